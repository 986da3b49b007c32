-- Terms that depend on the solution: fronts, abrupt functions, steady states, and what can go wrong.
local layerlab = require "layerlab"
local nonlinear = require "nonlinear_families"
local support = require "support"

local cos, exp, log, max, min, sin, sqrt, tanh = math.cos, math.exp, math.log, math.max, math.min, math.sin, math.sqrt,
  layerlab.tanh
local OPEN = { slope = 0 }

local function itself(u) return u end
local function step(at, below, above) return function(s) return s < at and below or above end end

local function assert_exact(problem, options, label)
  local solution = layerlab.solve(problem, options)
  label = ("%s: error %g, estimate %g"):format(label, solution.true_error, solution.error_estimate)
  assert.same({ true, {} }, { solution.tolerance_met, solution.warnings }, label)
  assert.is_true(solution.true_error <= options.tol * solution.largest, label)
  assert.is_true(solution.true_error <= 2 * solution.error_estimate + 1e-14, label)
  return solution
end

describe("a shock", function()
  it("is where Cole and Hopf put it, from random steps", function()
    for seed = 1, support.sanitized and 4 or 24 do
      math.randomseed(seed)
      assert_exact(nonlinear.steps(), { tol = 10.0 ^ -math.random(3, 6) }, "seed " .. seed)
    end
  end)

  it("takes at most twice the slabs at eps = 1e-6 that it takes at 1e-3", function()
    local problem = layerlab.load("tests/cases/nonlinear/two-shocks.lua")
    for _, tol in ipairs { 1e-3, 1e-6 } do
      local thick, thin = layerlab.solve(problem, { eps = 1e-3, tol = tol }),
        layerlab.solve(problem, { eps = 1e-6, tol = tol })
      assert.is_true(thin.work.slabs <= 2 * thick.work.slabs, thin.work.slabs .. " and " .. thick.work.slabs)
    end
  end)

  it("turns with the flow", function()
    local function exact(s, t, eps) return -tanh((s - 0.5 - 0.1 * sin(3 * t)) / (2 * eps)) end
    assert_exact({ T = 2, eps = 1e-6, a = function(_, t, u) return u + 0.3 * cos(3 * t) end, left = 1, right = -1,
      phi = function(s, eps) return exact(s, 0, eps) end, exact = exact }, { tol = 1e-4 }, "turning")
  end)

  it("stays at a wall as its boundary layer", function()
    local solution = layerlab.solve({ T = 2, eps = 1e-5, a = itself, phi = step(0.3, 1, 0), left = 1, right = 0 })
    assert.near(0.5, solution:at(0.8, 1), 1e-6)
    assert.near(tanh(1), solution:at(1 - 2e-5), 1e-6)
  end)

  it("forms, and goes round a ring with its mass", function()
    local solution = layerlab.solve({ T = 1.5, eps = 1e-4, v = function(u) return u / 2 end, periodic = true,
      phi = function(s) return 0.5 + sin(2 * math.pi * s) end }, { tol = 1e-4 })
    assert.near(0.5, solution:integral(), 1e-8)
    assert.near(0.5, solution:at(0.25), 1e-4)
    assert.is_true(solution:at(0.24) > 0.75 and solution:at(0.26) < 0.25)
  end)

  it("keeps its flux across a change of capacity", function()
    local solution = layerlab.solve({ T = 1.4, eps = 1e-5, v = function(u) return u / 2 end, c = step(0.5, 1, 2),
      phi = step(0.2, 1, 0), left = 1, right = OPEN }, { tol = 1e-4 })
    assert.near(0.7, solution:integral(1.4, 0, 0.5) + 2 * solution:integral(1.4, 0.5, 1) - 0.2, 1e-4)
    assert.near(0.5, solution:flux(0.6), 1e-4)
  end)

  it("is the same through the interpreter", function()
    local exact = nonlinear.cole_hopf({ 0.3 }, { 1, 0.2 })
    assert_exact({ T = 0.5, eps = 1e-4, a = itself, phi = step(0.3, 1, 0.2), left = 1, right = 0.2, exact = exact },
      { tol = 1e-5, interpret = true }, "interpreted")
  end)
end)

describe("a front into an unstable state", function()
  local function wave(s, t, eps) return (1 + exp((s - 0.2 - 5 / sqrt(6) * t) / (sqrt(6) * eps))) ^ -2 end
  local function fisher(eps)
    return { T = 0.25, eps = eps, f = function(_, _, e, u) return u * (1 - u) / e end, exact = wave,
      phi = function(s, e) return wave(s, 0, e) end, left = function(t, e) return wave(0, t, e) end,
      right = function(t, e) return wave(1, t, e) end }
  end

  it("keeps its place, though errors ahead of it grow by exp(60)", function()
    assert_exact(fisher(0.004), { tol = 1e-3 }, "Fisher")
  end)

  it("is not disturbed by the rounding of the boundary value behind it", function()
    assert_exact(fisher(0.003), { tol = 1e-3 }, "Fisher")
  end)

  it("grows from a seed far below the tolerance", function()
    local solution = layerlab.solve({ T = 60, eps = 0.01, f = function(u) return u * (1 - u) end, phi = 1e-25,
      left = OPEN, right = OPEN }, { tol = 1e-4 })
    assert.near(1 / (1 + 1e25 * exp(-57)), solution:at(0.5, 57), 1e-4)
  end)
end)

describe("a function that is abrupt at u = 0 is solved:", function()
  for _, n in ipairs { 0.7, 0.5 } do
    it("Freundlich's front of exponent " .. n, function()
      local function exact(s, t, eps) return max(0,
        1 - exp(min(0, (1 - n) * (s - 0.2 - t / 2) / (2 * eps)))) ^ (1 / (1 - n)) end
      local problem = { T = 1, eps = 1e-3, a = 1, c = function(u) return 1 + n * u ^ (n - 1) end, left = 1,
        right = OPEN,
        phi = function(s, eps) return exact(s, 0, eps) end, exact = exact }
      assert_exact(problem, { tol = 1e-4 }, "wave")
      problem.phi, problem.exact, problem.left = 0, nil, { feed = 1 }
      local solution = layerlab.solve(problem, { tol = 1e-4 })
      assert.same({}, solution.warnings)
      assert.near(1, solution.balance.stored, 1e-4)
      assert.is_true(solution:at(0.45) > 0.99 and solution:at(0.52) < 1e-4)
    end)
  end

  it("Monod's rate, with a constant below the tolerance", function()
    local solution = layerlab.solve({ T = 2, eps = 1e-9, a = 1, f = function(u) return -2 * u / (1e-7 + u) end, phi = 0,
      left = 1, right = OPEN }, { tol = 1e-4 })
    for s = 0.1, 0.95, 0.1 do
      assert.near(max(0, 1 - 2 * s), solution:at(s), 1e-4)
    end
  end)

  it("a square root that leaves a dead core", function()
    assert_exact({ steady = true, eps = 1 / 48, f = function(u) return -sqrt(u) end, left = 1, right = OPEN,
      exact = function(s) return max(0, 1 - 2 * s) ^ 4 end }, { tol = 1e-6 }, "dead core")
  end)

  it("Barenblatt's porous medium", function()
    local function exact(s, t) return max(0, 0.25 - s * s / 12 / (1 + t) ^ (2 / 3)) / (1 + t) ^ (1 / 3) end
    assert_exact({ domain = { 0, 3 }, T = 1, k = function(u) return 2 * u end, left = OPEN, right = 0,
      phi = function(s) return exact(s, 0) end, exact = exact }, { tol = 1e-3 }, "Barenblatt")
  end)
end)

it("a trial value just past the end of a function's domain does not end the run", function()
  assert_exact({ T = 4, eps = 0.01, f = function(u) return sqrt(1 - u) end, phi = 0, left = OPEN, right = OPEN,
    exact = function(_, t) return 1 - max(0, 1 - t / 2) ^ 2 end }, { tol = 1e-5 }, "sqrt(1 - u)")
end)

it("a narrow source is found in a branch that the data do not reach", function()
  local solution = layerlab.solve({ T = 1, eps = 1, phi = 0, left = { flux = 0 }, right = { flux = 0 },
    f = function(s, _, u) return 1 + (u > 0.5 and 1e3 * exp(-((s - 0.37) / 1e-6) ^ 2) or 0) end }, { tol = 1e-5 })
  assert.near(1 + 0.5e-3 * sqrt(math.pi), solution:integral(), 1e-5)
end)

it("u may cross 0, where the data take it", function()
  assert_exact({ T = 2, eps = 0.01, f = function(u) return -1 - u * u end, phi = 2, left = OPEN, right = OPEN,
    exact = function(_, t) return math.tan(math.atan(2) - t) end }, { tol = 1e-7 }, "tangent")
end)

describe("a steady state", function()
  it("has its shock where the two outer solutions balance", function()
    local solution = layerlab.solve({ steady = true, eps = 1e-5, a = function(u) return -u end, b = 1, left = -1,
      right = 1.5 })
    assert.near(-0.8, solution:at(0.2), 1e-6)
    assert.near(0.8, solution:at(0.3), 1e-6)
  end)

  it("is Bratu's lower branch, and there is none past the fold", function()
    local theta = 1
    for _ = 1, 100 do
      theta = sqrt(6) * layerlab.cosh(theta / 4)
    end
    local problem = { steady = true, eps = 1, f = function(u) return 3 * exp(u) end, left = 0, right = 0 }
    assert.near(2 * log(layerlab.cosh(theta / 4)), layerlab.solve(problem):at(0.5), 1e-6)
    problem.eps = 0.8
    support.contains(support.failure(layerlab.solve, problem), "Newton's method found no steady state")
  end)
end)

describe("trouble gets its cause, place and time:", function()
  local ENDS = "left = { slope = 0 }, right = { slope = 0 }, tol = 1e-4,\n"
  for name, case in pairs {
    ["blow-up"] = { "T = 2, eps = 0.01, phi = 2, f = function(u) return u * u end", "blows up near s = ",
      "at t = 0.5," },
    ["a negative k"] = { "T = 2, phi = 0, f = 1, k = function(u) return 1 - u end", ":2: k: it is -", "t = 1.0",
      "u = 1.0" },
    ["a capacity of 0"] = { "T = 2, eps = 1, phi = 0, f = 1, c = function(u) return 1 - u end", ":2: c: it is ",
      "t = 0.5" },
    ["a NaN"] = { "T = 2, eps = 1, phi = 1, f = function(u) return -1 - sqrt(u) end", ":2: f returned NaN at s = ",
      "t = 0.61", "u = -" },
    ["no diffusion"] = { "T = 2, eps = 0, phi = 1, a = function(u) return u end", ":2: a makes the speed depend",
      "Give a small eps" },
    ["a difference scheme"] = { "T = 2, eps = 1, phi = 1, a = function(u) return u end, scheme = 'tracked'",
      "tracked scheme cannot solve", "depends on" },
  } do
    it(name, function()
      local ends = name == "a difference scheme" and "left = 1, right = 1,\n" or ENDS
      local message = support.failure(layerlab.solve,
        layerlab.load(support.file("return { " .. ends .. case[1] .. " }")))
      for index = 2, #case do
        support.contains(message, case[index])
      end
    end)
  end
end)
