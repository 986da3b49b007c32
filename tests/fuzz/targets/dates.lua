-- Any text is no date, or is a day that does not exist, or is one that the C library's calendar gives back.
local dates = require "layerlab.input.dates"
local numbers = require "layerlab.input.numbers"

local EPOCH = dates.midnight({ year = 1970, month = 1, day = 1 }, "dmy")

---@param input string
return function(input)
  local stamp = dates.parse(input)
  assert(not stamp or stamp.year or stamp.clock, "there is neither a date nor a clock time")
  assert(not stamp or numbers.is_finite((stamp.clock or 0) + (stamp.zone or 0)), "the clock time is not finite")
  assert(not stamp or math.abs(stamp.zone or 0) < 15 * 3600, "the zone is not on Earth")
  assert(not (stamp and stamp.year) or (stamp.clock or 0) <= 86400 + 1, "the clock time is past the end of its day")
  local midnight = stamp and stamp.year and dates.midnight(stamp, "dmy")
  if midnight then
    local day = os.date("!*t", midnight - EPOCH)
    assert(day.year == stamp.year and day.month == (stamp.month or stamp.second)
      and day.day == (stamp.day or stamp.first), "the day is another")
  end
end
