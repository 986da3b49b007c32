-- The options of the Lua API, and their flags. Those of a study, a plot and a table have files of their own.
local differences = require "layerlab.problem.schema.differences"
local fields = require "layerlab.problem.schema.fields"
local kinds = require "layerlab.problem.schema.kinds"
local limits = require "layerlab.base.limits"
local plots = require "layerlab.problem.schema.plots"
local quantities = require "layerlab.base.quantities"
local reading = require "layerlab.problem.schema.reading"

local schema = {}

local also = kinds.new(("(%s)[]"):format(plots.quantity.type), "a list of " .. table.concat(quantities.names, ", "),
  function(value) return type(value) == "table" and kinds.some(plots.quantity).accepts(value) end, plots.parse_words)

-- Reads 101x51 or 101, or a list of those numbers.
---@param grid any
---@return { [1]: integer, [2]: integer? }? size
function schema.parse_grid(grid)
  if type(grid) == "string" then
    local places, times = grid:lower():gsub("×", "x"):match("^(%d+)[x,](%d+)$")
    grid = { tonumber(places or grid:match("^%d+$") or ""), tonumber(times or "") }
  end
  grid = type(grid) == "number" and { grid } or grid
  return type(grid) == "table" and kinds.some(kinds.whole(1, 1 << 53), 2).accepts(grid) and (grid[1] or 0) >= 2
    and { math.tointeger(grid[1]), grid[2] and math.tointeger(grid[2]) } or nil
end

local grid = kinds.new("string|integer|integer[]", "2 places or more and a number of times, such as 101x51",
  function(value) return schema.parse_grid(value) ~= nil end, tostring)

local eps = { "eps", kinds.not_negative, "the diffusion coefficient", flag = "--eps", argument = "E" }
local final_time = { "T", kinds.positive, "the final time", flag = "-T", argument = "TIME" }
local steady = { "steady", kinds.switch, "solve without u_t", flag = "--steady" }
local scheme = { "scheme", kinds.scheme, "tracked, fixed or adaptive; by default the first that suits the problem",
  flag = "--scheme", argument = "S" }
local cells = { "N", kinds.cells, "cells in s (default 256)", flag = "-N", argument = "n" }
local steps = { "M", kinds.steps, "steps in t (default N)", flag = "-M", argument = "m" }
local interpret, warn = kinds.interpret, kinds.warn

schema.solve = kinds.entries {
  eps,
  final_time,
  steady,
  scheme,
  cells,
  steps,
  differences.theta,
  differences.stencil,
  { "tol", kinds.tolerance, "the error allowed, as a fraction of the size of u (default 1e-6); selects adaptive",
    flag = "--tol", argument = "TOL" },
  { "times", kinds.some(kinds.number), "the times of the profiles or of the breakthrough curve", flag = "--times",
    argument = "LIST" },
  { "breakthrough", kinds.some(kinds.number), "give u against t at this s", flag = "--breakthrough", argument = "S",
    repeated = true },
  { "also", also, "give these beside u: slope, flux, passed, flowing or mass", flag = "--also", argument = "LIST",
    repeated = true },
  { "crossing", kinds.some(kinds.number), "give each place or time at which u passes this level", flag = "--crossing",
    argument = "LEVEL", repeated = true },
  { "moments", kinds.switch, "give the area, mean and variance of each profile or breakthrough curve",
    flag = "--moments" },
  { "grid", grid, "give u at NS even places and NT even times", flag = "--grid", argument = "NSxNT" },
  { "show", plots.quantity, "what its plots show in place of u" },
  { "points", kinds.of_type("table", "{ s: number, t: number? }[]"), "where to evaluate u during the run" },
  { "keep", kinds.switch, "store every level; by default, enough to recompute the others (false in Lua: only the last)",
    flag = "--keep" },
  { "hooks", fields.problem.named.hooks.kind, "in place of the problem's" },
  { "progress", kinds.switch, "draw a progress bar on standard error, if the solve is slow" },
  interpret,
  warn,
}

schema.check = kinds.entries { eps, final_time, steady, scheme, cells, steps, differences.theta, differences.stencil,
  interpret, warn }

schema.load = kinds.entries {
  { "sandbox", kinds.switch, "give the file no access to files, processes, native modules or debug",
    flag = "--sandbox" },
}

schema.replay = kinds.entries {
  { "trust", kinds.switch, "run the record's code outside the sandbox, with your rights",
    flag = "--trust --no-sandbox" },
  warn,
}

-- Reads NAME or NAME=LOW:HIGH.
---@param word string
---@return { name: string, [1]: number?, [2]: number? }? unknown
---@return string? why
function schema.parse_unknown(word)
  local name, bounds = word:match("^([^=]*)=(.*)$")
  local unknown, why = plots.parse_range(bounds or ":")
  if unknown then
    unknown.name = name or word
  end
  return unknown, why
end

local vary = kinds.new("string|table", 'a list of names, such as { "v", "D=0:1" }, or bounds by name', function(value)
  return type(value) == "string" or type(value) == "table"
end, function(words)
  local unknowns = {}
  for word in words:gmatch("[^,]+") do
    local unknown, why = schema.parse_unknown(word)
    if not unknown then
      return nil, why
    end
    table.insert(unknowns, unknown)
  end
  return unknowns
end)

schema.fit = reading.with_table_options {
  { "data", plots.data, "the measurements: a table with t, s, and u or the species", flag = "--data", argument = "CSV",
    repeated = true, required = true },
  { "vary", vary, "fit this parameter, within these bounds", flag = "--vary", argument = "NAME[=LOW:HIGH]",
    repeated = true, required = true },
  { "breakthrough", kinds.some(kinds.number), "the s of the measurements, if the table has none",
    flag = "--breakthrough", argument = "S", repeated = true },
  { "by", plots.names, "the table's column of this name sets that parameter, for several experiments", flag = "--by",
    argument = "NAME", repeated = true },
  { "points", schema.solve.named.points.kind, "where to predict u, with its 95% interval" },
  { "also", also, "predict these quantities too, beside u and those that were measured", flag = "--also",
    argument = "LIST" },
  { "species", plots.names, "draw and predict these species; by default, those that were measured",
    flag = "--species", argument = "LIST" },
  eps,
  final_time,
  steady,
  { "tol", kinds.tolerance, "of the last solves; by default, well below the scatter of the measurements",
    flag = "--tol", argument = "TOL" },
  { "iterations", kinds.whole(1, 100000), "give up after this many (default 200)", flag = "--iterations",
    argument = "COUNT" },
  { "threads", kinds.whole(1, limits.threads), "at most this many solves at a time (default: one a core)",
    flag = "-j --threads", argument = "THREADS" },
  { "progress", kinds.switch, "show the progress on standard error" },
  interpret,
  warn,
}

for _, part in ipairs { plots, reading } do
  for name, value in pairs(part) do
    schema[name] = value
  end
end

return schema
