-- What can be asked of a solution beside u, and the keys and columns under which it stands.
local quantities = {}

---@alias layerlab.Quantity "slope"|"flux"|"passed"|"flowing"|"mass"

---@type layerlab.Quantity[]
quantities.names = { "slope", "flux", "passed", "flowing", "mass" }

---@type table<string, true>
quantities.known = {}
for _, name in ipairs(quantities.names) do
  quantities.known[name] = true
end

-- "u" and "flux"; or if the problem has species, "C" and "C_flux".
---@param species string
---@param quantity layerlab.Quantity? u if nil
---@param prefixed any the problem has species
---@return string
function quantities.key(species, quantity, prefixed)
  return not quantity and species or prefixed and species .. "_" .. quantity or quantity
end

-- Every key, those of the species first. A species that is named like a quantity hides it.
---@param species string[]
---@param prefixed any
---@return { key: string, species: string, quantity: layerlab.Quantity? }[]
function quantities.columns(species, prefixed)
  local columns, taken = {}, {}
  for place = 0, #quantities.names do
    for _, name in ipairs(species) do
      local quantity = quantities.names[place]
      local key = quantities.key(name, quantity, prefixed)
      columns[#columns + 1] = not taken[key] and { key = key, species = name, quantity = quantity } or nil
      taken[key] = true
    end
  end
  return columns
end

return quantities
