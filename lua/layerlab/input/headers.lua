-- Matches the cells of a table's header with the columns that are wanted.
local cells = require "layerlab.input.cells"

local headers = {}

---@param words string
---@return table<string, true>
local function set_of(words)
  local set = {}
  for word in words:gmatch("%S+") do
    set[word] = true
  end
  return set
end

-- What loggers call their column of dates, and what people call a column of elapsed times.
headers.DATES = { "date", "datetime", "date time", "date_time", "date-time", "timestamp", "time stamp" }
headers.ELAPSED = { "seconds", "minutes", "minute", "hours", "hour", "days", "day", "years", "year", "elapsed",
  "elapsed time" }

-- The units that show a T or an S to be a time or a place, and those that show a temperature or a salinity. The S/N of
-- a serial number is among the latter.
local OWN_UNITS = {
  t = set_of "ms s sec seconds min minutes h hr hrs hours d day days a y yr years pv",
  s = set_of "nm um \u{B5}m \u{3BC}m mm cm dm m km in ft",
}
local OTHER_UNITS = set_of "c f k celsius fahrenheit kelvin \u{2103} psu pss pss-78 ppt \u{2030} g/kg g/l mg/l ms/cm n"

-- The headers of columns that number the rows, and others that are plainly no place or time.
local ASIDE = set_of "# id i n no no. nr nr. index row record point sample run eps u value sigma weight slope flux"

---@param cell string
---@return string name without its unit
local function stem(cell)
  return cell:match("^[^([/]*"):match(".*[^ ]") or ""
end

local function unchanged(cell) return cell end
local function lower_stem(cell) return stem(cell):lower() end

-- The unit of `C (mg/L)`, `C [mg/L]` or `C / mg/L`, in lower case.
---@param cell string
---@return string unit empty if there is none
function headers.unit(cell)
  return (cell:sub(#stem(cell) + 1):gsub("^ ?/", ""):gsub("[][() ]", ""):gsub("^%-+$", ""):lower())
end

-- Whether this is a one-letter name with the unit of a temperature or a salinity.
---@param cell string
---@return boolean
function headers.is_foreign(cell)
  local unit = headers.unit(cell):gsub("^deg%.?", ""):gsub("^\194[\176\186]", "")
  return OWN_UNITS[lower_stem(cell)] ~= nil and OTHER_UNITS[unit] == true
end

-- T, S and U are as often a temperature, a salinity and a velocity or voltage as they are our t, s and u.
---@param cell string
---@return boolean
function headers.is_doubtful(cell)
  return stem(cell):find("^[STU]$") and not (OWN_UNITS[lower_stem(cell)] or {})[headers.unit(cell)]
    or headers.is_foreign(cell)
end

---@param cell string
---@return boolean
function headers.is_aside(cell)
  return cell == "" or ASIDE[lower_stem(cell)] == true
end

---@alias layerlab.Grade "sure"|"spare"|"weak"|"doubtful"

-- The ways in which a header may name a column, the closest first: the list of names, what is compared of the header
-- and of the name, and how good the match is. A doubtful header waits for the last ways, unless it is named exactly.
local MATCHES = {
  { "headers", unchanged, unchanged, "sure" }, { "headers", stem, unchanged, "sure" },
  { "names", lower_stem, unchanged, "sure" },
  { "headers", string.lower, string.lower, "sure" }, { "headers", lower_stem, string.lower, "sure" },
  { "spare", lower_stem, unchanged, "spare" }, { "weak", lower_stem, unchanged, "weak" },
  { "names", lower_stem, unchanged, "doubtful" }, { "headers", lower_stem, string.lower, "doubtful" },
}
local EXACT_MATCHES = 2

-- Where spaces separate the cells, a unit in brackets belongs to the word before it.
---@param line string
---@param separator string
---@return string[] header
---@return integer count with the empty cells at its end
function headers.split(line, separator)
  local header, count = cells.split(separator == " " and line:gsub(" ([([][^ ]*[])])", "\1%1") or line, separator)
  for place, cell in ipairs(header) do
    header[place] = cell:gsub("\1", " ")
  end
  return header, count
end

---@param header string[]
---@param columns layerlab.Column[]
---@return table<layerlab.Column, integer> places of those that the header names, or that have numbers
---@return table<layerlab.Column, layerlab.Grade> grades of those that it names
---@return table<layerlab.Column, string> ambiguities
function headers.match(header, columns)
  local places, grades, ambiguities, taken = {}, {}, {}, {}
  for _, column in ipairs(columns) do
    places[column], taken[column.place or 0] = column.place, true
  end
  for rank, match in ipairs(MATCHES) do
    local list, of_header, of_name, grade = table.unpack(match)
    for _, column in ipairs(columns) do
      local wary = rank > EXACT_MATCHES and grade ~= "doubtful" and not column.chosen
      for _, name in ipairs(not places[column] and column[list] or {}) do
        for place, cell in ipairs(header) do
          local other = header[places[column]]
          if not taken[place] and of_header(cell) == of_name(name) and not (wary and headers.is_doubtful(cell)) then
            if other then
              ambiguities[column] = other:lower() == cell:lower() and ("two columns are named '%s'"):format(name)
                or ("either of the columns '%s' and '%s' could be meant"):format(other, cell)
            else
              places[column], grades[column], taken[place] = place, grade, true
            end
          end
        end
      end
    end
  end
  return places, grades, ambiguities
end

-- How well one cell names a column, whatever the other cells are.
---@param cell string?
---@param column layerlab.Column
---@return layerlab.Grade?
function headers.grade(cell, column)
  return select(2, headers.match({ cell }, { column }))[column]
end

-- The first column that must be there and is not.
---@param places table<layerlab.Column, integer>
---@param columns layerlab.Column[]
---@return layerlab.Column?
function headers.missing(places, columns)
  local wanted, measured = nil, false
  for _, column in ipairs(columns) do
    if not places[column] and not column.optional then
      return column
    end
    wanted, measured = wanted or column.measured and column, measured or column.measured and places[column]
  end
  return not measured and wanted or nil
end

return headers
