-- Uses the Lua API of release 2, and prints a line "name value" for each result.
local layerlab = require "layerlab"

local function show(name, ...)
  for index, value in ipairs { ... } do
    print(("%s.%d %s"):format(name, index, math.type(value) == "float" and ("%.12e"):format(value) or tostring(value)))
  end
end

local last
local sorption = layerlab.solve(layerlab.load("sorption.lua"), { tol = 1e-9, points = { { s = 1, t = 3 } },
  also = { "flux" }, hooks = { step = function(level) last = level.species.q:at(0.5) end } })
local C, q = sorption.species.C, sorption.species.q
show("species", C:at(1, 2), C:slope(1, 2), C:flux(1, 2), q:integral(4), last, sorption.points[1].q,
  sorption.points[1].C_flux, C.balance.inflow, C.balance.outflow, q.balance.stored, q.tolerance_met, #sorption.warnings)
for key in ("degree estimate exhausted largest mean_cells met passes rejected slabs stages"):gmatch("%S+") do
  show("work." .. key, type(sorption.work[key]))
end

local pellet = layerlab.solve(layerlab.load("pellet.lua"), { steady = true, tol = 1e-9 })
show("nonlinear", pellet:at(0), pellet:flux(1), pellet:integral(), pellet.settings.scheme, #pellet.warnings)

local column = layerlab.load("column.lua")
local comparison = layerlab.compare(column, "V", { 0.5, 2 }, { tol = 1e-9, points = { { s = 1, t = 0.5 } } })
show("compare", comparison.parameter, comparison.values[2], comparison.solutions[2].points[1].u)

local fit = layerlab.fit(column, { data = "outflow.csv", breakthrough = 1, vary = { "V", "D" }, tol = 1e-9 })
show("fit", fit.converged, fit.varied[2], ("%.3f"):format(fit.parameters.V.value),
  ("%.3f"):format(fit.parameters.D.value), ("%.3f"):format(fit.rms), #fit.points, fit.points[3].measured)

local study = layerlab.study(layerlab.load("stencil.lua"), { eps = { 2^-8 }, N = { 8, 16 }, against = "bisected" })
show("stencil", study.D[1][2], study.P[1][1], layerlab.meshes.piecewise(4, { 0, 0.9, 1 }, { 0.5, 0.5 })[4],
  type(layerlab.stencils.hybrid))

local level = layerlab.tabulated("logger.csv", { columns = { 1, "Level (m)" }, unit = "days", origin = "2024-05-30" })
show("dates", level(0.75), level(1))
local replay = layerlab.replay("species.json")
show("records", replay.agrees, replay.version)
