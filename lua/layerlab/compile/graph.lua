-- The values of a function being compiled, and Lua's operators on them.
--
-- What does not depend on s or t stays an ordinary Lua value, so Lua itself computes with it. The rest are
-- nodes of a graph. A node is a float at run time, and knows under which condition Lua would hold an integer.
-- Where floats could give another answer than Lua, or Lua would raise an error, the point is marked as a fault
-- and the interpreter is asked there.

---@class layerlab.Node
---@field [integer] layerlab.Node the operands
---@field op string
---@field id integer
---@field value any of a constant or a lookup
---@field integer layerlab.Condition

---@alias layerlab.Condition boolean|layerlab.Node

---@class layerlab.Choice one of two values that are not both numbers
---@field when layerlab.Node
---@field yes any
---@field no any

---@class layerlab.Graph
---@field kinds table<table, "node"|"choice">
---@field shared table<string, layerlab.Node>
---@field count integer
---@field reach layerlab.Condition under which the code being traced runs
---@field fault layerlab.Condition
---@field call fun(fn: function, arguments: layerlab.Values): layerlab.Values traces a function into this graph
local Graph = {}
Graph.__index = Graph

local MOST_NODES = 20000
-- Integers up to here add, multiply and divide as floats do.
local EXACT = 2 ^ 52
Graph.EXACT = EXACT

---@return layerlab.Graph
function Graph.new()
  return setmetatable({ kinds = {}, shared = {}, count = 0, reach = true, fault = false }, Graph)
end

-- Gives up on the function. The reason completes "it ...".
---@param reason string
function Graph.refuse(reason)
  error({ reason = reason }, 0)
end

-- Equality that tells 1 from 1.0 and 0.0 from -0.0, and under which NaN is itself.
---@param a any
---@param b any
---@return boolean
function Graph.same(a, b)
  if math.type(a) == "float" and math.type(b) == "float" then
    return a == b and 1 / a == 1 / b or a ~= a and b ~= b
  end
  return rawequal(a, b) and math.type(a) == math.type(b)
end

---@param key string
---@param node table
---@return layerlab.Node
function Graph:intern(key, node)
  if not self.shared[key] then
    self.count = self.count + 1
    if self.count > MOST_NODES then
      Graph.refuse("is too long")
    end
    node.id, node.integer = self.count, node.integer or false
    self.shared[key], self.kinds[node] = node, "node"
  end
  return self.shared[key]
end

---@param op string
---@param ... layerlab.Node|number
---@return layerlab.Node
function Graph:node(op, ...)
  local node, key = { op = op, ... }, op
  for index, operand in ipairs(node) do
    node[index] = self:lift(operand)
    key = key .. " " .. node[index].id
  end
  return self:intern(key, node)
end

---@param number integer
---@return layerlab.Node
function Graph:input(number)
  return self:intern("input " .. number, { op = "input", value = number })
end

---@param fn function made by core.lookup
---@param at layerlab.Node
---@return layerlab.Node
function Graph:lookup(fn, at)
  at = self:lift(at)
  return self:intern(("lookup %p %d"):format(fn, at.id), { at, op = "lookup", value = fn })
end

-- A new node like the given one, whose operands may then be replaced by others that exist already.
---@param node layerlab.Node
---@return layerlab.Node
function Graph:copy(node)
  return self:intern("copy " .. node.id, { op = node.op, value = node.value, table.unpack(node) })
end

-- The nodes that a result rests on, operands first.
---@param result layerlab.Node
---@param leaf layerlab.Node? its operands are not followed
---@return layerlab.Node[]
function Graph.ancestry(result, leaf)
  local by_id, order = { [result.id] = result }, {}
  for id = result.id, 1, -1 do
    local node = by_id[id]
    for place = 1, node and node ~= leaf and #node or 0 do
      by_id[node[place].id] = node[place]
    end
  end
  for id = 1, result.id do
    order[#order + 1] = by_id[id]
  end
  return order
end

---@param value layerlab.Node|number
---@return layerlab.Node
function Graph:lift(value)
  if type(value) ~= "number" then
    return value.op == "typed" and value[1] or value
  elseif math.type(value) == "integer" and (value > EXACT or value < -EXACT) then
    Graph.refuse("uses an integer above 2^52")
  end
  return self:intern("=" .. string.pack("n", value), { op = "constant", value = value * 1.0 })
end

-- The same number, held as an integer under the given condition.
---@param node layerlab.Node
---@param integer layerlab.Condition
---@return layerlab.Node
function Graph:typed(node, integer)
  node = self:lift(node)
  if not integer then
    return node
  end
  local key = "typed " .. node.id .. " " .. (integer == true and "" or integer.id)
  return self:intern(key, { node, op = "typed", integer = integer })
end

---@param a layerlab.Condition
---@return layerlab.Condition
function Graph:negate(a)
  if type(a) == "boolean" then
    return not a
  end
  return a.op == "not" and a[1] or self:node("not", a)
end

---@param a layerlab.Condition
---@param b layerlab.Condition
---@return layerlab.Condition
function Graph:both(a, b)
  if a == true or b == true or a == b then
    return a == true and b or a ~= true and a
  end
  return a and b and a ~= self:negate(b) and self:node("and", a, b)
end

---@param a layerlab.Condition
---@param b layerlab.Condition
---@return layerlab.Condition
function Graph:either(a, b)
  if not a or not b or a == b then
    return a or b
  end
  return a == true or b == true or a == self:negate(b) or self:node("or", a, b)
end

---@param when layerlab.Condition
---@param yes layerlab.Condition
---@param no layerlab.Condition
---@return layerlab.Condition
function Graph:branch(when, yes, no)
  if yes == no then
    return yes
  end
  return self:either(self:both(when, yes), self:both(self:negate(when), no))
end

---@param condition layerlab.Condition
function Graph:fault_if(condition)
  self.fault = self:either(self.fault, self:both(self.reach, condition))
end

---@param value any
---@return boolean
function Graph:is_number(value)
  return type(value) == "number" or self.kinds[value] == "node"
end

---@param value layerlab.Node|number
---@return layerlab.Condition
function Graph.is_integer(value)
  return math.type(value) == "integer" or type(value) == "table" and value.integer
end

-- `yes` where the condition holds, else `no`.
---@param when layerlab.Condition
---@param yes any
---@param no any
---@return any
function Graph:choose(when, yes, no)
  if when == true or Graph.same(yes, no) then
    return yes
  elseif not when then
    return no
  elseif when.op == "not" then
    return self:choose(when[1], no, yes)
  elseif self:is_number(yes) and self:is_number(no) then
    return self:typed(self:node("select", when, yes, no),
      self:branch(when, Graph.is_integer(yes), Graph.is_integer(no)))
  end
  local choice = { when = when, yes = yes, no = no, size = self:size(yes) + self:size(no) }
  if choice.size > MOST_NODES then
    Graph.refuse("is too long")
  end
  self.kinds[choice] = "choice"
  return choice
end

---@param value any
---@return integer leaves
function Graph:size(value)
  return self.kinds[value] == "choice" and value.size or 1
end

-- The condition under which `test` holds of the value, whichever way its choices fall.
---@param value any
---@param test fun(leaf: any): layerlab.Condition
---@return layerlab.Condition
function Graph:holds(value, test)
  if self.kinds[value] == "choice" then
    return self:branch(value.when, self:holds(value.yes, test), self:holds(value.no, test))
  end
  return test(value)
end

---@param value any
---@return layerlab.Condition
function Graph:truth(value)
  return self:holds(value, function(leaf) return not not leaf end)
end

-- The value as a number. Where it is nil or a boolean, Lua raises an error, and that is a fault.
---@param value any
---@return layerlab.Node|number
function Graph:number(value)
  local function numeric(part)
    if self.kinds[part] == "choice" then
      return self:choose(part.when, numeric(part.yes), numeric(part.no))
    elseif part and part ~= true and not self:is_number(part) then
      Graph.refuse("computes with a " .. type(part))
    end
    return self:is_number(part) and part or 0.0
  end
  self:fault_if(self:holds(value, function(leaf) return not self:is_number(leaf) end))
  return numeric(value)
end

-- The result of an operator that keeps integers, where `integer` says that it did.
---@param node layerlab.Node
---@param integer layerlab.Condition
---@return layerlab.Node
function Graph:integral(node, integer)
  if not integer then
    return node
  end
  self:fault_if(self:both(integer, self:negate(self:node("le", self:node("abs", node), EXACT))))
  -- Integers have no -0.
  return self:typed(self:choose(integer, self:node("add", node, 0.0), node), integer)
end

local OPERATORS = {
  add = function(a, b) return a + b end,
  sub = function(a, b) return a - b end,
  mul = function(a, b) return a * b end,
  div = function(a, b) return a / b end,
  mod = function(a, b) return a % b end,
  pow = function(a, b) return a ^ b end,
  idiv = function(a, b) return a // b end,
  neg = function(a) return -a end,
  band = function(a, b) return a & b end,
  bor = function(a, b) return a | b end,
  bxor = function(a, b) return a ~ b end,
  shl = function(a, b) return a << b end,
  shr = function(a, b) return a >> b end,
  bnot = function(a) return ~a end,
}
local BITWISE = { band = true, bor = true, bxor = true, shl = true, shr = true, bnot = true }

-- Calls a pure function on known values. If that raises an error, so would Lua.
---@param fn function
---@param ... any
---@return any
function Graph:fold(fn, ...)
  local ok, result = pcall(fn, ...)
  self:fault_if(not ok)
  return not ok and 0.0 or result
end

---@param op string a key of OPERATORS
---@param a any
---@param b any for a unary operator, `a` again
---@return layerlab.Node|number
function Graph:arithmetic(op, a, b)
  a, b = self:number(a), self:number(b)
  if type(a) == "number" and type(b) == "number" then
    return self:fold(OPERATORS[op], a, b)
  elseif BITWISE[op] then
    Graph.refuse("uses a bitwise operator on a value that varies")
  elseif op == "pow" and b == 2 then
    return self:node("mul", a, a)
  elseif op == "pow" or op == "div" then
    return self:node(op, a, b)
  end
  local node = op == "neg" and self:node(op, a) or self:node(op == "idiv" and "div" or op, a, b)
  return self:integral(op == "idiv" and self:node("floor", node) or node,
    self:both(Graph.is_integer(a), Graph.is_integer(b)))
end

---@param op "lt"|"le"
---@param a any
---@param b any
---@return layerlab.Condition
function Graph:compare(op, a, b)
  a, b = self:number(a), self:number(b)
  if type(a) == "number" and type(b) == "number" then
    return a < b or op == "le" and a == b
  end
  return self:node(op, a, b)
end

---@param a any
---@param b any
---@return layerlab.Condition
function Graph:equal(a, b)
  return self:holds(a, function(first)
    return self:holds(b, function(second)
      if self.kinds[first] or self.kinds[second] then
        return self:is_number(first) and self:is_number(second) and self:node("eq", first, second)
      elseif rawequal(first, second) then
        return true
      elseif type(first) == type(second) and (type(first) == "table" or type(first) == "userdata") then
        Graph.refuse("compares two " .. type(first) .. "s")
      end
      return false
    end)
  end)
end

return Graph
