-- Systems: their solution, their fields and their mistakes.
local layerlab = require "layerlab"
local nonlinear = require "nonlinear_families"
local support = require "support"

local exp, sqrt = math.exp, math.sqrt
local OPEN = { slope = 0 }

describe("a manufactured system with every term", function()
  for _, steady in ipairs { false, true } do
    it(steady and "is met when steady" or "is met in time", function()
      for seed = 1, support.sanitized and 3 or 12 do
        math.randomseed(seed)
        local tol = 10.0 ^ -math.random(3, 7)
        local solution = layerlab.solve(nonlinear.system(steady), { tol = tol, warn = function() end })
        -- Its a and c depend on the species, so it is warned of what is conserved, and of nothing else.
        for _, warning in ipairs(solution.warnings) do
          assert.matches("[XY]%.[ac] depends on [XY], so ", warning)
        end
        for name, part in pairs(solution.species) do
          local label = ("seed %d, %s: error %g, estimate %g"):format(seed, name, part.true_error, part.error_estimate)
          assert.is_true(part.true_error <= math.min(tol * part.largest, 2 * part.error_estimate), label)
        end
      end
    end)
  end
end)

describe("each species meets the tolerance against its own size", function()
  it("in a chain of 16, whose last is 1e-12 of the first", function()
    local chain = { { name = "c1", phi = 1 } }
    for i = 2, 16 do
      chain[i] = { name = "c" .. i, f = load(("return function(c%d) return c%d end"):format(i - 1, i - 1))() }
    end
    local solution, expected = layerlab.solve({ T = 1, k = 0, eps = 0, b = 1, phi = 0, species = chain },
      { tol = 1e-4 }), exp(-1)
    for i = 1, 16 do
      assert.near(1, solution.species["c" .. i]:at(0.5) / expected, 1e-4 * (i == 1 and exp(1) or 1), i)
      expected = expected / i
    end
  end)

  it("in an exchange 1e7 times as fast as the flow, which retards the front by 2", function()
    local solution = layerlab.solve({ T = 1, eps = 1e-4, phi = function(s) return s < 0.2 and 1 or 0 end, species = {
      { name = "C", a = 1, left = 1, right = OPEN, f = function(C, q) return 1e7 * (1e-3 * q - C) end },
      { name = "q", k = 0, c = 1e-3, phi = function(s) return s < 0.2 and 1e3 or 0 end,
        f = function(C, q) return 1e7 * (C - 1e-3 * q) end },
    } }, { tol = 1e-5 })
    local spread = sqrt(4 * (1e-4 / 2 + 1 / 8e7))
    assert.near(layerlab.erfc(0.01 / spread) / 2, solution.species.C:at(0.71), 2e-5)
    assert.near(500 * layerlab.erfc(0.01 / spread), solution.species.q:at(0.71), 2e-2)
  end)

  it("in counter-flow without diffusion", function()
    local solution = layerlab.solve({ steady = true, eps = 0, species = {
      { name = "hot", a = 1, left = 1, f = function(hot, cold) return 2 * (cold - hot) end },
      { name = "cold", a = -1, right = 0, f = function(hot, u) return 2 * (hot - u) end },
    } })
    assert.near(1 / 3, solution.species.hot:at(1), 1e-6)
    assert.near(2 / 3, solution.species.cold:at(0), 1e-6)
  end)
end)

it("a pattern grows from a seed below the tolerance, though the mixture is stable", function()
  -- On cos(s), the matrix is { { 1 - 0.05, -1 }, { 3, -2 - 5 } }.
  local rate = (-6.05 + sqrt(6.05 ^ 2 + 4 * (0.95 * 7 - 3))) / 2
  local function mode(s, t) return 1e-7 * exp(rate * t) * math.cos(s) end
  local solution = layerlab.solve({ domain = { 0, math.pi }, T = 28, left = OPEN, right = OPEN, species = {
    { name = "u", k = 0.05, phi = function(s) return 1 + mode(s, 0) end, f = function(u, v) return u - v end },
    { name = "v", k = 5, phi = function(s) return 1 + (0.95 - rate) * mode(s, 0) end,
      f = function(u, v) return 3 * u - 2 * v - 1 end },
  } }, { tol = 1e-4 })
  assert.near(1 + mode(0, 28), solution.species.u:at(0), 2e-4)
end)

it("a hook sees each species", function()
  local worst = 0
  layerlab.solve({ T = 1, eps = 0, species = { { name = "A", phi = 1, b = 1 },
    { name = "B", phi = 0, f = function(A) return A end } },
    hooks = { step = function(level)
      worst = math.max(worst, 1e-9, math.abs(level.species.A:at(0.5) + level.species.B:at(0.5) - 1))
    end } })
  assert.equal(1e-9, worst)
end)

describe("a mistake gets its line and its mend:", function()
  local FILE = "return { T = 1, eps = 0.1, phi = 0, left = 0, right = 0,\n  species = {\n    { name = 'oxygen' },\n"
    .. "    { %s },\n  },\n}"
  for fields, expected in pairs {
    ["name = 'q', f = function(oxygn) return oxygn end"] = ":4: argument 1 of q.f is named oxygn, which is not a "
      .. "species; did you mean 'oxygen'?",
    ["name = 'q', f = function(s, Q) return Q end"] = "did you mean 'q'?",
    ["name = 'q', f = function(s, t, eps, N2) return N2 end"] = "not a species; they are oxygen, q",
    ["name = 'q', phi = function(oxygen) return oxygen end"] =
      ":4: argument 1 of q.phi is named oxygen, but q.phi cannot",
    ["name = 'oxygen'"] = ":4: two species are named oxygen",
    ["name = 'NO3-'"] = ":4: 'NO3-' cannot name a species",
    ["name = 't'"] = "'t' cannot name a species",
    ["k = 1"] = ":4: species 2 has no name",
    ["name = 'q', R = 2"] = ":4: species 2: unknown field 'R'; did you mean 'c'",
    ["name = 'q', c = -1"] = ":4: q.c: it is -1",
    ["name = 'q', left = { slop = 0 }"] = "did you mean 'slope'",
  } do
    it(fields, function()
      support.contains(support.failure(function() layerlab.solve(layerlab.load(support.file(FILE:format(fields)))) end),
        expected)
    end)
  end

  it("an argument that is no species and no usual coordinate gets a warning", function()
    local file = support.file(FILE:format("name = 'q', f = function(q, w) return w end"))
    local solution = layerlab.solve(layerlab.load(file), { warn = function() end })
    support.contains(solution.warnings[1], ":4: argument 2 of q.f is named w, but receives s")
  end)
end)
