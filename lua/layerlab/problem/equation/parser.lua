-- Reads an equation, as its left side less its right side. The grammar is:
--
--   equation = sum "=" sum
--   sum      = term { ("+" | "-") term }
--   term     = signed { ["*" | "/" | "//" | "%"] signed }
--   signed   = { "+" | "-" } primary ["^" signed]
--   primary  = number | name | (bracket | name bracket | "|" sum "|") { subscript }
local algebra = require "layerlab.problem.equation.algebra"
local calculus = require "layerlab.problem.equation.calculus"
local environment = require "layerlab.problem.file.environment"
local limits = require "layerlab.base.limits"
local mistake = require "layerlab.problem.equation.mistake"
local Scope = require "layerlab.problem.equation.scope"

local has, raise = algebra.has, mistake.raise

---@class layerlab.Parser
---@field tokens layerlab.EquationToken[]
---@field index integer of the next token
---@field scope layerlab.Scope
---@field depth integer
---@field closer string? of the innermost bracket
local Parser = {}
Parser.__index = Parser

local CLOSERS = { ["("] = ")", ["["] = "]", ["{"] = "}", ["|"] = "|" }
local ROUNDED = {
  ["%"] = { name = "mod", fn = function(a, b) return a % b end },
  ["//"] = { name = "floor_div", fn = function(a, b) return a // b end },
}

-- The most arguments that each pure function takes. These are worked out at once if their arguments are numbers.
local PURE = { [ROUNDED["%"].fn] = 2, [ROUNDED["//"].fn] = 2 }
for name, fn in pairs(environment.maths) do
  PURE[fn] = (name == "min" or name == "max") and math.huge or (name == "log" or name == "atan") and 2 or 1
end

---@param offset integer?
---@return layerlab.EquationToken
function Parser:peek(offset)
  return self.tokens[math.min(self.index + (offset or 0), #self.tokens)]
end

---@return layerlab.EquationToken
function Parser:take()
  self.index = self.index + 1
  return self:peek(-1)
end

---@param token layerlab.EquationToken
---@param node layerlab.Expression
---@return layerlab.Expression
local function finite(token, node)
  return has(node, algebra.BROKEN) and raise(token.at, "this gives no finite number; check the values in it") or node
end

---@param callee layerlab.Callee
---@param arguments layerlab.Expression[]
---@return layerlab.Expression
local function apply(callee, arguments)
  local values = {}
  for index, argument in ipairs(arguments) do
    values[#values + 1] = argument.kind == "number" and #values == index - 1 and argument.number or nil
  end
  return PURE[callee.fn] and #values == #arguments and algebra.number(callee.fn(table.unpack(values)))
    or algebra.call(callee, arguments)
end

-- Refuses the next token, which cannot follow what came before it.
function Parser:refuse()
  local token = self:peek()
  if token.kind == "subscript" then
    raise(token.at, "%s must follow an unknown or a bracket, with no space between", token.word)
  elseif token.word == "**" then
    raise(token.at, "write ^ for a power, not **")
  elseif token.word == "," then
    raise(token.at, "a comma stands only between the arguments of a function in `where`; a decimal has a point")
  elseif token.word == "=" then
    raise(token.at, "an equation has one =, with a side before and after it")
  end
  raise(token.at, "%s", token.kind == "end" and "the equation ends too soon; a name, a number or a bracket must follow"
    or ("'%s' cannot stand here; a name, a number or a bracket must come before it"):format(token.word))
end

-- What stands in the bracket that the next token opens.
---@param listed boolean? it is a list, with commas
---@return layerlab.Expression[]
function Parser:bracket(listed)
  local open, outer = self:take(), self.closer
  self.closer = CLOSERS[open.word]
  local items = { not (listed and self:peek().word == self.closer) and self:sum() or nil }
  while listed and self:peek().word == "," do
    self:take()
    items[#items + 1] = self:sum()
  end
  local token = self:peek()
  if token.word ~= self.closer and (token.kind == "end" or token.word:find("^[=)%]}]")) then
    raise(open.at, "this %s is not closed; add %s", open.word, self.closer)
  elseif token.word ~= self.closer then
    self:refuse()
  end
  self.index, self.closer = self.index + 1, outer
  return items
end

---@param node layerlab.Expression
---@param axis "s"|"t"|"div"
---@param at integer
---@return layerlab.Expression
function Parser:derivative(node, axis, at)
  node = calculus.resolved(node)
  if has(node, algebra.PENDING) or axis == "t" and has(node, algebra.SLOPE) then
    raise(at, "only first derivatives in t, and first and second in %s, can be solved for; make the inner "
      .. "derivative one of the `species`, with an equation of its own", self.scope.coordinate)
  elseif axis ~= "div" and not has(node, calculus.VARIES[axis]) then
    return algebra.ZERO
  end
  return axis == "s" and node.slope or algebra.pending(node, axis, at)
end

---@param node layerlab.Expression
---@param subscript string its letters
---@param token layerlab.EquationToken
---@return layerlab.Expression
function Parser:subscripted(node, subscript, token)
  local coordinate = self.scope.coordinate
  if subscript == "" or subscript:find("[^t" .. coordinate .. "]") then
    raise(token.at, "%s is no derivative: there is one coordinate, which may be s, x, z or r, and here it is %s%s",
      token.word, coordinate, token.kind == "name" and (". For a constant, add where = { %s = ... }"):format(token.word)
        or "")
  end
  for letter in subscript:gmatch(".") do
    node = self:derivative(node, letter == "t" and "t" or "s", token.at)
  end
  return node
end

---@param node layerlab.Expression what a bracket gave
---@return layerlab.Expression
function Parser:subscripts(node)
  while self:peek().kind == "subscript" and self:peek().touches do
    local token = self:take()
    node = self:subscripted(node, token.word:sub(2), token)
  end
  return node
end

-- A function may be given arguments that it leaves out, as a term may, if its own have the names of the first ones.
---@param token layerlab.EquationToken
---@param fn function
---@param arguments layerlab.Expression[]
function Parser:check_arguments(token, fn, arguments)
  local info = debug.getinfo(fn, "u")
  local most, named = PURE[fn] or info.isvararg and math.huge or info.nparams, not PURE[fn]
  for index = 1, math.min(info.nparams, #arguments) do
    local name = debug.getlocal(fn, index)
    named = named and (name == arguments[index].text or name == self.scope.coordinate and arguments[index].text == "s")
  end
  if #arguments > most and not named or PURE[fn] and not arguments[1] then
    raise(token.at, "%s takes %s, but is given %d", token.word, most == 1 and "one argument"
      or most == math.huge and "arguments" or ("up to %d arguments"):format(most), #arguments)
  end
end

---@param token layerlab.EquationToken
---@param listed boolean?
---@return layerlab.Expression[]
function Parser:arguments(token, listed)
  if not self:peek().word:find("^[(%[{]") then
    raise(token.at, "%s is a function, so its argument must follow in brackets, as in %s(%s)%s", token.word, token.word,
      self.scope.coordinate, self:peek().word == "^" and "^2" or "")
  end
  return self:bracket(listed)
end

-- Whether the bracket that the next token opens holds a comma, outside any inner bracket.
---@return boolean
function Parser:opens_list()
  local depth = 0
  for index = self.index, #self.tokens do
    local word = self.tokens[index].word
    depth = depth + (word:find("^[(%[{]") and 1 or word:find("^[)%]}]") and -1 or 0)
    if depth == 0 or depth == 1 and word == "," then
      return depth == 1
    end
  end
  return false
end

-- Refuses D(x) for a number D, and u(t - 1): on paper those are values of functions, and not products.
---@param token layerlab.EquationToken
---@param node layerlab.Expression what it names
function Parser:check_product(token, node)
  local open, first = self:peek(), self:peek(1)
  if open.word ~= "(" or not open.touches or node == algebra.s or node == algebra.t then
    return
  end
  local variable, constant = self.scope:variable(first.word), node.kind == "number" or node == algebra.eps
  local lone = self:peek(2).word == ")" and (variable or first.kind == "number")
  if lone or self:opens_list() or not constant and (variable == algebra.s or variable == algebra.t) then
    raise(token.at, "%s %s, or write %s * (...) for a product", token.word,
      constant and "is not a function; make it one in `where`" or "takes no arguments; write it alone", token.word)
  end
end

---@param token layerlab.EquationToken
---@return layerlab.Expression
function Parser:named(token)
  local scope = self.scope
  local unknown, subscript = scope:derivative_in(token)
  if unknown then
    local node = self:subscripted(unknown, subscript, token)
    self:check_product(token, node)
    return node
  elseif Scope.OPERATORS[token.word] and not scope:knows(token.word) then
    local axis = token.word == "div" and scope.curved and "div" or "s"
    return self:subscripts(self:derivative(self:arguments(token)[1], axis, token.at))
  end
  local meaning = scope:meaning(token)
  if not meaning.fn then
    self:check_product(token, meaning)
    return meaning
  end
  local arguments = self:arguments(token, true)
  self:check_arguments(token, meaning.fn, arguments)
  return self:subscripts(finite(token, apply(meaning, arguments)))
end

---@return layerlab.Expression
function Parser:primary()
  local token = self:peek()
  if token.kind == "name" then
    return self:named(self:take())
  elseif token.kind == "number" then
    return finite(token, algebra.number(tonumber(self:take().word)))
  elseif not CLOSERS[token.word] then
    self:refuse()
  end
  local items = self:bracket()
  return self:subscripts(token.word == "|" and apply(self.scope:callee("abs", math.abs), items) or items[1])
end

---@param exponent boolean? it is one
---@return layerlab.Expression
function Parser:signed(exponent)
  local token = self:peek()
  self.depth = self.depth + 1
  if self.depth > limits.equation_depth then
    raise(token.at, "this is nested more deeply than the limit of %d", limits.equation_depth)
  end
  local sign = (token.word == "-" or token.word == "+") and self:take()
  local node = sign and self:signed(exponent) or self:primary()
  local last, after = self:peek(-1), self:peek()
  if exponent and not sign and (last.kind == "subscript" or after.kind == "subscript"
      or last.kind == "number" and after.kind == "name" and after.touches) then
    raise((last.kind == "subscript" and last or after).at, "it is not clear where this exponent ends; use brackets, "
      .. "as in (u^2)_x, (u^2) v or u^(2 v)")
  elseif not sign and after.word == "^" then
    node = finite(self:take(), algebra.power(node, self:signed(true)))
  end
  self.depth = self.depth - 1
  return sign and sign.word == "-" and algebra.negative(node) or node
end

---@return layerlab.Expression
function Parser:term()
  local node, divided = self:signed(), false
  while true do
    local token, last = self:peek(), self:peek(-1)
    local word = token.word
    if word == "*" or word == "/" or ROUNDED[word] then
      self.index, divided = self.index + 1, word ~= "*"
    elseif token.kind ~= "name" and token.kind ~= "number" and not (CLOSERS[word] and word ~= self.closer) then
      return node
    elseif divided then
      raise(token.at, "a / b c could mean (a / b) c or a / (b c); write one of those")
    elseif token.kind == "number" and last.kind == "number" and (self:peek(-2) or last).word ~= "^" then
      raise(token.at, "two numbers stand side by side; join them, or write * between them")
    end
    local other, rounded = self:signed(), ROUNDED[word]
    node = finite(token, rounded and apply(self.scope:callee(rounded.name, rounded.fn), { node, other })
      or algebra.times(node, other, word == "/" and -1 or 1))
  end
end

---@return layerlab.Expression
function Parser:sum()
  local first, terms = self:peek(), { self:term() }
  while self:peek().word == "+" or self:peek().word == "-" do
    local negative = self:take().word == "-"
    terms[#terms + 1] = negative and algebra.negative(self:term()) or self:term()
  end
  return terms[2] and finite(first, algebra.sum(terms)) or terms[1]
end

---@param wanted string the word that must follow: "=", or "" at the end
---@return layerlab.Expression
function Parser:side(wanted)
  local node, token = self:sum(), self:peek()
  if token.word:find("^[)%]}]") then
    raise(token.at, "this %s closes no bracket", token.word)
  elseif token.kind == "end" and wanted == "=" then
    raise(token.at, "the = is missing; if these terms add up to 0, end with = 0")
  elseif token.word ~= wanted then
    self:refuse()
  end
  self:take()
  return node
end

---@param tokens layerlab.EquationToken[]
---@param scope layerlab.Scope
---@return layerlab.Expression
return function(tokens, scope)
  local parser = setmetatable({ tokens = tokens, index = 1, scope = scope, depth = 0 }, Parser)
  return algebra.sum { parser:side("="), algebra.negative(parser:side("")) }
end
