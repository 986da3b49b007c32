-- Numbers and lists as users write them, and as we print them.
local limits = require "layerlab.base.limits"

local numbers = {}

-- A number has fewer characters than this.
local LONGEST = 400

---@param value any
---@return boolean
function numbers.is_finite(value)
  return type(value) == "number" and value - value == 0
end

---@param word string
---@return number?
local function plain(word)
  return word:find("^[-+]?[%d.]+[eEdD]?[-+]?%d*$") and tonumber((word:gsub("[dD]", "e"))) or nil
end

-- Reads 1e-6, 2^-12 or 1/3.
---@param word string
---@return number?
function numbers.read(word)
  if #word >= LONGEST then
    return nil
  end
  -- Nearly every cell of a long table is settled by one of the first two branches.
  local value = tonumber(word)
  if value and not word:find("[xX]") then
    return value - value == 0 and value or nil
  elseif word:find(":", 1, true) then
    return nil
  end
  local bare = word:gsub("\u{2212}", "-"):match("^%s*(.-)%s*$")
  value = plain(bare)
  local first, operator, second = bare:match("^([^^/]+)([%^/])[({]?([^(){}]+)[)}]?$")
  if first and plain(first) and plain(second) then
    first, second = plain(first), plain(second)
    value = operator == "/" and first / second or (first < 0 and -1 or 1) * math.abs(first) ^ second
  end
  return numbers.is_finite(value) and value or nil
end

-- As `read`, with a complaint about what is no number.
---@param word string
---@return number? value
---@return string? why
function numbers.parse(word)
  local value = numbers.read(word)
  if value then
    return value
  end
  return nil, ("'%s' is not a number (write it like 0.001, 1e-3 or 2^-10)"):format(word:sub(1, 60))
end

-- By factors of 2, or else of 10, and of those every `stride`th value.
---@param list number[]
---@param from number
---@param to number
---@param stride number?
---@return string? why
local function append_geometric(list, from, to, stride)
  stride = stride or 1
  if stride < 1 or not math.tointeger(stride) then
    return ("the stride after a range's colon must be a whole number above 0, not %g"):format(stride)
  end
  for _, base in ipairs(from > 0 and to > 0 and { 2, 10 } or {}) do
    local steps = math.log(to, base) - math.log(from, base)
    local count, sign = math.floor(math.abs(steps) + 0.5), steps < 0 and -1 or 1
    if math.abs(math.abs(steps) - count) <= 1e-9 then
      if count % stride ~= 0 then
        return ("%g is %d factors of %d from %g, which is no multiple of %g"):format(to, count, base, from, stride)
      end
      local digits, exponent = numbers.format("%.14e", from):match("^(.*)e(.*)$")
      for power = 0, sign * count, sign * math.tointeger(stride) do
        list[#list + 1] = base == 2 and from * 2.0 ^ (power // 2) * 2.0 ^ (power - power // 2)
          or tonumber(("%se%d"):format(digits, tonumber(exponent) + power))
      end
      return
    end
  end
  return ("neither halving or doubling nor factors of 10 lead from %g to %g"):format(from, to)
end

---@param list number[]
---@param from number
---@param step number
---@param to number
---@return string? why
local function append_even(list, from, step, to)
  local count = (to + 0.0 - from) / step
  if not (count >= 0 and count < limits.list_length) then
    return ("steps of %g do not lead from %g to %g within %d values"):format(step, from, to, limits.list_length)
  end
  for index = 0, math.floor(count + 1e-9) do
    list[#list + 1] = tonumber(("%.15g"):format(from + index * (step + 0.0)))
  end
end

-- Reads a,b,c. An item may be a range: 32..2048 halves or doubles, 1e0..1e-8 goes by decades, 2^0..2^-20:2 takes every
-- second value, and 0:0.1:1 takes even steps.
---@param words string
---@return number[]? list
---@return string? why
function numbers.parse_list(words)
  local list = {}
  for item in (words .. ","):gmatch("([^,]*),") do
    local parts, append = { item }, nil
    if item:find("..", 1, true) then
      parts, append = { item:match(item:find("%.%..*:") and "^(.-)%.%.(.*):(.*)$" or "^(.-)%.%.(.*)$") },
        append_geometric
    elseif item:find("^[^:]*:[^:]*:") then
      parts, append = { item:match("^([^:]*):([^:]*):(.*)$") }, append_even
    end
    for index, part in ipairs(parts) do
      local value, why = numbers.parse(part)
      if not value then
        return nil, why
      end
      parts[index] = value
    end
    local why = (append or table.insert)(list, table.unpack(parts))
    if why or #list > limits.list_length then
      return nil, why or ("a list has at most %d values"):format(limits.list_length)
    end
  end
  return list
end

-- string.format for one number, with a decimal point in any locale.
---@param format string
---@param value number
---@return string
function numbers.format(format, value)
  return (format:format(value):gsub(",", "."))
end

-- Digits that read back as the same number, and few of them.
---@param value number
---@return string
function numbers.exact(value)
  for _, format in ipairs { "%.15g", "%.16g" } do
    local digits = numbers.format(format, value)
    if tonumber(digits) == value then
      return digits
    end
  end
  return numbers.format("%.17g", value)
end

---@param value number
---@return integer? k with value = 2^k
function numbers.power_of_two(value)
  local k = value > 0 and value < math.huge and math.floor(math.log(value, 2) + 0.5) or 0
  return 2.0 ^ k == value and k or nil
end

-- 2^-12 where that is exact and shorter, else the digits.
---@param eps number
---@return string
function numbers.label(eps)
  local k = numbers.power_of_two(eps)
  return k and k < 0 and "2^" .. k or numbers.exact(eps)
end

-- The list's values in increasing order, each once.
---@param list number[]
---@return number[]
function numbers.sorted(list)
  local copy, distinct = table.move(list, 1, #list, 1, {}), {}
  table.sort(copy)
  for _, value in ipairs(copy) do
    distinct[#distinct + 1] = value ~= distinct[#distinct] and value or nil
  end
  return distinct
end

---@param from number
---@param to number
---@param steps integer
---@return number[] points steps + 1 of them, evenly spaced, with both ends exact
function numbers.even(from, to, steps)
  local points = {}
  for index = 0, steps do
    points[index + 1] = index == steps and to or from + (to - from) * index / steps
  end
  return points
end

---@param sorted number[]
---@param x number
---@return integer count of those below x
function numbers.count_below(sorted, x)
  local low, high = 0, #sorted
  while low < high do
    local middle = (low + high + 1) // 2
    if sorted[middle] < x then
      low = middle
    else
      high = middle - 1
    end
  end
  return low
end

return numbers
