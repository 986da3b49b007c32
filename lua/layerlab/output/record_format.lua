-- What a record must hold, so that the code which reads one can rely on it.
local numbers = require "layerlab.input.numbers"
local schema = require "layerlab.problem.schema"

local record_format = {}

-- dkjson lets an object hold values without keys, and reads a null in a list as a gap.
---@param value table
---@param keys "number"|"string"
---@return boolean
local function is_regular(value, keys)
  for key in pairs(value) do
    if type(key) ~= keys or keys == "number" and key ~= 1 and value[key - 1] == nil then
      return false
    end
  end
  return true
end

local EACH, KEYS = {}, {}

-- A shape is a type's name, a test, { [EACH] = shape } for a list or map, or a table of shapes by key.
-- A key that ends in ? may be absent.
---@param value any
---@param shape string|function|table
---@param path string
---@return string? path of the first part that does not fit
local function misfit(value, shape, path)
  if type(shape) ~= "table" then
    return not (type(value) == shape or type(shape) == "function" and shape(value)) and path or nil
  elseif type(value) ~= "table" or not is_regular(value, shape[KEYS] or "string") then
    return path
  end
  for key, part in pairs(shape[EACH] and value or shape) do
    local name, found = tostring(key):gsub("%?$", ""), nil
    if shape[EACH] then
      found = misfit(part, shape[EACH], path .. "." .. name)
    elseif name == key or value[name] ~= nil then
      found = misfit(value[name], part, path .. "." .. name)
    end
    if found then
      return found
    end
  end
end

---@param shape any
---@return table
local function list_of(shape) return { [EACH] = shape, [KEYS] = "number" } end

---@param shape any
---@return table
local function map_of(shape) return { [EACH] = shape, [KEYS] = "string" } end

local finite, positive = numbers.is_finite, schema.kinds.positive.accepts
local function is_count(value) return math.type(value) == "integer" and value > 0 end
local function is_param(value) return type(value) ~= "table" end

local COMMON = {
  name = "string", version = "string", settings = { scheme = "string", params = map_of(is_param), ["tol?"] = positive,
    ["stencil?"] = "string", ["theta?"] = finite, ["extrapolate?"] = positive, ["T?"] = positive,
    ["steady?"] = "boolean", ["nodal?"] = "boolean", ["log_orders?"] = "boolean", ["constants?"] = "boolean" },
  ["problem?"] = { file = "string", text = "string", modules = map_of("string"), data = map_of("string") },
}
local SHAPES = {
  solve = {
    settings = { eps = schema.solve.named.eps.kind.accepts },
    ["species?"] = list_of { name = "string" }, ["odes?"] = list_of { name = "string" },
    ["unknown?"] = "string", points = list_of {}, profiles = list_of {},
    ["request?"] = { ["also?"] = list_of("string"), ["crossing?"] = list_of(finite), ["moments?"] = "boolean",
      ["breakthrough?"] = list_of(finite) },
    ["crossings?"] = list_of {}, ["moments?"] = list_of {}, ["estimates?"] = map_of {},
    ["grid?"] = { s = list_of(finite), ["t?"] = list_of(finite) },
  },
  study = {
    settings = { eps = list_of(positive), N = list_of(is_count), M = list_of(is_count),
      against = schema.study.named.against.kind.accepts, ["norm?"] = schema.study.named.norm.kind.accepts,
      ["rows?"] = { name = "string", values = list_of(is_param) } },
    D = list_of(list_of(finite)), ["warnings?"] = list_of("string"),
    ["stall?"] = { warning = "string", ["cause?"] = "string" },
  },
  fit = {
    request = { params = map_of(is_param) }, rms = finite,
    varied = list_of("string"),
    parameters = map_of { value = finite, ["standard_error?"] = finite, ["low?"] = finite, ["high?"] = finite },
    points = list_of { s = finite, ["t?"] = finite, species = "string", measured = finite, fitted = finite,
      ["weight?"] = positive, ["quantity?"] = "string", ["params?"] = map_of(is_param) },
    ["by?"] = list_of("string"),
    ["predictions?"] = list_of { s = finite, ["t?"] = finite, species = "string", u = finite, ["low?"] = finite,
      ["high?"] = finite, ["params?"] = map_of(is_param) },
  },
  compare = { name = "string", version = "string",
    runs = list_of { command = function(name) return name == "solve" end } },
}

-- The keys under which a solve's record holds u and the odes.
---@param result table
---@return string[]
function record_format.value_keys(result)
  local keys = {}
  for index, species in ipairs(result.species or {}) do
    keys[index] = species.name
  end
  keys[1] = keys[1] or result.unknown or "u"
  for _, ode in ipairs(result.odes or {}) do
    keys[#keys + 1] = ode.name
  end
  return keys
end

-- The points and profiles have a t unless the problem is steady, and a key for each species.
---@param result table
---@return string? path
local function misfit_values(result)
  local t = not result.settings.steady and finite or nil
  local point, profile = { s = finite, t = t }, { s = list_of(finite), t = t }
  for _, key in ipairs(record_format.value_keys(result)) do
    if not key:find("^[%a_][%w_]*$") or point[key] then
      return result.species and ".species" or result.odes and ".odes" or ".unknown"
    end
    point[key], profile[key] = finite, list_of(finite)
  end
  return misfit(result, { points = list_of(point), profiles = list_of(profile) }, "")
end

---@param result table
---@return string? path
local function uneven(result)
  local settings = result.settings
  if result.command == "solve" and not result.points[1] and not result.profiles[1] then
    return ".points"
  end
  for _, profile in ipairs(result.command == "solve" and result.profiles or {}) do
    for _, key in ipairs(record_format.value_keys(result)) do
      if #profile.s ~= #profile[key] or not profile.s[1] then
        return ".profiles"
      end
    end
  end
  for _, name in ipairs(result.command == "fit" and result.varied or {}) do
    if not result.parameters[name] then
      return ".parameters"
    end
  end
  local labels = result.command == "study" and (settings.rows and settings.rows.values or settings.eps)
  for row = 1, labels and math.max(1, #labels, #result.D) or 0 do
    if labels[row] == nil or not result.D[row] or #result.D[row] ~= #settings.N or #settings.M ~= #settings.N
        or not settings.N[1] or not settings.eps[1] then
      return ".D"
    end
  end
end

---@param result table
---@return string? path of the first part that is missing or malformed
function record_format.damage(result)
  if result.command ~= "compare" then
    return misfit(result, COMMON, "") or misfit(result, SHAPES[result.command], "")
      or result.command == "solve" and misfit_values(result) or uneven(result)
  end
  local path = misfit(result, SHAPES.compare, "") or not result.runs[1] and ".runs" or nil
  for index, run in ipairs(path and {} or result.runs) do
    local inner = record_format.damage(run)
    if inner then
      return ".runs." .. index .. inner
    end
  end
  return path
end

-- Whether this is a record at all, though perhaps a damaged one.
---@param value any
---@return boolean
function record_format.is_record(value)
  return type(value) == "table" and is_count(value.format_version) and SHAPES[value.command] ~= nil
end

return record_format
