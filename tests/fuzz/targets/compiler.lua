-- Wherever a compiled function gives a finite value, the interpreter gives the very same, and the value lies within the
-- program's bounds. Where the function is smooth in an input, the program's derivative is that of its differences.
local compile = require "layerlab.compile"
local derivative = require "layerlab.compile.derivative"
local driver = require "driver"
local environment = require "layerlab.problem.file.environment"
local is_finite = require("layerlab.input.numbers").is_finite
local source_from = require "source"

local POINTS, EPS = { -2.0, -0.5, -0.0, 0.0, 0.1, 0.5, 1.0, 3.0, 1e17 }, 0.25
local INPUTS = { { 0.37, -1.3, 2.21, 0.0, 0.5, 0.83, -0.29, 1.0, 4.7 },
  { 1.63, 0.41, -0.77, 0.0, 3.0, 0.5, 2.9, -2.3, 0.19 } }
local STEP = 1e-4
-- The search places a switch only to within this fraction of its coordinate.
local RESOLUTION = 2e-15

local globals = environment.new(true, false)
globals.ramp = require("layerlab.compile.library").lookup({ 0, 0.5, 0.5, 2 }, { 1, 2, -1, 0 }, false)

---@param graph layerlab.Graph
---@param values layerlab.Values
---@return (layerlab.Node|number)[]
local function with_slopes(graph, values)
  local result = graph:lift(graph:number(values[1]))
  derivative.is_affine(result)
  derivative.thresholds(result)
  return { result, derivative.of(graph, result, 0), derivative.of(graph, result, 1) }
end

---@param fn function
---@param point number[] s, t, u and w
---@param compiled number
---@return string? fault
local function check_value(fn, point, compiled)
  local ok, value = driver.bounded(fn, point[1], point[2], EPS, point[3], point[4])
  if ok == false or ok and not (type(value) == "number" and value + 0.0 == compiled) then
    return ("the program gives %.17g and Lua %s"):format(compiled, value)
  end
end

---@param program userdata
---@param point number[]
---@param value number
---@return string? fault
local function check_bounds(program, point, value)
  for _, reach in ipairs { 0, 0.3 } do
    local s, t = reach + RESOLUTION * math.abs(point[1]), reach + RESOLUTION * math.abs(point[2])
    local low, high = driver.range(program, point[1] - s, point[1] + s / 2, point[2] - t, point[2] + t / 4)
    local slack = 1e-9 * (1 + math.abs(value))
    if value < low - slack or value > high + slack then
      return ("%.17g is outside the bounds %.17g and %.17g, %g around"):format(value, low, high, reach)
    end
  end
end

-- The slope counts as smooth if it is moderate and hardly changes over two steps, and the values follow a line there.
---@param program userdata
---@param point number[]
---@param input 1|2
---@return string? fault
local function check_slope(program, point, input)
  local rows = { {}, {}, {}, {} }
  for index = 1, 5 do
    for place, row in ipairs(rows) do
      row[index] = point[place] + (place == 2 + input and (index - 3) * STEP or 0)
    end
  end
  local results = { driver.fill(program, "s", rows[1], point[2], rows[3], rows[4]) }
  local values, slopes = results[1], results[1 + input]
  local measured = (values[4] - values[2]) / (2 * STEP)
  local allowed = 1e-2 * math.abs(measured)
  for index = 1, 4 do
    local rise = (values[index + 1] - values[index]) / STEP
    if not (math.abs(rise - measured) < allowed / 10 and math.abs(slopes[index + 1] - slopes[index]) < allowed / 10
        and math.abs(measured) < 1e3 and math.abs(measured) > 1e-6 * (1 + math.abs(values[index]))) then
      return nil
    end
  end
  return math.abs(slopes[3] - measured) > allowed
    and ("the slope in input %d is %.17g, but the values rise by %.17g"):format(input, slopes[3], measured) or nil
end

---@param input string
return function(input)
  local source = source_from(input)
  local fn = assert(load(source, "=input", "t", globals))()
  local ok, compiled = driver.bounded(compile, fn, { "s", "t", EPS, { input = 0 }, { input = 1 } }, with_slopes)
  assert(ok ~= false, ("%s:\n%s"):format(compiled, source))
  local program, other = ok and compiled.program, POINTS[#input % #POINTS + 1]
  for _, axis in ipairs(program and { "s", "t" } or {}) do
    for index, value in ipairs((driver.fill(program, axis, POINTS, other, INPUTS[1], INPUTS[2]))) do
      local point = { axis == "s" and POINTS[index] or other, axis == "t" and POINTS[index] or other, INPUTS[1][index],
        INPUTS[2][index] }
      local fault = is_finite(value) and (check_value(fn, point, value) or check_bounds(program, point, value)
        or check_slope(program, point, index % 2 + 1))
      if fault then
        error(("at s, t, u, w = %s %s:\n%s"):format(table.concat(point, ", "), fault, source), 0)
      end
    end
  end
end
