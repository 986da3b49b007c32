-- The fields of a problem file.
local differences = require "layerlab.problem.schema.differences"
local kinds = require "layerlab.problem.schema.kinds"

local schema = {}

local in_time = kinds.data("t, eps")
local boundary = kinds.new("layerlab.Boundary|" .. in_time.type,
  "a number, a function(t, eps), or a table such as { slope = 0 }, { flux = g } or { u = p, u_s = q, value = g }",
  function(value) return type(value) == "table" or in_time.accepts(value) end)

local shapes = kinds.one_of("slab", "cylinder", "sphere")
local geometry = kinds.new(shapes.type .. "|fun(s: number): number", '"slab", "cylinder", "sphere" or a function(s)',
  function(value) return type(value) == "function" or shapes.accepts(value) end)
geometry.set = shapes.set

-- These may also take the solution, as an argument named u, or after the unknown or a species; and with _s after
-- such a name, its slope.
local coefficient, of_end = kinds.data("s, t, eps", true), kinds.data("t, eps", true)

-- What each species has. The first eight are in the order of Term in src/problem/problem.h.
local OF_SPECIES = {
  { "a", coefficient, "the velocity that carries the value of u; 0 if left out" },
  { "b", coefficient, "the reaction rate; 0 if left out" },
  { "f", coefficient, "the source; 0 if left out" },
  { "c", coefficient, "the capacity or retardation, above 0; 0 for no u_t; 1 if left out, or 0 with a storage" },
  { "k", coefficient, "the factor by which diffusion varies, 0 or more; 1 if left out" },
  { "v", coefficient, "the velocity that carries the mass of u; 0 if left out" },
  { "storage", coefficient, "what a unit of volume holds; its derivative in t is in the equation" },
  { "flux", coefficient, "what flows toward larger s, besides (a + v) u - eps k u_s" },
  { "equation", kinds.of_type("string"), 'the equation as text, in place of the terms: "u_t + V u_x = D u_xx"' },
  { "where", kinds.of_type("table", "table<string, number|function>"),
    "the numbers and functions that the equation names" },
  { "phi", kinds.data("s, eps"), "u at t = 0; for a steady problem, only a first guess" },
  { "history", kinds.data("s, t, eps"), "u before t = 0, for probes with a delay; phi if left out" },
  { "left", boundary, "the condition at the left end" },
  { "right", boundary, "the condition at the right end" },
  { "sources", kinds.tables("layerlab.Source", "{ { s = 0.5, amount = 1 } }"), "amounts and rates at points" },
  { "exact", kinds.data("s, t, eps"), "the true solution, for t > 0" },
}

-- The coefficients, each with its value when it is left out.
schema.terms = { "a", "b", "f", "c", "k", "v", "storage", "flux",
  a = 0, b = 0, f = 0, c = 1, k = 1, v = 0, storage = 0, flux = 0 }

-- The fields that a species takes from the problem, if it has none of its own.
schema.inherited = { "a", "b", "f", "c", "k", "v", "storage", "flux", "phi", "history", "left", "right" }

---@param rows table[]
---@return layerlab.Entry[]
local function with_species_fields(rows)
  return kinds.entries(table.move(rows, 1, #rows, #OF_SPECIES + 1, table.move(OF_SPECIES, 1, #OF_SPECIES, 1, {})))
end

schema.species = with_species_fields {
  { "name", kinds.of_type("string"), "what the arguments of functions and the outputs call it", required = true },
  differences.stencil,
}

schema.problem = with_species_fields {
  { "T", kinds.positive, "the final time" },
  { "eps", kinds.not_negative, "the diffusion coefficient; 1 if it is left out and k or flux is given" },
  { "species", kinds.tables("layerlab.Species", '{ { name = "C" }, { name = "q", k = 0 } }'),
    "the unknowns of a system, each with its own fields" },
  { "unknown", kinds.of_type("string"), "a name for the one unknown, in place of u, in arguments and in outputs" },
  { "odes", kinds.tables("layerlab.Ode", '{ { name = "bath", initial = 1, rate = ... } }'),
    "numbers that change in time, such as the content of a tank" },
  { "probes", kinds.of_type("table", "table<string, layerlab.Probe>"),
    "names for what u is elsewhere, or was earlier" },
  { "geometry", geometry, "the shape, or the area of its cross-section; a slab if left out" },
  { "periodic", kinds.switch, "join the two ends" },
  { "steady", kinds.switch, "solve without u_t" },
  { "d", kinds.some(kinds.number), "where phi jumps; found if left out" },
  { "breaks", kinds.some(kinds.number), "times at which the data jump; found if left out" },
  { "domain", kinds.interval, "the interval in s; { 0, 1 } if left out" },
  { "name", kinds.of_type("string"), "a title for tables and plots" },
  { "labels", kinds.of_type("table", "table<string, string>"),
    "names for s, t, u and the species in plots and tables" },
  { "scheme", kinds.scheme, "the method" },
  { "N", kinds.cells, "cells in s" },
  { "M", kinds.steps, "steps in t" },
  { "tol", kinds.tolerance, "the error allowed, as a fraction of the size of u" },
  { "alpha", kinds.positive, "the lower bound on abs(a) in the mesh formula" },
  { "mesh", kinds.of_type("function", "fun(N: integer, info: layerlab.MeshInfo): number[]"),
    "gives the N + 1 nodes in x" },
  { "steps", kinds.of_type("function", "fun(M: integer, info: layerlab.MeshInfo): number[]"),
    "gives the M + 1 levels, as fractions of T" },
  differences.theta,
  differences.stencil,
  { "hooks", kinds.of_type("table", "layerlab.Hooks"), "functions that are called during a solve" },
}

schema.condition = kinds.entries {
  { "u", in_time, "p in p u + q u_s = g" },
  { "u_s", in_time, "q in p u + q u_s = g" },
  { "value", of_end, "g in p u + q u_s = g" },
  { "slope", of_end, "u_s" },
  { "flux", of_end, "the whole flux, toward larger s" },
  { "feed", of_end, "the value of u in what flows in" },
}

schema.source = kinds.entries {
  { "s", kinds.number, "the place", required = true },
  { "amount", kinds.number, "the integral of c u A that is put in" },
  { "t", kinds.number, "when the amount is put in; 0 if left out" },
  { "rate", in_time, "the amount for each unit of time" },
}

schema.ode = kinds.entries {
  { "name", kinds.of_type("string"), "what the arguments of functions and the outputs call it", required = true },
  { "initial", kinds.number, "its value at t = 0; for a steady problem, only a first guess" },
  { "rate", of_end, "its derivative in t", required = true },
  { "history", in_time, "its value before t = 0, for probes with a delay; initial if left out" },
}

schema.probe = kinds.entries {
  { "take", kinds.one_of("value", "slope", "flux", "mass"), "what it reads; the value if left out" },
  { "of", kinds.of_type("string"), "the species, or the entry of odes; the only species if left out" },
  { "s", kinds.number, "the place; if left out, that at which the function is sampled" },
  { "delay", kinds.not_negative, "how long ago; 0 if left out" },
}

schema.hooks = kinds.entries {
  { "start", kinds.of_type("function", "fun(run: layerlab.Settings)"), "called before the first level" },
  { "step", kinds.of_type("function", "fun(level: layerlab.Level): boolean?"),
    "sees each level; returning false stops the run" },
  { "finish", kinds.of_type("function", "fun(solution: layerlab.Solution)"), "called after the last level" },
}

return schema
