-- What scripts get from require "layerlab", against closed forms.
local layerlab = require "layerlab"
local support = require "support"

local erfc, exp, pi, sqrt = layerlab.erfc, math.exp, math.pi, math.sqrt

-- A step that moves and decays, far from both ends: u = exp(-t) erfc(z) / 2 with z = (0.3 + t - s) / (2 sqrt(eps t)).
local EPS = 1e-4
local STEP = { eps = EPS, T = 0.25, a = 1, b = 1, left = 0, right = function(t) return exp(-t) end,
  phi = function(s) return s < 0.3 and 0 or 1 end }
local function z(s, t) return (0.3 + t - s) / (2 * sqrt(EPS * t)) end
local function exact(s, t) return exp(-t) * erfc(z(s, t)) / 2 end

describe("a solution", function()
  for scheme, options in pairs { tracked = { N = 64 }, adaptive = { tol = 1e-9 } } do
    it("gives u, its slope and its integral at any time under " .. scheme, function()
      local solution = layerlab.solve(STEP, options)
      for _, t in ipairs { 0.013, 0.2, 0.25 } do
        local s, slope = 0.301 + t, exp(-t - z(0.301 + t, t) ^ 2) / (2 * sqrt(pi * EPS * t))
        assert.near(exact(s, t), solution:at(s, t), 1e-8)
        assert.near(slope, solution:slope(s, t), 1e-5 * slope)
        assert.near(exp(-t) * (0.7 - t), solution:integral(t), 1e-8)
        assert.near(-0.1 * exp(-t), solution:integral(t, 0.9, 0.8), 1e-8)
      end
      assert.same({ 0, 1 }, solution:at({ 0.2, 0.4 }, 0))
      assert.near(0.7, solution:integral(0), 1e-12)
    end)
  end

  it("gives d(t) and I(t) of Example 2", function()
    local solution = layerlab.solve(layerlab.load "problems/example2.lua", { N = 16 })
    local start, t = math.atan(0.1), 0.37
    assert.near(math.tan(t + start), solution:d(t), 1e-13)
    assert.near(math.cos(t + start) / math.cos(start) * exp(-t * t / 2), solution:I(t), 1e-13)
  end)

  it("lists its levels, with u = y + the singular part", function()
    local count = 0
    for level in layerlab.solve(STEP, { N = 16, M = 4 }):levels() do
      assert.same({ count, count / 16, 17, 17, 17 }, { level.j, level.t, #level.s, #level.x, #level.y })
      for node = 1, count > 0 and 17 or 0 do
        local singular = level.I * layerlab.psi0(level.s[node], level.t, EPS, level.d) / 2
        assert.near(level.y[node] + singular, level.u[node], 1e-12)
      end
      count = count + 1
    end
    assert.equal(5, count)
  end)

  it("recomputes the levels that a large run did not store", function()
    local problem = layerlab.load "problems/example2.lua"
    local kept, sparse = layerlab.solve(problem, { N = 1024, keep = true }), layerlab.solve(problem, { N = 1024 })
    for _, t in ipairs { 0.4999, 0.0001, 0.25, 0.2503, 0.015625 } do
      assert.equal(kept:at(0.3, t), sparse:at(0.3, t))
    end
    local last = layerlab.solve(problem, { N = 16, keep = false })
    support.contains(support.failure(last.at, last, 0.3, 0.25), "was not stored")
  end)

  it("does not recompute from functions that have changed", function()
    local rate = 1
    local problem = { eps = 1, T = 1, a = 1, phi = 0, left = 0, right = 0, f = function() return rate end }
    local solution = layerlab.solve(problem, { N = 1024, interpret = true })
    rate = 2
    support.contains(support.failure(solution.at, solution, 0.5, 0.3), "have changed since")
  end)

  it("gives a breakthrough curve on the command line", function()
    local path = support.file "return { eps = 1e-4, T = 0.25, a = 1, b = 1, left = 0, \z
      right = function(t) return exp(-t) end, phi = function(s) return s < 0.3 and 0 or 1 end }"
    local rows = support.csv(support.output("solve", path, "--breakthrough", 0.5, "--format", "csv"))
    assert.equal(201, #rows)
    for _, row in ipairs(rows) do
      assert.near(exact(0.5, row.t), row.u, 1e-9)
    end
  end)
end)

describe("the singular functions", function()
  it("are those of the paper's Appendix A", function()
    local t, eps, d = 0.3, 0.02, 0.45
    for _, s in ipairs { 0.1, 0.45, 0.5, 0.9 } do
      local g, k = d - s, eps * t
      local step, bump = erfc(g / (2 * sqrt(k))), 2 * sqrt(k / pi) * exp(-g * g / (4 * k))
      for order, expected in ipairs {
        step, g * step - bump, (g ^ 2 + 2 * k) * step - g * bump,
        (g ^ 3 + 6 * k * g) * step - (g ^ 2 + 4 * k) * bump,
        (g ^ 4 + 12 * k * g ^ 2 + 12 * k ^ 2) * step - (g ^ 3 + 10 * k * g) * bump,
      } do
        assert.near(expected, layerlab["psi" .. order - 1](s, t, eps, d), 1e-15)
      end
    end
  end)
end)

describe("the ready-made hooks", function()
  local hooks = layerlab.hooks
  local function solve(step) return layerlab.solve(STEP, { N = 8, hooks = { step = step } }) end

  it("see every k-th level, or given times", function()
    local levels, times = {}, {}
    solve(hooks.all(hooks.every(3, function(level) levels[#levels + 1] = level.j end),
      hooks.at_times({ 0.2, 0, 0.25 }, function(level)
        times[#times + 1] = level.t
        assert.near(exact(0.501, level.t), level:at(0.501), 1e-9)
      end)))
    assert.same({ { 0, 3, 6 }, { 0, 0.2, 0.25 } }, { levels, times })
  end)

  it("probe a point, and stop when a condition holds", function()
    local probe, readings = hooks.probe(0.41)
    local solution = solve(hooks.all(probe, hooks.stop_when(function(level) return level:at(0.41) < 0.5 end)))
    assert.same({ true, 0.125, 5 }, { solution.stopped, solution.T, #readings.u })
    assert.near(exp(-0.0625), readings.u[3], 1e-9)
  end)

  it("write every level of one run as CSV, also after a run that failed", function()
    local path = support.folder() .. "/levels.csv"
    local writer = hooks.csv(path)
    support.failure(solve, hooks.all(writer.step, function(level) assert(level.j < 2) end))
    assert.is_nil(support.read(path))
    layerlab.solve(STEP, { N = 8, M = 2, hooks = writer })
    local rows = support.csv(support.read(path))
    assert.equal(27, #rows)
    assert.near(exp(-0.25), rows[27].u, 1e-12)
  end)

  it("that need times refuse a steady problem", function()
    support.contains(support.failure(layerlab.solve, { steady = true, eps = 1, left = 0, right = 1, tol = 0.01 },
      { hooks = { step = hooks.at_times({ 1 }, print) } }), "at_times needs times, but the problem is steady")
  end)
end)

describe("species named x and y", function()
  it("have one column each, and are not taken for the mapped variables", function()
    local path = support.folder() .. "/levels.csv"
    for _, other in ipairs { "y", "z" } do
      local solution = layerlab.solve({ eps = 1, T = 1, phi = 2, left = 2, right = 2, tol = 0.01,
        species = { { name = "x" }, { name = other } } }, { hooks = layerlab.hooks.csv(path) })
      for _, content in ipairs { solution:format("csv"), support.read(path) } do
        assert.equal("t,s,x," .. other, content:match("[^\n]*"))
        assert.near(2, support.csv(content)[2].x, 1e-9)
      end
    end
  end)
end)

describe("a function that reads files", function()
  it("says what it takes if it is given no name", function()
    support.contains(support.failure(layerlab.merge, "part.json"), "merge takes a list of file names")
    support.contains(support.failure(layerlab.replay), "replay takes a file name")
    support.contains(support.failure(layerlab.read_points, {}), "read_points takes a file name")
  end)
end)

describe("the stock interpreter", function()
  it("loads the module, and gives the program's numbers", function()
    if support.sanitized then
      return
    end
    local script = support.file [[
      local layerlab = require "layerlab"
      local problem = layerlab.load("problems/example2.lua", { drop = 5 })
      print(layerlab.solve(problem, { N = 32 }):at(0.5, 0.25), layerlab.solve(problem, { tol = 1e-3 }):at(0.5, 0.25))
      print(layerlab.study(problem, { eps = { 1, 2^-10 }, N = { 8, 16 } }):format("json"))
    ]]
    local result = support.shell(("LUA_PATH='lua/?.lua;lua/?/init.lua;;' LUA_CPATH=%s lua5.4 %s")
      :format(support.quote(support.build .. "/lib/?.so"), support.quote(script)))
    assert.same(support.run("run", script), result)
    assert.equal(0, result.status)
  end)
end)
