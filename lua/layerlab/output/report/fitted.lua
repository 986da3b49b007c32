-- The tables of a fit that have a row for each point: its measurements, and its predictions.
local equations = require "layerlab.problem.equation"
local fail = require "layerlab.base.fail"
local labels = require "layerlab.problem.labels"
local quantities = require "layerlab.base.quantities"
local schema = require "layerlab.problem.schema"
local solutions = require "layerlab.solve.solution"

local fitted = {}

-- The columns that say which point a row is for, and then those of the given keys.
---@param fit layerlab.Fit
---@param points table[]
---@param keys string[]
---@return string[] header
---@return (number|string|boolean)[][] rows
---@return integer first the column of the first key
local function table_of(fit, points, keys)
  local problem, rows = solutions.model_of(fit.solution).problem, {}
  local own, names, by = { "s", fit.solution.T and "t" }, labels.of(problem), fit.by or {}
  own[#own + 1] = (problem.species or problem.odes) and "species"
  for _, point in ipairs(points) do
    own[#own + 1] = point.quantity and own[#own] ~= "quantity" and "quantity" or nil
  end
  local first, header = #by + #own + 1, table.move(by, 1, #by, 1, {})
  table.move(keys, 1, #keys, #own + 1, own)
  for column, key in ipairs(own) do
    header[#by + column] = key == "u" and (problem.species and names.u or not problem.species
      and (names[labels.species(problem)[1]] or equations.outline(problem).unknown))
      or (key == "s" or key == "t") and names[key] or key
  end
  for index, point in ipairs(points) do
    rows[index] = {}
    for column, name in ipairs(by) do
      rows[index][column] = point.params[name]
    end
    for column, key in ipairs(own) do
      rows[index][#by + column] = point[key] or key == "quantity" and "value" or ""
    end
  end
  return header, rows, first
end

---@param fit layerlab.Fit
---@return string[] header
---@return (number|string|boolean)[][] rows
---@return integer first the column of the first value
function fitted.residuals(fit)
  return table_of(fit, fit.points,
    { "measured", "fitted", "residual", "low", "high", fit.points[1].weight and "weight" })
end

-- Each value is followed by the two ends of its interval.
---@param fit layerlab.Fit
---@return string[] header
---@return (number|string|boolean)[][] rows
---@return integer first the column of the first value
function fitted.predictions(fit)
  local list = fit.predictions or fail("%s: the fit has no predictions; give it the option points", schema.caller())
  local keys = { "u", "low", "high" }
  for _, name in ipairs(quantities.names) do
    table.move({ name, name .. "_low", name .. "_high" }, 1, (list[1] or {})[name] and 3 or 0, #keys + 1, keys)
  end
  return table_of(fit, list, keys)
end

return fitted
