-- Refuses, or warns of, a column whose header may mean something other than what it was taken for.
local cells = require "layerlab.input.cells"
local dates = require "layerlab.input.dates"
local fail = require "layerlab.base.fail"
local headers = require "layerlab.input.headers"
local quantities = require "layerlab.base.quantities"
local text = require "layerlab.input.text"

---@alias layerlab.Doubt fun(layout: layerlab.Layout, column: layerlab.Column, request: layerlab.TableRequest)

-- A column's header, with its unit even if that stands in the row below.
---@param layout layerlab.Layout
---@param place integer
---@return string
local function title(layout, place)
  local cell, unit = layout.header[place] or "", (layout.units or {})[place] or ""
  return text.line(headers.unit(cell) == "" and unit:find("[^-: ]") and ("%s (%s)"):format(cell, unit) or cell)
end

-- The columns of numbers or dates that neither the header nor the user names, and that could be a place or a time.
---@param layout layerlab.Layout
---@return integer[] places
---@return table<integer, boolean> guessed those that are read as measurements, for want of another
local function unnamed(layout)
  local settled, guessed, places = {}, {}, {}
  for column, place in pairs(layout.places) do
    guessed[place] = column.measured and not (layout.grades[column] or column.chosen) or nil
    settled[place] = not guessed[place]
    settled[select(2, dates.of_row(layout.row, place)) or 0] = true
  end
  for place, cell in ipairs(layout.header) do
    local valued = cells.is_value(layout.row[place]) or guessed[place]
    places[#places + 1] = not settled[place] and valued and not headers.is_aside(cell) and place or nil
  end
  return places, guessed
end

-- A T or an S is our t or s if no other column could be. Places and times come before what is measured, so another
-- column to its left is the likelier one.
---@type layerlab.Doubt
local function check_letter(layout, column, request)
  local place, rivals, guessed = layout.places[column], unnamed(layout)
  local name = title(layout, place)
  local foreign = column.names and not column.general and headers.is_foreign(name) and name ~= column.headers[1]
  if not (foreign or layout.grades[column] == "doubtful" and headers.is_doubtful(name)) then
    return
  end
  local left, unread = rivals[1] and rivals[1] < place, false
  for _, other in ipairs(rivals) do
    unread = unread or not guessed[other]
  end
  -- Measurements need no column of places, so an S that follows their times may be just one more reading.
  local late = column.optional and column.key == "s" and place > 1 and layout.header[1]:find("%l")
  if foreign and column.optional and not next(guessed) then
    layout.places[column] = nil
  elseif foreign or left and not name:find("^U") then
    fail("%s: '%s' may not be the %s, but another quantity such as a temperature or a salinity; say which columns "
      .. "are meant, as in %s", layout.where, name, column.key, request.example)
  elseif left or unread or late then
    request.warn(("%s: '%s' is read as the %s, but may be another quantity; to settle that, say which columns are "
      .. "meant, as in %s"):format(layout.where, name, column.key, request.example))
  end
end

-- A balance gives a weight too, and a conductivity is often called sigma. A statistical weight has no unit, and a
-- standard deviation has that of its measurement.
---@type layerlab.Doubt
local function check_weight(layout, column, request)
  local place, key = layout.places[column], column.key
  local name, fits = title(layout, place), false
  local unit, choice = headers.unit(name), request.choice(key, place)
  for other, at in pairs(layout.places) do
    fits = fits or key == "sigma" and other.measured and headers.unit(title(layout, at)) == unit and unit ~= ""
  end
  if unit ~= "" and not fits then
    layout.places[column] = nil
    request.warn(("%s: '%s' does not weight the measurements, since %s; if it should, add %s"):format(layout.where,
      name, key == "sigma" and "its unit is not theirs" or "it has a unit", choice))
  elseif not fits and name:find("^%u%l") then
    request.warn(("%s: '%s' is read as the %s of each measurement; if that is meant, add %s, and if not, rename it")
      :format(layout.where, name, key == "sigma" and "standard deviation" or "statistical weight", choice))
  end
end

-- A header may mention a quantity without being its name. To name a column after u is to say that it holds u.
---@type layerlab.Doubt
local function check_mention(layout, column, request)
  local place = layout.places[column]
  local name = text.line(layout.header[place] or "")
  local quantity = name:lower():match("%f[%a]flux%f[%A]") or name:lower():match("%f[%a]slope%f[%A]")
  if quantity and not column.keyed and (column.chosen or not layout.grades[column]) then
    local message = ("%s: '%s' looks like a %s, but would be read as %s itself; say which it is, with %s or %s")
      :format(layout.where, name, quantity, column.key,
        request.choice(quantities.key(column.key, quantity, request.prefixed), place),
        request.choice(column.key, place))
    return column.chosen and request.warn(message) or not column.chosen and fail("%s", message)
  end
end

-- Beside a column that is not read, a slope or a mass may be just a remark on that one.
---@type layerlab.Doubt
local function check_quantity(layout, column, request)
  local place, other = layout.places[column], unnamed(layout)[1]
  for each in pairs(layout.places) do
    other = not (each.measured and not each.quantity) and other
  end
  if other and not column.chosen then
    request.warn(("%s: '%s' is read as a measurement of the solution's %s, and '%s' is not read; to settle that, say "
      .. "which is meant, as in %s"):format(layout.where, title(layout, place), column.quantity, title(layout, other),
      request.choice(column.key, place)))
  end
end

-- A date and its time of day are joined only if they stand side by side, and the time is that of a clock.
---@type layerlab.Doubt
local function check_half_time(layout, column, request)
  local place = layout.places[column]
  local stamp = dates.of_row(layout.row, place)
  for _, other in ipairs(stamp and not (stamp.year and stamp.clock) and unnamed(layout) or {}) do
    local rest = dates.parse(layout.row[other] or "")
    if rest and (rest.year == nil) ~= (stamp.year == nil)
        or stamp.year and title(layout, other):lower():find("^hour%f[%A]") then
      return request.warn(("%s: the times are read from '%s' alone, without '%s'; to use both, put the date beside a "
        .. "clock time such as 06:00"):format(layout.where, title(layout, place), title(layout, other)))
    end
  end
end

---@param layout layerlab.Layout loses the columns that prove to be something else
---@param request layerlab.TableRequest
return function(layout, request)
  for _, column in ipairs(request.columns) do
    local named = layout.grades[column] and not column.chosen
    for _, check in ipairs { named and (column.weighs and check_weight or check_letter) or false,
      column.quantity and check_quantity or column.measured and check_mention or column.time and check_half_time } do
      if check and layout.places[column] then
        check(layout, column, request)
      end
    end
  end
end
