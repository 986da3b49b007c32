-- Sorts the parts of an equation into the solver's terms. What is linear goes to c, a, b, v and k, which every scheme
-- knows, and only the remainder to storage, flux and f.
local algebra = require "layerlab.problem.equation.algebra"
local balance = require "layerlab.problem.equation.balance"
local calculus = require "layerlab.problem.equation.calculus"
local functions = require "layerlab.problem.equation.functions"
local integral_of = require "layerlab.problem.equation.integral"
local mistake = require "layerlab.problem.equation.mistake"
local text = require "layerlab.input.text"

---@class layerlab.Setting what the rest of the problem says about one equation
---@field scope layerlab.Scope
---@field s number a place in the domain
---@field t number a time before T
---@field levels number[] likely values of the unknown
---@field inflow 1|-1 the direction in which an equation of first order in s is solved
---@field uses_flux boolean? a condition or a probe takes the flux
---@field uses_scale string? the field whose meaning would change if the equation were divided

---@class layerlab.Sorted
---@field terms table<string, layerlab.Expression> by name, but with `diffusion` for eps k
---@field caution string? why the flux that the outputs give is not that of the equation as it stands
---@field doubt string? why the flux in the conditions may not be the one that was meant

local terms = {}

local has, times, sum, split = algebra.has, algebra.times, algebra.sum, algebra.split
local is_zero, negative, ZERO = algebra.is_zero, algebra.negative, algebra.ZERO

-- To see whether a term rises, an unknown or a slope is raised by this, or by this fraction of its size.
local NUDGE = 0.01

-- The sign of an expression at likely values, or with a symbol that of its rise in it; nil if they show none.
---@param setting layerlab.Setting
---@param node layerlab.Expression
---@param raised layerlab.Expression?
---@return integer?
local function sign_of(setting, node, raised)
  for _, level in ipairs((not raised or node.symbols[raised.text]) and setting.levels or {}) do
    local function value(nudge)
      return functions.value(node, function(symbol)
        return symbol == algebra.s and setting.s or symbol == algebra.t and setting.t
          or (not symbol or symbol == algebra.eps) and NUDGE
          or (symbol.primitive and 0 or level) + (symbol == raised and nudge or 0)
      end)
    end
    local high, low = value(NUDGE * math.max(1, math.abs(level))), not raised and 0 or value(0)
    if high and low and high ~= low then
      return high > low and 1 or -1
    end
  end
end

-- A derivative in t whose factor is constant in t is that of a storage. Any other is worked out, and so is a storage
-- that is linear, unless it may jump.
---@param rates layerlab.Derived[]
---@param own layerlab.Expression
---@return table<string, layerlab.Expression> found c, storage and the rest
local function sort_rates(rates, own)
  local stored, opened, holds_own = {}, {}, false
  for _, rate in ipairs(rates) do
    holds_own = holds_own or rate.operand.symbols[own.text]
    if has(rate.factor, calculus.VARIES.t) or not has(rate.operand, algebra.UNKNOWN) then
      opened[#opened + 1] = times(rate.factor, calculus.derivative(rate.operand, "t", rate.at))
    else
      stored[#stored + 1] = times(rate.factor, rate.operand)
    end
  end
  local storage = sum(stored)
  if rates[1] and not has(select(2, split(storage, own, algebra.SOLUTION)), algebra.SOLUTION)
      and not calculus.obstacle(storage, "t") then
    opened[#opened + 1], storage = calculus.derivative(storage, "t", rates[1].at), ZERO
  end
  local parts, c = balance.separate(sum(opened)), ZERO
  for _, rate in ipairs(parts.rates) do
    c = rate.operand == own and rate.factor or mistake.raise(rate.at, "in the equation of %s, %s_t can only have a "
      .. "factor that is constant in t; write the derivatives in t as one bracket, (...)_t", own.text,
      rate.operand.text)
  end
  if not holds_own and not is_zero(storage) then
    mistake.raise(rates[1].at, "this is the equation of %s, but only another unknown has a derivative in t; give each "
      .. "species the equation that holds its own", own.text)
  end
  return { c = c, storage = storage, rest = parts.rest }
end

-- Takes the terms with a plain slope out of the rest. Those like u u_s are derivatives of a flux, and join it.
---@param found table<string, layerlab.Expression> has the flux, and gets a
---@param rest layerlab.Expression
---@param scope layerlab.Scope
---@param flat boolean the area is constant
---@return layerlab.Expression rest
local function sort_slopes(found, rest, scope, flat)
  local own = scope.own
  found.a, rest = split(rest, own.slope)
  local integral = flat and found.a.symbols[own.text] and integral_of(found.a, own)
  if integral then
    found.a, found.flux = ZERO, sum { found.flux, integral }
  end
  -- A definition, such as J = -D u_s, has no flux, and so needs no conditions.
  local defines = is_zero(sum { found.c, found.storage }) and is_zero(found.flux) and is_zero(found.a)
    and rest.symbols[own.text]
  for _, name in ipairs(flat and not defines and text.keys(rest.symbols) or {}) do
    local slope = rest.symbols[name]
    if slope and slope.primitive and slope ~= own.slope then
      local factor, others = split(rest, slope)
      integral = integral_of(factor, slope.primitive)
      found.flux, rest = sum { found.flux, integral or ZERO }, integral and others or rest
    end
  end
  return rest
end

-- A flux as a speed times the unknown, in which form the fixed scheme takes it too.
---@param flux layerlab.Expression
---@param own layerlab.Expression
---@return layerlab.Expression? speed nil if a term has a slope, or not the unknown as a factor
local function speed_of(flux, own)
  local speeds = algebra.summands(flux, function(part) return has(part, algebra.UNKNOWN) end)
  for index, term in ipairs(speeds) do
    local carried = false
    for _, factor in ipairs((select(2, algebra.factors(term)))) do
      carried = carried or factor.base == own and factor.power > 0
    end
    if not carried or has(term, algebra.SLOPE) then
      return nil
    end
    speeds[index] = times(term, own, -1)
  end
  return sum(speeds)
end

-- The sign that makes the capacity positive; or else the diffusion, the flow from the end with a condition, or b.
---@param setting layerlab.Setting
---@param found table<string, layerlab.Expression>
---@param rates layerlab.Derived[]
---@return integer
local function orientation(setting, found, rates)
  local own = setting.scope.own
  local timed = not (is_zero(found.c) and is_zero(found.storage))
  local sign = timed and (sign_of(setting, found.c) or sign_of(setting, found.storage, own)
    or sign_of(setting, rates[1].factor)) or sign_of(setting, negative(found.flux), own.slope)
  local flow = not sign and (sign_of(setting, found.a) or sign_of(setting, found.flux, own))
  return sign or flow and flow * setting.inflow or sign_of(setting, found.rest, own) or 1
end

---@param parts layerlab.Parts
---@param setting layerlab.Setting
---@param found table<string, layerlab.Expression>
local function check_direction(parts, setting, found)
  if not has(found.diffusion, algebra.SOLUTION | algebra.SIGNAL) and sign_of(setting, found.diffusion) == -1 then
    local at = parts.brackets[1].at
    for _, bracket in ipairs(parts.brackets) do
      at = bracket.operand.symbols[setting.scope.own.slope.text] and bracket.at or at
    end
    mistake.raise(at, "the diffusion is negative, so errors would grow without bound; check the signs. If the equation "
      .. "runs back from a final time, as Black and Scholes's does, let t be the time that is left, which changes the "
      .. "sign of %s_t", setting.scope.own.text)
  end
end

---@param parts layerlab.Parts
---@param setting layerlab.Setting
---@param n integer as in `balance.transport`
---@return layerlab.Sorted
function terms.sort(parts, setting, n)
  local scope, own = setting.scope, setting.scope.own
  local moving, found = balance.transport(parts, n, setting.uses_flux), sort_rates(parts.rates, own)
  local stated, sorted = sum { moving.rest, found.rest }, { terms = found }
  -- The flux in a condition holds a u, so there the shift must not be part of a.
  local shifted = not is_zero((split(moving.shift, own.slope)))
  local apart = shifted and setting.uses_flux
  found.flux = moving.flux
  found.rest = sum { sort_slopes(found, apart and stated or sum { stated, moving.shift }, scope,
    n == 0 and not scope.curved), apart and moving.shift or ZERO }
  if orientation(setting, found, parts.rates) < 0 then
    for name, term in pairs(found) do
      found[name] = negative(term)
    end
  end
  local speed, flux = found.a, found.flux
  found.diffusion, found.flux = split(flux, own.slope)
  found.diffusion = negative(found.diffusion)
  found.v, found.flux = split(found.flux, own, algebra.SOLUTION)
  local carrying = speed_of(found.flux, own)
  if carrying then
    found.v, found.flux = sum { found.v, carrying }, ZERO
  end
  found.b, found.rest = split(found.rest, own, algebra.SOLUTION)
  found.f, found.rest = negative(found.rest), nil
  check_direction(parts, setting, found)
  local whole = functions.show(sum { flux, times(speed, own) })
  if parts.divisor and setting.uses_scale then
    mistake.raise(parts.brackets[1].at, "the factor %s stands outside a bracket, which leaves it open what %s means; "
      .. "divide the equation by that factor", functions.show(parts.divisor), setting.uses_scale)
  elseif parts.divisor then
    sorted.caution = ("the equation was divided by %s, and so are its flux and mass")
      :format(functions.show(parts.divisor))
  elseif shifted and not is_zero(speed) then
    sorted[apart and "doubt" or "caution"] = ("a factor stands outside a bracket, and the flux is taken to be %s; if "
      .. "another is meant, write that in one bracket, as (...)_%s"):format(whole, scope.coordinate)
  end
  return sorted
end

-- Writes the diffusion as eps k, for one run's eps.
---@param sorted layerlab.Sorted
---@param own layerlab.Expression
---@param eps number
---@return layerlab.Expression k
---@return layerlab.Expression flux
---@return layerlab.Expression? shown k in terms of eps, if the value of eps went into it
function terms.at_eps(sorted, own, eps)
  local diffusion, flux = sorted.terms.diffusion, sorted.terms.flux
  local k, other = split(diffusion, algebra.eps)
  if is_zero(other) then
    return k, flux
  elseif eps == 0 then
    return ZERO, sum { flux, negative(times(diffusion, own.slope)) }
  end
  k = times(diffusion, algebra.number(eps), -1)
  return k, flux, eps ~= 1 and k.text ~= "1" and times(diffusion, algebra.eps, -1) or nil
end

return terms
