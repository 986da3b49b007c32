-- The three views of the page, as pictures and as CSV: the profile, the history at one place, and the map.
local command_of = require "layerlab.explore.command"
local curve = require "layerlab.output.plot.curve"
local fail = require "layerlab.base.fail"
local numbers = require "layerlab.input.numbers"
local raster = require "layerlab.output.plot.raster"
local sampling = require "layerlab.explore.sampling"
local solutions = require "layerlab.solve.solution"

---@class layerlab.View a question, fitted to the solution
---@field name "profile"|"history"|"map"
---@field s layerlab.Range
---@field t layerlab.Range? nil if the problem is steady
---@field at number? the time of a profile, or the place of a history
---@field species integer[] those that it shows
---@field data { s: number, t: number?, u: number, species: integer }[] the measurements that lie in it

local views = {}

-- A profile's axis has room for the profiles at this many even steps, so that it stands still while they play.
local EXTENT_STEPS = 4

-- The shades of a map, and the least range of its colours as a multiple of the error estimate.
local SHADES, ABOVE_ERROR = 255, 10

-- What a zoom leaves of an interval, or all of it if that is nothing.
---@param from number?
---@param to number?
---@param low number
---@param high number
---@return layerlab.Range
local function within(from, to, low, high)
  from, to = math.max(from or low, low), math.min(to or high, high)
  return from < to and { from + 0.0, to + 0.0 } or { low, high }
end

---@param trial layerlab.Trial
---@param point layerlab.Measurement
---@return boolean
local function is_covered(trial, point)
  local domain, T = trial.solution.domain, trial.solution.T
  return point.s >= domain[1] and point.s <= domain[2] and (not T or point.t >= 0 and point.t <= T)
end

---@param trial layerlab.Trial
function views.review_data(trial)
  local outside, values = 0, {}
  for _, point in ipairs(trial.data) do
    values[#values + 1] = not point.quantity and point or nil
    outside = outside + ((point.quantity or is_covered(trial, point)) and 0 or 1)
  end
  if #values < #trial.data then
    table.insert(trial.warnings, "the page shows no measurements of a slope, a flux or another such quantity")
  end
  trial.data = values
  if outside > 0 then
    table.insert(trial.warnings, ("%d of the %d measurements lie outside the domain or the times solved for, "
      .. "and are not shown"):format(outside, #trial.data))
  end
end

-- The place or the time that has the most measurements, if any has more than one.
---@param trial layerlab.Trial
---@param key "s"|"t"
---@return number?
local function most_measured(trial, key)
  local counts, best, most = {}, nil, #trial.names
  for _, point in ipairs(trial.data) do
    if is_covered(trial, point) then
      counts[point[key]] = (counts[point[key]] or 0) + 1
      if counts[point[key]] > most then
        best, most = point[key], counts[point[key]]
      end
    end
  end
  return best
end

---@param trial layerlab.Trial
---@param name string
---@param question layerlab.Question
---@return layerlab.View
local function view_of(trial, name, question)
  local T, from, to = trial.solution.T, table.unpack(trial.solution.domain)
  if name ~= "profile" and (T or 0) == 0 then
    fail("this view needs times, and the solution has only one")
  end
  local view = { name = name, s = within(question.s_from, question.s_to, from, to), species = {}, data = {},
    t = T and within(question.t_from, question.t_to, 0, T) }
  local held = name == "history" and "s" or name == "profile" and T and "t"
  if held == "s" then
    view.at = math.max(from, math.min(to, question.s or most_measured(trial, "s") or (from + to) / 2))
  elseif held then
    view.at = math.max(0, math.min(T, question.t or most_measured(trial, "t") or T))
  end
  local shown, mapped = {}, trial.names[question.species] and question.species or 1
  for number, species in ipairs(trial.names) do
    if name == "map" and number == mapped or name ~= "map" and not question.hidden[number] then
      view.species[#view.species + 1], shown[species] = number, number
    end
  end
  for _, point in ipairs(trial.data) do
    if shown[point.species] and is_covered(trial, point) and (not held or point[held] == view.at) then
      table.insert(view.data, { s = point.s, t = point.t, u = point.measured, species = shown[point.species] })
    end
  end
  return view
end

---@param trial layerlab.Trial
---@param view layerlab.View
---@return layerlab.Curve[]
local function curves_of(trial, view)
  local curves, times = {}, nil
  for index, number in ipairs(view.species) do
    local part = trial.parts[number]
    if view.name == "history" then
      -- The species of a direct solve share their mesh.
      times = not solutions.is_superposed(part) and times or sampling.times(part, view.at, view.t)
      curves[index] = sampling.history(part, view.at, times)
    else
      curves[index] = sampling.profile(part, view.at, view.s)
    end
  end
  return curves
end

---@type table<layerlab.Solution, layerlab.Range>
local extents = setmetatable({}, { __mode = "k" })

---@param part layerlab.Solution
---@return layerlab.Range
local function extent_of(part)
  if not extents[part] then
    local low, high = math.huge, -math.huge
    for _, t in ipairs(numbers.even(0, part.T, EXTENT_STEPS)) do
      local level = part:level(t)
      for _, value in ipairs(level:at(level:outline())) do
        low, high = math.min(low, value), math.max(high, value)
      end
    end
    extents[part] = { low, high }
  end
  return extents[part]
end

-- Each row of the map is a string, with two hexadecimal digits for the shade of each pixel.
---@param part layerlab.Solution
---@param view layerlab.View
---@return table
local function shaded(part, view)
  local rows, thinned = raster(part, sampling.grid(view.s, view.t))
  local low, high = math.huge, -math.huge
  for _, row in ipairs(rows) do
    low, high = math.min(low, table.unpack(row)), math.max(high, table.unpack(row))
  end
  local extra = math.max(0, ABOVE_ERROR * (part.work and part.error_estimate or 0) - (high - low)) / 2
  low, high = curve.range { { { 0, low - extra }, { 0, high + extra } } }
  for index, row in ipairs(rows) do
    for column, value in ipairs(row) do
      row[column] = ((value - low) / (high - low) * SHADES + 0.5) // 1
    end
    rows[index] = ("%02x"):rep(#row):format(table.unpack(row))
  end
  return { rows = rows, low = low, high = high, thinned = thinned }
end

---@param trial layerlab.Trial
---@param name string
---@param question layerlab.Question
---@return table
function views.picture(trial, name, question)
  local view = view_of(trial, name, question)
  view.command = command_of(trial, view)
  if name == "map" then
    view.map = shaded(trial.parts[view.species[1]], view)
    return view
  end
  view.curves = {}
  for index, points in ipairs(curves_of(trial, view)) do
    local x, u = {}, {}
    for place, point in ipairs(points) do
      x[place], u[place] = point[1], point[2]
    end
    view.curves[index] = { species = view.species[index], x = x, u = u,
      extent = name == "profile" and view.t and extent_of(trial.parts[view.species[index]]) or nil }
  end
  return view
end

-- The points of a view's curves, or the centres of the map's pixels, with the solution's values there.
---@param trial layerlab.Trial
---@param name string
---@param question layerlab.Question
---@return string
function views.csv(trial, name, question)
  local view, along = view_of(trial, name, question), {}
  for _, points in ipairs(name ~= "map" and curves_of(trial, view) or {}) do
    for _, point in ipairs(points) do
      along[#along + 1] = point[1]
    end
  end
  local places, times = numbers.sorted(along), { view.at or false }
  if name == "history" then
    places, times = times, places
  elseif name == "map" then
    places, times = sampling.grid(view.s, view.t)
  end
  local header = { "s", view.t and "t" }
  for _, number in ipairs(view.species) do
    header[#header + 1] = trial.names[number]
  end
  local lines = { table.concat(header, ",") }
  for _, t in ipairs(times) do
    local columns = {}
    for index, number in ipairs(view.species) do
      columns[index] = trial.parts[number]:at(places, t or nil)
    end
    for row, s in ipairs(places) do
      local cells = { numbers.exact(s), t and numbers.exact(t) or nil }
      for _, column in ipairs(columns) do
        cells[#cells + 1] = numbers.exact(column[row])
      end
      lines[#lines + 1] = table.concat(cells, ",")
    end
  end
  return table.concat(lines, "\n") .. "\n"
end

return views
