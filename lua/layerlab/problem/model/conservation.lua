-- Nonlinear terms with which the flux or the mass that is reported is not the one that the equation conserves.
local problems = require "layerlab.problem"

local conservation = {}

---@param model layerlab.Model
---@return string
local function with_flux(model)
  return "For the conserved flux F(u), whose derivative is a, write "
    .. (model.translation and "(F(u))_x in place of a u_x" or "flux = F(u) in place of a")
end

-- Whether a term of one species depends on the species of this number.
---@param species layerlab.BoundSpecies
---@param term string
---@param number integer
---@return boolean
local function reads(species, term, number)
  local full = species.bound[term].full
  for _, read in ipairs(full and full.parameters.reads or {}) do
    if read == number then
      return true
    end
  end
  return false
end

-- Warns if the flux of a species holds a(u) u.
---@param model layerlab.Model
---@param number integer of the species
---@param user string what uses the flux
local function check_speed(model, number, user)
  local species = model.species[number]
  if reads(species, "a", number) then
    model.warn(("%s: %sa depends on %s, so the flux a %s in %s is not the one that is conserved. %s"):format(
      problems.place_of(species.bound.a.full.value), species.prefix, species.name, species.name, user,
      with_flux(model)))
  end
end

-- Warns if the flux of a species, which an output gives, may not be the one that is meant.
---@param model layerlab.Model
---@param number integer of the species
---@param user string what uses the flux
function conservation.check_flux(model, number, user)
  check_speed(model, number, user)
  if model.translation and model.translation.cautions[number] then
    model.warn(model.translation.cautions[number])
  end
end

-- The other species on which the capacity of one depends.
---@param model layerlab.Model
---@param number integer
---@return string[] names
---@return boolean competing the capacity of one of them depends on this species in turn
local function rivals_of(model, number)
  local rivals, competing = {}, false
  for index, other in ipairs(model.steady and {} or model.species) do
    if index ~= number and reads(model.species[number], "c", index) then
      rivals[#rivals + 1], competing = other.name, competing or reads(other, "c", number)
    end
  end
  return rivals, competing
end

---@param species layerlab.BoundSpecies
---@param rivals string[]
---@return string
local function describe_rivals(species, rivals)
  return ("%sc depends on %s, so an isotherm written this way does not conserve the mass of %s, and the balance does "
    .. "not show the loss. Give the whole amount, dissolved and sorbed, as its storage")
    :format(species.prefix, table.concat(rivals, " and "), species.name)
end

-- Warns of conditions that use such a flux, and of solutes that compete through their capacities.
---@param model layerlab.Model
function conservation.review(model)
  for number, species in ipairs(model.species) do
    for _, side in ipairs { "left", "right" } do
      local condition = species.description[side]
      if condition.kind == "flux" or condition.kind == "feed" then
        check_speed(model, number, ("the %s condition"):format(condition.name))
      end
    end
    local rivals, competing = rivals_of(model, number)
    if competing then
      model.warn(("%s: %s"):format(problems.place_of(species.bound.c.full.value), describe_rivals(species, rivals)))
    end
  end
end

-- What a reader of the mass balance must know.
---@param model layerlab.Model
---@return string[]? notes nil if there are none
function conservation.notes(model)
  local notes = {}
  for number, species in ipairs(model.species) do
    local rivals = rivals_of(model, number)
    notes[#notes + 1] = rivals[1] and describe_rivals(species, rivals) or nil
    notes[#notes + 1] = reads(species, "a", number) and ("%sa depends on %s, so in and out count a %s, and made and "
      .. "lost hold the difference from the conserved flux. %s"):format(species.prefix, species.name, species.name,
      with_flux(model)) or nil
    notes[#notes + 1] = model.translation and model.translation.cautions[number]
  end
  return notes[1] and notes
end

return conservation
