-- Derivatives of expressions.
local algebra = require "layerlab.problem.equation.algebra"
local mistake = require "layerlab.problem.equation.mistake"

local calculus = {}

local has, times, sum = algebra.has, algebra.times, algebra.sum

-- The traits of what varies along each axis.
local VARIES = { s = algebra.SPACE | algebra.SOLUTION | algebra.FIELD,
  t = algebra.TIME | algebra.SOLUTION | algebra.SIGNAL }
calculus.VARIES = VARIES

-- The part of an expression that has no derivative, or may have none: a signal, or a call of what may jump.
---@param node layerlab.Expression
---@param axis "s"|"t"
---@return layerlab.Expression?
function calculus.obstacle(node, axis)
  if node.kind == "symbol" then
    return has(node, algebra.SIGNAL) and has(node, VARIES[axis]) and node or nil
  end
  local values = {}
  for index, argument in ipairs(node.callee and node or {}) do
    values[index] = argument.kind == "number" and argument.number
  end
  for index, part in ipairs(node.factors or node) do
    part = part.base or part
    local found = has(part, VARIES[axis]) and (calculus.obstacle(part, axis)
      or node.callee and not require("layerlab.compile.partial").exists(node.callee.fn, values, index) and node)
    if found then
      return found
    end
  end
end

---@param call layerlab.Expression
---@param index integer
---@return layerlab.Expression derivative of the call in that argument
local function partial_of(call, index)
  local callee = call.callee
  callee.partials[index] = callee.partials[index]
    or algebra.callee(callee.text .. "_prime" .. (call[2] and index or ""),
      require("layerlab.compile.partial").of(callee.fn, index), callee.taken)
  return algebra.call(callee.partials[index], call)
end

---@param node layerlab.Expression
---@param axis "s"|"t"
---@param at integer
---@return layerlab.Expression
local function differentiate(node, axis, at)
  local terms = {}
  local function chain(part, outer)
    terms[#terms + 1] = has(part, VARIES[axis]) and times(outer(), differentiate(part, axis, at)) or nil
  end
  if node.kind == "symbol" and has(node, VARIES[axis]) then
    return node.text == axis and algebra.ONE or axis == "s" and node.slope or algebra.pending(node, axis, at)
  elseif node.kind == "power" then
    local base, exponent = node[1], node[2]
    chain(base, function() return times(exponent, algebra.power(base, sum { exponent, algebra.number(-1) })) end)
    chain(exponent, function() return times(node, algebra.maths("log", base)) end)
    return sum(terms)
  end
  for _, factor in ipairs(node.factors or {}) do
    chain(factor.base, function() return times(times(node, algebra.number(factor.power)), factor.base, -1) end)
  end
  for index, part in ipairs(node) do
    chain(part, function() return node.callee and partial_of(node, index) or algebra.ONE end)
  end
  return sum(terms)
end

-- By the chain rule. The derivatives of an unknown in t, and of a slope, stay pending.
---@param node layerlab.Expression with nothing pending
---@param axis "s"|"t"
---@param at integer the place that is blamed
---@return layerlab.Expression
function calculus.derivative(node, axis, at)
  local obstacle = calculus.obstacle(node, axis)
  if obstacle and obstacle.callee then
    mistake.raise(at, "this needs the derivative of %s, which may jump or cannot be compiled; write it in the form "
      .. "(S)_t + (F)_x = f, with derivatives worked out inside F", obstacle.text)
  elseif obstacle then
    mistake.raise(at, "this needs the derivative of %s, and odes and probes have none", obstacle.text)
  end
  return differentiate(node, axis, at)
end

-- Works out each pending derivative in s of what holds no slope.
---@param node layerlab.Expression
---@return layerlab.Expression
function calculus.resolved(node)
  if node.kind == "derivative" then
    return node.axis == "s" and not has(node[1], algebra.SLOPE) and calculus.derivative(node[1], "s", node.at) or node
  end
  return has(node, algebra.PENDING) and algebra.map(node, calculus.resolved) or node
end

return calculus
