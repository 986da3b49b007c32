-- Every field and option, once. Validation, --help, shell completion and the editor annotations all read this.
local fail = require "layerlab.base.fail"
local kinds = require "layerlab.problem.schema.kinds"
local text = require "layerlab.input.text"

local schema = { kinds = kinds }
for _, part in ipairs { require "layerlab.problem.schema.fields", require "layerlab.problem.schema.options",
    require "layerlab.problem.schema.differences" } do
  for name, known in pairs(part) do
    schema[name] = known
  end
end

-- How the chunk name of each of layerlab's own modules begins.
local OWN = debug.getinfo(1, "S").source:gsub("problem/schema/init%.lua$", "")

-- The names that other programs and textbooks use.
local MEANT = {
  D = "eps", diffusion = "eps", diffusivity = "eps", dispersion = "eps", epsilon = "eps", nu = "eps", viscosity = "eps",
  R = "c", retardation = "c", porosity = "c", capacity = "c", conductivity = "k", kappa = "k", velocity = "v",
  speed = "a", decay = "b", lambda = "b", mu = "b", source = "f", u0 = "phi", initial = "phi", L = "domain",
  length = "domain", mass = "amount", x = "s", gradient = "slope", neumann = "slope",
}

-- What is wrong with a value, to follow the entry's name; nil if nothing is.
---@param expected layerlab.Kind
---@param value any
---@return string?
function schema.complaint(expected, value)
  if not expected.accepts(value) then
    return ("must be %s%s%s"):format(expected.expected, type(value) == "table" and "" or ", not " .. text.show(value),
      expected.set and type(value) == "string" and text.suggest(value, expected.set) or "")
  end
end

-- Checks a table's keys and values.
---@param values table
---@param known layerlab.Entry[]
---@param noun string what a key is called
---@param where fun(key: string?): string the start of a message
function schema.check_table(values, known, noun, where)
  for _, key in ipairs(text.keys(values)) do
    if not known.named[key] then
      local meant = known.named[MEANT[key] or MEANT[key:lower()]]
      fail("%s: unknown %s '%s'%s", where(key), noun, text.line(key),
        meant and ("; did you mean '%s', %s?"):format(meant.name, meant.help:match("^[^;]*"))
          or text.advise(key, known.named))
    end
  end
  for key, value in pairs(values) do
    if type(key) ~= "string" then
      fail("%s: %s stands without a name; each %s is written name = value", where(), text.show(value), noun)
    end
  end
  for _, entry in ipairs(known) do
    local complaint = values[entry.name] ~= nil and schema.complaint(entry.kind, values[entry.name])
    if complaint then
      fail("%s: %s %s", where(entry.name), entry.name, complaint)
    end
  end
end

---@param source string the name of a chunk
---@return boolean
function schema.is_own(source)
  return source:sub(1, #OWN) == OWN
end

-- The file and line of the nearest caller that is not layerlab itself.
---@return string
function schema.caller()
  for level = 2, 30 do
    local info = debug.getinfo(level, "Sl")
    if info and info.currentline > 0 and not schema.is_own(info.source) then
      return ("%s:%d"):format(info.source:match("^@(.*)") or info.short_src, info.currentline)
    end
  end
  return "layerlab"
end

---@generic T
---@param options T
---@param known layerlab.Entry[]
---@param owner string the function that takes them
---@return T
function schema.check_options(options, known, owner)
  local function where() return schema.caller() .. ": " .. owner end
  if type(options) ~= "table" then
    fail("%s: the options must be a table, not %s", where(), text.show(options))
  end
  schema.check_table(options, known, "option", where)
  return options
end

-- A value of kind `some`, as a list.
---@param value number|number[]|nil
---@return number[]?
function schema.list(value)
  return type(value) == "number" and { value } or value
end

return schema
