-- A comparison in each format: the tables of its solutions as one, with the parameter in the first column.
local csv = require "layerlab.output.report.csv"
local record = require "layerlab.output.record"
local solve = require "layerlab.output.report.solve"
local summary = require "layerlab.output.report.summary"
local text = require "layerlab.input.text"
local values = require "layerlab.output.report.values"

local formats = {}

---@param solution layerlab.Solution
---@return string
local function describe(solution)
  return ("%s; %s; %s"):format(solution.settings.scheme, summary.settings(solution.settings),
    solution.error_estimate == math.huge and "no error estimate, and the tolerance is NOT met"
    or solution.error_estimate and ("error estimate %.2e%s"):format(solution.error_estimate,
      solution.tolerance_met == false and ", and the tolerance is NOT met"
        or solution.rough and ", and the mesh is too coarse" or "") or "no error estimate")
end

---@param comparison layerlab.Comparison
---@param file string? that holds the whole table, which may then be abridged
---@return string
function formats.text(comparison, file)
  local total, most = 0, file and math.max(2, summary.ABRIDGED // #comparison.solutions)
  local runs, rows = { { "problem", text.line(comparison.name) } }, { {} }
  for index, solution in ipairs(comparison.solutions) do
    runs[index + 1] = { index == 1 and "runs" or "", describe(solution) }
    local shown, count = values.shown(solution, most)
    total = total + count
    for rank, row in ipairs(shown) do
      table.insert(row, 1, rank == 1 and text.line(comparison.parameter) or summary.value(comparison.values[index]))
      rows[rank == 1 and 1 or #rows + 1] = rank == 1 and #rows[1] > #row and rows[1] or row
    end
  end
  summary.add_tables(runs, comparison.solutions[1].tables)
  return text.columns(runs, 2) .. "\n" .. text.columns(rows) .. summary.omitted(#rows - 1, total, file)
end

---@param comparison layerlab.Comparison
---@return string
function formats.csv(comparison)
  local parts = {}
  for index, solution in ipairs(comparison.solutions) do
    local value = comparison.values[index]
    local cell = csv.row(type(value) == "number" and value or tostring(value)):sub(1, -2) .. ","
    local header, rows = values.csv(solution, false)
    parts[1] = csv.row(comparison.parameter):sub(1, -2) .. "," .. header
    parts[index + 1] = rows:gsub("[^\n]+", function(row) return cell .. row end)
  end
  return table.concat(parts)
end

---@param comparison layerlab.Comparison
---@return string
function formats.json(comparison)
  local runs = {}
  for index, solution in ipairs(comparison.solutions) do
    runs[index] = record.assemble("solve", solution, solve.record(solution))
  end
  return record.encode("compare", comparison, nil,
    { parameter = comparison.parameter, values = comparison.values, runs = runs })
end

return formats
