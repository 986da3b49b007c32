-- Runs a function's bytecode on symbolic values. At a branch that depends on s or t the state splits in two.
-- The state at the earliest instruction always goes next, so the two meet again where the branches join.
local bytecode = require "layerlab.compile.bytecode"
local Graph = require "layerlab.compile.graph"
local library = require "layerlab.compile.library"
local opcodes = require "layerlab.compile.opcodes"

---@class layerlab.Tracing
---@field graph layerlab.Graph
---@field dependencies layerlab.Dependencies
---@field closures table<function, layerlab.Closure> those made by the traced code
---@field steps integer
---@field depth integer
---@field line integer? of the instruction being traced

---@alias layerlab.Closure { prototype: layerlab.Prototype, upvalue: fun(index: integer): any }
---@alias layerlab.State { R: table, reach: layerlab.Condition, top: integer? }
---@alias layerlab.Values { n: integer, [integer]: any }

---@class layerlab.Frame
---@field trace layerlab.Tracing
---@field graph layerlab.Graph
---@field dependencies layerlab.Dependencies
---@field prototype layerlab.Prototype
---@field K table
---@field upvalue fun(index: integer): any
---@field waiting table<integer, layerlab.State> by instruction
---@field captured table<integer, boolean> registers that a closure has copied
---@field state layerlab.State?
---@field results layerlab.Values?
local Frame = {}
Frame.__index = Frame

local MOST_STEPS, DEEPEST = 30000, 40

local REASONS = {
  SETUPVAL = "assigns to a variable outside itself",
  SETTABUP = "assigns to a global",
  SETTABLE = "assigns to a table",
  SETI = "assigns to a table",
  SETFIELD = "assigns to a table",
  NEWTABLE = "builds a table",
  CONCAT = "joins strings",
  VARARGPREP = "takes a variable number of arguments",
}

---@param register integer
---@param value any
function Frame:set(register, value)
  if self.captured[register] then
    Graph.refuse("assigns to a variable that an inner function uses")
  end
  self.state.R[register] = value
end

---@param value any
---@return any
function Frame:known(value)
  if self.graph.kinds[value] then
    Graph.refuse("uses a table, a key or a function that varies")
  end
  return value
end

---@param holder any
---@param key any
---@return any
function Frame:index(holder, key)
  holder = self:known(holder)
  return self.graph.kinds[key] == "node"
    and require("layerlab.compile.lists")(self.graph, self.dependencies, holder, key)
    or self.dependencies:index(holder, key)
end

---@param first integer
---@param count integer below 0: up to the last result of the call before
---@return layerlab.Values
function Frame:gather(first, count)
  count = count < 0 and self.state.top - first or count
  return table.move(self.state.R, first, first + count - 1, 1, { n = count })
end

---@param first integer
---@param count integer below 0: all
---@param values layerlab.Values
function Frame:receive(first, count, values)
  if count < 0 and values.ragged then
    Graph.refuse("passes on a number of results that varies")
  end
  count = count < 0 and values.n or count
  for index = 1, count do
    self:set(first + index - 1, values[index])
  end
  self.state.top = first + count
end

---@param values layerlab.Values
function Frame:finish(values)
  local others = self.results
  if others then
    values.ragged = values.ragged or others.ragged or values.n ~= others.n
    values.n = math.max(values.n, others.n)
    for index = 1, values.n do
      values[index] = self.graph:choose(self.state.reach, values[index], others[index])
    end
  end
  self.results, self.state = values, nil
end

-- The closure copies what it captures, which is sound as long as those registers are never set again.
---@param register integer
---@param prototype layerlab.Prototype
function Frame:close_over(register, prototype)
  local values = {}
  local function upvalue(index) return values[index] end
  self.trace.closures[upvalue] = { prototype = prototype, upvalue = upvalue }
  self:set(register, upvalue)
  for index, source in ipairs(prototype.upvalues) do
    if source.in_stack then
      values[index], self.captured[source.index] = self.state.R[source.index], true
    else
      values[index] = self.upvalue(source.index + 1)
    end
  end
end

-- The condition that tells two states apart, and the one under which either is reached.
---@param graph layerlab.Graph
---@param a layerlab.Node
---@param b layerlab.Node
---@return layerlab.Condition, layerlab.Condition
local function fork_of(graph, a, b)
  if a.op == "and" and b.op == "and" and a[1] == b[1] and a[2] == graph:negate(b[2]) then
    return a[2], a[1]
  end
  return a, graph:either(a, b)
end

---@param pc integer
---@param state layerlab.State
function Frame:schedule(pc, state)
  local other = self.waiting[pc]
  if not state.reach then
    return
  elseif other then
    local when
    when, state.reach = fork_of(self.graph, state.reach, other.reach)
    for register = 0, self.prototype.size - 1 do
      state.R[register] = self.graph:choose(when, state.R[register], other.R[register])
    end
  end
  self.waiting[pc] = state
end

---@param pc integer
---@param outer layerlab.Condition under which the function was called
function Frame:execute(pc, outer)
  local graph, trace, state, instruction = self.graph, self.trace, self.waiting[pc], self.prototype.code[pc]
  self.waiting[pc], self.state = nil, state
  trace.steps, trace.line = trace.steps + 1, instruction.line
  if trace.steps > MOST_STEPS then
    Graph.refuse("has a loop that is too long, or whose end varies")
  end
  local handler = opcodes[instruction.op]
    or Graph.refuse(REASONS[instruction.op] or "uses the instruction " .. instruction.op)
  graph.reach = graph:both(outer, state.reach)
  local jump, when = handler(self, state.R, instruction)
  if type(when) == "table" then
    local copy = table.move(state.R, 0, self.prototype.size - 1, 0, {})
    self:schedule(pc + 1 + jump, { R = copy, reach = graph:both(state.reach, when) })
    state.reach, jump = graph:both(state.reach, graph:negate(when)), nil
  end
  if self.state then
    self:schedule(pc + 1 + (when ~= false and jump or 0), state)
  end
end

local ipairs_step = ipairs {}

---@param fn function
---@param index integer from 1
---@return any
local function upvalue_of(fn, index)
  return (select(2, debug.getupvalue(fn, index)))
end

---@param trace layerlab.Tracing
---@param fn any
---@return layerlab.Closure
local function closure_of(trace, fn)
  if type(fn) ~= "function" then
    Graph.refuse(trace.graph.kinds[fn] and "calls a function that varies" or "calls a " .. type(fn))
  end
  return trace.closures[fn] or {
    prototype = bytecode.read(fn) or Graph.refuse("calls a library function that is not plain maths"),
    upvalue = function(index) return trace.dependencies:read(upvalue_of, fn, index) end,
  }
end

---@param trace layerlab.Tracing
---@param fn any
---@param arguments layerlab.Values
---@return layerlab.Values
local function call(trace, fn, arguments)
  local graph = trace.graph
  if library.rules[fn] then
    return table.pack(library.rules[fn](graph, table.unpack(arguments, 1, arguments.n)))
  end
  local closure, outer = closure_of(trace, fn), graph.reach
  local frame = setmetatable({
    trace = trace, graph = graph, dependencies = trace.dependencies, prototype = closure.prototype,
    K = closure.prototype.constants, upvalue = closure.upvalue, captured = {},
    waiting = { { R = table.move(arguments, 1, closure.prototype.parameters, 0, {}), reach = true } },
  }, Frame)
  trace.depth = trace.depth + 1
  if trace.depth > DEEPEST then
    Graph.refuse("recurses too deeply, or to a depth that varies")
  end
  while next(frame.waiting) do
    local earliest = math.maxinteger
    for pc in pairs(frame.waiting) do
      earliest = math.min(earliest, pc)
    end
    frame:execute(earliest, outer)
  end
  trace.depth, graph.reach = trace.depth - 1, outer
  return frame.results or { n = 0 }
end

---@param fn any
---@param arguments layerlab.Values
---@return layerlab.Values
function Frame:call(fn, arguments)
  if fn == ipairs and type(self:known(arguments[1])) == "table" then
    return { ipairs_step, arguments[1], 0, n = 3 }
  elseif fn == ipairs_step and math.type(self:known(arguments[2])) == "integer" then
    local value = self:index(arguments[1], arguments[2] + 1)
    return value == nil and { n = 1 } or { arguments[2] + 1, value, n = 2 }
  end
  return call(self.trace, fn, arguments)
end

return call
