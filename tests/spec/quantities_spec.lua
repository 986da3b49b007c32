-- Slopes, fluxes, what has passed, masses, crossings and moments, against closed forms.
local layerlab = require "layerlab"
local support = require "support"

local contains, exp, pi, sqrt = support.contains, math.exp, math.pi, math.sqrt
local erf, erfc, erfcx = layerlab.erf, layerlab.erfc, layerlab.erfcx

local ALL = { "slope", "flux", "passed", "flowing", "mass" }

local function between(low, high) return low * (high / low) ^ math.random() end

local function solved(problem, options)
  options.warn = options.warn or error
  return layerlab.solve(problem, options)
end

local function quietly(problem, options)
  options.warn = function() end
  return layerlab.solve(problem, options)
end

-- A value is within its own estimate of the truth, and that is within the tolerance of the size.
local function honest(truth, value, estimate, size, tol)
  assert.near(truth, value, estimate + 1e-14 * math.abs(size or truth))
  assert.is_true(estimate <= 1.001 * (tol or 1e-6) * math.abs(size or truth), ("%g of %g"):format(estimate, size
    or truth))
end

local function holds(truth, point, key, size, tol) honest(truth, point[key], point[key .. "_error"], size, tol) end

-- A step that enters a half-line (Ogata and Banks), with its slope and the integral of its flux.
local function step(s, t, v, D)
  if t <= 0 then
    return { u = 0, slope = 0, flux = 0, passed = 0 }
  end
  local behind, ahead = (s - v * t) / (2 * sqrt(D * t)), (s + v * t) / (2 * sqrt(D * t))
  local bell, image = exp(-behind ^ 2), erfcx(ahead)
  return { u = (erfc(behind) + bell * image) / 2, slope = bell * (v / (2 * D) * image - 1 / sqrt(pi * D * t)),
    flux = v / 2 * erfc(behind) + sqrt(D / (pi * t)) * bell,
    passed = (v * t - s + D / v) / 2 * erfc(behind) + bell * (sqrt(D * t / pi) - D / (2 * v) * image) }
end

local function bisect(f, low, high)
  local rising = f(high) > 0
  for _ = 1, 200 do
    local middle = (low + high) / 2
    low, high = (f(middle) > 0) == rising and low or middle, (f(middle) > 0) == rising and middle or high
  end
  return low
end

local function column(v, D, left)
  return { a = v, eps = D, T = 2 / v, domain = { 0, 3 + 14 * sqrt(2 * D / v) }, phi = 0, left = left or 1,
    right = { slope = 0 } }
end

describe("a step that enters a column", function()
  it("has every quantity within its estimate and the tolerance, for any Péclet number", function()
    math.randomseed(1)
    for round = 1, 16 do
      local v, tol = between(0.1, 10), round % 4 == 0 and 1e-4 or 1e-6
      local D, t = v * between(1e-9, 1), between(0.2, 2) / v
      local s = math.abs(v * t + 2 * sqrt(D * t) * (2 * math.random() - 1))
      local solution = solved(column(v, D), { tol = tol, points = { { s = s, t = t } }, also = { ALL[round % 5 + 1] } })
      local truth, key = step(s, t, v, D), ALL[round % 5 + 1]
      truth.flowing, truth.mass = truth.flux / v, step(0, t, v, D).passed
      holds(truth[key], solution.points[1], key, nil, tol)
      assert.is_true(solution.tolerance_met)
    end
  end)

  it("passes the inlet, where the flux starts infinite, and a point, though its front is 1e-8 wide", function()
    for _, D in ipairs { 1, 1e-3, 1e-16 } do
      local solution = solved(column(1, D), { breakthrough = { 0, 1 }, times = { 0, 1e-9, 1.5 }, also = { "passed" } })
      for _, point in ipairs(solution.points) do
        holds(step(point.s, point.t, 1, D).passed, point, "passed", step(point.s, 1.5, 1, D).passed)
      end
    end
  end)

  it("flows out of a feed as the resident concentration of a prescribed value does", function()
    local solution = solved(column(2, 0.3, { feed = 1 }), { breakthrough = 1, also = { "flowing", "mass" } })
    assert.equal(201, #solution.points)
    for _, point in ipairs(solution.points) do
      holds(step(1, point.t, 2, 0.3).u, point, "flowing", 1)
      holds(2 * point.t, point, "mass", 2)
    end
  end)

  it("crosses each level once, in time and in space", function()
    math.randomseed(2)
    for _ = 1, 6 do
      local D, level = between(1e-16, 0.05), between(1e-3, 0.9)
      local arrival = solved(column(1, D), { breakthrough = 1, crossing = level }).crossings
      assert.same({ 1, 1, level, true }, { #arrival, arrival[1].s, arrival[1].level, arrival[1].rising })
      honest(bisect(function(t) return step(1, t, 1, D).u - level end, 0, 2), arrival[1].t, arrival[1].error_estimate)
      local front = solved(column(1, D), { times = 1, crossing = level }).crossings
      assert.same({ 1, 1, false }, { #front, front[1].t, front[1].rising })
      honest(bisect(function(s) return step(s, 1, 1, D).u - level end, 0, 3), front[1].s, front[1].error_estimate, 3)
    end
  end)

  it("gives the same by its methods", function()
    local solution, truth = solved(column(1, 0.02), { tol = 1e-6 }), step(1.1, 1, 1, 0.02)
    assert.near(truth.slope, solution:slope(1.1, 1), 2e-6)
    assert.near(truth.flux, solution:flowing({ 1.1 }, 1)[1], 1e-6)
    assert.near(truth.passed, solution:passed(1.1, 1), 1e-6)
    assert.near(truth.passed, solution:level(1):passed(1.1), 1e-6)
    assert.near(step(0, 1, 1, 0.02).passed, solution:mass(1), 1e-6)
    assert.equal(solution:mass(1), solution:mass(0.3, 1))
    assert.near(step(0, 2, 1, 0.02).passed, solution:mass(), 2e-6)
  end)

  for _, options in ipairs { { scheme = "fixed", N = 2048 }, { stencil = "central", theta = 0.6, N = 512,
      keep = false } } do
    it("has them to the accuracy of " .. (options.scheme or options.stencil), function()
      options.points, options.also, options.crossing, options.moments = { { s = 1, t = 1 } }, ALL, 0.5, true
      local solution, truth = quietly(column(1, 0.1), options), step(1, 1, 1, 0.1)
      truth.flowing, truth.mass = truth.flux, step(0, 1, 1, 0.1).passed
      for _, key in ipairs(ALL) do
        assert.near(truth[key], solution.points[1][key], 0.03)
      end
      assert.near(bisect(function(s) return step(s, 2, 1, 0.1).u - 0.5 end, 0, 4), solution.crossings[1].s, 0.02)
      assert.near(step(0, 2, 1, 0.1).passed, solution.moments[1].area, 0.02)
      assert.is_nil(solution.estimates)
    end)
  end
end)

describe("a pulse", function()
  it("has the moments of the inverse Gaussian, widened by its own length", function()
    math.randomseed(3)
    for _ = 1, 5 do
      local D, length = between(1e-7, 0.02), between(1e-3, 0.2)
      local problem = column(1, D, function(t) return t < length and 1 or 0 end)
      problem.T = 5
      local solution = solved(problem, { breakthrough = 1, moments = true })
      local found = solution.moments[1]
      holds(length, found, "area")
      holds(1 + length / 2, found, "mean")
      holds(2 * D + length ^ 2 / 12, found, "variance")
    end
  end)

  it("is crossed twice however thin it is, and keeps its mass and its variance", function()
    for _, D in ipairs { 1e-3, 1e-9, 1e-15 } do
      local problem = { a = 1, eps = D, c = 2, T = 1.6, phi = 0, left = 0, right = 0, domain = { 0, 2 },
        sources = { { s = 0.4, amount = 3 } } }
      local function u(s, t) return 1.5 * exp(-(s - 0.4 - t / 2) ^ 2 / (2 * D * t)) / sqrt(2 * pi * D * t) end
      local level = 0.98 * u(0.9, 1)
      local passing = solved(problem, { breakthrough = { 0.4, 0.9 }, times = 1.6, crossing = level,
        also = { "passed" } })
      local found = { table.unpack(passing.crossings, #passing.crossings - 1) }
      assert.same({ 0.9, true, false }, { found[1].s, found[1].rising, found[2].rising })
      honest(bisect(function(t) return u(0.9, t) - level end, 0.5, 1), found[1].t, found[1].error_estimate)
      holds(3, passing.points[1], "passed")
      holds(3, passing.points[2], "passed")
      local still = solved(problem, { times = 1, moments = D > 1e-12, crossing = level, also = { "mass" } })
      assert.equal(2, #still.crossings)
      honest(3, still.profiles[1].mass[1], still.profiles[1].mass_error[1])
      for _, moments in ipairs(still.moments or {}) do
        holds(0.9, moments, "mean")
        holds(D, moments, "variance")
      end
    end
  end)

  it("without diffusion passes between its two jumps", function()
    local solution = solved({ a = 2, eps = 0, T = 1, left = 0, phi = function(s) return s > 0.1 and s < 0.102 and 5
      or 0 end },
      { breakthrough = 0.7, times = 1, also = { "passed" }, crossing = 1, moments = true })
    holds(0.01, solution.points[1], "passed")
    assert.near(0.299, solution.crossings[1].t, 1e-12)
    assert.near(0.3, solution.crossings[2].t, 1e-12)
    holds(1e-3 ^ 2 / 12, solution.moments[1], "variance")
  end)
end)

describe("the tolerance holds against a quantity's own size", function()
  local function stiff(k) return { k = k, phi = 300, left = 300, right = 300, T = 1,
    f = function(s) return math.sin(40 * s) end } end
  local function flux(s) return math.sin(40) / 1600 - math.cos(40 * s) / 40 end

  it("where u is all but level", function()
    local solution = solved(stiff(1e4), { points = { { s = 0, t = 0.7 } }, also = { "flux", "slope" } })
    assert.equal("-0.0245343", ("%.6g"):format(solution.points[1].flux))
    holds(flux(0), solution.points[1], "flux")
    holds(-flux(0) / 1e4, solution.points[1], "slope")
    assert.near(flux(0.3), solved(stiff(1e4), {}):flux(0.3, 0.7), 2e-8)
  end)

  it("or the run says that it does not", function()
    local solution = quietly(stiff(1e9), { points = { { s = 0, t = 0.7 } }, also = { "flux" } })
    contains(solution.warnings[1], "the tolerance 1e-06 was not met for flux: at s = 0, t = 0.7")
    assert.near(flux(0), solution.points[1].flux, solution.points[1].flux_error)
    assert.is_true(solution.estimates.flux.relative_error > 1e-6)
  end)

  it("but a method takes no tighter run of a problem that a script has changed since", function()
    local D = 0.1
    local solution = solved({ k = function() return D end, T = 1, left = 0, right = 0,
      phi = function(s) return math.sin(pi * s) end }, {})
    D = 0.5
    assert.near(pi * exp(-0.1 * pi ^ 2), solution:slope(0, 1), 1e-5)
  end)

  it("through layers that differ by 1e8", function()
    local solution = solved({ steady = true, k = function(s) return s < 0.5 and 1e8 or 1 end, left = 301, right = 300 },
      { points = { 0, 0.25, 0.75 }, also = { "flux" } })
    for _, point in ipairs(solution.points) do
      holds(2 / (1 + 1e-8), point, "flux")
    end
  end)

  it("at a drain, where the diffusion vanishes", function()
    local solution = solved({ steady = true, k = function(u) return u end, f = 2, phi = 1, left = 0,
      right = { flux = 0 } },
      { points = { 0 }, also = { "flux" } })
    holds(-2, solution.points[1], "flux")
    local point = solved({ k = function(u) return u end, T = 0.5, phi = 1, left = 0, right = { flux = 0 } },
      { tol = 1e-4, points = { { 0, 0.5 } }, also = { "passed", "mass" } }).points[1]
    assert.near(point.mass - 1, point.passed, point.mass_error + point.passed_error)
  end)

  it("for what leaks far ahead of a front", function()
    local solution = solved(column(1, 0.01), { points = { { s = 1, t = 0.55 } }, also = { "passed" } })
    holds(step(1, 0.55, 1, 0.01).passed, solution.points[1], "passed")
  end)

  it("and a value that is 0 needs no warning", function()
    local closed = { v = 1, eps = 0.2, T = 20, phi = 1, left = { flux = 0 }, right = { flux = 0 } }
    for _, point in ipairs(solved(closed, { points = { { 0, 1 }, { 0.5, 20 } }, also = { "flux" } }).points) do
      assert.near(0, point.flux, point.flux_error)
    end
    local level = { eps = 1, T = 1, b = 1, f = 1, phi = 0, left = { slope = 0 }, right = { slope = 0 } }
    assert.near(0, solved(level, { points = { { 0.3, 1 } }, also = { "slope", "flux", "passed" } }).points[1].slope,
      1e-9)
  end)
end)

describe("the mass and what has passed", function()
  it("count the area: a sphere takes up what Crank's series says", function()
    local solution = solved({ geometry = "sphere", eps = 1, T = 0.1, phi = 0, right = 1 },
      { breakthrough = 1, times = { 0.01, 0.1 }, also = { "passed", "mass" } })
    for _, point in ipairs(solution.points) do
      local rest = 0
      for n = 1, 100 do
        rest = rest + 6 * exp(-(n * pi) ^ 2 * point.t) / (n * pi) ^ 2
      end
      holds((1 - rest) / 3, point, "mass", 0.26)
      holds((rest - 1) / 3, point, "passed", 0.26)
    end
  end)

  it("count the latent heat in Stefan's problem", function()
    -- The solid is at -0.5, and the latent heat is 2.
    local rate = bisect(function(x) return 2 * x * sqrt(pi) - exp(-x * x) / erf(x) + 0.5 / erfcx(x) end, 0.01, 2)
    local heat = 2 * sqrt(1 / pi) / erf(rate)
    local solution = solved({ eps = 1, T = 1, domain = { 0, 12 }, phi = -0.5, left = 1, right = -0.5,
      storage = function(u) return u + (u > 0 and 2 or 0) end },
      { points = { { 0, 1 } }, also = { "passed", "mass", "flux" }, crossing = 0 })
    holds(heat - 6, solution.points[1], "mass")
    holds(heat, solution.points[1], "passed")
    holds(heat / 2, solution.points[1], "flux")
    honest(2 * rate, solution.crossings[1].s, solution.crossings[1].error_estimate, 12)
  end)

  for name, case in pairs {
    Langmuir = { function(u) return 1 + 50 / (1 + 50 * u) ^ 2 end, function(u) return u + 50 * u / (1 + 50 * u) end },
    Freundlich = { function(u) return 1 + 0.7 * u ^ -0.3 end, function(u) return u + u ^ 0.7 end },
    ["a band"] = { function(u) return u > 0.4 and u < 0.5 and 9 or 1 end, function(u) return u + 0.8 end },
  } do
    it("hold the integral of c, for " .. name, function()
      local point = solved({ eps = 0.02, c = case[1], T = 0.5, phi = 0.6, f = 2, periodic = true },
        { points = { { 0, 0.5 } }, also = { "mass" } }).points[1]
      holds(case[2](0.6) + 1, point, "mass")
    end)
  end

  it("hold the field flux and its slopes", function()
    -- The flux is 1 everywhere, so u_s = -1.
    local problem = { steady = true, flux = function(u_s) return -(u_s + u_s ^ 3) / 2 end, phi = 0, left = 1,
      right = 0 }
    holds(1, solved(problem, { points = { 0.3 }, also = { "flux" } }).points[1], "flux")
    assert.near(1, solved(problem, {}):flux(0.8), 1e-6)
    -- Burgers' travelling wave.
    local function wave(s, t) return (1 - layerlab.tanh((s - 1 - t / 2) / 0.04)) / 2 end
    local point = solved({ eps = 0.01, flux = function(u) return u * u / 2 end, T = 2, domain = { 0, 3 }, left = 1,
      right = 0,
      phi = function(s) return wave(s, 0) end }, { points = { { 1.5, 1 } }, also = { "flux", "passed" } }).points[1]
    holds(0.25, point, "flux")
    holds(0.02 * math.log(2), point, "passed")
  end)

  it("go round a ring, whose seam is a place like any other", function()
    local solution = solved({ periodic = true, a = 1, eps = 0.01, T = 1, phi = function(s) return 2
      + math.sin(2 * pi * s) end },
      { points = { { 0, 1 } }, also = { "mass", "passed" }, crossing = 2 })
    local decay, turn = 0.04 * pi ^ 2, 2 * pi
    holds(2, solution.points[1], "mass")
    holds(2 - (1 - exp(-decay)) / turn, solution.points[1], "passed")
    assert.same({ 2, true, false }, { #solution.crossings, solution.crossings[1].rising, solution.crossings[2].rising })
    assert.near(0, solution.crossings[1].s, 1e-6)
  end)

  it("count an amount at the seam as put in between the ring's two ends", function()
    local points = solved({ periodic = true, a = 1, eps = 1e-4, T = 2, phi = 0,
      sources = { { s = 0, amount = 1, t = 0.3 } } },
      { tol = 1e-4, points = { { 0, 2 }, { 1, 2 } }, also = { "passed" } }).points
    holds(2, points[1], "passed", nil, 1e-4)
    holds(1, points[2], "passed", nil, 1e-4)
  end)

  it("are given for each species, of which one may stand still", function()
    local solution = solved({ eps = 0.05, T = 1, domain = { 0, 5 }, phi = 0, species = {
      { name = "C", a = 1, left = { feed = 1 }, right = { slope = 0 }, f = function(C, S) return S - C end },
      { name = "S", k = 0, f = function(C, S) return C - S end } } },
      { breakthrough = 0, times = 1, also = { "mass", "flowing", "passed" }, moments = true })
    local point, lag = solution.points[1], (1 - exp(-2)) / 4
    holds(0.5 + lag, point, "C_mass")
    holds(0.5 - lag, point, "S_mass")
    holds(1, point, "C_flowing")
    assert.equal(0, point.S_passed)
    assert.is_true(point.S_flowing ~= point.S_flowing)
    assert.same({ "C", "S" }, { solution.moments[1].species, solution.moments[2].species })
    assert.near(0.5 - lag, solution.species.S:mass(1), 1e-6)
  end)

  it("follow a source with a rate, and a flux that reads a delayed probe", function()
    local fed = solved({ a = 1, eps = 1e-3, T = 1, domain = { -1, 3 }, phi = 0, left = 0, right = 0,
      sources = { { s = 0, rate = 2 } } }, { points = { { 0, 1 } }, also = { "mass", "passed" } }).points[1]
    holds(2, fed, "mass")
    holds(2 - 2e-3, fed, "passed")
    -- u = 1 + t everywhere, and v is what u was half a unit before.
    local echo = solved({ periodic = true, eps = 1, T = 1, phi = 1, f = 1, v = function(old) return old end,
      probes = { old = { s = 0.5, delay = 0.5 } } }, { points = { { 0.2, 1 } }, also = { "flux", "passed" } }).points[1]
    holds(3, echo, "flux")
    holds(5 / 8 + 53 / 48, echo, "passed")
  end)

  it("are added up before a step hook changes the problem", function()
    for _, options in ipairs { { tol = 1e-6 }, { scheme = "fixed", N = 16 } } do
      local speed = 1
      options.points, options.also = { { 0.5, 1 } }, { "passed" }
      options.hooks = { step = function(now) speed = now.t >= 0.5 and 3 or 1 end }
      local solution = solved({ a = function() return speed end, eps = 0.1, T = 1, phi = 2, left = 2, right = 2,
        breaks = 0.5 },
        options)
      assert.near(4, solution.points[1].passed, 1e-9)
      if options.tol then
        contains(support.failure(solution.passed, solution, 0.25), "a step hook changed the problem")
      end
    end
  end)
end)

describe("with a long table of inflows", function()
  local rows, problem = {}, { a = 1, T = 60, domain = { 0, 90 }, phi = 0, right = { slope = 0 } }
  for day = 0, 59 do
    rows[day + 1] = { day, day < 40 and 1 + math.sin(day * day) / 2 or 0 }
  end
  problem.left = layerlab.tabulated(rows, { stepped = true })
  local function sum(key, s, t, D)
    local total = 0
    for index, row in ipairs(rows) do
      total = total + (row[2] - (rows[index - 1] or { 0, 0 })[2]) * step(s, t - row[1], 1, D)[key]
    end
    return total
  end

  for _, D in ipairs { 0.02, 1e-12 } do
    it("each is a sum of step responses, at D = " .. D, function()
      local solution = solved(problem, { eps = D, breakthrough = { 0, 5.25 }, times = { 0, 7.5, 30.5, 60 },
        also = { "passed", "mass", "flux" } })
      assert.equal(1, solution.work.responses)
      for _, point in ipairs(solution.points) do
        holds(sum("passed", point.s, point.t, D), point, "passed", 50)
        holds(sum("passed", 0, point.t, D), point, "mass", 50)
        holds(sum("flux", point.s, point.t, D), point, "flux", 1.6)
      end
      local outlet = solved(problem, { eps = D, breakthrough = 5.25, times = 60, moments = true, crossing = 1.2 })
      local area, first, second, count = 0, 0, 0, 0
      for _, row in ipairs(rows) do
        area, first = area + row[2], first + row[2] * (row[1] + 0.5)
        second = second + row[2] * ((row[1] + 0.5) ^ 2 + 1 / 12)
      end
      holds(area, outlet.moments[1], "area")
      holds(first / area + 5.25, outlet.moments[1], "mean")
      holds(second / area - (first / area) ^ 2 + 2 * D * 5.25, outlet.moments[1], "variance")
      for index = 1, 1200 do
        local before, after = sum("u", 5.25, (index - 1.01) / 20, D), sum("u", 5.25, (index - 0.01) / 20, D)
        if (before < 1.2) ~= (after < 1.2) then
          count = count + 1
          local found = outlet.crossings[count]
          honest(bisect(function(t) return sum("u", 5.25, t, D) - 1.2 end, (index - 1.01) / 20, (index - 0.01) / 20),
            found.t,
            found.error_estimate)
        end
      end
      assert.equal(count, #outlet.crossings)
    end)
  end
end)

describe("what has no meaning", function()
  local heat = { eps = 1, T = 0.1, left = 0, right = 0, phi = function(s) return math.sin(2 * pi * s) end }

  it("is refused", function()
    contains(support.failure(solved, heat, { also = { "flowing" } }), "it is the flux over a + v, which is 0 there")
    contains(support.failure(solved, { steady = true, eps = 1, left = 0, right = 1 }, { also = { "passed" } }),
      "a steady problem has no times")
    contains(support.failure(solved, { unknown = "mass", eps = 1, T = 1, phi = 0, left = 0, right = 1 },
      { also = { "mass" } }), "an unknown that is named mass")
  end)

  it("is left out, with a warning", function()
    local solution = quietly(heat, { moments = true })
    assert.is_true(solution.moments[1].mean ~= solution.moments[1].mean)
    contains(solution.warnings[1], "has no mean or variance")
    solution = quietly(column(1, 1e-3), { times = 1, crossing = 1 })
    assert.same({}, solution.crossings)
    contains(solution.warnings[1], "of the level 1 from s = 0 to")
  end)

  it("does not include t = 0, where phi has a slope", function()
    for _, scheme in ipairs { "adaptive", "fixed" } do
      local point = quietly(heat, { scheme = scheme, points = { { 0.1, 0 } }, also = { "flux", "passed" } }).points[1]
      assert.near(-2 * pi * math.cos(0.2 * pi), point.flux, 1e-9)
      assert.equal(0, point.passed)
    end
  end)
end)
