-- What a function carries with it, whether or not it can be compiled: its numbers, and any captured eps.
local bytecode = require "layerlab.compile.bytecode"
local library = require "layerlab.compile.library"

local MOST_VALUES = 5000

---@class layerlab.Captures
---@field numbers number[] any of these may be a place where the function changes
---@field eps { value: number, fn: function }[] variables named eps, and the functions that read them

---@param prototype layerlab.Prototype
---@param visit fun(value: any)
---@param names table<string, boolean> receives the names of the globals read
local function visit_constants(prototype, visit, names)
  for _, constant in pairs(prototype.constants) do
    visit(constant)
  end
  for _, instruction in ipairs(prototype.code) do
    if instruction.op == "LOADI" or instruction.op == "LOADF" then
      visit(instruction.Bx - bytecode.WIDE_BIAS)
    elseif instruction.op == "GETTABUP" then
      names[prototype.constants[instruction.C]] = true
    end
  end
  for _, child in ipairs(prototype.children) do
    visit_constants(child, visit, names)
  end
end

---@param fn function
---@return layerlab.Captures
return function(fn)
  local found, seen, queue = { numbers = {}, eps = {} }, {}, { fn }
  -- A table's functions and inner tables count only if the code mentions their key.
  local mentioned = {}
  local function visit(value)
    if type(value) == "string" then
      mentioned[value] = true
    elseif type(value) == "number" then
      found.numbers[#found.numbers + 1] = value
    elseif (type(value) == "function" or type(value) == "table") and not seen[value] then
      seen[value], queue[#queue + 1] = true, value
    end
  end
  local function visit_variable(owner, name, value)
    if name == "eps" and type(value) == "number" then
      found.eps[#found.eps + 1] = { value = value, fn = owner }
    end
    visit(value)
  end
  local function visit_function(owner, prototype)
    local globals = {}
    visit_constants(prototype, visit, globals)
    for index = 1, #prototype.upvalues do
      local name, value = debug.getupvalue(owner, index)
      if name ~= "_ENV" then
        visit_variable(owner, name, value)
      elseif type(value) == "table" then
        for global in pairs(globals) do
          visit_variable(owner, global, rawget(value, global))
        end
      end
    end
  end
  for position, value in ipairs(queue) do
    if position > MOST_VALUES then
      break
    elseif library.corners[value] then
      local corners = library.corners[value]
      table.move(corners, 1, #corners, #found.numbers + 1, found.numbers)
    elseif type(value) == "table" then
      for key, item in next, value do
        if #found.numbers < MOST_VALUES and (type(item) == "number" or type(key) ~= "string" or mentioned[key]) then
          visit(item)
        end
      end
    elseif bytecode.read(value) then
      visit_function(value, bytecode.read(value))
    end
  end
  return found
end
