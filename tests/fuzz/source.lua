-- Turns bytes into the source of a function: each byte picks a rule of a grammar. The compiler reads bytecode, so
-- text that Lua itself rejects would never reach it.
local DEEPEST = 12

---@param list string
---@return string[]
local function words(list)
  local found = {}
  for word in list:gmatch("%S+") do
    found[#found + 1] = word
  end
  return found
end

-- $E is an expression, $C a condition and $S statements. The first rule of each ends the recursion.
local RULES = {
  V = words "x y s t u w",
  K = words [[1 0 2 3 -1 0.5 -0.0 2.0 127 -128 70000 1e308 1e-320 (0/0) (1/0) 4503599627370496 math.maxinteger
    math.mininteger pi eps k list[2] list.gain #list inherited.gain nil true false "2" list]],
  O = words "+ - * / // % ^ + - * & | ~ << >> ..",
  R = words "< <= > >= == ~=",
  F = words [[abs sqrt exp expm1 log sin cos tan asin acos atan sinh cosh tanh erf erfc erfcx min max ramp math.floor
    math.ceil math.fmod math.rad math.deg math.modf math.type math.tointeger tonumber type assert error select
    half pair sum count list:scale]],
  E = {
    "s", "t", "$V", "$V", "$K", "$K", "$K", "($E $O $E)", "($E $O $E)", "($E $O $K)", "($K $O $E)", "(- $E)", "(~ $E)",
    "$F($E)", "$F($E)", "$F($E, $E)", "$F($E, $E, $E)", "$F()", "($C and $E or $E)", "($C and $K or $K)",
    "($E and $E)", "($E or $E)", "($C)", "list[ $E ]", "({ $E, $E })[ $E ]", "({ v = $E }).v",
    "(function(x) $S return $E end)($E)", "(function(...) local x, y = ... return $E, ... end)($E, $E)",
    "($C and $G or $G)($E)", "u", "w", "edges[ $E ]", "mixed[ math.floor($E) ]", "(mixed[ $E // 1 ] or $E)",
    "layer($E)",
  },
  B = words "1 3 -1 0.5 0 k s",
  P = { "y", "y / 3", "x + y", "mixed[y % 4]", "-0.0", "$K", "y * s" },
  G = words "half sin pair abs",
  C = { "s < t", "$E $R $E", "$E $R $K", "$K $R $E", "not ($C)", "($C and $C)", "($C or $C)", "$E" },
  S = {
    "", "$S $S", "$S $S", "$V = $E;", "$V, $V = $E, $E;", "$V, $V = $E;", "local $V = $E;", "local x, y = $E;",
    "if $C then $S end", "if $C then $S else $S end", "if $C then $S elseif $C then $S else $S end",
    "if $C then return $E end", "if $C then return end", "do $S end", "assert($C);", "$F($E);",
    "for y = 1, 3 do $S end", "for x = $B, $B, $B do $S end", "for y = 1, 3 do $S if $C then break end $S end",
    "for _, y in ipairs(list) do $S end", "do local n = 0; repeat n = n + 1; $S until n > 2 or $C end",
    "do local n = 0; while n < 3 and $C do n = n + 1; $S end end",
    "do if $C then goto $L end do $S end ::$L:: end", "local function half(y) $S return $E end",
    "local list = { $E, $E, gain = $E };", "do local box = {}; box.v = $E; $S x = box.v end", "k = $E;",
    "for y, edge in ipairs(edges) do if $V $R edge then x = $P end end",
    "for y = 1, #edges do if edges[y] $R $V then return $P end end",
  },
}

local FRAME = [[
local k, list = 2, { 0.5, 3, gain = -2, scale = function(self, x) return self.gain * x end }
local inherited = setmetatable({}, { __index = list })
local function half(x) return x / 2 end
local function pair(x, y) return y, x end
local function sum(x, ...) return x and x + sum(...) or 0 end
local function count(...) return select("#", ...) end
local edges, mixed = { -1 / 0, -2, -1, -0.5, 0, 0.1, 0.25, 0.5, 0.5, 0.75, 1, 1.5, 2, 3, 4, 9, 1e17, 1e308 },
  { [0] = 4, 2.5, -0.0, 7 }
local function layer(x) for y = 1, #edges do if x <= edges[y] then return y % 3 end end end
return function(s, t, eps, u, w)
  local x, y = s, 1
  $S
  return $E
end]]

---@param bytes string
---@return string source of a chunk that returns function(s, t, eps, u, w)
return function(bytes)
  local at = 0
  local function expand(rule, depth)
    local label = "skip" .. at
    return (rule:gsub("%$(%u)", function(symbol)
      if symbol == "L" then
        return label
      end
      at = at + 1
      local pick = depth < DEEPEST and bytes:byte(at) or 0
      return expand(RULES[symbol][pick % #RULES[symbol] + 1], depth + 1)
    end))
  end
  return expand(FRAME, 0)
end
