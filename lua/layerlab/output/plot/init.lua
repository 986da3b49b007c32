-- Plots of results. docs/reference/plots.md is their manual.
local fail = require "layerlab.base.fail"
local family_of = require "layerlab.output.plot.family"
local files = require "layerlab.input.files"
local gnuplot = require "layerlab.output.plot.gnuplot"
local heading = require "layerlab.output.plot.heading"
local results = require "layerlab.base.results"
local schema = require "layerlab.problem.schema"
local subjects_of = require "layerlab.output.plot.subject"
local surface = require "layerlab.output.plot.surface"
local warnings = require "layerlab.base.warnings"
local zoomed = require "layerlab.output.plot.zoomed"

local plot = {}

---@class layerlab.Page
---@field width number in hundredths of an inch
---@field height number? with the heading; nil if the figure chooses it
---@field dpi number
---@field title string[] lines of plain text
---@field subtitle string in gnuplot's markup
---@field caution string? plain text

local WIDTH = 680

-- The plots of u over all s and t, which show one species of one solution.
---@type table<string, fun(subject: layerlab.Subject, options: table, page: layerlab.Page): layerlab.Figure>
local FIELDS = { surface = surface.of_u, ["surface-y"] = surface.of_y, map = require "layerlab.output.plot.map" }

-- The options that a kind of plot has no use for.
local UNUSED = {
  study = "kind show times s data species log zooms", fit = "data", map = "data log",
  surface = "data log xrange yrange", ["surface-y"] = "data log xrange yrange",
}

---@param format string
---@param ... any
local function refuse(format, ...)
  fail("%splot: %s", schema.caller():find(":") and schema.caller() .. ": " or "", format:format(...))
end

---@param kind layerlab.ResultKind?
---@param options layerlab.PlotOptions
---@param format string?
local function check(kind, options, format)
  if not kind or kind == "check" then
    refuse("the first argument must be a solution or a study, or else a fit or a comparison")
  elseif options.times and #schema.list(options.times) == 0 then
    refuse("times is empty")
  elseif options.kind == "sensitivity" and (kind ~= "fit" or (options.log or ""):find("y")) then
    refuse(kind == "fit" and "a sensitivity changes its sign, so its axis cannot be logarithmic"
      or "the sensitivity is a plot of a fit")
  elseif format == "gif" and (kind == "study" or kind == "fit" or (options.kind or "profile") ~= "profile") then
    refuse("a .gif animates the profile of a solution, and no other plot")
  end
  for _, name in ipairs { kind, options.kind } do
    for option in (UNUSED[name] or ""):gmatch("%S+") do
      if options[option] then
        refuse("the plot of a %s does not take the option %s", name, option)
      end
    end
  end
  if options.times and FIELDS[options.kind] then
    warnings.print(("the %s plot shows all times, so it does not use those given"):format(options.kind))
  end
end

---@param result layerlab.Result
---@param options layerlab.PlotOptions
---@param format string
---@return layerlab.Page
local function page_of(result, options, format)
  local size, dpi = schema.parse_size(options.size), gnuplot.resolution(format, options.dpi)
  local scale = size and size.pixels and 100 / dpi or 100
  local width = size and scale * size[1] or WIDTH
  return { width = width, height = size and scale * size[2], dpi = dpi, subtitle = heading.settings(result),
    title = heading.title(result, options.title, width / WIDTH), caution = heading.caution(result) }
end

---@param result layerlab.Result
---@param options layerlab.PlotOptions
---@param format string
---@return layerlab.Figure
local function figure_of(result, options, format)
  local kind, page = results.kind_of(result), page_of(result, options, format)
  if kind == "study" then
    return require("layerlab.output.plot.convergence")(result, options, page)
  end
  local subjects = subjects_of(result, options, kind == "fit" and not FIELDS[options.kind])
  local subject = subjects[1]
  if FIELDS[options.kind] and subject.groups[2] then
    refuse("the %s shows one %s", options.kind,
      subject.compared and "solution, not a comparison" or subject.groups[2].number > 1 and "experiment, not several"
        or "species; choose it with --species")
  elseif FIELDS[options.kind] then
    return FIELDS[options.kind](subject, options, page)
  elseif format == "gif" then
    return require("layerlab.output.plot.animation")(subject, options, page)
  elseif kind == "fit" then
    return require("layerlab.output.plot.fit." .. (options.kind == "sensitivity" and "sensitivity" or "residuals"))(
      result, subjects, options, page)
  end
  return zoomed(family_of(subject, options, 4), options, page)
end

---@param result layerlab.Result
---@param path string? nil for the terminal
---@param options layerlab.PlotOptions?
---@return string? picture for the terminal
function plot.draw(result, path, options)
  options = schema.check_options(options or {}, schema.plot, "plot")
  local format = type(path) == "string" and files.extension(path) or nil
  check(results.kind_of(result), options, format)
  if options.kind == "terminal" then
    if path ~= nil then
      refuse("the kind terminal returns a string; give nil for the file name")
    end
    return require("layerlab.output.plot.terminal")(family_of(subjects_of(result, options)[1], options, 2),
      heading.title(result, options.title, 1), heading.caution(result))
  elseif format ~= "gp" and not gnuplot.terminals[format] then
    refuse("the file name must end in .svg, .png, .pdf, .gif or .gp")
  end
  local figure = figure_of(result, options, format)
  if format == "gp" then
    files.write(path, gnuplot.standalone(figure, (select(2, files.split(path)):gsub("%.%w+$", ".pdf"))))
  else
    local picture, why = gnuplot.render(figure, format)
    files.write(path, picture or fail("cannot draw %s: %s", path, why))
  end
end

return plot
