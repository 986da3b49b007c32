-- The order of the measurements along their curves. One column of one experiment lies on breakthrough curves, or on
-- profiles if it has more places than times.
local experiments = require "layerlab.fit.experiments"

---@param data layerlab.Measurement[]
---@param places integer[] of one column in one experiment
---@param neighbours integer[][] receives its neighbours
local function link(data, places, neighbours)
  local counts = { s = 0, t = 0 }
  for key in pairs(counts) do
    local seen = {}
    for _, place in ipairs(places) do
      local value = data[place][key] or 0
      counts[key], seen[value] = counts[key] + (seen[value] and 0 or 1), true
    end
  end
  local order = counts.s > counts.t and { "t", "s" } or { "s", "t" }
  table.sort(places, function(a, b)
    for _, key in ipairs(order) do
      if data[a][key] ~= data[b][key] then
        return data[a][key] < data[b][key]
      end
    end
    return a < b
  end)
  for rank = 2, #places do
    local before, after = places[rank - 1], places[rank]
    neighbours[#neighbours + 1] = data[before][order[1]] == data[after][order[1]] and { before, after } or nil
  end
end

---@param data layerlab.Measurement[]
---@return integer[][] neighbours the places of each two that follow each other on a curve, in that order
return function(data)
  local neighbours = {}
  for _, experiment in ipairs(experiments.of(data)) do
    local columns = {}
    for _, place in ipairs(experiment.places) do
      local key = data[place].key
      if not columns[key] then
        columns[key] = {}
        table.insert(columns, columns[key])
      end
      table.insert(columns[key], place)
    end
    for _, places in ipairs(columns) do
      link(data, places, neighbours)
    end
  end
  return neighbours
end
