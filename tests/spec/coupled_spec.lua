-- fixed with terms in u, species, delays and periodic ends. Its levels are put into the manual's row, as it is written.
local layerlab = require "layerlab"
local support = require "support"

local abs, cos, exp, pi, sin = math.abs, math.cos, math.exp, math.pi, math.sin

local function quiet() end

local function powers(power)
  return function(count)
    local points = {}
    for i = 0, count do
      points[i + 1] = (i / count) ^ power
    end
    return points
  end
end

local function by_name(fn, values)
  if type(fn) ~= "function" then
    return fn
  end
  local arguments = {}
  for index = 1, debug.getinfo(fn, "u").nparams do
    arguments[index] = values[debug.getlocal(fn, index)]
  end
  return fn(table.unpack(arguments))
end

-- The largest residual of any row at any level, as a fraction of the size of that row's terms.
local function residual(problem, N, M)
  local solution = layerlab.solve(problem, { N = N, M = M, warn = quiet })
  local times, levels, s, worst = solution:times(), {}, solution:level().s, 0
  for j, t in ipairs(times) do
    levels[j] = {}
    for name, level in pairs(solution:level(t).species) do
      levels[j][name] = level.u
    end
  end
  local function node(i) return problem.periodic and (i - 1) % N + 1 or i end
  local function width(i) return s[node(i) + 1] - s[node(i)] end
  local function state(j, i)
    local at, t, k = { s = s[node(i)], t = times[j], eps = problem.eps }, times[j] - problem.probes.old.delay, 1
    for name, u in pairs(levels[j]) do
      at[name] = u[node(i)]
    end
    while times[k + 1] < t do
      k = k + 1
    end
    local late = (t - times[k]) / (times[k + 1] - times[k])
    at.old = t < -1e-12 and problem.history(at.s, t)
      or (1 - late) * levels[k].A[node(i)] + late * levels[k + 1].A[node(i)]
    return at
  end
  local function middle(j, i)
    local at, other = state(j, i), state(j, i + 1)
    for key, value in pairs(at) do
      at[key] = (value + other[key]) / 2
    end
    at.s = s[node(i)] + width(i) / 2
    return at
  end
  for _, species in ipairs(problem.species) do
    local function term(key, at) return by_name(species[key] or (key == "c" or key == "k") and 1 or 0, at) end
    for j = 2, #times do
      for i = problem.periodic and 1 or 2, N do
        local sum, size = 0, 0
        for level, share in pairs { [j - 1] = 1 - problem.theta, [j] = problem.theta } do
          local at = { state(level, i - 1), state(level, i), state(level, i + 1) }
          local weights = { by_name(layerlab.stencils[species.stencil], { h_left = width(i - 1), h_right = width(i),
            a_left = term("a", at[1]), a = term("a", at[2]), a_right = term("a", at[3]), eps = problem.eps,
            k_left = term("k", middle(level, i - 1)), k_right = term("k", middle(level, i)) }) }
          for m = 1, 3 do
            local w, u = weights[3 + m] or m == 2 and 1 or 0, at[m][species.name]
            local rise = levels[j][species.name][node(i + m - 2)] - levels[j - 1][species.name][node(i + m - 2)]
            for _, part in ipairs { weights[m] * u, w * term("b", at[m]) * u, -w * term("f", at[m]),
                w * term("c", at[m]) * rise / (times[j] - times[j - 1]) } do
              sum, size = sum + share * part, size + abs(part)
            end
          end
        end
        worst = math.max(worst, abs(sum) / size)
      end
    end
  end
  return worst
end

describe("the rows of a system", function()
  local STENCILS = { "upwind", "central", "midpoint", "fitted" }
  local function random_system(case)
    local periodic, mean = case % 3 == 0, ({ 2, -2, 0.1 })[case % 5 % 3 + 1]
    local function wave(s) return 0.5 + 0.4 * sin(2 * pi * s) end
    local all = {
      { name = "A", phi = wave, a = function(s, t, A) return mean + 0.3 * A + 0.2 * cos(2 * pi * s + t) end,
        k = function(s, A, old) return 1 + A * A + 0.1 * old * sin(2 * pi * s) end,
        c = function(A) return 1 + A ^ 2 end,
        b = function(A) return A end, f = function(s, t, A, old) return cos(2 * pi * s) * t - old * A end },
      { name = "B", phi = 0.5, a = mean, k = 0.3, c = function(s, A) return 2 + A * sin(2 * pi * s) end,
        f = function(A, B) return A - B ^ 3 end },
      { name = "C", phi = 0.5, a = function(B) return mean * B end, b = function(A, C) return A * C end, f = 1 },
      { name = "E", phi = 0.5, a = mean, k = function(B, C) return 1 + B * C end,
        f = function(old, E) return old - E end },
    }
    local species = table.move(all, 1, case % 4 + 1, 1, {})
    for index, each in ipairs(species) do
      each.stencil = STENCILS[(case // 4 + index) % 4 + 1]
    end
    species[1].f = species[2] and function(s, t, A, B, old) return cos(2 * pi * s) * t - old * A + B end or all[1].f
    return { T = 0.3, eps = 10 ^ (-2 * math.random()), species = species, periodic = periodic or nil,
      left = not periodic and 0.5 or nil, right = not periodic and 0.5 or nil, theta = case % 2 == 0 and 1 or 0.6,
      probes = { old = { of = "A", delay = ({ 0.1, 0.13, 0.01 })[case % 7 % 3 + 1] } },
      history = function(s, t) return wave(s) + t - 0.1 end, mesh = powers(1.2),
        steps = case % 5 < 2 and powers(2) or nil }
  end

  it("hold to rounding, for any terms, stencils, theta, steps, delay and ends", function()
    math.randomseed(25)
    for case = 1, 36 do
      local found = residual(random_system(case), ({ 2, 3, 15, 32, 33, 48, 16 })[case % 7 + 1], 6)
      assert.is_true(found < 1e-12, case .. ": " .. found)
    end
  end)

  it("hold to rounding where the steps are so short that one correction is enough", function()
    local found = residual(random_system(2), 8, 600)
    assert.is_true(found < 1e-11, found)
  end)

  it("are solved alike on every instruction set, and interpreted", function()
    for _, name in ipairs { "pair", "burgers-huxley" } do
      local function D(prefix, ...)
        return support.csv(support.shell(prefix .. support.command("study", "tests/stencils/" .. name .. ".lua",
          "--eps",
          1e-3, "-N", 32, "--stencil", "hybrid", "--format", "csv", ...)).out)[1].D
      end
      local interpreted = D("", "--interpret")
      for _, isa in ipairs { "portable", "avx2", "avx512" } do
        assert.near(interpreted, D("LAYERLAB_ISA=" .. isa .. " "), 1e-12)
      end
    end
  end)
end)

describe("fixed with terms in u", function()
  local function order(problem, options)
    options.against, options.nodal, options.warn = options.against or "exact", true, quiet
    return layerlab.study(problem, options).P[1][1]
  end

  it("keeps second order with conditions, k and v that depend on u", function()
    local function exact(s, t) return exp(s - t) end
    assert.near(2, order({ T = 1, phi = function(s) return exp(s) end, exact = exact, mesh = powers(1),
      k = function(u) return u end, v = function(u) return u / 2 end, c = function(u) return u end,
      f = function(s, t) return -2 * exact(s, t) ^ 2 end,
      left = { flux = function(t, u) return exact(0, t) ^ 3 - u ^ 3 - exact(0, t) ^ 2 / 2 end },
      right = { slope = function(t, u) return exact(1, t) + exact(1, t) ^ 4 - u ^ 4 end },
    }, { stencil = "central", theta = 0.5, eps = 1, N = { 64, 128 } }), 0.1)
  end)

  it("agrees with the adaptive scheme for a delay at a place, a point source, and an end that another species sets",
    function()
      assert.near(2, order({ T = 1, phi = 0, right = { slope = 0 }, mesh = powers(1), stencil = "central", theta = 0.5,
        probes = { fed = { of = "A", s = 0.5, delay = 0.25 } },
        species = {
          { name = "A", left = function(t, fed) return t ^ 3 - fed end,
            sources = { { s = 0.75, rate = function(t) return t ^ 3 end } } },
          { name = "B", left = function(A) return A ^ 2 end, f = function(A, B) return A - B end },
        } }, { against = "adaptive", eps = 0.5, N = { 32, 64 } }), 0.15)
    end)

  it("keeps the mass on a ring, where v depends on u", function()
    for _, N in ipairs { 30, 32 } do
      local solution = layerlab.solve({ T = 1, eps = 0.01, periodic = true, scheme = "fixed",
        phi = function(s) return 1 + sin(2 * pi * s) end, v = function(u) return u / 2 end,
        sources = { { s = 0, rate = 2 } } }, { N = N })
      assert.near(3, solution:integral(1), 1e-12)
    end
  end)

  it("finds steady solutions from a poor guess, and a dead core", function()
    -- The outer solutions are 1.5 - s and -0.3 - s, and the shock is where they add up to 0.
    local shock = layerlab.solve({ steady = true, eps = 1e-3, v = function(u) return u / 2 end, b = 1, left = 1.5,
      right = -1.3, scheme = "fixed", mesh = powers(1) }, { N = 1000 })
    assert.near(0.92, shock:at(0.58), 0.005)
    assert.near(-0.92, shock:at(0.62), 0.005)
    local core = layerlab.solve({ steady = true, eps = 1 / 48, f = function(u) return -math.sqrt(u) end, left = 1,
      right = 0, scheme = "fixed", mesh = powers(1) }, { N = 256 })
    assert.near(1 / 16, core:at(0.25), 1e-4)
    assert.near(0, core:at(0.75), 1e-12)
  end)

  it("goes on with a warning where a stencil's switch leaves a row without a solution", function()
    local study = layerlab.study(layerlab.load("tests/stencils/burgers-huxley.lua"),
      { stencil = "hybrid", eps = 2 ^ -6, N = { 32, 64 }, against = "bisected", warn = quiet })
    assert.is_true(study.P[1][1] > 0.8)
    support.contains(study.warnings[1], "the stencil switches with u at node")
  end)

  it("keeps away from the spurious solution beyond a pole", function()
    local solution = layerlab.solve({ T = 1, eps = 1, periodic = true, phi = 0.1, scheme = "fixed",
      f = function(u) return -u / (0.01 + u) end }, { N = 4, M = 1 })
    assert.near((math.sqrt(0.91 ^ 2 + 0.004) - 0.91) / 2, solution:at(0.5), 1e-14)
  end)

  it("gives the same levels when they are computed again", function()
    local problem = layerlab.load("tests/stencils/delay.lua")
    local options = { scheme = "fixed", eps = 0.01, N = 1024, M = 600 }
    local again = layerlab.solve(problem, options)
    options.keep = true
    local kept = layerlab.solve(problem, options)
    for _, t in ipairs { 1.7, 0.3, 1.2 } do
      assert.equal(kept:at(0.5, t), again:at(0.5, t))
    end
  end)

  it("has a default mesh for the layers of all species, and checks it", function()
    local problem = layerlab.load("tests/stencils/pair.lua")
    problem.mesh = nil
    local study = layerlab.study(problem, { eps = { 1e-4, 1e-10 }, N = { 64, 256 }, against = "bisected" })
    assert.is_true(study.uniform.P[1] > 1.2)
    assert.same({}, layerlab.solve(problem, { eps = 1e-4 }).warnings)
    problem.species[1].f = 0
    problem.species[2].f = function(s) return exp(-((s - 0.5) / 0.002) ^ 2) end
    support.contains(layerlab.solve(problem, { eps = 1e-8, warn = quiet }).warnings[1],
      "too coarse for this problem: B")
  end)
end)

describe("a file for fixed", function()
  -- Its line 3 has these fields.
  local function file(fields)
    return support.file("return {\n  eps = 1e-3, T = 1, left = 1, right = 1, phi = 1, scheme = 'fixed',\n  "
      .. fields .. "\n}")
  end

  for _, case in ipairs {
    { "f = function(u) return 2 * u ^ 2 end",
      "Newton's method fails for eps = 0.001 and N = 16, in step 5 of 16, at node" },
    { "f = function(u) return 2 * u ^ 3 end", "Newton's method fails for eps = 0.001 and N = 16, in step" },
    { "steady = true, f = function(u) return exp(u) end", "there may be no steady solution" },
    { "f = function(u) return -5 - u ^ 1.5 end", "where it has no value" },
    { "f = -5, k = function(u) return u end", "or the wrong sign" },
    { "species = { { name = 'A' }, { name = 'B', f = function(B) return exp(3 * B) end } }", "B.f: Newton's method" },
    { "f = function(u_s) return u_s end", "depends on the slope u_s" },
    { "flux = function(u) return u * u end", "the problem has flux" },
    { "species = { { name = 'A', storage = function(A) return A end } }", "the problem has A.storage" },
    { "species = { { name = 'A' }, { name = 'B', c = 0 } }", "B.c is 0" },
    { "odes = { { name = 'y', initial = 0, rate = 1 } }", "the problem has odes" },
    { "probes = { all = { take = 'mass', delay = 0.1 } }", "the probe all takes the mass" },
    { "probes = { here = { s = 0.5 } }", "has a place but no delay" },
    { "steps = function() return { 0, 1 } end", "it must return M + 1 = 17" },
    { "steps = function(M) local x = {} for j = 0, M do x[j + 1] = j // M end return x end", "increasing fractions" },
  } do
    it("is told its line and: " .. case[2], function()
      local path = file(case[1])
      for _, words in ipairs { { "solve", path, "-N", 16 },
          { "study", path, "-N", 16, "--eps", 1e-3, "--against", "bisected" } } do
        local result = support.run(table.unpack(words))
        assert.equal(1, result.status)
        support.contains(result.err, path .. ":3: ")
        support.contains(result.err, case[2])
      end
    end)
  end

  it("is warned that its stencil does not take a v that depends on u", function()
    local path = file("stencil = 'central', v = function(u) return u / 2 end")
    support.contains(layerlab.solve(layerlab.load(path), { N = 16, warn = quiet }).warnings[1],
      path .. ":3: v depends on the solution, so it is differenced as a fitted flux")
  end)

  it("is warned if u outgrows the step", function()
    local path = file("f = function(u) return 40 * u end")
    support.contains(layerlab.solve(layerlab.load(path), { N = 16, warn = quiet }).warnings[1],
      path .. ":3: u grows too fast for the step")
  end)

  it("is refused by tracked, and goes to adaptive unless it names fixed or a stencil", function()
    for cause, name in pairs { ["depends on u"] = "burgers-huxley", ["has species"] = "pair",
      ["has probes"] = "delay" } do
      local problem = layerlab.load("tests/stencils/" .. name .. ".lua")
      problem.mesh, problem.stencil, problem.theta = nil, nil, nil
      support.contains(support.failure(layerlab.solve, problem, { scheme = "tracked", eps = 0.01 }), cause)
      assert.equal("adaptive", layerlab.check(problem, { eps = 0.01 }).settings.scheme)
      for _, species in ipairs(problem.species or { problem }) do
        species.stencil = "central"
      end
      assert.equal("fixed", layerlab.check(problem, { eps = 0.01 }).settings.scheme)
    end
  end)
end)
