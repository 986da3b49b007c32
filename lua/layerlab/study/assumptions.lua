-- Measures a problem against each assumption of the paper's proof.
local classes = require "layerlab.problem.differences.classes"
local models = require "layerlab.problem.model"
local numbers = require "layerlab.input.numbers"

-- Derivatives are differences over this fraction of the domain, and count as 0 below NEGLIGIBLE.
local STEP, NEGLIGIBLE = 1e-3, 1e-5

-- One-sided differences of fourth order: the value, the first derivative and the second.
local STENCILS = { [0] = { 1 }, { -25 / 12, 4, -3, 4 / 3, -1 / 4 }, { 15 / 4, -77 / 6, 107 / 6, -13, 61 / 12, -5 / 6 } }

---@param fn fun(x: number): number
---@param order 0|1|2
---@param x number
---@param step number its sign is the side
---@return number
local function derivative(fn, order, x, step)
  local sum = 0
  for index, weight in ipairs(STENCILS[order]) do
    sum = sum + weight * fn(x + (index - 1 + 1e-9) * step)
  end
  return sum / step ^ order
end

---@param model layerlab.Model
---@param name string
---@param t number?
---@return fun(x: number): number along s at time t; for phi and the boundary values, of their one variable
local function section(model, name, t)
  local value = model.problem[name] or 0
  if type(value) == "table" then
    local p, g = section({ problem = value, eps = model.eps }, "u"),
      section({ problem = value, eps = model.eps }, "value")
    return function(time) return g(time) / p(time) end
  end
  return function(x)
    if type(value) == "number" then
      return value
    end
    return tonumber(t and value(x, t, model.eps) or value(x, model.eps)) or 0 / 0
  end
end

---@param model layerlab.Model
---@return number
local function largest_slope(model)
  local largest, step = 0, STEP * (model.to - model.from) / 4
  for _, t in ipairs(numbers.even(1e-9 * model.T, model.T, 16)) do
    for index, s in ipairs(numbers.even(model.from, model.to, 128)) do
      largest = math.max(largest, math.abs(derivative(section(model, "a", t), 1, s, index > 64 and -step or step)))
    end
  end
  return largest
end

-- u_t in a corner by the boundary data, less u_t there by the equation.
---@param model layerlab.Model
---@param side "left"|"right"
---@return number
local function corner_residual(model, side)
  local s, start = side == "left" and model.from or model.to, 1e-12 * model.T
  local step = (side == "left" and STEP or -STEP) * (model.to - model.from)
  local function at(name, order)
    return derivative(section(model, name, name ~= "phi" and start or nil), order, s, step)
  end
  return derivative(section(model, side), 1, 0, STEP * model.T)
    - (model.eps * at("phi", 2) - at("a", 0) * at("phi", 1) - at("b", 0) * at("phi", 0) + at("f", 0))
end

---@alias layerlab.Assumption { name: string, met: boolean, value: number, measure: string }
---@alias layerlab.AddAssumption fun(name: string, met: boolean, measure: string, value: number)

---@param model layerlab.Model
---@param add layerlab.AddAssumption
local function front_assumptions(model, add)
  local survey, length = model.survey, model.to - model.from
  local step = STEP * math.min(survey.d - model.from, model.to - survey.d)
  local function vanishes(name, value, scale)
    add(name .. " = 0", math.abs(value) <= NEGLIGIBLE * scale, name,
      math.abs(value) > NEGLIGIBLE * scale and value or 0)
  end
  local function at_front(name, order)
    return derivative(section(model, name, 1e-12 * model.T), order, survey.d, step)
  end
  add("the front stays inside: delta > 0", survey.arrival > model.T, "delta", survey.delta)
  if survey.arrival > model.T then
    local bound = 2 * model.T * largest_slope(model) / survey.delta
    add("2 T max|a_s| / delta < 1", bound < 1, "2 T max|a_s| / delta", bound)
  end
  local phi, rate = section(model, "phi"), 1 / model.T + math.abs(at_front("b", 0))
  vanishes("a_s(d,0)", at_front("a", 1), math.max(survey.a_high, -survey.a_low) / length)
  vanishes("[phi'](d)", derivative(phi, 1, survey.d, step) - derivative(phi, 1, survey.d, -step),
    survey.phi_size / length)
  vanishes("b_s(d,0)", at_front("b", 1), rate / length)
  vanishes("b_ss(d,0)", at_front("b", 2), 100 * rate / length ^ 2)
end

---@param model layerlab.Model
---@param found layerlab.Finding[]
---@return layerlab.Assumption[]
return function(model, found)
  local survey, list, rough = model.survey, {}, 0
  local function add(name, met, measure, value)
    list[#list + 1] = { name = name, met = met, measure = measure, value = value }
  end
  local _, beyond = classes.beyond_paper(model)
  if beyond then
    return { { name = "the equation is the paper's", met = false, measure = "equations of another kind", value = 1 } }
  elseif survey.direction < 0 then
    add("a < 0, which a reflection makes a > 0", true, "max a", survey.a_high)
  else
    add("a > 0", survey.direction > 0, "min a", survey.a_low)
  end
  local least_b = models.minimum(model, "b")
  add("b >= 0", least_b >= 0, "min b", math.abs(least_b) * model.T > 1e-15 and least_b or 0)
  add("phi has one jump", survey.jumps == 1, "jumps", survey.jumps)
  for _, finding in ipairs(found) do
    rough = rough + ((finding.kind == "corner" or finding.field == "phi" and finding.kind == "jump") and 0 or 1)
  end
  add("the data are otherwise smooth", rough == 0, "other jumps and kinks", rough)
  if survey.d and survey.direction ~= 0 then
    front_assumptions(model, add)
  end
  local fluxes = (survey.left.dirichlet and 0 or 1) + (survey.right.dirichlet and 0 or 1)
  add("u is given at both ends", fluxes == 0, "conditions on u_s", fluxes)
  for _, side in ipairs { "left", "right" } do
    if survey[side].dirichlet then
      local residual, negligible = corner_residual(model, side), NEGLIGIBLE * survey.size / model.T
      add(("the %s value meets phi"):format(side), survey[side].meets_phi, "difference",
        survey[side].corner)
      add(("the equation holds in the %s corner"):format(side), math.abs(residual) <= negligible, "residual",
        math.abs(residual) <= negligible and 0 or residual)
    end
  end
  return list
end
