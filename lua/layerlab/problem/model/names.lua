-- Whether the name of an argument is a likely one for what it receives.
local bytecode = require "layerlab.compile.bytecode"
local fail = require "layerlab.base.fail"
local merged = require "layerlab.base.merged"
local problems = require "layerlab.problem"
local schema = require "layerlab.problem.schema"
local text = require "layerlab.input.text"

local names = {}

-- Names that people give to the solution as readily, such as h, theta, rho and eta, are left out on purpose.
local WORDS = {
  s = "s x y z r ss xx yy zz rr xi zeta depth height altitude elevation radius distance dist position pos place "
    .. "location coordinate coord angle price spot",
  t = "t tt tau time now second seconds minute minutes hour hours day days week weeks month months year years",
  eps = "e",
}

---@type table<string, "s"|"t"|"eps">
local MEANINGS = {}
for meaning, words in pairs(WORDS) do
  for word in words:gmatch("%S+") do
    MEANINGS[word] = meaning
  end
end

-- A letter counts at the start of a name without capitals, as in x0 or t_days, for T is a temperature, x_A a mole
-- fraction and u_x a slope. A word counts anywhere, as in soilDepth.
---@param name string
---@return "s"|"t"|"eps"|nil
local function meaning_of(name)
  local found = name:lower():find("^_*eps") and "eps" or not name:find("%u") and MEANINGS[name:match("%a+")] or nil
  for word in name:gsub("(%l)(%u)", "%1_%2"):lower():gmatch("%a%a%a+") do
    found = found or MEANINGS[word]
  end
  return found
end

-- The species that a name is probably a slip for.
---@param given string
---@param species table<string, integer>
---@return string?
local function resembles(given, species)
  for _, name in ipairs(text.keys(species)) do
    if name:lower() == given:lower() or #given > 1 and #name > 1 and text.suggest(given, { [name] = true }) ~= "" then
      return name
    end
  end
end

-- Whether the function cannot take this species, or takes it already. Then r beside a species R is no slip.
---@param binding layerlab.Binding
---@param field layerlab.Field
---@param species string
---@return boolean
local function is_settled(binding, field, species)
  local number = (field.species or {})[species]
  for _, source in ipairs(binding.parameters) do
    if source == number then
      return true
    end
  end
  return not number
end

-- Why a used argument that is not the solution cannot be what its author meant, if that is certain.
---@param model layerlab.Model
---@param binding layerlab.Binding
---@param field layerlab.Field
---@param given string
---@param meant string|false what it receives
---@param signature string
---@return string?
local function refusal(model, binding, field, given, meant, signature)
  local problem, sloped = model.problem, given:match("^(.+)_[sxzr]+$")
  local coupled = problem.odes or problem.probes
  local declared = merged(model.numbers, model.probes)
  declared.u = problem.species and declared.u or nil
  local like = resembles(given, declared)
  local kind = coupled and "a species, an ode or a probe" or problem.species and "a species" or "the unknown"
  if declared[given] then
    return ("but %s cannot depend on the solution; it is called as %s"):format(binding.name, signature)
  elseif sloped == "u" or declared[sloped] then
    return given:find("_s$") and ("but %s cannot depend on a slope"):format(binding.name)
      or ("which is not a slope; that is written %s_s, whatever the coordinate is called"):format(sloped)
  elseif like and not (meaning_of(given) == meant and is_settled(binding, field, like)) then
    return ("which is not %s; did you mean '%s'?"):format(kind, like)
  elseif not meant and problem.species or coupled and not meaning_of(given) then
    return ("which is not %s; they are %s"):format(kind, table.concat(text.keys(declared), ", "))
  elseif not meant and binding.parameters.named then
    return ("which is not %s, and s, t and eps are taken"):format(model.names[1])
  end
end

-- What to do about a name that is no likely one for any coordinate.
---@param model layerlab.Model
---@param field layerlab.Field
---@param given string
---@param meant string
---@return string
local function advice(model, field, given, meant)
  local problem, mend = model.problem, ""
  if field.species and field.species.u and not problem.species then
    mend = (problem.unknown and "; if the solution is, name it " .. problem.unknown
      or ('; if the solution is, add the field unknown = "%s"'):format(given))
  end
  return (". If %s is meant, name it so%s"):format(meant, mend)
end

-- Refuses an argument that was surely meant as something else, and warns of the first whose name belies what it
-- receives.
---@param model layerlab.Model
---@param binding layerlab.Binding
---@param field layerlab.Field
---@param signature string
---@param warn fun(message: string)
function names.check(model, binding, field, signature, warn)
  local fn, warning = binding.value, nil
  -- The user did not name the argument of a function that `tabulated` made.
  for index, meant in ipairs(schema.is_own(debug.getinfo(fn, "S").source) and {} or binding.parameters) do
    local given = math.type(meant) ~= "integer" and debug.getlocal(fn, index)
    local reserved = given == "s" or given == "t" or given == "eps"
    if reserved or given and given ~= "_" and bytecode.uses_parameter(fn, index) then
      local start = ("%s: argument %d of %s is named %s"):format(problems.place_of(fn), index, binding.name, given)
      local why = not reserved and refusal(model, binding, field, given, meant, signature)
      local meaning = meaning_of(given)
      if why then
        fail("%s, %s", start, why)
      elseif meant and meaning ~= meant and not warning then
        warning = ("%s, but receives %s; %s is called as %s%s"):format(start, meant, binding.name, signature,
          meaning and "" or advice(model, field, given, meant))
      end
    end
  end
  if warning then
    warn(warning)
  end
end

return names
