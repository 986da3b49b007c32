-- JSON through dkjson, with sorted keys and numbers that read back exactly.
local dkjson = require("layerlab.base.need")("dkjson")
local encoding = require "layerlab.input.encoding"
local fail = require "layerlab.base.fail"
local limits = require "layerlab.base.limits"
local numbers = require "layerlab.input.numbers"
local text = require "layerlab.input.text"

local json = { null = dkjson.null }

local VERBATIM, OBJECT = { __tojson = function(self) return self.text end }, { __jsontype = "object" }

-- Marks a table as an object, even if it is empty.
---@param map table
---@return table
function json.object(map)
  local copy = {}
  for key, value in pairs(map) do
    copy[key] = value
  end
  return setmetatable(copy, OBJECT)
end

-- A float keeps its point, so that a parameter comes back as the same kind of number.
---@param value number
---@return string
local function digits(value)
  if math.type(value) == "integer" then
    return ("%d"):format(value)
  end
  return numbers.is_finite(value) and numbers.exact(value):gsub("^%-?%d+$", "%0.0") or "null"
end

---@param list any[]
---@return boolean
local function is_numbers(list)
  for _, item in ipairs(list) do
    if type(item) ~= "number" then
      return false
    end
  end
  return list[1] ~= nil
end

---@param value any
---@return any
local function prepare(value)
  if type(value) == "number" then
    return setmetatable({ text = digits(value) }, VERBATIM)
  elseif type(value) == "string" then
    return encoding.repair(value)
  elseif type(value) ~= "table" or value == json.null then
    return value
  end
  local copy = {}
  if is_numbers(value) then
    for index, item in ipairs(value) do
      copy[index] = digits(item)
    end
    return setmetatable({ text = "[" .. table.concat(copy, ",") .. "]" }, VERBATIM)
  end
  for key, item in pairs(value) do
    copy[type(key) == "string" and encoding.repair(key) or key] = prepare(item)
  end
  local keys = text.keys(copy)
  return (keys[1] or getmetatable(value) == OBJECT)
    and setmetatable(copy, { __jsontype = "object", __jsonorder = keys }) or copy
end

---@param value table
---@return string
function json.encode(value)
  return dkjson.encode(prepare(value), { indent = true }) .. "\n"
end

-- dkjson recurses, so the depth is measured first.
---@param content string
---@return boolean
local function is_too_deep(content)
  local depth = 0
  for bracket in content:gsub("\\.", ""):gsub('"[^"]*"', ""):gmatch("[][{}]") do
    depth = depth + ((bracket == "[" or bracket == "{") and 1 or -1)
    if depth > limits.nesting then
      return true
    end
  end
  return false
end

---@param content string
---@param name string for messages
---@return any
function json.decode(content, name)
  if is_too_deep(content) then
    fail("%s: the JSON is nested more deeply than the limit of %d levels", name, limits.nesting)
  end
  local ok, value, after, why = pcall(dkjson.decode, content, 1, nil, nil)
  if not ok or why or content:find("%S", after) then
    fail("%s: this is not JSON: %s", name, why or ok and "text follows the value" or "it is malformed")
  end
  return value
end

return json
