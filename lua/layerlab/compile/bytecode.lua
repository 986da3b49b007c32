-- Reads the bytecode of a Lua 5.4 function. The format is that of Lua's ldump.c and lopcodes.h.

---@class layerlab.Instruction
---@field op string
---@field A integer
---@field B integer
---@field C integer
---@field k boolean
---@field Bx integer
---@field sJ integer
---@field line integer

---@class layerlab.Prototype
---@field parameters integer
---@field size integer registers
---@field code layerlab.Instruction[]
---@field constants table<integer, any> from 0
---@field upvalues { in_stack: boolean, index: integer }[]
---@field children layerlab.Prototype[]

local bytecode = {}

local NAMES = {}
for name in ([[MOVE LOADI LOADF LOADK LOADKX LOADFALSE LFALSESKIP LOADTRUE LOADNIL GETUPVAL SETUPVAL GETTABUP
  GETTABLE GETI GETFIELD SETTABUP SETTABLE SETI SETFIELD NEWTABLE SELF ADDI ADDK SUBK MULK MODK POWK DIVK IDIVK
  BANDK BORK BXORK SHRI SHLI ADD SUB MUL MOD POW DIV IDIV BAND BOR BXOR SHL SHR MMBIN MMBINI MMBINK UNM BNOT NOT
  LEN CONCAT CLOSE TBC JMP EQ LT LE EQK EQI LTI LEI GTI GEI TEST TESTSET CALL TAILCALL RETURN RETURN0 RETURN1
  FORLOOP FORPREP TFORPREP TFORCALL TFORLOOP SETLIST CLOSURE VARARG VARARGPREP EXTRAARG]]):gmatch("%w+") do
  NAMES[#NAMES + 1] = name
end

-- What is added to the signed operands sBx, and sB and sC.
bytecode.WIDE_BIAS, bytecode.BIAS = 65535, 127

local HEADER_BYTES = 32

---@class layerlab.Reader
---@field data string
---@field at integer
local Reader = {}
Reader.__index = Reader

---@param format string
---@return any
function Reader:take(format)
  local value
  value, self.at = string.unpack(format, self.data, self.at)
  return value
end

---@return integer
function Reader:count()
  local value = 0
  repeat
    local byte = self:take("B")
    value = value << 7 | byte & 0x7f
  until byte >= 0x80
  return value
end

---@return string?
function Reader:text()
  local size = self:count()
  return size > 0 and self:take("c" .. size - 1) or nil
end

---@return any
function Reader:constant()
  local tag = self:take("B")
  if tag == 3 or tag == 19 then
    return self:take(tag == 3 and "j" or "n")
  elseif tag == 1 or tag == 17 then
    return tag == 17
  end
  return tag ~= 0 and self:text() or nil
end

---@param code layerlab.Instruction[]
---@param line integer where the function begins
function Reader:debug_information(code, line)
  local steps, absolute = {}, {}
  for pc = 1, self:count() do
    steps[pc] = self:take("b")
  end
  for _ = 1, self:count() do
    local pc = self:count()
    absolute[pc + 1] = self:count()
  end
  for pc, instruction in ipairs(code) do
    line = absolute[pc] or line + (steps[pc] or 0)
    instruction.line = line
  end
  for _ = 1, self:count() do
    self:text()
    self:count()
    self:count()
  end
  for _ = 1, self:count() do
    self:text()
  end
end

---@return layerlab.Prototype
function Reader:prototype()
  self:text()
  local line = self:count()
  self:count()
  local prototype = { parameters = self:take("B"), code = {}, constants = {}, upvalues = {}, children = {} }
  prototype.size = self:take("xB")
  for pc = 1, self:count() do
    local word = self:take("I4")
    prototype.code[pc] = {
      op = NAMES[(word & 0x7f) + 1], A = word >> 7 & 0xff, k = word & 0x8000 ~= 0, B = word >> 16 & 0xff,
      C = word >> 24, Bx = word >> 15, sJ = (word >> 7) - 0xffffff,
    }
  end
  for index = 0, self:count() - 1 do
    prototype.constants[index] = self:constant()
  end
  for index = 1, self:count() do
    prototype.upvalues[index] = { in_stack = self:take("B") ~= 0, index = self:take("Bx") }
  end
  for index = 1, self:count() do
    prototype.children[index] = self:prototype()
  end
  self:debug_information(prototype.code, line)
  return prototype
end

-- A fit runs its file again for each trial, which makes new functions of the same code.
local by_function, by_code = setmetatable({}, { __mode = "k" }), setmetatable({}, { __mode = "v" })

---@param fn function
---@return layerlab.Prototype? prototype nil for a C function
function bytecode.read(fn)
  if not by_function[fn] and debug.getinfo(fn, "S").what ~= "C" then
    local code = string.dump(fn)
    local prototype = by_code[code] or setmetatable({ data = code, at = HEADER_BYTES + 1 }, Reader):prototype()
    by_function[fn], by_code[code] = prototype, prototype
  end
  return by_function[fn]
end

-- For each operation, the operands beside A that are registers. Those marked "-" have no register in A.
local REGISTERS = { SETTABUP = "-c", SETTABLE = "Bc", SETI = "c", SETFIELD = "c", JMP = "-", EXTRAARG = "-",
  RETURN0 = "-", VARARGPREP = "-" }
for name in ([[MOVE GETI GETFIELD SELF ADDI ADDK SUBK MULK MODK POWK DIVK IDIVK BANDK BORK BXORK SHRI SHLI UNM BNOT NOT
  LEN EQ LT LE TESTSET]]):gmatch("%w+") do
  REGISTERS[name] = "B"
end
for name in ("GETTABLE ADD SUB MUL MOD POW DIV IDIV BAND BOR BXOR SHL SHR"):gmatch("%w+") do
  REGISTERS[name] = "BC"
end

-- Whether a function's code names one of its parameters.
---@param fn function
---@param index integer from 1
---@return boolean
function bytecode.uses_parameter(fn, index)
  local prototype, register = bytecode.read(fn), index - 1
  if not prototype or index > prototype.parameters then
    return false
  end
  for _, instruction in ipairs(prototype.code) do
    local operands = REGISTERS[instruction.op] or ""
    if not operands:find("-", 1, true) and instruction.A == register or operands:find("B") and instruction.B == register
        or (operands:find("C") or operands:find("c") and not instruction.k) and instruction.C == register then
      return true
    end
  end
  for _, child in ipairs(prototype.children) do
    for _, upvalue in ipairs(child.upvalues) do
      if upvalue.in_stack and upvalue.index == register then
        return true
      end
    end
  end
  return false
end

return bytecode
