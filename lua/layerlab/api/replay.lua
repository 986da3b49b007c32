-- Runs a record again, and compares.
local fail = require "layerlab.base.fail"
local loader = require "layerlab.problem.file.loader"
local merged = require "layerlab.base.merged"
local quantities = require "layerlab.base.quantities"
local record = require "layerlab.output.record"
local record_format = require "layerlab.output.record_format"
local schema = require "layerlab.problem.schema"
local solutions = require "layerlab.solve.solution"
local text = require "layerlab.input.text"

-- What another processor or C library may change, as a fraction of the values.
local ROUNDING = 1e-9

-- Two runs of a fit agree within this share of a standard error or of the rms, and this fraction of a value.
local SHARE_OF_ERROR, FIT_ROUNDING = 0.05, 1e-6

-- Compares recorded values with repeated ones, where the difference that the scheme's own error explains is allowed.
---@alias layerlab.Compare fun(recorded: number[], repeated: number[], allowed: number)

---@type table<string, fun(result: table, problem: table, warn: function?, compare: layerlab.Compare)>
local repeats = {}

-- A custom stencil is the problem's own function.
---@param settings table
---@return string?
local function named_stencil(settings)
  return settings.stencil ~= "custom" and settings.stencil or nil
end

-- Releases before 3 interpolated a wall's value between the levels, so there a record may be off by the scheme's error
-- in time.
---@param solution layerlab.Solution of tracked or fixed, with a point for each value
---@param recorded number[]
---@param repeated number[]
---@param compare layerlab.Compare
local function compare_earlier(solution, recorded, repeated, compare)
  local inner, walls, size, M = { {}, {} }, { {}, {} }, 0, solution.settings.M
  for index, point in ipairs(solution.points) do
    local on_wall = point.s == solution.domain[1] or point.s == solution.domain[2]
    local lists = on_wall and point.t and point.t / solution.T * M % 1 ~= 0 and walls or inner
    table.insert(lists[1], recorded[index])
    table.insert(lists[2], repeated[index])
    size = math.max(size, math.abs(repeated[index]))
  end
  compare(inner[1], inner[2], 0)
  compare(walls[1], walls[2], math.max(size, solutions.model_of(solution).survey.size) / M)
end

-- Compares two numbers, or two lists of them that may be nested. What has no value is null in a record, and NaN here.
---@param old any
---@param new number|table
---@param lists number[][] receive the recorded and the repeated numbers
---@return number[][] lists
local function pair_up(old, new, lists)
  if type(new) == "table" then
    for index, value in ipairs(new) do
      pair_up(type(old) == "table" and old[index] or nil, value, lists)
    end
  elseif new == new or old ~= nil then
    table.insert(lists[1], type(old) == "number" and new == new and old or math.huge)
    table.insert(lists[2], new == new and new or 0)
  end
  return lists
end

---@param entry table?
---@param key string
---@return number error 0 if there is none
local function error_in(entry, key)
  local error = entry and entry[key]
  return type(error) == "number" and error < math.huge and error or 0
end

-- Compares the crossings or the moments. Each number may differ by the errors of both runs.
---@param old table[]
---@param new table[]
---@param compare layerlab.Compare
local function compare_entries(old, new, compare)
  compare({ #old }, { #new }, 0)
  for index, entry in ipairs(#old == #new and new or {}) do
    for key in ("s t area mean variance"):gmatch("%S+") do
      local error_key = entry.level and "error_estimate" or key .. "_error"
      local lists = pair_up(old[index][key], entry[key] or 0 / 0, { {}, {} })
      compare(lists[1], lists[2], error_in(old[index], error_key) + error_in(entry, error_key))
    end
  end
end

-- Runs again for what was asked for beside u. The first run has given the warnings.
---@param result table
---@param problem table
---@param options table of that run, with a point for each recorded one and each node
---@param allowed fun(key: string): number in the values of a species or an ode
---@param compare layerlab.Compare
local function repeat_request(result, problem, options, allowed, compare)
  local request, grid, times = result.request, result.grid, {}
  for index, profile in ipairs(request.breakthrough and { result } or result.profiles) do
    times[index] = profile.t or profile.T
  end
  local solution = require("layerlab.solve")(problem,
    merged(options, { also = request.also, crossing = request.crossing,
    moments = request.moments, breakthrough = request.breakthrough, warn = function() end,
    times = (request.crossing or request.moments) and times[1] and times or nil,
    grid = grid and { #grid.s, grid.t and #grid.t } }))
  local model = solutions.model_of(solution)
  for _, column in ipairs(quantities.columns(model.names, problem.species)) do
    local key, lists, at = column.key, { {}, {} }, 0
    for _, entries in ipairs(column.quantity and solution.points[1][key] and { result.points, result.profiles }
        or {}) do
      for _, entry in ipairs(entries) do
        local values = entries == result.points and { entry[key] } or type(entry[key]) == "table" and entry[key] or {}
        for index = 1, entries == result.points and 1 or #entry.s do
          at = at + 1
          pair_up(values[index], solution.points[at][key], lists)
        end
      end
    end
    pair_up(grid and grid[key], grid and solution.grid[key] or {}, lists)
    compare(lists[1], lists[2], not column.quantity and allowed(key)
      or error_in((result.estimates or {})[key], "error_estimate") + error_in((solution.estimates or {})[key],
        "error_estimate"))
  end
  for _, name in ipairs { "crossings", "moments" } do
    if solution[name] then
      compare_entries(result[name] or {}, solution[name], compare)
    end
  end
end

-- Another release makes another mesh, so the record has an error of its own, which the tolerance bounds. Without an
-- estimate, no difference is explained.
---@param solution layerlab.Solution
---@return number difference that is allowed in its values
local function allowance(solution)
  local estimate = error_in(solution, "error_estimate")
  return solution.work and estimate + math.max(estimate, solution.settings.tol * solution.largest) or 0
end

function repeats.solve(result, problem, warn, compare)
  local points, settings, keys = {}, result.settings, record_format.value_keys(result)
  -- The species are compared together, and each ode on its own, since it has units of its own.
  local groups, fields = {}, { recorded = {}, repeated = {} }
  for _, ode in ipairs(result.odes or {}) do
    groups[ode.name] = { recorded = {}, repeated = {} }
  end
  local function add(s, t, values, index)
    points[#points + 1] = { s = s, t = t }
    for _, key in ipairs(keys) do
      table.insert((groups[key] or fields).recorded, index and values[key][index] or values[key])
    end
  end
  for _, point in ipairs(result.points) do
    add(point.s, point.t, point)
  end
  for _, profile in ipairs(result.profiles) do
    for index, s in ipairs(profile.s) do
      add(s, profile.t, profile, index)
    end
  end
  local options = { eps = settings.eps, scheme = settings.scheme, N = settings.N, M = settings.M, tol = settings.tol,
    T = settings.T, steady = settings.steady, stencil = named_stencil(settings), theta = settings.theta,
    points = points, warn = warn }
  if not (problem.hooks or {}).finish then
    options.keep = false
  end
  local solution = require("layerlab.solve")(problem, options)
  for _, point in ipairs(solution.points) do
    for _, key in ipairs(keys) do
      table.insert((groups[key] or fields).repeated, point[key] or fail("the problem has no species '%s'", key))
    end
  end
  if not solution.work and (tonumber(result.version:match("^%d+")) or 0) < 3 then
    return compare_earlier(solution, fields.recorded, fields.repeated, compare)
  end
  local function allowed(key) return allowance(groups[key] and solutions.part(solution, key) or solution) end
  compare(fields.recorded, fields.repeated, allowed(keys[1]))
  for _, ode in ipairs(result.odes or {}) do
    compare(groups[ode.name].recorded, groups[ode.name].repeated, allowed(ode.name))
  end
  if result.request then
    repeat_request(result, loader.again(problem, {}), options, allowed, compare)
  end
end

function repeats.study(result, problem, warn, compare)
  local recorded, repeated, settings = {}, {}, result.settings
  local study = require("layerlab.study").run(problem,
    { eps = settings.eps, scheme = settings.scheme, N = settings.N, M = settings.M, norm = settings.norm,
    rows = settings.rows, tol = settings.tol, against = settings.against, T = settings.T, steady = settings.steady,
    nodal = settings.nodal, extrapolate = settings.extrapolate, stencil = named_stencil(settings),
    theta = settings.theta, warn = warn })
  for row, D in ipairs(study.D) do
    table.move(result.D[row], 1, #D, #recorded + 1, recorded)
    table.move(D, 1, #D, #repeated + 1, repeated)
  end
  compare(recorded, repeated, settings.tol or 0)
end

-- The whole fit is run again, from the recorded start.
function repeats.fit(result, problem, warn, compare)
  local data, vary, request, settings = {}, {}, result.request, result.settings
  for index, point in ipairs(result.points) do
    data[index] = merged(point.params or {}, { s = point.s, t = point.t, weight = point.weight,
      where = "point " .. index, [quantities.key(point.species, point.quantity, problem.species)] = point.measured })
  end
  -- Each species has a prediction at every point.
  local points, species = {}, {}
  for index, entry in ipairs(result.predictions or {}) do
    species[#species + 1] = entry.species ~= species[#species] and entry.species or nil
    points[#points + 1] = not species[2]
      and merged(entry.params or {}, { s = entry.s, t = entry.t, where = "prediction " .. index }) or nil
  end
  for index, name in ipairs(result.varied) do
    vary[index] = { result.parameters[name].lower_bound, result.parameters[name].upper_bound, name = name }
  end
  local fit = require("layerlab.fit")(problem, { data = data, vary = vary, eps = request.eps, tol = request.tol,
    iterations = request.iterations, T = settings.T, steady = settings.steady, by = result.by, points = points,
    species = species[1] and species, warn = warn })
  for _, name in ipairs(result.varied) do
    local old, new = result.parameters[name], fit.parameters[name]
    local allowed = SHARE_OF_ERROR * new.standard_error
      + FIT_ROUNDING * math.max(math.abs(new.value), math.abs(new.start))
    -- A parameter that is not determined may end anywhere.
    for key, width in pairs(allowed < math.huge and { value = 1, standard_error = 1, low = 3, high = 3 } or {}) do
      compare({ old[key] or math.huge }, { new[key] }, width * allowed)
    end
  end
  local recorded, repeated = { result.rms }, { fit.rms }
  for index, point in ipairs(fit.points) do
    recorded[index + 1], repeated[index + 1] = result.points[index].fitted, point.fitted
  end
  local solver = 0
  for _, solution in ipairs(fit.solutions) do
    solver = math.max(solver, 2 * solution.settings.tol * solution.largest)
  end
  compare(recorded, repeated, SHARE_OF_ERROR * fit.rms + solver)
  for index, old in ipairs(result.predictions or {}) do
    local new = fit.predictions[index] or fail("the predictions of its species are not at the same points")
    if new.high < math.huge then
      compare({ old.u, old.low or -math.huge, old.high or math.huge }, { new.u, new.low, new.high },
        SHARE_OF_ERROR * (new.high - new.low) + solver)
    end
  end
end

---@param result table of a solve, a study or a fit
---@param options layerlab.ReplayOptions
---@param library table
---@param compare layerlab.Compare
local function repeat_one(result, options, library, compare)
  local source = result.problem
  local origin = { path = text.line(source.file), text = source.text, modules = source.modules, data = source.data,
    tables = {}, sealed = true, sandbox = not options.trust, library = library }
  local problem = loader.problem(origin, (result.command == "fit" and result.request or result.settings).params)
  require("layerlab.problem.validate")(problem)
  repeats[result.command](result, problem, options.warn, compare)
end

---@param path string
---@param options layerlab.ReplayOptions?
---@param library fun(sandbox: boolean): table
---@return layerlab.Replay
return function(path, options, library)
  options = schema.check_options(options or {}, schema.replay, "replay")
  local result = record.read(path)
  local replay = { difference = 0, values = 0, agrees = true, version = text.line(result.version) }
  local function compare(recorded, repeated, allowed)
    local difference, size = 0, 0
    for index, value in ipairs(recorded) do
      difference = math.max(difference, math.abs(value - repeated[index]))
      size = math.max(size, math.abs(repeated[index]))
    end
    replay.difference, replay.values = math.max(replay.difference, difference), replay.values + #recorded
    replay.agrees = replay.agrees and difference <= allowed + ROUNDING * size
  end
  for _, run in ipairs(result.command == "compare" and result.runs or { result }) do
    if not run.problem then
      fail("%s holds no problem text: it was saved from a table that no file returned as it stands", path)
    end
    local ok, why = pcall(repeat_one, run, options, library(not options.trust), compare)
    if not ok then
      fail("%s: %s%s", path, why, tostring(why):find("in the sandbox")
        and "\n  if you trust this record, replay it with --trust" or "")
    end
  end
  return replay
end
