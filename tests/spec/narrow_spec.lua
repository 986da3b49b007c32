-- No switch and no narrow peak of a compiled function is missed, and no run is wrong in silence.
local families = require "families"
local layerlab = require "layerlab"
local support = require "support"

-- Busted's globals come from a metatable's function, which would keep these functions from being compiled.
local abs, erfc, exp, floor, max, pi, sqrt, tanh = math.abs, layerlab.erfc, math.exp, math.floor,
  math.max, math.pi, math.sqrt, layerlab.tanh
local between, CLOSED = families.between, { flux = 0 }

-- Each gives a function of y that lies in about [-1, 1], and its integral.
local SHAPES = {
  function(y) return (y > -1 and y < 1) and 1 or 0 end, 2,
  function(y) return abs(y) <= 1 and 1 or 0 end, 2,
  function(y) return floor(y / 2 + 0.5) == 0 and 1 or 0 end, 2,
  function(y) return max(0, 1 - abs(y)) end, 1,
  function(y) return max(0, 1 - y * y)^2 end, 16 / 15,
  function(y) return exp(-y * y) end, sqrt(pi),
  function(y) return tanh(y + 1) - tanh(y - 1) end, 4,
  function(y) return 1 / (1 + y^2)^4 end, 5 * pi / 16,
  layerlab.tabulated({ { -1, 0 }, { 0, 2 }, { 1, 0 } }), 2,
  layerlab.tabulated({ { -2, 0 }, { -1, 1 }, { 1, 0 } }, { stepped = true }), 2,
}

-- A feature of integral 1 about `centre`, behind a change of units, a shift, a helper and a table's field.
local function hidden_feature(centre, width)
  local pick = 2 * math.random(#SHAPES // 2) - 1
  local units = { factor = 10 ^ between(-4, 4), origin = centre * between(-1, 1) }
  local function converted(x) return (x - units.origin) * units.factor end
  local shape, middle, scale, height = SHAPES[pick], converted(centre), width * units.factor,
    1 / width / SHAPES[pick + 1]
  return function(x) return height * shape((converted(x) - middle) / scale) end
end

local function kernel(x, t, eps) return exp(-x * x / (4 * eps * t)) / sqrt(4 * pi * eps * t) end

-- Each gives a problem with a narrow feature, and a point with the value that the heat kernel gives there. The features
-- are so narrow that their own widths change that value by less than 1e-5 of itself.
local PLACES = {}

function PLACES.phi(L, T, eps, width)
  local at, a, base = L * between(0.3, 0.5), L / T * between(-0.1, 0.1), between(-1, 1) / L
  local feature = hidden_feature(at, L * width())
  return { a = a, phi = function(s) return base + feature(s) end, left = base, right = base },
    at + a * T, base + kernel(0, T, eps)
end

function PLACES.f(L, T, eps, width)
  local at, when, a = L * between(0.3, 0.5), T * between(0.1, 0.6), L / T * between(-0.1, 0.1)
  local in_s, in_t = hidden_feature(at, L * width()), hidden_feature(when, T * width())
  return { a = a, phi = 0, left = 0, right = 0, f = function(s, t) return in_s(s) * in_t(t) end },
    at + a * (T - when), kernel(0, T - when, eps)
end

function PLACES.boundary(L, T, eps, width)
  local when = T * between(0.1, 0.6)
  local feature, s = hidden_feature(when, T * width()), L / 30
  return { phi = 0, left = function(t) return feature(t) end, right = 0 }, s, s / (T - when) * kernel(s, T - when, eps)
end

describe("boxes, bumps and pulses down to 1e-9 of the domain are found in", function()
  for name, place in pairs(PLACES) do
    it(name, function()
      for seed = support.sanitized and 12 or 1, 14 do
        math.randomseed(seed, #name)
        local L, T = 10 ^ between(-3, 5), 10 ^ between(-3, 8)
        local eps = 1e-3 * L * L / T
        local problem, s, expected = place(L, T, eps, function() return 10 ^ (seed < 4 and -9 or between(-9, -4.5)) end)
        problem.domain, problem.T, problem.eps = { 0, L }, T, eps
        local solution = layerlab.solve(problem, { tol = 1e-4 })
        assert.same({}, solution.warnings, "seed " .. seed)
        assert.near(1, solution:at(s, T) / expected, 2e-4, "seed " .. seed)
      end
    end)
  end
end)

describe("a closed box gains all that comes from", function()
  for name, case in pairs {
    ["a disc in (s, t) of radius 1e-5"] = { pi, function(s, t)
      return (s - 0.37)^2 + (t - 0.53)^2 < 1e-10 and 1e10 or 0
    end },
    ["a tilted Gaussian in (s, t)"] = { pi / 2, function(s, t)
      return 1e10 * exp(-((s - t + 0.1)^2 + (t + s - 0.93)^2) / 1e-10)
    end },
    ["a thin Gaussian that moves"] = { sqrt(pi), function(s, t) return 1e5 * exp(-((s - 0.2 - t / 2) / 1e-5)^2) end },
    ["a thin band on a curve"] = { 2, function(s, t) return abs(s - 0.2 - t * t / 2) < 1e-7 and 1e7 or 0 end },
    ["a band that enters and leaves"] = { 0.1, function(s, t) return abs(s + 0.3 - 2 * t) < 0.1 and 1 or 0 end },
    ["two breaks that cross"] = { 1, function(s, t) return (s < t and 1 or 0) + (s > 1 - t and 1 or 0) end },
    ["a square written as a norm"] = { 4e-4, function(s, t) return max(abs(s - 0.4), abs(t - 0.5)) < 0.01 and 1
      or 0 end },
  } do
    it(name, function()
      local solution = layerlab.solve({ T = 1, eps = 1e-3, phi = 0, left = CLOSED, right = CLOSED, f = case[2] },
        { tol = 1e-5 })
      assert.same({}, solution.warnings)
      assert.near(1, solution:integral() / case[1], 1e-5)
    end)
  end
end)

describe("the search", function()
  it("finds a low step beside a tall spike", function()
    local solution = layerlab.solve({ domain = { -3, 3 }, T = 1, eps = 0.02, left = 0, right = 1e-3, phi = function(s)
      return abs(s + 2) < 5e-13 and 1e9 or s > 1 and 1e-3 or 0
    end }, { tol = 1e-4 })
    assert.near(5e-4 * erfc(-0.1 / sqrt(0.08)), solution:at(1.1), 1e-7)
  end)

  it("refuses a pulse that double precision cannot resolve", function()
    support.contains(support.failure(layerlab.solve, { T = 1, eps = 1, left = 0, right = 0,
      phi = function(s) return abs(s - 0.5) < 4e-15 and 1e14 or 0 end }), "double precision cannot resolve")
  end)

  it("says which functions it could only sample, and how finely", function()
    local text = "return { T = 2, eps = 0.01, a = 1, left = 0, right = 0, tol = 1e-3, phi = %s, f = %s }"
    local out = support.output("solve", support.file(text:format("function(s) return ({ s })[1] * (1 - s) end",
      "function(s, t) return ({ s * t })[1] end")))
    support.contains(out, "phi was only sampled, every 3.1e-05 in s")
    support.contains(out, "f was only sampled, every 0.00024 in s and every 0.00049 in t")
    assert.is_nil(support.output("solve", support.file(text:format("0", "function(s) return s end"))):find("sampled"))
  end)

  it("is made again when a hook changes what an interpreted function reads", function()
    local state = { on = false }
    local solution = layerlab.solve({ T = 1, eps = 1e-3, phi = 0, left = CLOSED, right = CLOSED, breaks = 0.25,
      f = function(s) return ({ state.on and abs(s - 0.5) < 1e-3 and 500 or 0 })[1] end,
      hooks = { step = function(level) state.on = level.t >= 0.25 end } }, { tol = 1e-6 })
    assert.near(0.75, solution:integral(), 1e-6)
  end)
end)

describe("the tolerance", function()
  it("is met at 1e-4 on a narrow source that oscillates", function()
    local solution = layerlab.solve({ eps = 1e-14, T = 3, a = 1, phi = 0, left = 0, right = { u_s = 1 },
      f = function(s, t) return exp(-((s - 0.4) / 0.01)^2) / 0.01 * math.sin(5 * t) end }, { tol = 1e-4 })
    assert.is_true(solution.tolerance_met)
    assert.near(sqrt(pi) * exp(-0.025 ^ 2) * math.sin(5 * 2.6), solution:at(0.8), 2e-4)
  end)

  it("gives no worse a result for being too tight to meet", function()
    local problem, before = layerlab.load("problems/example2.lua"), math.huge
    for _, tol in ipairs { 1e-12, 1e-13, 1e-14 } do
      local estimate = layerlab.solve(problem, { tol = tol, warn = function() end }).error_estimate
      assert.is_true(estimate <= 1.5 * before, ("tol %g: %g"):format(tol, estimate))
      before = estimate
    end
  end)

  it("does not depend on where the domain starts", function()
    for _, origin in ipairs { 0, 5e6 } do
      local solution = layerlab.solve({ domain = { origin, origin + 100 }, T = 200, eps = 1e-9, a = 1, phi = 0,
        left = 1,
        right = 0 }, { tol = 1e-8 })
      assert.is_true(solution.tolerance_met)
      assert.near(erfc(2 ^ -12 / sqrt(4e-9 * 50)) / 2, solution:at(origin + 50 + 2 ^ -12, 50), 1e-5)
      assert.near(1 - exp(-2 ^ -30 / 1e-9), solution:at(origin + 100 - 2 ^ -30), 1e-8)
    end
  end)

  it("holds the mass of a closed box to T = 1e10", function()
    for _, closed in ipairs { { u = 1, u_s = -0.1, value = 0 }, CLOSED } do
      -- Each place of the jump ends with other cells, whose widths must not round the condition.
      for _, place in ipairs { 0.3, 0.17, 0.41, 0.55, 0.73 } do
        local solution = layerlab.solve({ T = 1e10, eps = 0.1, a = 1, left = closed, right = closed,
          phi = function(s) return s < place and 1 or 0 end })
        assert.is_true(solution.tolerance_met)
        assert.near(place, solution:integral(), 1e-9)
      end
    end
  end)

  it("that holds only against the largest u at any time gets a warning, and status 0", function()
    -- The place of a front this thin is rounded by more than the tolerance of the low pulse that it has become.
    local path = support.file([[return { T = 0.5, eps = 1e-16, a = 1, left = 0, right = 0, tol = 1e-9,
      phi = function(s) return abs(s - 0.25) < 2^-40 and 1 or 0 end }]])
    local result = support.run("solve", path, "--format", "json")
    assert.equal(0, result.status, result.err)
    assert.matches("from t = %S+ to 0.5 the error may be", result.err)
    assert.equal(0.5, support.json(result.out).shortfall.to)
  end)
end)

describe("a run on the default mesh", function()
  local PULSE = [[return { T = 0.5, eps = 1e-5, a = 1, left = 293, right = 293, %s
    phi = function(s) return 293 + exp(-((s - 0.2) / 0.02)^2) end }]]
  local TRUE_PEAK = 293 + 0.02 / sqrt(0.02 ^ 2 + 4e-5 * 0.5)

  it("states its error, and warns of one that is large beside the range of u", function()
    for _, hooks in ipairs { "", "hooks = { step = function() end }," } do
      local result = support.run("solve", support.file(PULSE:format(hooks)), "--at", "0.7,0.5", "--format", "json")
      local record = support.json(result.out)
      assert.same({ 0, "fixed" }, { result.status, record.settings.scheme })
      support.contains(result.err, "too coarse")
      assert.near(TRUE_PEAK - record.points[1].u, record.points[1].error_estimate, 1e-3)
      assert.near(record.points[1].error_estimate, record.error_estimate, 0.01)
    end
    assert.matches("error estimate  7%.%d%de%-01.*u +error +accurate\n.* 7%.%de%-01 +293%.97%d*\n",
      support.run("solve", support.file(PULSE:format("")), "--at", "0.7,0.5").out)
  end)

  it("warns of a requested value that is 2% off, unless it is negligible", function()
    local function warnings(s)
      return layerlab.solve(layerlab.load("problems/example2.lua"),
        { points = { { s = s, t = 0.5 } }, warn = function() end }).warnings
    end
    support.contains(warnings(0.69)[1], "too coarse for the point s = 0.69")
    local crossing = layerlab.solve(layerlab.load("problems/example2.lua"), { tol = 1e-6 })
    local low, high = 0.6, 0.8
    for _ = 1, 30 do
      local middle = (low + high) / 2
      low, high = table.unpack(crossing:at(middle) < 0 and { middle, high } or { low, middle })
    end
    assert.same({}, warnings(low))
  end)

  it("says that there was no check if a hook changes the problem", function()
    local path = support.file([[local heat = 0
      return { T = 1, eps = 0.1, a = 1, phi = 0, left = 0, right = 0, f = function() return heat end,
        hooks = { step = function(level) heat = level.t end } }]])
    local result = support.run("solve", path, "--format", "json")
    support.contains(result.err, "was not checked, since a step hook changed the problem")
    assert.is_nil(support.json(result.out).error_estimate)
  end)
end)

describe("a phi with its layer already in the corner", function()
  local problem = { T = 1, a = 1, left = 0, right = 0, phi = function(s, eps) return s - exp((s - 1) / eps) end }

  it("meets the boundary value at any eps", function()
    assert.equal("fixed", layerlab.study(problem, { eps = { 2 ^ -19, 2 ^ -40 }, N = 8 }).settings.scheme)
    for _, options in ipairs { { eps = 2 ^ -40, N = 8 }, { eps = 2 ^ -40, tol = 1e-7 } } do
      assert.equal(0, layerlab.solve(problem, options):at(1, 0))
    end
  end)
end)

describe("no flag is dropped:", function()
  local EXAMPLE = "problems/example2.lua"

  it("each --breakthrough gives its station", function()
    local rows = support.csv(support.output("solve", EXAMPLE, "--tol", 1e-3, "--breakthrough", 0.3, "--breakthrough",
      "0.5,0.7", "--times", "0.1,0.4", "--format", "csv"))
    assert.same({ 0.3, 0.3, 0.5, 0.5, 0.7, 0.7, 0.4 },
      { rows[1].s, rows[2].s, rows[3].s, rows[4].s, rows[5].s, rows[6].s, rows[6].t })
  end)

  it("--times beside --at in a CSV says why it has no place", function()
    support.contains(support.run("solve", EXAMPLE, "-N", 8, "--at", "0.5,0.5", "--times", 0.1, "--format", "csv").err,
      "no place for the profiles of --times")
  end)

  it("--times sets the span of a breakthrough plot", function()
    assert.matches(" 0%.2 +t +0%.4\n", support.output("solve", EXAMPLE, "--tol", 1e-3, "--breakthrough", 0.4, "--times",
      "0.2,0.4", "--plot", "terminal"))
  end)
end)
