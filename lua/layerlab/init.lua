-- require "layerlab". docs/reference/lua-api.md is its manual.
local files = require "layerlab.input.files"
local limits = require "layerlab.base.limits"
local loader = require "layerlab.problem.file.loader"
local schema = require "layerlab.problem.schema"
local warnings = require "layerlab.base.warnings"

local layerlab, lazy = require("layerlab.api.common")()

layerlab.fit = lazy("layerlab.fit")
layerlab.merge = lazy("layerlab.api.merge")
layerlab.plot = lazy("layerlab.output.plot", "draw")
layerlab.save = lazy("layerlab.output.report", "save")
layerlab.hooks.csv = lazy("layerlab.api.hooks", "csv")

-- What `require "layerlab"` gives to a problem file.
---@param sandbox boolean?
---@return table
local function library(sandbox)
  return sandbox and require "layerlab.api.sandboxed" or layerlab
end

---@param path any
---@param caller string
local function expect_path(path, caller)
  if type(path) ~= "string" then
    error(caller .. " takes a file name, and then a table of options", 3)
  end
end

---@param path string
---@param options layerlab.ReplayOptions?
---@return layerlab.Replay
function layerlab.replay(path, options)
  expect_path(path, "replay")
  return require("layerlab.api.replay")(path, options, library)
end

---@param path string
---@return string, string
local function read_table(path)
  return files.read(path, limits.table_bytes), path
end

layerlab.tabulated = require("layerlab.problem.file.tabulated").new(read_table)

---@param path string
---@param params table<string, any>?
---@param options layerlab.LoadOptions?
---@return layerlab.Problem
function layerlab.load(path, params, options)
  if type(path) ~= "string" or type(params or {}) ~= "table" then
    error("load takes a file name, and then a table of parameters", 2)
  end
  options = schema.check_options(options or {}, schema.load, "load")
  local problem = loader.problem(loader.open(path, options.sandbox, library(options.sandbox)), params or {})
  require("layerlab.problem.validate")(problem)
  require("layerlab.problem.labels").of(problem)
  return problem
end

---@param path string
---@param options layerlab.PointsOptions?
---@return { s: number, t: number? }[]
function layerlab.read_points(path, options)
  expect_path(path, "read_points")
  options = schema.check_options(options or {}, schema.points, "read_points")
  return require("layerlab.input.points").read(path, { options = options, steady = options.steady,
    warn = options.warn or warnings.print })
end

return layerlab
