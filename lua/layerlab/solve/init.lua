-- The time loop, and what consumes its levels.
local add_accuracy = require "layerlab.solve.accuracy"
local coverage = require "layerlab.problem.model.coverage"
local fail = require "layerlab.base.fail"
local Gauge = require "layerlab.solve.gauge"
local level = require "layerlab.solve.level"
local Levels = require "layerlab.solve.levels"
local loader = require "layerlab.problem.file.loader"
local models = require "layerlab.problem.model"
local problems = require "layerlab.problem"
local Queries = require "layerlab.solve.queries"
local schema = require "layerlab.problem.schema"
local schemes = require "layerlab.problem.schemes"
local tips = require "layerlab.solve.tips"
local validate = require "layerlab.problem.validate"
local solutions = require "layerlab.solve.solution"

-- A superposed solution has a level for each row of its data, and each profile is dear. So it is measured against
-- `exact` in about this many steps.
local SUPERPOSED_CHECKS = 16

-- With less than this fraction of its way left, a front costs tracked over twice its usual error in the outflow layer.
local NEAR_WALL = 0.2

-- Shows the newest level to the step hook. If that changes the problem, the adaptive scheme searches the data again,
-- and a check against the problem as it was is void.
---@param levels layerlab.Levels
---@param step function
---@param crosscheck layerlab.Crosscheck?
---@return boolean proceed
local function call_hook(levels, step, crosscheck)
  local model, changed, verdict = levels.model, false
  if not levels.M or crosscheck and crosscheck.reference then
    changed, verdict = models.watch(model, loader.call, step, level.newest(levels))
  else
    verdict = loader.call(step, level.newest(levels))
  end
  model.core:touch()
  if changed and verdict ~= false and levels:time(levels.newest) < model.T then
    levels.revised = levels.newest
    if crosscheck then
      crosscheck:abandon("a step hook changed the problem")
    else
      model.features = {}
      levels.run:revise()
    end
  end
  return verdict ~= false
end

---@param levels layerlab.Levels
---@param queries layerlab.Queries
---@param step function?
---@param crosscheck layerlab.Crosscheck?
---@return boolean finished
---@return table<integer, number> true_errors by species, for those that have `exact`
local function march(levels, queries, step, crosscheck)
  local model, last, worst = levels.model, false, {}
  local _ <close> = setmetatable({}, { __close = function() levels.run:hide_progress() end })
  if step then
    -- The bar would get in the way of what the hook prints.
    levels.run:hide_progress()
  end
  for index, species in ipairs(model.species) do
    worst[index] = species.has_exact and 0 or nil
  end
  local due, gap = 0, levels.superposed and model.T / SUPERPOSED_CHECKS or 0
  while true do
    queries:answer(levels)
    if crosscheck then
      crosscheck:answer(levels)
    end
    if step and (last or not model.steady) and not call_hook(levels, step, crosscheck) or last then
      break
    end
    last = levels:advance(step ~= nil)
    local j = levels.newest
    if last or levels:time(j) >= due then
      due = levels:time(j) + gap
      for index, error_so_far in pairs(worst) do
        worst[index] = math.max(error_so_far, levels.run:error(levels:get(j - 1), levels:get(j), levels:time(j), index))
      end
    end
  end
  queries:finish(levels)
  return last, worst
end

-- The hook may change what the problem's functions read. A change to the settings would be lost, so it is refused.
---@param start function
---@param model layerlab.Model
---@param settings layerlab.Settings
local function announce(start, model, settings)
  local run = { name = problems.name(model.problem), domain = { model.from, model.to }, params = settings.params }
  local fixed = { "scheme", "eps", "N", "M", "tol", "T" }
  local given = setmetatable({ T = not model.steady and model.T or nil }, { __index = settings })
  for _, name in ipairs(fixed) do
    run[name] = given[name]
  end
  loader.call(start, run)
  for _, name in ipairs(fixed) do
    if run[name] ~= given[name] then
      fail("%s: the start hook cannot change run.%s; set it in the problem's table", problems.place_of(start), name)
    end
  end
end

-- The mesh of tracked is made for the outflow layer at T, when the map has squeezed it by delta. So if the front comes
-- near the wall, the earlier cells there are wider than the layer.
---@param levels layerlab.Levels at its first level
---@param N integer
---@param warn fun(message: string)
local function review_outflow(levels, N, warn)
  local model, survey = levels.model, levels.model.survey
  if survey.delta >= NEAR_WALL then
    return
  end
  local s = level.newest(levels).s
  local cell = survey.direction > 0 and s[#s] - s[#s - 1] or s[2] - s[1]
  if cell * math.min(math.abs(survey.a_low), math.abs(survey.a_high)) > model.eps then
    warn(("%s: by T the front has only %.2g%% of its way to the outflow left, so with N = %d the tracked mesh does not "
      .. "resolve a boundary layer there; raise N, or use the adaptive scheme")
      :format(problems.where(model.problem, "T"), 100 * survey.delta, N))
  end
end

-- Which slabs the adaptive scheme is to store. A script that gives points alone is taken to need no more. Beside times
-- or a breakthrough curve, a plot is likely to follow.
---@param options layerlab.SolveOptions
---@param hooks layerlab.Hooks
---@param looks_back boolean
---@return "all"|"most"|"wanted"
local function slabs_to_keep(options, hooks, looks_back)
  if looks_back and not options.keep then
    return "most"
  elseif options.keep ~= nil then
    return options.keep and "all" or "wanted"
  end
  local more = options.times or options.breakthrough or options.grid or hooks.step or hooks.finish
  return options.points and options.points[1] and not more and "wanted" or "most"
end

---@param problem layerlab.Problem
---@param options layerlab.SolveOptions?
---@return layerlab.Solution
return function(problem, options)
  validate(problem)
  options = schema.check_options(options or {}, schema.solve, "solve")
  local hooks = options.hooks and schema.check_options(options.hooks, schema.hooks, "hooks") or problem.hooks or {}
  local warn, warnings = models.warner(options.warn)
  local function prepare()
    local model = models.new(problem, options.eps,
      { T = options.T, steady = options.steady, interpret = options.interpret, warn = warn })
    return model, schemes.resolve(model, options, warn)
  end
  local model, settings, reason = prepare()
  if hooks.start then
    announce(hooks.start, model, settings)
    model, settings, reason = prepare()
  end
  local queries, keep = Queries.new(model, options, settings), options.keep
  local looks_back = queries:look_back()
  if looks_back then
    -- A step hook may change the problem, and then no level could be computed again.
    keep = keep or hooks.step and true or nil
  end
  local stride = Levels.stride_for(settings, keep, #model.species)
  local request = settings.N and schemes.mesh(model, settings.scheme, settings.N, settings.M)
    or { scheme = "adaptive", tol = settings.tol, superposes = true, keep = slabs_to_keep(options, hooks, looks_back),
      wanted = queries:wanted(), checked = queries:go_beyond_u() or options.show ~= nil }
  request.steered, request.progress = hooks.step ~= nil, options.progress
  local levels = models.located(model, Levels.start, model, request, stride)
  local default_mesh = settings.N and not (options.N or options.M or problem.N or problem.M)
  local crosscheck = default_mesh and require("layerlab.solve.crosscheck").new(model, settings.M) or nil
  if settings.scheme == "tracked" and not request.fronts and not crosscheck then
    review_outflow(levels, settings.N, warn)
  end
  local finished, true_errors = models.located(model, march, levels, queries, hooks.step, crosscheck)
  schemes.review_runs(model)
  local stations = schema.list(options.breakthrough)
  local solution = solutions.new({
    name = problems.name(problem), settings = settings, reason = reason, domain = { model.from, model.to },
    tables = coverage.sources(problem),
    T = not model.steady and levels:time(levels.newest) or nil, stopped = not finished, warnings = warnings,
    points = queries.points, profiles = queries.profiles, also = options.also, show = options.show,
    breakthrough = stations and (stations[2] and stations or stations[1]),
  }, levels, queries.last)
  local parts = {}
  for index, species in ipairs(model.species) do
    parts[index] = (problem.species or species.lumped) and {} or solution
    parts[index].true_error = true_errors[index]
    solution.true_error = true_errors[index] and math.max(solution.true_error or 0, true_errors[index])
      or solution.true_error
  end
  if not settings.N then
    add_accuracy(solution, parts, levels, warn)
    levels.gauge = Gauge.new(levels, request, warn)
    tips.review(parts, queries, levels, settings.tol, warn)
  end
  if queries:go_beyond_u() then
    models.located(model, require "layerlab.solve.conclude", solution, queries, levels, warn)
  end
  solution.grid = queries:gathered_grid()
  solution.request = (options.also or options.crossing or options.moments or options.grid) and { also = options.also,
    crossing = schema.list(options.crossing), moments = options.moments, breakthrough = stations } or nil
  if crosscheck then
    crosscheck:conclude(solution, queries, warn)
  end
  solutions.add_parts(solution, parts)
  if hooks.finish then
    loader.call(hooks.finish, solution)
  end
  return solution
end
