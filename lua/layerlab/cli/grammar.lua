-- The commands and their flags. Those that are options of the Lua API come from the schema.
local files = require "layerlab.input.files"
local merged = require "layerlab.base.merged"
local numbers = require "layerlab.input.numbers"
local report = require "layerlab.output.report"
local schema = require "layerlab.problem.schema"

---@class layerlab.Command
---@field name string
---@field help string
---@field arguments { name: string, help: string, count: string? }[]
---@field flags layerlab.Entry[]
---@field options layerlab.Entry[]? the schema of the API function behind it

---@param parse fun(word: string): any, string?
---@return layerlab.Kind
local function parsed_by(parse)
  return { parse = parse, accepts = function() return true end }
end

local SET = { name = "set", flag = "--set", argument = "NAME=VALUE", repeated = true,
  help = "set a parameter of the file",
  kind = parsed_by(function(word)
    local name, value = word:match("^([^=]+)=(.*)$")
    return name and { name = name, value = value }, ("'%s' is not of the form NAME=VALUE"):format(word)
  end) }

local AT = { name = "at", flag = "--at", argument = "S,T", repeated = true,
  help = "give u at this point; for a steady problem, S alone",
  kind = parsed_by(function(word)
    local pair, why = numbers.parse_list(word)
    local whole = pair and #pair <= 2 and #pair == select(2, word:gsub("[^,]+", ""))
    return whole and { s = pair[1], t = pair[2], where = "--at " .. word } or nil,
      why or ("'%s' is not of the form S,T"):format(word)
  end) }

local POINTS = { name = "points", flag = "--points", argument = "CSV", repeated = true,
  help = "give u at the points of a table with columns s and t",
  kind = parsed_by(function(word) return { file = word } end) }

local DATA = { name = "data", flag = "--data", argument = "CSV", repeated = true, kind = schema.data,
  help = "draw the measurements of this table on the plot" }

local COMPARE = { name = "compare", flag = "--compare", argument = "NAME=LIST",
  help = "solve for each value of a parameter, or of eps",
  kind = parsed_by(function(word)
    local name, list = word:match("^([^=]+)=(.+)$")
    return name and { name = name, list = list }, ("'%s' is not of the form NAME=LIST"):format(word)
  end) }

local TIME_LIMIT = { name = "time_limit", flag = "--time-limit", argument = "SECONDS", kind = schema.kinds.positive,
  help = "end the run after this long" }
local SANDBOX = schema.load.named.sandbox

---@param names string of options of a plot
---@return layerlab.Entry[]
local function plot_flags(names)
  local flags = {}
  for name in names:gmatch("%S+") do
    flags[#flags + 1] = schema.plot.named[name]
  end
  return flags
end

local FIGURE = plot_flags("title xrange yrange size dpi")

-- A name without an ending, such as /dev/stdout, takes the format of --format.
---@param kind layerlab.ResultKind
---@return layerlab.Entry, layerlab.Entry
local function outputs(kind)
  local formats = report.formats[kind]
  return { name = "format", flag = "--format", argument = "FORMAT", kind = schema.kinds.one_of(table.unpack(formats)),
    help = "of standard output: " .. table.concat(formats, ", ") },
  { name = "outputs", flag = "-o --output", argument = "OUT", repeated = true,
    help = "write a file, in the format that its name ends in",
    kind = parsed_by(function(path)
      local format, why = report.format_of(kind, path)
      return (format or not files.extension(path)) and { path = path, format = format, why = why } or nil, why
    end) }
end

---@param name string
---@param help string
---@param arguments table[]
---@param options layerlab.Entry[]?
---@param ... layerlab.Entry|layerlab.Entry[]
---@return layerlab.Command
local function command(name, help, arguments, options, ...)
  local flags = {}
  for _, entry in ipairs(options or {}) do
    flags[#flags + 1] = entry.flag and entry or nil
  end
  for _, more in ipairs { ... } do
    table.move(more.name and { more } or more, 1, more.name and 1 or #more, #flags + 1, flags)
  end
  return { name = name, help = help, arguments = arguments, options = options, flags = flags }
end

-- The flags of `solve` that set the problem and the scheme.
local SETTINGS = {}
for name in ("eps T steady scheme N M theta stencil tol interpret"):gmatch("%S+") do
  SETTINGS[#SETTINGS + 1] = schema.solve.named[name]
end

local PAGE = {
  { name = "data", flag = "--data", argument = "CSV", repeated = true, kind = schema.data,
    help = "show the measurements of this table as points" },
  schema.fit.named.breakthrough,
  { name = "port", flag = "--port", argument = "PORT", kind = schema.kinds.whole(0, 65535),
    help = "listen on this port of 127.0.0.1 (default: a free one)" },
  { name = "no_open", flag = "--no-open", kind = schema.kinds.switch, help = "print the address, and open no browser" },
}

local PREDICTED = {
  merged(AT, { help = "predict u at this point, with its 95% interval" }),
  merged(POINTS, { help = "predict u at the points of a table with columns s and t" }),
}

-- A fit has three tables, so the name of a CSV file cannot say which is meant.
local TABLES = {
  { name = "residuals", flag = "--residuals", argument = "OUT", kind = parsed_by(tostring),
    help = "write the measurements with their fitted values and residuals, as CSV" },
  { name = "predictions", flag = "--predictions", argument = "OUT", kind = parsed_by(tostring),
    help = "write the predictions of --at and --points, as CSV" },
}

local FILE = { { name = "file", help = "the problem file" } }

return {
  command("new", "print a problem file to start from",
    { { name = "equation", help = "in quotes, as in 'u_t + V u_x = D u_xx'; several make a system", count = "*" } }),
  command("solve", "solve a problem file", FILE, schema.solve, SET, COMPARE, AT, POINTS, DATA, schema.table,
    plot_flags("kind show species log zooms"), FIGURE, SANDBOX, TIME_LIMIT, outputs("solve")),
  command("explore", "open a page with a slider for each parameter", FILE, SETTINGS, SET, PAGE, schema.table, SANDBOX,
    TIME_LIMIT),
  command("fit", "fit parameters to measurements", FILE, schema.fit, SET, PREDICTED, plot_flags("kind show log"),
    FIGURE,
    TABLES, SANDBOX, TIME_LIMIT, outputs("fit")),
  command("study", "print a convergence table", FILE, schema.study, SET, FIGURE, SANDBOX, TIME_LIMIT,
    outputs("study")),
  command("check", "validate a problem file, and measure the paper's assumptions", FILE, schema.check, SET, SANDBOX,
    TIME_LIMIT, outputs("check")),
  command("run", "run a Lua script, with require \"layerlab\" at hand",
    { { name = "script", help = "the script" }, { name = "arguments", help = "its arguments", count = "*" } }, nil,
      SANDBOX, TIME_LIMIT),
  command("replay", "run a JSON result again, and compare", { { name = "result", help = "the JSON result" } },
    schema.replay,
    { name = "sandbox", flag = "--sandbox", kind = SANDBOX.kind,
      help = "run the record's code in the sandbox (the default)" }, TIME_LIMIT),
  command("merge", "join the parts of one study", { { name = "results", help = "the parts, as JSON", count = "+" } },
    nil, FIGURE, outputs("study")),
}
