-- Turns the nodes of a graph into a program for src/expr.
local core = require "layerlab.core"
local Graph = require "layerlab.compile.graph"

-- These turn a small change in an operand into a large one, so their operands must be Lua's to the last bit.
local DECIDING = { lt = true, le = true, eq = true, floor = true, mod = true, fmod = true, lookup = true }
-- The bits of `varies` in src/expr/program.h.
local ARGUMENTS = { s = 1, t = 2, input = 4 }

local COORDINATE = { op = "s" }

---@param order layerlab.Node[] operands first, and the result last
---@param variable layerlab.Node? one of them that is not computed, but given as s
---@return userdata program
return function(order, variable)
  local last_user, exact = {}, {}
  for index = #order, 1, -1 do
    local node = order[index]
    for _, operand in ipairs(node == variable and COORDINATE or node) do
      last_user[operand] = last_user[operand] or node
      exact[operand] = exact[operand] or exact[node] or DECIDING[node.op]
    end
  end
  local code, entries, free, registers = {}, {}, {}, 0
  for index, node in ipairs(order) do
    local source = node == variable and COORDINATE or node
    local entry = { table.remove(free) or registers, op = source.op, value = source.value, exact = exact[node],
      varies = ARGUMENTS[source.op] or 0 }
    registers = math.max(registers, entry[1] + 1)
    for place, operand in ipairs(source) do
      entry[place + 1], entry.varies = entries[operand][1], entry.varies | entries[operand].varies
      if last_user[operand] == node then
        free[#free + 1], last_user[operand] = entries[operand][1], nil
      end
    end
    code[index], entries[node] = entry, entry
  end
  if registers > core.most_registers then
    Graph.refuse("holds too many values at once")
  end
  return core.program(code, registers)
end
