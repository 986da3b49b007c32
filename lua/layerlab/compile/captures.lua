-- What a function carries with it, whether or not it can be compiled: its numbers, and any captured eps.
local bytecode = require "layerlab.compile.bytecode"
local library = require "layerlab.compile.library"

local MOST_VALUES = 5000

---@class layerlab.Captures
---@field numbers number[] any of these may be a place where the function changes
---@field values any[] all that was met on the way
---@field eps { value: number, fn: function, field: boolean }[] variables and fields named eps, and their readers

---@param prototype layerlab.Prototype
---@param visit fun(value: any)
---@param names table<string, boolean> receives the names of the fields read: true if it may be a global
local function visit_constants(prototype, visit, names)
  for _, constant in pairs(prototype.constants) do
    visit(constant)
  end
  for _, instruction in ipairs(prototype.code) do
    if instruction.op == "LOADI" or instruction.op == "LOADF" then
      visit(instruction.Bx - bytecode.WIDE_BIAS)
    elseif instruction.op == "GETTABUP" or instruction.op == "GETFIELD" then
      local key = prototype.constants[instruction.C]
      names[key] = names[key] or instruction.op == "GETTABUP"
    end
  end
  for _, child in ipairs(prototype.children) do
    visit_constants(child, visit, names)
  end
end

---@param fn function
---@return layerlab.Captures
return function(fn)
  local found, seen, queue = { numbers = {}, values = {}, eps = {} }, {}, { fn }
  -- A table's field is followed only once its name has been met, so the rest of a library is left alone.
  local mentioned, waiting = {}, {}
  local function visit(value)
    found.values[#found.values + 1] = value
    if type(value) == "number" then
      found.numbers[#found.numbers + 1] = value
    elseif type(value) == "string" and not mentioned[value] then
      mentioned[value] = true
      for _, field in ipairs(waiting[value] or {}) do
        visit(field)
      end
    elseif (type(value) == "function" or type(value) == "table") and not seen[value] then
      seen[value], queue[#queue + 1] = true, value
    end
  end
  local function visit_field(key, value)
    if type(key) ~= "string" or type(value) == "number" or mentioned[key] then
      return visit(value)
    end
    waiting[key] = waiting[key] or {}
    table.insert(waiting[key], value)
  end
  local function visit_function(owner, prototype)
    local names = {}
    local function visit_variable(name, value)
      local eps = name == "eps" and value or names.eps ~= nil and type(value) == "table" and rawget(value, "eps")
      found.eps[#found.eps + 1] = type(eps) == "number" and { value = eps, fn = owner, field = name ~= "eps" } or nil
      visit(value)
    end
    visit_constants(prototype, visit, names)
    for index = 1, #prototype.upvalues do
      local name, value = debug.getupvalue(owner, index)
      if name ~= "_ENV" then
        visit_variable(name, value)
      elseif type(value) == "table" then
        for key, global in pairs(names) do
          visit_variable(key, global and rawget(value, key))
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
    elseif library.primitives[value] then
      visit(library.primitives[value])
    elseif type(value) == "table" then
      for key, item in next, value do
        if #found.numbers < MOST_VALUES then
          visit_field(key, item)
        end
      end
    elseif bytecode.read(value) then
      visit_function(value, bytecode.read(value))
    end
  end
  return found
end
