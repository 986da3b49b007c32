-- What the text reports share: the lines that open them, and how a long table is abridged.
local findings = require "layerlab.problem.model.findings"
local numbers = require "layerlab.input.numbers"
local text = require "layerlab.input.text"

local summary = {}

---@param value number|string|boolean of a parameter
---@return string
function summary.value(value)
  return text.line((type(value) == "number" and numbers.exact or tostring)(value))
end

-- Settings without those of some parameters, or of eps.
---@param settings layerlab.Settings
---@param names table<string, any>
---@return layerlab.Settings
function summary.without(settings, names)
  local rest = {}
  for key, value in pairs(settings) do
    rest[key] = value
  end
  rest.params, rest.eps = {}, not names.eps and settings.eps or nil
  for name, value in pairs(settings.params) do
    if not names[name] then
      rest.params[name] = value
    end
  end
  return rest
end

-- "eps = 2^-12, N = 256, M = 256, drop = 3". Lists, as in a study, are left out.
---@param settings table
---@return string
function summary.settings(settings)
  local parts = { settings.steady and "steady" or nil }
  for _, key in ipairs { "eps", "T", "N", "M", "theta", "tol" } do
    local value = settings[key]
    parts[#parts + 1] = type(value) == "number" and not (key == "M" and settings.steady)
      and key .. " = " .. (key == "eps" and numbers.label or numbers.exact)(value) or nil
  end
  parts[#parts + 1] = settings.stencil and text.line(settings.stencil) .. " stencil"
  for _, name in ipairs(text.keys(settings.params)) do
    parts[#parts + 1] = text.line(name) .. " = " .. summary.value(settings.params[name])
  end
  return table.concat(parts, ", ")
end

-- Adds a row for each table, such as "in.csv, 4 rows: t from 'Hours' (column 1), u from column 3".
---@param rows string[][]
---@param sources layerlab.TableSource[]
function summary.add_tables(rows, sources)
  for index, source in ipairs(sources) do
    local parts = {}
    for rank, column in ipairs(source.columns) do
      local same = rank > 1 and source.columns[rank - 1].name == column.name
      parts[rank] = (same and " and " or (rank > 1 and ", " or "") .. column.name .. " from ")
        .. (column.header and ("'%s' (column %d)"):format(column.header, column.number) or "column " .. column.number)
    end
    rows[#rows + 1] = { index == 1 and "tables" or "",
      ("%s, %d row%s: %s"):format(source.file, source.rows, source.rows == 1 and "" or "s", table.concat(parts)) }
  end
end

---@param result layerlab.Solution|layerlab.Check
---@param found layerlab.Finding[]
---@param sampled layerlab.Sampled[]
---@return string[][] rows
function summary.rows(result, found, sampled)
  local rows = {
    { "problem", text.line(result.name) },
    { "scheme", ("%s, because %s"):format(result.settings.scheme, result.reason) },
    { "settings", summary.settings(result.settings) },
  }
  summary.add_tables(rows, result.tables)
  for index, line in ipairs(findings.describe(found)) do
    rows[#rows + 1] = { index == 1 and "found" or "", line }
  end
  for index, entry in ipairs(sampled) do
    rows[#rows + 1] = { index == 1 and "sampled" or "", findings.describe_sampled(entry) }
  end
  return rows
end

-- The rows that are shown of a table that is also in a file.
summary.ABRIDGED = 21

-- Evenly spread entries of a list, with its first and its last. Few more than are wanted are not worth leaving out.
---@generic T
---@param list T[]
---@param most integer?
---@return T[]
function summary.thinned(list, most)
  local kept = {}
  for k = 0, most and #list > 2 * most and most - 1 or -1 do
    kept[k + 1] = list[1 + k * (#list - 1) // (most - 1)]
  end
  return kept[1] and kept or list
end

-- The line below a table, if it is abridged.
---@param shown integer rows
---@param count integer
---@param file string?
---@return string
function summary.omitted(shown, count, file)
  return shown < count and ("(%d of %d rows; the whole table is in %s)\n"):format(shown, count, text.line(file)) or ""
end

return summary
