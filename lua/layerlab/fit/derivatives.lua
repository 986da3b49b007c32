-- The Jacobian by differences. Each parameter has a step of its own, which is fitted to its effect on the solution:
-- large enough to stand far above the solver's error, and small enough for the solution to follow it linearly.
local merged = require "layerlab.base.merged"

---@class layerlab.Derivative the residuals' derivative in one parameter
---@field column number[]? nil if the parameter has no effect, or every solve beside it failed
---@field error number relative, as estimated
---@field step number the best for the next time
---@field at number the parameter's value
---@field failure string?
---@field used layerlab.Trial[]? those that it was taken from; nil if every solve beside it failed
---@field offsets number[]? of the parameter in those
---@field tried number? the step that they were made with

-- A step should change the solution by about this fraction of the measurements' size, and the parameter by at most
-- this fraction of its value, unless the solver's error calls for more.
local CHANGE, RELATIVE_STEP = 2e-3, 0.01

-- The change should be this many times the bound on the solver's error, for one difference and for two. However exact
-- the solver is, it should reach a least size, so that the step also serves as the scale of a parameter near 0.
local CLEARANCE, LEAST_CHANGE = { 100, 1000 }, 1e-4

-- A change that is within this many bounds may be the solver's error alone. Rounding errors are the least bound.
local UNSEEN, ROUNDING = 3, 1e-14

-- A step that is within this factor of the best is kept. Else it changes, by no more than the second factor at a time.
local NEAR_ENOUGH, MOST_FACTOR, MOST_TRIES = 8, 1e3, 8

-- From a start of 0 nothing shows the parameter's scale, so its step may grow this large.
local FIRST_STEP, FARTHEST = 1e-3, 1e9

---@param unknown layerlab.Unknown
---@param value number
---@return number
local function longest_step(unknown, value)
  local size = math.max(math.abs(value), unknown.start == 0 and FARTHEST or math.abs(unknown.start))
  return math.min(size / 2, (unknown.high - unknown.low) / 4)
end

---@param unknown layerlab.Unknown
---@param value number
---@param before layerlab.Derivative?
---@return number
local function first_step(unknown, value, before)
  local step = value ~= 0 and RELATIVE_STEP * math.abs(value) or FIRST_STEP
  if before and before.column then
    local follows = value ~= 0 and before.step <= 2 * RELATIVE_STEP * math.abs(before.at)
    step = before.step * (follows and math.abs(value / before.at) or 1)
  end
  return math.min(step, longest_step(unknown, value))
end

-- The offsets to solve at: on both sides if two are wanted and there is room, and else on one.
---@param probe table
---@param unknown layerlab.Unknown
---@param count 1|2
---@return number[]
local function offsets_of(probe, unknown, count)
  local value, step = probe.at, probe.step
  local function fits(offset) return value + offset >= unknown.low and value + offset <= unknown.high end
  if count == 2 and not probe.side and fits(step) and fits(-step) then
    return { step, -step }
  end
  step = step * (probe.side or 1)
  step = fits(count * step) and step or -step
  return { step, count == 2 and 2 * step or nil }
end

-- The slope at 0 of the line or parabola through the trials.
---@param base layerlab.Trial
---@param beside layerlab.Trial[]
---@param place integer of the parameter
---@return number[] slopes
---@return number[] bends half of the second derivatives
local function differentiate(base, beside, place)
  local near, far, slopes, bends = beside[1], beside[2], {}, {}
  local a, b = near.values[place] - base.values[place], far and far.values[place] - base.values[place]
  for index, residual in ipairs(base.residuals) do
    local chord = (near.residuals[index] - residual) / a
    bends[index] = far and ((far.residuals[index] - residual) / b - chord) / (b - a) or 0
    slopes[index] = chord - a * bends[index]
  end
  return slopes, bends
end

-- Takes the derivative from the trials, and sets a better step.
---@param trials layerlab.Trials
---@param base layerlab.Trial
---@param probe table
---@return boolean settled
local function judge(trials, base, probe)
  local step, noise = probe.step, math.max(ROUNDING, trials:relative(base.errors))
  for _, trial in ipairs(probe.beside) do
    if trial.failure then
      -- First try the other side, and then a shorter step.
      probe.step = probe.side and step / NEAR_ENOUGH or step
      probe.side, probe.failure = trial.values[probe.place] > probe.at and -1 or 1, trial.failure
      return false
    end
    noise = math.max(noise, trials:relative(trial.errors))
  end
  local slopes, bends = differentiate(base, probe.beside, probe.place)
  local change = step * trials:relative(slopes)
  local seen, factor = change > UNSEEN * noise, MOST_FACTOR
  if change > 0 then
    local wanted, curvature = math.max(CHANGE, math.sqrt(noise)), step * step * trials:relative(bends) / change
    local least = math.min(wanted, math.max(LEAST_CHANGE, CLEARANCE[#probe.beside] * noise)) / change
    factor = math.max(least, math.min(wanted / change, RELATIVE_STEP * math.abs(probe.at) / step))
    factor = probe.at == 0 and wanted / change or factor
    -- The error of truncation goes as the step's square, and the solver's as its inverse. This balances the two.
    factor = seen and math.min(factor, math.max((noise / change / curvature ^ 2) ^ (1 / 3), RELATIVE_STEP / curvature))
      or factor
    probe.error = curvature ^ 2 + noise / change
  end
  local longest = longest_step(trials.unknowns[probe.place], probe.at)
  probe.column, probe.failure, probe.used, probe.tried = seen and slopes or nil, nil, probe.beside, step
  probe.offsets = probe.trying
  probe.step = math.min(longest, step * math.max(1 / MOST_FACTOR, math.min(MOST_FACTOR, factor)))
  return seen and probe.step < NEAR_ENOUGH * step and probe.step > step / NEAR_ENOUGH or not seen and step >= longest
end

-- Whether a trial differs from the base in one parameter alone, so that it can serve again.
---@param trial layerlab.Trial
---@param base layerlab.Trial
---@param place integer
---@return boolean
local function is_beside(trial, base, place)
  for other, value in ipairs(base.values) do
    if other ~= place and trial.values[other] ~= value then
      return false
    end
  end
  return trial.tol == base.tol
end

---@param trials layerlab.Trials
---@param base layerlab.Trial
---@param count 1|2 solves for each parameter, which give an error of that order
---@param before layerlab.Derivative[]? at an earlier point
---@return layerlab.Derivative[]
return function(trials, base, count, before)
  local probes = {}
  for place, unknown in ipairs(trials.unknowns) do
    local value = base.values[place]
    local known = before and before[place]
    local spare = known and known.column and not known.used[2] and known.at == value
      and is_beside(known.used[1], base, place)
    probes[place] = { place = place, at = value, error = 0,
      step = spare and known.tried or first_step(unknown, value, known),
      spare = spare and merged(known.used[1], { errors = base.errors }) or nil }
  end
  local open, tries = probes, 0
  while open[1] and tries < MOST_TRIES do
    local list, owners, unsettled = {}, {}, {}
    for _, probe in ipairs(open) do
      probe.beside, probe.trying = {}, offsets_of(probe, trials.unknowns[probe.place], count)
      for _, offset in ipairs(probe.trying) do
        if probe.spare and probe.spare.values[probe.place] == probe.at + offset then
          table.insert(probe.beside, probe.spare)
        else
          list[#list + 1], owners[#list + 1] = { table.unpack(base.values) }, probe
          list[#list][probe.place] = probe.at + offset
        end
      end
    end
    for index, trial in ipairs(trials:try_all(list, base.tol)) do
      table.insert(owners[index].beside, trial)
    end
    for _, probe in ipairs(open) do
      unsettled[#unsettled + 1] = not judge(trials, base, probe) and probe or nil
    end
    open, tries = unsettled, tries + 1
  end
  return probes
end
