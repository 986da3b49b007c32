-- annotations.lua FILE: prints the file, with the part between its two marks made afresh from the schema.
local schema = require "layerlab.problem.schema"

local CLASSES = {
  { "Problem", schema.problem, "What a problem file returns: c u_t + a u_s + b u + div(v u - eps k u_s) = f." },
  { "Species", schema.species, "One unknown of a system. All but `sources` and `exact` default to the problem's." },
  { "Boundary", schema.condition, "A boundary condition: slope, flux or feed, or else p u + q u_s = g." },
  { "Source", schema.source, "An amount that is put in at a place and time, or a rate at a place." },
  { "Ode", schema.ode, "A number that changes in time." },
  { "Probe", schema.probe, "What u is elsewhere, or was earlier." },
  { "Layer", schema.layer, "A layer that a ready-made mesh resolves." },
  { "MeshOptions", schema.mesh },
  { "Hooks", schema.hooks },
  { "LoadOptions", schema.load },
  { "SolveOptions", schema.solve },
  { "StudyOptions", schema.study },
  { "FitOptions", schema.fit },
  { "CheckOptions", schema.check },
  { "ReplayOptions", schema.replay },
  { "PlotOptions", schema.plot },
  { "TableOptions", schema.table },
  { "PointsOptions", schema.points },
  { "TabulatedOptions", schema.tabulated },
}

local lines = {}
for _, class in ipairs(CLASSES) do
  local name, entries, help = table.unpack(class)
  lines[#lines + 1] = ("\n%s---@class layerlab.%s\n"):format(help and "---" .. help .. "\n" or "", name)
  for _, entry in ipairs(entries) do
    lines[#lines + 1] = ("---%s\n---@field %s%s %s\n"):format(entry.help, entry.name, entry.required and "" or "?",
      entry.kind.type)
  end
end

local content = require("layerlab.input.files").read(arg[1], math.huge)
local before, after = content:match("^(.-\n%-%- BEGIN[^\n]*\n).-(\n%-%- END.*)$")
io.write(assert(before, "the marks BEGIN and END are missing"), table.concat(lines), after)
