-- The settings of a difference scheme, and the options of a convergence study.
local kinds = require "layerlab.problem.schema.kinds"
local limits = require "layerlab.base.limits"
local numbers = require "layerlab.input.numbers"
local plots = require "layerlab.problem.schema.plots"

local schema = {}

local fraction = kinds.new("number", "a number from 0 to 1", function(value)
  return type(value) == "number" and value >= 0 and value <= 1
end, numbers.parse)

local names = kinds.one_of("upwind", "central", "midpoint", "hybrid", "fitted")
local stencil = kinds.new(names.type .. "|function", names.expected .. ", or a function", function(value)
  return type(value) == "function" or names.accepts(value)
end, names.parse)
stencil.choices, stencil.set = names.choices, names.set

-- Each is a field of a problem and an option too.
schema.theta = { "theta", fraction, "the weight of the new level in a step of fixed (default 1)", flag = "--theta",
  argument = "W" }
schema.stencil = { "stencil", stencil, "the differences in s of fixed (default upwind)", flag = "--stencil",
  argument = "NAME" }

schema.mesh = kinds.entries {
  { "sigma", kinds.positive, "the factor on each layer's width, at least the scheme's order (default 2)" },
  { "q", kinds.new("number", "a number between 0 and 1", function(value)
    return fraction.accepts(value) and value > 0 and value < 1
  end), "the share of the cells that lie in the layers (default 1/2)" },
}

schema.layer = kinds.entries {
  { "at", fraction, "its place in x", required = true },
  { "width", kinds.positive, "the distance in x over which it falls by a factor e, on either side" },
  { "before", kinds.positive, "that width on the side of smaller x" },
  { "after", kinds.positive, "that width on the side of larger x" },
}

local MOST_ROWS = 100

local values = kinds.some(kinds.new("number|string|boolean", "", function(value)
  return numbers.is_finite(value) or type(value) == "string" or type(value) == "boolean"
end), MOST_ROWS)

local rows = kinds.new("{ name: string, values: (number|string|boolean)[] }",
  ("a parameter's name and 1 to %d values, as in { name = \"mu\", values = { 1, 0.1 } }"):format(MOST_ROWS),
  function(value)
    return type(value) == "table" and type(value.name) == "string" and type(value.values) == "table"
      and value.values[1] ~= nil and values.accepts(value.values)
  end,
  function(word)
    local name, list = word:match("^([^=]+)=(.+)$")
    return name and { name = name, values = numbers.parse_list(list) or plots.parse_words(list) },
      ("'%s' is not of the form NAME=LIST"):format(word)
  end)

schema.study = kinds.entries {
  { "eps", kinds.some(kinds.positive, limits.eps_values), "a row for each (default 2^0..2^-26)", flag = "--eps",
    argument = "LIST" },
  { "rows", rows, "instead, a row for each value of a parameter, with the largest D over all eps", flag = "--rows",
    argument = "NAME=LIST" },
  { "scheme", kinds.one_of("tracked", "fixed"), "tracked or fixed; by default the one that suits the problem",
    flag = "--scheme", argument = "S" },
  { "N", kinds.some(kinds.cells, 100), "a column for each (default 32..2048)", flag = "-N", argument = "LIST" },
  { "M", kinds.some(kinds.steps, 100), "the steps of each column (default N)", flag = "-M", argument = "LIST" },
  { "against", kinds.one_of("two-mesh", "bisected", "exact", "adaptive"),
    "two-mesh (default), bisected, exact or adaptive", flag = "--against", argument = "WHAT" },
  { "norm", kinds.one_of("max", "l2", "energy"), "max (default), l2 or energy; the last two are nodal", flag = "--norm",
    argument = "NORM" },
  { "nodal", kinds.switch, "measure on the nodes and levels of each mesh alone", flag = "--nodal" },
  { "extrapolate", kinds.new("number", "an order from 0.1 to 16", function(value)
    return type(value) == "number" and value >= 0.1 and value <= 16
  end, numbers.parse), "measure the Richardson extrapolation that assumes this order", flag = "--extrapolate",
    argument = "P" },
  { "log_orders", kinds.switch, "give the orders in ln(N)/N, in place of 1/N", flag = "--log-orders" },
  { "constants", kinds.switch, "add the uniform order p* and the error constants C", flag = "--constants" },
  { "T", kinds.positive, "the final time", flag = "-T", argument = "TIME" },
  { "steady", kinds.switch, "solve without u_t", flag = "--steady" },
  { "tol", kinds.tolerance, "of the reference solution for --against adaptive (default 1e-8)", flag = "--tol",
    argument = "TOL" },
  { "threads", kinds.whole(1, limits.threads), "at most this many threads (default: one a core)", flag = "-j --threads",
    argument = "THREADS" },
  { "progress", kinds.switch, "draw a progress bar on standard error" },
  schema.theta,
  schema.stencil,
  kinds.interpret,
  kinds.warn,
}

return schema
