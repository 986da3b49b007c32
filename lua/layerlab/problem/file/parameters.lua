-- The `param` of a problem file.
local kinds = require "layerlab.problem.schema.kinds"
local numbers = require "layerlab.input.numbers"
local schema = require "layerlab.problem.schema"

---@class layerlab.Declared: layerlab.ParamOptions
---@field name string
---@field default any
---@field start number|string|boolean the value of --set, or else the default

local OPTIONS = kinds.entries {
  { "help", kinds.of_type("string"), "what it is" },
  { "low", kinds.number, "the left end of its slider" },
  { "high", kinds.number, "the right end of its slider" },
  { "log", kinds.switch, "its slider is logarithmic" },
}

-- A value from --set is text; the default says what it should become.
---@param value any
---@param default any
---@return any value
---@return string? why
local function convert(value, default)
  if type(value) ~= "string" or type(default) == "string" then
    return value
  elseif type(default) == "boolean" then
    return ({ ["true"] = true, ["false"] = false })[value], ("'%s' is neither true nor false"):format(value)
  elseif default == nil then
    return numbers.parse(value) or value
  end
  return numbers.parse(value)
end

---@param declared layerlab.Declared
---@return string? why its slider cannot be made
local function check_slider(declared)
  local low, high, default = declared.low, declared.high, declared.default
  if (low or high or declared.log) and type(declared.start) ~= "number" then
    return "low, high and log are for a number"
  elseif low and high and low >= high then
    return "low must be below high"
  elseif declared.log and math.min(low or type(default) == "number" and default or 1, high or 1) <= 0 then
    return "a logarithmic slider needs low and high above 0"
  end
end

---@param origin layerlab.Origin
---@param given table
---@return fun(name: string, default: any, options: string|layerlab.ParamOptions?): any
return function(origin, given)
  return function(name, default, options)
    if type(name) ~= "string" then
      error('write param("name", default, "what it is")', 2)
    end
    options = type(options) == "table" and schema.check_options(options, OPTIONS, ("parameter '%s'"):format(name))
      or { help = type(options) == "string" and options or nil }
    local value, why = default, ("it has no default; give it with --set %s=VALUE"):format(name)
    if given[name] ~= nil then
      value, why = convert(given[name], default)
    end
    local declared = { name = name, default = default, start = value, help = options.help, low = options.low,
      high = options.high, log = options.log }
    if numbers.is_finite(value) or type(value) == "string" or type(value) == "boolean" then
      why = check_slider(declared)
    else
      why = value == nil and why or "it must be a number, a string or a boolean"
    end
    if why then
      error(("parameter '%s': %s"):format(name, why), 2)
    elseif origin.offered and type(origin.offered[name]) == type(value) then
      value = origin.offered[name]
    end
    origin.declared[#origin.declared + 1] = origin.params[name] == nil and declared or nil
    origin.params[name], origin.help[name] = value, options.help
    return value
  end
end
