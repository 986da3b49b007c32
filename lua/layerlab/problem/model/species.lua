-- The fields of one species, bound: its coefficients, its initial and boundary values, and its sources.
local bindings = require "layerlab.problem.model.binding"
local fail = require "layerlab.base.fail"
local inputs = require "layerlab.problem.model.inputs"
local mistakes = require "layerlab.problem.model.mistakes"
local probes = require "layerlab.problem.model.probes"
local problems = require "layerlab.problem"
local schema = require "layerlab.problem.schema"

---@class layerlab.BoundSpecies
---@field name string that of the unknown, if the problem has no species
---@field prefix string before the names of its fields in messages
---@field bound table<string, layerlab.Binding> its coefficients, phi and exact
---@field description table what src/host/model.c reads: the same by number, and the ends and the sources
---@field has_exact boolean
---@field lumped boolean? it is an entry of `odes`
---@field instant boolean it has no time derivative, so its phi is only a guess
---@field survey layerlab.Survey

local BOTH, SPACE, TIME = { "s", "t" }, { "s" }, { "t" }

local FUNCTIONS = table.move({ "phi", "exact" }, 1, 2, #schema.terms + 1, { table.unpack(schema.terms) })

---@alias layerlab.Bind fun(value: any, coordinates: string[], species: table<string, integer>?, ...): layerlab.Binding

local species_fields = {}

-- The kind of a condition, and for each of p, q and g its value and the key that gave it.
---@param given number|function|table|nil
---@return string kind
---@return table<string, { [1]: any, [2]: string? }>
local function parts_of(given)
  if type(given) ~= "table" then
    return given and "robin" or "free", { p = { given and 1 }, q = {}, g = { given } }
  elseif given.flux or given.feed or given.tap then
    local kind = given.flux and "flux" or given.feed and "feed" or "tap"
    return kind, { p = {}, q = {}, g = { given[kind], kind } }
  elseif given.slope then
    return "robin", { p = {}, q = { 1 }, g = { given.slope, "slope" } }
  end
  return "robin", { p = { given.u, "u" }, q = { given.u_s, "u_s" }, g = { given.value, "value" } }
end

---@param bind layerlab.Bind
---@param given number|function|table|nil
---@param side "left"|"right"
---@param prefix string
---@param names { own: table<string, integer>, others: table<string, integer> } of the solution, with and without u
---@return table
local function bind_end(bind, given, side, prefix, names)
  local kind, parts = parts_of(given)
  local description = { kind = kind, name = prefix .. side, s = kind == "tap" and given.s or nil }
  for _, part in ipairs { "g", "p", "q" } do
    local value, key = parts[part][1], parts[part][2]
    local solution = part == "g" and (key and names.own or names.others) or nil
    description[part] = bind(value or 0, kind == "tap" and BOTH or TIME, solution, side, key).number
  end
  return description
end

---@param model layerlab.Model
---@param source table
---@param capacity layerlab.Binding
---@param where string
local function check_source(model, source, capacity, where)
  if source.s < model.from or source.s > model.to then
    fail("%s: the source at s = %.10g is outside the domain [%.10g, %.10g]; move it, or set `domain`", where, source.s,
      model.from, model.to)
  elseif source.amount and model.steady then
    fail("%s: a steady problem has no time at which to put in an amount; give a rate", where)
  elseif source.amount and (capacity.full and not (capacity.full.affine and capacity.path[#capacity.path] == "storage")
      or capacity.value == 0 and not capacity.full) then
    fail("%s: an amount at a point makes u infinite at first, which %s cannot take. Put it into phi over a width, or "
      .. "give a rate for a short time", where,
      capacity.full and ("a %s that depends on the solution"):format(capacity.path[#capacity.path]) or "c = 0")
  elseif source.t and source.t < 0 then
    fail("%s: the amount is put in at t = %.10g, before the start at 0", where, source.t)
  end
end

---@param value any
---@return boolean
local function is_zero(value)
  return value == nil or value == 0
end

-- The fields of each species, with those that it takes from the problem. One that cannot move takes no conditions.
---@param model layerlab.Model
---@return table[]
function species_fields.list(model)
  local problem, list = model.problem, {}
  for number, own in ipairs(problem.species or { problem }) do
    local fields = setmetatable({}, { __index = own })
    for _, key in ipairs(schema.inherited) do
      local still = is_zero(fields.a) and is_zero(fields.v) and not fields.flux and (fields.k == 0 or model.eps == 0)
      fields[key] = own[key] or not (still and (key == "left" or key == "right")) and problem[key] or nil
    end
    fields.c = fields.c or fields.storage and 0
    local sloped = inputs.takes(fields.flux, inputs.names(model, number, true), inputs.is_slope)
    fields.k = fields.k or fields.flux and (sloped or not model.has_eps) and 0 or nil
    list[number] = fields
  end
  probes.add_species(model, list)
  return list
end

-- The rate of an ode takes only what is the same at every place.
---@param model layerlab.Model
---@param fields table
---@param options { interpret: boolean?, warn: fun(message: string) }
---@return layerlab.Binding
local function bind_rate(model, fields, options)
  local names, name = inputs.names(model, 1, true), fields.name .. ".rate"
  inputs.takes(fields.f, names, function(input)
    return not probes.is_level(model, input) and fail("%s: %s takes %s, which varies with s. Give it a probe with a "
      .. "place, such as probes = { outlet = { s = %.10g } }", problems.place_of(fields.f), name,
      inputs.name(model, input), model.to)
  end)
  return bindings.add(model, { name = name, path = { "odes", fields.path[2], "rate" }, coordinates = TIME,
    species = names }, fields.f, options)
end

---@param model layerlab.Model
---@param number integer
---@param fields table
---@param options { interpret: boolean?, warn: fun(message: string) }
---@return layerlab.BoundSpecies
function species_fields.bind(model, number, fields, options)
  local problem = model.problem
  local name = inputs.name(model, number)
  local own = problem.species and problem.species[number]
  local prefix = (problem.species or fields.path) and name .. "." or ""
  local species = { name = name, prefix = prefix, bound = {}, has_exact = fields.exact ~= nil, lumped = fields.lumped,
    description = { name = name, sources = {}, lumped = fields.lumped, hidden = fields.hidden,
      integrates = fields.integrates } }
  local names = { others = inputs.others(model), own = fields.names or inputs.names(model, number) }
  local function path_of(key, ...)
    return fields.path or own and (own[key] or not problem[key]) and { "species", number, key, ... } or { key, ... }
  end
  local function where(...) return problems.where(problem, table.unpack(path_of(...))) end
  local function bind(value, coordinates, solution, ...)
    return bindings.add(model, { name = prefix .. table.concat({ ... }, "."):gsub("%.(%d+)", "[%1]"),
      path = path_of(...), coordinates = coordinates, species = solution }, value, options)
  end
  if inputs.takes(fields.storage, names.own, inputs.is_slope) then
    fail("%s: a storage cannot depend on a slope; give that probe a place", where("storage"))
  elseif not fields.phi and not model.steady and (fields.c ~= 0 or fields.storage) then
    fail("%s: the species %s has no phi (u at t = 0); give it one, or give the problem one", where("name"),
      species.name)
  end
  for _, key in ipairs(FUNCTIONS) do
    species.bound[key] = key == "f" and fields.lumped and not fields.names and bind_rate(model, fields, options)
      or bind(fields[key] or schema.terms[key] or 0, key == "phi" and SPACE or BOTH,
        schema.terms[key] and (fields.names or inputs.names(model, number, key ~= "storage")), key)
    species.description[key] = species.bound[key].number
  end
  species.instant = fields.c == 0 and not fields.path
    and not inputs.takes(fields.storage, names.own, function(input) return input == number end)
  species.description.instant = species.instant
  for _, side in ipairs { "left", "right" } do
    mistakes.check_condition(fields[side], side, function() return where(side) end, options.warn)
    species.description[side] = bind_end(bind, fields[side], side, prefix, names)
  end
  for index, source in ipairs(fields.sources or {}) do
    check_source(model, source, species.bound[fields.storage and "storage" or "c"], where("sources", index))
    if source.amount and (source.t or 0) >= model.T then
      options.warn(("%s: the amount at t = %.10g comes too late to show by T = %.10g")
        :format(where("sources", index), source.t, model.T))
    else
      table.insert(species.description.sources, { s = source.s, t = source.t, amount = source.amount,
        rate = bind(source.rate or 0, TIME, nil, "sources", index, source.rate and "rate").number })
    end
  end
  return species
end

return species_fields
