-- Decides which of a table's columns are the ones that are wanted, also where no header names them all.
local cells = require "layerlab.input.cells"
local dates = require "layerlab.input.dates"
local fail = require "layerlab.base.fail"
local headers = require "layerlab.input.headers"
local preamble = require "layerlab.input.preamble"
local text = require "layerlab.input.text"

---@class layerlab.Layout: layerlab.Frame
---@field places table<layerlab.Column, integer>
---@field grades table<layerlab.Column, layerlab.Grade> of the columns that the header names
---@field where string the file, and the line of the header

-- The places of a row's columns, where a date and the clock time beside it count as one. A column with neither a header
-- nor a cell is none, as before the first bar of a Markdown table.
---@param layout layerlab.Layout
---@param width integer? by default the table's
---@return integer[] places
---@return integer? dated the place of the first date
local function distinct_places(layout, width)
  local places, dated = {}, nil
  for place = 1, width or layout.width do
    local stamp, partner = dates.of_row(layout.row, place)
    local blank = layout.header[place] == "" and layout.row[place] == ""
    places[#places + 1], dated = partner ~= place - 1 and not blank and place or nil, dated or stamp and place
  end
  return places, dated
end

-- Among spaces, a date and its clock time are one cell of ours. In the user's numbers they are two columns, unless the
-- header has one word for both, or a column of values would then be the clock time.
---@param layout layerlab.Layout
---@param request layerlab.TableRequest
local function renumber(layout, request)
  local clock, last = layout.separator == " " and dates.joined(layout.row), 0
  for _, column in ipairs(request.columns) do
    last = math.max(last, column.place or 0)
    clock = (column.time or not clock or column.place ~= clock + 1) and clock
  end
  if not clock or last <= clock or layout.header[1] and not layout.apart then
    return
  end
  for _, column in ipairs(request.columns) do
    if (column.place or 0) > clock then
      layout.places[column] = column.place - 1
    end
  end
  -- Earlier releases counted the two as one, but read no table that states its number of rows.
  if not (layout.apart or layout.stated) and last <= layout.width then
    request.warn(("%s: the date and the clock time count as two columns, so column %d is the one that holds '%s'. A "
      .. "header with a word for each column would leave no doubt"):format(layout.where, last,
      text.line(layout.row[last - 1])))
  end
end

-- Adds to the columns that a header names: the times are where the dates are, unless a better name says otherwise, and
-- the only column of measurements that is wanted is the only one that is left.
---@param layout layerlab.Layout
---@param request layerlab.TableRequest
local function complete(layout, request)
  local places, grades, taken, spare = layout.places, layout.grades, {}, {}
  local left, dated = distinct_places(layout)
  for _, column in ipairs(request.columns) do
    if dated and column.time and not column.chosen and grades[column] ~= "sure" and grades[column] ~= "spare" then
      places[column], grades[column] = dated, nil
    end
    taken[places[column] or 0] = true
    taken[places[column] and select(2, dates.of_row(layout.row, places[column])) or 0] = true
  end
  for _, place in ipairs(left) do
    spare[#spare + 1] = not taken[place] and place or nil
  end
  local column = headers.missing(places, request.columns)
  if column and column.measured and not column.chosen and request.any_header and #spare == 1 then
    places[column] = spare[1]
  end
end

---@param columns layerlab.Column[]
---@return string
local function listed(columns)
  local names = {}
  for index, column in ipairs(columns) do
    names[index] = column.place or "'" .. text.line(column.chosen and column.headers[1] or column.key) .. "'"
  end
  return table.concat(names, " and ")
end

-- Whether the header shows two columns to be the other way round.
---@param first string?
---@param second string?
---@param plain layerlab.Column[]
---@return boolean? swapped nil if it leaves that open
local function is_swapped(first, second, plain)
  local own, other = headers.grade(first, plain[1]), headers.grade(second, plain[1])
  if own and (own ~= "doubtful" or not other or other == own) then
    return false
  elseif not own and (other == "sure" or headers.grade(first, plain[2]) == "sure") then
    return true
  elseif not other then
    return false
  end
end

-- Takes a table of just the plain columns in order, unless its header or its dates show them the other way round.
---@param layout layerlab.Layout
---@param request layerlab.TableRequest
local function assume_plain(layout, request)
  local plain, header, places, dated = request.plain, layout.header, distinct_places(layout)
  local swapped = false
  for column in pairs(layout.places) do
    plain = column.quantity and { plain[1], column } or plain
  end
  if plain[2] and dated then
    swapped = not plain[dated == places[1] and 1 or 2].time
  elseif plain[2] then
    swapped = is_swapped(header[places[1]], header[places[2]], plain)
  end
  if swapped == nil then
    fail("%s: either of the columns '%s' and '%s' could be the %s; say which are meant, as in %s", layout.where,
      text.line(header[places[1]]), text.line(header[places[2]]), plain[1].key, request.example)
  end
  local others = layout.places
  layout.places, layout.grades = {}, {}
  for index, column in ipairs(plain) do
    layout.places[column], others[column] = places[swapped and 3 - index or index], nil
  end
  -- Among spaces, a line of words with a unit or a date's two words in it may as well be a title.
  local loose = layout.commented or layout.apart or layout.separator == " " and table.concat(header):find(" ")
  if next(others) and not layout.commented or not (request.any_header or not header[1] or loose and not swapped) then
    fail("%s: the header should name the columns %s; say which are meant, as in %s", layout.where, listed(plain),
      request.example)
  end
end

-- Two columns of numbers are plain even if the header goes on, as over remarks. But a third may just begin with a gap.
---@param layout layerlab.Layout
---@param lines layerlab.Line[]
---@param request layerlab.TableRequest
local function check_further(layout, lines, request)
  for place = #layout.row + 1, #layout.header do
    for index = layout.first, #lines do
      if not lines[index].comment and cells.is_value(cells.split(lines[index].text, layout.separator)[place]) then
        return request.warn(("%s: the first two columns are read, but '%s' holds numbers too; say which are meant, as "
          .. "in %s"):format(layout.where, text.line(layout.header[place]), request.example))
      end
    end
  end
end

---@param lines layerlab.Line[]
---@param name string
---@param request layerlab.TableRequest
---@return layerlab.Layout
return function(lines, name, request)
  local plain, advice = request.plain, "; say which are meant, as in " .. request.example
  local layout = preamble.frame(lines, request) --[[@as layerlab.Layout]]
  if not layout then
    fail(plain[2] and "%s:%d: found neither a header that names the columns %s, nor a row of two numbers; put each "
      .. "quantity in a column of its own, with one number in each cell, and no unit or interval"
      or "%s:%d: found no header that names the column %s%s", name, lines[1].number, listed(plain), advice)
  end
  local header, where = layout.header, name .. ":" .. layout.number
  local places, grades, ambiguities = headers.match(header, request.columns)
  layout.where, layout.places, layout.grades = where, places, grades
  renumber(layout, request)
  complete(layout, request)
  local lacking = headers.missing(layout.places, request.columns)
  if lacking and (lacking.chosen or #distinct_places(layout, #layout.row) ~= #plain) then
    if not (header[1] or lacking.chosen) then
      fail("%s: the row has %d columns, and no header says which are %s%s", where, layout.width, listed(plain), advice)
    end
    fail("%s: no header names the column %s%s%s", where, listed { lacking },
      header[1] and "; they are '" .. text.line(table.concat(header, "', '"):sub(1, 400)) .. "'" or "", advice)
  elseif lacking then
    assume_plain(layout, request)
    check_further(layout, lines, request)
  end
  for _, column in ipairs(request.columns) do
    if layout.grades[column] and ambiguities[column] then
      fail("%s: %s; say which is meant, by its whole header or its number, as in %s", where,
        text.line(ambiguities[column]), request.example)
    elseif (layout.places[column] or 0) > layout.width then
      fail("%s: there is no column %d; the table has %d", where, column.place, layout.width)
    end
  end
  return layout
end
