-- Looks through the top of a table for its separator, its header and its first row.
local cells = require "layerlab.input.cells"
local dates = require "layerlab.input.dates"
local headers = require "layerlab.input.headers"

---@class layerlab.Frame the shape of a table, whichever of its columns are wanted
---@field separator string
---@field first integer the first line below the header
---@field number integer the line that messages about the columns name
---@field width integer
---@field count integer the width with the empty cells at the end of the header
---@field header string[] empty if there is none
---@field commented boolean? the header is a comment, and so may be none
---@field apart boolean? spaces separate the cells, and the header has a word each for a date and its clock time
---@field units string[]? the row below the header
---@field row string[] one of the first rows
---@field stated layerlab.Line? a lone whole number above the rows, which may be their number
---@field narrow layerlab.Line? a line above the rows that would be their header, but for too few cells

local preamble = {}

-- A title and a header are looked for in this many lines, and a header up to this many above the first row.
local PREAMBLE, HEADER_REACH = 200, 4

-- Loggers write up to this many rows of units and the like below the header.
local MOST_UNIT_ROWS = 3

-- What a row is looked for by, in turn: the separators, and the largest share of its cells that may be words. Prose has
-- spaces and may have numbers, so a row of words among spaces comes last.
local ROW_KINDS = { { "\t;|, ", 0 }, { "\t;|,", 0.7 }, { "\t;|,", 1 }, { " ", 0.7 } }

-- Takes as many lines as the functions below look at.
---@param next_line fun(): layerlab.Line?
---@return layerlab.Line[]
function preamble.take(next_line)
  local lines = {}
  for index = 1, PREAMBLE + MOST_UNIT_ROWS + 1 do
    lines[index] = next_line()
  end
  return lines
end

-- The frame that a line gives by naming all the columns that are wanted.
---@param lines layerlab.Line[]
---@param columns layerlab.Column[]
---@return layerlab.Frame?
local function by_header(lines, columns)
  local frame
  for index = 1, math.min(#lines, PREAMBLE) do
    local line = lines[index]
    if frame and cells.opens_with_number(line.text) then
      break
    end
    for separator in cells.separators(line.text, "\t;|, ") do
      local header, count = headers.split(line.text, separator)
      local places, grades = headers.match(header, columns)
      local named = next(grades) and not headers.missing(places, columns) and (header[2] or not columns[2])
      -- A title may well speak of hours or days.
      for _, grade in pairs(grades) do
        named = named and not (grade == "weak" and separator == " ")
      end
      -- It may mention the other names too, so the last such line above the numbers is the header.
      if named and not (frame and line.comment) then
        frame = { separator = separator, first = index + 1, number = line.number, width = #header, count = count,
          header = header }
        break
      end
    end
  end
  return frame
end

-- The cells of a line, if it is a row: it has a number, and no more than the given share of its cells are words.
---@param line layerlab.Line
---@param separator string
---@param least integer cells
---@param share number
---@return string[]?
local function as_row(line, separator, least, share)
  local row, numbers, stamps, words = cells.row(line.text, separator, least), 0, 0, 0
  for _, cell in ipairs(row) do
    if cells.number(cell) then
      numbers = numbers + 1
    elseif dates.parse(cell) then
      stamps = stamps + 1
    elseif not cells.is_gap(cell) or cell == "" then
      words = words + 1
    end
  end
  local valued = numbers > 0 or stamps > 0 and stamps + words < #row
  return not line.comment and valued and #row - words >= least and words <= share * #row and row or nil
end

-- Two tabs in succession hold an empty cell if another line fills as many cells. Otherwise they may only align.
---@param line layerlab.Line
---@param lines layerlab.Line[]
---@return string? separator the one of tab and space that is then the unlikely one
local function unlikely_blank(line, lines)
  local function is_full(text) return not ("\t" .. text):find("\t *\t") end
  if is_full(line.text) then
    return nil
  end
  local _, count = cells.split(line.text, "\t")
  for _, other in ipairs(lines) do
    if is_full(other.text) and #cells.split(other.text, "\t") == count then
      return " "
    end
  end
  return "\t"
end

-- The first row of values alone; or else the first of two in succession that hold words as well.
---@param lines layerlab.Line[]
---@param least integer cells
---@return integer? index
---@return string? separator
---@return string[]? row
local function sure_row(lines, least)
  for _, kind in ipairs(ROW_KINDS) do
    local separators, share = table.unpack(kind)
    for index = 1, math.min(#lines, PREAMBLE) do
      for separator in cells.separators(lines[index].text, separators) do
        local row = as_row(lines[index], separator, least, share)
        if row and (share == 0 or as_row(lines[index + 1] or lines[index], separator, least, share))
            and not ((separator == " " or share == 1) and separator == unlikely_blank(lines[index], lines)) then
          return index, separator, row
        end
      end
    end
  end
end

-- A row with a remark or a slip in it must not pass for a title. So the table begins with the first line that has
-- values in two telling columns, or with the lines just above that which come near to being rows.
---@param frame layerlab.Frame which so far begins with its sure row
---@param lines layerlab.Line[]
---@param columns layerlab.Column[]
---@return integer first
local function back_to_top(frame, lines, columns)
  local first, separator, sure = frame.first, frame.separator, frame.row
  -- Those are the columns that the user numbered, or else the first in which the sure row has values.
  local valued = {}
  for _, column in ipairs(columns) do
    valued[#valued + 1] = cells.is_value(sure[column.place]) and column.place or nil
  end
  for place, cell in ipairs(sure) do
    valued[#valued + 1] = cells.is_value(cell) and place ~= valued[1] and place or nil
  end
  for index = first - 1, 1, -1 do
    local line = lines[index]
    local row = cells.row(line.text, separator, #sure, frame.count)
    local one, two = cells.is_value(row[valued[1]]), cells.is_value(row[valued[2]])
    local adjacent = index == first - 1
    local near = cells.opens_with_number(line.text) and not line.text:find("%a.*%a") or cells.opens_with_gap(line.text)
      or one and row[2] and (separator ~= " " or not cells.number(row[valued[1]]))
      or two and #row == 2 and separator ~= " " and cells.number(row[2])
    if one and two and (adjacent or not line.comment) or near and adjacent and not line.comment then
      first = index
    end
  end
  return first
end

-- How much a line above the rows is like their header: above all by the columns that it names, and then by having no
-- cell that is more like a unit.
---@param header string[]
---@param columns layerlab.Column[]
---@return integer
local function merit(header, columns)
  local score = 1
  for _, cell in ipairs(header) do
    if cell:find("^[[(%%\194]") or cell:find("^%w+/%w+$") or cell:find("^%d*[smhdn]$") or cell:find("^[-:]*$") then
      score = 0
    end
  end
  for _ in pairs(select(2, headers.match(header, columns))) do
    score = score + 2
  end
  return score
end

-- Gives the frame the best header among the lines just above its rows that have a cell for each of their cells.
---@param frame layerlab.Frame
---@param lines layerlab.Line[]
---@param columns layerlab.Column[]
local function add_header(frame, lines, columns)
  local spaced, least, best, below = frame.separator == " ", #frame.row, -1, nil
  local clock = spaced and dates.joined(frame.row)
  for index = frame.first - 1, math.max(1, frame.first - HEADER_REACH), -1 do
    local line = lines[index]
    local header, count = headers.split(line.text, frame.separator)
    local apart = clock and #header == least + 1
    if apart then
      header[clock] = header[clock] .. " " .. table.remove(header, clock + 1)
    end
    -- The first row may end in empty cells, and so may the header.
    if spaced and #header ~= least or #header < least and (count ~= frame.count or not header[2]) then
      frame.narrow = not (below or spaced or line.comment) and header[2] and line.number == frame.number - 1
        and line or nil
      return
    end
    local score = merit(header, columns)
    if score > best and not (line.comment and below and not lines[index + 1].comment) then
      best, frame.header, frame.units, frame.number, frame.apart = score, header, below, line.number, apart
      frame.width, frame.count, frame.commented = math.max(least, #header), count, line.comment
    end
    -- Words with capitals are no row of units, so what stands above them is a title.
    if select(2, ("\n" .. table.concat(header, "\n")):gsub("\n%u%l%l", "")) == #header then
      return
    end
    below = header
  end
end

-- For a table in which no line names all that is wanted.
---@param lines layerlab.Line[]
---@param request layerlab.TableRequest
---@return layerlab.Frame?
local function by_rows(lines, request)
  local plain = request.plain
  local sure, separator, row = sure_row(lines, #plain)
  if not sure or #plain == 1 and not plain[1].place and (sure > 1 or #cells.split(lines[1].text, ",") > 1) then
    return nil
  end
  local frame = { separator = separator, first = sure, width = #row, header = {}, row = row,
    count = select(2, cells.split(lines[sure].text, separator)) }
  frame.first = back_to_top(frame, lines, request.columns)
  frame.number = lines[frame.first].number
  add_header(frame, lines, request.columns)
  return frame
end

-- Also marks the lines between the header and the first row, which are rows of units or the number of rows.
---@param lines layerlab.Line[]
---@param request layerlab.TableRequest
---@return layerlab.Frame?
function preamble.frame(lines, request)
  local frame, units = by_header(lines, request.columns) or by_rows(lines, request), 0
  for index = frame and frame.first or #lines + 1, #lines do
    local line = lines[index]
    if not line.comment then
      local row = cells.row(line.text, frame.separator, frame.width, frame.count)
      if frame.header[1] and units < MOST_UNIT_ROWS and cells.is_prose(line.text, frame.separator) then
        frame.units, units = frame.units or row, units + 1
      elseif frame.width > 1 and line.text:find("^%s*%d+%s*$") and not frame.stated then
        frame.stated = line
      else
        frame.row = frame.row or row
        break
      end
      line.skipped = true
    end
  end
  if frame then
    frame.row = frame.row or {}
  end
  return frame
end

return preamble
