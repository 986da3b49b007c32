std = "lua54"
max_line_length = 120

local predefined = {
  "param", "tabulated", "pi", "abs", "sqrt", "exp", "expm1", "log", "min", "max", "sin", "cos", "tan", "asin", "acos",
  "atan", "sinh", "cosh", "tanh", "erf", "erfc", "erfcx",
}
files["problems"] = { read_globals = predefined }
files["tests/cases"] = { read_globals = predefined }
files["tests/stencils"] = { read_globals = predefined }
files["tests/bench/large.lua"] = { read_globals = predefined }
files["tests/bench/stencil.lua"] = { read_globals = predefined }
files["tests/bench/tritium.lua"] = { read_globals = predefined }
files["tests/fuzz/problem.lua"] = { read_globals = predefined }
files["tests/spec"] = { std = "+busted" }
files["tests/release-*"] = { read_globals = predefined, max_line_length = false, unused_args = false }
