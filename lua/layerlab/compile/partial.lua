-- The partial derivatives of a Lua function, as functions that compile wherever they are called.
local compile = require "layerlab.compile"
local core = require "layerlab.core"
local derivative = require "layerlab.compile.derivative"
local Graph = require "layerlab.compile.graph"
local library = require "layerlab.compile.library"
local numbers = require "layerlab.input.numbers"

local partial = {}

-- A jump is as large over the first of these relative distances as over the second, where a kink or a cusp is not.
local NEAR, FAR = 1e-13, 1e-9
-- A difference below this fraction of the value is rounding.
local ROUNDING = 1e-11

local STEPPING = { floor = true, mod = true, fmod = true, eq = true }

---@param fn fun(x: number): number
---@param places number[]
---@return boolean
local function joins_at(fn, places)
  for _, x in ipairs(places) do
    local scale = x == 0 and 1 or math.abs(x)
    local ok, joined = pcall(function()
      local near = math.abs(fn(x + NEAR * scale) - fn(x - NEAR * scale))
      return near <= math.abs(fn(x + FAR * scale) - fn(x - FAR * scale)) / 2 or near <= ROUNDING * math.abs(fn(x))
    end)
    if not ok or not joined then
      return false
    end
  end
  return true
end

-- Whether a choice is between the two values that it compares, as in min and max.
---@param node layerlab.Node
---@return boolean
local function is_extreme(node)
  local left, right = node[1][1], node[1][2]
  return node[2] == left and node[3] == right or node[2] == right and node[3] == left
end

---@param result layerlab.Node
---@param along fun(x: number): number the function in its input 0, if it has no other
---@return boolean
local function is_unbroken(result, along)
  local varies, comparisons, branches, alone = {}, 0, false, true
  for _, node in ipairs(Graph.ancestry(result)) do
    local op = node.op
    varies[node] = op == "input" and node.value == 0 or varies[node[1]] or varies[node[2]] or varies[node[3]]
    alone = alone and not (op == "input" and node.value ~= 0)
    local corners = op == "lookup" and library.corners[node.value]
    if varies[node] and (STEPPING[op] or op == "lookup" and not (corners and joins_at(node.value, corners))) then
      return false
    end
    comparisons = comparisons + (varies[node] and (op == "lt" or op == "le") and 1 or 0)
    branches = branches or op == "select" and varies[node[1]] and not is_extreme(node)
  end
  local edges = (derivative.landmarks(result)[0] or { edges = {} }).edges
  return not branches or alone and #edges == comparisons and joins_at(along, edges)
end

-- Whether a function compiles, and is sure not to jump in one argument.
---@param fn function
---@param values (number|false)[] its arguments; false for those that vary
---@param index integer
---@return boolean
function partial.exists(fn, values, index)
  local given, unbroken = {}, false
  for place, value in ipairs(values) do
    given[place] = place == index and { input = 0 } or value or { input = place }
  end
  local function along(x)
    local point = { table.unpack(values) }
    point[index] = x
    return fn(table.unpack(point))
  end
  return compile(fn, given, function(graph, returned)
    local result = graph:lift(graph:number(returned[1]))
    unbroken = is_unbroken(result, along)
    return { result }
  end).program ~= nil and unbroken
end

---@param fn function
---@param index integer
---@return function derivative of fn in that argument
function partial.of(fn, index)
  local compiled, count
  local function slope(...)
    -- An error in fn is then raised in fn's own words.
    if not numbers.is_finite((fn(...))) then
      return 0 / 0
    elseif count ~= select("#", ...) or compiled.dependencies:changed() then
      local given = {}
      for place = 1, select("#", ...) do
        given[place] = { input = place - 1 }
      end
      compiled, count = compile(slope, given), #given
    end
    return compiled.program and core.evaluate(compiled.program, { ... })
      or error("a function cannot be differentiated, as " .. compiled.reason, 0)
  end
  library.primitives[slope] = fn
  library.rules[slope] = function(graph, ...)
    local values = table.pack(...)
    -- The variable is a node of its own, since the same value may be another argument too.
    local operands = { graph:lift(graph:number(values[index])), graph:lift(0.0), op = "add" }
    values[index] = graph:intern("variable " .. graph.count, operands)
    return derivative.of(graph, graph:lift(graph:number(graph.call(fn, values)[1])), values[index])
  end
  return slope
end

return partial
