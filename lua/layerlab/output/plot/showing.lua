-- What a plot needs to show a quantity in place of u.
local fail = require "layerlab.base.fail"
local merged = require "layerlab.base.merged"
local numbers = require "layerlab.input.numbers"
local quantities = require "layerlab.base.quantities"
local solutions = require "layerlab.solve.solution"

local showing = {}

-- A curve that is infinite somewhere is shown over the range that it has at this many even times.
local SAMPLES = 100

local SLOPED = { slope = true, flux = true, flowing = true }
local AGAINST_T = { breakthrough = true, terminal = true, sensitivity = true }

-- The quantities to plot: the one that is asked for, or else each that was measured. u is `false`, and comes first.
---@param solution layerlab.Solution
---@param options layerlab.PlotOptions
---@param data layerlab.Measurement[]
---@return (layerlab.Quantity|false)[]
function showing.quantities(solution, options, data)
  local measured, list = {}, { options.show or solution.show }
  for _, point in ipairs(list[1] and {} or data) do
    measured[point.quantity or "u"] = true
  end
  for place = 0, #quantities.names do
    if measured[quantities.names[place] or "u"] then
      list[#list + 1] = quantities.names[place] or false
    end
  end
  return list[1] == nil and { false } or list
end

-- The measurements of one quantity. Those of the mass all lie on one curve, as do those of an ode.
---@param solution layerlab.Solution
---@param quantity layerlab.Quantity?
---@param data layerlab.Measurement[]
---@return layerlab.Measurement[]
function showing.measured(solution, quantity, data)
  local own = {}
  for _, point in ipairs(data) do
    if point.quantity == quantity then
      local placeless = quantity == "mass" or solution.odes and solution.odes[point.species]
      own[#own + 1] = placeless and merged(point, { s = solution.domain[1] }) or point
    end
  end
  return own
end

-- Refuses a kind of plot that cannot show the quantity.
---@param subject layerlab.Subject
---@param kind string?
function showing.check(subject, kind)
  if subject.placeless and not (subject.solution.T and AGAINST_T[kind or "breakthrough"]) then
    fail("%s is one number at each time, so it can only be drawn against t%s",
      subject.quantity and "the mass" or subject.groups[1].species,
      subject.solution.T and "" or ", and the problem is steady")
  elseif subject.quantity and kind == "surface-y" then
    fail("the plot surface-y shows the remainder y, and no other quantity")
  end
end

-- Whether a species has the quantity. One that stands still has no flux-averaged value.
---@param solution layerlab.Solution
---@param species layerlab.BoundSpecies
---@param quantity layerlab.Quantity?
---@return boolean
function showing.applies(solution, species, quantity)
  if quantity ~= "flowing" or not solution.species or species.lumped then
    return not (quantity and species.lumped)
  end
  return species.bound.a.value ~= 0 or species.bound.v.value ~= 0
end

-- The name of the vertical axis.
---@param given table<string, string> the problem's labels
---@param species string[]
---@param quantity layerlab.Quantity
---@param prefixed any the problem has species
---@return string
function showing.label(given, species, quantity, prefixed)
  local name = quantity == "flowing" and "flux-averaged " .. (given[not species[2] and species[1] or "u"]
    or table.concat(species, ", ")) or quantity == "passed" and "amount passed" or quantity
  return not species[2] and given[quantities.key(species[1], quantity, prefixed)]
    or prefixed and not species[2] and quantity ~= "flowing" and name .. " of " .. species[1] or name
end

-- Where a prescribed value jumps, the slope at that end is infinite for an instant. This gives the range in which such
-- a curve is shown, and nothing for any other.
---@param solution layerlab.Solution of one species
---@param s number
---@return number[]? bounds
function showing.bounds(solution, s)
  local quantity, survey = select(2, solutions.plain(solution)), solutions.species_of(solution)[1].survey
  local side = s == solution.domain[1] and survey.left or s == solution.domain[2] and survey.right
  if not (side and side.dirichlet and SLOPED[quantity]) then
    return nil
  end
  local jumps, low, high = not side.meets_phi, 0, 0
  for _, found in ipairs(side.breaks) do
    jumps = jumps or found.jump
  end
  for _, t in ipairs(jumps and numbers.even(solution.T / SAMPLES, solution.T, SAMPLES - 1) or {}) do
    local value = solution:at(s, t)
    low, high = math.min(low, value), math.max(high, value)
  end
  return low < high and { low, high } or nil
end

return showing
