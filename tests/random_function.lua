-- The source of a random function of s and t, the same for the same seed. It uses what the compiler covers.
local PRELUDE = [[
local k, n, zero = 0.375, 3, -0.0
local P = setmetatable({ rate = 1.25, count = 2, on = true, off = false, 0.5, 2, -1.5 }, { __index = { gain = 0.75 } })
function P:scaled(x) return self.rate * x end
local function clamp(x, low, high) if x < low then return low elseif x > high then return high end return x end
local function both(x) return x + 1, x * x end
local function shifted(by) return function(x) return x - by end end
local function power(x, m) if m == 0 then return 1 end return x * power(x, m - 1) end
local later = shifted(0.25)
local function tan(x) return x / 2 end
]]

-- In a pattern, E stands for an expression, C for a condition, B for a block and V for a variable.
local LEAVES = { "s", "s", "s", "t", "eps", "V", "V", "V", "k", "n", "zero", "0", "1", "2", "(-3)", "0.5", "0.0", "1e3",
  "P.rate", "P.count", "P.gain", "P[2]", "#P", "(n << 2)", "(n ~ 5)" }
local EXACT = { "(E + E)", "(E - E)", "(E * E)", "(E / E)", "(E % E)", "(E // E)", "(- E)", "(E)^2", "(E - 1)",
  "(C and E or E)", "(C and E or C and E or E)", "(P.absent or E)", "math.abs(E)", "math.min(E, E)",
  "math.max(E, E, E)", "math.floor(8 * E)", "math.ceil(E)", "math.fmod(E, E)", "math.sqrt(E)", "clamp(E, E, 2)",
  "math.max(both(E))", "later(E)", "shifted(E)(E)", "power(E, 3)", "P:scaled(E)", "tan(E)",
  "(1 / (E * 0) < 0 and 1 or 2)", "(math.floor(E) * math.floor(E))", "(math.floor(E) % math.ceil(E))" }
-- The vector library may round these differently, except where a comparison or a floor depends on them.
local ROUNDED = { "math.sin(E)", "math.cos(E)", "math.exp(E)", "math.log(E)", "math.log(E, 3)", "math.log(E, 10)",
  "math.atan(E, E)", "math.asin(E)", "(E)^(E)", "math.rad(E)" }
local CONDITIONS = { "E < E", "E <= E", "E > 0.5", "E >= 1", "E == E", "E ~= E", "E == 0", "not (C)", "(C and C)",
  "(C or C)", "(C) == (C)", "P.on", "P.off", "(C and E)", "(C and E or nil) == nil", "R < E", "math.floor(4 * R) == 1" }
local STATEMENTS = { "V = E", "V = E", "x, y = y, E", "x, y = both(E)", "if C then B end", "if C then B else B end",
  "if C then B elseif C then B else B end", "if C then return E end", "for i = 1, 3 do V = V + i * E end",
  "for i = 1, 0, -0.5 do if C then break end V = i - E end", "for _, c in ipairs(P) do V = V * c + E end",
  "do local s = E; V = s * 2 end", "do local i = 0 while i < 2 do B i = i + 1 end end", "V = C and E or V",
  "for i = 1, 2 do if C then goto continue end V = V + i ::continue:: end", "if C and s > 0.9 then error('no') end" }

return function(seed)
  local state = seed
  local function pick(list)
    state = state * 6364136223846793005 + 1442695040888963407
    return list[(state >> 33) % #list + 1]
  end
  local function expand(pattern, depth)
    return (pattern:gsub("%f[%w][ECBVR]%f[%W]", function(symbol)
      local deep = depth <= 0 or pick { true, false, false, false }
      local choices = { V = { "x", "y" }, R = ROUNDED, E = deep and LEAVES or EXACT,
        C = depth <= 0 and { "s < 0.5", "V < s", "t > s" } or CONDITIONS, B = depth <= 0 and { "V = E" } or STATEMENTS }
      return expand(pick(choices[symbol]), depth - 1)
    end))
  end
  return PRELUDE .. expand("return function(s, t, eps)\nlocal x, y = s, 2\nB\nB\nreturn x - y + E\nend", 3)
end
