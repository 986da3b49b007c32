local fail = require "layerlab.base.fail"

-- Requires a library, and names its package if it is missing.
---@param name "argparse"|"dkjson"
---@return any
return function(name)
  if not (package.loaded[name] or package.preload[name] or package.searchpath(name, package.path)) then
    fail("the Lua library %s is missing: install the package lua-%s, or run `luarocks install %s`", name, name, name)
  end
  return (require(name))
end
