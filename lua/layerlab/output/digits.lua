-- Numbers for a reader, with no more digits than their errors support.
local numbers = require "layerlab.input.numbers"

local digits = {}

-- No number has more digits than this, however small its error is.
local MOST = 12

-- Powers of ten below this are near underflow.
local LEAST_PLACE = -300

-- Numbers whose first digit lies outside these powers of ten have an exponent, unless they are whole and all known.
local LEAST_PLAIN, MOST_PLAIN = -4, 5

-- The power of ten of a number's first digit, once it is rounded to so many.
---@param value number
---@param count integer
---@return integer
local function leading(value, count)
  return math.tointeger(tonumber(("%%.%de"):format(count - 1):format(value):match("e(.*)")))
end

-- The power of ten of the last digit to show of a value, so that its error has the given number of digits.
---@param value number
---@param error number?
---@param count integer
---@return integer? place nil if the error sets no limit
function digits.place(value, error, count)
  if not (numbers.is_finite(value) and numbers.is_finite(error) and error > 0) then
    return nil
  end
  return math.max(leading(error, count) - count + 1, value ~= 0 and leading(value, MOST) - MOST + 1 or LEAST_PLACE,
    LEAST_PLACE)
end

-- The exponent with which a number is written, if it ends at a place; 0 for none.
---@param value number
---@param place integer
---@return integer
function digits.exponent(value, place)
  local rounded = (value / 10.0 ^ place + 0.5) // 1 * 10.0 ^ place
  local first = rounded ~= 0 and leading(rounded, MOST) or place
  return (first < LEAST_PLAIN or first > MOST_PLAIN and place > 0) and first or 0
end

-- A value over 10^exponent, rounded at a place. Its last zeros stay, since they are known.
---@param value number
---@param place integer
---@param exponent integer
---@return string
function digits.mantissa(value, place, exponent)
  local scaled, unit = value / 10.0 ^ exponent, 10.0 ^ (place - exponent)
  scaled = unit > 1 and (scaled / unit + 0.5) // 1 * unit or scaled
  return (numbers.format(("%%.%df"):format(math.max(0, exponent - place)), scaled):gsub("^%-([0.]*)$", "%1"))
end

-- A value, rounded where its error has the given number of digits. Without an error it has all its digits.
---@param value number
---@param error number?
---@param count integer? by default 1
---@param size number? of the largest in its column. If that needs no exponent, none does.
---@return string
function digits.rounded(value, error, count, size)
  local place = digits.place(value, error, count or 1)
  if not place then
    return numbers.format(("%%.%dg"):format(MOST), value)
  end
  local exponent = digits.exponent(value, place)
  exponent = exponent ~= 0 and size and digits.exponent(size, place) == 0 and 0 or exponent
  local mantissa = digits.mantissa(value, place, exponent)
  return (exponent == 0 or mantissa == "0") and mantissa or ("%se%+03d"):format(mantissa, exponent)
end

return digits
