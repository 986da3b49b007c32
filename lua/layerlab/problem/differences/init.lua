-- How a problem is differenced with stencils, one for each species: their weights, the steps and the nodes.
local classes = require "layerlab.problem.differences.classes"
local consistency = require "layerlab.problem.differences.consistency"
local core = require "layerlab.core"
local findings = require "layerlab.problem.model.findings"
local layers = require "layerlab.problem.differences.layers"
local models = require "layerlab.problem.model"
local placement = require "layerlab.problem.differences.placement"
local problems = require "layerlab.problem"
local stencil = require "layerlab.problem.differences.stencil"
local views = require "layerlab.problem.differences.views"

---@class layerlab.SchemeChoice
---@field stencil string|function? that of the species which have none of their own
---@field overrides boolean? it is that of all species
---@field theta number?
---@field interpret boolean?
---@field fronts boolean? the singular part of every jump is taken out of u

---@class layerlab.Differences
---@field model layerlab.Model
---@field stencils layerlab.BoundStencil[] by species
---@field theta number
---@field fronts boolean?
---@field coupled boolean each step takes Newton's method
---@field warn fun(message: string)
local Differences = {}
Differences.__index = Differences

-- The topics on which each receiver of warnings has had one. The words would differ with each eps of a study.
---@type table<function, table<string, true>>
local told = setmetatable({}, { __mode = "k" })

---@param topic string
---@param message string
function Differences:warn_once(topic, message)
  told[self.warn] = told[self.warn] or {}
  if not told[self.warn][topic] then
    told[self.warn][topic] = true
    self.warn(message)
  end
end

-- Writing (v u)_s as v u_s + v_s u loses mass where v jumps, or gathers u at a point or against an end. A v that
-- depends on the solution may do so anywhere.
---@param view layerlab.View
---@return boolean
local function needs_flux_form(view)
  local v = view.species[1].bound.v
  if not view.own.v or v.full then
    return v.full ~= nil
  end
  for _, found in ipairs(findings.of(view, true)) do
    if found.field == v.name and (found.kind == "jump" and found.s or found.kind == "moving") then
      return true
    end
  end
  return layers.piles_up(view, "left", "v") or layers.piles_up(view, "right", "v")
    or type(view.own.v) == "function" and models.minimum(view, "v") < 0 and models.minimum(view, "v", -1) < 0
end

---@param model layerlab.Model
---@param choice layerlab.SchemeChoice
---@param warn fun(message: string)
---@return layerlab.Differences
function Differences.new(model, choice, warn)
  local stencils = {}
  for number, view in ipairs(views(model)) do
    local chosen, v = not choice.overrides and view.own.stencil or choice.stencil, view.species[1].bound.v
    stencils[number] = stencil.bind(view, chosen or "upwind", choice.interpret)
    stencils[number].flux_form = needs_flux_form(view)
    if chosen and v.full then
      warn(("%s: %s depends on the solution, so it is differenced as a fitted flux, and not by the stencil. A stencil "
        .. "takes the velocity a"):format(problems.where(model.problem, table.unpack(v.path)), v.name))
    end
  end
  return setmetatable({ model = model, stencils = stencils, theta = not model.steady and choice.theta or 1,
    fronts = choice.fronts, coupled = classes.beyond_linear(model) ~= nil, warn = warn }, Differences)
end

---@return boolean
function Differences:is_compiled()
  for _, bound in ipairs(self.stencils) do
    if not bound.program then
      return false
    end
  end
  return true
end

---@param view layerlab.View
---@param request table
function Differences:review_steps(view, request)
  local stable, at = consistency.longest_step(view, self.stencils[view.number], request)
  local excess = placement.longest_step(view, request.M, request.steps) / stable
  if excess > 1 + 1e-9 then
    self.warn(("%s: with theta = %g, M = %d steps are too few to be stable %s; take M = %.0f or more, or theta = 1/2")
      :format(problems.where(view.problem, "theta"), self.theta, request.M, stencil.locate(view, at),
        -(-request.M * excess // 1)))
  end
end

-- A stencil that is not in flux form gives a point source its strength only if the cells about it are alike.
---@param view layerlab.View
---@param request table
function Differences:review_sources(view, request)
  local nodes, carried = request.nodes, view.own.a or view.own.v and not self.stencils[view.number].flux_form
  for index, source in ipairs(view.problem.mesh and carried and view.own.sources or {}) do
    local x = math.abs(source.s - (request.leftward and view.to or view.from)) / (view.to - view.from)
    for i = 2, #nodes - 1 do
      local behind, ahead = nodes[i] - nodes[i - 1], nodes[i + 1] - nodes[i]
      if x > nodes[i - 1] and x < nodes[i + 1] and math.abs(ahead / behind - 1) > 0.1 then
        self.warn(("%s: the cells about this source differ in width, so the stencil may not keep its strength")
          :format(problems.where(view.problem, table.unpack(view.path("sources", index)))))
      end
    end
  end
end

-- Completes a mesh for the core. The first one is also where the stencils' consistency is tried.
---@param request table
function Differences:complete(request)
  local model = self.model
  request.nodes = request.nodes or placement.own(model, request.N)
  request.theta, request.fronts, request.coupled, request.stencils = self.theta, self.fronts, self.coupled, {}
  request.subtracts = not self.fronts and model.survey.jumps == 1 and not classes.beyond_upwind(model)
  for number, view in ipairs(views(model)) do
    local bound, warning = self.stencils[number], nil
    if not bound.bound then
      if bound.own then
        bound.balanced, warning = consistency.check(view, bound, request)
      end
      core.stencil(model.core, bound)
    end
    if warning then
      self:warn_once(bound.place, warning .. ". The run goes on, as many such schemes converge")
    end
    request.stencils[number] = bound.bound
    self:review_sources(view, request)
    if self.theta < 0.5 then
      self:review_steps(view, request)
    end
  end
end

-- Warns of what the runs have met.
function Differences:review_runs()
  for number, view in ipairs(views(self.model)) do
    local bound, terms = self.stencils[number], view.species[1].bound
    local unbalanced, outgrown, switched = bound.bound:notes()
    if unbalanced then
      self:warn_once(bound.place, ("%s: the stencil is not consistent %s: its three l do not add up to 0")
        :format(bound.place, stencil.locate(view, unbalanced)))
    end
    if switched then
      self:warn_once("switch", ("%s: the stencil switches with u %s, so that the row has no solution. Such steps keep "
        .. "the weights of one side of the switch"):format(bound.place, stencil.locate(view, switched)))
    end
    if outgrown then
      self:warn_once("growth", ("%s: %s grows too fast for the step %s, so the solution may be a spurious one; raise M")
        :format(problems.where(view.problem, table.unpack((terms.f.full and terms.f or terms.b).path)),
          view.species[1].name, stencil.locate(view, outgrown)))
    end
  end
end

return Differences
