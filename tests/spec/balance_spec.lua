-- Storages, fluxes, slopes, potentials, odes and delays, against what is known of them by other means.
local layerlab = require "layerlab"
local support = require "support"

local contains, cos, exp, pi, sin = support.contains, math.cos, math.exp, math.pi, math.sin

local function between(low, high) return low + (high - low) * math.random() end

local function seeded(count, name, test)
  for seed = 1, count do
    it(("%s, seed %d"):format(name, seed), function()
      math.randomseed(seed)
      test()
    end)
  end
end

-- A solution that meets its tolerance with no warning.
local function solved(problem, options)
  local solution = layerlab.solve(problem, options)
  assert.same({ true, {} }, { solution.tolerance_met, solution.warnings })
  return solution
end

local function refusal(source)
  return support.failure(function() layerlab.solve(layerlab.load(support.file(source)), { tol = 1e-3 }) end)
end

describe("a conservation law", function()
  -- A travelling wave between 0.5 and 1.5, with its derivatives in t, in s, and twice in s.
  local function wave()
    local height, number, rate, phase = between(0.2, 0.5), between(2, 6), between(-3, 3), between(0, 6)
    return function(s, t)
      local x = number * s + rate * t + phase
      return 1 + height * sin(x), height * rate * cos(x), height * number * cos(x), -height * number^2 * sin(x)
    end
  end

  -- With x the species and y the other, the storage is x + hold x y + cube x^3. The flux is
  -- drift x y - D (x_s + cross x y_s + stiff x_s^3).
  local function manufactured(own, other)
    local hold, cube, drift = between(0, 0.3), between(0, 0.5), between(-0.3, 0.3)
    local D, cross, stiff = 10^between(-1.5, -0.5), between(-0.2, 0.2), between(0, 0.1)
    return {
      storage = function(x, y) return x + hold * x * y + cube * x^3 end,
      flux = function(x, y, x_s, y_s) return drift * x * y - D * (x_s + cross * x * y_s + stiff * x_s^3) end,
      species = {
        f = function(s, t)
          local x, x_t, x_s, x_ss = own(s, t)
          local y, y_t, y_s, y_ss = other(s, t)
          return x_t + hold * (x_t * y + x * y_t) + 3 * cube * x^2 * x_t + drift * (x_s * y + x * y_s)
            - D * (x_ss + cross * (x_s * y_s + x * y_ss) + 3 * stiff * x_s^2 * x_ss)
        end,
        phi = function(s) return (own(s, 0)) end,
        left = function(t) return (own(0, t)) end,
        right = { slope = function(t) return (select(3, own(1, t))) end },
      },
    }
  end

  seeded(6, "gives the manufactured solution of a coupled system", function()
    local waves = { p = wave(), q = wave() }
    local P, Q = manufactured(waves.p, waves.q), manufactured(waves.q, waves.p)
    P.species.name, Q.species.name = "p", "q"
    function P.species.storage(p, q) return P.storage(p, q) end
    function Q.species.storage(p, q) return Q.storage(q, p) end
    function P.species.flux(p, q, p_s, q_s) return P.flux(p, q, p_s, q_s) end
    function Q.species.flux(p, q, p_s, q_s) return Q.flux(q, p, q_s, p_s) end
    for name, part in pairs(solved({ T = 1, species = { P.species, Q.species } }, { tol = 1e-6 }).species) do
      for _ = 1, 20 do
        local s, t = math.random(), math.random()
        assert.near((waves[name](s, t)), part:at(s, t), math.min(1.5e-6, 2 * part.error_estimate))
      end
    end
  end)

  seeded(3, "has the solution, the flux and the mass of its other form", function()
    local K, speed, spread, eps = between(0.5, 3), between(0.5, 1.5), between(0, 2), 10^between(-3, -1)
    local function stated(terms)
      terms.T, terms.eps, terms.phi, terms.left, terms.right = 1, eps, 0.1, { feed = 1 }, { slope = 0 }
      return solved(terms, { tol = 1e-6 })
    end
    local terms = stated { a = speed, c = function(u) return 1 + K / (1 + K * u)^2 end,
      k = function(u) return 1 + spread * u end }
    local law = stated { storage = function(u) return u + K * u / (1 + K * u) end,
      flux = function(u, u_s) return speed * u - eps * (1 + spread * u) * u_s end }
    for _ = 1, 20 do
      local s, t = math.random(), between(0.1, 1)
      assert.near(terms:at(s, t), law:at(s, t), 2e-6)
    end
    assert.near(terms:flux(0.3), law:flux(0.3), 4e-6)
    assert.near(terms:mass(), law:mass(), 4e-6)
    assert.near(0.1 + 0.1 * K / (1 + 0.1 * K), law.balance.initial, 1e-12)
  end)

  seeded(3, "keeps the heat of a closed bar that melts, far below the tolerance", function()
    local latent, warm, cold, d = between(0.2, 2), between(0.5, 2), between(-1, -0.2), between(0.3, 0.7)
    local heat = d * (warm + latent) + (1 - d) * cold
    local solution = solved({ T = 0.05, eps = 1, left = { flux = 0 }, right = { flux = 0 },
      phi = function(s) return s < d and warm or cold end,
      storage = function(u) return u > 0 and u + latent or u end }, { tol = 1e-3 })
    assert.near(heat, solution.balance.initial, 1e-9)
    -- Newton's method leaves about the square of the local tolerance, which is 1e-4.
    assert.near(heat, solution.balance.stored, 1e-8)
    assert.near(heat, solution:mass(0), 1e-9)
    assert.near(heat, solution:mass(), 1e-3 * (warm + latent))
  end)
end)

describe("a species with c = 0", function()
  local function bleaching(options)
    options.T, options.tol = 0.1, 1e-5
    return solved(layerlab.load("tests/cases/balance/bleaching.lua"), options)
  end

  it("starts from its consistent value, and not from the guess", function()
    local solution = bleaching { points = { { s = 0.1, t = 0 } }, also = { "flux" } }
    assert.near(exp(-2), solution.points[1].light, 1e-5)
    assert.near(exp(-2), solution.points[1].light_flux, 1e-5)
    assert.near(exp(-4), solution.species.light:at(0.2, 0), 1e-5)
    assert.near((1 - exp(-20)) / 20, solution.species.light:integral(0), 1e-5)
    assert.is_nil(solution:format("text"):find("corner"))
  end)

  it("does so for a step hook too", function()
    local seen = {}
    bleaching { hooks = { step = function(level) seen[level.t] = level.species.light:at(0.1) end } }
    assert.near(exp(-2), seen[0], 1e-5)
    assert.near(exp(0.1) / (exp(0.1) + exp(2) - 1), seen[0.1], 1e-5)
  end)
end)

describe("an ode", function()
  local TANK = "problems/stirred-tank.lua"

  -- Crank's series for a sheet in a limited volume. Each q is a root of tan q = -volume q.
  local function tank_at(volume, t)
    local sum = 0
    for n = 1, 40 do
      local q = n * pi
      for _ = 1, 60 do
        q = n * pi - math.atan(volume * q)
      end
      sum = sum + 2 * volume * exp(-0.3 * q^2 * t) / (1 + volume + (volume * q)^2)
    end
    return volume / (1 + volume) + sum
  end

  seeded(3, "follows the series for a bath", function()
    local volume = 10^between(-1, 0.5)
    local solution = solved(layerlab.load(TANK, { volume = volume }))
    for _, t in ipairs { 0.01, between(0.05, 0.5), 2 } do
      assert.near(tank_at(volume, t), solution.odes.tank:at(t), 1e-6)
      assert.near(tank_at(volume, t), solution:level(t).odes.tank, 1e-6)
      assert.near(volume * (1 - tank_at(volume, t)), solution:mass(t), 1e-6)
    end
  end)

  it("has a column and an estimate but no mass, and its probe never shows", function()
    local solution = solved(layerlab.load(TANK), { times = 1, also = { "flux" } })
    local rows, summary = support.csv(solution:format("csv")), solution:format("text")
    assert.near(tank_at(0.5, 1), rows[#rows].tank, 1e-6)
    assert.is_true(rows[#rows].u < 0.25)
    assert.matches("\nmass balance +u: 0%.3256[^\n]*\nerror estimate +u: [^\n]*\n +tank: ", summary)
    local record = support.json(solution:format("json"))
    assert.same({ "tank" }, { record.odes[1].name, record.odes[1].balance, record.odes[2], record.species })
    record.problem = nil
    local json = require("layerlab.output.json").encode(record)
    for _, output in ipairs { summary, json, support.output("check", TANK) } do
      assert.is_nil(output:find("uptake"))
    end
  end)

  it("is compared when its record is replayed", function()
    local record = support.output("solve", TANK, "--at", "0.5,1", "--format", "json")
    assert.equal(0, support.run("replay", support.file(record, "run.json")).status)
    local changed, count = record:gsub('"tank":0%.40', '"tank":0.41')
    assert.same({ 1, 1 }, { count, support.run("replay", support.file(changed, "run.json")).status })
  end)

  it("is written by the CSV hook, and drawn against t", function()
    local folder = support.folder()
    local solution = solved(layerlab.load(TANK), { hooks = layerlab.hooks.csv(folder .. "/levels.csv") })
    local rows = support.csv(support.read(folder .. "/levels.csv"))
    assert.near(tank_at(0.5, 2), rows[#rows].tank, 1e-6)
    layerlab.plot(solution, folder .. "/tank.gp", { species = "tank" })
    assert.matches("set xlabel ['\"]t['\"]", support.read(folder .. "/tank.gp"))
    contains(support.failure(layerlab.plot, solution, folder .. "/map.gp", { species = "tank", kind = "map" }),
      "tank is one number at each time")
  end)

  it("is fitted from a column of its name, with no place", function()
    local lines = { "t,tank" }
    for index = 1, 6 do
      lines[index + 1] = ("%g,%.9f"):format(index / 4, tank_at(0.8, index / 4))
    end
    local fit = support.json(support.output("fit", TANK, "--vary", "volume", "--format", "json", "--data",
      support.file(table.concat(lines, "\n"), "data.csv")))
    assert.near(0.8, fit.parameters.volume.value, 1e-5)
  end)
end)

describe("a delay", function()
  -- u_t = eps u_ss - rate u(t - delay) keeps the shape of a sine wave on a ring. With no history, its height is a
  -- finite sum, with a term for each delay that has passed.
  seeded(3, "gives the sum of its echoes", function()
    local rate, delay, eps = between(0.5, 3), between(0.2, 0.5), 10^between(-3, -1.5)
    local solution = solved({ T = 1.2, eps = eps, periodic = true, history = 0,
      phi = function(s) return sin(2 * pi * s) end, probes = { earlier = { delay = delay } },
      f = function(earlier) return -rate * earlier end }, { tol = 1e-6 })
    for _ = 1, 10 do
      local s, t, height, factorial = math.random(), between(0, 1.2), 0, 1
      for n = 0, math.floor(t / delay) do
        local since = t - n * delay
        height, factorial = height + (-rate * since)^n / factorial * exp(-4 * pi^2 * eps * since), factorial * (n + 1)
      end
      assert.near(height * sin(2 * pi * s), solution:at(s, t), 1e-6)
    end
  end)
end)

describe("the tip of a front with a corner", function()
  -- u = sqrt(2 (t - s)) behind the front at s = t.
  local DRY = [[return { T = 0.5, tol = 1e-4, phi = 0, k = function(u) return u^2 end, right = 0,
    left = function(t) return sqrt(2 * t) end }]]

  it("is in the summary and the record, and is no warning for points that are clear of it", function()
    local solution = solved(layerlab.load(support.file(DRY)), { points = { { 0.2, 0.4 }, { 0.6, 0.4 } } })
    assert.near(math.sqrt(0.4), solution.points[1].u, 1e-4)
    assert.matches("\ntip +u may be off by", solution:format("text"))
    assert.same(solution.tip, support.json(solution:format("json")).tip)
    for step = -20, 20 do
      local s = 0.4 + step * solution.tip.length / 10
      assert.near(math.sqrt(math.max(0, 2 * (0.4 - s))), solution:at(s, 0.4), solution.tip.error)
    end
  end)

  it("brings a warning for a point in it, and for a profile as CSV", function()
    local path = support.file(DRY)
    contains(support.run("solve", path, "--at", "0.4,0.4").err, "s = 0.4, t = 0.4 may lie in the tip of a front")
    contains(support.run("solve", path, "--format", "csv").err, "whose corner is rounded off")
  end)
end)

describe("a function of u that is not compiled", function()
  it("has its sampling in the summary, which a compiled one has not", function()
    local problem = { T = 0.1, eps = 1, phi = 3, left = 3, right = 3, f = function(u) return -u^2 end }
    contains(solved(problem, { tol = 1e-3, interpret = true }):format("text"),
      "f was only sampled, every 0.0015 in u from -6 to 6")
    assert.is_nil(solved(problem, { tol = 1e-3 }):format("text"):find("sampled"))
  end)
end)

describe("a misspelt name is an error at its line:", function()
  local START = "return { T = 1, eps = 1, phi = 0, left = 1, right = 0,\nprobes = { total = { take = 'mass' } },\n"
  for name, line in pairs {
    totl = "f = function(u, totl) return u * totl end }",
    v_s = "flux = function(u, v_s) return -u * v_s end }",
    u_ss = "flux = function(u_ss) return -u_ss end }",
    totals = "odes = { { name = 'sum', initial = 0, rate = function(totals) return totals end } } }",
  } do
    it(name, function()
      local message = refusal(START .. line)
      contains(message, ":3: ")
      contains(message, name)
    end)
  end
end)

describe("an ill-posed problem is refused with its cause, place and time:", function()
  for cause, source in pairs {
    ["the flux rises with the slope"] = [[
      flux = function(u_s) return 0.1 * u_s end, phi = function(s) return sin(pi * s) end, left = 0, right = 0]],
    ["it falls as its species rises"] = [[
      storage = function(u) return u - u^2 end, eps = 1, phi = 0, left = function(t) return t end, right = 0]],
    ["the characteristic speeds are complex"] = [[eps = 1e-6, periodic = true, species = {
      { name = "p", k = 1, flux = function(q) return q end, phi = function(s) return sin(2 * pi * s) end },
      { name = "q", k = 1, flux = function(p) return -p end, phi = 0 } }]],
    ["matrix of diffusion has a negative eigenvalue"] = [[left = { slope = 0 }, right = { slope = 0 }, species = {
      { name = "p", flux = function(p_s, q_s) return -p_s - 2 * q_s end, phi = function(s) return cos(pi * s) end },
      { name = "q", flux = function(p_s, q_s) return -2 * p_s - q_s end, phi = 0 } }]],
    ["no condition or term fixes its level"] = [[eps = 1, left = { slope = 0 }, right = { slope = 0 }, species = {
      { name = "p", flux = function(p, p_s, V_s) return -p * V_s - p_s end, phi = 1 },
      { name = "V", c = 0, f = function(p) return p - 1 end } }]],
  } do
    it(cause, function()
      local message = refusal("return { T = 1, " .. source .. " }")
      for _, part in ipairs { cause, "ill-posed", "s = ", "t = " } do
        contains(message, part)
      end
      assert.matches("%.lua:%d+: ", message)
    end)
  end
end)
