-- Results as text in each format, and as files.
local fail = require "layerlab.base.fail"
local files = require "layerlab.input.files"
local results = require "layerlab.base.results"
local schema = require "layerlab.problem.schema"
local text = require "layerlab.input.text"

local report = {}

report.formats = {
  solve = { "text", "csv", "json", "crossings", "moments", "grid" },
  study = { "text", "csv", "json", "markdown", "latex" },
  check = { "text", "csv", "json" },
  fit = { "text", "csv", "json", "markdown", "latex", "residuals", "predictions" },
  compare = { "text", "csv", "json", "crossings", "moments", "grid" },
}

local EXTENSIONS = { txt = "text", csv = "csv", json = "json", md = "markdown", tex = "latex", svg = "plot",
  png = "plot", pdf = "plot", gp = "plot", gif = "animation", npz = "npz" }

---@param result table
---@param name string?
---@return string
function report.format(result, name)
  local command = results.kind_of(result)
    or fail("%s: call a result's methods with a colon, as in solution:format()", schema.caller())
  local complaint = schema.complaint(schema.kinds.one_of(table.unpack(report.formats[command])), name or "text")
  if complaint then
    fail("%s: the format %s", schema.caller(), complaint)
  end
  return require("layerlab.output.report." .. command)[name or "text"](result)
end

-- The text of a result, with its table abridged if that is long.
---@param result layerlab.Result
---@param file string that holds the whole table
---@return string
function report.abridged(result, file)
  return require("layerlab.output.report." .. results.kind_of(result)).text(result, file)
end

-- The format that a file's name asks for.
---@param command layerlab.ResultKind
---@param path string
---@return string? format or "plot", "animation" or "npz"
---@return string? why
function report.format_of(command, path)
  local solved = command == "solve" or command == "compare"
  local allowed = { plot = command ~= "check", animation = solved, npz = solved }
  for _, name in ipairs(report.formats[command]) do
    allowed[name] = true
  end
  local format, endings = EXTENSIONS[files.extension(path)], {}
  for _, extension in ipairs(text.keys(EXTENSIONS)) do
    endings[#endings + 1] = allowed[EXTENSIONS[extension]] and "." .. extension or nil
  end
  if allowed[format] then
    return format
  end
  return nil, ("the name '%s' should end in one of %s"):format(path, table.concat(endings, " "))
end

---@param result layerlab.Result
---@param path string
---@param options layerlab.PlotOptions?
function report.save(result, path, options)
  local command = results.kind_of(result)
  if not command or type(path) ~= "string" then
    fail("%s: save takes a result, such as a solution or a study, and then a file name", schema.caller())
  end
  local format, why = report.format_of(command, path)
  if format == "plot" or format == "animation" then
    require("layerlab.output.plot").draw(result, path, options)
  elseif format == "npz" then
    local names, arrays = require("layerlab.output.report." .. command).arrays(result)
    files.write(path, require("layerlab.output.npz").encode(names, arrays))
  else
    files.write(path, report.format(result, format or fail("%s", why)))
  end
end

return report
