-- Looks through the top of a table for its separator, its header and its first row.
local cells = require "layerlab.input.cells"
local dates = require "layerlab.input.dates"
local headers = require "layerlab.input.headers"

local preamble = {}

local SEPARATORS = { "\t", ";", "|", ",", " " }

-- A title and a header are looked for in this many lines, and a header up to this many above the first row.
local PREAMBLE, HEADER_REACH = 200, 4

-- Takes as many lines as the functions below look at.
---@param next_line fun(): layerlab.Line?
---@return layerlab.Line[]
function preamble.take(next_line)
  local lines = {}
  for index = 1, PREAMBLE + 1 do
    lines[index] = next_line()
  end
  return lines
end

-- The layout that a line gives by naming all the columns that are wanted.
---@param lines layerlab.Line[]
---@param columns layerlab.Column[]
---@return layerlab.Layout?
function preamble.header(lines, columns)
  local layout
  for index = 1, math.min(#lines, PREAMBLE) do
    if layout and lines[index].text:find("^[%s\"']*[-+.]?%d") then
      break
    end
    for _, separator in ipairs(SEPARATORS) do
      local header = headers.split(lines[index].text, separator)
      local places, ambiguity = headers.match(header, columns)
      local named = false
      for column, place in pairs(places) do
        named = named or not column.place and place
      end
      -- A title may mention the names too, so the last such line above the numbers is the header.
      if named and not headers.missing(places, columns) and (header[2] or not columns[2])
          and not (layout and lines[index].comment) then
        layout = { separator = separator, first = index + 1, places = places, width = #header, header = header,
          ambiguity = ambiguity }
        break
      end
    end
  end
  return layout
end

-- The cells of a line, if it is a row: it has a number, and no more than the given share of its cells are words.
---@param line layerlab.Line
---@param separator string
---@param least integer cells
---@param share number
---@return string[]?
local function as_row(line, separator, least, share)
  local row, numbers, stamps, words = cells.split(line.text, separator), 0, 0, 0
  row = separator == " " and dates.gather(row, least) or row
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

-- The first row of values alone; or else the first of two in succession that hold words as well.
---@param lines layerlab.Line[]
---@param least integer cells
---@return integer? index
---@return string? separator
---@return string[]? row
function preamble.first_row(lines, least)
  for _, share in ipairs { 0, 0.7 } do
    for index = 1, math.min(#lines, PREAMBLE) do
      for _, separator in ipairs(SEPARATORS) do
        local row = as_row(lines[index], separator, least, share)
        if row and (share == 0 or as_row(lines[index + 1] or lines[index], separator, least, share)) then
          return index, separator, row
        end
      end
    end
  end
end

-- A row with a slip in it must not pass for a title.
---@param lines layerlab.Line[]
---@param first integer a row
---@param separator string
---@return integer first the row with which the table begins
function preamble.back_to_top(lines, first, separator)
  local dated = dates.parse(cells.split(lines[first].text, separator)[1])
  while first > 1 and not lines[first - 1].comment do
    local line = lines[first - 1].text
    local row = cells.split(line, separator)
    local nearly_numbers = line:find("^[%s\"']*[-+.]*%d") and not line:find("%a.*%a")
    if not (nearly_numbers or cells.opens_with_gap(line)
        or dated and row[2] and dates.parse(row[1])
        or separator ~= " " and #row == 2 and (cells.number(row[1]) or cells.number(row[2]))) then
      break
    end
    first = first - 1
  end
  return first
end

-- The lines just above the first row that have a cell for each of its own, the nearest first.
---@param lines layerlab.Line[]
---@param layout layerlab.Layout
---@return { header: string[], number: integer }[]
function preamble.lines_above(lines, layout)
  local found = {}
  for index = layout.first - 1, math.max(1, layout.first - HEADER_REACH), -1 do
    local header = lines[index].comment and {} or headers.split(lines[index].text, layout.separator)
    -- The first row may end in empty cells.
    if #header < layout.width or #header > layout.width and layout.separator == " " then
      break
    end
    table.insert(found, { header = header, number = lines[index].number })
  end
  return found
end

return preamble
