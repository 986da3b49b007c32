-- The one reader of tables: points, and measured data. docs/reference/tables.md says what it accepts.
local cells = require "layerlab.input.cells"
local dates = require "layerlab.input.dates"
local fail = require "layerlab.base.fail"
local find_layout = require "layerlab.input.layout"
local plausible = require "layerlab.input.plausible"
local preamble = require "layerlab.input.preamble"
local text = require "layerlab.input.text"
local timeline = require "layerlab.input.timeline"

---@class layerlab.Column one that is wanted of a table
---@field key string its name in the rows and in messages
---@field place integer? its number, if the user gave that
---@field headers string[]? what its header may be, as it stands
---@field names string[]? what its header may be, in lower case and without a unit
---@field spare string[]? likewise, if no column has one of those
---@field chosen boolean? the option `columns` names it
---@field optional boolean?
---@field measured boolean? one such column must be there, and a gap in it spares the rest of its row
---@field time boolean? it may hold dates and clock times

---@class layerlab.TableRequest
---@field columns layerlab.Column[]
---@field plain layerlab.Column[] what a table of just so many columns holds, if no header says
---@field any_header boolean? such a table may have other headers
---@field options layerlab.TableOptions
---@field flags boolean? the options are given on the command line
---@field example string of the option `columns`, as the user would write it
---@field warn fun(message: string)

---@class layerlab.Rows
---@field [integer] table the value of each column by its key, and `where`
---@field found table<string, boolean> the keys of the columns that are there
---@field origin layerlab.TimeOrigin? if the table holds dates

local tables = {}

-- How the files of spreadsheets begin, once decoded: a zip archive (xlsx, ods), and a compound document (xls).
local WORKBOOKS = { "^PK\3\4", "^\u{D0}\u{CF}\17" }

-- Loggers write up to this many rows of units and the like below the header.
local MOST_UNIT_ROWS = 3

-- Whether every cell is in brackets or is a dash, or else no cell is a value or looks like a slip for one.
---@param line string
---@param layout layerlab.Layout
---@return boolean
local function is_units(line, layout)
  if not line:gsub("%[[^][]*%]", ""):gsub("%([^%d()][^()]*%)", ""):find("[^-%s,;|\"]") then
    return true
  end
  for _, cell in ipairs(cells.split(line, layout.separator)) do
    local is_unit = cell:find("^1/%a") or cell:find("^10%^?%-?%d* ?%a") or cell:find("^%-*$")
    if not is_unit and (cell:find("^[-+.]*%d") or cell:find("%d[.,:]%d") or cell:find("^%a?[.,]%d")
        or cells.is_gap(cell) or cells.number(cell) or dates.parse(cell)) then
      return false
    end
  end
  return true
end

-- Where the first column is not one of ours, `#3,0.5,0.25` could be a row with a label, or a row struck out.
---@param line layerlab.Line
---@param layout layerlab.Layout
---@param name string
local function check_comment(line, layout, name)
  local row = cells.split(line.text, layout.separator)
  for _, place in pairs(layout.places) do
    if #row ~= layout.width or place == 1 or not cells.number(row[place] or "") then
      return
    end
  end
  fail("%s:%d: this could be a comment or a row; put its first cell in quotes, or delete the line", name, line.number)
end

---@param line layerlab.Line
---@param layout layerlab.Layout
---@param where string
---@return string[]
local function cells_of(line, layout, where)
  local row, spaced = cells.split(line.text, layout.separator), layout.separator == " "
  -- With spaces between the cells, only a row that has lost all its values shows which are missing. Such a row is one
  -- date, so it does not begin with two numbers, unless as in 1. 2. 2024.
  local has_values = spaced and row[2] and cells.number(row[2]) and cells.number(row[1]) and row[1]:find("%d$")
  local bare = spaced and not has_values and #row <= layout.width and dates.gather(row, 1)
  if bare and not bare[2] then
    return bare
  end
  row = spaced and #row > layout.width and dates.gather(row, layout.width) or row
  if #row > layout.width or #row < layout.width and spaced then
    fail("%s: the row has %d columns, but the table has %d%s", where, #row, layout.width,
      layout.separator == "," and "; with decimal commas, separate the columns by semicolons" or "")
  end
  return row
end

---@class layerlab.Reading the state of a table that is being read
---@field layout layerlab.Layout
---@field request layerlab.TableRequest
---@field marks layerlab.Marks
---@field times layerlab.TimeCell[]
---@field time_key string? that of their column

-- An option as the user would give it.
---@param request layerlab.TableRequest
---@return fun(name: string, value: string): string
local function speller(request)
  return function(name, value)
    return (request.flags and (value:find(" ") and '--%s "%s"' or "--%s %s") or '%s = "%s"'):format(name, value)
  end
end

---@param reading layerlab.Reading
---@param place integer
---@param cell string
---@param where string
local function refuse_cell(reading, place, cell, where)
  local header = reading.layout.header and reading.layout.header[place]
  fail("%s: column %s %s%s", where, header and "'" .. text.line(header) .. "'" or place,
    cell == "" and "is empty" or ("holds '%s', which is not a number"):format(text.line(cell:sub(1, 40))),
    cells.is_gap(cell) and "; to pass over what has no value, add " .. speller(reading.request)("gaps", "skip")
      or cell:find("^[-+]?%d%d?%d?[,. ']%d%d%d[%d,. ']*$") and "; write it without a thousands separator"
      or cell:find("%d[-./:]%w+[-./: ]%d") and ", nor a date such as 2024-05-30 06:00 in the column of times" or "")
end

---@param reading layerlab.Reading
---@param line layerlab.Line
---@param where string
---@return table? row nil if it has no value. A date is still to be put in.
local function read_row(reading, line, where)
  local layout, times, given = reading.layout, reading.times, cells_of(line, reading.layout, where)
  -- The empty fields make room for the values, so that the row need not grow.
  local row = { where = where, s = nil, t = nil }
  local whole, measured = true, false
  for _, column in ipairs(reading.request.columns) do
    local place = layout.places[column]
    local cell = place and (given[place] or "")
    local value = cell and cells.number(cell)
    local stamp, partner
    if cell and not value and column.time then
      stamp, partner = dates.of_row(given, place)
    end
    if value then
      row[column.key], measured = value, measured or column.measured
      plausible.note_mark(reading.marks, cell, line.number)
    elseif cell and not stamp then
      if not (cells.is_gap(cell) and reading.request.options.gaps == "skip") then
        refuse_cell(reading, place, cell, where)
      end
      whole = whole and (column.measured or column.optional and column.key ~= "s")
    end
    -- After one plain number the column is known to hold no dates, and further numbers need not be kept.
    local last = times[#times]
    if stamp or column.time and value and (not last or last.stamp or last.cell:find("/", 1, true)) then
      times[#times + 1] = { row = row, cell = cell, stamp = stamp, partner = partner }
      reading.time_key = column.key
    end
  end
  return whole and (measured or not layout.measured) and row or nil
end

---@param content string decoded text
---@param name string for messages
---@param request layerlab.TableRequest
---@return layerlab.Rows
function tables.parse(content, name, request)
  if content:find(WORKBOOKS[1]) or content:find(WORKBOOKS[2]) then
    fail("%s: this is a spreadsheet's workbook, or another archive, and not text; save the sheet as CSV", name)
  end
  local next_line = cells.lines(content, name)
  local top = preamble.take(next_line)
  if not top[1] then
    fail("%s: the table is empty", name)
  end
  local layout, rows = find_layout(top, name, request), { found = {} }
  local reading = { layout = layout, request = request, marks = {}, times = {} }
  local units = layout.header and MOST_UNIT_ROWS or 0
  local function read_line(line)
    if line.comment then
      check_comment(line, layout, name)
    elseif units > 0 and is_units(line.text, layout) then
      units = units - 1
    elseif line.text:find("[^-:|%s]") then
      rows[#rows + 1], units = read_row(reading, line, name .. ":" .. line.number), 0
    end
  end
  for index = layout.first, #top do
    read_line(top[index])
  end
  for line in next_line do
    read_line(line)
  end
  plausible.check_marks(reading.marks, name, layout.separator)
  for _, column in ipairs(request.columns) do
    rows.found[column.key] = layout.places[column] and true
    if column.measured or column.key == "value" then
      plausible.check_stand_ins(rows, column.key, request.warn)
    end
  end
  rows.origin = timeline(reading.times, reading.time_key, request.options, speller(request), request.warn)
  return rows[1] and rows or fail("%s: the table has no rows of numbers", name)
end

-- The column that the option `columns` asks for.
---@param column layerlab.Column as it is by default
---@param choice string|integer|nil
---@return layerlab.Column
function tables.choose(column, choice)
  if choice then
    column.place, column.headers = math.type(choice) and math.tointeger(choice), type(choice) == "string" and { choice }
    column.names, column.spare, column.optional, column.chosen = nil, nil, nil, true
  end
  return column
end

-- What loggers call their column of dates.
tables.DATE_HEADERS = { "date", "datetime", "date time", "date_time", "date-time", "timestamp", "time stamp" }

return tables
