-- Expressions, kept as sums of products in which numbers are folded and like parts are joined. Each holds its own
-- Lua text, which also tells it from the others.
local mistake = require "layerlab.problem.equation.mistake"
local numbers = require "layerlab.input.numbers"

---@alias layerlab.Factor { base: layerlab.Expression, power: integer }

---@class layerlab.Expression
---@field [integer] layerlab.Expression the terms of a sum, a base and its exponent, the arguments of a call, or the
--- operand of a derivative
---@field kind "number"|"symbol"|"sum"|"product"|"power"|"call"|"derivative"
---@field text string
---@field traits integer the bits below, of all that it holds
---@field symbols table<string, layerlab.Expression|layerlab.Callee> all that it holds, by their text
---@field number number? of a number or a product
---@field factors layerlab.Factor[]? of a product
---@field callee layerlab.Callee? of a call
---@field axis "s"|"t"|"div"? of a derivative
---@field at integer? where a derivative stands in the equation
---@field slope layerlab.Expression? of the symbol of an unknown
---@field primitive layerlab.Expression? of the symbol of a slope: its unknown

---@class layerlab.Callee
---@field text string
---@field fn function
---@field taken table<string, boolean> the names that the equation's Lua uses
---@field partials layerlab.Callee[] by argument, as far as they were needed

-- A SIGNAL is an entry of `odes` or `probes`, and a FIELD one that varies in s. PENDING is a derivative that is not yet
-- worked out, and BROKEN a number that is not finite.
local algebra = { SPACE = 1, TIME = 2, UNKNOWN = 4, SLOPE = 8, SIGNAL = 16, FIELD = 32, PENDING = 64, BROKEN = 128 }
algebra.SOLUTION = algebra.UNKNOWN | algebra.SLOPE

-- Derivatives of derivatives can grow without bound.
local MOST_BYTES = 1 << 16
-- A higher power is not shared out among the factors, where it might overflow.
local HIGHEST_SHARED = 4
-- Like terms whose sum is below this fraction of their size have cancelled but for rounding.
local CANCELLED = 2 ^ -50

---@param node table
---@param parts layerlab.Expression[]
---@return layerlab.Expression
local function finish(node, parts)
  if #node.text > MOST_BYTES then
    mistake.raise(nil, "its terms grow too long; move a part into a function in `where`")
  end
  node.symbols = node.symbols or {}
  node.traits = node.traits or numbers.is_finite(node.number or 0) and 0 or algebra.BROKEN
  for _, part in ipairs(parts) do
    node.traits = node.traits | part.traits
    for name, symbol in pairs(part.symbols) do
      node.symbols[name] = symbol
    end
  end
  return node
end

---@param value number
---@return layerlab.Expression
function algebra.number(value)
  return finish({ kind = "number", number = value + 0.0, text = numbers.exact(value + 0.0) }, {})
end

local ZERO, ONE = algebra.number(0), algebra.number(1)
algebra.ZERO, algebra.ONE = ZERO, ONE

---@param name string
---@param traits integer
---@return layerlab.Expression
function algebra.symbol(name, traits)
  local node = { kind = "symbol", text = name, traits = traits }
  node.symbols = { [name] = node }
  return node
end

algebra.s, algebra.t = algebra.symbol("s", algebra.SPACE), algebra.symbol("t", algebra.TIME)
algebra.eps = algebra.symbol("eps", 0)

---@param node layerlab.Expression
---@param traits integer
---@return boolean
function algebra.has(node, traits)
  return node.traits & traits ~= 0
end

---@param node layerlab.Expression
---@return boolean
function algebra.is_zero(node)
  return node.number == 0
end

---@param node layerlab.Expression
---@return number
---@return layerlab.Factor[]
function algebra.factors(node)
  return node.number or 1.0, node.factors or node.number and {} or { { base = node, power = 1 } }
end

---@param node layerlab.Expression
---@return string
local function enclosed(node)
  local bare = node.kind ~= "sum" and node.kind ~= "product" and node.kind ~= "power" and not node.text:find("^%-")
  return bare and node.text or "(" .. node.text .. ")"
end

---@param number number
---@param factors layerlab.Factor[] of distinct bases
---@return layerlab.Expression
function algebra.product(number, factors)
  local kept, bases, above, below = {}, {}, { math.abs(number) ~= 1 and numbers.exact(math.abs(number)) or nil }, { "" }
  for _, factor in ipairs(factors) do
    local base, size = factor.base, math.abs(factor.power)
    if size > 0 then
      kept[#kept + 1], bases[#bases + 1] = factor, base
      table.insert(factor.power > 0 and above or below,
        size > 1 and enclosed(base) .. "^" .. size or base.kind == "power" and base.text or enclosed(base))
    end
  end
  local only = not kept[2] and kept[1] and kept[1].power == 1 and bases[1]
  if number == 0 or not kept[1] then
    return algebra.number(number)
  elseif only and number == 1 then
    return only
  elseif only and number == -1 and only.kind == "sum" then
    return algebra.map(only, algebra.negative)
  end
  return finish({ kind = "product", number = number, factors = kept,
    text = (number < 0 and "-" or "") .. (above[1] and table.concat(above, " * ") or "1") .. table.concat(below, " / "),
  }, bases)
end

---@param a layerlab.Expression
---@param b layerlab.Expression
---@param power integer? of b
---@return layerlab.Expression
function algebra.times(a, b, power)
  local number, first = algebra.factors(a)
  local other, second = algebra.factors(b)
  local factors, places = {}, {}
  power = power or 1
  for side, list in ipairs { first, second } do
    for _, factor in ipairs(list) do
      local place = places[factor.base.text] or #factors + 1
      places[factor.base.text], factors[place] = place, factors[place] or { base = factor.base, power = 0 }
      factors[place].power = factors[place].power + factor.power * (side == 1 and 1 or power)
    end
  end
  return algebra.product(power < 0 and number / other ^ -power or number * other ^ power, factors)
end

---@param node layerlab.Expression
---@return layerlab.Expression
function algebra.negative(node)
  local number, factors = algebra.factors(node)
  return algebra.product(-number, factors)
end

---@param factors layerlab.Factor[]
---@return string key that is the same for any order of them
local function key_of(factors)
  local words = {}
  for index, factor in ipairs(factors) do
    words[index] = factor.base.text .. "@" .. factor.power
  end
  table.sort(words)
  return table.concat(words, ";")
end

---@param list layerlab.Expression[]
---@return layerlab.Expression
function algebra.sum(list)
  local groups, node, words = {}, { kind = "sum" }, {}
  for _, part in ipairs(list) do
    for _, term in ipairs(part.kind == "sum" and part or { part }) do
      local number, factors = algebra.factors(term)
      local key = key_of(factors)
      local group = groups[key]
      if group then
        local total = group.number + number
        group.number, group.term = math.abs(total) < CANCELLED * math.abs(number) and 0.0 or total, nil
      else
        groups[key] = { number = number, factors = factors, term = term }
        groups[#groups + 1] = groups[key]
      end
    end
  end
  for _, group in ipairs(groups) do
    local term = group.term or algebra.product(group.number, group.factors)
    for _, part in ipairs(term.kind == "sum" and term or { not algebra.is_zero(term) and term or nil }) do
      node[#node + 1] = part
      words[#node] = #node == 1 and part.text or part.text:find("^%-") and "- " .. part.text:sub(2) or "+ " .. part.text
    end
  end
  node.text = table.concat(words, " ")
  return node[2] and finish(node, node) or node[1] or ZERO
end

---@param base layerlab.Expression
---@param exponent layerlab.Expression
---@return layerlab.Expression
function algebra.power(base, exponent)
  local whole = exponent.kind == "number" and math.abs(exponent.number) <= HIGHEST_SHARED
    and math.tointeger(exponent.number)
  if base.kind == "number" and exponent.kind == "number" then
    return algebra.number(base.number ^ exponent.number)
  elseif whole then
    return algebra.times(ONE, base, whole)
  end
  return finish({ base, exponent, kind = "power", text = enclosed(base) .. "^" .. enclosed(exponent) },
    { base, exponent })
end

-- A function, under a name that nothing else has in the equation's Lua.
---@param name string
---@param fn function
---@param taken table<string, boolean>
---@return layerlab.Callee
function algebra.callee(name, fn, taken)
  while taken[name] or not load("local " .. name) do
    name = name .. "_"
  end
  taken[name] = true
  return { text = name, fn = fn, taken = taken, partials = {} }
end

---@param callee layerlab.Callee
---@param arguments layerlab.Expression[]
---@return layerlab.Expression
function algebra.call(callee, arguments)
  local node, words = { kind = "call", callee = callee, symbols = { [callee.text] = callee } }, {}
  for index, argument in ipairs(arguments) do
    node[index], words[index] = argument, argument.text
  end
  node.text = ("%s(%s)"):format(callee.text, table.concat(words, ", "))
  return finish(node, arguments)
end

-- A call of a function of Lua's `math`, under a name that no equation can hold.
---@param name string
---@param argument layerlab.Expression
---@return layerlab.Expression
function algebra.maths(name, argument)
  return algebra.call(algebra.callee("_" .. name, math[name], {}), { argument })
end

---@param operand layerlab.Expression
---@param axis "s"|"t"|"div"
---@param at integer
---@return layerlab.Expression
function algebra.pending(operand, axis, at)
  return finish({ operand, kind = "derivative", axis = axis, at = at, traits = algebra.PENDING,
    text = ("(%s)_%s"):format(operand.text, axis) }, { operand })
end

-- A sum, a product, a power or a call, with each of its parts changed.
---@param node layerlab.Expression
---@param change fun(part: layerlab.Expression): layerlab.Expression
---@return layerlab.Expression
function algebra.map(node, change)
  local parts, result = {}, node.factors and algebra.number(node.number)
  for _, factor in ipairs(node.factors or {}) do
    result = algebra.times(result, change(factor.base), factor.power)
  end
  for index, part in ipairs(node) do
    parts[index] = change(part)
  end
  return result or node.kind == "sum" and algebra.sum(parts) or node.callee and algebra.call(node.callee, parts)
    or algebra.power(parts[1], parts[2])
end

---@alias layerlab.Wanted fun(node: layerlab.Expression): any

-- The one factor of a product that is wanted, if there is just one and it has no power, and the product of the rest.
---@param node layerlab.Expression
---@param wanted layerlab.Wanted
---@return layerlab.Expression? factor
---@return layerlab.Expression? rest
function algebra.sole(node, wanted)
  local found
  for _, factor in ipairs((select(2, algebra.factors(node)))) do
    if wanted(factor.base) then
      if found or factor.power ~= 1 then
        return nil
      end
      found = factor.base
    end
  end
  return found, found and algebra.times(node, found, -1)
end

-- The terms of an expression. A bracket is multiplied out if it is the one wanted factor of its term.
---@param node layerlab.Expression
---@param wanted layerlab.Wanted
---@param list layerlab.Expression[]? receives them
---@return layerlab.Expression[]
function algebra.summands(node, wanted, list)
  list = list or {}
  local bracket, rest = algebra.sole(node, wanted)
  if node.kind == "sum" then
    for _, term in ipairs(node) do
      algebra.summands(term, wanted, list)
    end
  elseif bracket and bracket.kind == "sum" then
    for _, term in ipairs(bracket) do
      algebra.summands(algebra.times(rest, term), wanted, list)
    end
  elseif not algebra.is_zero(node) then
    list[#list + 1] = node
  end
  return list
end

-- Writes an expression as coefficient * symbol + rest. What is not linear in the symbol stays in the rest.
---@param node layerlab.Expression
---@param symbol layerlab.Expression
---@param barred integer? traits that the coefficient must not have
---@return layerlab.Expression coefficient
---@return layerlab.Expression rest
function algebra.split(node, symbol, barred)
  local function wanted(part) return part.symbols[symbol.text] or algebra.has(part, barred or 0) end
  local coefficients, rest = {}, {}
  for _, term in ipairs(node.symbols[symbol.text] and algebra.summands(node, wanted) or {}) do
    local factor, coefficient = algebra.sole(term, wanted)
    local linear = factor and factor.text == symbol.text
    table.insert(linear and coefficients or rest, linear and coefficient or term)
  end
  return algebra.sum(coefficients), coefficients[1] and algebra.sum(rest) or node
end

return algebra
