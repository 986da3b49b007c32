-- Puts values into a gnuplot script, as formatted numbers and quoted strings only.
-- gnuplot's development version cuts a line at 2047 bytes, so no line grows with the data. No line is continued
-- either, since gnuplot joins the parts into one.
local numbers = require "layerlab.input.numbers"
local text = require "layerlab.input.text"

---@class layerlab.Script
---@field definitions string[] of the data blocks and variables that the commands name
local Script = {}
Script.__index = Script

---@class layerlab.Item one part of a plot command
---@field template string
---@field values (number|string)[]
---@field block string? the name of its data; nil for a line in the key alone

local LONGEST_PLOT, LONGEST_STRING = 2000, 64

-- What could mean something to gnuplot is an octal escape, which it reads only after it has looked for backticks and
-- macros. So are the digits that follow, which it would take as part of the escape. The rest stays as it is, for a user
-- who edits the script.
---@param words string
---@return string
local function quote(words)
  return '"' .. words:gsub("[^A-Za-z0-9 .,:()=+/*^_%-\128-\255]%d*", function(bytes)
    return ("\\%03o"):rep(#bytes):format(bytes:byte(1, -1))
  end) .. '"'
end

-- With a point, since gnuplot's integers overflow and divide without a remainder.
---@param value number
---@return string
local function number(value)
  return (numbers.format("%.15g", value):gsub("^%-?%d+$", "%0.0"))
end

-- Each ? in the template stands for the next value.
---@param template string
---@param expression fun(place: integer): string
---@return string
local function substitute(template, expression)
  local place = 0
  return (template:gsub("%?", function()
    place = place + 1
    return expression(place)
  end))
end

---@return layerlab.Script
function Script.new()
  return setmetatable({ definitions = {} }, Script)
end

---@param format string
---@param ... string|integer
function Script:define(format, ...)
  table.insert(self.definitions, format:format(...))
end

-- A name that is new, provided that its definition comes next.
---@param stem string
---@return string
function Script:name(stem)
  return stem .. #self.definitions + 1
end

-- A long string is gathered in a variable, piece by piece.
---@param value number|string
---@return string expression
function Script:value(value)
  if type(value) ~= "string" then
    return number(value)
  elseif #value <= LONGEST_STRING then
    return quote(value)
  end
  local name = self:name("words")
  self:define('%s = ""', name)
  while value ~= "" do
    local piece = text.cut(value, LONGEST_STRING)
    self:define("%s = %s . %s", name, name, quote(piece))
    value = value:sub(#piece + 1)
  end
  return name
end

---@param template string with a ? for each value
---@param values (number|string)[]
---@return string
function Script:fill(template, values)
  return substitute(template, function(place) return self:value(values[place]) end)
end

-- A matrix becomes a line for each entry, with the three columns that gnuplot would make of it.
---@param rows number[][]?
---@param template string how to draw them
---@param values (number|string)[]
---@return layerlab.Item
function Script:item(rows, template, values)
  if not rows then
    return { template = "keyentry " .. template, values = values }
  end
  local block, lines, for_entries = self:name("$data"), {}, template:match("^matrix (.*)")
  for index, row in ipairs(rows) do
    local cells = {}
    for column, value in ipairs(row) do
      cells[column] = for_entries and ("%d %d %s\n"):format(column - 1, index - 1, number(value)) or number(value)
    end
    lines[index] = table.concat(cells, for_entries and "" or " ")
  end
  self:define("%s << END\n%s\nEND", block, table.concat(lines, "\n"))
  return { block = block, template = for_entries or template, values = values }
end

-- One loop that draws items with the same template. Their data and their values come from arrays.
---@param items layerlab.Item[]
---@return string
function Script:loop(items)
  local function array(value_of)
    local name = self:name("each")
    self:define("array %s[%d]", name, #items)
    for index, item in ipairs(items) do
      self:define("%s[%d] = %s", name, index, self:value(value_of(item)))
    end
    return name .. "[item]"
  end
  return ("for [item = 1:%d] %s %s"):format(#items,
    items[1].block and array(function(item) return item.block end) or "",
    substitute(items[1].template, function(place) return array(function(item) return item.values[place] end) end))
end

-- What follows `plot`. Items that are too many for a line are drawn by a loop for each template.
---@param items layerlab.Item[]
---@return string
function Script:plot(items)
  local parts, groups, group_of = {}, {}, {}
  for index, item in ipairs(items) do
    parts[index] = (item.block and item.block .. " " or "") .. self:fill(item.template, item.values)
    if not group_of[item.template] then
      group_of[item.template] = {}
      table.insert(groups, group_of[item.template])
    end
    table.insert(group_of[item.template], item)
  end
  if #table.concat(parts, ", ") > LONGEST_PLOT then
    parts = {}
    for index, group in ipairs(groups) do
      parts[index] = self:loop(group)
    end
  end
  return table.concat(parts, ", ")
end

return Script
