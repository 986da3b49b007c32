-- The C functions that the compiler knows. They are known by identity, so a shadowed name is never mistaken.
local core = require "layerlab.core"
local Graph = require "layerlab.compile.graph"

---@alias layerlab.Intrinsic fun(graph: layerlab.Graph, ...: any): any

---@type table<function, layerlab.Intrinsic>
local rules = setmetatable({}, { __mode = "k" })

-- The corners of each function made by `tabulated`.
---@type table<function, number[]>
local corners = setmetatable({}, { __mode = "k" })

-- Registers a function of numbers. Called on known numbers, the function itself gives the answer.
---@param fn function
---@param least integer arguments
---@param build layerlab.Intrinsic
local function numeric(fn, least, build)
  rules[fn] = function(graph, ...)
    local arguments, known = table.pack(...), true
    for index = 1, math.max(least, arguments.n) do
      if index <= least or arguments[index] ~= nil then
        arguments[index] = graph:number(arguments[index])
        known = known and type(arguments[index]) == "number"
      end
    end
    if known then
      return graph:fold(fn, table.unpack(arguments, 1, math.max(least, arguments.n)))
    end
    return build(graph, table.unpack(arguments, 1, math.max(least, arguments.n)))
  end
end

for _, name in ipairs { "sqrt", "exp", "sin", "cos", "tan", "asin", "acos" } do
  numeric(math[name], 1, function(graph, x) return graph:node(name, x) end)
end
for name, fn in pairs(core.maths) do
  numeric(fn, 1, function(graph, x) return graph:node(name, x) end)
  -- Lua built for compatibility with 5.3 still has math.sinh, math.cosh and math.tanh.
  if rawget(math, name) then
    rules[math[name]] = rules[fn]
  end
end

numeric(math.abs, 1, function(graph, x) return graph:typed(graph:node("abs", x), Graph.is_integer(x)) end)
numeric(math.atan, 1, function(graph, y, x) return graph:node("atan2", y, x or 1.0) end)
numeric(math.rad, 1, function(graph, x) return graph:node("mul", x, math.pi / 180) end)
numeric(math.deg, 1, function(graph, x) return graph:node("mul", x, 180 / math.pi) end)
numeric(math.floor, 1, function(graph, x) return graph:integral(graph:node("floor", x), true) end)
numeric(math.ceil, 1, function(graph, x)
  return graph:integral(graph:node("neg", graph:node("floor", graph:node("neg", x))), true)
end)
numeric(math.fmod, 2, function(graph, x, y)
  return graph:integral(graph:node("fmod", x, y), graph:both(Graph.is_integer(x), Graph.is_integer(y)))
end)

numeric(math.log, 1, function(graph, x, base)
  if type(base) == "table" then
    Graph.refuse("takes a logarithm to a base that varies")
  elseif base == nil or base == 2 or base == 10 then
    return graph:node(base == nil and "log" or base == 2 and "log2" or "log10", x)
  end
  return graph:node("div", graph:node("log", x), math.log(base))
end)

-- As in Lua, the first of equal arguments wins, and so does a NaN that comes first.
for fn, upward in pairs { [math.max] = true, [math.min] = false } do
  numeric(fn, 1, function(graph, best, ...)
    for index = 1, select("#", ...) do
      local other = graph:number((select(index, ...)))
      best = graph:choose(graph:compare("lt", upward and best or other, upward and other or best), other, best)
    end
    return best
  end)
end

numeric(core.psi, 3, function(graph, order, gap, spread)
  if type(order) ~= "number" or not pcall(core.psi, order, 0, 1) then
    Graph.refuse("calls psi with an order that varies")
  end
  local root = graph:node("sqrt", spread)
  local z = graph:node("div", gap, graph:node("mul", root, 2))
  local now = graph:node("erfc", z)
  local gaussian = graph:node("exp", graph:node("neg", graph:node("mul", z, z)))
  local lower = graph:node("mul", graph:node("mul", root, -2 / math.sqrt(math.pi)), gaussian)
  for k = 1, order do
    now, lower = graph:node("add", graph:node("mul", gap, now), lower),
      graph:node("mul", graph:node("mul", spread, 2 * k), now)
  end
  return now
end)

rules[error] = function(graph)
  graph:fault_if(true)
end

rules[assert] = function(graph, value, ...)
  graph:fault_if(graph:negate(graph:truth(value)))
  return value, ...
end

-- `primitives` has the function of which each one made by `partial.of` is a derivative.
local library = { rules = rules, corners = corners, primitives = setmetatable({}, { __mode = "k" }) }

-- A piecewise-linear or stepped function that the compiler knows.
---@param x number[] never decreasing
---@param y number[]
---@param stepped boolean
---@return fun(x: number): number
function library.lookup(x, y, stepped)
  local fn = core.lookup(x, y, stepped)
  corners[fn] = x
  numeric(fn, 1, function(graph, at) return graph:lookup(fn, at) end)
  return fn
end

return library
