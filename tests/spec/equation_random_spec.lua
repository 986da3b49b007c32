-- Random equations: those that are well formed agree with their terms, and no text breaks the parser.
local layerlab = require "layerlab"
local support = require "support"

-- A function that reads a global of a spec is not compiled.
local sin, cos, exp, pi, ipairs = math.sin, math.cos, math.exp, math.pi, ipairs

local function pick(list)
  return list[math.random(#list)]
end

local function amount()
  return math.random(2, 15) / 10
end

-- A positive coefficient: its text, in which X is the coordinate, the function, and its derivative in s.
local function coefficient()
  local p, q = amount(), amount()
  return table.unpack(pick {
    { tostring(p), function() return p end, function() return 0 end },
    { ("(%s + %s X^2)"):format(p, q), function(s) return p + q * s^2 end, function(s) return 2 * q * s end },
    { ("%s exp(-X t)"):format(p), function(s, t) return p * exp(-s * t) end,
      function(s, t) return -p * t * exp(-s * t) end },
    { ("(%s / (1 + X))"):format(p), function(s) return p / (1 + s) end, function(s) return -p / (1 + s)^2 end },
    { "hump(X)", function(s) return 2 + sin(3 * s) end, function(s) return 3 * cos(3 * s) end },
  })
end

-- Each gives the text of a term on the left side, with U for the unknown, and what it adds to the solver's terms as
-- functions of (u, s, t).
local DIFFUSIONS = {
  function(text, P) return "-(" .. text .. " U_X)_X", { k = function(_, s, t) return P(s, t) end } end,
  function(text, P, slope)
    return "-" .. text .. " U_XX",
      { k = function(_, s, t) return P(s, t) end, a = function(_, s, t) return slope(s, t) end }
  end,
  function(text, P, slope)
    return "-(" .. text .. " U)_XX",
      { k = function(_, s, t) return P(s, t) end, v = function(_, s, t) return -slope(s, t) end }
  end,
  function(text, P)
    return "-[" .. text .. " (1 + U^2) U_X]_X", { k = function(u, s, t) return P(s, t) * (1 + u^2) end }
  end,
  function() return "-(U + U^3 / 3)_XX", { k = function(u) return 1 + u^2 end } end,
}
local OTHERS = {
  function(text, P) return text .. " U_X", { a = function(_, s, t) return P(s, t) end } end,
  function(text, P) return "-(" .. text .. " * U)_X", { v = function(_, s, t) return -P(s, t) end } end,
  function(text, P) return text .. " U U_X", { a = function(u, s, t) return P(s, t) * u end } end,
  function(text, P) return text .. " (U^2 / 2)_X", { a = function(u, s, t) return P(s, t) * u end } end,
  function(text, P)
    return "X (" .. text .. " U - 1)", { f = function(u, s, t) return s * (1 - P(s, t) * u) end }
  end,
  function(text, P) return "-" .. text .. " U(1 - U)", { f = function(u, s, t) return P(s, t) * u * (1 - u) end } end,
  function(text, P) return "sin(U) / (" .. text .. ")", { f = function(u, s, t) return -sin(u) / P(s, t) end } end,
  function(text, P) return text .. " U_t", { c = function(_, s, t) return P(s, t) end } end,
  function() return "(U^3)_t", { c = function(u) return 3 * u^2 end } end,
  function() return "((1 + t) U)_t", { c = function(_, _, t) return 1 + t end, f = function(u) return -u end } end,
}

local function random_problems()
  local sides, sums = { {}, {} }, { a = {}, c = {}, f = {}, k = {}, v = {} }
  local makers = { function() return "U_t", { c = function() return 1 end } end, pick(DIFFUSIONS) }
  for _ = 1, math.random(3) do
    table.insert(makers, math.random(#makers + 1), pick(OTHERS))
  end
  for _, make in ipairs(makers) do
    local text, parts = make(coefficient())
    local side = math.random(2)
    table.insert(sides[side], side == 1 and text or pick { "-(" .. text .. ")", "-" .. text })
    for name, part in pairs(parts) do
      table.insert(sums[name], part)
    end
  end
  for side, terms in ipairs(sides) do
    sides[side] = (pick { "%s", "(%s)", "0.5 (%s) * 2" }):format(terms[1] and table.concat(terms, " + ") or "0")
  end
  local name, flip = pick { "u", "C", "theta" }, math.random(2)
  local equation = (sides[flip] .. " = " .. sides[3 - flip]):gsub("U", name):gsub("X", pick { "s", "x", "z", "r" })
  local function problem(fields)
    fields.T, fields.left, fields.right = 0.1, 0.8, { slope = 0 }
    fields.phi = function(s) return 0.5 + 0.3 * cos(pi * s) end
    return fields
  end
  local written = {}
  for term, parts in pairs(sums) do
    written[term] = parts[1] and function(u, s, t)
      local total = 0
      for _, part in ipairs(parts) do
        total = total + part(u, s, t)
      end
      return total
    end
  end
  return problem { equation = equation, where = { hump = function(x) return 2 + sin(3 * x) end } }, problem(written)
end

describe("a random equation agrees with the same written as terms:", function()
  for seed = 1, support.sanitized and 5 or 40 do
    math.randomseed(seed)
    local typed, written = random_problems()
    it(typed.equation, function()
      local first, second = layerlab.solve(typed, { tol = 1e-5 }), layerlab.solve(written, { tol = 1e-5 })
      for s = 0.125, 1, 0.125 do
        assert.near(second:at(s, 0.1), first:at(s, 0.1), 2e-5)
      end
    end)
  end
end)

it("a damaged equation is read, or is refused with a message", function()
  local path = package.path
  package.path = "tests/fuzz/?.lua;" .. path
  local target = require "targets.equations"
  package.path = path
  local pieces = { "(", ")", ")_x", ")_t", "_xx", "^", "/", "-", "=", ",", "|", " 0 ", "1e308", "\255", "\n", "²", "λ",
    " end ", " div", " K(u) ", " u_x ", " u_t ", " w_x ", " late ", " H(u) ", "]]", '"', "%s" }
  local seeds, faults, accepted = {}, {}, 0
  for line in io.lines("tests/fuzz/seeds/equations.txt") do
    seeds[#seeds + 1] = line
  end
  math.randomseed(1)
  for _ = 1, support.sanitized and 200 or 2000 do
    local input = pick(seeds)
    for _ = 1, math.random(2) do
      local at, donor = math.random(#input + 1), pick(seeds)
      local from = math.random(#donor)
      input = input:sub(1, at - 1) .. pick { pick(pieces), donor:sub(from, from + math.random(12)), "" }
        .. input:sub(at + math.random(0, 2))
    end
    local ok, result = pcall(target, input)
    faults[#faults + 1] = not ok and ("%q: %s"):format(input, result) or nil
    accepted = accepted + (result and 1 or 0)
  end
  assert.same({}, faults)
  assert.is_true(accepted >= 10)
end)
