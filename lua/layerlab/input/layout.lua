-- Decides which of a table's columns are the ones that are wanted, also where no header names them all.
local cells = require "layerlab.input.cells"
local dates = require "layerlab.input.dates"
local fail = require "layerlab.base.fail"
local headers = require "layerlab.input.headers"
local preamble = require "layerlab.input.preamble"
local text = require "layerlab.input.text"

---@class layerlab.Layout
---@field separator string
---@field first integer the first line below the header
---@field places table<layerlab.Column, integer>
---@field width integer
---@field header string[]?
---@field measured boolean? it has columns of measurements
---@field ambiguity string? why the header leaves open which column is meant

-- The places of a row's columns, where a date and the clock time beside it count as one.
---@param row string[]
---@return integer[] places
---@return integer? dated the place of the first date
local function distinct_places(row)
  local places, dated = {}, nil
  for place in ipairs(row) do
    local stamp, partner = dates.of_row(row, place)
    places[#places + 1], dated = partner ~= place - 1 and place or nil, dated or stamp and place
  end
  return places, dated
end

-- Adds to the columns that a header names: the times are where the dates are, and the only column of measurements
-- that is wanted is the only one that is left.
---@param places table<layerlab.Column, integer>
---@param row string[]
---@param request layerlab.TableRequest
local function complete(places, row, request)
  local left, dated = distinct_places(row)
  local taken, spare = {}, {}
  for _, column in ipairs(request.columns) do
    places[column] = places[column] or column.time and not column.chosen and dated or nil
    taken[places[column] or 0], taken[places[column] and select(2, dates.of_row(row, places[column])) or 0] = true, true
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

-- Takes a table of just the plain columns in order, unless its header or its dates show them the other way round.
---@param layout layerlab.Layout
---@param row string[]
---@param header string[]
---@param request layerlab.TableRequest
---@return boolean plausible the header allows this
local function assume_plain(layout, row, header, request)
  local plain, places, dated = request.plain, distinct_places(row)
  local function names(column, rank)
    local strict = column and { names = column.names, headers = column.headers }
    return strict and headers.match({ header[places[rank]] }, { strict })[strict]
  end
  local swapped = (names(plain[1], 2) or names(plain[2], 1)) and not names(plain[1], 1)
  if dated and plain[2] then
    swapped = not plain[dated == places[1] and 1 or 2].time
  end
  layout.places, layout.ambiguity = {}, nil
  for index, column in ipairs(plain) do
    layout.places[column] = places[swapped and 3 - index or index]
  end
  for column in pairs(headers.match(header, request.columns)) do
    if not layout.places[column] then
      return false
    end
  end
  -- Among spaces, a line of words with a unit in it may as well be a title.
  return request.any_header or not header[1]
    or layout.separator == " " and table.concat(header):find(" ") and not swapped
end

-- For a table in which no line names all that is wanted.
---@param lines layerlab.Line[]
---@param name string
---@param request layerlab.TableRequest
---@return layerlab.Layout
local function guess_layout(lines, name, request)
  local plain, advice = request.plain, "; say which are meant, as in " .. request.example
  local first, separator, row = preamble.first_row(lines, #plain)
  if not first or #plain == 1 and not plain[1].place and (first > 1 or #cells.split(lines[1].text, ",") > 1) then
    fail(plain[2] and "%s:%d: found neither a header that names the columns %s, nor a row of two numbers"
      or "%s:%d: found no header that names the column %s", name, lines[1].number, listed(plain))
  end
  local layout = { separator = separator, first = preamble.back_to_top(lines, first, separator), width = #row }
  local candidates, best = preamble.lines_above(lines, layout), nil
  table.insert(candidates, { header = {}, number = lines[first].number })
  for _, candidate in ipairs(candidates) do
    local header, padded = candidate.header, table.move(row, 1, #row, 1, {})
    for place = #row + 1, #header do
      padded[place] = ""
    end
    layout.places, layout.ambiguity = headers.match(header, request.columns)
    best = best or next(layout.places) and candidate or nil
    complete(layout.places, padded, request)
    if not headers.missing(layout.places, request.columns) and (header[1] or not best or best == candidate) then
      layout.header, layout.width = header[1] and header, #padded
      return layout
    end
  end
  best = best or #candidates[1].header == #row and candidates[1] or candidates[#candidates]
  local header, places = best.header, distinct_places(row)
  local lacking = headers.missing(headers.match(header, request.columns), request.columns)
  if lacking.chosen or header[1] and (#places ~= #plain or #header > #row and select(2, distinct_places(row))) then
    fail("%s:%d: no header names the column %s%s%s", name, best.number, listed { lacking },
      header[1] and "; they are '" .. text.line(table.concat(header, "', '"):sub(1, 400)) .. "'" or "", advice)
  elseif #places ~= #plain then
    fail("%s:%d: the row has %d columns, and no header says which are %s%s", name, best.number, #row, listed(plain),
      advice)
  elseif not assume_plain(layout, row, #header == #row and header or {}, request) then
    fail("%s:%d: the header should name the columns %s%s", name, best.number, listed(plain), advice)
  end
  return layout
end

---@param lines layerlab.Line[]
---@param name string
---@param request layerlab.TableRequest
---@return layerlab.Layout
return function(lines, name, request)
  local layout = preamble.header(lines, request.columns) or guess_layout(lines, name, request)
  local line = lines[layout.first - 1] or lines[1]
  if layout.ambiguity then
    fail("%s:%d: %s; say which is meant, by its whole header or its number, as in %s", name, line.number,
      text.line(layout.ambiguity), request.example)
  end
  for _, column in ipairs(request.columns) do
    if (column.place or 0) > layout.width then
      fail("%s:%d: there is no column %d; the table has %d", name, line.number, column.place, layout.width)
    end
    layout.measured = layout.measured or column.measured
  end
  return layout
end
