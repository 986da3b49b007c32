-- The parameters that a fit varies, with their starts and their bounds.
local equations = require "layerlab.problem.equation"
local fail = require "layerlab.base.fail"
local loader = require "layerlab.problem.file.loader"
local numbers = require "layerlab.input.numbers"
local schema = require "layerlab.problem.schema"
local text = require "layerlab.input.text"

---@class layerlab.Unknown
---@field name string
---@field start number
---@field low number
---@field high number

-- The option `vary` as a list: its items, and then its keys in alphabetical order.
---@param vary string|table
---@return { name: any, [1]: any, [2]: any }[]
local function entries_of(vary)
  local entries = {}
  for index, item in ipairs(type(vary) == "string" and { vary } or vary) do
    local entry, why = item, nil
    if type(item) == "string" then
      entry, why = schema.parse_unknown(item)
    end
    entries[index] = type(entry) == "table" and entry
      or fail("%s: vary: %s", schema.caller(), why or text.show(item) .. " is not a name")
  end
  for _, name in ipairs(type(vary) == "table" and text.keys(vary) or {}) do
    local bounds = vary[name] == true and {} or vary[name]
    entries[#entries + 1] = type(bounds) == "table" and { bounds[1], bounds[2], name = name }
      or fail("%s: vary: write %s = { low, high }", schema.caller(), text.line(name))
  end
  return entries
end

---@param problem table as a file returned it
---@param vary string|table
---@param eps number? in place of the problem's
---@return layerlab.Unknown[]
return function(problem, vary, eps)
  local origin, unknowns, seen = loader.origins[problem], {}, {}
  for index, entry in ipairs(entries_of(vary)) do
    local name, low, high = text.line(tostring(entry.name)), entry[1] or -math.huge, entry[2] or math.huge
    local start = origin.params[entry.name]
    if start == nil and name == "eps" then
      start = eps or equations.outline(problem).eps
        or fail("%s: eps has no value to start from; give one with --eps", origin.path)
    elseif start == nil then
      fail("%s: the file has no parameter '%s'%s%s", origin.path, name, text.advise(name, origin.params),
        next(origin.params) and "" or ('. Declare one with param("%s", 1)'):format(name))
    end
    if type(start) ~= "number" then
      fail("%s: the parameter '%s' is %s; only a number can be fitted", origin.path, name, text.show(start))
    elseif seen[name] then
      fail("%s: '%s' is to be varied twice; name it once", origin.path, name)
    elseif not (type(low) == "number" and type(high) == "number" and low < high) then
      fail("%s: the bounds of '%s' must be two numbers, the lower one first", origin.path, name)
    elseif start < low or start > high then
      fail("%s: '%s' starts at %s, outside its bounds %.10g and %.10g; give it another start with %s", origin.path,
        name, numbers.exact(start), low, high, origin.params[name] and ("--set %s=VALUE"):format(name) or "--eps")
    end
    seen[name], unknowns[index] = true, { name = entry.name, start = start + 0.0, low = low + 0.0, high = high + 0.0 }
  end
  return unknowns[1] and unknowns or fail("%s: vary is empty; name a parameter to fit", schema.caller())
end
