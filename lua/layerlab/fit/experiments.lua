-- The experiments of a fit: the sets of points that have the same values of the parameters in the option `by`.
local equations = require "layerlab.problem.equation"
local fail = require "layerlab.base.fail"
local labels = require "layerlab.problem.labels"
local loader = require "layerlab.problem.file.loader"
local numbers = require "layerlab.input.numbers"
local quantities = require "layerlab.base.quantities"
local text = require "layerlab.input.text"

local experiments = {}

---@alias layerlab.Conditions table<string, number|string|boolean> the parameters that make one experiment

---@class layerlab.Experiment
---@field params layerlab.Conditions
---@field points table[]
---@field places integer[] of those in the whole list

---@class layerlab.Setter a column that sets a parameter
---@field name string
---@field start number|string|boolean|nil the value that the parameter has without the column
---@field given boolean? that value is the user's, and no default

-- Each experiment is solved for each trial, so a column with more values than this is likely to be the wrong one.
local MOST_EXPERIMENTS = 500

---@param problem table as a file returned it
---@param by string|string[]|nil
---@param eps number? in place of the problem's
---@return layerlab.Setter[]
function experiments.setters(problem, by, eps)
  local origin, setters = loader.origins[problem], {}
  local taken = { s = true, t = true, sigma = true, weight = true, where = true }
  for _, column in ipairs(quantities.columns(labels.outputs(problem), problem.species)) do
    taken[column.key] = true
  end
  for index, name in ipairs(type(by) == "string" and { by } or by or {}) do
    local shown, declared = text.line(name), origin.params[name] ~= nil
    if not declared and name ~= "eps" then
      fail("%s: the file has no parameter '%s' for a column to set%s", origin.path, shown,
        next(origin.params) and text.advise(name, origin.params) or ('. Declare one with param("%s", 1)'):format(shown))
    elseif taken[name] then
      fail("%s: no column can set the parameter '%s', since %s", origin.path, shown,
        setters[name] and "it is named twice" or "that name has another use in a table; rename it")
    end
    setters[index] = declared and { name = name, start = origin.params[name], given = origin.given[name] ~= nil }
      or { name = name, start = eps or equations.outline(problem).eps, given = eps ~= nil }
    taken[name], setters[name] = true, setters[index]
  end
  return setters
end

-- The values that a row gives to the parameters.
---@param row table
---@param setters layerlab.Setter[]
---@param where string
---@param lacking fun(setter: layerlab.Setter): any gives the value of one that the row does not have, or fails
---@return layerlab.Conditions? params nil if there are no setters
function experiments.conditions(row, setters, where, lacking)
  local params = {}
  for _, setter in ipairs(setters) do
    local value, numeric = row[setter.name], type(setter.start or 0) == "number" and setter.start ~= false
    if value == nil then
      value = lacking(setter)
    end
    if numeric and not numbers.is_finite(value) or not numeric and not (type(value) == "string"
        or type(value) == type(setter.start)) then
      fail("%s: '%s' must be a %s, not %s", where, text.line(setter.name), numeric and "number" or type(setter.start),
        text.show(value))
    end
    params[setter.name] = value
  end
  return setters[1] and params
end

-- "flow = 2, soil = clay", with digits that tell any two values apart.
---@param params layerlab.Conditions?
---@return string
function experiments.describe(params)
  local parts = {}
  for index, name in ipairs(text.keys(params or {})) do
    local value = params[name]
    parts[index] = text.line(name .. " = " .. (type(value) == "number" and numbers.exact or tostring)(value))
  end
  return table.concat(parts, ", ")
end

-- Sorts points into experiments, in the order in which those first appear.
---@param points { params: layerlab.Conditions?, where: string? }[]
---@return layerlab.Experiment[]
function experiments.of(points)
  local list, named = {}, {}
  for place, point in ipairs(points) do
    local name = experiments.describe(point.params)
    if not named[name] then
      if #list == MOST_EXPERIMENTS then
        fail("%s: this makes more than %d experiments, each with other values of %s", point.where, MOST_EXPERIMENTS,
          text.line(table.concat(text.keys(point.params), " and ")))
      end
      named[name] = { params = point.params or {}, points = {}, places = {} }
      table.insert(list, named[name])
    end
    table.insert(named[name].points, point)
    table.insert(named[name].places, place)
  end
  return list
end

return experiments
