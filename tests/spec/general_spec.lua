-- The general linear equation: its terms, geometries, conditions and steady states.
local families = require "families"
local layerlab = require "layerlab"
local support = require "support"

local abs, cos, erf, erfc, exp, pi, sin, sqrt = math.abs, math.cos, layerlab.erf, layerlab.erfc, math.exp, math.pi,
  math.sin, math.sqrt
local between, CLOSED, OPEN = families.between, { flux = 0 }, { slope = 0 }

local function box(from, to) return function(s) return (s > from and s < to) and 1 or 0 end end

local function solve(problem, tol)
  local solution = layerlab.solve(problem, { tol = tol or 1e-7 })
  assert.same({ true, {} }, { solution.tolerance_met, solution.warnings })
  local b = solution.balance
  assert.near(b.stored - b.initial, b.inflow - b.outflow + b.made - b.lost,
    10 * (tol or 1e-7) * (abs(b.initial) + abs(b.stored) + b.inflow + b.made + solution.relative_error))
  return solution
end

local function assert_exact(problem, tol, label)
  local solution = solve(problem, tol)
  label = ("%s: error %g, estimate %g"):format(label, solution.true_error, solution.error_estimate)
  assert.is_true(solution.true_error <= tol * solution.largest, label)
  assert.is_true(solution.true_error <= 2 * solution.error_estimate + 1e-14, label)
end

describe("a manufactured solution with every term", function()
  for _, steady in ipairs { false, true } do
    it(steady and "is met when steady" or "is met in time", function()
      for seed = 1, support.sanitized and 6 or 24 do
        math.randomseed(seed)
        assert_exact(families.general(steady), 10.0 ^ -math.random(3, 8), "seed " .. seed)
      end
    end)
  end
end)

local function random_medium(periodic)
  local edge, c, k, v, swing = between(0.2, 0.8), 10 ^ between(-1, 1), 10 ^ between(-2, 2), between(-1, 1),
    between(0, 2)
  local from = between(0.1, 0.6)
  return {
    T = between(0.2, 1), eps = 10 ^ between(periodic and -7 or -4, -1), phi = box(from, from + 0.2),
    c = function(s) return s < edge and 1 or c end,
    k = function(s, t) return (s < edge and 1 or k) * (1 + t) end,
    v = function(s, t) return v * (1.5 + sin(2 * pi * s + swing * t)) end,
  }, function(solution, t) return solution:integral(t, 0, edge) + c * solution:integral(t, edge, 1) end
end

describe("mass is kept", function()
  for _, periodic in ipairs { false, true } do
    it(periodic and "on a ring" or "in a closed box", function()
      for seed = 1, 8 do
        math.randomseed(seed)
        local problem, mass = random_medium(periodic)
        problem.periodic, problem.left, problem.right = periodic, not periodic and CLOSED or nil,
          not periodic and CLOSED or nil
        local solution = solve(problem, 1e-6)
        assert.near(1, mass(solution, problem.T) / mass(solution, 0), 1e-6, "seed " .. seed)
        assert.near(mass(solution, 0), solution.balance.stored, 1e-6, "seed " .. seed)
      end
    end)
  end
end)

it("v gives what a gives with b = v_s", function()
  for seed = 1, 8 do
    math.randomseed(seed)
    local mean, bend, eps = between(-1, 1), between(-1, 1), 10 ^ between(-8, -1)
    local function speed(s, t) return mean + bend * sin(3 * s + t) end
    local first = solve({ T = 1, eps = eps, phi = box(0.3, 0.5), left = 0, right = 0, v = speed }, 1e-6)
    local second = solve({ T = 1, eps = eps, phi = box(0.3, 0.5), left = 0, right = 0, a = speed,
      b = function(s, t) return 3 * bend * cos(3 * s + t) end }, 1e-6)
    for _, t in ipairs { 0.01, 0.4, 1 } do
      local level = first:level(t)
      for index, u in ipairs(second:at(level.s, t)) do
        assert.near(level.u[index], u, 2 * (first.error_estimate + second.error_estimate), "seed " .. seed)
      end
    end
  end
end)

describe("the solution is right for", function()
  local function step(x, t, eps) return erfc(-x / (2 * sqrt(eps * t))) / 2 end

  it("two bodies in contact, with the jump on the interface", function()
    -- The effusivities sqrt(c k) are 1 and 6, so the interface keeps the value 1/7.
    assert_exact({ domain = { -1, 1 }, T = 1, eps = 1e-8, left = 1, right = 0, phi = box(-2, 0),
      c = function(s) return s < 0 and 1 or 9 end, k = function(s) return s < 0 and 1 or 4 end,
      exact = function(s, t, eps)
        return s < 0 and 1 - 12 / 7 * step(s, t, eps) or 2 / 7 * step(-s * 1.5, t, eps)
      end }, 1e-7, "contact")
  end)

  it("a sharp pulse that crosses into a slower layer", function()
    local solution = solve { T = 1.2, eps = 1e-9, phi = 0, right = OPEN,
      v = function(s) return s < 0.5 and 1 or 0.25 end, left = { feed = function(t) return t < 0.3 and 1 or 0 end } }
    assert.near(4, solution:at(0.64), 4e-7)
    assert.near(0.3, solution:integral(), 1e-7)
    assert.near(1, solution:flux(0.5, 0.6), 1e-6)
  end)

  it("sharp fronts that go round twice", function()
    assert_exact({ periodic = true, T = 2.3, eps = 1e-8, a = 1, phi = box(0.2, 0.4), exact = function(s, t, eps)
      local x = (s - t + 0.2) % 1 - 0.2
      return step(x - 0.2, t, eps) - step(x - 0.4, t, eps)
    end }, 1e-6, "ring")
  end)

  it("an amount at the centre of a sphere, and a later one on a cylinder's axis", function()
    for geometry, case in pairs { sphere = { 4 * pi, 0, 1.5 }, cylinder = { 2 * pi, 0.5, 1 } } do
      local solution = solve({ geometry = geometry, domain = { 0, 5 }, T = 1, eps = 0.1, phi = 0, right = 0,
        sources = { { s = 0, amount = 1 / case[1], t = case[2] } } }, 1e-5)
      for _, age in ipairs { 1e-8, 0.5 } do
        assert.near(exp(-0.25), solution:at(sqrt(0.1 * age), case[2] + age) * (0.4 * pi * age) ^ case[3], 1e-5)
      end
    end
  end)

  it("an area that is a function", function()
    assert_exact({ steady = true, eps = 1, geometry = function(s) return exp(s) end, left = 1, right = 0,
      exact = function(s) return (exp(-s) - exp(-1)) / (1 - exp(-1)) end }, 1e-9, "horn")
  end)

  it("a barrier that does not conduct", function()
    local solution = solve { T = 1, eps = 1, left = CLOSED, right = CLOSED, phi = box(-1, 0.5),
      k = function(s) return abs(s - 0.5) < 0.1 and 0 or 1 end }
    assert.near(1, solution:at(0.5 - 1e-12), 1e-9)
    assert.near(0, solution:at(0.5 + 1e-12), 1e-9)
  end)
end)

describe("without diffusion, jumps stay jumps", function()
  local function assert_jump(solution, s, t, below, above)
    assert.near(below, solution:at(s - 1e-10, t), 1e-7)
    assert.near(above, solution:at(s + 1e-10, t), 1e-7)
  end

  it("across a layer", function()
    local solution = solve { T = 1.2, eps = 0, phi = 0, v = function(s) return s < 0.5 and 1 or 0.25 end,
      left = function(t) return t < 0.3 and 1 or 0 end }
    assert_jump(solution, 0.6, 1.2, 0, 4)
    assert_jump(solution, 0.675, 1.2, 4, 0)
  end)

  it("round a ring", function()
    assert_jump(solve { periodic = true, T = 5.3, eps = 0, a = 1, phi = box(0.2, 0.4) }, 0.5, 5.3, 0, 1)
  end)

  it("from a source that stops", function()
    assert_jump(solve { T = 1, eps = 0, a = 2, phi = 0, left = 0,
      sources = { { s = 0.2, rate = function(t) return t < 0.3 and 1 or 0 end } } }, 0.4, 0.4, 0, 0.5)
  end)

  it("from sources in a flow that leaves the domain, either way", function()
    for _, a in ipairs { 1, -1 } do
      local solution = solve { T = 1, eps = 0, a = a, phi = 0, [a > 0 and "left" or "right"] = 0,
        sources = { { s = 0.3, rate = 0.7 }, { s = 0.7, rate = 0.7 } } }
      assert_jump(solution, 0.5 + 0.3 * a, 0.1, a > 0 and 0.7 or 0, a > 0 and 0 or 0.7)
      assert.near(1.4, solution:at(0.5 + 0.4 * a, 1), 1e-7)
    end
  end)

  it("in a tide, where each value is ignored at its outflow, with a warning", function()
    local solution = layerlab.solve({ T = 2, eps = 0, a = function(_, t) return cos(2 * t) end, phi = 0, left = 2,
      right = 3 }, { warn = function() end })
    support.contains(solution.warnings[1], "the left condition is ignored while nothing flows in")
    assert_jump(solution, 0.5 + sin(4) / 2, 2, 0, 3)
  end)
end)

describe("a steady problem", function()
  it("has its layers at any eps", function()
    assert_exact({ steady = true, eps = 1e-12, b = 1, f = 1, left = 0, right = 0,
      exact = function(s, _, eps) return 1 - exp(-s / sqrt(eps)) - exp((s - 1) / sqrt(eps)) end }, 1e-8, "reaction")
    assert_exact({ steady = true, eps = 1e-10, domain = { -1, 1 }, a = function(s) return -s end, left = -1, right = 1,
      exact = function(s, _, eps) return erf(s / sqrt(2 * eps)) end }, 1e-8, "turning point")
  end)

  for _, case in ipairs {
    { "not unique", { left = OPEN, right = OPEN } },
    { "not unique", { left = CLOSED, right = CLOSED, f = function(s) return cos(pi * s) end } },
    { "not unique", { left = 0, right = 0, b = -pi ^ 2 } },
    { "weakly fixed", { left = -1, right = 2, k = 1e-3, a = function(s) return s - 0.5 + s * s / 9 end } },
    { "no steady state", { left = CLOSED, right = CLOSED, f = 1 } },
    { "no steady state", { periodic = true, a = 1, f = 1 } },
    { "depends on t", { left = function(t) return t end, right = 0 } },
  } do
    it("is refused as " .. case[1], function()
      case[2].steady, case[2].eps = true, 1
      support.contains(support.failure(layerlab.solve, case[2]), case[1])
    end)
  end

  it("has points without a time, in every format, and a record that replays", function()
    local path, folder = "tests/cases/general/steady-layer.lua", support.folder()
    local out = support.output("solve", path, "--at", 0.3, "--points", support.file("s\n0.9\n", "points.csv"), "--also",
      "slope,flux", "--format", "csv", "-o", folder .. "/r.json", "-o", folder .. "/u.svg")
    local rows = support.csv(out)
    assert.equal("s,u,slope,flux", out:match("[^\n]*"))
    assert.near(1.31393144611, rows[2].u, 2e-6)
    assert.near(1.31, rows[1].slope, 1e-5)
    assert.near(0.348 - 0.0131, rows[1].flux, 1e-5)
    support.contains(support.output("replay", folder .. "/r.json"), "is reproduced")
    assert.equal("s,u", support.output("solve", path, "--format", "csv"):match("[^\n]*"))
    support.contains(support.run("solve", path, "--at", "0.3,1").err, "a steady problem has no times")
  end)
end)

describe("the flags", function()
  it("-T and --steady replace the file's, and are recorded", function()
    for _, flags in ipairs { "-T 9 --at 1,9", "--steady --at 1" } do
      local record = support.folder() .. "/r.json"
      local result = support.shell(("%s %s"):format(support.command("solve", "problems/reactor.lua", "-o", record),
        flags))
      assert.equal(0, result.status, result.err)
      -- Danckwerts' outlet value, with q = sqrt(1 + 4 eps b).
      local q = sqrt(1.08)
      local expected = 4 * q * exp(25 - 25 * q) / ((1 + q) ^ 2 - (1 - q) ^ 2 * exp(-50 * q))
      assert.near(expected, support.json(support.read(record)).points[1].u, 1e-6)
      support.contains(support.output("replay", record), "is reproduced")
    end
  end)

  it("give the mass balance in the summary", function()
    support.contains(support.output("solve", "tests/cases/general/well.lua"),
      "1 stored = 0 at first + 0 in - 0 out + 1 made")
  end)
end)

it("check, hooks and the plot work on each general case", function()
  for name in support.shell("ls tests/cases/general/*.lua").out:gmatch("%S+") do
    local problem, levels = layerlab.load(name), 0
    assert.equal("adaptive", layerlab.check(problem).settings.scheme)
    local solution = layerlab.solve(problem, { tol = 1e-2, hooks = { step = function(level)
      levels = levels + (#level.u > 1 and 1 or 0)
    end } })
    assert.equal(solution.work.slabs + (problem.steady and 0 or 1), levels)
    local path = support.folder() .. "/u.svg"
    layerlab.plot(solution, path)
    support.contains(support.read(path), "<svg")
  end
end)
