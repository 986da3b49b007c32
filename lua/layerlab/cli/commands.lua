-- What each command does: it calls the Lua API, and hands on the result.
local core = require "layerlab.core"
local equations = require "layerlab.problem.equation"
local labels = require "layerlab.problem.labels"
local layerlab = require "layerlab"
local loader = require "layerlab.problem.file.loader"
local numbers = require "layerlab.input.numbers"
local outputs = require "layerlab.cli.outputs"
local schema = require "layerlab.problem.schema"
local warnings = require "layerlab.base.warnings"

---@class layerlab.Outcome filled in as a command goes, so that it is of use after an interruption too
---@field status integer?
---@field partial (fun(): string)? what there is to show so far

---@type table<string, fun(arguments: table, options: table, outcome: layerlab.Outcome)>
local commands = {}

-- The places and the times of a grid that only a format asks for.
local GRID_SIZE = 201

-- What the user's code prints must not mix with output that a program will read.
local function divert_printing()
  io.output(io.stderr)
  function _G.print(...)
    local parts = table.pack(...)
    for index = 1, parts.n do
      parts[index] = tostring(parts[index])
    end
    io.stderr:write(table.concat(parts, "\t"), "\n")
  end
end

---@param arguments table
---@return table<string, string> params those of --set
local function params_of(arguments)
  local params = {}
  for _, setting in ipairs(arguments.set) do
    params[setting.name] = setting.value
  end
  return params
end

---@param arguments table
---@return layerlab.Problem
local function load_problem(arguments)
  outputs.check(arguments)
  if (arguments.format or "text") ~= "text" then
    divert_printing()
  end
  return layerlab.load(arguments.file, params_of(arguments), { sandbox = arguments.sandbox })
end

-- The lists of a repeated flag, as one.
---@param lists any[][]
---@return any[]? list nil if it is empty
local function joined(lists)
  local all = {}
  for _, list in ipairs(lists) do
    table.move(list, 1, #list, #all + 1, all)
  end
  return all[1] and all or nil
end

-- How the tables that the command line names are read.
---@param problem layerlab.Problem
---@param arguments table
---@param options table
---@param warn fun(message: string)
---@param sources layerlab.TableSource[]
---@return layerlab.DataRequest
local function table_request(problem, arguments, options, warn, sources)
  return { options = arguments, flags = true, steady = options.steady or equations.outline(problem).steady,
    stations = options.breakthrough, labels = labels.of(problem), warn = warn, sources = sources }
end

-- The points of --at and --points. Beside --data, the flag --columns is for that table alone.
---@param arguments table
---@param request layerlab.PointsRequest
---@return table[]
local function gather_points(arguments, request)
  local lists = {}
  request.options = arguments.data[1] and setmetatable({ columns = false }, { __index = arguments }) or arguments
  for index, point in ipairs(arguments.points) do
    if not point.file and not point.t and not request.steady then
      error({ usage = ("%s is not of the form S,T; S alone is for a steady problem"):format(point.where) })
    end
    lists[index] = point.file and require("layerlab.input.points").read(point.file, request) or { point }
  end
  return joined(lists) or {}
end

-- The values of --compare. They are numbers, unless the parameter is a string or a boolean.
---@param problem layerlab.Problem
---@param compare { name: string, list: string }
---@return (number|string)[]
local function compared_values(problem, compare)
  local known = loader.origins[problem].params[compare.name]
  if known ~= nil and type(known) ~= "number" then
    return schema.parse_words(compare.list)
  end
  local list, why = numbers.parse_list(compare.list)
  return list or error({ usage = "--compare: " .. why })
end

function commands.new(arguments)
  outputs.emit(require("layerlab.cli.starter")(arguments.equation))
end

-- A format may need something to be asked for, and a CSV holds one table only.
---@param arguments table
---@param options table
---@param steady boolean?
local function review_tables(arguments, options, steady)
  if outputs.has(arguments, "npz") or arguments.format == "grid" then
    options.grid = options.grid or { GRID_SIZE, not steady and GRID_SIZE or nil }
  end
  options.moments = options.moments or arguments.format == "moments" or nil
  if arguments.format == "crossings" and not options.crossing then
    error({ usage = "crossings need a level; give it with --crossing" })
  elseif not outputs.has(arguments, "csv") then
    return
  elseif options.times and options.points[1] and not options.breakthrough then
    warnings.print("the CSV holds the points, so it has no place for the profiles of --times; "
      .. "use JSON, or write them in a run without --at and --points")
  end
  local elsewhere = (arguments.format or "text") == "text" or outputs.has(arguments, "json") or outputs.has(arguments,
    "text")
  for _, name in ipairs { "crossings", "moments" } do
    if options[name == "moments" and name or "crossing"] and not elsewhere and arguments.format ~= name then
      warnings.print(("the CSV holds the values of u, so it has no place for the %s; use --format %s"):format(name,
        name))
    end
  end
end

function commands.solve(arguments, options, outcome)
  local problem, plotted, sources = load_problem(arguments), outputs.plotted(arguments), {}
  for _, name in ipairs { "breakthrough", "also", "crossing" } do
    options[name] = joined(options[name])
  end
  options.show = arguments.show
  options.points = gather_points(arguments, table_request(problem, arguments, options, warnings.print, sources))
  review_tables(arguments, options, options.steady or problem.steady)
  local hooks = problem.hooks or {}
  if plotted and hooks.step then
    -- The hook may change the problem, and then no level could be computed again.
    options.keep = true
  elseif not plotted and not hooks.finish and not options.keep then
    options.keep = false
  end
  local plot = { times = options.times, data = arguments.data[1] and require("layerlab.fit.measurements").read(problem,
    arguments.data, table_request(problem, arguments, options, warnings.print, sources)) }
  options.progress = core.is_terminal(2)
  local compare = arguments.compare
  local result = compare and layerlab.compare(problem, compare.name, compared_values(problem, compare), options)
    or layerlab.solve(problem, options)
  local solutions = compare and result.solutions or { result }
  for _, solution in ipairs(solutions) do
    solution.tables = joined { solution.tables, sources } or {}
  end
  outputs.deliver(result, arguments, plot)
  for _, solution in ipairs(solutions) do
    outcome.status = solution.tolerance_met == false and 1 or outcome.status
  end
end

function commands.explore(arguments, options)
  local reading = {}
  for _, entry in ipairs(schema.table) do
    reading[entry.name] = arguments[entry.name]
  end
  require("layerlab.explore")({ file = arguments.file, set = params_of(arguments), sandbox = arguments.sandbox,
    options = options, data = arguments.data, stations = joined(arguments.breakthrough), reading = reading },
    arguments.port, not arguments.no_open)
end

function commands.fit(arguments, options, outcome)
  if (arguments.predictions or arguments.format == "predictions") and not arguments.points[1] then
    error({ usage = "predictions need points; give them with --points or --at" })
  end
  for _, name in ipairs { "residuals", "predictions" } do
    arguments.outputs[#arguments.outputs + 1] = arguments[name] and { path = arguments[name], table = name }
  end
  local problem, early, sources = load_problem(arguments), {}, {}
  for _, name in ipairs { "breakthrough", "vary", "by" } do
    options[name] = joined(options[name])
  end
  local request = table_request(problem, arguments, options, function(message)
    warnings.print(message)
    table.insert(early, message)
  end, sources)
  request.setters = require("layerlab.fit.experiments").setters(problem, options.by, options.eps)
  options.data = require("layerlab.fit.measurements").read(problem, options.data, request)
  request.station = options.breakthrough and not options.breakthrough[2] and options.breakthrough[1] or nil
  options.points = arguments.points[1] and gather_points(arguments, request)
  options.progress = core.is_terminal(2)
  local fit = layerlab.fit(problem, options)
  fit.warnings, fit.tables = joined { early, fit.warnings } or {}, joined { fit.tables, sources }
  outputs.deliver(fit, arguments)
  outcome.status = fit.converged and 0 or 1
end

function commands.study(arguments, options, outcome)
  options.progress = core.is_terminal(2)
  local run, finished = require("layerlab.study").prepare(load_problem(arguments), options)
  function outcome.partial()
    local study = finished()
    return study.D[1] and study:format(arguments.format) or ""
  end
  run()
  outcome.partial = nil
  outputs.deliver(finished(), arguments)
end

function commands.check(arguments, options)
  outputs.deliver(layerlab.check(load_problem(arguments), options), arguments)
end

function commands.merge(arguments)
  outputs.check(arguments)
  outputs.deliver(layerlab.merge(arguments.results), arguments)
end

function commands.run(arguments)
  local library = arguments.sandbox and require "layerlab.api.sandboxed" or layerlab
  loader.script(loader.open(arguments.script, arguments.sandbox, library), arguments.arguments)
end

function commands.replay(arguments, options, outcome)
  divert_printing()
  options.trust = options.trust and not arguments.sandbox
  local replay = layerlab.replay(arguments.result, options)
  outputs.emit(("largest difference %.3g over %d values: the record (layerlab %s) %s\n")
    :format(replay.difference, replay.values, replay.version,
      replay.agrees and "is reproduced" or "is NOT reproduced"))
  outcome.status = replay.agrees and 0 or 1
end

return commands
