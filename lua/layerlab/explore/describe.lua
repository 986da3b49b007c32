-- What the page shows around its pictures: the sliders, the accuracy and the messages.
local equations = require "layerlab.problem.equation"
local labels = require "layerlab.problem.labels"
local numbers = require "layerlab.input.numbers"
local problems = require "layerlab.problem"
local solutions = require "layerlab.solve.solution"
local summary = require "layerlab.output.report.summary"

local describe = {}

-- A slider without a range of its own goes from 0 to REACH times the default. If the default is far from 1, or `log` is
-- set, it goes a factor of SPREAD either way.
local REACH, SPREAD, SMALL, LARGE = 3, 100, 0.01, 1000

-- The slider of eps covers these at least.
local EPS_LOW, EPS_HIGH = 1e-10, 1

---@param declared layerlab.Declared
---@return number low
---@return number high
---@return boolean log
local function range_of(declared)
  local low, high, log = declared.low, declared.high, declared.log
  local usual = numbers.is_finite(declared.default) and declared.default or declared.start
  if log == nil and not (low or high) then
    log = usual > 0 and (usual < SMALL or usual >= LARGE)
  end
  if log then
    usual = usual > 0 and usual or 1
    return low or math.min(usual, high or usual) / SPREAD, high or math.max(usual, low or usual) * SPREAD, true
  end
  local from, to = usual == 0 and -1 or math.min(0, REACH * usual), usual == 0 and 1 or math.max(0, REACH * usual)
  return low or high and from >= high and high - (to - from) or from,
    high or low and to <= low and low + (to - from) or to, false
end

-- A problem has a slider for eps if it has an eps, unless a parameter has taken the name.
---@param trial layerlab.Trial
---@return table[]
local function controls_of(trial)
  local controls, origin = {}, trial.origin or {}
  for index, declared in ipairs(origin.declared or {}) do
    local control = { name = declared.name, field = "set." .. declared.name, help = declared.help,
      start = declared.start, value = origin.params[declared.name] }
    if type(control.value) == "number" then
      control.low, control.high, control.log = range_of(declared)
    end
    controls[index] = control
  end
  local eps = trial.problem and not origin.params.eps
    and (trial.exploration.options.eps or equations.outline(trial.problem).eps)
  if eps then
    table.insert(controls, { name = "eps", field = "eps", help = "the diffusion coefficient", start = eps,
      value = trial.options.eps or eps, log = true, low = math.min(EPS_LOW, eps > 0 and eps / SPREAD or 1),
      high = math.max(EPS_HIGH, eps * SPREAD) })
  end
  return controls
end

-- A message, with the line of the problem file that it names.
---@param trial layerlab.Trial
---@param message string
---@return { text: string, line: integer?, source: string? }
function describe.message(trial, message)
  local _, last = message:find(trial.exploration.file .. ":", 1, true)
  local wanted, number = last and trial.origin and tonumber(message:match("^%d+", last + 1)), 0
  for line in (wanted and trial.origin.text .. "\n" or ""):gmatch("(.-)\r?\n") do
    number = number + 1
    if number == wanted then
      return { text = message, line = number, source = line }
    end
  end
  return { text = message }
end

---@param trial layerlab.Trial
---@param problem table receives what is known only after a solve
local function add_solution(trial, problem)
  local solution, given, places, times = trial.solution, labels.of(trial.problem), {}, {}
  problem.species = {}
  for index, name in ipairs(trial.names) do
    problem.species[index] = { name = name, label = given[name] or name, error = trial.parts[index].error_estimate }
  end
  for _, point in ipairs(trial.data) do
    places[#places + 1], times[#times + 1] = point.s, point.t
  end
  problem.tables = {}
  summary.add_tables(problem.tables, solution.tables)
  summary.add_tables(problem.tables, trial.tables)
  problem.labels = { s = given.s or "s", t = given.t or "t",
    u = not trial.names[2] and problem.species[1].label or given.u }
  problem.domain, problem.T = solution.domain, solution.T
  problem.superposed = solutions.is_superposed(solution)
  problem.measured = { s = numbers.sorted(places), t = numbers.sorted(times) }
  problem.accuracy = { scheme = solution.settings.scheme, tol = solution.settings.tol, N = solution.settings.N,
    estimate = solution.error_estimate, exact = solution.true_error, seconds = trial.seconds,
    trusted = solution.tolerance_met ~= false and not solution.rough and solution.error_estimate ~= nil }
end

---@param trial layerlab.Trial
---@return table
function describe.problem(trial)
  local problem = { file = trial.exploration.file, name = trial.problem and problems.name(trial.problem),
    loaded = trial.problem ~= nil, controls = controls_of(trial), warnings = {} }
  for index, message in ipairs(trial.warnings) do
    problem.warnings[index] = describe.message(trial, message)
  end
  if trial.solution then
    add_solution(trial, problem)
  end
  return problem
end

return describe
