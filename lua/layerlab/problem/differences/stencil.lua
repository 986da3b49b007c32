-- A stencil at one eps, with its arguments bound by name: compiled if it can be, and ready for the interpreter.
local compile = require "layerlab.compile"
local captures = require "layerlab.compile.captures"
local derivative = require "layerlab.compile.derivative"
local fail = require "layerlab.base.fail"
local named = require "layerlab.problem.differences.stencils"
local numbers = require "layerlab.input.numbers"
local problems = require "layerlab.problem"
local syntax = require "layerlab.problem.file.syntax"
local text = require "layerlab.input.text"

---@class layerlab.BoundStencil what src/host/stencil.c reads
---@field place string the user's line, with which a message begins
---@field own boolean it is the user's function, and not a named one
---@field weights fun(...: number): number, number, number, number, number, number from the arguments but eps, in order
---@field results fun(...: number): ... what the program gives, from the core's inputs and then s and t
---@field moving integer[] the places of the arguments that it takes, and that depend on the solution
---@field flux_form boolean? v is differenced as a flux
---@field program userdata?
---@field reason string? why there is no program
---@field outdated fun(): boolean whether what the program rests on has changed
---@field takes_t boolean
---@field takes_b boolean
---@field takes_i boolean
---@field lumped boolean it never gives the w
---@field balanced boolean? its three l add up to 0
---@field bound userdata? as the core takes it

local stencil = {}

-- The first ten are in the order of StencilInput in src/schemes/difference/stencil.h.
local ARGUMENTS = { "h_left", "h_right", "a", "a_left", "a_right", "k_left", "k_right", "b", "i", "N", "s", "t", "eps" }
local PLACE = {}
for place, name in ipairs(ARGUMENTS) do
  PLACE[name] = place
end

-- The core's inputs go on with U at the three nodes.
local INPUTS, U_LEFT = 13, 11

-- The term behind each argument that may depend on the solution.
local TERMS = { a = "a", a_left = "a", a_right = "a", k_left = "k", k_right = "k", b = "b" }

-- The interpreter's derivatives are differences over this fraction of an argument, or of the second number.
local STEP, SMALL = 1e-7, 1e-2

local ADVICE = {
  h = "the two cells have the widths h_left and h_right", k = "k_left and k_right are k at the cells' midpoints",
  x = "the node's place is s", tau = "a stencil gives the differences in s alone, and theta those in t",
}

-- "at node 3 of 16 (s = 0.25), t = 0.5"
---@param model layerlab.Model
---@param at { i: number, N: number, s: number, t: number }
---@return string
function stencil.locate(model, at)
  return ("at node %.0f of %.0f (s = %.10g)%s"):format(at.i, at.N, at.s,
    model.steady and "" or (", t = %.6g"):format(at.t))
end

---@param fn function
---@param place string
---@return string[] names
local function parameters_of(fn, place)
  local info, names = debug.getinfo(fn, "u"), {}
  if info.isvararg then
    fail("%s: a stencil's arguments are bound by name, so it must list them, as in function(h_left, h_right, a, eps)",
      place)
  end
  for index = 1, info.nparams do
    local name = debug.getlocal(fn, index) or "?"
    names[index] = PLACE[name] and name or fail("%s: a stencil has no argument '%s'%s", place, name,
      ADVICE[name] and "; " .. ADVICE[name] or text.advise(name, PLACE))
  end
  return names
end

---@param model layerlab.Model
---@param fn function
---@param names string[]
---@param place string
---@return function
local function interpreter(model, fn, names, place)
  local function refuse(given, what, advice)
    fail("%s %s%s", what, stencil.locate(model,
      { i = given[PLACE.i], N = given[PLACE.N], s = given[PLACE.s], t = given[PLACE.t] }), advice)
  end
  return function(...)
    local given, arguments = { ... }, {}
    given[PLACE.eps] = model.eps
    for index, name in ipairs(names) do
      local value = given[PLACE[name]]
      arguments[index] = (name == "i" or name == "N") and math.tointeger(value) or value
    end
    local results = table.pack(pcall(fn, table.unpack(arguments)))
    if not results[1] then
      local message = type(results[2]) == "string" and syntax.restore_path(results[2], place:match("^(.*):") or "")
        or "error: " .. text.show(results[2])
      refuse(given, (message:find(":%d+: ") and "" or place .. ": ") .. message .. " (in the stencil",
        ")" .. syntax.advice(message))
    elseif results.n ~= 4 and results.n ~= 7 then
      refuse(given, ("%s: the stencil returned %s"):format(place, type(results[2]) == "table" and "a table"
        or ("%d value%s"):format(results.n - 1, results.n == 2 and "" or "s")),
        "; it must return the three l, and may add the three w")
    end
    for index = 2, results.n do
      if not numbers.is_finite(results[index]) then
        refuse(given, ("%s: the stencil returned %s as weight %d"):format(place, text.show(results[index]), index - 1),
          "; it must give finite numbers")
      end
    end
    return results[2], results[3], results[4], results[5] or 0, results[6] or 1, results[7] or 0
  end
end

-- The weights, and then the derivative of sum l U in each moving argument. Of the differences on the two sides the
-- smaller counts, as the other may be across a switch.
---@param bound layerlab.BoundStencil
---@return function
local function interpreted_results(bound)
  return function(...)
    local inputs = { ... }
    local given = { [PLACE.s] = inputs[INPUTS + 1], [PLACE.t] = inputs[INPUTS + 2] }
    local results = { bound.weights(table.unpack(table.move(inputs, 1, PLACE.N, 1, given), 1, PLACE.t)) }
    local weights, u_left, u, u_right = { table.unpack(results) }, table.unpack(inputs, U_LEFT, INPUTS)
    local function slope(place, step)
      given[place] = inputs[place] + step
      local left, centre, right = bound.weights(table.unpack(given, 1, PLACE.t))
      given[place] = inputs[place]
      return ((left - weights[1]) * (u_left - u) + (right - weights[3]) * (u_right - u)
        + (left + right + centre - (weights[1] + weights[3] + weights[2])) * u) / step
    end
    for index, place in ipairs(bound.moving) do
      local step = STEP * math.max(math.abs(inputs[place]), SMALL)
      local above = slope(place, step)
      local below = math.abs(inputs[place]) > step and slope(place, -step) or above
      results[(bound.lumped and 3 or 6) + index] = math.abs(below) < math.abs(above) and below or above
    end
    return table.unpack(results)
  end
end

-- The results of the program. Where the function returns anything but three numbers or six, the interpreter is asked,
-- and explains.
---@param bound layerlab.BoundStencil
---@return fun(graph: layerlab.Graph, values: layerlab.Values): (layerlab.Node|number)[]
local function results_for(bound)
  return function(graph, values)
    local results, weighted = {}, graph:truth(values[4])
    bound.lumped = values.n <= 3
    graph:fault_if(graph:truth(values[7]))
    for index = 1, bound.lumped and 3 or 6 do
      results[index] = graph:number(graph:choose(index <= 3 or weighted, values[index], index == 5 and 1.0 or 0.0))
    end
    local sum
    for index = 1, bound.moving[1] and 3 or 0 do
      local part = graph:node("mul", results[index], graph:input(U_LEFT + index - 2))
      sum = sum and graph:node("add", sum, part) or part
    end
    for _, place in ipairs(bound.moving) do
      results[#results + 1] = derivative.of(graph, sum, place - 1)
    end
    return results
  end
end

---@param model layerlab.View
---@param given string|function
---@param interpret boolean?
---@return layerlab.BoundStencil
function stencil.bind(model, given, interpret)
  local fn, own = named[given] or given, true
  for _, known in pairs(named) do
    own = own and fn ~= known
  end
  local place = own and problems.place_of(fn) or problems.where(model.problem, table.unpack(model.path("stencil")))
  local names, arguments, takes, moving = parameters_of(fn, place), {}, {}, {}
  for _, capture in ipairs(captures(fn).eps) do
    if capture.value ~= model.eps then
      fail("%s: the stencil uses a captured variable eps = %s, but this run has eps = %s; take eps as an argument",
        problems.place_of(capture.fn), numbers.label(capture.value), numbers.label(model.eps))
    end
  end
  for index, name in ipairs(names) do
    arguments[index] = name == "eps" and model.eps or (name == "s" or name == "t") and name
      or { input = PLACE[name] - 1 }
    moving[#moving + 1] = TERMS[name] and not takes[name] and model.species[1].bound[TERMS[name]].full and PLACE[name]
      or nil
    takes[name] = true
  end
  local bound = { place = place, own = own, weights = interpreter(model, fn, names, place), takes_t = takes.t,
    takes_b = takes.b, takes_i = takes.i, moving = moving }
  bound.results = interpreted_results(bound)
  local compiled = interpret and { reason = "--interpret was given" } or compile(fn, arguments, results_for(bound))
  bound.program, bound.reason, bound.lumped = compiled.program, compiled.reason, compiled.program and bound.lumped
  function bound.outdated() return compiled.dependencies:changed() end
  return bound
end

return stencil
