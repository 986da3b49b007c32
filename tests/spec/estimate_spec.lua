-- An estimate that is given holds, also where the tolerance is not met. Otherwise there is none.
local layerlab = require "layerlab"
local support = require "support"

local exp, sqrt = math.exp, math.sqrt
local OPEN = { slope = 0 }

local function quietly(problem, options)
  options.warn = function() end
  return layerlab.solve(problem, options)
end

-- Logarithmic diffusion, whose decay is decided by the flux where u is least.
local FAST = [[
local function exact(s, t) return 2 * (1.1 - t) / math.cosh(s)^2 end
return { domain = { 0, %d }, T = 1, eps = 1, a = 0, k = function(u) return 1 / u end, exact = exact,
  phi = function(s) return exact(s, 0) end, left = { slope = 0 }, right = function(t) return exact(%d, t) end }]]

local function fast(length) return FAST:format(length, length) end

describe("k = 1 / u", function()
  it("is solved where u stays above rounding", function()
    local solution = quietly(load(fast(10))(), { tol = 1e-6 })
    assert.is_true(solution.tolerance_met and solution.true_error <= solution.error_estimate)
  end)

  it("has no estimate where it does not", function()
    local solution = quietly(load(fast(20))(), { tol = 1e-6 })
    assert.same({ math.huge, math.huge, false },
      { solution.error_estimate, solution.relative_error, solution.tolerance_met })
    support.contains(solution.warnings[1], "there is no error estimate")
  end)
end)

describe("a run without an estimate", function()
  -- A tank that starts within rounding of an unstable state, so that rounding decides when it leaves.
  local LOST = [[return { T = 40, eps = 1, a = 0, phi = 1 + 4e-16, left = { slope = 0 }, right = { slope = 0 },
    f = function(u) return (u - 1) - (u - 1)^3 end }]]

  it("says so in words, and fails", function()
    local run = support.run("solve", support.file(LOST, "lost.lua"), "--tol", "1e-3")
    assert.equal(1, run.status)
    support.contains(run.out, "none can be given; the tolerance is NOT met")
  end)

  it("has null for it in JSON", function()
    local out = support.run("solve", support.file(LOST, "lost.lua"), "--tol", "1e-3", "--format", "json").out
    assert.truthy(out:find('"error_estimate":%s*null'))
    assert.is_false(support.json(out).tolerance_met)
  end)
end)

describe("a steady state that is found only at a looser tolerance", function()
  it("is given with its estimate", function()
    local eps = 0.025
    -- The shock -A tanh(A (s - 1/2) / (2 eps)), whose place the ends fix only weakly.
    local height = 1
    for _ = 1, 5 do
      height = 1 / layerlab.tanh(height / (4 * eps))
    end
    local solution = quietly({ steady = true, eps = eps, a = 0, left = 1, right = -1,
      v = function(u) return u / 2 end,
      exact = function(s) return -height * layerlab.tanh(height * (s - 0.5) / (2 * eps)) end }, { tol = 1e-10 })
    assert.is_false(solution.tolerance_met)
    assert.is_true(solution.true_error <= solution.error_estimate and solution.error_estimate < 1e-4)
    support.contains(solution.warnings[1], "found at a looser tolerance")
  end)
end)

describe("an amount", function()
  local function gaussian(x, spread) return exp(-x * x / (4 * spread)) / sqrt(4 * math.pi * spread) end

  local function assert_value(problem, tol, s, t, expected)
    local solution = layerlab.solve(problem, { tol = tol, points = { { s = s, t = t } } })
    assert.same({}, solution.warnings)
    assert.near(expected, solution.points[1].u, tol * expected)
  end

  it("spreads to both sides of a ring's seam", function()
    for _, tol in ipairs { 1e-3, 1e-6 } do
      for _, s in ipairs { 0, 1e-13, 1 } do
        assert_value({ periodic = true, T = 5, eps = 1e-5, a = 1, phi = 0,
          sources = { { s = s, amount = 1, t = 3.3 } } }, tol, 0.7, 4, gaussian(0, 0.7e-5))
      end
    end
  end)

  it("is right however soon it is asked for", function()
    for _, times in ipairs { { 0, 1e-19 }, { 0.5, 0.5 + 2 ^ -48 } } do
      assert_value({ T = 1, eps = 0.01, a = 0, phi = 0, left = OPEN, right = OPEN,
        sources = { { s = 0.5, amount = 1, t = times[1] } } }, 1e-6, 0.5, times[2],
        gaussian(0, 0.01 * (times[2] - times[1])))
    end
  end)

  it("keeps its distance from a wall that absorbs it", function()
    local gap, t = 1e-10, 1e-15
    local s = sqrt(2 * t)
    assert_value({ T = 1, eps = 1, a = 0, phi = 0, left = 0, right = 0, sources = { { s = gap, amount = 1 } } },
      1e-4, s, t, gaussian(s - gap, t) - gaussian(s + gap, t))
  end)
end)
