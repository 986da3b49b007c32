-- Runs a problem file or a script, and remembers every text that it read.
local environment = require "layerlab.problem.file.environment"
local fail = require "layerlab.base.fail"
local files = require "layerlab.input.files"
local limits = require "layerlab.base.limits"
local make_param = require "layerlab.problem.file.parameters"
local make_require = require "layerlab.problem.file.modules"
local merged = require "layerlab.base.merged"
local schema = require "layerlab.problem.schema"
local syntax = require "layerlab.problem.file.syntax"
local text = require "layerlab.input.text"

---@class layerlab.Origin
---@field path string
---@field text string
---@field modules table<string, string> the text of each module that it required
---@field data table<string, string> the text of each table that it read
---@field tables table<string, layerlab.ReadTable> what `tabulated` made of them
---@field sealed boolean? the texts come from a record, and no others are looked for
---@field sandbox boolean?
---@field library table what its `require "layerlab"` gives
---@field given table<string, any> the parameters that were set
---@field params table<string, number|string|boolean> as resolved
---@field help table<string, string> for each parameter
---@field declared layerlab.Declared[] the parameters, in the file's order
---@field offered table<string, number|boolean>? values that parameters take, if the file has them and of that type
---@field globals table
---@field fields table the problem's, as the file returned them

local loader = {}

---@type table<table, layerlab.Origin>
loader.origins = setmetatable({}, { __mode = "k" })

-- For a problem whose terms were made from equations: the one that states those, and the place of each, by species.
---@type table<table, { problem: table, places: table<integer, string> }>
loader.restated = setmetatable({}, { __mode = "k" })

---@param problem table
---@param copy table
---@param places table<integer, string>
function loader.restate(problem, copy, places)
  loader.origins[copy], loader.restated[copy] = loader.origins[problem], { problem = problem, places = places }
end

---@param origin layerlab.Origin
---@return fun(name: string): string, string
local function make_reader(origin)
  return function(name)
    local path = name:find("^/") and name or files.split(origin.path) .. name
    if not origin.data[name] then
      if origin.sandbox or origin.sealed then
        error(origin.sandbox and environment.denied("the file " .. name) or "the record does not hold " .. name, 3)
      elseif not files.exists(path) then
        error(("there is no file %s"):format(path), 3)
      end
      origin.data[name] = files.read(path, limits.table_bytes)
    end
    return origin.data[name], path
  end
end

---@param path string
---@param sandbox boolean?
---@param library table
---@return layerlab.Origin
function loader.open(path, sandbox, library)
  return { path = path, text = files.read(path, limits.source_bytes), modules = {}, data = {}, tables = {},
    sandbox = sandbox, library = library }
end

---@param origin layerlab.Origin
---@param strict boolean
---@return function chunk
local function prepare(origin, strict)
  origin.globals = environment.new(origin.sandbox, strict)
  origin.globals.require = make_require(origin)
  origin.globals.tabulated = require("layerlab.problem.file.tabulated").new(make_reader(origin),
    strict and origin.tables or nil)
  return syntax.load(origin.text, origin.path, origin.globals)
end

-- Calls the user's code. An error that names no line gets the line that raised it.
---@param fn function
---@param ... any
---@return any
function loader.call(fn, ...)
  local ok, result = xpcall(fn, function(raised)
    local message = (type(raised) == "string" or getmetatable(raised)) and tostring(raised)
      or "error: " .. text.show(raised)
    message = message .. syntax.advice(message)
    if message:find("^[^\n]-:%d+: ") then
      return syntax.restore_path(message, debug.getinfo(fn, "S").source:sub(2))
    end
    return schema.caller() .. ": " .. message
  end, ...)
  if not ok then
    error(result, 0)
  end
  return result
end

---@param origin layerlab.Origin
---@param returned any
local function explain_missing_table(origin, returned)
  local lines = syntax.code_lines(origin.text)
  for number, line in ipairs(lines) do
    local name = line:match("^%s*([%a_]+)%s*=") or line:match("^%s*function%s+([%a_]+)")
    if returned == nil and name and rawget(origin.globals, name) ~= nil and schema.problem.named[name] then
      fail("%s:%d: '%s' is set as a global; a problem file must return one table: return { %s = ..., ... }",
        origin.path, number, name, name)
    end
  end
  fail("%s:%d: the file returns %s; it must end with `return { a = ..., phi = ..., ... }`", origin.path,
    math.max(1, #lines - (lines[#lines] == "" and 1 or 0)), returned == nil and "nothing" or text.show(returned))
end

-- Each value of a problem by its name; those in an inner table by names such as "left.value".
---@param problem table
---@return table<string, any>
local function fields_of(problem)
  local fields = {}
  for _, entry in ipairs(schema.problem) do
    fields[entry.name] = problem[entry.name]
    for key, value in pairs(type(problem[entry.name]) == "table" and problem[entry.name] or {}) do
      fields[entry.name .. "." .. tostring(key)] = value
    end
  end
  return fields
end

---@param part table
---@param whole table
---@return boolean
local function is_within(part, whole)
  for key, value in pairs(part) do
    if not rawequal(value, whole[key]) then
      return false
    end
  end
  return true
end

-- The texts behind a problem; nil if it is not what a file returned.
---@param problem table
---@return table?
function loader.source_of(problem)
  problem = loader.restated[problem] and loader.restated[problem].problem or problem
  local origin, fields = loader.origins[problem], fields_of(problem)
  if not origin or not is_within(fields, origin.fields) or not is_within(origin.fields, fields) then
    return nil
  end
  return { file = select(2, files.split(origin.path)), text = origin.text, modules = origin.modules,
    data = origin.data }
end

-- What to do about a parameter that was set, but that the file does not declare.
---@param origin layerlab.Origin
---@param problem table
---@param name string
---@return string
local function parameter_advice(origin, problem, name)
  if name == "eps" or name == "T" then
    return name == "T" and "; use -T" or "; use --eps"
  end
  local entry = type(problem.where) == "table" and problem.where[name]
  local value = entry or schema.problem.named[name] and problem[name]
  local example = name:find("^[%a_][%w_]*$") and name or "name"
  local declaration = ('param("%s", %s)'):format(example, type(value) == "number" and text.show(value) or "DEFAULT")
  local advice = text.advise(name, origin.params)
  return ("%s\n  only what the file declares with `param` can be set; to declare it, write %s"):format(advice,
    entry and ("where = { %s = %s }"):format(example, declaration) or value and example .. " = " .. declaration
      or ("local %s = %s"):format(example, declaration))
end

---@param origin layerlab.Origin
---@param given table<string, any> parameters
---@return table problem not yet validated
function loader.problem(origin, given)
  origin.given, origin.params, origin.help, origin.declared = {}, {}, {}, {}
  local chunk = prepare(origin, true)
  origin.globals.param = make_param(origin, given)
  local problem = loader.call(chunk)
  if type(problem) ~= "table" then
    explain_missing_table(origin, problem)
  end
  for _, name in ipairs(text.keys(given)) do
    if origin.params[name] == nil then
      fail("%s: the file has no parameter '%s'%s", origin.path, text.line(name),
        parameter_advice(origin, problem, name))
    end
    origin.given[name] = origin.params[name]
  end
  origin.fields = fields_of(problem)
  loader.origins[problem] = origin
  return problem
end

-- Runs a problem's file again with some parameters changed. No text is read twice.
---@param problem table
---@param changes table<string, any>
---@return table problem not yet validated
function loader.again(problem, changes)
  local origin = loader.origins[problem]
  return loader.problem(merged(origin), merged(origin.given, changes))
end

---@param origin layerlab.Origin
---@param arguments string[]
function loader.script(origin, arguments)
  local chunk = prepare(origin, false)
  origin.globals.arg = table.move(arguments, 1, #arguments, 1, { [0] = origin.path })
  loader.call(chunk, table.unpack(arguments))
end

return loader
