-- The options with which tables are read.
local kinds = require "layerlab.problem.schema.kinds"

local schema = {}

---@param value any
---@return boolean
local function is_column(value)
  return type(value) == "string" or type(value) == "number" and value >= 1 and math.tointeger(value) ~= nil
end

-- Reads hours,mg/l or t=hours,u=mg/l. In the second form a header may hold commas.
---@param words string
---@return table
local function parse_columns(words)
  local columns, named = {}, words:find("^[%a_][%w_]*=")
  for item in (words:gsub(named and ", ?([%a_][%w_]*=)" or ",", named and "\n%1" or "\n") .. "\n"):gmatch("(.-)\n") do
    local key, header = item:match(named and "^(.-)= *(.-) *$" or "^() *(.-) *$")
    columns[named and key or #columns + 1] = header:find("^%d+$") and tonumber(header) or header
  end
  return columns
end

local columns = kinds.new("table<integer|string, string|integer>", "headers or numbers of columns, in order or by name",
  function(value)
    for key, column in pairs(type(value) == "table" and value or { false }) do
      if not is_column(column) or type(key) ~= "string" and not (is_column(key) and key <= #value) then
        return false
      end
    end
    return true
  end, parse_columns)

local date = kinds.new("string", "a date or a clock time, such as 2024-05-30 06:00", function(value)
  return type(value) == "string" and require("layerlab.input.dates").parse(value) ~= nil
end, tostring)

local COMMON = {
  { "unit", kinds.one_of("seconds", "minutes", "hours", "days", "years"),
    "what a table's dates and clock times become: seconds, minutes, hours, days or years", flag = "--unit",
    argument = "UNIT" },
  { "origin", date, "the date that is t = 0; by default the first row's", flag = "--origin", argument = "DATE" },
  { "dates", kinds.one_of("dmy", "mdy"), "dmy or mdy, where a table does not show which", flag = "--dates",
    argument = "ORDER" },
  { "gaps", kinds.one_of("skip"), "skip passes over the rows of a table that have no value", flag = "--gaps",
    argument = "skip" },
}

local COLUMNS = { "columns", columns, "the headers or numbers of a table's columns, as in hours,mg/l or t=1,u=3",
  flag = "--columns", argument = "LIST" }

schema.table = kinds.entries { COLUMNS, table.unpack(COMMON) }

-- These entries, and then the options of a table of points or measurements.
---@param rows table[]
---@return layerlab.Entry[]
function schema.with_table_options(rows)
  return kinds.entries(table.move({ COLUMNS, table.unpack(COMMON) }, 1, #COMMON + 1, #rows + 1, rows))
end

schema.points = schema.with_table_options { { "steady", kinds.switch, "the table has no t" }, kinds.warn }

schema.tabulated = kinds.entries {
  { "stepped", kinds.switch, "hold each value until the next point" },
  { "columns", kinds.new("(string|integer)[]", "a list of two headers or numbers", function(value)
    return type(value) == "table" and is_column(value[1]) and is_column(value[2])
  end), "the columns of the argument and of the value" },
  table.unpack(COMMON),
}

return schema
