-- How a problem is differenced by fixed with a stencil: its weights, its steps and its nodes.
local consistency = require "layerlab.problem.differences.consistency"
local core = require "layerlab.core"
local findings = require "layerlab.problem.model.findings"
local layers = require "layerlab.problem.differences.layers"
local models = require "layerlab.problem.model"
local placement = require "layerlab.problem.differences.placement"
local problems = require "layerlab.problem"
local stencil = require "layerlab.problem.differences.stencil"

---@class layerlab.Differences
---@field model layerlab.Model
---@field stencil layerlab.BoundStencil
---@field theta number
---@field subtracts boolean the singular part is taken out of u
---@field flux_form boolean v is differenced as a flux
---@field warn fun(message: string)
local Differences = {}
Differences.__index = Differences

-- Writing (v u)_s as v u_s + v_s u loses mass where v jumps, or gathers u at a point or against an end.
---@param model layerlab.Model
---@return boolean
local function needs_flux_form(model)
  if not model.problem.v then
    return false
  end
  for _, found in ipairs(findings.of(model, true)) do
    if found.field == "v" and (found.kind == "jump" and found.s or found.kind == "moving") then
      return true
    end
  end
  return layers.piles_up(model, "left", "v") or layers.piles_up(model, "right", "v")
    or type(model.problem.v) == "function" and models.minimum(model, "v") < 0 and models.minimum(model, "v", -1) < 0
end

---@param model layerlab.Model
---@param choice { stencil: string|function?, theta: number?, interpret: boolean? }
---@param subtracts boolean
---@param warn fun(message: string)
---@return layerlab.Differences
function Differences.new(model, choice, subtracts, warn)
  return setmetatable({ model = model, stencil = stencil.bind(model, choice.stencil or "upwind", choice.interpret),
    theta = not model.steady and choice.theta or 1, subtracts = subtracts, flux_form = needs_flux_form(model),
    warn = warn }, Differences)
end

---@param request table
function Differences:review_steps(request)
  local model = self.model
  local longest, at = consistency.longest_step(model, self.stencil, request)
  if model.T / request.M > longest * (1 + 1e-9) then
    self.warn(("%s: with theta = %g, M = %d steps are too few to be stable %s; take M = %.0f or more, or theta = 1/2")
      :format(problems.where(model.problem, "theta"), self.theta, request.M, stencil.locate(model, at),
        -(-model.T // longest)))
  end
end

-- A stencil that is not in flux form gives a point source its strength only if the cells about it are alike.
---@param nodes number[]
function Differences:review_sources(nodes)
  local model = self.model
  for index, source in ipairs(model.problem.mesh and model.problem.sources or {}) do
    local x = math.abs(source.s - (model.survey.direction < 0 and model.to or model.from)) / (model.to - model.from)
    for i = 2, (model.problem.a or model.problem.v and not self.flux_form) and #nodes - 1 or 0 do
      local behind, ahead = nodes[i] - nodes[i - 1], nodes[i + 1] - nodes[i]
      if x > nodes[i - 1] and x < nodes[i + 1] and math.abs(ahead / behind - 1) > 0.1 then
        self.warn(("%s: the cells about this source differ in width, so the stencil may not keep its strength")
          :format(problems.where(model.problem, "sources", index)))
      end
    end
  end
end

-- Completes a mesh for the core. The first one is also where the stencil's consistency is tried.
---@param request table
function Differences:complete(request)
  local model, bound = self.model, self.stencil
  request.nodes = request.nodes or placement.own(model, request.N)
  request.theta, request.subtracts, request.flux_form = self.theta, self.subtracts, self.flux_form
  if not bound.bound then
    bound.balanced = bound.own and consistency.check(model, bound, request, self.warn)
    core.stencil(model.core, bound)
  end
  request.stencil = bound.bound
  self:review_sources(request.nodes)
  if self.theta < 0.5 then
    self:review_steps(request)
  end
end

return Differences
