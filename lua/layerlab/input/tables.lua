-- The one reader of tables: points, and measured data. docs/reference/tables.md says what it accepts.
local cells = require "layerlab.input.cells"
local dates = require "layerlab.input.dates"
local check_doubts = require "layerlab.input.doubts"
local fail = require "layerlab.base.fail"
local files = require "layerlab.input.files"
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
---@field weak string[]? likewise, if no column has those either, or holds dates
---@field chosen boolean? the option `columns` names it
---@field keyed boolean? it does so by the key, and not by the order of a list
---@field general boolean? it may be any quantity, even a temperature
---@field weighs boolean? it gives the weights of all the measurements
---@field optional boolean?
---@field measured boolean? one such column must be there, and a gap in it spares the rest of its row
---@field quantity layerlab.Quantity? what is measured, unless it is u
---@field words boolean? its cells are taken as text
---@field time boolean? it may hold dates and clock times

---@class layerlab.TableRequest
---@field columns layerlab.Column[]
---@field plain layerlab.Column[] what a table of just so many columns holds, if no header says
---@field any_header boolean? such a table may have other headers
---@field options layerlab.TableOptions
---@field flags boolean? the options are given on the command line
---@field prefixed boolean? as in a request for points
---@field example string of the option `columns`, as the user would write it
---@field choice (fun(key: string, place: integer): string)? that option for one column
---@field warn fun(message: string)

---@class layerlab.Rows
---@field [integer] table the value of each column by its key, and `where`
---@field found table<string, boolean> the keys of the columns that are there
---@field placed boolean? they are measurements that need a place, as a mass does not
---@field origin layerlab.TimeOrigin? if the table holds dates
---@field source layerlab.TableSource

local tables = {}

-- How the files of spreadsheets begin, once decoded: a zip archive (xlsx, ods), and a compound document (xls).
local WORKBOOKS = { "^PK\3\4", "^\u{D0}\u{CF}\17" }

---@class layerlab.Reading the state of a table that is being read
---@field name string
---@field layout layerlab.Layout
---@field request layerlab.TableRequest
---@field measures boolean? it is a table of measurements
---@field marks layerlab.Marks
---@field times layerlab.TimeCell[]
---@field time_key string? that of their column
---@field warned boolean? of a short row

-- Whether text that is not read as a row has a value in each of our columns all the same.
---@param line string
---@param layout layerlab.Layout
---@return boolean
local function could_be_row(line, layout)
  local row = cells.row(line, layout.separator, layout.width, layout.count)
  for _, place in pairs(layout.places) do
    if not cells.is_value(row[place]) then
      return false
    end
  end
  return #row <= layout.width
end

-- Where the first column holds labels, `#3,0.5,0.25` could be a row, or a row struck out.
---@param reading layerlab.Reading
---@param line layerlab.Line
local function check_comment(reading, line)
  local layout = reading.layout
  if not cells.is_value(layout.row[1]) and could_be_row("#" .. line.text, layout) then
    fail("%s:%d: this could be a comment or a row; put its first cell in quotes, or delete the line", reading.name,
      line.number)
  end
end

-- Two ditto marks, one below the other, are a pair of quotes around the end of one row and the start of the next.
---@param reading layerlab.Reading
---@param line layerlab.Line
---@param where string
local function check_quoted_lines(reading, line, where)
  local rows = 0
  for part in line.text:gsub('"', ""):gmatch("[^\n]+") do
    rows = rows + (could_be_row(part, reading.layout) and 1 or 0)
  end
  if rows > 1 then
    reading.request.warn(where .. ": a quoted cell runs over lines that each look like a row, but they are read as "
      .. "one. If they are rows, remove the stray quotes")
  end
end

---@param reading layerlab.Reading
---@param line layerlab.Line
---@param where string
---@return string[]
local function cells_of(reading, line, where)
  local layout = reading.layout
  local spaced, row, count = layout.separator == " ", cells.split(line.text, layout.separator, layout.count)
  -- With spaces between the cells, only a row that has lost all its values shows which are missing. Such a row is one
  -- date, so it does not begin with two numbers, unless as in 1. 2. 2024.
  local has_values = spaced and row[2] and cells.number(row[2]) and cells.number(row[1]) and row[1]:find("%d$")
  local bare = spaced and not has_values and #row <= layout.width and dates.gather(row, 1)
  if bare and not bare[2] then
    return bare
  end
  row = spaced and #row > layout.width and dates.gather(row, layout.width) or row
  if spaced and #row ~= layout.width or #row > layout.width and count ~= layout.count then
    fail("%s: the row has %d columns, but the table has %d; %s", where, #row, layout.width,
      spaced and "write NA for a missing value, put words with spaces in quotes, and begin a remark with #"
        or layout.separator == "," and "with decimal commas, separate the columns by semicolons, and put any other "
          .. "cell that holds a comma in quotes" or "give each column a header")
  elseif not spaced and count < #layout.row and not reading.warned and cells.number(layout.row[count + 1])
      and could_be_row(line.text, layout) then
    reading.warned = true
    reading.request.warn(("%s: the row has only %d of the table's %d cells, and is read as if the last were missing. "
      .. "Keep the separator of an empty cell"):format(where, count, layout.width))
  end
  return row
end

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
  local header = reading.layout.header[place]
  fail("%s: column %s %s%s", where, header and "'" .. text.line(header) .. "'" or place,
    cell == "" and "is empty" or ("holds '%s', which is not a number"):format(text.line(cell:sub(1, 40))),
    cells.is_gap(cell) and "; to pass over what has no value, add " .. speller(reading.request)("gaps", "skip")
      or cell:find("^[-+]?%d%d?%d?[,. ']%d%d%d[%d,. ']*$") and "; write it without a thousands separator"
      or (cell:find("^[%d.,]+ ?%- ?[%d.,]+$") or cell:find("%d:%d%d ?%- ?%d+:%d%d$"))
        and "; in place of an interval give one point of it, such as its start"
      or cell:find("%d[-./:]%w+[-./: ]%d") and ", nor a date such as 2024-05-30 06:00 in the column of times"
      or "; write the number alone, or begin the line with # if it is no row")
end

---@param reading layerlab.Reading
---@param line layerlab.Line
---@param where string
---@return table? row nil if it has no value. A date is still to be put in.
local function read_row(reading, line, where)
  local layout, times, given = reading.layout, reading.times, cells_of(reading, line, where)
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
    if cell and column.words and cell ~= "" then
      row[column.key] = cell
    elseif value then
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
  return whole and (measured or not reading.measures) and row or nil
end

-- Reads the lines below the header. Words after the last row are a footer, so words are held until a row follows them.
---@param reading layerlab.Reading
---@param next_line fun(): layerlab.Line?
---@return table[] rows
---@return integer count of the rows, with those that have no value
local function read_rows(reading, next_line)
  local rows, count, held, separator = {}, 0, {}, reading.layout.separator
  local function read(line)
    local where = reading.name .. ":" .. line.number
    if line.text:find("\n", 1, true) then
      check_quoted_lines(reading, line, where)
    end
    rows[#rows + 1], count = read_row(reading, line, where), count + 1
  end
  for line in next_line do
    if line.comment then
      check_comment(reading, line)
    elseif not line.skipped and line.text:find("[^-:|%s]") then
      held[#held + 1] = line
      -- The first tests settle nearly every row, in a fraction of the time.
      if count == 0 or cells.opens_with_number(line.text) or line.text:find(separator .. "%d")
          or not cells.is_prose(line.text, separator) then
        for index = 1, #held do
          read(held[index])
          held[index] = nil
        end
      end
    end
  end
  return rows, count
end

---@param reading layerlab.Reading
---@param count integer of the rows
---@return layerlab.TableSource
local function source_of(reading, count)
  local layout, columns = reading.layout, {}
  for _, column in ipairs(reading.request.columns) do
    local place = layout.places[column]
    local partner = column.key == reading.time_key and reading.times[1].partner or nil
    for _, at in ipairs { place and math.min(place, partner or place), partner and math.max(place, partner) } do
      columns[#columns + 1] = { name = column.key, number = not partner and column.place or at,
        header = (layout.header[at] or ""):find(".") and text.line(layout.header[at]) or nil }
    end
  end
  return { file = text.line(select(2, files.split(reading.name))), rows = count, columns = columns }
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
  local layout = find_layout(top, name, request)
  check_doubts(layout, request)
  local reading, index = { name = name, layout = layout, request = request, marks = {}, times = {} }, layout.first - 1
  for column in pairs(layout.places) do
    reading.measures = reading.measures or column.measured
  end
  local rows, count = read_rows(reading, function()
    index = index + 1
    return top[index] or next_line()
  end)
  if layout.stated and tonumber(layout.stated.text) ~= count and request.options.gaps ~= "skip" then
    fail("%s:%d: this is neither a whole row nor the number of rows, which is %d; mend it, or add %s", name,
      layout.stated.number, count, speller(request)("gaps", "skip"))
  elseif layout.narrow then
    request.warn(("%s:%d: this has fewer cells than the rows, so it is taken for a title. If it is their header, give "
      .. "it a cell for each column; with decimal commas, separate the columns by semicolons")
      :format(name, layout.narrow.number))
  end
  rows.found, rows.source = {}, source_of(reading, #rows)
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
    column.names, column.spare, column.weak, column.optional, column.chosen = nil, nil, nil, nil, true
  end
  return column
end

return tables
