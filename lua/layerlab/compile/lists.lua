-- A list of numbers that is indexed by a value that varies, as in k[math.floor(s / h) + 1], becomes a stepped table.
local core = require "layerlab.core"
local Graph = require "layerlab.compile.graph"

-- The whole list is compared again whenever the user's code has run. docs/reference/limits.md states this.
local MOST_ENTRIES = 10000

-- Whether a value is a finite number that a float holds.
---@param value any
---@return boolean
local function is_exact(value)
  return math.type(value) == "float" and value - value == 0
    or math.type(value) == "integer" and math.abs(value + 0.0) < Graph.EXACT
end

-- The first and the last of the keys that are numbers, if they are whole, have no gap, and each has a finite number.
---@param list table
---@return integer?, integer?
local function range_of(list)
  local first, last, count = math.maxinteger, math.mininteger, 0
  for key, value in next, list do
    if type(key) == "number" then
      if not is_exact(value) or not is_exact(key) or math.type(key) == "float" then
        return nil
      end
      first, last, count = math.min(first, key), math.max(last, key), count + 1
    end
  end
  if count > 0 and count <= MOST_ENTRIES and last - first + 1 == count then
    return first, last
  end
end

---@param graph layerlab.Graph
---@param dependencies layerlab.Dependencies
---@param list any
---@param key layerlab.Node
---@return layerlab.Choice? entry nil if this is no such list
return function(graph, dependencies, list, key)
  local plain = type(list) == "table" and dependencies:metafield(list, "__index") == nil
  local first, last = range_of(plain and dependencies:read(core.entries, list, 0) and list or {})
  if not first then
    return nil
  end
  local keys, values, whole, integers = {}, {}, {}, 0
  for index = 1, last - first + 1 do
    keys[index], values[index] = first + index - 1, rawget(list, first + index - 1)
    whole[index] = math.type(values[index]) == "integer" and 1 or 0
    integers = integers + whole[index]
  end
  local integer = integers == #keys
    or integers > 0 and graph:node("lt", 0.5, graph:lookup(core.lookup(keys, whole, true), key))
  local present = graph:both(graph:both(graph:node("le", first, key), graph:node("le", key, last)),
    Graph.is_integer(key) == true or graph:node("eq", graph:node("floor", key), key))
  return graph:choose(present, graph:typed(graph:lookup(core.lookup(keys, values, true), key), integer), nil)
end
