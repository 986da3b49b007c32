-- Which problems each difference scheme takes.

---@class layerlab.Obstacle
---@field field string
---@field reason string
---@field tolerated boolean? the scheme runs all the same if it is named

local classes = {}

-- What neither difference scheme takes.
---@param model layerlab.Model
---@return string? field
---@return string? reason
function classes.beyond_differences(model)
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
  if classes.beyond_differences(model) then
    return classes.beyond_differences(model)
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

---@param field string
---@param tolerated boolean
---@param format string
---@param ... any
---@return layerlab.Obstacle
local function obstacle(field, tolerated, format, ...)
  return { field = field, tolerated = tolerated, reason = format:format(...) }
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
local function refusal_by_tracked(model)
  local survey = model.survey
  return classes.beyond_upwind(model) or survey.jumps == 0 and obstacle("phi", false, "phi has no jump")
    or survey.arrival <= model.T
      and obstacle("T", false, "the front reaches the boundary at t = %.6g, and T = %.6g", survey.arrival, model.T)
    or nil
end

-- What a difference scheme takes, but without converging uniformly in eps.
---@param model layerlab.Model
---@return layerlab.Obstacle[]
local function reservations(model)
  local layers, list = require "layerlab.problem.differences.layers", {}
  for _, side in ipairs { "left", "right" } do
    local found, first = model.survey[side], nil
    list[#list + 1] = not found.meets_phi and not model.steady
      and obstacle(side, true, "the %s boundary value differs from phi in the corner, by %.6g", side, found.corner)
      or layers.piles_up(model, side, "a")
      and obstacle(side, true, "a, unlike v, does not keep the mass that it drives against the %s end", side) or nil
    for _, switch in ipairs(not model.steady and found.dirichlet and found.breaks or {}) do
      first = first or switch.jump and switch.at
    end
    list[#list + 1] = first and obstacle(side, true, "the %s boundary value jumps at t = %.10g", side, first) or nil
  end
  for _, found in ipairs(not model.steady and classes.beyond_upwind(model) and model.survey.breaks or {}) do
    if found.jump and not layers.stays(model, found.at) then
      list[#list + 1] = obstacle("phi", true, "the mesh does not follow the front from s = %.10g", found.at)
      break
    end
  end
  return list
end

-- Why a scheme refuses the problem when it is named, or else what it takes badly.
---@param model layerlab.Model
---@param scheme "tracked"|"fixed"
---@return layerlab.Obstacle[]
function classes.obstacles(model, scheme)
  local field, reason = classes.beyond_differences(model)
  local refusal = field and obstacle(field, false, "%s", reason)
    or scheme == "tracked" and refusal_by_tracked(model)
  return refusal and { refusal } or reservations(model)
end

return classes
