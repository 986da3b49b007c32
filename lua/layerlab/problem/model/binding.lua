-- One of the user's functions or numbers, as the core samples it.
local arguments = require "layerlab.problem.model.arguments"
local bytecode = require "layerlab.compile.bytecode"
local captures = require "layerlab.compile.captures"
local compile = require "layerlab.compile"
local equations = require "layerlab.problem.equation"
local inputs = require "layerlab.problem.model.inputs"
local mistakes = require "layerlab.problem.model.mistakes"
local numbers = require "layerlab.input.numbers"
local problems = require "layerlab.problem"
local schema = require "layerlab.problem.schema"
local syntax = require "layerlab.problem.file.syntax"
local text = require "layerlab.input.text"

---@class layerlab.Binding what src/host/binding.c reads
---@field name string
---@field path (string|integer)[] the keys that lead to it in the problem's table
---@field number integer its place in the model's list
---@field value number|function
---@field parameters layerlab.Parameters?
---@field takes_s boolean
---@field takes_t boolean
---@field ignores_t boolean? it is a Lua function of s and t that makes no use of t
---@field candidates number[] places where it may break
---@field program userdata?
---@field lookups layerlab.Node[]? where it reads a table
---@field interpret boolean? the program is only read, to find features, and not run
---@field reason string? why it is interpreted
---@field refresh (fun(): userdata?)? gives the program again, after the user's code has run
---@field revision integer counts the times that it was compiled again
---@field explain layerlab.Explain
---@field full layerlab.Binding? if the field depends on the solution: its function, of which this is the typical mean
---@field typical number[]? of such a function: values of the inputs that it reads, at which it has a value
---@field sizes number[]? and the sizes of their data
---@field lows number[]? and the range of those
---@field highs number[]?
---@field omits_s boolean? it has no argument for s
---@field omits_t boolean?
---@field retired table<function, true>? the tables of its earlier programs, parts of which a solver may still hold
---@field affine boolean? whether it is linear in them
---@field landmarks table<integer, layerlab.Landmarks>? and where it may switch or peak

---@alias layerlab.Explain fun(s: number, t: number, returned: boolean, what: any, state: number[]?): string

---@class layerlab.Field
---@field name string
---@field path (string|integer)[]
---@field coordinates string[]
---@field species table<string, integer>? the names of parameters that receive the solution

local bindings = {}

-- Whether a function of one variable is finite, and moderate, on both sides of the point where it failed.
---@param model layerlab.Model
---@param binding layerlab.Binding
---@param s number
---@param t number
---@return boolean
local function is_isolated(model, binding, s, t)
  local function beside(step)
    local ok, value = pcall(binding.value, (binding.takes_s and s or t) * (1 + step), model.eps)
    return ok and numbers.is_finite(value) and math.abs(value) < 1e10
  end
  return binding.takes_s ~= binding.takes_t and beside(-1e-12) and beside(1e-12)
end

---@param model layerlab.Model
---@param binding layerlab.Binding
---@return layerlab.Explain
local function explainer(model, binding)
  return function(s, t, returned, what, state)
    local point = {}
    point[#point + 1] = binding.takes_s and ("s = %.10g"):format(s) or nil
    point[#point + 1] = binding.takes_t and ("t = %.10g"):format(t) or nil
    for _, number in ipairs(binding.parameters.reads) do
      point[#point + 1] = ("%s = %.6g"):format(inputs.name(model, number), state[number])
    end
    local at = table.concat(point, ", ")
    local place = problems.place_of(binding.value) or problems.where(model.problem, table.unpack(binding.path))
    local gloss = equations.gloss(model.translation, binding.name)
    if returned then
      local advice = not binding.parameters.named and is_isolated(model, binding, s, t)
        and "; only this point lacks one: branch with <= or else"
        or what == nil and "; is a `return` missing?"
        or type(what) == "boolean" and "; write `condition and 1 or 0`" or ""
      return ("%s: %s returned %s at %s; it must give a finite number%s%s")
        :format(place, binding.name, text.show(what), at, advice, gloss)
    end
    local message = type(what) == "string" and syntax.restore_path(what, place:match("^(.*):") or "")
      or "error: " .. text.show(what)
    local placed = message:find(gloss == "" and ":%d+: " or place .. ": ", 1, gloss ~= "")
    return ("%s%s (in %s at %s)%s%s"):format(placed and "" or place .. ": ", message, binding.name, at,
      syntax.advice(message), gloss)
  end
end

-- The program gives the value, and then its derivative in each input that it reads.
---@param fn function
---@param given layerlab.Argument[]
---@param reads integer[]
---@return layerlab.Compilation
local function compile_with_slopes(fn, given, reads)
  local made = { affine = false }
  made.compiled = compile(fn, given, reads[1] and function(graph, values)
    local derivative, results = require "layerlab.compile.derivative", { graph:lift(graph:number(values[1])) }
    for index = 1, #reads do
      results[index + 1] = derivative.of(graph, results[1], index - 1)
    end
    made.affine, made.landmarks = derivative.is_affine(results[1]), derivative.landmarks(results[1])
    return results
  end)
  return made
end

---@alias layerlab.Compilation { compiled: layerlab.Compiled, affine: boolean, landmarks: table?, signature: string }

-- What was last made of each function. A sweep or a study binds the same functions again and again.
---@type table<function, layerlab.Compilation>
local latest = setmetatable({}, { __mode = "k" })

---@param binding layerlab.Binding
---@param eps number
---@return layerlab.Compiled
local function compile_binding(binding, eps)
  local fn, given, words, slots = binding.value, {}, {}, {}
  for slot, input in ipairs(binding.parameters.reads) do
    slots[input] = { input = slot - 1 }
  end
  for index, source in ipairs(binding.parameters) do
    given[index] = source == "eps" and eps or math.type(source) and (slots[source] or 0.0) or source
    local uses_eps = source == "eps" and (not bytecode.read(fn) or bytecode.uses_parameter(fn, index))
    words[index] = uses_eps and ("%a"):format(eps) or tostring(source)
  end
  local made, signature = latest[fn], table.concat(words, " ")
  if not made or made.signature ~= signature or made.compiled.dependencies:changed() then
    made = compile_with_slopes(fn, given, binding.parameters.reads)
    made.signature, latest[fn] = signature, made
  end
  binding.affine, binding.landmarks = made.affine, made.landmarks
  return made.compiled
end

---@param binding layerlab.Binding
---@param eps number
---@return layerlab.Compiled
local function attach_program(binding, eps)
  local compiled = compile_binding(binding, eps)
  binding.program, binding.reason, binding.lookups = compiled.program, compiled.reason, compiled.lookups
  binding.refresh = compiled.program and compiled.dependencies.reads[1] and function()
    if compiled.dependencies:changed() then
      binding.retired = binding.retired or {}
      for _, node in ipairs(binding.parameters.named and compiled.lookups or {}) do
        binding.retired[node.value] = true
      end
      compiled, binding.revision = compile_binding(binding, eps), binding.revision + 1
    end
    return compiled.program
  end or nil
  return compiled
end

-- Where the search should take a close look: at `d` and `breaks`, and at each number that the function holds, and
-- its negative. A break that is within rounding of one of these is put exactly there.
---@param model layerlab.Model
---@param coordinates string[]
---@param lists number[][]
---@return number[] candidates increasing
local function candidates_of(model, coordinates, lists)
  local candidates = {}
  for _, coordinate in ipairs(coordinates) do
    local from, to = coordinate == "s" and model.from or 0, coordinate == "s" and model.to or model.T
    for _, list in ipairs { schema.list(model.problem[coordinate == "s" and "d" or "breaks"]) or {},
        table.unpack(lists) } do
      for _, number in ipairs(list) do
        candidates[#candidates + 1] = number > from and number < to and number + 0.0 or nil
        candidates[#candidates + 1] = -number > from and -number < to and -number + 0.0 or nil
      end
    end
  end
  return numbers.sorted(candidates)
end

---@param model layerlab.Model
---@param field layerlab.Field
---@param value number|function
---@param species table<string, integer>
---@return layerlab.Binding
local function describe(model, field, value, species)
  local coordinates = field.coordinates
  local binding = { name = field.name, path = field.path, value = value, candidates = {}, revision = 0,
    takes_s = coordinates[1] == "s", takes_t = coordinates[#coordinates] == "t" }
  if type(value) == "function" then
    binding.parameters, binding.explain = arguments.of(value, coordinates, species), explainer(model, binding)
    binding.ignores_t = coordinates[2] and not binding.parameters.named and bytecode.read(value)
      and not debug.getinfo(value, "u").isvararg and not bytecode.uses_parameter(value, 2)
  end
  return binding
end

---@param model layerlab.Model
---@param binding layerlab.Binding
---@param interpret boolean?
---@return layerlab.Compiled?
local function prepare(model, binding, interpret)
  local compiled = binding.parameters and attach_program(binding, model.eps)
  if compiled and interpret then
    binding.interpret, binding.reason = true, "--interpret was given"
  end
  return compiled
end

-- Appends a binding to the model's list.
---@param model layerlab.Model
---@param field layerlab.Field
---@param value number|function
---@param options { interpret: boolean?, warn: fun(message: string) }
---@return layerlab.Binding
function bindings.add(model, field, value, options)
  local binding = describe(model, field, value, field.species or {})
  local captured = binding.parameters and captures(value)
  if captured then
    mistakes.check_function(model, binding, field, captured, options.warn)
  end
  if captured and binding.parameters.named then
    local full, mean = binding
    local compiled = prepare(model, full, options.interpret)
    full.omits_s = arguments.omits(value, full.parameters, "s")
    full.omits_t = arguments.omits(value, full.parameters, "t")
    full.candidates = compiled.program and {} or numbers.sorted(table.move(captured.numbers, 1, #captured.numbers,
      #compiled.constants + 1, { table.unpack(compiled.constants) }))
    mean = require("layerlab.problem.model.typical").mean(model, full, field.coordinates, model.typical_states())
    binding = describe(model, field, mean, {})
    binding.full = full.parameters.reads[1] and full
  end
  local compiled = prepare(model, binding, options.interpret)
  if compiled then
    binding.candidates = candidates_of(model, field.coordinates,
      { compiled.constants, not compiled.program and captured.numbers or nil })
  end
  if binding.full then
    binding.reason, model.nonlinear = binding.full.reason, model.nonlinear or binding
  end
  binding.number = #model.bindings + 1
  model.bindings[binding.number] = binding
  return binding
end

-- A list of values that differs whenever something that the function reads has changed.
---@param binding layerlab.Binding
---@return any[]
function bindings.state(binding)
  binding = binding.full or binding
  if type(binding.value) ~= "function" then
    return {}
  end
  local program = binding.refresh and binding.refresh() or not binding.refresh and binding.program
  return program and { binding.revision } or captures(binding.value).values
end

return bindings
