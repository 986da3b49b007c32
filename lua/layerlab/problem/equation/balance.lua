-- Brings an equation into the form of a balance: derivatives in t, the divergence of one flux, and the rest.
local algebra = require "layerlab.problem.equation.algebra"
local calculus = require "layerlab.problem.equation.calculus"
local integral_of = require "layerlab.problem.equation.integral"
local mistake = require "layerlab.problem.equation.mistake"

---@class layerlab.Derived a factor times a derivative
---@field factor layerlab.Expression
---@field operand layerlab.Expression
---@field axis "s"|"t"|"div"
---@field at integer

---@class layerlab.Parts they add up to 0
---@field rates layerlab.Derived[] the derivatives in t
---@field brackets layerlab.Derived[] those in s, but for plain slopes
---@field rest layerlab.Expression
---@field divisor layerlab.Expression? by which the equation was divided

---@class layerlab.Transport div(flux) + shift + rest stands for the brackets and the rest
---@field flux layerlab.Expression
---@field shift layerlab.Expression what was left over when factors were taken into their brackets
---@field rest layerlab.Expression

local balance = {}

local has, times, sum = algebra.has, algebra.times, algebra.sum

---@param node layerlab.Expression
---@return boolean
local function is_pending(node)
  return has(node, algebra.PENDING)
end

---@param node layerlab.Expression
---@return integer at the place of its first pending derivative
local function place_in(node)
  for _, part in ipairs(node.at and {} or node.factors or node) do
    if is_pending(part.base or part) then
      return place_in(part.base or part)
    end
  end
  return node.at
end

---@param node layerlab.Expression
---@param found table<string|integer, layerlab.Derived> grows, as a list and by the text of the derivative
---@param rest layerlab.Expression[] grows
local function gather(node, found, rest)
  for _, term in ipairs(algebra.summands(node, is_pending)) do
    local derivative, factor = algebra.sole(term, is_pending)
    local linear = derivative and derivative.kind == "derivative"
    local resolved = (not linear or has(factor, algebra.SLOPE)) and calculus.resolved(term) or term
    if resolved.text ~= term.text then
      gather(resolved, found, rest)
    elseif linear then
      local entry = found[derivative.text]
      if not entry then
        entry = { factor = algebra.ZERO, operand = derivative[1], axis = derivative.axis, at = derivative.at }
        found[derivative.text], found[#found + 1] = entry, entry
      end
      entry.factor = sum { entry.factor, factor }
    elseif is_pending(term) then
      mistake.raise(place_in(term), "a derivative in t or a second derivative may have a factor, but cannot stand in a "
        .. "function, a power, a denominator or a product with another; solve the equation for it")
    else
      rest[#rest + 1] = term
    end
  end
end

---@param node layerlab.Expression
---@return layerlab.Parts
function balance.separate(node)
  local found, rest, parts = {}, {}, { rates = {}, brackets = {} }
  gather(node, found, rest)
  for _, entry in ipairs(found) do
    local list = entry.axis == "t" and parts.rates or parts.brackets
    list[#list + 1] = not algebra.is_zero(entry.factor) and entry or nil
  end
  parts.rest = sum(rest)
  return parts
end

-- Whether the chain rule turns a bracket into slopes alone.
---@param bracket layerlab.Derived
---@return boolean
local function can_open(bracket)
  return bracket.axis == "s" and not has(bracket.operand, algebra.SLOPE) and not calculus.obstacle(bracket.operand, "s")
end

-- The part of a factor that the product rule cannot take into a bracket, since it holds a slope or may jump.
---@param factor layerlab.Expression
---@param own layerlab.Expression? if given, any other unknown counts as one that may jump
---@return layerlab.Expression?
local function awkward_part(factor, own)
  local awkward = {}
  for _, part in ipairs((select(2, algebra.factors(factor)))) do
    local foreign = false
    for _, symbol in pairs(own and part.base.symbols or {}) do
      foreign = foreign or symbol.slope and symbol ~= own
    end
    awkward[#awkward + 1] = (foreign or has(part.base, algebra.SLOPE) or calculus.obstacle(part.base, "s")) and part
      or nil
  end
  return awkward[1] and algebra.product(1.0, awkward)
end

---@param parts layerlab.Parts
---@param divisor layerlab.Expression
local function divide(parts, divisor)
  parts.rest, parts.divisor = times(parts.rest, divisor, -1), times(parts.divisor or algebra.ONE, divisor)
  for _, list in ipairs { parts.rates, parts.brackets } do
    for _, entry in ipairs(list) do
      entry.factor = times(entry.factor, divisor, -1)
    end
  end
end

-- The part of a factor that holds a slope.
---@param factor layerlab.Expression
---@param slope layerlab.Expression
---@return layerlab.Expression
local function sloped_part(factor, slope)
  local found = {}
  for _, part in ipairs((select(2, algebra.factors(factor)))) do
    found[#found + 1] = part.base.symbols[slope.text] and part or nil
  end
  return algebra.product(1.0, found)
end

-- Writes H(u_s) u_ss as the derivative of the integral of H, where that is known. The solver takes a slope far better
-- in a flux than in a capacity, so one that stands beside u_t is moved here too.
---@param parts layerlab.Parts
---@param bracket layerlab.Derived whose operand is a slope
local function integrate(parts, bracket)
  local slope = bracket.operand
  local beside = #parts.rates == 1 and #parts.brackets == 1 and sloped_part(parts.rates[1].factor, slope) or algebra.ONE
  local part = times(sloped_part(bracket.factor, slope), beside, -1)
  local integral = has(part, algebra.SLOPE) and integral_of(part, slope)
  if integral and has(beside, algebra.SLOPE) then
    divide(parts, beside)
  end
  if integral then
    bracket.factor, bracket.operand = times(bracket.factor, part, -1), integral
  end
end

---@param node layerlab.Expression an equation's left side less its right
---@param scope layerlab.Scope
---@return layerlab.Parts
function balance.of(node, scope)
  local parts, closed = balance.separate(node), {}
  for _, bracket in ipairs(parts.brackets) do
    if scope.curved and bracket.axis == "s" then
      mistake.raise(bracket.at, "the problem has a geometry, so write div(...) for the divergence, as in "
        .. "div(D u_%s); or leave the geometry out", scope.coordinate)
    elseif bracket.axis == "s" and bracket.operand.primitive then
      integrate(parts, bracket)
    end
    closed[#closed + 1] = not can_open(bracket) and bracket or nil
  end
  -- What the product rule cannot take is divided out, which is exact even where it jumps.
  local divisor
  for _, bracket in ipairs(closed) do
    divisor = divisor or awkward_part(bracket.factor, not parts.brackets[2] and scope.own or nil)
  end
  if divisor then
    divide(parts, divisor)
  end
  for _, bracket in ipairs(divisor and closed or {}) do
    if awkward_part(bracket.factor) then
      mistake.raise(bracket.at, "a factor that holds a slope or may jump, as %s does, can stand outside a bracket only "
        .. "if all brackets share it; write the equation with one flux, as (...)_x", divisor.text)
    end
  end
  return parts
end

---@param node layerlab.Expression
---@return boolean divided it, or a term or a factor of it, is divided by s
local function has_pole(node)
  for _, part in ipairs(node.factors or node.kind == "sum" and node or {}) do
    if part.base == algebra.s and part.power < 0 or has_pole(part.base or part) then
      return true
    end
  end
  return false
end

-- Takes each factor P into its bracket G, by P G_s = div(P G) - (P_s + n P / s) G.
---@param parts layerlab.Parts
---@param n integer the power of s in the area, if the equation spells its geometry out; or else 0
---@param whole boolean? a bracket without an unknown stays in the flux too, since a condition gives that flux
---@return layerlab.Transport
function balance.transport(parts, n, whole)
  local flux, shift, rest = {}, {}, { parts.rest }
  for _, bracket in ipairs(parts.brackets) do
    local factor, operand = bracket.factor, bracket.operand
    local opens = can_open(bracket)
    local excess = not (opens and awkward_part(factor)) and sum { calculus.derivative(factor, "s", bracket.at),
      times(times(factor, algebra.number(n)), algebra.s, -1) }
    if opens and not (excess and algebra.is_zero(excess) and (whole or has(operand, algebra.UNKNOWN))) then
      rest[#rest + 1] = times(factor, calculus.derivative(operand, "s", bracket.at))
    else
      flux[#flux + 1] = times(factor, operand)
      -- What the area leaves over is there to cancel a term such as u_r / r.
      for _, term in ipairs(algebra.summands(excess, has_pole)) do
        table.insert(n > 0 and has_pole(term) and rest or shift, algebra.negative(times(term, operand)))
      end
    end
  end
  return { flux = sum(flux), shift = sum(shift), rest = sum(rest) }
end

-- How many terms hold an unknown and are divided by s.
---@param node layerlab.Expression
---@return integer
function balance.poles(node)
  local count, terms = 0, algebra.summands(node, function(part) return has(part, algebra.SOLUTION) end)
  for _, term in ipairs(algebra.summands(sum(terms), has_pole)) do
    count = count + (has_pole(term) and has(term, algebra.SOLUTION) and 1 or 0)
  end
  return count
end

return balance
