-- Turns a table's column of dates and clock times into values of t.
local dates = require "layerlab.input.dates"
local fail = require "layerlab.base.fail"
local text = require "layerlab.input.text"

---@class layerlab.TimeCell
---@field row table
---@field cell string
---@field stamp layerlab.Stamp? nil for a number
---@field partner integer? the column that gave it its clock time, or its date

---@alias layerlab.Spell fun(option: string, value: string): string

---@class layerlab.TimeOrigin the moment that is t = 0
---@field seconds number on the table's own clock
---@field zone number? the seconds by which that clock is ahead of UTC
---@field text string
---@field where string
---@field given boolean it is not just the first row's

-- A year is Julian: 365.25 days.
local SECONDS = { seconds = 1, minutes = 60, hours = 3600, days = 86400, years = 31557600 }

-- Dates without a year, such as 5/1, read as fractions.
---@param times layerlab.TimeCell[]
---@param warn fun(message: string)
local function check_fractions(times, warn)
  local day_first, month_first = true, true
  for _, time in ipairs(times) do
    local first, second = time.cell:match("^(%d%d?)/(%d%d?)$")
    local stamp = first and { year = 2000, first = tonumber(first), second = tonumber(second) }
    day_first = day_first and stamp and dates.midnight(stamp, "dmy")
    month_first = month_first and stamp and dates.midnight(stamp, "mdy")
    if not (day_first or month_first) then
      return
    end
  end
  if times[2] then
    warn(("%s: '%s' and the rest of its column are read as fractions, but look like dates. Give a date its year, and "
      .. "write a fraction as a decimal"):format(times[1].row.where, times[1].cell))
  end
end

---@param stamp layerlab.Stamp?
---@return string
local function kind_of(stamp)
  return not stamp and "a number" or stamp.year and (stamp.zone and "a date with a zone" or "a date")
    or stamp.zone and "a clock time with a zone" or "a clock time"
end

-- Every cell must be of the first one's kind. A date that has lost the clock time beside it would count as midnight.
---@param times layerlab.TimeCell[]
local function check_alike(times)
  local kind, paired, alone = times[1] and kind_of(times[1].stamp), nil, nil
  for _, time in ipairs(times) do
    if kind_of(time.stamp) ~= kind then
      fail("%s: '%s' is %s, but the column began with %s", time.row.where, text.line(time.cell), kind_of(time.stamp),
        kind)
    end
    paired, alone = paired or time.partner and time, alone or time.stamp and not time.stamp.clock and time
  end
  if paired and alone then
    fail("%s: column %d should hold the clock time of '%s', such as 06:00, as it does at %s", alone.row.where,
      paired.partner, text.line(alone.cell), paired.row.where)
  end
end

-- Clock times without a date start again at midnight. Each station may have its own run of them.
---@param times layerlab.TimeCell[]
---@param warn fun(message: string)
local function check_rising(times, warn)
  local latest = {}
  for _, time in ipairs(times) do
    local station = time.row.s or "all"
    local before = latest[station]
    if before and time.stamp.clock < before.stamp.clock then
      return warn(("%s: '%s' follows '%s', and is read as earlier on the same day. If a new day has begun, put the "
        .. "dates in the column beside the clock times"):format(time.row.where, text.line(time.cell),
        text.line(before.cell)))
    end
    latest[station] = time
  end
end

-- 6:00-7:00 parses as a time with a zone. But a zone stays as the clock moves on, and the end of an interval does not.
---@param times layerlab.TimeCell[]
local function check_intervals(times)
  local before, moves = times[1].stamp, false
  for _, time in ipairs(times) do
    local stamp = time.stamp
    if not (stamp.zone and (" " .. time.cell):find(" %d+:%d%d ?%-%d+:%d%d$"))
        or stamp.zone == before.zone and stamp.clock ~= before.clock then
      return
    end
    moves, before = moves or stamp.zone ~= before.zone and (stamp.clock ~= before.clock or not stamp.year), stamp
  end
  if moves then
    fail("%s: '%s' is an interval; give one time for each row, such as its start, or write a zone as in -0500",
      times[1].row.where, text.line(times[1].cell))
  end
end

-- The moment that is t = 0. One without a zone is on the clock of the first row.
---@param first layerlab.TimeCell
---@param given string?
---@return layerlab.TimeCell
local function origin_of(first, given)
  if not given then
    return first
  end
  local stamp = dates.parse(given)
  if (stamp.year == nil) ~= (first.stamp.year == nil) or stamp.zone and not first.stamp.zone then
    fail("%s: '%s' has %s, so the origin '%s' cannot be compared with it", first.row.where, text.line(first.cell),
      not first.stamp.year and "no date" or not stamp.year and "a date" or "no zone", text.line(given))
  end
  stamp.zone = stamp.zone or first.stamp.zone
  return { row = first.row, cell = given, stamp = stamp }
end

---@param times layerlab.TimeCell[]
---@param origin layerlab.TimeCell
---@param order "dmy"|"mdy"
---@return number[]? seconds since the origin
---@return layerlab.TimeCell? fault the first that is no date in this order
local function elapsed(times, origin, order)
  local start, list = dates.midnight(origin.stamp, order), {}
  for index, time in ipairs(times) do
    local stamp, midnight = time.stamp, dates.midnight(time.stamp, order)
    if not (midnight and start) then
      return nil, midnight and origin or time
    end
    -- The large whole numbers cancel first, so that fractions of a second keep their digits.
    list[index] = midnight - start - (stamp.zone or 0) + (origin.stamp.zone or 0)
      + ((stamp.clock or 0) - (origin.stamp.clock or 0))
  end
  return list
end

---@param list number[]
---@return number
local function span(list)
  local low, high = math.huge, -math.huge
  for _, value in ipairs(list) do
    low, high = math.min(low, value), math.max(high, value)
  end
  return high - low
end

-- Whether dates such as 24/05/30 may well begin with the year: all exist when read so, and then lie much closer.
---@param times layerlab.TimeCell[]
---@param seconds number[] as they are read otherwise
---@return boolean
local function suggests_year_first(times, seconds)
  local midnights = {}
  for index, time in ipairs(times) do
    local stamp = time.stamp
    midnights[index] = stamp.short and stamp.first
      and dates.midnight({ year = 2000 + stamp.first, month = stamp.second, day = stamp.year % 100 }, "dmy")
    if not midnights[index] then
      return false
    end
  end
  return span(midnights) > 0 and 2 * span(midnights) < span(seconds)
end

-- The order of day and month: the one in which every date exists. Where both will do, points mean that the day is
-- first, and otherwise it must make no difference.
---@param times layerlab.TimeCell[]
---@param origin layerlab.TimeCell
---@param spell layerlab.Spell
---@return "dmy"|"mdy"
local function find_order(times, origin, spell)
  local unclear = origin.stamp.mark and origin
  for index = #times, 1, -1 do
    unclear = times[index].stamp.mark and times[index] or unclear
  end
  if not unclear then
    return "dmy"
  end
  local stamp, dmy, fault = unclear.stamp, elapsed(times, origin, "dmy")
  local mdy = elapsed(times, origin, "mdy")
  local open = stamp.short and (stamp.mark == "-" or (dmy or mdy) and suggests_year_first(times, dmy or mdy))
  for index = 1, dmy and mdy and stamp.mark ~= "." and #times or 0 do
    open = open or dmy[index] ~= mdy[index]
  end
  if open then
    fail("%s: the order of day and month in '%s' is ambiguous; add %s if the day comes first, or %s%s",
      unclear.row.where, text.line(unclear.cell), spell("dates", "dmy"), spell("dates", "mdy"),
      stamp.short and ". A year that comes first must have four digits" or "")
  end
  if dmy or mdy then
    return dmy and "dmy" or "mdy"
  end
  -- Neither will do, so the blame goes to the line at which the better of them fails.
  for _, time in ipairs(times) do
    if not dates.midnight(time.stamp, "mdy") then
      return "dmy"
    elseif time == fault then
      break
    end
  end
  return "mdy"
end

-- Puts t into the row of each cell that holds a date.
---@param times layerlab.TimeCell[] the column, from the top
---@param key string under which t goes into a row
---@param options layerlab.TableOptions
---@param spell layerlab.Spell
---@param warn fun(message: string)
---@return layerlab.TimeOrigin?
return function(times, key, options, spell, warn)
  local first = times[1]
  check_alike(times)
  if not (first and first.stamp) then
    check_fractions(times, warn)
    if first and (options.origin or options.unit) then
      warn(("%s: the times are numbers, not dates, so they are taken as they stand, without the %s")
        :format(first.row.where, options.origin and "origin" or "unit"))
    end
    return nil
  end
  check_intervals(times)
  if not options.unit then
    fail("%s: '%s' is a date or a clock time, so the unit of t is needed; add %s, or seconds, minutes, days or years",
      first.row.where, text.line(first.cell), spell("unit", "hours"))
  end
  if not first.stamp.year then
    check_rising(times, warn)
  end
  local origin = origin_of(first, options.origin)
  local order = options.dates or find_order(times, origin, spell)
  local seconds, fault = elapsed(times, origin, order)
  if fault then
    fail("%s: there is no such date as '%s'%s", fault.row.where, text.line(fault.cell),
      fault.stamp.mark and (", with the %s first"):format(order == "dmy" and "day" or "month") or "")
  end
  for index, time in ipairs(times) do
    time.row[key] = seconds[index] / SECONDS[options.unit]
  end
  return { seconds = dates.midnight(origin.stamp, order) + (origin.stamp.clock or 0), zone = origin.stamp.zone,
    text = text.line(origin.cell), where = first.row.where, given = options.origin ~= nil }
end
