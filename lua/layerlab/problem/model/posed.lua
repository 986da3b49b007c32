-- Checks that a model is completely and properly posed. These need its eps, its options or its survey, which the
-- validation of a problem's table has not.
local fail = require "layerlab.base.fail"
local inputs = require "layerlab.problem.model.inputs"
local loader = require "layerlab.problem.file.loader"
local problems = require "layerlab.problem"
local schema = require "layerlab.problem.schema"

local posed = {}

---@param model layerlab.Model
---@param name string
---@param needed boolean
function posed.given(model, name, needed)
  local problem = model.problem
  local origin = loader.origins[problem]
  local global = origin and schema.problem.named[name].kind.accepts(rawget(origin.globals, name))
  if problem[name] == nil and (needed or global and name == "a" and not problem.species) then
    fail("%s: the field '%s' (%s) is missing%s", problems.where(problem, global and name or nil), name,
      schema.problem.named[name].help:match("^[^;]*"),
      global and "; it is set as a global, but belongs inside the table" or "")
  end
end

---@param model layerlab.Model
function posed.domain(model)
  local problem = model.problem
  local round = problem.geometry == "cylinder" or problem.geometry == "sphere"
  if model.to - model.from < 1e-11 * math.abs(model.from) then
    fail("%s: the domain is too short for its distance from 0; shift it", problems.where(problem, "domain"))
  elseif round and model.from < 0 then
    fail("%s: in a %s, s is the radius, which cannot be negative; start the domain at 0, the axis, or beyond",
      problems.where(problem, "domain"), problem.geometry)
  elseif round and problem.periodic then
    fail("%s: the radius of a %s cannot be periodic; leave one of the two out", problems.where(problem, "periodic"),
      problem.geometry)
  end
end

---@param model layerlab.Model
---@param species layerlab.BoundSpecies
---@param warn fun(message: string)
function posed.ends(model, species, warn)
  local survey = species.survey
  survey.size = math.max(survey.phi_size, survey.left.size, survey.right.size)
  for _, side in ipairs { "left", "right" } do
    local found, description = survey[side], species.description[side]
    local function where() return problems.where(model.problem, table.unpack(model.bindings[description.g].path)) end
    found.meets_phi = math.abs(found.corner) <= 1e-9 * survey.size
    if found.gain > 1 then
      warn(("%s: the signs in the %s condition make u grow by about exp(%.3g); check them")
        :format(where(), description.name, found.gain))
    elseif found.ignored then
      warn(("%s: the %s condition is ignored while nothing flows in there, as there is no diffusion to carry it inward")
        :format(where(), description.name))
    end
    for _, source in ipairs(species.description.sources) do
      if found.axis and not source.amount and source.s == (side == "left" and model.from or model.to) then
        fail("%s: a rate on the axis would make u infinite there. Start the domain at a small radius, with a flux",
          problems.where(model.problem, table.unpack(model.bindings[source.rate].path)))
      end
    end
  end
end

-- Without diffusion, a speed that depends on u makes shocks whose place the equation does not fix. Nor could
-- a condition reach a wave that two species carry between them.
---@param model layerlab.Model
---@param name string of the species
---@param bound table<string, layerlab.Binding>
function posed.diffusion(model, name, bound)
  local function bends(term) return term.full and not term.full.affine and term end
  local flows, sloped, carrier = bound.a.value ~= 0 or bound.v.value ~= 0 or bound.flux.full, false, nil
  for _, input in ipairs(bound.flux.full and bound.flux.full.parameters.reads or {}) do
    sloped = sloped or inputs.is_slope(input)
    carrier = input <= model.fields and model.names[input] ~= name and model.names[input] or carrier
  end
  local bare = not sloped and (model.eps == 0 or bound.k.value == 0 and not bound.k.full)
  if carrier and bare and not model.problem.periodic then
    fail("%s: the flux of %s depends on %s, so waves may come in at either end, and the conditions there need "
      .. "diffusion. Give %s a small k, such as 1e-6, or write the flux in terms of the slope %s_s",
      problems.where(model.problem, table.unpack(bound.flux.path)), name, carrier, name, name)
  end
  local cause = bound.a.full and bound.a or bound.v.full and bound.v or bends(bound.flux)
    or flows and (bound.c.full and bound.c or bends(bound.storage))
  if cause and bare then
    fail("%s: %s makes the speed depend on the solution, and then shocks need diffusion to fix their place. Give "
      .. "a small %s, such as 1e-6%s", problems.where(model.problem, table.unpack(cause.path)), cause.name,
      model.translation and "diffusion" or model.eps == 0 and "eps in place of 0"
        or "k in place of 0, or a small eps", model.translation and (" %s_xx"):format(name) or "")
  end
end

-- A species without a time derivative, whose value nothing reads, could be raised by any constant.
---@param model layerlab.Model
---@param number integer
---@param fields table of that species
function posed.level(model, number, fields)
  local fixed = fields.c ~= 0 or fields.storage or (fields.b or 0) ~= 0 or (fields.v or 0) ~= 0
  for _, side in ipairs { "left", "right" } do
    local given = fields[side]
    fixed = fixed or given ~= nil and (type(given) ~= "table" or (given.u or 0) ~= 0
      or (fields.a or 0) ~= 0 and given.slope == nil)
  end
  for _, binding in ipairs(model.bindings) do
    for _, input in ipairs(binding.full and binding.full.parameters.reads or {}) do
      fixed = fixed or input == number
    end
  end
  if not fixed then
    local name, bound = model.names[number], model.species[number].bound
    fail("%s: %s has no time derivative, and no condition or term fixes its level, so from t = 0 on it could be "
      .. "raised by any constant: the problem is ill-posed. Give its value at s = %.10g or at s = %.10g",
      problems.where(model.problem, table.unpack(bound.c.path)), name, model.from, model.to)
  end
end

-- phi must break at each place in the field d.
---@param model layerlab.Model
function posed.jumps(model)
  for _, d in ipairs(schema.list(model.problem.d) or {}) do
    local nearest
    for _, species in ipairs(model.species) do
      for _, found in ipairs(species.survey.breaks) do
        nearest = (not nearest or math.abs(found.at - d) < math.abs(nearest.at - d)) and found or nearest
      end
    end
    if d < model.from or d > model.to then
      fail("%s: d = %.10g is outside the domain [%g, %g]", problems.where(model.problem, "d"), d, model.from, model.to)
    elseif d > model.from and d < model.to
        and not (nearest and math.abs(nearest.at - d) <= 1e-9 * (model.to - model.from)) then
      fail("%s: d = %.12g, but phi does not jump there; %s", problems.where(model.problem, "d"), d,
        nearest and ("it %s at s = %.12g"):format(nearest.jump and "jumps" or "has a kink", nearest.at)
          or "it is continuous")
    end
  end
end

return posed
