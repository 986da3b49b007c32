-- Compiles a Lua function to a program that fills rows. docs/methods/speed.md lists what is covered.
local emit = require "layerlab.compile.emit"
local Graph = require "layerlab.compile.graph"
local trace_call = require "layerlab.compile.trace"
local Dependencies = require "layerlab.compile.dependencies"

---@class layerlab.Compiled
---@field program userdata? nil if the function needs the interpreter
---@field reason string? why it does
---@field dependencies layerlab.Dependencies what the program rests on
---@field constants number[] the numbers that met s or t
---@field lookups layerlab.Node[] where it reads a table

-- What a parameter receives: a coordinate, a number, nothing, or one of the row's inputs, which count from 0.
---@alias layerlab.Argument "s"|"t"|number|false|{ input: integer }

-- A graph with fewer nodes than this has no long step function in it.
local FEW_NODES = 48

---@param graph layerlab.Graph
---@param results (layerlab.Node|number)[] the first is NaN at a fault
---@return userdata program
local function program_of(graph, results)
  local result = graph:lift(graph:choose(graph.fault, 0 / 0, results[1]))
  for index = 2, #results do
    result = graph:intern(("output %d %d %d"):format(index, result.id, graph:lift(results[index]).id),
      { result, graph:lift(results[index]), op = "output", value = index - 1 })
  end
  local order = Graph.ancestry(result)
  return emit(#order < FEW_NODES and order or require("layerlab.compile.steps")(graph, order))
end

---@param fn function
---@param arguments layerlab.Argument[]
---@param results_of (fun(graph: layerlab.Graph, values: layerlab.Values): (layerlab.Node|number)[])? makes the
--- program's results from what the function returns; by default, the first value is the only result
---@return layerlab.Compiled
return function(fn, arguments, results_of)
  local graph = Graph.new()
  local trace = { graph = graph, dependencies = Dependencies.new(), closures = {}, steps = 0, depth = 0 }
  function graph.call(callee, values) return trace_call(trace, callee, values) end
  local ok, outcome = pcall(function()
    local values = { n = #arguments }
    for index, argument in ipairs(arguments) do
      values[index] = type(argument) == "string" and graph:node(argument)
        or type(argument) == "table" and graph:input(argument.input) or argument or nil
    end
    local returned = graph.call(fn, values)
    return program_of(graph, results_of and results_of(graph, returned) or { graph:number(returned[1]) })
  end)
  if not ok and type(outcome) ~= "table" then
    error(outcome, 0)
  end
  local compiled = { dependencies = trace.dependencies, constants = {}, lookups = {}, program = ok and outcome or nil }
  if not ok then
    compiled.reason = "it " .. outcome.reason .. (trace.line and (" (line %d)"):format(trace.line) or "")
  end
  for _, node in pairs(graph.shared) do
    compiled.constants[#compiled.constants + 1] = node.op == "constant" and node.value or nil
    compiled.lookups[#compiled.lookups + 1] = node.op == "lookup" and node or nil
  end
  return compiled
end
