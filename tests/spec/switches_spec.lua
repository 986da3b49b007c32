-- Terms that switch with u: bands of any place, width and shape, melting and freezing, and fronts with a tip.
local families = require "switch_families"
local layerlab = require "layerlab"
local support = require "support"

local abs, exp, max, sqrt = math.abs, math.exp, math.max, math.sqrt
local OPEN = { slope = 0 }

local function solved(problem, tol)
  local solution = layerlab.solve(problem, { tol = tol })
  assert.same({ true, {} }, { solution.tolerance_met, solution.warnings })
  return solution
end

local function assert_exact(problem, tol)
  local solution = solved(problem, tol)
  assert.is_true(solution.true_error <= solution.error_estimate,
    ("error %g, estimate %g"):format(solution.true_error, solution.error_estimate))
end

describe("a random switch meets the tolerance:", function()
  for _, family in ipairs(families) do
    for seed = 1, support.sanitized and 1 or 4 do
      it(("%s, seed %d"):format(family.name, seed), function()
        math.randomseed(seed)
        local source, truth, points, slack = family.make()
        local tol = seed % 2 == 1 and 1e-6 or 1e-3
        local solution = layerlab.solve(layerlab.load(support.file(source, "switch.lua")),
          { tol = tol, warn = function() end })
        local ode = solution.odes and solution.odes.y
        local part = ode or solution.species and solution.species.A or solution
        assert.is_true(solution.tolerance_met or family.amplifies and #solution.warnings > 0)
        local bound = solution.tolerance_met and tol * part.largest + (slack or 0) or part.error_estimate
        for _, point in ipairs(points) do
          local s, t = point[1], point[2] or nil
          assert.near(truth(s, t), ode and ode:at(t) or part:at(s, t), bound)
        end
      end)
    end
  end
end)

it("a tall, narrow band in k is not passed over", function()
  local solution = solved({ steady = true, left = 0, right = 1,
    k = function(u) return abs(u - 0.4) < 1e-8 and 1e8 or 1 end }, 1e-6)
  assert.near(0.3, solution:at(0.1), 1e-6)
end)

describe("a medium at its melting point", function()
  local function storage(level, latent) return function(u) return u > level and u + latent or u end end

  -- The root of x exp(x^2) erf(x) = 1 / (2 sqrt(pi)).
  local RATE = 0.46478592064624
  local function neumann(s, t) return max(0, 1 - layerlab.erf(s / (2 * sqrt(t))) / layerlab.erf(RATE)) end

  it("melts as in Neumann's solution", function()
    for _, level in ipairs { 0, 273.15 } do
      assert_exact({ T = 0.5, eps = 1, storage = storage(level, 2), phi = level, left = level + 1, right = OPEN,
        exact = function(s, t) return level + neumann(s, t) end }, level == 0 and 1e-6 or 1e-7)
    end
  end)

  it("does so when it is colder by about the tolerance", function()
    for _, cold in ipairs { 1e-8, 2e-7, 5e-7, 1e-5 } do
      local solution = solved({ T = 0.5, eps = 1, storage = storage(0, 2), phi = -cold, left = 1, right = OPEN }, 1e-6)
      assert.near(neumann(0.3, 0.5), solution:at(0.3), 1e-6 + cold)
    end
  end)

  it("freezes from a value just above it, with all its latent heat", function()
    assert_exact({ T = 0.5, eps = 1, storage = storage(0, 2), phi = 1e-12, left = -1, right = OPEN,
      exact = function(s, t) return -neumann(s, t) end }, 1e-6)
  end)

  it("may have its heat in a table", function()
    local heat = layerlab.tabulated { { -1, -1 }, { 0, 0 }, { 0, 2 }, { 5, 7 } }
    assert_exact({ T = 0.5, eps = 1, storage = function(u) return heat(u) end, phi = -1e-12, left = 1, right = OPEN,
      exact = neumann }, 1e-6)
  end)

  it("melts from a wall that warms by degrees, as in Stefan's travelling wave", function()
    for _, tol in ipairs { 1e-3, 1e-6 } do
      assert_exact({ T = 0.5, eps = 1, storage = storage(0, 1), phi = 0, right = OPEN,
        left = function(t) return exp(t) - 1 end, exact = function(s, t) return max(0, exp(t - s) - 1) end }, tol)
    end
  end)
end)

it("a front is born when a wall passes the melting point, in either direction", function()
  for _, sign in ipairs { 1, -1 } do
    for _, cold in ipairs { 1e-2, 0.5 } do
      -- A wave of speed 1, whose front enters at t = 0.2.
      local function exact(s, t) return sign * (cold + (s < t - 0.2 and 1 or 0)) * (exp(t - 0.2 - s) - 1) end
      assert_exact({ T = 0.7, eps = 1, storage = function(u) return u > 0 and u + 1 or u end, exact = exact,
        phi = function(s) return exact(s, 0) end, left = function(t) return exact(0, t) end,
        right = function(t) return exact(1, t) end }, 1e-6)
    end
  end
end)

it("a sink that starts at a level is no reason to give up the estimate", function()
  local solution = solved({ T = 12, eps = 0.1, v = 1, phi = 1, left = 1, right = { flux = 0 },
    f = function(u) return -1e4 * max(0, u - 2.5) end }, 1e-4)
  assert.equal(1, solution.work.passes)
end)

describe("Barenblatt's solution", function()
  for m = 1, 3 do
    it(("for k = u^%d is right behind its tip"):format(m), function()
      local function exact(s, t)
        local age = (1 + t) ^ (1 / (m + 2))
        return max(0, 1 - m / (2 * (m + 2)) * (s / age) ^ 2) ^ (1 / m) / age
      end
      local solution = solved({ domain = { 0, 5 }, T = 1, k = function(u) return u ^ m end, left = OPEN, right = 0,
        phi = function(s) return exact(s, 0) end }, 1e-4)
      local front = sqrt(2 * (m + 2) / m) * 2 ^ (1 / (m + 2))
      for _, share in ipairs { 0, 0.5, 0.9, 0.99, 1.01 } do
        assert.near(exact(share * front, 1), solution:at(share * front), 1e-4)
      end
    end)
  end
end)

it("a wave that two species carry needs diffusion for its conditions", function()
  local function wave(k)
    return { T = 0.3, k = k, phi = 0, species = {
      { name = "p", flux = function(w) return w end, left = function(t) return t ^ 3 end, right = 0 },
      { name = "w", flux = function(p) return p end, left = OPEN, right = OPEN } } }
  end
  local ok, message = pcall(layerlab.solve, wave(0))
  assert.is_false(ok)
  support.contains(message, "the flux of p depends on w")
  local problem = wave(1e-6)
  problem.eps = 1
  assert.near(0.2 ^ 3, solved(problem, 1e-5).species.p:at(0.1), 1e-6)
end)

describe("a switch is not skipped", function()
  local CLOSED = { flux = 0 }
  local function tank(fields)
    fields.T, fields.k, fields.phi, fields.right = 2, fields.k or 1, 0, CLOSED
    fields.left = fields.left or CLOSED
    return solved(fields, fields.tol or 1e-6)
  end

  it("in an ode that nothing else reads", function()
    local solution = tank { odes = { { name = "y", initial = 0, rate = function(y) return y < 0.7 and 1 or 3 end } } }
    assert.near(4.6, solution.odes.y:at(2), 5e-6)
  end)

  it("in the condition of a closed, well-mixed domain", function()
    local solution = tank { k = 1e5,
      left = { flux = function(u) return 1 / (1 + exp(-((u - 0.7) / 0.002) ^ 2) / (0.004 * sqrt(math.pi))) end } }
    assert.near(1.5, solution:mass(), 1e-5)
  end)

  it("where the rate jumps from slow to fast", function()
    assert.near(1.001, tank { tol = 1e-3, f = function(u) return u < 1e-3 and 1e-3 or 1 end }:at(0.5), 1e-3)
    assert.near(1.8002, tank { probes = { m = { s = 0.5 } },
      f = function(m) return abs(m - 0.7) < 1e-4 and 1e-3 or 1 end }:at(0.5), 2e-6)
  end)

  it("in a storage, by another species", function()
    local function share(p) return 1 / (1 + 9 * exp(-((p - 0.7) / 0.002) ^ 2)) end
    local solution = solved({ T = 2, k = 1, left = CLOSED, right = CLOSED, species = { { name = "p", phi = 0, f = 1 },
      { name = "u", phi = 1, b = 1, storage = function(u, p) return u * share(p) end } } }, 1e-6)
    assert.near(exp(-2 - 0.018 * sqrt(math.pi)), solution.species.u:at(0.5), 1e-6)
  end)
end)

describe("a bar melts completely, and keeps its heat,", function()
  local function storage(u) return u > 0 and u + 2 or u end

  it("when the front reaches a wall", function()
    local solution = solved({ T = 8, k = 1, storage = storage, phi = -1, right = { flux = 0 },
      left = { flux = function(t) return t < 2 and 2 or 0 end } }, 1e-5)
    assert.near(1, solution:at(0.5), 1e-5)
  end)

  it("when two fronts meet", function()
    local solution = solved({ T = 3, k = 1, storage = storage, phi = -0.5, left = 1, right = 1.5 }, 1e-6)
    assert.near(1.25, solution:at(0.5), 2e-6)
    assert.near(3.25, solution.balance.stored, 1e-5)
  end)
end)

it("a bar that is heated from within stays at its melting point until it has melted", function()
  assert_exact({ T = 3, k = 1, storage = function(u) return u > 0 and u + 1 or u end, f = 1, phi = -1,
    left = OPEN, right = OPEN, exact = function(_, t) return math.min(0, t - 1) + max(0, t - 2) end }, 1e-6)
end)
