-- Problem files that run, but would not mean what their author meant.
local bytecode = require "layerlab.compile.bytecode"
local fail = require "layerlab.base.fail"
local loader = require "layerlab.problem.file.loader"
local names = require "layerlab.problem.model.names"
local numbers = require "layerlab.input.numbers"
local problems = require "layerlab.problem"
local schema = require "layerlab.problem.schema"
local syntax = require "layerlab.problem.file.syntax"

local mistakes = {}

-- A longer file was not typed by hand.
local READ_BYTES = 1 << 15

-- A global with one of these names was surely meant as a field. One named c, k or v may well be a constant.
local SHAPING = { b = true, f = true, domain = true, hooks = true, exact = true, geometry = true, sources = true,
  periodic = true, steady = true, unknown = true, equation = true }

-- These would take t or eps for a base, a divisor or another candidate.
local TAKES_MORE = { [math.log] = "log", [math.atan] = "atan", [math.min] = "min", [math.max] = "max",
  [math.fmod] = "math.fmod" }

---@param name string
---@param fn function
---@param warn fun(message: string)
local function check_returns(name, fn, warn)
  for _, instruction in ipairs((bytecode.read(fn) or { code = {} }).code) do
    if instruction.op == "RETURN" and instruction.B > 2 then
      warn(("%s:%d: %s returns %d values, and only the first is used; write a decimal with a point, as in 1.5")
        :format(problems.place_of(fn):match("^(.*):"), instruction.line, name, instruction.B - 1))
    end
  end
end

-- Errors if the function holds an eps of its own, and checks the names of its arguments.
---@param model layerlab.Model
---@param binding layerlab.Binding
---@param field layerlab.Field
---@param captured layerlab.Captures
---@param warn fun(message: string)
function mistakes.check_function(model, binding, field, captured, warn)
  local problem, eps, name, fn = model.problem, model.eps, binding.name, binding.value
  local expected = table.move(field.coordinates, 1, #field.coordinates, 1, {})
  expected[#expected + 1] = "eps"
  local signature = ("function(%s)"):format(table.concat(expected, ", "))
  if TAKES_MORE[fn] then
    fail("%s: %s is called as %s, and %s would use the later arguments too; write function(%s) return %s(%s) end",
      problems.where(problem, table.unpack(binding.path)), name, signature, TAKES_MORE[fn], expected[1], TAKES_MORE[fn],
      expected[1])
  end
  check_returns(name, fn, warn)
  for _, capture in ipairs(captured.eps) do
    local message = ("%s: %s uses a captured variable eps = %s, but this run has eps = %s; "
      .. "take eps as an argument: %s"):format(
      problems.place_of(capture.fn), name, numbers.label(capture.value), numbers.label(eps), signature)
    if capture.value ~= eps and capture.field and capture.value ~= problem.eps then
      -- Such a field may be something else, such as a porosity.
      warn(message)
    elseif capture.value ~= eps then
      fail("%s", message)
    end
  end
  names.check(model, binding, field,
    signature .. (binding.parameters.named and ", with the solution anywhere among them" or ""), warn)
end

-- `eps = D` in the table: any other use of D misses the run's eps. Functions that capture `eps` itself are errors.
---@param problem table
---@param path string
---@param tokens layerlab.Token[]
---@param warn fun(message: string)
local function check_derived_eps(problem, path, tokens, warn)
  local variable, field
  for index, token in ipairs(tokens) do
    if token.field and token.word == "eps" and (tokens[index + 3] or token).word:find("^[,;}]") then
      variable, field = tokens[index + 2].word:match("^[%a_].*"), index + 2
    end
  end
  for index, token in ipairs(tokens) do
    local used = token.word == variable and index ~= field and (tokens[index + 1] or token).word ~= "="
    if used and not token.declared and not (token.in_function and variable == "eps") then
      return warn(("%s:%d: %s here is the file's own eps = %s, and does not follow the run's; "
        .. "use the eps that a function gets as its last argument")
        :format(path, token.line, variable, numbers.label(problem.eps)))
    end
  end
end

-- Of two fields with one name, Lua keeps the last.
---@param path string
---@param tokens layerlab.Token[]
---@param warn fun(message: string)
local function check_repeated_fields(path, tokens, warn)
  local lines = {}
  for _, token in ipairs(tokens) do
    local key = token.field and token.field .. " " .. token.word
    if key and lines[key] then
      warn(("%s:%d: '%s' is set again, so the value on line %d is not used")
        :format(path, token.line, token.word, lines[key]))
    elseif key then
      lines[key] = token.line
    end
  end
end

-- `{ u_s = -0.5 }` looks like a slope of -0.5, but says -0.5 u_s = 0. `{ u_s = 1 }` is the usual way to say u_s = 0.
---@param condition any
---@param side string
---@param where fun(): string
---@param warn fun(message: string)
function mistakes.check_condition(condition, side, where, warn)
  local key = type(condition) == "table" and condition.value == nil and next(condition)
  if (key == "u" or key == "u_s") and not next(condition, key) and condition[key] ~= 1 then
    warn(("%s: %s has no value, so it says that %s is 0 there. To prescribe %s, write %s = %s")
      :format(where(), side, key, key, side, key == "u" and "the value" or "{ slope = the value }"))
  end
end

-- Warns of an eps that was given, but that neither an equation nor a function of the user's takes.
---@param model layerlab.Model
function mistakes.check_idle_eps(model)
  local idle = model.translation and model.translation.idle_eps
  for _, binding in ipairs(idle and model.bindings or {}) do
    binding = binding.full or binding
    for index, source in ipairs(not model.translation.texts[binding.name] and binding.parameters or {}) do
      idle = idle and not (source == "eps" and bytecode.uses_parameter(binding.value, index))
    end
  end
  if idle then
    model.warn(("%s: the equation does not name eps, so the value of eps changes nothing")
      :format(problems.where(model.problem, "equation")))
  end
end

-- The tokens of the last file, which a sweep or a fit brings again for each solve.
---@type { text: string?, tokens: layerlab.Token[]? }
local last = {}

-- Warns of a global that was meant as a field, a field set twice, and uses of an eps no longer in force.
---@param problem table
---@param eps number
---@param warn fun(message: string)
function mistakes.check_file(problem, eps, warn)
  local origin = loader.origins[problem]
  local misplaced = {}
  for _, entry in ipairs(origin and schema.problem or {}) do
    local name, value = entry.name, rawget(origin.globals, entry.name)
    local shaping = SHAPING[name] and value ~= nil or schema.terms[name] and type(value) == "function"
    misplaced[#misplaced + 1] = shaping and problem[name] == nil and entry.kind.accepts(value) and name or nil
  end
  table.sort(misplaced)
  for _, name in ipairs(misplaced) do
    warn(("%s: '%s' is a global, not a field, so the solver does not use it; move it into the table or make it local")
      :format(problems.where(problem, name), name))
  end
  if origin and origin.text ~= last.text then
    last = { text = origin.text, tokens = syntax.tokens(origin.text:sub(1, READ_BYTES)) }
  end
  local tokens = origin and last.tokens
  if tokens then
    check_repeated_fields(origin.path, tokens, warn)
  end
  if tokens and problem.eps and problem.eps ~= eps then
    check_derived_eps(problem, origin.path, tokens, warn)
  end
end

return mistakes
