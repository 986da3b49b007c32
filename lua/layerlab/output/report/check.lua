-- The outcome of `check` in each format.
local csv = require "layerlab.output.report.csv"
local summary = require "layerlab.output.report.summary"
local text = require "layerlab.input.text"

local formats = {}

---@param matrix layerlab.MatrixCheck
---@return string
local function verdict(matrix)
  return matrix.m_matrix and "an M-matrix" or ("not an M-matrix at node %d (s = %.10g)%s: %s")
    :format(matrix.node, matrix.s, matrix.t and (", t = %.6g"):format(matrix.t) or "", matrix.reason)
end

---@param check layerlab.Check
---@return string
function formats.text(check)
  local rows, assumptions = summary.rows(check, check.found, check.sampled), {}
  for index, term in ipairs(check.terms or {}) do
    rows[#rows + 1] = { index == 1 and "terms" or "", term.name .. " = " .. term.value }
  end
  for _, scheme in ipairs { "tracked", "fixed" } do
    rows[#rows + 1] = { scheme, check.obstacles[scheme] and "does not suit it: " .. check.obstacles[scheme]
      or "takes it" }
  end
  for index, line in ipairs(check.mesh or {}) do
    rows[#rows + 1] = { index == 1 and "its mesh" or "", line }
  end
  rows[#rows + 1] = check.matrix and { "matrix", verdict(check.matrix) }
  for index, name in ipairs(text.keys(check.help or {})) do
    rows[#rows + 1] = { index == 1 and "parameters" or "", text.line(name .. ": " .. check.help[name]) }
  end
  for index, entry in ipairs(check.functions) do
    rows[#rows + 1] = { index == 1 and "functions" or "",
      entry.name .. (entry.compiled and " is compiled" or " is interpreted: " .. text.line(entry.reason)) }
  end
  for index, assumption in ipairs(check.assumptions) do
    assumptions[index] = { assumption.met and "  met" or "  NOT met", assumption.name,
      check.assumptions[2] and ("%s = %.6g"):format(assumption.measure, assumption.value) or nil }
  end
  return text.columns(rows, 2) .. "\nAssumptions of the paper's proof (the schemes run without some of them):\n"
    .. text.columns(assumptions, 3)
end

---@param check layerlab.Check
---@return string
function formats.csv(check)
  local rows = { "assumption,met,measure,value\n" }
  for _, assumption in ipairs(check.assumptions) do
    rows[#rows + 1] = csv.row(assumption.name, tostring(assumption.met), assumption.measure, assumption.value)
  end
  return table.concat(rows)
end

---@param check layerlab.Check
---@return string
function formats.json(check)
  return require("layerlab.output.record").encode("check", check, nil, {
    reason = check.reason, found = check.found, sampled = check.sampled, tables = check.tables,
    functions = check.functions, assumptions = check.assumptions, mesh = check.mesh, matrix = check.matrix,
    terms = check.terms, obstacles = require("layerlab.output.json").object(check.obstacles),
  })
end

return formats
