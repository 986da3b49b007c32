-- Where a command's result goes: standard output, the files of -o, and a plot in the terminal.
local core = require "layerlab.core"
local fail = require "layerlab.base.fail"
local files = require "layerlab.input.files"
local layerlab = require "layerlab"
local report = require "layerlab.output.report"
local schema = require "layerlab.problem.schema"

local outputs = {}

---@param content string
function outputs.emit(content)
  local ok, why = io.stdout:write(content)
  return ok or fail("cannot write to standard output: %s", why)
end

-- Whether standard output or a file has this format.
---@param arguments table
---@param format string
---@return boolean
function outputs.has(arguments, format)
  for _, output in ipairs(arguments.outputs) do
    if output.format == format then
      return true
    end
  end
  return arguments.format == format
end

---@param arguments table
---@return boolean
function outputs.plotted(arguments)
  return arguments.kind == "terminal" or outputs.has(arguments, "plot") or outputs.has(arguments, "animation")
end

-- The options of a plot that flags give.
---@param arguments table
---@param options layerlab.PlotOptions? others
---@return layerlab.PlotOptions
local function plot_options(arguments, options)
  options = options or {}
  for _, entry in ipairs(schema.plot) do
    if entry.flag and not schema.table.named[entry.name] then
      options[entry.name] = arguments[entry.name]
    end
  end
  return options
end

---@param arguments table
---@return string[] paths
local function inputs_of(arguments)
  local paths = table.move(arguments.data or {}, 1, #(arguments.data or {}), 1, {})
  for _, input in ipairs { arguments, table.unpack(arguments.points or {}) } do
    paths[#paths + 1] = input.file
  end
  return paths
end

-- Fails before the work is done, not after, if an output has no format or no folder, or would replace an input, or if
-- a flag is for a plot that is not drawn.
---@param arguments table
function outputs.check(arguments)
  for _, output in ipairs(arguments.outputs) do
    local folder = files.split(output.path)
    if not (output.format or output.table or arguments.format) then
      error({ usage = ("-o: %s, unless --format is given"):format(output.why) })
    elseif folder ~= "" and not files.exists(folder) then
      fail("cannot write %s: there is no folder %s", output.path, folder)
    end
    for _, path in ipairs(inputs_of(arguments)) do
      if core.same_file(path, output.path) then
        fail("%s is an input of this run, and would be overwritten; choose another name", output.path)
      end
    end
  end
  local options = plot_options(arguments)
  -- The species of a fit are also those of its predictions.
  options.species = not (arguments.command == "fit" and arguments.points[1]) and options.species or nil
  local idle = next(options)
  idle = arguments.kind and "--plot " .. arguments.kind or idle and schema.plot.named[idle].flag
    or arguments.command == "solve" and arguments.data[1] and "--data"
  if idle and not outputs.plotted(arguments) then
    fail("%s needs a file to draw in, such as -o plot.png", idle)
  end
end

-- Whether a file gets every row of the text's table. The CSV of a fit has no predictions, and that of points has no
-- profiles.
---@param output table
---@param arguments table
---@return boolean
local function holds_table(output, arguments)
  if output.format == "csv" then
    return arguments.command == "solve" and not (arguments.times and arguments.points[1]
      and not arguments.breakthrough[1])
  end
  return output.format == "json" or output.format == "text" or output.table == "predictions"
end

-- An output that fails does not keep the others from being written. Files come before standard output, which
-- may be a pipe that closes.
---@param result layerlab.Result
---@param arguments table
---@param plot layerlab.PlotOptions? beside those that flags give
function outputs.deliver(result, arguments, plot)
  local failures, whole = {}, nil
  plot = plot_options(arguments, plot)
  plot.kind = plot.kind ~= "terminal" and plot.kind or nil
  for _, output in ipairs(arguments.outputs) do
    local ok, why = true, nil
    if output.table then
      ok, why = pcall(files.write, output.path, result:format(output.table))
    elseif output.format then
      ok, why = pcall(layerlab.save, result, output.path, plot)
    elseif not core.same_file(output.path, "/dev/stdout") then
      ok, why = pcall(files.write, output.path, result:format(arguments.format))
    end
    failures[#failures + 1] = not ok and tostring(why) or nil
    whole = whole or ok and holds_table(output, arguments) and output.path
  end
  outputs.emit(whole and (arguments.format or "text") == "text" and report.abridged(result, whole)
    or result:format(arguments.format))
  if arguments.kind == "terminal" then
    plot.kind = "terminal"
    outputs.emit("\n" .. layerlab.plot(result, nil, plot))
  end
  if failures[1] then
    fail("%s", table.concat(failures, "\nlayerlab: "))
  end
end

return outputs
