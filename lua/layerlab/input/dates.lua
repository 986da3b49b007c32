-- One date or clock time, as loggers and spreadsheets write it.
local dates = {}

---@class layerlab.Stamp
---@field year integer? nil for a clock time alone
---@field month integer? where the text shows which is the month
---@field day integer?
---@field first integer? with `second`, the day and the month in an order that the text leaves open
---@field second integer?
---@field mark string? what stands between those two
---@field short boolean? the year has two digits
---@field clock number? seconds since midnight
---@field zone number? seconds ahead of UTC

local MONTHS = { "january", "february", "march", "april", "may", "june", "july", "august", "september", "october",
  "november", "december" }
local LENGTHS = { 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31 }
local DAYS_BEFORE = { 0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334 }

-- A year of two digits is in this century if it is below this one, as in POSIX strptime.
local PIVOT = 69

-- A date and time has at most this many characters, and this many words.
local LONGEST, MOST_PARTS = 64, 6

---@param word string in lower case
---@return integer?
local function month_named(word)
  for month, name in ipairs(MONTHS) do
    if #word >= 3 and name:sub(1, #word) == word then
      return month
    end
  end
end

---@param words string in lower case
---@return boolean valid
---@return number? zone
local function read_zone(words)
  if words == "" then
    return true
  end
  local offset = words:match("^ ?utc(.*)") or words:match("^ ?gmt(.*)") or words:match("^ ?z()$") and ""
  if offset == "" then
    return true, 0
  end
  offset = offset or words
  local sign, hours, minutes = offset:match("^ ?([-+])(%d%d?):?(%d%d)$")
  if not sign then
    sign, hours, minutes = offset:match("^ ?([-+])(%d%d?)()$")
    minutes = minutes and "0"
  end
  local valid = sign ~= nil and tonumber(hours) <= 14 and tonumber(minutes) < 60
  return valid, valid and (sign == "-" and -60 or 60) * (60 * tonumber(hours) + tonumber(minutes)) or nil
end

-- Without a date the hours may pass 24, as those of a stopwatch do.
---@param stamp layerlab.Stamp receives the clock time and the zone
---@param words string in lower case
---@return layerlab.Stamp?
local function add_clock(stamp, words)
  local hours, minutes, rest = words:match("^(%d%d?%d?%d?):(%d%d)(.*)$")
  if not hours then
    minutes, hours, rest = "0", words:match("^(%d%d?)( ?[ap]%.?m.*)$")
  end
  if not hours then
    return nil
  end
  local whole, decimals, after = rest:match("^:(%d%d)[.,]?(%d*)(.*)$")
  local seconds = whole and tonumber(whole) + tonumber("0" .. decimals) / 10 ^ #decimals or 0
  local half, zone = (after or rest):match("^ ?([ap])%.?m%.?(.*)$")
  local valid
  valid, stamp.zone = read_zone(zone or after or rest)
  hours, minutes = tonumber(hours), tonumber(minutes)
  stamp.clock = 3600 * (half and hours % 12 + (half == "p" and 12 or 0) or hours) + 60 * minutes + seconds
  valid = valid and minutes < 60 and seconds < 61 and not (half and hours > 12)
  return valid and not (stamp.year and hours >= 24 and stamp.clock > 86400) and stamp or nil
end

---@param words string in lower case
---@return layerlab.Stamp? stamp
---@return string? rest
local function read_date(words)
  local year, _, month, day, rest = words:match("^(%d%d%d%d)([-/.])(%w+)%2(%d%d?)(.*)$")
  if year then
    month = month:find("^%d%d?$") and tonumber(month) or month_named(month)
    return month and { year = tonumber(year), month = month, day = tonumber(day) }, rest
  end
  local first, mark, second
  first, mark, second, year, rest = words:match("^(%d%d?)([-/.]) ?(%d%d?)%2 ?(%d+)(.*)$")
  if not first then
    day, month, year, rest = words:match("^(%d%d?)%.?[-/ ]?(%a+)%.?[-/ ]?(%d+)(.*)$")
    if not day then
      month, day, year, rest = words:match("^(%a+)%.?[-/ ](%d%d?),?[-/ ](%d+)(.*)$")
    end
    month = month and month_named(month)
  end
  if (first or month) and (#year == 2 or #year == 4) then
    local number = tonumber(year)
    return { year = #year == 4 and number or number + (number < PIVOT and 2000 or 1900), short = #year == 2,
      month = month, day = day and tonumber(day), first = first and tonumber(first),
      second = second and tonumber(second), mark = mark }, rest
  end
end

-- Rewrites 20240530t060000 as 2024-05-30t06:00:00.
---@param words string in lower case
---@return string
local function with_separators(words)
  local year, month, day, hours, minutes, seconds, rest =
    words:match("^(%d%d%d%d)(%d%d)(%d%d)t(%d%d)(%d%d)(%d?%d?)(.*)")
  return year and ("%s-%s-%st%s:%s%s%s"):format(year, month, day, hours, minutes,
    seconds ~= "" and ":" .. seconds or "", rest) or words
end

-- Whether the day exists is left to `dates.midnight`.
---@param cell string
---@return layerlab.Stamp?
function dates.parse(cell)
  if #cell > LONGEST then
    return nil
  end
  local words = cell:lower():match("^%s*(.*%S)") or ""
  words = with_separators((words:find("  ", 1, true) or words:find("%c")) and words:gsub("%s+", " ") or words)
  local stamp, rest = read_date(words)
  if not stamp then
    return add_clock({}, words)
  end
  return rest == "" and stamp or add_clock(stamp, rest:match("^,?[t _](.*)") or "")
end

-- The date and time in a cell. Where it has only one of them, the other is taken from the cell beside it.
---@param row string[]
---@param place integer
---@return layerlab.Stamp? stamp
---@return integer? partner the place of that other cell
function dates.of_row(row, place)
  local stamp = dates.parse(row[place] or "")
  if not stamp or stamp.year and stamp.clock then
    return stamp
  end
  -- The clock time usually follows the date, so that side is tried first.
  local step = stamp.year and 1 or -1
  for other = place + step, place - step, -2 * step do
    local beside = dates.parse(row[other] or "")
    if beside and (beside.year == nil) ~= (stamp.year == nil) and not (beside.year and beside.clock) then
      local date, time = stamp.year and stamp or beside, stamp.year and beside or stamp
      date.clock, date.zone = time.clock, time.zone
      return date, other
    end
  end
  return stamp
end

-- Where spaces separate the cells, they also cut a date apart. This joins its parts until the row has `width` cells.
---@param row string[]
---@param width integer
---@return string[]
function dates.gather(row, width)
  for first = 1, #row do
    for last = math.min(#row, first + #row - width, first + MOST_PARTS - 1), first + 1, -1 do
      local joined = table.concat(row, " ", first, last)
      -- A signed number after the time is a value, unless it has the four digits of a zone.
      local is_value = row[last]:find("^[-+]%d?%d?%d?$") or last == #row and row[last]:find("^[-+]")
      if not is_value and not (row[last + 1] or ""):find("^[AaPp]%.?[Mm]%.?$") and dates.parse(joined) then
        local gathered = table.move(row, 1, first - 1, 1, {})
        gathered[first] = joined
        return table.move(row, last + 1, #row, first + 1, gathered)
      end
    end
  end
  return row
end

-- The place of the first cell in which `gather` has joined a date with its clock time.
---@param row string[]
---@return integer?
function dates.joined(row)
  for place, cell in ipairs(row) do
    local stamp = cell:find(" %d+:") and dates.parse(cell)
    if stamp and stamp.year then
      return place
    end
  end
end

-- Seconds since the start of the year 1 in the Gregorian calendar, on the stamp's own clock.
---@param stamp layerlab.Stamp
---@param order "dmy"|"mdy"
---@return integer? midnight nil if there is no such day; 0 for a clock time alone
function dates.midnight(stamp, order)
  local year = stamp.year
  if not year then
    return 0
  end
  local month = stamp.month or order == "dmy" and stamp.second or stamp.first
  local day = stamp.day or order == "dmy" and stamp.first or stamp.second
  local leap = year % 4 == 0 and (year % 100 ~= 0 or year % 400 == 0) and 1 or 0
  if not LENGTHS[month] or day < 1 or day > LENGTHS[month] + (month == 2 and leap or 0) then
    return nil
  end
  local days = 365 * (year - 1) + (year - 1) // 4 - (year - 1) // 100 + (year - 1) // 400
  return 86400 * (days + DAYS_BEFORE[month] + (month > 2 and leap or 0) + day - 1)
end

return dates
