-- Which problems each difference scheme takes.
local inputs = require "layerlab.problem.model.inputs"
local views = require "layerlab.problem.differences.views"

---@class layerlab.Obstacle
---@field path (string|integer)[] the keys that lead to its field
---@field reason string
---@field tolerated boolean? the scheme runs all the same if it is named

local classes = {}

-- The first thing that keeps the problem from being a linear one of one unknown, on a slab with two ends.
---@param model layerlab.Model
---@return string? field
---@return string? reason
function classes.beyond_linear(model)
  local problem, nonlinear = model.problem, model.nonlinear
  if problem.species or problem.odes or problem.probes then
    local name = problem.species and "species" or problem.odes and "odes" or "probes"
    return name, "the problem has " .. name
  elseif nonlinear then
    return nonlinear.path[1], ("%s depends on u, so the problem is not linear"):format(nonlinear.name)
  elseif problem.c == 0 then
    return "c", "c is 0"
  elseif problem.storage or problem.flux or problem.periodic or problem.geometry and problem.geometry ~= "slab" then
    local name = problem.storage and "storage" or problem.flux and "flux" or problem.periodic and "periodic"
      or "geometry"
    return name, "the problem has " .. name
  end
end

-- The first thing that the problem has and the paper's equation has not.
---@param model layerlab.Model
---@return string? field
---@return string? reason
function classes.beyond_paper(model)
  if classes.beyond_linear(model) then
    return classes.beyond_linear(model)
  end
  for _, name in ipairs { "c", "k", "v", "sources" } do
    if model.problem[name] then
      return name, "the problem has " .. name
    end
  end
  if model.steady or model.eps == 0 then
    return model.steady and "steady" or "eps", model.steady and "the problem is steady" or "eps is 0"
  end
end

---@param field string|(string|integer)[]
---@param tolerated boolean
---@param format string
---@param ... any
---@return layerlab.Obstacle
local function obstacle(field, tolerated, format, ...)
  return { path = type(field) == "table" and field or { field }, tolerated = tolerated, reason = format:format(...) }
end

-- The terms that the row of fixed has no place for.
---@param view layerlab.View
---@return layerlab.Obstacle?
local function beyond_row(view)
  local species = view.species[1]
  for _, key in ipairs { "storage", "flux" } do
    if view.own[key] then
      return obstacle(view.path(key), false, "the problem has %s%s, which is not in its row; write it with %s",
        species.prefix, key, key == "flux" and "a, v and k" or "c")
    end
  end
  return view.own.c == 0 and obstacle(view.path("c"), false, "%sc is 0", species.prefix) or nil
end

-- What fixed does not take.
---@param model layerlab.Model
---@return layerlab.Obstacle?
function classes.beyond_fixed(model)
  local problem = model.problem
  if problem.odes and problem.odes[1] or problem.geometry and problem.geometry ~= "slab" then
    local name = problem.odes and problem.odes[1] and "odes" or "geometry"
    return obstacle(name, false, "the problem has %s", name)
  end
  for _, list in ipairs { model.readings.present, model.readings.delayed } do
    for _, reading in ipairs(list) do
      if reading.take ~= "value" or not reading.delay then
        return obstacle({ "probes", reading.name }, false, "the probe %s %s, and only delayed values are in its row",
          reading.name, reading.take ~= "value" and "takes the " .. reading.take or "has a place but no delay")
      end
    end
  end
  for _, view in ipairs(views(model)) do
    if beyond_row(view) then
      return beyond_row(view)
    end
  end
  for _, binding in ipairs(model.bindings) do
    for _, input in ipairs(binding.full and binding.full.parameters.reads or {}) do
      if inputs.is_slope(input) then
        return obstacle(binding.path, false, "%s depends on the slope %s, which is not in its row; use a or k",
          binding.name, inputs.name(model, input))
      end
    end
  end
end

-- The first thing that keeps the problem from the paper's upwind step, with or without the map.
---@param model layerlab.Model
---@return layerlab.Obstacle?
function classes.beyond_upwind(model)
  local survey, field, reason = model.survey, classes.beyond_paper(model)
  local side = not survey.left.dirichlet and "left" or not survey.right.dirichlet and "right"
  return field and obstacle(field, false, "%s", reason)
    or survey.direction == 0 and obstacle("a", false, "a is zero somewhere or changes sign (it runs from %.6g to %.6g)",
      survey.a_low, survey.a_high)
    or side and obstacle(side, false, "the %s condition involves u_s", side)
    or survey.jumps > 1 and obstacle("phi", false, "phi has %d jumps", survey.jumps) or nil
end

---@param model layerlab.Model
---@return layerlab.Obstacle?
local function beyond_map(model)
  local survey = model.survey
  return classes.beyond_upwind(model) or survey.jumps == 0 and obstacle("phi", false, "phi has no jump")
    or survey.arrival <= model.T
      and obstacle("T", false, "the front reaches the boundary at t = %.6g, and T = %.6g", survey.arrival, model.T)
    or nil
end

---@param survey layerlab.EndSurvey
---@return number? t of the first jump in a boundary value
local function first_jump(survey)
  for _, switch in ipairs(survey.dirichlet and survey.breaks or {}) do
    if switch.jump then
      return switch.at
    end
  end
end

-- Whether tracked leaves out its map, and takes out the singular part of every jump on a mesh that stays. It does if
-- a jump enters with the flow, or if there is a jump and no flow.
---@param model layerlab.Model
---@return boolean
function classes.has_fronts(model)
  local survey = model.survey
  local function jumps_at(side) return not survey[side].meets_phi or first_jump(survey[side]) ~= nil end
  if classes.beyond_paper(model) or not survey.left.dirichlet or not survey.right.dirichlet then
    return false
  elseif survey.direction ~= 0 then
    return jumps_at(survey.direction > 0 and "left" or "right")
  end
  return survey.a_low == 0 and survey.a_high == 0 and (survey.jumps > 0 or jumps_at "left" or jumps_at "right")
end

-- What a difference scheme takes, but without converging uniformly in eps.
---@param model layerlab.Model
---@return layerlab.Obstacle[]
local function reservations(model)
  local layers, list = require "layerlab.problem.differences.layers", {}
  for _, view in ipairs(views(model)) do
    local prefix = view.species[1].prefix
    for _, side in ipairs { "left", "right" } do
      local found, path, name = view.survey[side], view.path(side), prefix .. side
      list[#list + 1] = not found.meets_phi and not model.steady
        and obstacle(path, true, "the %s boundary value differs from phi in the corner, by %.6g", name, found.corner)
        or layers.piles_up(view, side, "a")
        and obstacle(path, true, "a, unlike v, does not keep the mass that it drives against the %s end", name) or nil
      list[#list + 1] = not model.steady and first_jump(found)
        and obstacle(path, true, "the %s boundary value jumps at t = %.10g", name, first_jump(found)) or nil
    end
    for _, found in ipairs(not model.steady and classes.beyond_upwind(model) and view.survey.breaks or {}) do
      if found.jump and not layers.stays(view, found.at) then
        list[#list + 1] = obstacle(view.path("phi"), true, "the mesh does not follow the front from s = %.10g",
          found.at)
        break
      end
    end
  end
  return list
end

-- The first thing that keeps the problem out of the paper's class.
---@param model layerlab.Model
---@return layerlab.Obstacle?
function classes.beyond_class(model)
  return classes.beyond_upwind(model) or model.survey.jumps > 0 and beyond_map(model) or reservations(model)[1]
end

-- Why a scheme refuses the problem when it is named, or else what it takes badly.
---@param model layerlab.Model
---@param scheme "tracked"|"fixed"
---@return layerlab.Obstacle[]
function classes.obstacles(model, scheme)
  if scheme == "tracked" and classes.has_fronts(model) then
    return {}
  end
  local refusal = (scheme == "tracked" and beyond_map or classes.beyond_fixed)(model)
  return refusal and { refusal } or reservations(model)
end

return classes
