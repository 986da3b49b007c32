-- The `require` of a problem file or a script, which keeps the text of each module for the record.
local environment = require "layerlab.problem.file.environment"
local files = require "layerlab.input.files"
local limits = require "layerlab.base.limits"
local syntax = require "layerlab.problem.file.syntax"

-- A module beside the file shares its globals. One from Lua's path gets its own, which are not strict.
---@param origin layerlab.Origin
---@param name string
---@return string? path
---@return boolean? beside
local function find_module(origin, name)
  local stem = files.split(origin.path) .. name:gsub("%.", "/")
  for _, path in ipairs { stem .. ".lua", stem .. "/init.lua" } do
    if files.exists(path) then
      return path, true
    end
  end
  return package.searchpath(name, package.path), false
end

---@param origin layerlab.Origin
---@return fun(name: string): any
return function(origin)
  local loaded, loading = {}, {}
  for name in ("coroutine debug io math os package string table utf8"):gmatch("%w+") do
    loaded[name] = rawget(origin.globals, name)
  end
  local function load_module(name)
    if name == "layerlab" then
      return origin.library
    end
    -- In a record, the key of a module from Lua's path begins with a slash.
    local path, beside = name .. ".lua", origin.modules[name] ~= nil
    if not beside and not origin.modules["/" .. name] then
      if origin.sandbox then
        error(environment.denied(("require '%s'"):format(name)), 3)
      end
      path, beside = find_module(origin, name)
      if not path or origin.sealed or name:find("^layerlab%.") then
        local found = package.preload[name] or package.loaded[name] or path or package.searchpath(name, package.cpath)
        return found and require(name) or error(("module '%s' is neither beside the file nor on Lua's path")
          :format(name), 3)
      end
      origin.modules[beside and name or "/" .. name] = files.read(path, limits.source_bytes)
    end
    local globals = beside and origin.globals or environment.new(origin.sandbox, false)
    globals.require = origin.globals.require
    return syntax.load(origin.modules[beside and name or "/" .. name], path, globals)(name, path)
  end
  return function(name)
    if type(name) ~= "string" then
      error("require takes a module's name", 2)
    elseif loading[name] then
      error(("module '%s' requires itself"):format(name), 2)
    elseif loaded[name] == nil then
      loading[name] = true
      local _ <close> = setmetatable({}, { __close = function() loading[name] = nil end })
      local module = load_module(name)
      loaded[name] = module == nil or module
    end
    return loaded[name]
  end
end
