-- A solution's crossings, moments and grid as tables, and what the summary says of their errors.
local csv = require "layerlab.output.report.csv"
local digits = require "layerlab.output.digits"
local fail = require "layerlab.base.fail"
local labels = require "layerlab.problem.labels"
local numbers = require "layerlab.input.numbers"
local solutions = require "layerlab.solve.solution"
local text = require "layerlab.input.text"
local values = require "layerlab.output.report.values"

local derived = {}

derived.TABLES = { "crossings", "moments" }

local COLUMNS = { crossings = { "s", "t", "level", "rising" }, moments = { "area", "mean", "variance" } }
local FLAGS = { crossings = "--crossing LEVEL", moments = "--moments", grid = "--grid NSxNT" }

---@param solution layerlab.Solution
---@param name "crossings"|"moments"|"grid"
---@return table
local function asked(solution, name)
  return solution[name] or fail("the solution has no %s; ask for that with %s, or the option of that name", name,
    FLAGS[name])
end

---@param solution layerlab.Solution
---@param name "crossings"|"moments"
---@return string[] keys
---@return string[] header
local function columns_of(solution, name)
  local model = solutions.model_of(solution)
  local keys = { (model.species[2] or model.problem.species) and "species" or nil }
  keys[#keys + 1] = name == "moments" and (solution.breakthrough and "s" or solution.T and "t") or nil
  for _, key in ipairs(COLUMNS[name]) do
    keys[#keys + 1] = (key ~= "t" or solution.T) and key or nil
  end
  local header, given = {}, labels.of(model.problem)
  for index, key in ipairs(keys) do
    header[index] = (key == "s" or key == "t") and given[key] or key
  end
  return keys, header
end

-- The table as the text shows it.
---@param solution layerlab.Solution
---@param name "crossings"|"moments"
---@return string[][] rows the header first
function derived.shown(solution, name)
  local keys, header = columns_of(solution, name)
  local rows, found = { header }, solution.breakthrough and "t" or "s"
  for index, entry in ipairs(solution[name]) do
    rows[index + 1] = {}
    for column, key in ipairs(keys) do
      local value, error = entry[key], entry[name == "crossings" and key == found and "error_estimate" or key
        .. "_error"]
      rows[index + 1][column] = type(value) ~= "number" and (value == true and "yes" or value or "no")
        or value ~= value and "--" or error and digits.rounded(value, error) or numbers.format("%.12g", value)
    end
  end
  return rows
end

---@param solution layerlab.Solution
---@param name "crossings"|"moments"|"grid"
---@return string header
---@return string rows
function derived.csv(solution, name)
  local entries, parts = asked(solution, name), {}
  if name == "grid" then
    return values.grid(solution)
  end
  local keys, header = columns_of(solution, name)
  for index, entry in ipairs(entries) do
    local cells = {}
    for column, key in ipairs(keys) do
      cells[column] = type(entry[key]) == "boolean" and tostring(entry[key]) or entry[key]
    end
    parts[index] = csv.row(table.unpack(cells))
  end
  return csv.row(table.unpack(header)), table.concat(parts)
end

-- The arrays of the grid, and their names in order.
---@param solution layerlab.Solution
---@return string[] names
---@return table<string, table> arrays
function derived.arrays(solution)
  return values.keys(solution), asked(solution, "grid")
end

-- A line for each thing that has an estimate of its own.
---@param solution layerlab.Solution
---@return string[]
function derived.estimates(solution)
  local lines = {}
  for index, key in ipairs(text.keys(solution.estimates or {})) do
    local estimate = solution.estimates[key]
    lines[index] = estimate.error_estimate == math.huge and key .. ": none can be given"
      or ("%s: %sat most %.1e of %s; the tolerance %s"):format(key,
        key == "moments" and "" or ("%.2e, and "):format(estimate.error_estimate), estimate.relative_error,
        COLUMNS[key] and "their size" or "its size", not estimate.tolerance_met and "is NOT met"
          or estimate.relative_error > solution.settings.tol * (1 + 1e-6) and "is met only against its largest size"
          or "is met")
  end
  return lines
end

return derived
