-- Long data and long runs: superposition, the slabs that are stored, and the progress bar.
local layerlab = require "layerlab"
local support = require "support"

local erfc, erfcx = layerlab.erfc, layerlab.erfcx
local exp, sqrt, sin, cos, pi, random = math.exp, math.sqrt, math.sin, math.cos, math.pi, math.random
local TOLERANCES = support.sanitized and { 1e-6 } or { 1e-3, 1e-6, 1e-8 }

-- Rows at uneven times from 0 to T, some of them very close together.
local function uneven_rows(count, T, value)
  local rows, t = {}, 0
  for index = 1, count do
    rows[index] = { t, value(index) }
    t = t + (index % 7 == 0 and 1e-4 or 0.1 + random() ^ 2)
  end
  for _, row in ipairs(rows) do
    row[1] = row[1] / rows[count][1] * T
  end
  return rows
end

local function noise() return 2 * random() - 0.5 end

-- On the half line, the responses to a unit step and to a unit ramp in u at s = 0 (Ogata and Banks), with a = 1.
local function half_line(eps)
  local function terms(s, t)
    local near, far = (s - t) / sqrt(4 * eps * t), (s + t) / sqrt(4 * eps * t)
    return erfc(near) / 2, exp(-near * near) * erfcx(far) / 2
  end
  return function(s, t)
    local first, second = terms(s, t)
    return first + second
  end, function(s, t)
    local first, second = terms(s, t)
    return (t - s) * first + (t + s) * second
  end
end

local function sum_of_steps(rows, step)
  return function(s, t)
    local u = 0
    for index, row in ipairs(rows) do
      u = row[1] < t and u + (row[2] - (index > 1 and rows[index - 1][2] or 0)) * step(s, t - row[1]) or u
    end
    return u
  end
end

local function sum_of_ramps(rows, step, ramp)
  return function(s, t)
    local u = rows[1][2] * step(s, t)
    for index = 2, #rows do
      local from, to = rows[index - 1], rows[index]
      local rise = (from[1] < t and ramp(s, t - from[1]) or 0) - (to[1] < t and ramp(s, t - to[1]) or 0)
      u = u + (to[2] - from[2]) / (to[1] - from[1]) * rise
    end
    return u
  end
end

local function superpose(problem, options)
  local solution = layerlab.solve(problem, options)
  assert.is_number(solution.work.responses)
  assert.same({ true, {} }, { solution.tolerance_met, solution.warnings })
  return solution
end

-- Times on a row, just after one, and anywhere.
local function times_near(rows, T)
  local times = { T }
  for index, delay in ipairs { 0, 1e-11, 1e-6, 1e-3, random() / 10 } do
    times[index + 1] = math.min(T, rows[random(2, #rows - 1)][1] + delay * T)
  end
  return times
end

-- Compares at some of the solution's own nodes, which crowd in its fronts. `doubt` is the error of the truth.
local function assert_within_estimate(solution, truth, times, doubt)
  for _, t in ipairs(times) do
    local level = solution:level(t)
    for index = 1, #level.s, 1 + #level.s // 40 do
      local s = level.s[index]
      local off = math.abs(level.u[index] - truth(s, t))
      assert.is_true(off <= solution.error_estimate + (doubt or 0), ("%g at s = %.17g, t = %.17g"):format(off, s, t))
    end
  end
end

describe("superposition", function()
  before_each(function() math.randomseed(16) end)

  local CASES = support.sanitized and { "soil-temperature" } or { "daily-steps", "daily-ramps", "soil-temperature" }
  for _, name in ipairs(CASES) do
    it("meets its tolerance on long/" .. name, function()
      local points = support.csv(support.read("tests/cases/long/" .. name .. ".csv"))
      local solution = superpose(layerlab.load("tests/cases/long/" .. name .. ".lua"), { points = points })
      assert.is_true(solution.error_estimate <= 1e-6 * solution.largest)
      for index, point in ipairs(solution.points) do
        assert.near(points[index].u, point.u, solution.error_estimate)
      end
    end)
  end

  it("serves pulses so short that u is a hundred thousand times less than they", function()
    local rows = {}
    for index = 0, 399 do
      rows[index + 1] = { index // 2 * 10 + index % 2 * 1e-4, 1 - index % 2 }
    end
    local solution = superpose({ domain = { 0, 400 }, T = 200, eps = 0.1, a = 1, phi = 0, right = 0,
      left = layerlab.tabulated(rows, { stepped = true }) }, { tol = 1e-6 })
    assert_within_estimate(solution, sum_of_steps(rows, (half_line(0.1))), { 100.00005, 100.001, 103, 200 }, 1e-13)
  end)

  it("stays within its estimate for steps and ramps, however thin the fronts", function()
    for index, eps in ipairs(support.sanitized and { 1e-3 } or { 1e-2, 1e-9, 1e-4 }) do
      local rows, step, ramp = uneven_rows(120, 10, noise), half_line(eps)
      for _, stepped in ipairs { true, false } do
        local solution = superpose({ domain = { 0, 16 }, T = 10, eps = eps, a = 1, phi = 0, right = 0,
          left = layerlab.tabulated(rows, { stepped = stepped }) }, { tol = TOLERANCES[index] })
        assert_within_estimate(solution, (stepped and sum_of_steps or sum_of_ramps)(rows, step, ramp),
          times_near(rows, 10), stepped and 0 or 1e-9)
      end
    end
  end)

  it("follows a flux into a medium that never forgets, along a breakthrough curve too", function()
    local rows = uneven_rows(600, 100, function() return random() - 0.5 end)
    local truth = sum_of_steps(rows, function(s, t)
      return 2 * sqrt(t / pi) * exp(-s * s / (4 * t)) - s * erfc(s / sqrt(4 * t))
    end)
    local slope = sum_of_steps(rows, function(s, t) return -erfc(s / sqrt(4 * t)) end)
    local solution = superpose({ domain = { 0, 150 }, T = 100, eps = 1, a = 0, phi = 0, right = 0,
      left = { flux = layerlab.tabulated(rows, { stepped = true }) } }, { breakthrough = 0.3, also = { "flux" } })
    assert_within_estimate(solution, truth, times_near(rows, 100))
    assert.equal(201, #solution.points)
    for _, point in ipairs(solution.points) do
      assert.near(truth(point.s, point.t), point.u, solution.error_estimate)
      assert.near(-slope(point.s, point.t), point.flux, 1e-6)
    end
  end)

  it("carries ramps without diffusion, with their slopes and their integral", function()
    local rows = uneven_rows(100, 10, noise)
    local inlet = layerlab.tabulated(rows)
    local solution = superpose { domain = { 0, 8 }, T = 10, eps = 0, a = 2, phi = rows[1][2], left = inlet }
    assert_within_estimate(solution, function(s, t) return inlet(math.max(0, t - s / 2)) end, times_near(rows, 10))
    local mass = 0
    for index = 71, 100 do
      local from, to = rows[index - 1], rows[index]
      local slope, middle = (from[2] - to[2]) / (to[1] - from[1]) / 2, (from[1] + to[1]) / 2
      assert.near(slope, solution:slope(2 * (10 - middle), 10), 1e-4 * math.abs(slope))
      assert.near(slope, solution:slope(0, middle), 1e-4 * math.abs(slope))
      mass = mass + (to[1] - from[1]) * (from[2] + to[2])
    end
    assert.near(mass, solution:integral(10, 0, 2 * (10 - rows[70][1])), 8 * solution.error_estimate)
  end)

  it("measures a smooth wave against `exact`", function()
    local function wave(s, t) return 2 + exp(-s * sqrt(pi)) * sin(2 * pi * t - s * sqrt(pi)) end
    local solution = superpose({ domain = { 0, 20 }, T = 200, eps = 1, a = 0, exact = wave, right = 2,
      phi = function(s) return wave(s, 0) end, left = function(t) return wave(0, t) end }, { tol = 1e-8 })
    assert.is_true(solution.true_error > 0 and solution.true_error <= solution.error_estimate)
  end)

  local VARIANTS = {
    ["a feed and a tabulated far end in two layers"] = function(g, h)
      return { a = 1, c = function(s) return s < 0.6 and 1 or 3 end, b = 0.5, left = { feed = g }, right = h }
    end,
    ["a Robin condition on a sphere, with a source in the base"] = function(g)
      return { geometry = "sphere", a = 0, f = function(s, t) return s * sin(t) end,
        right = { u = 1, u_s = 0.3, value = g } }
    end,
    ["a source's rate on a ring"] = function(g)
      return { periodic = true, a = -1, b = 1, sources = { { s = 0.4, rate = g } } }
    end,
    ["kinetic sorption"] = function(g)
      return { species = {
        { name = "C", a = 1, left = g, right = { slope = 0 }, f = function(C, q) return 0.2 + 2 * (q - C) end },
        { name = "q", a = 0, k = 0, f = function(C, q) return C - q end } } }
    end,
  }
  for name, variant in pairs(support.sanitized and { species = VARIANTS["kinetic sorption"] } or VARIANTS) do
    it("agrees with the direct march on " .. name, function()
      local rows = uneven_rows(28, 3, noise)
      for _, row in ipairs(rows) do
        -- The march places a jump exactly only at a plain number, and a time on a row must mean the same to both.
        row[1] = tonumber(("%.7f"):format(row[1]))
      end
      local problem = variant(layerlab.tabulated(rows, { stepped = true }), layerlab.tabulated(rows))
      problem.domain, problem.T, problem.eps, problem.phi = { 0, 1 }, 3, 0.05, function(s) return s * (1 - s) end
      local sum = superpose(problem, { tol = 1e-4 })
      -- A step hook makes the solve march directly.
      local direct = layerlab.solve(problem, { tol = 1e-5, hooks = { step = function() end } })
      assert.is_nil(direct.work.responses)
      for species, part in pairs(sum.species or { u = sum }) do
        local other, balance = direct.species and direct.species[species] or direct, part.balance
        local function truth(s, t) return other:at(s, t) end
        assert_within_estimate(part, truth, times_near(rows, 3), other.error_estimate)
        assert.is_true(part.largest <= 1.05 * other.largest and part.largest > other.largest / 2)
        assert.near(other.balance.stored, balance.stored, 1e-5)
        assert.near(other.balance.inflow - other.balance.outflow, balance.inflow - balance.outflow, 1e-4)
        assert.near(balance.stored, balance.initial + balance.inflow - balance.outflow + balance.made - balance.lost,
          1e-9)
      end
    end)
  end

  it("is not used where a response could swing, or depends on when it starts", function()
    local inlet = layerlab.tabulated(uneven_rows(30, 1, noise))
    for _, fields in ipairs {
      { a = function(_, t) return t end },
      { f = function(u) return -u * u end },
      { species = { { name = "x", f = function(y) return y end }, { name = "y", f = function(x) return -x end } } },
    } do
      fields.domain, fields.T, fields.eps, fields.phi, fields.left, fields.right = { 0, 1 }, 1, 1, 0, inlet, 0
      assert.is_nil(layerlab.solve(fields, { tol = 1e-2 }).work.responses)
    end
  end)

  it("has a level at each row, and plots each short spill where it arrives", function()
    local rows = { { 0, 0 } }
    for spill = 1, 15 do
      table.move({ { 60 * spill, 1 }, { 60 * spill + 0.01, 0 } }, 1, 2, #rows + 1, rows)
    end
    local solution = superpose({ domain = { 0, 10 }, T = 1000, eps = 1e-9, a = 1, phi = 0, right = { slope = 0 },
      left = layerlab.tabulated(rows, { stepped = true }) }, { tol = 1e-3 })
    local levels, arrivals = {}, 0
    for _, t in ipairs(solution:times()) do
      levels[t] = true
    end
    for _, row in ipairs(rows) do
      assert.is_true(levels[row[1]])
    end
    local points = require("layerlab.output.plot.traces").breakthrough(solution, 7.3).curves[1]
    for index = 2, #points do
      arrivals = arrivals + (points[index - 1][2] < 0.5 and points[index][2] >= 0.5 and 1 or 0)
    end
    assert.equal(15, arrivals)
  end)
end)

describe("a long march", function()
  if not support.sanitized then
    -- The flow swings a wave to and fro. The slabs take about 400 KB for each unit of time.
    it("answers its points without its slabs, and marches again for other times", function()
      local function u(s, t) return 2 + exp(-1e-4 * t) * sin(s - sin(2 * pi * t)) end
      local height = 1
      local solution = layerlab.solve({ domain = { 0, 20 * pi }, T = 70, eps = 1e-4, periodic = true,
        a = function(_, t) return 2 * pi * cos(2 * pi * t) end,
        -- pcall keeps phi from being compiled, so that it reads `height` each time.
        phi = function(s) return height * select(2, pcall(u, s, 0)) end,
      }, { tol = 1e-3, keep = false, points = { { 1, 60.3 }, { 3, 60.3 }, { 2, 1 } }, times = 65.1,
        also = { "slope" } })
      local estimate = solution.error_estimate
      for _, point in ipairs(solution.points) do
        assert.near(u(point.s, point.t), point.u, estimate)
        assert.near((u(point.s + 1e-5, point.t) - u(point.s - 1e-5, point.t)) / 2e-5, point.slope, 10 * estimate)
      end
      assert.near(u(solution.profiles[1].s[9], 65.1), solution.profiles[1].u[9], estimate)
      height = 2
      support.contains(support.failure(solution.at, solution, 2, 62), "the problem's functions have changed since")
      height = 1
      assert.near(u(2, 62), solution:at(2, 62), estimate)
    end)
  end

  it("draws a progress bar on a terminal only", function()
    local command = support.command("solve", "problems/example2.lua", "-N", "2^12", "-M", "2^24", "--time-limit", 0.9)
    support.contains(support.shell(("script -qec %s /dev/null"):format(support.quote(command))).out, "s left")
    assert.is_nil(support.shell(command).err:find("s left"))
  end)
end)
