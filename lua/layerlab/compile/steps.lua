-- A loop over layers compares one value with the edge of each. That costs a pass over all the layers for every sample,
-- and the search needs samples at each edge. Here such a part of a graph becomes a stepped table with the same values.
local core = require "layerlab.core"
local emit = require "layerlab.compile.emit"
local Graph = require "layerlab.compile.graph"

-- Fewer comparisons than this are as quick as a look-up. If there are more such parts than that, there is one for each
-- layer, as when each has its own formula, and to tabulate them all would cost more than it saves.
local FEWEST_EDGES, MOST_PARTS = 16, 32

local COMPARES = { lt = true, le = true, eq = true }
local CONDITIONS = { lt = true, le = true, eq = true, ["and"] = true, ["or"] = true, ["not"] = true }
-- These give the same bits in every kernel.
local EXACT = { select = true, add = true, sub = true, mul = true, div = true, neg = true, abs = true, floor = true }

---@param node layerlab.Node
---@return boolean
local function is_fixed(node)
  return node.op == "constant" and node.value == node.value
end

-- What a node is a step function of, if its operands are all constants or step functions of that.
---@param node layerlab.Node
---@param variable table<layerlab.Node, layerlab.Node> the same for the nodes before it
---@return layerlab.Node?
local function variable_of(node, variable)
  local common
  if COMPARES[node.op] and is_fixed(node[1]) ~= is_fixed(node[2]) then
    local other = is_fixed(node[1]) and node[2] or node[1]
    return variable[other] or other
  end
  for _, operand in ipairs((EXACT[node.op] or CONDITIONS[node.op]) and node or {}) do
    if not is_fixed(operand) and (not variable[operand] or common and variable[operand] ~= common) then
      return nil
    end
    common = common or variable[operand]
  end
  return common
end

-- The long step functions that are not just a part of a longer one.
---@param order layerlab.Node[]
---@return table<layerlab.Node, layerlab.Node>? parts with the variable of each; nil if there are none, or too many
local function long_parts(order)
  local variable, edges, parts, count = {}, {}, {}, 0
  local function offer(node)
    if variable[node] and edges[node] >= FEWEST_EDGES and not parts[node] then
      parts[node], count = variable[node], count + 1
    end
  end
  for _, node in ipairs(order) do
    variable[node], edges[node] = variable_of(node, variable), COMPARES[node.op] and 1 or 0
    for _, operand in ipairs(node) do
      if not variable[node] then
        offer(operand)
      elseif variable[operand] then
        edges[node] = math.min(FEWEST_EDGES, edges[node] + edges[operand])
      end
    end
  end
  offer(order[#order])
  return count > 0 and count <= MOST_PARTS and parts or nil
end

-- A node that looks a part up, or nil if the part is short after all, or not finite.
---@param graph layerlab.Graph
---@param part layerlab.Node
---@param variable layerlab.Node
---@param at layerlab.Node what now stands for the variable
---@return layerlab.Node?
local function tabulate(graph, part, variable, at)
  local order, edges = Graph.ancestry(CONDITIONS[part.op] and graph:node("select", part, 1, 0) or part, variable), {}
  for _, node in ipairs(order) do
    if node ~= variable and (node[1] == variable or node[2] == variable) then
      edges[#edges + 1] = node[node[1] == variable and 2 or 1].value
    end
  end
  if #edges < FEWEST_EDGES then
    return nil
  end
  table.sort(edges)
  local x, y, at_nan = core.steps(emit(order, variable), edges)
  local node = x and graph:lookup(core.lookup(x, y, true), at)
  if node and at.op ~= "s" and at.op ~= "t" then
    node = graph:node("select", graph:node("eq", at, at), node, at_nan)
  end
  return node and (CONDITIONS[part.op] and graph:node("lt", 0.5, node) or node)
end

---@param graph layerlab.Graph
---@param order layerlab.Node[] the ancestry of a result
---@return layerlab.Node[] order that of an equal result
return function(graph, order)
  local parts, new = long_parts(order), {}
  if not parts then
    return order
  end
  for _, node in ipairs(order) do
    new[node] = parts[node] and tabulate(graph, node, parts[node], new[parts[node]] or parts[node])
    for place = 1, not new[node] and #node or 0 do
      if new[node[place]] then
        new[node] = new[node] or graph:copy(node)
        new[node][place] = new[node[place]]
      end
    end
  end
  return Graph.ancestry(new[order[#order]] or order[#order])
end
