-- How a graph depends on its inputs: its derivatives, for Newton's method, and where it switches.
local Graph = require "layerlab.compile.graph"
local library = require "layerlab.compile.library"

local derivative = {}

-- A table's slope is its rise over this fraction of its whole length, on each side.
local TABLE_STEP = 1e-8

---@alias layerlab.Derivative layerlab.Node|false false stands for 0

---@param graph layerlab.Graph
---@return table<string, fun(y: layerlab.Node, x: layerlab.Node): layerlab.Node|number> slopes of y(x), by operation
local function unary_slopes(graph)
  local function N(...) return graph:node(...) end
  local function over_circle(sign, x) return N("div", sign, N("sqrt", N("sub", 1, N("mul", x, x)))) end
  local function gaussian(sign, x) return N("mul", sign * 2 / math.sqrt(math.pi),
    N("exp", N("neg", N("mul", x, x)))) end
  return {
    neg = function() return -1 end,
    abs = function(_, x) return N("select", N("lt", x, 0), -1, 1) end,
    sqrt = function(y) return N("div", 0.5, y) end,
    exp = function(y) return y end,
    expm1 = function(y) return N("add", y, 1) end,
    log = function(_, x) return N("div", 1, x) end,
    log2 = function(_, x) return N("div", 1 / math.log(2), x) end,
    log10 = function(_, x) return N("div", 1 / math.log(10), x) end,
    sin = function(_, x) return N("cos", x) end,
    cos = function(_, x) return N("neg", N("sin", x)) end,
    tan = function(y) return N("add", 1, N("mul", y, y)) end,
    asin = function(_, x) return over_circle(1, x) end,
    acos = function(_, x) return over_circle(-1, x) end,
    sinh = function(_, x) return N("cosh", x) end,
    cosh = function(_, x) return N("sinh", x) end,
    tanh = function(y) return N("sub", 1, N("mul", y, y)) end,
    erf = function(_, x) return gaussian(1, x) end,
    erfc = function(_, x) return gaussian(-1, x) end,
    erfcx = function(y, x) return N("mul", 2, N("sub", N("mul", x, y), 1 / math.sqrt(math.pi))) end,
    lookup = function(y, x)
      local corners = library.corners[y.value]
      if not corners then
        return 0 -- an entry of a list
      end
      local step = TABLE_STEP * (corners[#corners] - corners[1])
      local function at(offset) return graph:lookup(y.value, N("add", x, offset)) end
      -- The smaller of the two differences, since the other may span a jump.
      local ahead, behind = N("sub", at(step), y), N("sub", y, at(-step))
      return N("div", N("select", N("lt", N("mul", ahead, ahead), N("mul", behind, behind)), ahead, behind), step)
    end,
  }
end

---@param graph layerlab.Graph
---@return table<string, (fun(z: layerlab.Node, x: layerlab.Node, y: layerlab.Node): layerlab.Node|number)[]> slopes of
--- z(x, y) in x and in y, by operation
local function binary_slopes(graph)
  local function N(...) return graph:node(...) end
  local function one() return 1 end
  local function radial(part, x, y) return N("div", part, N("add", N("mul", x, x), N("mul", y, y))) end
  local remainder = { one, function(z, x, y) return N("div", N("sub", z, x), y) end }
  return {
    add = { one, one },
    sub = { one, function() return -1 end },
    mul = { function(_, _, y) return y end, function(_, x) return x end },
    div = { function(_, _, y) return N("div", 1, y) end, function(z, _, y) return N("neg", N("div", z, y)) end },
    pow = { function(_, x, y) return N("mul", y, N("pow", x, N("sub", y, 1))) end,
      function(z, x) return N("mul", z, N("log", x)) end },
    atan2 = { function(_, x, y) return radial(y, x, y) end, function(_, x, y) return radial(N("neg", x), x, y) end },
    mod = remainder,
    fmod = remainder,
  }
end

-- Comparisons and `floor` have no slope.
---@param graph layerlab.Graph
---@param result layerlab.Node
---@param input integer|layerlab.Node the variable: an input by its number, or any node
---@return layerlab.Node|number
function derivative.of(graph, result, input)
  local unary, binary, found = unary_slopes(graph), binary_slopes(graph), {}
  for _, node in ipairs(Graph.ancestry(result)) do
    local slopes = binary[node.op] or { unary[node.op] }
    local sum = (node == input or node.op == "input" and node.value == input) and 1
    if node.op == "select" and (found[node[2]] or found[node[3]]) then
      sum = graph:node("select", node[1], found[node[2]] or 0, found[node[3]] or 0)
    end
    for place, slope in ipairs(slopes) do
      local inner = found[node[place]]
      if inner then
        local outer = slope(node, table.unpack(node))
        local part = inner == 1 and outer or outer == 1 and inner or graph:node("mul", outer, inner)
        sum = sum and graph:node("add", sum, part) or part
      end
    end
    found[node] = sum
  end
  return found[result] or 0
end

-- Whether the result is a sum of the inputs times what does not depend on them, and of such a term alone.
---@param result layerlab.Node
---@return boolean
function derivative.is_affine(result)
  local degree = {}
  for _, node in ipairs(Graph.ancestry(result)) do
    local op, first, second, third = node.op, degree[node[1]] or 0, degree[node[2]] or 0, degree[node[3]] or 0
    local highest = math.max(first, second, third)
    local keeps = op == "add" or op == "sub" or op == "neg" or op == "div" and second == 0
      or op == "select" and first == 0
    degree[node] = op == "input" and 1 or math.min(2, op == "mul" and first + second or keeps and highest
      or 2 * highest)
  end
  return degree[result] <= 1
end

---@alias layerlab.Landmarks { edges: number[], centres: number[] }

-- The operations that make a bump or a step where their operand is 0.
local CENTRED = { abs = true, tanh = true, cosh = true, pow = true, erf = true, erfc = true, atan2 = true }

-- For each input, the values at which something that is linear in it is compared with a number, and those at which
-- such a thing is 0 in a bump.
---@param result layerlab.Node
---@return table<integer, layerlab.Landmarks>
function derivative.landmarks(result)
  local found, lines = {}, {}
  local function note(kind, node, value)
    local line = lines[node]
    if line then
      found[line.input] = found[line.input] or { edges = {}, centres = {} }
      table.insert(found[line.input][kind], (value - line.offset) / line.slope + 0.0)
    end
  end
  for _, node in ipairs(Graph.ancestry(result)) do
    local op, place = node.op, node[2] and node[1].op == "constant" and 2 or 1
    local line, number = lines[node[place]], node[2] and node[3 - place].op == "constant" and node[3 - place].value
    if op == "input" then
      lines[node] = { input = node.value, slope = 1, offset = 0 }
    elseif line and number and (op == "lt" or op == "le") then
      note("edges", node[place], number)
    elseif line and number and (op == "add" or op == "sub") then
      local sign = op == "sub" and place == 2 and -1 or 1
      lines[node] = { input = line.input, slope = sign * line.slope,
        offset = sign * line.offset + (op == "sub" and place == 1 and -number or number) }
    elseif line and number and number ~= 0 and (op == "mul" or op == "div" and place == 1) then
      local factor = op == "mul" and number or 1 / number
      lines[node] = { input = line.input, slope = factor * line.slope, offset = factor * line.offset }
    elseif line and line.offset ~= 0 and (CENTRED[op] or op == "mul" and node[1] == node[2]) then
      note("centres", node[1], 0)
    end
  end
  return found
end

return derivative
