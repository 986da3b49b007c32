-- require "layerlab". docs/lua-api.md is its manual.
local files = require "layerlab.files"
local limits = require "layerlab.limits"
local loader = require "layerlab.loader"
local schema = require "layerlab.schema"

local layerlab, lazy = require("layerlab.common")()

layerlab.merge = lazy("layerlab.merge")
layerlab.replay = lazy("layerlab.replay")
layerlab.plot = lazy("layerlab.plot", "draw")
layerlab.save = lazy("layerlab.report", "save")
layerlab.hooks.csv = lazy("layerlab.hooks", "csv")

---@param path string
---@return string, string
local function read_table(path)
  return files.read(path, limits.table_bytes), path
end

layerlab.tabulated = require("layerlab.tabulated")(read_table)

---@param path string
---@param params table<string, any>?
---@param options layerlab.LoadOptions?
---@return layerlab.Problem
function layerlab.load(path, params, options)
  if type(path) ~= "string" or type(params or {}) ~= "table" then
    error("load takes a file name, and then a table of parameters", 2)
  end
  options = schema.check_options(options or {}, schema.load, "load")
  local problem = loader.problem(loader.open(path, options.sandbox), params or {})
  require("layerlab.problem").validate(problem)
  return problem
end

---@param path string
---@return { s: number, t: number }[]
function layerlab.read_points(path)
  local points = {}
  for index, row in ipairs(require("layerlab.tables").parse(read_table(path), path,
      { names = { { "s" }, { "t", "time" } } })) do
    points[index] = { s = row[1], t = row[2], where = row.where }
  end
  return points
end

return layerlab
