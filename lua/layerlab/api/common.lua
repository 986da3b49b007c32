-- The part of the API that touches no files. Each call gives a table of its own.
local core = require "layerlab.core"
local environment = require "layerlab.problem.file.environment"
local merged = require "layerlab.base.merged"
local results = require "layerlab.base.results"

---@param module string
---@param key string?
---@return function fn which loads its module when first called
local function lazy(module, key)
  return function(...)
    return (key and require(module)[key] or require(module))(...)
  end
end

results.formatter = lazy("layerlab.output.report", "format")

---@return table api
---@return function lazy
return function()
  local api = merged(environment.maths, {
    version = require "layerlab.version",
    solve = lazy("layerlab.solve"),
    compare = lazy("layerlab.api.compare"),
    study = lazy("layerlab.study", "run"),
    check = lazy("layerlab.study.check"),
    hooks = {},
    meshes = merged((require "layerlab.problem.differences.meshes")),
    stencils = merged((require "layerlab.problem.differences.stencils")),
  })
  for _, name in ipairs { "every", "at_times", "probe", "stop_when", "all" } do
    api.hooks[name] = lazy("layerlab.api.hooks", name)
  end
  local psi = core.psi
  for k = 0, 4 do
    api["psi" .. k] = function(s, t, eps, d)
      if not (s and t and eps and d) then
        error("a singular function takes four numbers: s, t, eps and d", 0)
      end
      return psi(k, d - s, eps * t)
    end
  end
  return api, lazy
end
