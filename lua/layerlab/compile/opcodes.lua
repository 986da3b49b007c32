-- What each instruction does to a state of the trace. One that is not here sends the function to the interpreter.
local bytecode = require "layerlab.compile.bytecode"
local Graph = require "layerlab.compile.graph"

-- A handler gets the frame, the registers and the instruction. It may return a jump, relative to the next
-- instruction, and a condition under which to take it.
---@type table<string, fun(frame: layerlab.Frame, R: table, i: layerlab.Instruction): integer?, layerlab.Condition?>
local opcodes = {}

local BIAS, WIDE_BIAS = bytecode.BIAS, bytecode.WIDE_BIAS

local function nothing() end
opcodes.CLOSE, opcodes.MMBIN, opcodes.MMBINI, opcodes.MMBINK = nothing, nothing, nothing, nothing

function opcodes.MOVE(frame, R, i) frame:set(i.A, R[i.B]) end
function opcodes.LOADI(frame, _, i) frame:set(i.A, i.Bx - WIDE_BIAS) end
function opcodes.LOADF(frame, _, i) frame:set(i.A, i.Bx - WIDE_BIAS + 0.0) end
function opcodes.LOADK(frame, _, i) frame:set(i.A, frame.K[i.Bx]) end
function opcodes.LOADFALSE(frame, _, i) frame:set(i.A, false) end
function opcodes.LOADTRUE(frame, _, i) frame:set(i.A, true) end
function opcodes.GETUPVAL(frame, _, i) frame:set(i.A, frame.upvalue(i.B + 1)) end
function opcodes.GETTABUP(frame, _, i) frame:set(i.A, frame:index(frame.upvalue(i.B + 1), frame.K[i.C])) end
function opcodes.GETTABLE(frame, R, i) frame:set(i.A, frame:index(R[i.B], R[i.C])) end
function opcodes.GETI(frame, R, i) frame:set(i.A, frame:index(R[i.B], i.C)) end
function opcodes.GETFIELD(frame, R, i) frame:set(i.A, frame:index(R[i.B], frame.K[i.C])) end
function opcodes.LEN(frame, R, i) frame:set(i.A, frame.dependencies:length(frame:known(R[i.B]))) end
function opcodes.NOT(frame, R, i) frame:set(i.A, frame.graph:choose(frame.graph:truth(R[i.B]), false, true)) end
function opcodes.UNM(frame, R, i) frame:set(i.A, frame.graph:arithmetic("neg", R[i.B], R[i.B])) end
function opcodes.BNOT(frame, R, i) frame:set(i.A, frame.graph:arithmetic("bnot", R[i.B], R[i.B])) end
function opcodes.ADDI(frame, R, i) frame:set(i.A, frame.graph:arithmetic("add", R[i.B], i.C - BIAS)) end
function opcodes.SHRI(frame, R, i) frame:set(i.A, frame.graph:arithmetic("shr", R[i.B], i.C - BIAS)) end
function opcodes.SHLI(frame, R, i) frame:set(i.A, frame.graph:arithmetic("shl", i.C - BIAS, R[i.B])) end
function opcodes.CLOSURE(frame, _, i) frame:close_over(i.A, frame.prototype.children[i.Bx + 1]) end
function opcodes.JMP(_, _, i) return i.sJ end

for op in ("add sub mul mod pow div idiv band bor bxor shl shr"):gmatch("%a+") do
  opcodes[op:upper()] = function(frame, R, i) frame:set(i.A, frame.graph:arithmetic(op, R[i.B], R[i.C])) end
  opcodes[op:upper() .. "K"] = function(frame, R, i)
    frame:set(i.A, frame.graph:arithmetic(op, R[i.B], frame.K[i.C]))
  end
end

function opcodes.LFALSESKIP(frame, _, i)
  frame:set(i.A, false)
  return 1
end

function opcodes.LOADNIL(frame, _, i)
  for register = i.A, i.A + i.B do
    frame:set(register, nil)
  end
end

function opcodes.SELF(frame, R, i)
  local object, key = R[i.B], i.k and frame.K[i.C] or R[i.C]
  frame:set(i.A + 1, object)
  frame:set(i.A, frame:index(object, key))
end

-- A test skips the jump after it unless its outcome is k.
---@type table<string, fun(graph: layerlab.Graph, R: table, i: layerlab.Instruction, K: table): layerlab.Condition>
local TESTS = {
  EQ = function(graph, R, i) return graph:equal(R[i.A], R[i.B]) end,
  EQK = function(graph, R, i, K) return graph:equal(R[i.A], K[i.B]) end,
  EQI = function(graph, R, i) return graph:equal(R[i.A], i.B - BIAS) end,
  LT = function(graph, R, i) return graph:compare("lt", R[i.A], R[i.B]) end,
  LE = function(graph, R, i) return graph:compare("le", R[i.A], R[i.B]) end,
  LTI = function(graph, R, i) return graph:compare("lt", R[i.A], i.B - BIAS) end,
  LEI = function(graph, R, i) return graph:compare("le", R[i.A], i.B - BIAS) end,
  GTI = function(graph, R, i) return graph:compare("lt", i.B - BIAS, R[i.A]) end,
  GEI = function(graph, R, i) return graph:compare("le", i.B - BIAS, R[i.A]) end,
  TEST = function(graph, R, i) return graph:truth(R[i.A]) end,
}
for name, test in pairs(TESTS) do
  opcodes[name] = function(frame, R, i)
    local outcome = test(frame.graph, R, i, frame.K)
    if i.k then
      return 1, frame.graph:negate(outcome)
    end
    return 1, outcome
  end
end

function opcodes.TESTSET(frame, R, i)
  local graph, skip = frame.graph, frame.graph:truth(R[i.B])
  if i.k then
    skip = graph:negate(skip)
  end
  frame:set(i.A, graph:choose(skip, R[i.A], R[i.B]))
  return 1, skip
end

function opcodes.CALL(frame, R, i)
  frame:receive(i.A, i.C - 1, frame:call(R[i.A], frame:gather(i.A + 1, i.B - 1)))
end

function opcodes.TAILCALL(frame, R, i) frame:finish(frame:call(R[i.A], frame:gather(i.A + 1, i.B - 1))) end
function opcodes.RETURN(frame, _, i) frame:finish(frame:gather(i.A, i.B - 1)) end
function opcodes.RETURN0(frame, _, i) frame:finish(frame:gather(i.A, 0)) end
function opcodes.RETURN1(frame, _, i) frame:finish(frame:gather(i.A, 1)) end

-- Loops are unrolled, so their bounds must be known.
---@param frame layerlab.Frame
---@param R table
---@param A integer
---@return boolean
local function loop_continues(frame, R, A)
  for register = A, A + 2 do
    local known = type(R[register]) == "number" and math.abs(R[register] + 0.0) < Graph.EXACT
    if not known or R[A + 2] == 0 then
      Graph.refuse("has a loop whose bounds vary")
    end
  end
  frame:set(A + 3, R[A])
  return R[A + 2] > 0 and R[A] <= R[A + 1] or R[A + 2] < 0 and R[A] >= R[A + 1]
end

function opcodes.FORPREP(frame, R, i)
  if math.type(R[i.A]) and math.type(R[i.A + 2]) == "float" then
    frame:set(i.A, R[i.A] + 0.0)
  end
  return not loop_continues(frame, R, i.A) and i.Bx + 1 or nil
end

function opcodes.FORLOOP(frame, R, i)
  frame:set(i.A, frame.graph:arithmetic("add", R[i.A], R[i.A + 2]))
  return loop_continues(frame, R, i.A) and -i.Bx or nil
end

function opcodes.TFORPREP(_, R, i)
  if R[i.A + 3] ~= nil then
    Graph.refuse("has a loop with a closing value")
  end
  return i.Bx
end

function opcodes.TFORCALL(frame, R, i)
  frame:receive(i.A + 4, i.C, frame:call(R[i.A], frame:gather(i.A + 1, 2)))
end

function opcodes.TFORLOOP(frame, R, i)
  frame:set(i.A + 2, frame:known(R[i.A + 4]))
  return R[i.A + 4] ~= nil and -i.Bx or nil
end

return opcodes
