-- The adaptive scheme against closed forms.
local families = require "families"
local layerlab = require "layerlab"
local support = require "support"

local between, erf, erfc, exp, sqrt = families.between, layerlab.erf, layerlab.erfc, math.exp, math.sqrt
local FREE = { u_s = 1, value = 0 }

-- `true_error` covers every slab, at and between its nodes; `points` are checked too.
local function assert_meets(problem, eps, tol, points)
  local solution = layerlab.solve(problem, { eps = eps, tol = tol })
  local worst = solution.true_error or 0
  for _, point in ipairs(points or {}) do
    worst = math.max(worst,
      math.abs(solution:at(point[1], point[2]) - (point[3] or problem.exact(point[1], point[2], eps))))
  end
  local label = ("eps %g, tol %g: error %g, estimate %g"):format(eps, tol, worst, solution.error_estimate)
  assert.is_true(solution.tolerance_met, label)
  assert.is_true(worst <= tol * solution.largest, label)
  assert.is_true(worst <= 2 * solution.error_estimate, label)
  return solution
end

describe("the tolerance and the estimate hold for", function()
  local trials = { linear_flow = 40, manufactured = 30, forced_front = 3, outflow_layer = 20, inlet_pulse = 15 }
  for name, count in pairs(trials) do
    it(name, function()
      for seed = 1, count do
        math.randomseed(seed)
        local problem, front = families[name]()
        local eps, tol, points = 2.0 ^ -math.random(0, 30), 10.0 ^ -math.random(2, 9), {}
        for index = 1, 60 do
          local t = problem.T * 10 ^ between(-4, 0)
          local near = { between(0, 1), 1 - eps * between(0, 5), front and front(t) + sqrt(eps * t) * between(-4, 4) }
          points[index] = { math.max(0, math.min(1, near[index % 3 + 1] or eps * between(0, 5))), t }
        end
        assert_meets(problem, eps, tol, points)
      end
    end)
  end
end)

local function step(x, t, eps) return erfc(-x / (2 * sqrt(eps * t))) / 2 end

-- Each is solved at eps = 1e-4 and 1e-9. `points(eps)` gives { s, t, u } where there is no `exact`.
local HARD = {
  ["a slug of width 6e-8 in a leftward flow"] = {
    domain = { -20, 20 }, T = 0.25, a = -1, left = 0, right = 0,
    phi = function(s) return math.abs(s - 0.75) < 2 ^ -25 and 1 or 0 end,
    exact = function(s, t, eps) return step(s - 0.75 + t + 2 ^ -25, t, eps) - step(s - 0.75 + t - 2 ^ -25, t, eps) end,
  },
  ["a narrow smooth peak in a wide domain"] = {
    domain = { -1e4, 1e4 }, T = 0.3, a = 1, left = 0, right = FREE,
    phi = function(s) return exp(-((s - 0.3) / 1e-4) ^ 2) end,
    exact = function(s, t, eps)
      return 1e-4 * exp(-(s - 0.3 - t) ^ 2 / (1e-8 + 4 * eps * t)) / sqrt(1e-8 + 4 * eps * t)
    end,
  },
  ["a jump in the second derivative"] = {
    domain = { -1, 2 }, T = 0.5, a = 1, left = 0, right = function(t, eps) return (1.5 - t) ^ 2 + 2 * eps * t end,
    phi = function(s) return math.max(0, s - 0.5) ^ 2 end,
    exact = function(s, t, eps) return layerlab.psi2(s, t, eps, 0.5 + t) / 2 end,
  },
  ["two jumps that a reversing flow brings back, with a negative b"] = {
    domain = { -1, 2 }, T = 2, b = -1.5, left = FREE, right = FREE,
    a = function(_, t) return math.cos(math.pi * t) end,
    phi = function(s) return s > 0.25 and s <= 0.5 and 1 or 0 end,
    exact = function(s, t, eps)
      local x = s - math.sin(math.pi * t) / math.pi
      return exp(1.5 * t) * (step(x - 0.25, t, eps) - step(x - 0.5, t, eps))
    end,
  },
  ["a velocity and a source that switch"] = {
    domain = { -2, 2 }, T = 1, left = FREE, right = FREE,
    a = function(_, t) return t < 0.5 and 1 or -2 end,
    f = function(_, t) return t > 0.25 and t < 0.25 + 2 ^ -12 and 2 ^ 12 or 0 end,
    phi = function(s) return s < 0 and 1 or 0 end,
    exact = function(s, t, eps)
      return step(math.min(t, 1.5 - 2 * t) - s, t, eps) + math.max(0, math.min(1, (t - 0.25) * 2 ^ 12))
    end,
  },
  ["no flow, and a jump in each corner"] = {
    T = 1, a = 0, phi = 0, left = 1, right = -2,
    exact = function(s, t, eps) return 2 * step(-s, t, eps) - 4 * step(s - 1, t, eps) end,
  },
  ["a converging flow that comes to rest"] = {
    T = 20, phi = 0, left = -1, right = 1, a = function(s) return 10 * (0.5 - s) end,
    points = function(eps)
      return { { 0.5 + sqrt(eps / 5), 20, erf(((0.5 + sqrt(eps / 5)) - 0.5) / sqrt(eps / 5)) } }
    end,
  },
  ["a narrow steady source"] = {
    T = 3, a = 1, phi = 0, left = 0, right = FREE, f = function(s) return exp(-((s - 0.3) / 1e-3) ^ 2) / 1e-3 end,
    points = function() return { { 0.8, 3, sqrt(math.pi) }, { 0.1, 3, 0 } } end,
  },
  ["a source on part of the domain"] = {
    T = 3, a = 2, phi = 0, left = 0, right = FREE, f = function(s) return s > 0.25 and s < 0.5 and 1 or 0 end,
    points = function(eps) return { { 0.75, 3, 0.125 }, { 0.375, 3, 0.0625 + eps / 4 }, { 0.25, 3, eps / 4 } } end,
  },
  ["a velocity that jumps in s"] = {
    T = 6, f = 1, phi = 0, left = 0, right = FREE, a = function(s) return s < 0.5 and 1 or 0.25 end,
    -- Steady: u_s is 1/a, but for a layer that leads up to the jump and adds 3 eps.
    points = function(eps) return { { 0.75, 6, 1.5 + 3 * eps }, { 0.25, 6, 0.25 } } end,
  },
  ["a steady state that lasts a million crossings"] = {
    T = 1e6, phi = 0, left = 0, right = FREE, a = function(s) return 1 + 0.9 * math.sin(20 * s) end,
    f = function(s) return 1 + 0.9 * math.sin(20 * s) end,
    points = function() return { { 0.5, 1e6, 0.5 } } end,
  },
}

describe("adaptive solves", function()
  for name, fields in pairs(HARD) do
    it(name, function()
      local problem = {}
      for key, value in pairs(fields) do
        problem[key] = key ~= "points" and value or nil
      end
      for _, eps in ipairs { 1e-4, 1e-9 } do
        for _, tol in ipairs { 1e-4, 1e-7 } do
          assert_meets(problem, eps, tol, fields.points and fields.points(eps))
        end
      end
    end)
  end

  it("a step that the flow stretches or squeezes, also as it grows", function()
    for _, case in ipairs { { 3.3, 0.011, 0, 6.8e-8 }, { -5, 0.5, 0, 1e-3 }, { -10, 0.1, -10, 1e-5 },
      { 2, 0.1, -7, 1e-6 } } do
      local k, d, b, diffusion = table.unpack(case)
      local function exact(s, t, eps)
        return exp(-b * t) * step(s * exp(-k * t) - d, -layerlab.expm1(-2 * k * t) / (2 * k), eps)
      end
      local problem = { domain = { -1, 1 }, T = 1, b = b, left = 0, exact = exact,
        right = function(t) return exp(-b * t) end,
        a = function(s) return k * s end, phi = function(s) return s < d and 0 or 1 end }
      for _, tol in ipairs { 1e-2, 1e-3, 1e-4, 1e-6 } do
        assert_meets(problem, diffusion, tol)
      end
    end
  end)

  it("a thin source at a boundary where the flow turns", function()
    -- Until it turns, what is at s has come in from the boundary, gaining 100 for each unit of time since.
    local problem = { T = 1, phi = 1, left = 1, right = FREE, f = function(s) return s < 1e-5 and 100 or 0 end,
      a = function(_, t) return 0.4 * math.sin(9 * t) end }
    local since = math.acos(1 - 8e-6 * 9 / 0.4) / 9
    for _, tol in ipairs { 1e-2, 1e-4 } do
      assert_meets(problem, 2 ^ -50, tol, { { 8e-6, math.pi / 9, 1 + 100 * since } })
    end
  end)

  it("a smooth wave in a tide, at loose tolerances", function()
    local function u(s, t) return math.sin(s + 13 * t) end
    local problem = { T = 2, exact = u, phi = function(s) return u(s, 0) end,
      a = function(_, t) return math.cos(19 * t) end,
      f = function(s, t, eps) return eps * u(s, t) + (math.cos(19 * t) + 13) * math.cos(s + 13 * t) end,
      left = function(t) return u(0, t) end, right = function(t) return u(1, t) end }
    assert_meets(problem, 1e-6, 1e-2)
    assert_meets(problem, 1e-9, 1e-3)
  end)

  it("doses that are far shorter than their period", function()
    local function total(f)
      return layerlab.solve({ T = 365, eps = 1, a = 0, phi = 0, left = FREE, right = FREE, f = f }):at(0.5, 365)
    end
    assert.near(52, total(function(_, t) return (t - 3) % 7 < 2 ^ -16 and 2 ^ 16 or 0 end), 52e-6)
    assert.near(53, total(function(_, t) return t - math.floor(t / 7) * 7 < 1 / 24 and 24 or 0 end), 53e-6)
  end)

  it("diffusion in a sphere, where a is unbounded", function()
    local function exact(s, t, eps) return exp(-s * s / (1 + 4 * eps * t)) / (1 + 4 * eps * t) ^ 1.5 end
    assert_meets({ domain = { 0, 10 }, T = 1, a = function(s, _, eps) return -2 * eps / s end, left = FREE, right = 0,
      phi = function(s) return exp(-s * s) end, exact = exact }, 0.1, 1e-7)
  end)

  it("a front at t = 1e-20", function()
    local problem = { T = 1, a = 0, left = 0, right = 1, phi = function(s) return s < 0.5 and 0 or 1 end }
    assert_meets(problem, 1, 1e-8, { { 0.5 + 2 ^ -33, 1e-20, step(2 ^ -33, 1e-20, 1) } })
  end)

  it("an inlet that a hook switches at a time in `breaks`", function()
    local inlet = 0
    local problem = { T = 1, a = 0, phi = 0, right = 0, breaks = 0.25, left = function() return inlet end,
      hooks = { step = function(level) inlet = level.t >= 0.25 and 1 or 0 end } }
    assert_meets(problem, 1e-6, 1e-7, { { 1e-3, 1, 2 * step(-1e-3, 0.75, 1e-6) } })
  end)

  it("a problem whose solution is 0", function()
    local solution = layerlab.solve({ T = 1, eps = 1e-3, a = 1, phi = 0, left = 0, right = 0 }, { tol = 1e-9 })
    assert.same({ 0, true }, { solution:at(0.5, 0.5), solution.tolerance_met })
  end)
end)

describe("adaptive says so when it cannot meet the tolerance", function()
  it("for rounding, and still gives what it reached", function()
    local result = support.run("solve", "tests/cases/front-meets-wall.lua", "--eps", "2^-30", "--tol", "1e-14",
      "--at", "0.5,0.2", "--format", "json")
    assert.equal(1, result.status)
    support.contains(result.err, "was not met")
    local record = support.json(result.out)
    assert.is_false(record.tolerance_met)
    assert.is_true(record.error_estimate < 1e-6)
    assert.near(0.5, record.points[1].u, 2 * record.error_estimate)
  end)

  it("for data that are noise", function()
    local problem = { T = 1, eps = 0.01, a = 1, phi = function() return math.random() end, left = 0, right = 0 }
    support.contains(support.failure(layerlab.solve, problem, { tol = 1e-6 }), "phi is too rough")
  end)
end)
