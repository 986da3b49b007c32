-- A comparison in each format: the tables of its solutions as one, with the parameter in the first column.
local csv = require "layerlab.output.report.csv"
local derived = require "layerlab.output.report.derived"
local fail = require "layerlab.base.fail"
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

-- One table of each solution, as the text shows them together.
---@param comparison layerlab.Comparison
---@param shown fun(solution: layerlab.Solution, which: any): string[][], integer?
---@param which any
---@param file string? that holds the whole table
---@return string
local function joined_text(comparison, shown, which, file)
  local rows, total = { {} }, 0
  for index, solution in ipairs(comparison.solutions) do
    local own, count = shown(solution, which)
    total = total + (count or #own - 1)
    for rank, row in ipairs(own) do
      table.insert(row, 1, rank == 1 and text.line(comparison.parameter) or summary.value(comparison.values[index]))
      rows[rank == 1 and 1 or #rows + 1] = rank == 1 and #rows[1] > #row and rows[1] or row
    end
  end
  return text.columns(rows) .. summary.omitted(#rows - 1, total, file)
end

---@param comparison layerlab.Comparison
---@param file string? that holds the whole table, which may then be abridged
---@return string
function formats.text(comparison, file)
  local runs, first = { { "problem", text.line(comparison.name) } }, comparison.solutions[1]
  for index, solution in ipairs(comparison.solutions) do
    runs[index + 1] = { index == 1 and "runs" or "", describe(solution) }
  end
  summary.add_tables(runs, first.tables)
  local most = file and math.max(2, summary.ABRIDGED // #comparison.solutions)
  local parts = { text.columns(runs, 2), joined_text(comparison, values.shown, most, file) }
  for _, name in ipairs(derived.TABLES) do
    parts[#parts + 1] = first[name] and name .. "\n" .. joined_text(comparison, derived.shown, name)
  end
  return table.concat(parts, "\n")
end

-- The same as CSV.
---@param comparison layerlab.Comparison
---@param table_of fun(solution: layerlab.Solution, which: any): string, string
---@param which any
---@return string
local function joined_csv(comparison, table_of, which)
  local parts = {}
  for index, solution in ipairs(comparison.solutions) do
    local value = comparison.values[index]
    local cell = csv.row(type(value) == "number" and value or tostring(value)):sub(1, -2) .. ","
    local header, rows = table_of(solution, which)
    parts[1] = csv.row(comparison.parameter):sub(1, -2) .. "," .. header
    parts[index + 1] = rows:gsub("[^\n]+", function(row) return cell .. row end)
  end
  return table.concat(parts)
end

function formats.csv(comparison) return joined_csv(comparison, values.csv, false) end

for _, name in ipairs { "crossings", "moments", "grid" } do
  formats[name] = function(comparison) return joined_csv(comparison, derived.csv, name) end
end

-- The grids, with a first axis for the parameter. They must have the same places and times.
---@param comparison layerlab.Comparison
---@return string[] names
---@return table<string, table> arrays
function formats.arrays(comparison)
  local names, first = derived.arrays(comparison.solutions[1])
  local arrays = { values = comparison.values }
  for _, name in ipairs(names) do
    local axis, own = name == "s" or name == "t", first[name]
    if arrays[name] then
      fail("the arrays of a comparison have one named values, so they cannot hold a species of that name")
    end
    arrays[name] = axis and own or {}
    for index, solution in ipairs(comparison.solutions) do
      local other = solution.grid[name]
      if not axis then
        arrays[name][index] = other
      elseif other[1] ~= own[1] or other[#other] ~= own[#own] then
        fail("the runs differ in their %s, so their grids make no one array; use JSON or CSV", name == "s" and "domain"
          or "T")
      end
    end
  end
  table.insert(names, "values")
  return names, arrays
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
