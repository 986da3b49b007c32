-- What the names in one equation stand for: its unknown, its coordinate, and the values that the file supplies.
local algebra = require "layerlab.problem.equation.algebra"
local environment = require "layerlab.problem.file.environment"
local merged = require "layerlab.base.merged"
local mistake = require "layerlab.problem.equation.mistake"
local text = require "layerlab.input.text"

---@class layerlab.Names those that are known before the equation is read
---@field where table<string, number|function>
---@field params table<string, any>
---@field signals table<string, layerlab.Expression> for the odes and the probes

---@class layerlab.Scope: layerlab.Names
---@field own layerlab.Expression the unknown whose equation it is
---@field unknowns table<string, layerlab.Expression>
---@field coordinate string
---@field curved boolean the problem has a geometry
---@field is_variable fun(name: string): boolean whether the file has a variable of that name
---@field callees table<function, layerlab.Callee> this and the next two are shared by a problem's equations
---@field taken table<string, boolean>
---@field definitions table<string, layerlab.Expression> what the other equations read in place of a species
local Scope = {}
Scope.__index = Scope

local COORDINATES = { s = true, x = true, z = true, r = true }

-- These have a meaning only where the file gives them none.
Scope.OPERATORS = { div = true, grad = true }

Scope.ADVICE = {
  e = "write exp(...)", ln = "write log", pow = "write x^y", Delta = "write u_xx, or div(u_r)",
  nabla = "write div(...) and u_x", math = "write exp for math.exp", sech = "write 1 / cosh(...)",
}

---@param word string
---@return string? stem
---@return string? subscript
local function split(word)
  return word:match("^(.+)_([tsxzr]+)$")
end

---@param names layerlab.Names
---@param word string
---@return boolean
local function is_given(names, word)
  return names.where[word] ~= nil or names.params[word] ~= nil or names.signals[word] ~= nil
end

-- The letter that an equation's derivatives show to be its coordinate. One that follows a bracket or is doubled is
-- surer than another, which may be part of a name such as theta_s.
---@param tokens layerlab.EquationToken[]
---@param names layerlab.Names
---@param unknowns table<string, any>? by default, any name may be one
---@return string?
function Scope.coordinate_of(tokens, names, unknowns)
  local likely
  for _, token in ipairs(tokens) do
    local stem, letter, more = token.word:match("^(.*)_([sxzr])([sxzr]*)$")
    local derived = stem and (token.kind == "subscript" or not unknowns or unknowns[stem])
      and not is_given(names, token.word) and not (unknowns or {})[token.word]
    if derived and (token.kind == "subscript" or more ~= "") then
      return letter
    end
    likely = likely or derived and letter or nil
  end
  return likely
end

-- The coordinate of an equation in which no derivative shows one. r and z are too often meant as constants.
---@param tokens layerlab.EquationToken[]
---@param scope layerlab.Scope
---@return string
function Scope.bare_coordinate(tokens, scope)
  for _, token in ipairs(tokens) do
    local word = token.word
    if (word == "s" or word == "x" or word == "r" and scope.curved) and not scope:knows(word) then
      return word
    end
  end
  return scope:knows("x") and "s" or "x"
end

---@param tokens layerlab.EquationToken[]
---@param names layerlab.Names
---@return boolean
function Scope.has_time_derivative(tokens, names)
  for _, token in ipairs(tokens) do
    if token.word:find("_t$") and not is_given(names, token.word) then
      return true
    end
  end
  return false
end

-- How strongly each kind of mention says that a name is the unknown.
local TIMED, TWICE, ONCE, BRACKETED_IN_TIME, BRACKETED, DOUBTFUL = 1e4, 1e3, 1e2, 3, 1, 0.01

-- For each token inside a bracket that is differentiated, the weight of a mention there.
---@param tokens layerlab.EquationToken[]
---@return table<integer, number>
local function bracket_weights(tokens)
  local weights, open = {}, {}
  for index, token in ipairs(tokens) do
    local from = token.word:find("^[)%]}]") and table.remove(open)
    local after = tokens[index + 1]
    open[#open + 1] = token.word:find("^[(%[{]") and index or nil
    if from and (after.kind == "subscript" or from > 1 and Scope.OPERATORS[tokens[from - 1].word]) then
      for inside = from, index do
        weights[inside] = after.word == "_t" and BRACKETED_IN_TIME or BRACKETED
      end
    end
  end
  return weights
end

-- The name that carries a derivative. If several seem to, the others are later refused as unknown names.
---@param tokens layerlab.EquationToken[]
---@param names layerlab.Names
---@return string? name
---@return integer? at
function Scope.unknown_of(tokens, names)
  local coordinate, weights = Scope.coordinate_of(tokens, names), bracket_weights(tokens)
  local scores, places, best = {}, {}, nil
  for index, token in ipairs(tokens) do
    local word, weight = token.word, nil
    local stem, subscript = split(word)
    if token.kind ~= "name" or is_given(names, word) then
      word = nil
    elseif stem then
      word, weight = stem, subscript:find("t") and TIMED or #subscript > 1 and TWICE
        or subscript == coordinate and ONCE or DOUBTFUL
    elseif not (word == coordinate or word == "t" or word == "eps" or environment.maths[word] or Scope.OPERATORS[word])
    then
      -- A name that touches a bracket is more likely a function.
      local called = tokens[index + 1].word == "(" and tokens[index + 1].touches
      weight = weights[index] and (called and DOUBTFUL or weights[index])
    end
    if weight then
      scores[word] = (scores[word] or 0) + (names.where[word] and DOUBTFUL or weight)
      places[word], best = places[word] or token.at, scores[word] >= (scores[best] or 0) and word or best
    end
  end
  return best, places[best]
end

-- The symbols of the unknowns. The text of a slope is the argument that gives it, unless another name has taken that.
---@param list string[]
---@param signals table<string, any>
---@return table<string, layerlab.Expression>
function Scope.unknowns_of(list, signals)
  local unknowns = {}
  for _, name in ipairs(list) do
    unknowns[name] = algebra.symbol(name, algebra.UNKNOWN)
  end
  for name, unknown in pairs(unknowns) do
    local hidden = unknowns[name .. "_s"] or signals[name .. "_s"]
    unknown.slope = algebra.symbol(name .. (hidden and "'" or "_s"), algebra.SLOPE)
    unknown.slope.primitive = unknown
  end
  return unknowns
end

-- The fields that the scopes of one problem share.
---@param unknowns table<string, layerlab.Expression>
---@param signals table<string, layerlab.Expression>
---@return table
function Scope.shared(unknowns, signals)
  local taken = merged(signals, { s = true, t = true, eps = true })
  for name, unknown in pairs(unknowns) do
    taken[name], taken[unknown.slope.text] = true, true
  end
  return { callees = {}, taken = taken, definitions = {} }
end

---@param ... table which together hold its fields
---@return layerlab.Scope
function Scope.new(...)
  return setmetatable(merged(...), Scope)
end

---@param name string
---@param fn function
---@return layerlab.Callee
function Scope:callee(name, fn)
  self.callees[fn] = self.callees[fn] or algebra.callee(name, fn, self.taken)
  return self.callees[fn]
end

-- What the equation itself makes of a name, whatever the file says.
---@param word string
---@return layerlab.Expression? symbol
---@return string? role
function Scope:variable(word)
  if self.unknowns[word] then
    return self.unknowns[word], "an unknown"
  elseif word == self.coordinate then
    return algebra.s, "the coordinate"
  end
  return word == "t" and algebra.t or nil, "the time"
end

---@param word string
---@return boolean
function Scope:knows(word)
  return (self:variable(word) or word == "eps" or is_given(self, word) or environment.maths[word]) and true or false
end

-- The unknown and the subscript, if a word is a derivative.
---@param token layerlab.EquationToken
---@return layerlab.Expression? unknown
---@return string? subscript
function Scope:derivative_in(token)
  local stem, subscript = split(token.word)
  local unknown = self.unknowns[stem]
  if not unknown then
    return nil
  elseif not self:knows(token.word) then
    return self:meaning { word = stem, at = token.at }, subscript
  elseif subscript == "t" or subscript == self.coordinate then
    mistake.raise(token.at, "%s could be a derivative of %s, or what the file has under that name; rename that",
      token.word, stem)
  end
end

---@param word string
---@return string
function Scope:advice(word)
  local stem, subscript = word:match("^(.+)_(%w+)$")
  local known = merged(environment.maths, self.params, self.where, self.signals, self.unknowns, { eps = true })
  local add = ("where = { %s = %s }"):format(word, self.is_variable(word) and word or "...")
  if self.is_variable(word) then
    return ("; the equation does not see the file's variables, so add %s"):format(add)
  elseif self.unknowns[stem] then
    return ("; a derivative is %s_t, %s_x or %s_xx, and the coordinate may be s, x, z or r. For a constant, add %s")
      :format(stem, stem, stem, add)
  elseif split(word) and self:knows(stem) then
    return ("; only an unknown or a bracket takes a derivative, as in (%s%s)_%s"):format(stem,
      type(self.where[stem]) == "function" and "(...)" or "", subscript)
  elseif COORDINATES[word] then
    return ("; the coordinate here is %s. For a constant, add %s"):format(self.coordinate, add)
  end
  for name in pairs(merged(self.unknowns)) do
    local front = (stem or word):sub(-#name) == name and (stem or word):sub(1, -#name - 1)
    if front == "d" then
      return ("; write derivatives as %s_t, %s_x and %s_xx"):format(name, name, name)
    elseif front and self:knows(front) then
      return ("; a product needs a space, as in %s %s"):format(front, word:sub(#front + 1))
    end
  end
  local suggestion = Scope.ADVICE[word] and "; " .. Scope.ADVICE[word] .. "." or #word > 1 and text.suggest(word, known)
    or ""
  return ("%s give it a value with %s%s"):format(suggestion == "" and ";" or suggestion .. " Or", add,
    split(word) and (", or list %s among the `species`"):format(stem) or "")
end

---@param token layerlab.EquationToken a name that is no derivative
---@return layerlab.Expression|layerlab.Callee
function Scope:meaning(token)
  local word = token.word
  local symbol, role = self:variable(word)
  local value = self.where[word] or not self.unknowns[word] and self.params[word]
  local signal = self.signals[word]
  if symbol and (value or signal) or signal and self.where[word] or word == self.coordinate and self.unknowns[word] then
    mistake.raise(token.at, "%s is %s, and also %s; rename one", word, symbol and role or "an entry of odes or probes",
      self.where[word] and "an entry of `where`" or value and "a parameter"
        or signal and "an entry of odes or probes" or "the coordinate")
  elseif symbol or signal or word == "eps" then
    return symbol and symbol ~= self.own and self.definitions[symbol.text] or symbol or signal or algebra.eps
  elseif not value and self.params[word] == nil then
    value = environment.maths[word] or mistake.raise(token.at, "unknown name '%s'%s", word, self:advice(word))
  end
  return type(value) == "number" and algebra.number(value) or type(value) == "function" and self:callee(word, value)
    or mistake.raise(token.at, "the parameter %s is not a number; give the equation one through `where`", word)
end

return Scope
