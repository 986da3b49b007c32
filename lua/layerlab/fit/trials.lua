-- Solves a problem at trial values of its parameters, and sets the results against the measurements.
local experiments = require "layerlab.fit.experiments"
local loader = require "layerlab.problem.file.loader"
local merged = require "layerlab.base.merged"
local modelled = require "layerlab.fit.modelled"
local parallel = require "layerlab.fit.parallel"
local solve = require "layerlab.solve"

---@class layerlab.Trial
---@field values number[] of the unknowns
---@field tol number
---@field failure string? if there is no solution. The fields below are then missing.
---@field residuals number[] the solution less each measurement, times the root of its weight
---@field errors number[] bounds on what the solver's error adds to each
---@field share number? of the solver's estimate that those are; by default all of it
---@field solutions layerlab.Solution[]? of each experiment, if it was solved in this process
---@field fitted number[]? likewise, what they give for each measurement
---@field scales number[]? likewise, what the weighted error of each may be at a tolerance of 1

---@class layerlab.Trials
---@field problem table at the start
---@field unknowns layerlab.Unknown[]
---@field data layerlab.Measurement[]
---@field experiments layerlab.Experiment[] of those
---@field options layerlab.FitOptions
---@field roots number[] of the weights
---@field sizes number[] for each measurement, the largest weighted one of its column
---@field threads integer
---@field share number of the solver's estimate that counts as a trial's error
---@field solves integer so far
---@field notify fun(trials: layerlab.Trials, trial: layerlab.Trial?) is told of all progress
local Trials = {}
Trials.__index = Trials

-- The adaptive scheme refuses these fields, so they are set aside while it solves.
local OF_OTHER_SCHEMES = { "N", "M", "alpha", "mesh", "stencil", "theta" }

---@param fields table all but those that this adds, and `notify`
---@return layerlab.Trials
function Trials.new(fields)
  local largest = {}
  fields.roots, fields.sizes, fields.solves, fields.share = {}, {}, 0, 1
  fields.experiments = experiments.of(fields.data)
  for index, point in ipairs(fields.data) do
    fields.roots[index] = math.sqrt(point.weight or 1)
    largest[point.key] = math.max(largest[point.key] or 0, fields.roots[index] * math.abs(point.measured))
  end
  for index, point in ipairs(fields.data) do
    fields.sizes[index] = largest[point.key] > 0 and largest[point.key] or fields.roots[index]
  end
  return setmetatable(fields, Trials)
end

-- Solves one experiment. The hooks `start` and `step` may be part of the model, so they run.
---@param values number[]
---@param tol number
---@param conditions layerlab.Conditions
---@param points table[]?
---@return layerlab.Solution
function Trials:run(values, tol, conditions, points)
  local params, options = merged(conditions), self.options
  for index, unknown in ipairs(self.unknowns) do
    params[unknown.name] = values[index]
  end
  local eps = options.eps
  if loader.origins[self.problem].params.eps == nil then
    eps, params.eps = params.eps or eps, nil
  end
  self.solves = self.solves + 1
  local problem = loader.again(self.problem, params)
  local hooks = type(problem.hooks) == "table" and problem.hooks or {}
  local aside = {}
  for _, name in ipairs(OF_OTHER_SCHEMES) do
    aside[name], problem[name] = problem[name], nil
  end
  local solution = solve(problem, { scheme = "adaptive", tol = tol, eps = eps, T = options.T, steady = options.steady,
    interpret = options.interpret, points = points, hooks = { start = hooks.start, step = hooks.step },
    warn = function() end })
  for name, value in pairs(aside) do
    problem[name] = value
  end
  if solution.error_estimate == math.huge then
    error("the solution has no error estimate, so it cannot be fitted", 0)
  end
  return solution
end

-- Solves every experiment, and raises the error of a solve that fails.
---@param values number[]
---@param tol number
---@return layerlab.Trial
function Trials:solve(values, tol)
  local trial = { values = values, tol = tol, residuals = {}, errors = {}, fitted = {}, scales = {}, solutions = {} }
  for number, experiment in ipairs(self.experiments) do
    local ok, solution = pcall(self.run, self, values, tol, experiment.params, experiment.points)
    if not ok then
      error(next(experiment.params) and type(solution) == "string"
        and ("%s (with %s)"):format(solution, experiments.describe(experiment.params)) or solution, 0)
    end
    trial.solutions[number] = solution
    for index, place in ipairs(experiment.places) do
      local root, point = self.roots[place], self.data[place]
      local value, estimate, size = modelled(solution, index, point)
      trial.fitted[place], trial.residuals[place] = value, root * (value - point.measured)
      trial.errors[place], trial.scales[place] = root * estimate, root * size
    end
  end
  return trial
end

-- A trial whose errors count as the present share of the solver's estimate.
---@param trial layerlab.Trial
---@return layerlab.Trial
function Trials:discounted(trial)
  if trial.failure or (trial.share or 1) == self.share then
    return trial
  end
  local errors = {}
  for index, bound in ipairs(trial.errors) do
    errors[index] = bound * self.share / (trial.share or 1)
  end
  return merged(trial, { errors = errors, share = self.share })
end

---@param values number[]
---@param tol number
---@return layerlab.Trial trial which may have failed
function Trials:try(values, tol)
  local ok, trial = pcall(self.solve, self, values, tol)
  return ok and self:discounted(trial) or { values = values, tol = tol, failure = tostring(trial) }
end

---@param trial layerlab.Trial
---@return string
local function pack(trial)
  local parts = { trial.failure and "-" .. trial.failure or "+" }
  for index, residual in ipairs(trial.residuals or {}) do
    parts[index + 1] = string.pack("dd", residual, trial.errors[index])
  end
  return table.concat(parts)
end

-- Tries several sets of values at once.
---@param list number[][]
---@param tol number
---@return layerlab.Trial[]
function Trials:try_all(list, tol)
  local trials, solves = {}, self.solves + #list * #self.experiments
  local function job(index) return pack(self:try(list[index], tol)) end
  for place, bytes in ipairs(parallel(job, #list, self.threads)) do
    local trial, at = { values = list[place], tol = tol, failure = bytes:match("^%-(.*)") }, 2
    if not trial.failure then
      trial.residuals, trial.errors, trial.share = {}, {}, self.share
      for index in ipairs(self.data) do
        trial.residuals[index], trial.errors[index], at = string.unpack("dd", bytes, at)
      end
    end
    trials[place] = trial
  end
  self.solves = solves
  self:notify()
  return trials
end

-- The largest entry of a list with one for each measurement, as a fraction of the measurements' size.
---@param list number[]
---@return number
function Trials:relative(list)
  local largest = 0
  for index, value in ipairs(list) do
    largest = math.max(largest, math.abs(value) / self.sizes[index])
  end
  return largest
end

return Trials
