-- A model as one species sees it, so that what is written for one unknown serves each of a system.
local species_fields = require "layerlab.problem.model.species"

---@class layerlab.View: layerlab.Model its `species` and its `survey` are those of the one
---@field number integer of the species
---@field own table its fields, with those that it takes from the problem
---@field path fun(key: string, ...): (string|integer)[] the keys that lead to one of them in the problem's table

---@type table<layerlab.Model, layerlab.View[]>
local made = setmetatable({}, { __mode = "k" })

---@param model layerlab.Model
---@return layerlab.View[]
return function(model)
  if not made[model] then
    local all, listed = species_fields.list(model), model.problem.species
    made[model] = {}
    for number = 1, model.fields do
      local species = model.species[number]
      local view = { number = number, own = all[number], species = { species }, survey = species.survey }
      function view.path(key, ...)
        return listed and listed[number][key] and { "species", number, key, ... } or { key, ... }
      end
      made[model][number] = setmetatable(view, { __index = model })
    end
  end
  return made[model]
end
