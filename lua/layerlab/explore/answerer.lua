-- Runs in a tab's own process: solves at the first question, and answers them all from that solution.
local core = require "layerlab.core"
local describe = require "layerlab.explore.describe"
local equations = require "layerlab.problem.equation"
local files = require "layerlab.input.files"
local json = require "layerlab.output.json"
local labels = require "layerlab.problem.labels"
local layerlab = require "layerlab"
local loader = require "layerlab.problem.file.loader"
local measurements = require "layerlab.fit.measurements"
local merged = require "layerlab.base.merged"
local questions = require "layerlab.explore.questions"
local solve = require "layerlab.solve"
local validate = require "layerlab.problem.validate"
local views = require "layerlab.explore.views"
local warnings = require "layerlab.base.warnings"

---@class layerlab.Trial filled in as far as the run gets
---@field exploration layerlab.Exploration
---@field warnings string[]
---@field tables layerlab.TableSource[] those of the measurements
---@field error string?
---@field origin layerlab.Origin?
---@field problem layerlab.Problem?
---@field options layerlab.SolveOptions as the command line would give them
---@field solution layerlab.Solution?
---@field names string[]? of the species
---@field parts layerlab.Solution[]? one for each
---@field data layerlab.Measurement[]?
---@field seconds number?

local answerer = {}

-- Only the adaptive scheme is good enough to zoom into, so it runs unless a flag is for another.
---@param given layerlab.SolveOptions
---@param eps number?
---@return layerlab.SolveOptions
local function options_for(given, eps)
  local differenced = given.N or given.M or given.theta or given.stencil
  return merged(given, { scheme = not given.scheme and not differenced and "adaptive" or nil, eps = eps })
end

---@param trial layerlab.Trial
---@param values table<string, number|boolean>
local function run(trial, values)
  local exploration, started = trial.exploration, core.clock()
  trial.origin = loader.open(exploration.file, exploration.sandbox,
    exploration.sandbox and require "layerlab.api.sandboxed" or layerlab)
  trial.origin.offered = values
  local problem = loader.problem(trial.origin, exploration.set)
  validate(problem)
  labels.of(problem)
  trial.problem, trial.names, trial.parts = problem, labels.species(problem), {}
  -- A step hook may change the problem, and then no level could be computed again.
  local options = merged(trial.options, { warn = warnings.print, keep = problem.hooks and problem.hooks.step and true })
  trial.data = exploration.data[1] and measurements.of(problem, exploration.data, { options = exploration.reading,
    flags = true, steady = options.steady or equations.outline(problem).steady, stations = exploration.stations,
    warn = warnings.print, sources = trial.tables }) or {}
  local solution = solve(problem, options)
  for index, name in ipairs(trial.names) do
    trial.parts[index] = solution.species and solution.species[name] or solution
  end
  trial.solution, trial.seconds = solution, core.clock() - started
  views.review_data(trial)
end

---@param raised any
---@return string
local function message_of(raised)
  return type(raised) == "string" and raised or "an error of type " .. type(raised)
end

-- This process is the tab's own, so it may take over the warnings and the reading of files.
---@param exploration layerlab.Exploration
---@param question layerlab.Question
---@param stamps string[] receives the packed stamp of each file that is read
---@return layerlab.Trial
local function start(exploration, question, stamps)
  local trial = { exploration = exploration, warnings = {}, tables = {},
    options = options_for(exploration.options, question.eps) }
  function warnings.print(message) table.insert(trial.warnings, message) end
  function files.observer(path) table.insert(stamps, ("zz"):pack(path, core.file_stamp(path))) end
  local ok, raised = pcall(run, trial, question.values)
  trial.error = not ok and message_of(raised) or nil
  return trial
end

-- Gives the function from a packed question to a packed answer.
---@param exploration layerlab.Exploration
---@param edition integer
---@return fun(packed: string): string
function answerer.new(exploration, edition)
  local trial, stamps = nil, {}
  return function(packed)
    local question = questions.unpack(packed)
    trial = trial or start(exploration, question, stamps)
    local name, csv = question.name:match("^(%a+)(.*)$")
    local ok, result = false, trial.error
    if not trial.error then
      ok, result = pcall(csv == "" and views.picture or views.csv, trial, name, question)
    end
    local status, body, format = ok and 200 or 422, ok and result or message_of(result), ok and "csv" or "text"
    if csv == "" then
      status, format = 200, "json"
      body = json.encode { edition = edition, picture = ok and result or nil,
        problem = name == "profile" and describe.problem(trial) or nil,
        error = not ok and describe.message(trial, body) or nil }
    end
    return ("jsz"):pack(status, body, format) .. table.concat(stamps)
  end
end

---@param packed string
---@return integer status
---@return string body
---@return string format
---@return table<string, string> stamps of the files that were read
function answerer.unpack(packed)
  local stamps, status, body, format, rest = {}, ("jsz"):unpack(packed)
  for path, stamp in packed:gmatch("([^\0]*)\0([^\0]*)\0", rest) do
    stamps[path] = stamp
  end
  return status, body, format, stamps
end

return answerer
