-- Checks on a table's numbers as a whole: that they have one decimal mark, and that none stands for a missing value.
local fail = require "layerlab.base.fail"

---@alias layerlab.Marks table<"point"|"comma"|"unsure", { line: integer, cell: string }> the first cell of each kind

local plausible = {}

-- Notes how a cell marks its decimals. 1,234 could also be a thousand and more.
---@param marks layerlab.Marks
---@param cell string
---@param line integer
function plausible.note_mark(marks, cell, line)
  local kind = cell:find(",", 1, true) and (cell:find("^[-+]?[1-9]%d?%d?,%d%d%d$") and "unsure" or "comma")
    or cell:find(".", 1, true) and "point"
  if kind and not marks[kind] then
    marks[kind] = { line = line, cell = cell }
  end
end

---@param marks layerlab.Marks
---@param name string
---@param separator string
function plausible.check_marks(marks, name, separator)
  local comma = marks.comma or marks.unsure
  if comma and marks.point then
    fail("%s:%d: '%s' has a comma, but '%s' on line %d has a decimal point; "
      .. "use one decimal mark and no thousands separator",
      name, comma.line, comma.cell, marks.point.cell, marks.point.line)
  elseif marks.unsure and not marks.comma and separator ~= ";" then
    fail("%s:%d: the comma in '%s' could mark decimals or thousands; write the number with a decimal point", name,
      comma.line, comma.cell)
  end
end

-- Loggers write -999, -9999 or -999.9 where they have no reading. Such a value is suspect if no other comes near it.
---@param rows table[]
---@param key string of a column
---@param warn fun(message: string)
function plausible.check_stand_ins(rows, key, warn)
  local lowest
  for _, row in ipairs(rows) do
    lowest = row[key] and row[key] < (lowest and lowest[key] or 0) and row or lowest
  end
  local value = lowest and lowest[key]
  if not (value and ("%.10g"):format(value):find("^%-999+%p?9*$")) then
    return
  end
  for _, row in ipairs(rows) do
    if row[key] and row[key] ~= value and row[key] < value / 2 then
      return
    end
  end
  warn(("%s: %.10g is read as a number, but looks like a mark for no value. If it is one, write NA in its place")
    :format(lowest.where, value))
end

return plausible
