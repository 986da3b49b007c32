-- Turns a problem that states its equations as text into one with terms. docs/reference/equations.md has the rules.
local algebra = require "layerlab.problem.equation.algebra"
local balance = require "layerlab.problem.equation.balance"
local fail = require "layerlab.base.fail"
local functions = require "layerlab.problem.equation.functions"
local loader = require "layerlab.problem.file.loader"
local mistake = require "layerlab.problem.equation.mistake"
local parse = require "layerlab.problem.equation.parser"
local problems = require "layerlab.problem"
local schema = require "layerlab.problem.schema"
local Scope = require "layerlab.problem.equation.scope"
local stated = require "layerlab.problem.equation.stated"
local terms = require "layerlab.problem.equation.terms"

---@class layerlab.Translation what was made of a problem's equations
---@field terms { name: string, value: string }[] as `check` prints them
---@field texts table<string, string> the same values, by name
---@field cautions table<integer, string> by species, for the outputs of the flux and the mass
---@field steady boolean? no equation has a derivative in t, and there is no T
---@field eps number of the run
---@field idle_eps boolean the run has an eps of the user's, and no equation names it

local translate = {}

local GEOMETRIES = { "cylinder", "sphere" }

-- The order in which the terms stand in the general equation.
local ORDER = { "storage", "c", "a", "b", "flux", "v", "k", "f" }

-- Signs are judged at this uneven fraction of the domain and of T, where a coefficient is unlikely to be 0.
local SOMEWHERE = 0.41

---@param list layerlab.Stated[]
---@return layerlab.Stated? equation the first that names eps
---@return integer? at
local function naming_eps(list)
  for _, equation in ipairs(list) do
    for _, token in ipairs(equation.tokens) do
      if token.word == "eps" then
        return equation, token.at
      end
    end
  end
end

---@param problem table
---@param list layerlab.Stated[]
---@return { unknown: string?, steady: boolean?, eps: number?, without_eps: boolean } fields that the equations imply
local function implied(problem, list)
  local whole = #list == #(problem.species or list)
  local timed, names = not whole or problem.T, list[1].names
  for _, equation in ipairs(list) do
    timed = timed or Scope.has_time_derivative(equation.tokens, equation.names)
  end
  local name, eps = list[1].scope.own.text, names.where.eps or not problem.eps and names.params.eps or nil
  local complaint = eps and schema.complaint(schema.problem.named.eps.kind, eps)
  if complaint or eps and eps ~= (problem.eps or eps) then
    fail("%s: eps %s", problems.where(problem, "where", "eps"), complaint or "is a field too; keep only that")
  end
  return { unknown = not problem.species and name ~= "u" and name or nil, steady = not timed or nil, eps = eps,
    without_eps = whole and not naming_eps(list) }
end

---@param problem table
---@return table fields that the equations imply
function translate.outline(problem)
  return implied(problem, stated.of(problem))
end

---@param equation layerlab.Stated
---@return layerlab.Parts
local function read(equation)
  local node, own = parse(equation.tokens, equation.scope), equation.scope.own
  if not node.symbols[own.text] and not algebra.has(node, algebra.PENDING | algebra.SLOPE) then
    mistake.raise(equation.tokens[1].at, "it does not hold %s, whose equation it is; check the names, and any factor "
      .. "that is 0", own.text)
  end
  return balance.of(node, equation.scope)
end

-- What a species is, if its equation only defines it by slopes, as J = -D u_x does.
---@param equation layerlab.Stated
---@param parts layerlab.Parts
---@return layerlab.Expression?
local function definition_in(equation, parts)
  local own = equation.scope.own
  local factor, rest = algebra.split(parts.rest, own)
  local defines = not (parts.rates[1] or parts.brackets[1] or algebra.is_zero(factor) or rest.symbols[own.text]
    or parts.rest.symbols[own.slope.text]) and algebra.has(rest, algebra.SLOPE)
  return defines and algebra.negative(algebra.times(rest, factor, -1)) or nil
end

-- Reads every equation. The others get a definition in place of its species, since the solver must see the diffusion
-- that it holds. A definition waits for those that it uses, so one in a circle is never put in.
---@param list layerlab.Stated[]
---@return layerlab.Parts[]
local function read_all(list)
  local definitions, all, waiting, added = list[1].scope.definitions, {}, {}, false
  for index, equation in ipairs(list) do
    local name = equation.scope.own.text
    all[index] = stated.guard(equation, read, equation)
    waiting[name] = list[2] and not definitions[name] and definition_in(equation, all[index]) or nil
  end
  for name, definition in pairs(waiting) do
    local ready = true
    for _, symbol in pairs(definition.symbols) do
      ready = ready and not waiting[(symbol.primitive or symbol).text]
    end
    definitions[name], added = ready and definition or nil, added or ready
  end
  return added and read_all(list) or all
end

---@param problem table
function translate.check(problem)
  local list = stated.of(problem)
  implied(problem, list)
  read_all(list)
end

---@param equation layerlab.Stated
---@return layerlab.Setting
local function setting_of(equation)
  local problem, fields = equation.problem, equation.fields
  local domain, levels, total = problem.domain or { 0, 1 }, {}, 0
  local setting = { scope = equation.scope, s = domain[1] + SOMEWHERE * (domain[2] - domain[1]),
    t = SOMEWHERE * (problem.T or 1), uses_scale = fields.sources and "a source" or nil,
    inflow = (fields.right or problem.right) and not (fields.left or problem.left) and -1 or 1 }
  for _, key in ipairs { "phi", "left", "right" } do
    local value = fields[key] or problem[key]
    if type(value) == "number" then
      levels[#levels + 1], total = value, total + value
    elseif type(value) == "table" then
      setting.uses_flux = setting.uses_flux or (value.flux or value.feed) ~= nil
      setting.uses_scale = (value.flux or 0) ~= 0 and ("the flux at the %s end"):format(key) or setting.uses_scale
    end
  end
  for name, probe in pairs(problem.probes or {}) do
    if (probe.take == "flux" or probe.take == "mass") and (probe.of or fields.name) == fields.name then
      setting.uses_flux, setting.uses_scale = setting.uses_flux or probe.take == "flux", "the probe " .. name
    end
  end
  setting.levels = table.move(levels, 1, #levels, 2, { levels[1] and total / #levels or SOMEWHERE })
  table.move({ SOMEWHERE, -SOMEWHERE }, 1, 2, #setting.levels + 1, setting.levels)
  return setting
end

-- The power of s in the area, if the equations spell out a cylinder or a sphere, as (1/r) (r u_r)_r does. It is the one
-- that leaves fewest terms divided by s.
---@param problem table
---@param list layerlab.Stated[]
---@param all layerlab.Parts[]
---@return integer
local function spelt_geometry(problem, list, all)
  local best, fewest = 0, math.huge
  local free = not problem.geometry and not problem.periodic and (problem.domain or { 0 })[1] >= 0
    and #list == #(problem.species or list)
  for n = 0, free and #GEOMETRIES or -1 do
    local poles = 0
    for index, parts in ipairs(fewest > 0 and all or {}) do
      local moving = stated.guard(list[index], balance.transport, parts, n)
      poles = poles + balance.poles(algebra.sum { moving.rest, moving.shift })
        + (n > 0 and balance.poles(moving.flux) > 0 and math.huge or 0)
    end
    if poles < fewest then
      best, fewest = n, poles
    end
  end
  return best
end

-- The eps of a problem that has none. A constant diffusion stands in for it in the paper's equation, which the tracked
-- scheme takes only without a k.
---@param problem table
---@param found table<string, layerlab.Expression> the terms of its first equation
---@return number
local function default_eps(problem, found)
  local plain = not problem.species and (problem.geometry or "slab") == "slab" and found.diffusion.kind == "number"
  for _, name in ipairs { "storage", "flux", "v" } do
    plain = plain and algebra.is_zero(found[name])
  end
  for _, term in pairs(found) do
    plain = plain and not algebra.has(term, algebra.SOLUTION | algebra.SIGNAL)
  end
  return plain and found.diffusion.number or 1.0
end

---@param fields table
---@param known layerlab.Entry[]
---@return table copy without the equation
local function copy_of(fields, known)
  local copy = {}
  for _, entry in ipairs(known) do
    copy[entry.name] = fields[entry.name]
  end
  copy.equation, copy.where = nil, nil
  return copy
end

-- Gives a table of fields those terms that differ from what it would get without them. k is always reported.
---@param fields table
---@param equation layerlab.Stated
---@param sorted layerlab.Sorted
---@param translation layerlab.Translation
local function write_terms(fields, equation, sorted, translation)
  local found, place = setmetatable({}, { __index = sorted.terms }), equation.place
  local prefix = equation.problem.species and fields.name .. "." or ""
  local shown = {}
  found.k, found.flux, shown.k = terms.at_eps(sorted, equation.scope.own, translation.eps)
  local stores, flows = not algebra.is_zero(found.storage), not algebra.is_zero(found.flux)
  for _, name in ipairs(ORDER) do
    local term, usual = found[name], name == "c" and stores and 0 or schema.terms[name]
    local is_usual = term.kind == "number" and term.number == usual
    if algebra.has(term, algebra.BROKEN) then
      mistake.raise(nil, "its term %s is %s, which is not finite; check the values in it", name, term.text)
    elseif name == "k" or not is_usual and not (name == "c" and translation.steady) then
      fields[name] = (not is_usual or flows) and functions.of(term, place) or nil
      translation.texts[prefix .. name] = functions.show(shown[name] or term)
      table.insert(translation.terms, { name = prefix .. name, value = translation.texts[prefix .. name] })
    end
  end
end

---@param problem table
---@param eps number?
---@param warn fun(message: string)
---@return table problem
---@return layerlab.Translation
function translate.expand(problem, eps, warn)
  local list, sorted = stated.of(problem), {}
  local copy, fields = copy_of(problem, schema.problem), implied(problem, list)
  local all = read_all(list)
  local n = spelt_geometry(problem, list, all)
  for index, equation in ipairs(list) do
    sorted[index] = stated.guard(equation, terms.sort, all[index], setting_of(equation), n)
  end
  copy.unknown, copy.steady = fields.unknown or copy.unknown, copy.steady or fields.steady
  copy.geometry, copy.eps = copy.geometry or GEOMETRIES[n], copy.eps or fields.eps
  local given, usual = eps or copy.eps, default_eps(copy, sorted[1].terms)
  local needy, at = naming_eps(list)
  if needy and not given then
    stated.guard(needy, mistake.raise, at, "eps has no value; set the field eps, or give it with --eps")
  end
  local translation = { terms = {}, texts = {}, cautions = {}, steady = fields.steady, eps = given or usual,
    idle_eps = fields.without_eps and given ~= nil and given ~= usual and given ~= 1 }
  translation.terms[1] = GEOMETRIES[n] and { name = "geometry", value = ("%q"):format(GEOMETRIES[n]) }
  if not given and usual ~= 1 then
    table.insert(translation.terms, { name = "eps", value = functions.show(algebra.number(usual)) })
  end
  copy.species = problem.species and { table.unpack(problem.species) }
  local places = {}
  for index, equation in ipairs(list) do
    local own = copy.species and copy_of(equation.fields, schema.species) or copy
    equation.place = stated.place(equation)
    stated.guard(equation, write_terms, own, equation, sorted[index], translation)
    places[equation.number] = equation.place
    translation.cautions[equation.number] = sorted[index].caution and equation.place .. ": " .. sorted[index].caution
    if sorted[index].doubt then
      warn(equation.place .. ": " .. sorted[index].doubt)
    end
    if copy.species then
      copy.species[equation.number] = own
    end
  end
  loader.restate(problem, copy, places)
  return copy, translation
end

return translate
