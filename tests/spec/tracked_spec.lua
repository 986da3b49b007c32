-- The first-order schemes, against the baseline and closed forms.
local layerlab = require "layerlab"
local support = require "support"

local POINTS = { 0.05, 0.2, 0.2993, 0.3, 0.5, 0.68365, 0.7, 0.95, 0.9999, 0.99999999 }

local function example(number, params) return layerlab.load(("problems/example%d.lua"):format(number), params) end

describe("tracked", function()
  for _, isa in ipairs { "portable", "avx2", "avx512" } do
    it("agrees with the baseline on the " .. isa .. " path", function()
      for number = 1, 2 do
        for _, run in ipairs { { 0, 64 }, { 3, 8 }, { 7, 200 }, { 12, 1048 }, { 26, 256 } } do
          local k, N = table.unpack(run)
          local plain = support.shell(("%s/plain solve %d %d %d %s"):format(
            support.build, number, k, N, table.concat(POINTS, " ")))
          local ours = support.shell(("LAYERLAB_ISA=%s %s --at %s,0.5"):format(isa, support.command("solve",
            ("problems/example%d.lua"):format(number), "--eps", "2^-" .. k, "-N", N, "--format", "csv"),
              table.concat(POINTS, ",0.5 --at ")))
          local rows = support.csv(ours.out)
          assert.equal(#POINTS, #rows)
          for index, row in ipairs(support.csv("u\n" .. plain.out)) do
            assert.near(row.u, rows[index].u, 1e-7)
          end
        end
      end
    end)
  end

  it("integrates d(t) and I(t) to rounding error", function()
    local first, second = layerlab.solve(example(1), { N = 8 }), layerlab.solve(example(2), { N = 8 })
    for _, t in ipairs { 0, 1e-9, 0.013, 0.25, 0.4321, 0.5 } do
      assert.near((1.1 - 0.7 * math.exp(-0.45 * t)) / (1 + math.exp(-0.45 * t)), first:d(t), 1e-15)
      assert.near(math.tan(t + math.atan(0.1)), second:d(t), 2e-15)
      assert.near((math.cos(t) - 0.1 * math.sin(t)) * math.exp(-t * t / 2), second:I(t), 2e-15)
    end
  end)

  it("keeps the front sharp between nodes and levels, for eps from 2^-40 to 100", function()
    local function exact(s, t, eps)
      return math.exp(-2 * t) * layerlab.erfc((0.3 + t * t + t / 4 - s) / (2 * math.sqrt(eps * t)))
    end
    local problem = {
      T = 0.5, a = function(_, t) return 2 * t + 0.25 end, b = 2, phi = function(s) return s <= 0.3 and 0 or 2 end,
        exact = exact,
      left = function(t, eps) return exact(0, t, eps) end, right = function(t, eps) return exact(1, t, eps) end,
    }
    for _, eps in ipairs { 100, 1, 2 ^ -20, 2 ^ -40 } do
      local solution = layerlab.solve(problem, { eps = eps, N = 16, M = 7 })
      assert.equal("tracked", solution.settings.scheme)
      assert.is_true(solution.true_error < 1e-8)
    end
  end)

  it("resolves the outflow layer at eps = 2^-40 as at 2^-30", function()
    local function layer(eps) return layerlab.solve(example(2), { eps = eps, N = 256 }):at(1 - eps, 0.5) end
    assert.near(layer(2 ^ -30), layer(2 ^ -40), 1e-6)
  end)

  it("is refused with the time at which the front arrives", function()
    local problem = example(2)
    problem.T = 1
    support.contains(support.failure(layerlab.solve, problem, { scheme = "tracked" }),
      ("reaches the boundary at t = %.6g"):format(math.atan(1) - math.atan(0.1)))
    assert.equal("adaptive", layerlab.solve(problem).settings.scheme)
  end)
end)

describe("tracked without its map", function()
  local function jump(at, below, above) return function(_) return _ < at and below or above end end
  local function rising(s, t) return s * t end
  for name, problem in pairs {
    ["a corner"] = layerlab.load("tests/stencils/singular/corner.lua"),
    ["a jump in the inflow"] = layerlab.load("tests/stencils/singular/late-inflow.lua"),
    ["a jump with no flow"] = layerlab.load("tests/stencils/singular/no-flow.lua"),
    ["a flow that stretches the front"] = { T = 0.5, a = function(s, t) return 1 + s * s + t end, f = 1,
      b = function(s) return 3 * s end, phi = math.sin, left = math.exp, right = math.sin(1) },
    ["a leftward pulse and a jump in phi"] = { domain = { 2, 5 }, T = 0.7, a = function(s) return -s / 2 end,
      f = rising,
      phi = jump(4, 0, 1), left = 0.5, right = function(t) return t > 0.1 and t <= 0.35 and -1 or 1 end },
    ["walls that jump with no flow"] = { T = 1, b = 1, f = rising, phi = jump(0.3, 0, 1), left = 1,
      right = jump(0.3, 1, 0) },
    ["a front that leaves"] = { T = 1.5, a = 1, b = 0.5, phi = 0, left = 1, right = 0 },
  } do
    it("converges uniformly for " .. name, function()
      local D = layerlab.study(problem, { scheme = "tracked", against = "adaptive", tol = 1e-5, N = { 32, 256 },
        eps = { 1, 2 ^ -5, 2 ^ -10, 2 ^ -24 }, warn = error }).uniform.D
      assert.is_true(D[1] > 3.5 * D[2] and D[2] < 0.04, D[1] .. " " .. D[2])
      assert.equal("adaptive", layerlab.check(problem, { eps = 0.01 }).settings.scheme)
    end)
  end

  it("is exact for a step at the inlet with constant data", function()
    local function exact(s, t, eps)
      local behind, ahead = (s - 2 * t) / math.sqrt(4 * eps * t), (s + 2 * t) / math.sqrt(4 * eps * t)
      return (layerlab.erfc(behind) + math.exp(-behind ^ 2) * layerlab.erfcx(ahead)) / 2
    end
    for _, eps in ipairs { 0.02, 1e-4, 1e-10 } do
      assert.is_true(layerlab.solve({ T = 0.05, a = 2, phi = 0, left = 1, right = 0, exact = exact },
        { scheme = "tracked", eps = eps, N = 8 }).true_error < 1e-9)
    end
  end)

  it("refuses a hook that changes the flow", function()
    local speed = 1
    support.contains(support.failure(layerlab.solve, { T = 0.5, a = function() return speed end, phi = 0, left = 1,
      right = 0, hooks = { step = function(level) speed = level.t > 0.2 and 2 or 1 end } },
      { scheme = "tracked", eps = 1e-4, N = 8 }), "a hook has changed a or b")
  end)
end)

describe("on another domain, with the flow leftward,", function()
  for _, scheme in ipairs { "tracked", "fixed" } do
    it(scheme .. " gives the same values", function()
      local unit, origin, length = example(2), 7, -250
      local function x(s) return (s - origin) / length end
      local moved = {
        domain = { origin + length, origin }, T = unit.T, eps = unit.eps * length ^ 2, left = unit.right,
          right = unit.left,
        a = function(s) return length * unit.a(x(s)) end, b = function(s, t) return unit.b(x(s), t) end,
        f = function(s, t) return unit.f(x(s), t) end, phi = function(s) return unit.phi(x(s)) end,
      }
      local options = { scheme = scheme, N = 64, M = 40 }
      local expected, found = layerlab.solve(unit, options), layerlab.solve(moved, options)
      for _, s in ipairs(POINTS) do
        assert.near(expected:at(s, 0.33), found:at(origin + length * s, 0.33), 1e-10)
      end
    end)
  end
end)

describe("fixed", function()
  it("is the default for a continuous phi, and converges to the exact solution for every eps", function()
    local function layer(s, eps) return (math.exp((s - 1) / eps) - math.exp(-1 / eps)) / (1 - math.exp(-1 / eps)) end
    local problem = {
      T = 1, a = 1, phi = 0, left = 0, right = 0,
      f = function(s, t, eps)
        return s - layer(s, eps) + t end, exact = function(s, t, eps) return t * (s - layer(s, eps))
      end,
    }
    local study = layerlab.study(problem, { eps = { 1, 1e-2, 1e-4, 1e-8 }, N = { 128, 256, 512 }, against = "exact" })
    assert.equal("fixed", study.settings.scheme)
    assert.is_true(study.uniform.P[1] > 0.7 and study.uniform.P[2] > 0.7 and study.uniform.D[3] < 0.01)
  end)

  it("warns when it is named for a jump in a corner", function()
    local warnings = {}
    layerlab.solve({ T = 0.5, eps = 1e-3, a = 1, phi = 0, left = 1, right = 0 },
      { scheme = "fixed", warn = function(message) warnings[#warnings + 1] = message end })
    support.contains(warnings[1], "differs from phi in the corner")
  end)

  it("warns when the default mesh misses or cuts across a source", function()
    for width, expected in pairs { [1e-4] = "is too coarse", [0.5] = "too coarse" } do
      local problem = { T = 1, eps = 1e-3, a = 1, phi = 0, left = 0, right = 0,
        f = function(s) return s > 0.2 and s < 0.2 + width and 1 or 0 end }
      support.contains(layerlab.solve(problem, { warn = function() end }).warnings[1], expected)
    end
  end)

  it("warns when the default mesh smears a narrow pulse", function()
    local problem = { T = 0.5, eps = 1e-8, a = 1, phi = function(s) return math.exp(-((s - 0.2) / 0.005) ^ 2) end,
      left = 0, right = 0 }
    support.contains(layerlab.solve(problem, { warn = function() end }).warnings[1], "too coarse")
  end)
end)
