-- The integrals in closed form that turn a term such as u u_s or u_ss / (1 + u_s^2) into the derivative of a flux.
local algebra = require "layerlab.problem.equation.algebra"
local calculus = require "layerlab.problem.equation.calculus"

local times, sum, number, power = algebra.times, algebra.sum, algebra.number, algebra.power

-- Each step of the reduction formula adds a term, and loses a little by cancellation.
local HIGHEST_REDUCED = 4

---@param node layerlab.Expression
---@return boolean
local function varies(node)
  return algebra.has(node, calculus.VARIES.s)
end

-- Writes a product as constant * base^exponent.
---@param term layerlab.Expression
---@return layerlab.Expression? constant nil if two bases vary
---@return layerlab.Expression? base
---@return number? exponent
local function as_power(term)
  local constant, common, total = term, nil, 0
  for _, factor in ipairs((select(2, algebra.factors(term)))) do
    local base, exponent = factor.base, factor.power
    if varies(base) then
      constant = times(constant, base, -exponent)
      if base.kind == "power" and base[2].kind == "number" or base.callee and base.callee.fn == math.sqrt then
        base, exponent = base[1], exponent * (base[2] and base[2].number or 0.5)
      end
      if base.text ~= (common or base).text then
        return nil
      end
      common, total = base, total + exponent
    end
  end
  return constant, common, total
end

-- The integral I(n) of w^n, for w = a + b x^2 and a whole or half n, by (2n + 1) I(n) = x w^n + 2 n a I(n - 1).
---@param w layerlab.Expression
---@param n number
---@param x layerlab.Expression
---@param a number
---@param b number
---@return layerlab.Expression
local function of_quadric(w, n, x, a, b)
  local function combined(first, exponent, second, other)
    return sum { times(number(first), times(x, power(w, number(exponent)))),
      times(number(second), of_quadric(w, other, x, a, b)) }
  end
  local scaled = times(number(math.sqrt(b / a)), x)
  if n == 0 then
    return x
  elseif n == -1 then
    return times(algebra.maths("atan", scaled), number(math.sqrt(a * b)), -1)
  elseif n == -0.5 then
    local root = algebra.maths("sqrt", times(w, number(a), -1))
    return times(algebra.maths("log", sum { scaled, root }), number(math.sqrt(b)), -1)
  elseif n > 0 then
    return combined(1 / (2 * n + 1), n, 2 * n * a / (2 * n + 1), n - 1)
  end
  return combined(-1 / (2 * (n + 1) * a), n + 1, (2 * n + 3) / (2 * (n + 1) * a), n + 1)
end

---@param base layerlab.Expression
---@param n number
---@param x layerlab.Expression
---@return layerlab.Expression? integral of base^n
local function of_power(base, n, x)
  local absolute = base.callee and base.callee.fn == math.abs and base[1].text == x.text
  if n > 0 and (base.text == x.text or absolute) then
    local integral = absolute and times(x, power(base, number(n))) or power(x, number(n + 1))
    return times(integral, number(n + 1), -1)
  elseif base.kind == "sum" and #base == 2 and n % 0.5 == 0 and math.abs(n) <= HIGHEST_REDUCED then
    local a = base[1].kind == "number" and base[1] or base[2]
    local b = times(a == base[1] and base[2] or base[1], x, -2)
    return a.kind == "number" and b.kind == "number" and a.number > 0 and b.number > 0
      and of_quadric(base, n, x, a.number, b.number) or nil
  end
end

-- Each term must be a power of x, of abs(x) or of a + b x^2, times what does not vary in s.
---@param node layerlab.Expression
---@param x layerlab.Expression a symbol
---@return layerlab.Expression? integral which is 0 where x is; nil for any other expression
return function(node, x)
  local terms = algebra.summands(node, varies)
  for index, term in ipairs(terms) do
    local constant, base, exponent = as_power(term)
    local integral = constant and (not base and x or of_power(base, exponent, x))
    if not integral then
      return nil
    end
    terms[index] = times(constant, integral)
  end
  return sum(terms)
end
