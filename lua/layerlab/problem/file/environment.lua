-- The globals of a problem file or a script.
local core = require "layerlab.core"
local merged = require "layerlab.base.merged"
local schema = require "layerlab.problem.schema"
local text = require "layerlab.input.text"

local environment = {}

local SEED = 20201009

---@param from table
---@param names string
---@return table
local function pick(from, names)
  local part = {}
  for name in names:gmatch("%S+") do
    part[name] = from[name]
  end
  return part
end

-- The predefined maths.
---@type table<string, function|number>
environment.maths = merged(pick(math, "pi abs sqrt exp log min max sin cos tan asin acos atan"), core.maths)

local HARMLESS = [[assert collectgarbage error ipairs next pairs pcall print rawequal rawget rawlen rawset select
  tonumber tostring type xpcall _VERSION]]
local POWERFUL = "coroutine debug dofile getmetatable io loadfile os package setmetatable string table utf8 warn"

local ADVICE = {
  eps = "eps is a function's last argument: write function(s, t, eps), "
    .. "or for phi function(s, eps), or for left and right function(t, eps)",
  s = "s is an argument: write function(s, t) return ... end",
  t = "t is an argument: write function(s, t) return ... end, or for left and right function(t) return ... end",
  x = "the space variable is the function's first argument, which the manual calls s",
  e = "write exp(1)",
  ln = "write log",
  pow = "write x^y",
}

---@param name string
---@return string
function environment.denied(name)
  return name .. " is not available in the sandbox"
end

-- Part of a library. Asking for the rest is an error that says why.
---@param name string
---@param part table
---@return table
local function restricted(name, part)
  return setmetatable(part, { __index = function(_, key)
    return _G[name][key] ~= nil and error(environment.denied(name .. "." .. key), 2) or nil
  end })
end

-- The libraries are copies, so that the file cannot change how layerlab itself behaves.
---@param globals table
local function add_sandbox(globals)
  for _, name in ipairs { "coroutine", "string", "table", "utf8" } do
    globals[name] = merged(_G[name])
  end
  globals.string.dump = nil
  globals.os = restricted("os", pick(os, "clock date difftime time"))
  globals.io = restricted("io", { write = function(...) io.write(...) end })
  function globals.getmetatable(value)
    return type(value) == "table" and getmetatable(value) or nil
  end
  -- A finaliser could run on after the time limit.
  function globals.setmetatable(value, meta)
    if type(meta) == "table" and rawget(meta, "__gc") ~= nil then
      error(environment.denied("__gc"), 2)
    end
    return setmetatable(value, meta)
  end
end

---@param globals table
---@param name any
---@return string
local function undefined(globals, name)
  name = tostring(name)
  if (" " .. POWERFUL .. " "):find(" " .. name .. " ", 1, true) then
    return environment.denied(name)
  end
  local advice = ADVICE[name] or math[name] and "write math." .. name
    or schema.problem.named[name]
      and "a field of the table is not a variable: set a local above the table, and use it in both places"
  local known = merged(globals)
  -- Level 3 is the code that read the name.
  for _, list in ipairs { debug.getlocal,
      function(level, index) return debug.getupvalue(debug.getinfo(level + 1, "f").func, index) end } do
    for index = 1, 255 do
      known[(list(3, index) or "pi"):match("^[%a][%w_]*$") or "pi"] = true
    end
  end
  return ("undefined name '%s'%s"):format(name, advice and ": " .. advice or text.suggest(name, known))
end

---@param sandbox boolean?
---@param strict boolean reading an undefined global is an error
---@return table globals
function environment.new(sandbox, strict)
  local globals = merged(environment.maths, pick(_G, sandbox and HARMLESS or HARMLESS .. " " .. POWERFUL))
  if sandbox then
    add_sandbox(globals)
  end
  local own = core.new_math()
  own.randomseed(SEED)
  globals._G, globals.math = globals, merged(math, pick(own, "random randomseed"))
  function globals.load(chunk, name, mode, ...)
    return load(chunk, name, sandbox and "t" or mode, select("#", ...) > 0 and ... or globals)
  end
  return setmetatable(globals, strict and { __index = function(_, name) error(undefined(globals, name), 2) end } or nil)
end

return environment
