-- The options of a plot, and their flags.
local kinds = require "layerlab.problem.schema.kinds"
local numbers = require "layerlab.input.numbers"
local quantities = require "layerlab.base.quantities"
local reading = require "layerlab.problem.schema.reading"

local schema = {}

local PER_INCH = { ["in"] = 1, cm = 2.54, mm = 25.4 }

-- A size without a unit is in inches, or in pixels if it is this large.
local LEAST_PIXELS = 100

-- The least and the most that a figure may measure.
local INCHES, PIXELS = { 1.5, 40 }, { 200, 10000 }

-- Reads 6x4, 8.5x6cm or 1200x800px, or a list of two numbers.
---@param size any
---@return { [1]: number, [2]: number, pixels: boolean }? size in inches, unless it is in pixels
function schema.parse_size(size)
  local width, height, unit = nil, nil, ""
  if type(size) == "string" then
    width, height, unit = size:lower():gsub(" ", ""):gsub("×", "x"):match("^([%d.]+)[x,]([%d.]+)(%a*)$")
    width, height = numbers.parse(width or ""), numbers.parse(height or "")
  elseif type(size) == "table" then
    width, height = size[1], size[2]
  end
  if numbers.is_finite(width) and numbers.is_finite(height) and (PER_INCH[unit] or unit == "" or unit == "px") then
    local pixels, scale = unit == "px" or unit == "" and width >= LEAST_PIXELS, PER_INCH[unit] or 1
    local limits = pixels and PIXELS or INCHES
    return math.min(width, height) / scale >= limits[1] and math.max(width, height) / scale <= limits[2]
      and { width / scale, height / scale, pixels = pixels } or nil
  end
end

local size = kinds.new("string|number[]",
  "a width and a height from 1.5 to 40 inches or 200 to 10000 pixels, such as 6x4in, 8.5x6cm or 1200x800px",
  function(value) return schema.parse_size(value) ~= nil end, tostring)

-- Reads LOW:HIGH, where either may be left out.
---@param word string
---@return { [1]: number?, [2]: number? }? range
---@return string? why
function schema.parse_range(word)
  local range, ends = {}, { word:match("^([^:]*):([^:]*)$") }
  for index, part in ipairs(ends) do
    local why
    range[index], why = numbers.parse(part)
    if why and part ~= "" and not part:lower():find("^[-+]?inf$") then
      return nil, why
    end
  end
  return ends[1] and range, ("'%s' is not of the form LOW:HIGH"):format(word)
end

local range = kinds.new("{ [1]: number?, [2]: number? }", "a low end and a higher one, of which one may be left out",
  function(value)
    for key, limit in pairs(type(value) == "table" and value or { false }) do
      if key ~= 1 and key ~= 2 or not numbers.is_finite(limit) then
        return false
      end
    end
    return not (value[1] and value[2]) or kinds.interval.accepts(value)
  end, schema.parse_range)

local names = kinds.some(kinds.of_type("string"))

-- Reads a,b,c.
---@param words string
---@return string[]
function schema.parse_words(words)
  local list = {}
  for word in words:gmatch("[^,%s]+") do
    list[#list + 1] = word
  end
  return list
end
names.parse, schema.names = schema.parse_words, names

schema.data = kinds.new("string|string[]|table[]", "the name of a table, a list of names, or a list of rows",
  function(value)
    return names.accepts(value) or type(value) == "table" and kinds.some(kinds.of_type("table")).accepts(value)
  end, tostring)

schema.quantity = kinds.one_of(table.unpack(quantities.names))

schema.plot = reading.with_table_options {
  { "kind", kinds.one_of("profile", "surface", "surface-y", "map", "breakthrough", "sensitivity", "terminal"),
    "profile (default), surface, surface-y, map, breakthrough or a fit's sensitivity, for -o; or terminal",
    flag = "--plot", argument = "KIND" },
  { "show", schema.quantity, "plot slope, flux, passed, flowing or mass in place of u", flag = "--show",
    argument = "NAME" },
  { "times", kinds.some(kinds.number), "of the profiles" },
  { "s", kinds.some(kinds.number), "of the breakthrough curves" },
  { "data", schema.data, "measurements to draw as points" },
  { "species", names, "draw only these species", flag = "--species", argument = "LIST" },
  { "title", kinds.new("string", "a string", kinds.of_type("string").accepts, tostring),
    "of the plot, in place of the problem's name; an empty one leaves out the heading", flag = "--title",
    argument = "TEXT" },
  { "xrange", range, "of the plot's horizontal axis", flag = "--xrange", argument = "LOW:HIGH" },
  { "yrange", range, "of the plot's vertical axis", flag = "--yrange", argument = "LOW:HIGH" },
  { "log", kinds.one_of("x", "y", "xy"), "the plot's axes that are logarithmic: x, y or xy", flag = "--log",
    argument = "AXES" },
  { "zooms", kinds.whole(0, 9), "draw at most this many zooms on layers", flag = "--zooms", argument = "COUNT" },
  { "size", size, "of the plot, as in 6x4in, 8.5x6cm or 1200x800px", flag = "--size", argument = "WxH" },
  { "dpi", kinds.whole(50, 1200), "pixels to the inch in a PNG (default 150) or a GIF (default 100)", flag = "--dpi",
    argument = "DPI" },
}

return schema
