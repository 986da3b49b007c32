-- The search for the least sum of squares: a rough descent and then an exact one, and other starts if the result is
-- in doubt. A front that misses the measurements gives no slope to follow, so a descent alone would often stay put.
local assess = require "layerlab.fit.assess"
local descend = require "layerlab.fit.descent"
local dot = require("layerlab.fit.statistics").dot
local limits = require "layerlab.base.limits"
local merged = require "layerlab.base.merged"
local scans = require "layerlab.fit.scans"

-- The tolerances, as fractions of the measurements' size: of a scan or a rough descent, and the two ends of those of an
-- exact one. Between those ends, the solver's error is kept to a share of the scatter.
local ROUGH_TOL, LOOSEST_TOL, TIGHTEST_TOL, SCATTER_SHARE = 1e-3, 1e-6, 1e-8, 0.003

-- A rough descent takes the solver's error to be this share of its estimate. It seldom is more, and costs only steps.
local ROUGH_SHARE = 0.1

-- Measurements far below the largest abs(u) tighten those tolerances, by no more than this factor.
local MOST_TIGHTENING = 1e4

-- How near the minimum a descent ends, in standard errors: one that only finds a start, a rough one, and an exact one.
local GUIDE_CLOSENESS, ROUGH_CLOSENESS, EXACT_CLOSENESS = 1, 0.15, 0.01

-- The iterations of a whole search, and of a rough and an exact descent.
local DEFAULT_ITERATIONS, MOST_IN_A_DESCENT = 200, { 40, 20 }

-- A parameter is held this many times higher or lower. That shows promise if the sum of squares stays within the
-- second factor.
local PROFILE_FACTOR, PROMISING = 3, 2

-- Sums of squares that differ by less than this fraction belong to the same minimum.
local SAME_SUM = 1e-3

-- The error that is measured at one point, times this, is taken to hold near it. The loose tolerance serves if that is
-- within this fraction of the measurements' size, and if at worst it changes no standard error by this share.
local SAFETY, MOST_NOISE, MOST_DOUBT = 3, 2e-5, 0.1

-- A tolerance saves little unless it is this many times the exact one.
local WORTH_LOOSENING = 9

---@class layerlab.Search
---@field trials layerlab.Trials
---@field left integer iterations

local function unchanged(list) return list end

-- Tolerances are whole powers of ten, so that a descent can mostly go on from the solve that it is given.
---@param value number
---@return number
local function power_below(value)
  return tonumber(("1e%d"):format(math.floor(math.log(value, 10) + 1e-9)))
end

---@param trials layerlab.Trials
---@param trial layerlab.Trial with its solution
---@param tol number as a fraction of the measurements' size
---@return number tol as the solver takes it
local function tightened(trials, trial, tol)
  local excess = math.min(MOST_TIGHTENING, trials:relative(trial.scales))
  return math.max(trials.options.tol or limits.tightest_tol, power_below(tol / power_below(math.max(1, excess))))
end

---@param trials layerlab.Trials
---@param trial layerlab.Trial with its solution
---@return number
local function exact_tol(trials, trial)
  local error_scale, scatter = 0, math.sqrt(dot(trial.residuals, trial.residuals) / #trial.residuals)
  for _, value in ipairs(trial.scales) do
    error_scale = math.max(error_scale, value)
  end
  local share = error_scale > 0 and math.min(1, SCATTER_SHARE * scatter / error_scale) or 1
  local tol = power_below(math.max(limits.tightest_tol, share))
  return trials.options.tol or math.min(trials.problem.tol or 1, tightened(trials, trial, LOOSEST_TOL),
    math.max(tol, tightened(trials, trial, TIGHTEST_TOL)))
end

-- A descent from a trial, which is solved again if it has another tolerance.
---@param search layerlab.Search
---@param trial layerlab.Trial with its solution
---@param tol number
---@param stage layerlab.Stage but for its iterations
---@param known layerlab.Descent?
---@return layerlab.Descent
local function descend_from(search, trial, tol, stage, known)
  local start = trial.tol ~= tol and search.trials:try(trial.values, tol) or trial
  stage.iterations = math.min(search.left, MOST_IN_A_DESCENT[stage.order])
  local descent = descend(search.trials, start.failure and trial or start, stage, known)
  search.left = search.left - descent.iterations
  return descent
end

---@param search layerlab.Search
---@param trial layerlab.Trial with its solution
---@param stage layerlab.Stage? by default, one for the plain residuals and all the parameters
---@return layerlab.Descent
local function roughly(search, trial, stage)
  stage = stage or { closeness = ROUGH_CLOSENESS, measure = unchanged }
  stage.order, stage.share = 1, ROUGH_SHARE
  return descend_from(search, trial, tightened(search.trials, trial, ROUGH_TOL), stage)
end

-- How many times its bounds a loose solve's error at the measurements is, as an exact solve shows.
---@param loose layerlab.Trial
---@param exact layerlab.Trial at the same values
---@param safety number
---@return number
local function share_reached(loose, exact, safety)
  local share = 0
  for index, bound in ipairs(loose.errors) do
    local found = safety * math.abs(loose.residuals[index] - exact.residuals[index]) + exact.errors[index]
    share = found > share * bound and found / bound or share
  end
  return share
end

-- The loosest solve that proves exact enough at the measurements. The error estimate covers all s and t, and is that of
-- a lower order, so it says little of that.
---@param trials layerlab.Trials
---@param rough layerlab.Descent
---@param exact layerlab.Trial at the same values
---@return layerlab.Trial? loose nil if only the exact one is
---@return number? excess what its bounds are to be multiplied by
local function loosest(trials, rough, exact)
  local loose = rough.trial
  while not loose.failure and loose.tol > exact.tol do
    local excess = share_reached(loose, exact, SAFETY)
    local beyond = excess * math.max(trials:relative(loose.errors) / MOST_NOISE,
      math.sqrt(dot(loose.errors, loose.errors) / rough.sum) / SCATTER_SHARE)
    if not (beyond > 0 and beyond < math.huge) then
      return nil
    elseif beyond <= 1 then
      return loose, excess
    end
    local tol = power_below(math.max(exact.tol, loose.tol / math.max(2, beyond)))
    loose = tol >= WORTH_LOOSENING * exact.tol and trials:try(exact.values, tol) or exact
  end
end

-- Makes the exact descent of loose solves, if it can, and solves only its end again.
---@param search layerlab.Search
---@param rough layerlab.Descent
---@param exact layerlab.Trial at the same values
---@param stage layerlab.Stage
---@return layerlab.Trial trial the exact one to go on from
---@return layerlab.Descent known the descent that led there
---@return boolean? hold its derivatives need not be taken again
local function shortcut(search, rough, exact, stage)
  local trials, loose, excess = search.trials, loosest(search.trials, rough, exact)
  if not loose then
    return exact, rough
  end
  local descent = descend_from(search, loose, loose.tol, merged(stage, { share = excess * (loose.share or 1) }),
    rough)
  local last = descent.trial.values == loose.values and exact or trials:try(descent.trial.values, exact.tol)
  if last.failure then
    return exact, rough
  end
  local whole = true
  for place in ipairs(trials.unknowns) do
    whole = whole and descent.free[place] ~= nil
  end
  return last, descent, whole and descent.doubt <= MOST_DOUBT and share_reached(descent.trial, last, 1) <= 1
end

---@param search layerlab.Search
---@param rough layerlab.Descent
---@return layerlab.Assessment
local function exactly(search, rough)
  local trials, stage = search.trials, { order = 2, closeness = EXACT_CLOSENESS, measure = unchanged }
  local trial, known = trials:try(rough.trial.values, exact_tol(trials, rough.trial)), rough
  if trial.failure then
    trial = rough.trial
  elseif not trials.options.tol then
    trial, known, stage.hold = shortcut(search, rough, trial, stage)
  end
  return assess(trials, descend_from(search, trial, trial.tol, stage, known))
end

-- Another start: the best of a scan, after a descent in the given measure.
---@param search layerlab.Search
---@param base layerlab.Trial with its solution
---@param powers number[]
---@param score layerlab.Score
---@param measure layerlab.Measure?
---@return layerlab.Trial? trial with its solution; nil if it is the base
local function from_scan(search, base, powers, score, measure)
  local trials = search.trials
  local best = scans.best(trials, base, tightened(trials, base, ROUGH_TOL), powers, score)
  best = best ~= base and trials:try(best.values, tightened(trials, base, ROUGH_TOL)) or base
  best = best.failure and base or best
  best = measure and roughly(search, best, { closeness = GUIDE_CLOSENESS, measure = measure }).trial or best
  return best ~= base and best or nil
end

-- Another start, where some parameters are lost. Often another has taken over their part, as dispersion does that of an
-- exchange with stagnant water. So that one is held at another value, while the lost ones begin again.
---@param search layerlab.Search
---@param best layerlab.Assessment
---@param fixed integer
---@param factor number
---@return layerlab.Trial? trial with its solution; nil if it shows no promise
local function from_profile(search, best, fixed, factor)
  local trials, values = search.trials, {}
  for place, unknown in ipairs(trials.unknowns) do
    local value = best.lost[place] and unknown.start or best.trial.values[place] * (place == fixed and factor or 1)
    values[place] = math.max(unknown.low, math.min(unknown.high, value))
  end
  local trial = next(best.lost) and not best.lost[fixed]
    and trials:try(values, tightened(trials, best.trial, ROUGH_TOL))
  local descent = trial and not trial.failure
    and roughly(search, trial, { closeness = GUIDE_CLOSENESS, measure = unchanged, fixed = fixed })
  return descent and descent.sum < PROMISING * best.sum and descent.trial or nil
end

-- The ways to another start, in the order in which they are tried.
---@param search layerlab.Search
---@param start layerlab.Trial
---@return (fun(best: layerlab.Assessment): layerlab.Trial|false|nil)[]
local function restarts(search, start)
  local trials, sums, plain = search.trials, scans.running_sums(search.trials.data), scans.misfit(unchanged)
  local list = {
    function(best) return best.poor and from_scan(search, start, scans.CLOSE, scans.by_shape(trials, sums), sums) end,
    function(best) return best.poor and from_scan(search, start, scans.WIDE, scans.misfit(sums), sums) end,
    function(best) return best.poor and from_scan(search, start, scans.WIDE, plain) end,
  }
  for _, factor in ipairs { PROFILE_FACTOR, 1 / PROFILE_FACTOR } do
    for place in ipairs(trials.unknowns) do
      table.insert(list, function(best) return from_profile(search, best, place, factor) end)
    end
  end
  table.insert(list, function(best) return from_scan(search, best.trial, scans.WIDE, plain) end)
  return list
end

---@param trials layerlab.Trials
---@return layerlab.Assessment
return function(trials)
  local search, values = { trials = trials, left = trials.options.iterations or DEFAULT_ITERATIONS }, {}
  for place, unknown in ipairs(trials.unknowns) do
    values[place] = unknown.start
  end
  local start = trials:solve(values, math.max(ROUGH_TOL, trials.options.tol or 0))
  local best = exactly(search, roughly(search, start))
  for _, restart in ipairs(restarts(search, start)) do
    local trial = best.doubtful and search.left > 0 and restart(best)
    local rough = trial and roughly(search, trial)
    if rough and rough.sum < (1 - SAME_SUM) * best.sum - dot(best.trial.errors, best.trial.errors) then
      best = exactly(search, rough)
    end
  end
  return best
end
