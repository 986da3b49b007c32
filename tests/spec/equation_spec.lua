-- Equations that are typed as text: what they are read as, and that their solutions are the known ones.
local layerlab = require "layerlab"
local support = require "support"

local contains = support.contains
local exp, log, sin, cos, pi = math.exp, math.log, math.sin, math.cos, math.pi

local function terms_of(equation, more)
  local problem = { equation = equation, T = 1, phi = 0.5, left = 0.5, right = 0.5,
    where = { D = 0.25, V = 2, R = 3, m = 2, ["α"] = 5, K_s = 7, g = function(x) return 1 + x * x end } }
  for key, value in pairs(more or {}) do
    problem[key] = value or nil
  end
  local words = {}
  for index, term in ipairs(layerlab.check(problem, { warn = function() end }).terms) do
    words[index] = term.name .. " = " .. term.value
  end
  return table.concat(words, "; ")
end

describe("an equation is read as terms:", function()
  for _, case in ipairs {
    { "C_t + V C_x = D C_xx - R C^2", "a = 2; k = 0.25; f = -3 * C^2" },
    { "D u_zz - V u_z - R (u - 1) = u_t", "eps = 0.25; a = 2; b = 3; k = 1; f = 3" },
    { "(R C)_t + (V C - D C_x)_x = 0", "c = 3; v = 2; k = 0.25" },
    { "g(x) u_t = (g(u) u_x)_x", "c = g(s); k = g(u)" },
    { "u_t + u u_x = D u_xx", "v = 0.5 * u; k = 0.25" },
    { "u_t + (u^2 / 2)_x = eps^2 u_xx", "v = 0.5 * u; k = eps", { eps = 0.1 } },
    { "u_t + sin(u) u_x = u_xx", "a = sin(u); k = 1", { eps = 1 } },
    { "u_t = (u^3)_xx", "k = 3 * u^2" },
    { "g(h)_t = [K_s g(h) (h_z + 1)]_z", "storage = g(h); flux = -7 * g(h); k = 7 * g(h)" },
    { "W_t = D s^2 W_ss + R s W_s - R W", "a = -2.5 * s; b = 3; k = 0.25 * s^2" },
    { "y_t = y_xx / (1 + y_x^2)", "flux = -atan(y_s); k = 0" },
    { "y_t = y_xx / cosh(y_x)", "c = cosh(y_s); k = 1" },
    { "u_t = (|u_x| u_x)_x", "flux = -abs(u_s) * u_s; k = 0" },
    { "u_t = div(D grad(u))", "k = 0.25", { geometry = "sphere", left = false, eps = 1 } },
    { "u_t = (1 / r^m) (r^m D u_r)_r", 'geometry = "sphere"; k = 0.25', { left = false } },
    { "u_t = D (u_rr + u_r / r)", 'geometry = "cylinder"; k = 0.25', { left = false } },
    { "u_xx = u - 1", "b = 1; k = 1; f = 1", { T = false } },
    { "u_t = u_xx + -2^2 - 2^3^0 * x / 4 * t + 7 // 2 + 7 % 4", "k = 1; f = 2 - 0.5 * s * t" },
    { "𝑢ₜ − 𝜀𝑢ₓₓ + α·u_{x} = ½u² − u⁻¹", "a = 5; k = 1; f = 0.5 * u^2 - 1 / u", { eps = 0.1 } },
    { "θ_t\u{A0}= Dθ_xx", "eps = 0.25; k = 1" },
  } do
    it(case[1], function()
      assert.equal(case[2], terms_of(case[1], case[3]))
    end)
  end

  it("a system, with an equation that its species share", function()
    assert.equal("A.storage = A + 3 * B; A.flux = A * B_s; A.k = 1; B.b = 1; B.k = 0; B.f = A; C.k = 4",
      terms_of("u_t = D u_xx", { species = { { name = "A", equation = "A_t + R B_t = (A_x - A B_x)_x" },
        { name = "B", equation = "B_t = A - B" }, { name = "C", where = { D = 4 } } } }))
  end)
end)

-- Solves with the initial and boundary values of a known solution, unless the fields give others.
local function assert_solves(equation, exact, fields, options)
  local domain = fields.domain or { 0, 1 }
  local problem = { equation = equation, T = 0.5, exact = exact, phi = function(s) return exact(s, 0) end,
    left = function(t) return exact(domain[1], t) end, right = function(t) return exact(domain[2], t) end }
  for key, value in pairs(fields) do
    problem[key] = value or nil
  end
  local solution = layerlab.solve(problem, options)
  assert.same({ true, {} }, { solution.tolerance_met, solution.warnings })
  assert.is_true(solution.true_error <= 1e-6 * solution.largest, solution.true_error)
  for _, entry in ipairs(layerlab.check(problem).functions) do
    assert.is_true(entry.compiled, entry.name)
  end
  return solution
end

describe("the known solution is met by", function()
  local function mode(s, t) return exp(-pi^2 * t) * (s == 0 and pi or sin(pi * s) / s) end
  local function sphere(s, t) return 6 * t + s^2 end
  local function kink(x) return x < 0.5 and 1 or 2 * x end
  for _, case in ipairs {
    { "u_t + u u_x = nu u_xx", function(s, t) return 1 - layerlab.tanh((s - 0.2 - t) / 0.1) end,
      { where = { nu = 0.05 } } },
    { "u_t = u_xx + 6 u(1 - u)", function(s, t) return (1 + exp(s - 5 * t))^-2 end, { domain = { -3, 3 } } },
    { "u_t = (u^m)_xx", function(s, t) return (1 + t)^(-1 / 3) - s^2 / (12 * (1 + t)) end, { where = { m = 2 } } },
    { "u_t = (P(u))_xx", function(s, t) return (1 + t)^(-1 / 3) - s^2 / (12 * (1 + t)) end,
      { where = { P = function(u) return u > 0 and u * u or 0 end } } },
    { "y_t = y_xx / (1 + y_x^2)", function(s, t) return t - log(cos(s)) end, { domain = { -1, 1 } } },
    { "V_t = 0.5 sigma^2 s^2 V_ss + r s V_s - r V", function(s, t) return s^2 * exp(0.35 * t) end,
      { where = { sigma = 0.5, r = 0.1 }, left = false } },
    { "u_t = u u_xx", function(s, t) return (1 + s^2) / (3 - 2 * t) end, {} },
    { "h_t = h_xx + h_x^2", function(s, t) return log(2 + exp(-t) * sin(s)) end, {} },
    { "(1 + y_x^2) y_t = y_xx", function(s, t) return t - log(cos(s)) end, {} },
    { "u_t = u_x^2 u_xx", function(s, t) return 1 + s^2 / (32 - 16 * t)^0.5 end, { domain = { 1, 2 } } },
    { "u_t = |u_x| u_xx", function(s, t) return s^3 / (40 - 18 * t) end, { domain = { 1, 2 } } },
    { "(1 + x) u_t = (g(x) u)_xx", function(s, t) return exp(s + t) / (1 + s) end,
      { where = { g = function(x) return 1 + x end } } },
    { "(w(t) C)_t = w(t) C_xx", function(s, t) return exp(s + t) / (1 + t) end,
      { where = { w = function(t) return 1 + t end } } },
    { "exp(t) (u^3)_t = u_xx + 3 exp(t) u^2", function(s, t) return 1 + s + t end, {} },
    { "u_t = (1/r^2) (r^2 u_r)_r", mode, { left = false, T = 0.1 } },
    { "u_t = u_rr + (2/r) u_r", sphere, { left = { slope = 0 }, right = { flux = -2 } } },
    { "u_t = div(u_r)", sphere, { geometry = "sphere", left = false } },
    { "u_t + (1/r) (r w(r) u)_r = u_rr + u_r / r - 4 + 4 r^2", function(s) return s^2 end,
      { where = { w = function(r) return r end }, left = false } },
    { "-0.05 u_xx + u_x = 0", function(s) return exp((s - 1) / 0.05) end, { T = false, left = exp(-20), right = 1 } },
    { "u_xx = 6 u^2", function(s) return (1 + s)^-2 end, { T = false, left = 1, right = 0.25, phi = false } },
    { "u_xx = 6 t x", function(s, t) return 1 + t * s^3 end, { phi = false } },
    { "I_x = -2 I", function(s) return exp(-2 * s) end, { T = false, left = 1, right = false } },
    { "I_x = 2 I", function(s) return exp(2 * s - 2) end, { T = false, left = false, right = 1 } },
    { "u_t = D(x) u_xx - 2 D(x) + 1", function(s, t) return s^2 + t end, { where = { D = kink } } },
    { "u_t = D(x) u_xx - 2 D(x) + 1", function(s, t) return s^2 + t end,
      { where = { D = layerlab.tabulated { { 0, 1 }, { 0.3, 3 }, { 1, 2 } } } } },
    -- The slope is continuous where D jumps, and the flux is not.
    { "u_t = D(x) u_xx", function(s, t) return s + t + (s - 0.5)^2 / (s < 0.5 and 2 or 8) end,
      { where = { D = function(x) return x < 0.5 and 1 or 4 end } } },
    -- The flux of the terms as they stand is -(1 + x) u_x.
    { "u_t = (1 + x) u_xx - 2 x", function(s, t) return 1 + s^2 + 2 * t end,
      { left = { flux = 0 }, right = { flux = -4 } } },
  } do
    it(case[1], function()
      assert_solves(table.unpack(case))
    end)
  end

  for _, n in ipairs { -2.5, -2, -1.5, -0.5, 0.5, 2 } do
    it("a factor that is the power " .. n .. " of a quadric in the slope", function()
      assert_solves("u_t = (2 + 3 u_x^2)^n u_xx + 1 - (2 + 3 x^2)^n", function(s, t) return s^2 / 2 + t end,
        { where = { n = n } })
    end)
  end

  it("the derivative of a function, when that is interpreted", function()
    assert_solves("u_t = D(x, u) u_xx - 2 (1 + x u) + 1", function(s, t) return s^2 + t end,
      { where = { D = function(x, u) return 1 + x * u end } }, { interpret = true })
  end)

  it("Burgers' equation, which takes in the flux that a condition gives", function()
    local solution = layerlab.solve({ equation = "u_t + u u_x = 0.05 u_xx", domain = { 0, 4 }, T = 2, phi = 0,
      left = { flux = 0.5 }, right = { slope = 0 } }, { tol = 1e-4 })
    assert.near(0.5 * 2, solution:integral(), 1e-4)
    assert.same({}, solution.warnings)
  end)

  it("a system with a derivative of each species in one equation, and one without any", function()
    local function wave(s, t) return exp(-pi^2 * t / 3) * sin(pi * s) end
    local solution = layerlab.solve { T = 0.2, species = {
      { name = "A", equation = "A_t + B_t = A_xx", phi = function(s) return wave(s, 0) end, left = 0, right = 0 },
      { name = "B", equation = "B = 2 A", phi = function(s) return 2 * wave(s, 0) end } } }
    assert.near(2 * wave(0.3, 0.2), solution.species.B:at(0.3, 0.2), 2e-6)
  end)

  it("a balance whose flux is a species, and is defined through another", function()
    local solution = layerlab.solve { T = 0.1, species = {
      { name = "u", equation = "u_t = -J_x", phi = function(s) return s + sin(pi * s) end, left = 0, right = 1 },
      { name = "J", equation = "J + 2 g = u_x" }, { name = "g", equation = "g = u_x" } } }
    local decay = exp(-pi^2 * 0.1)
    assert.near(0.3 + decay * sin(0.3 * pi), solution.species.u:at(0.3, 0.1), 1e-6)
    assert.near(-1 - pi * decay * cos(0.3 * pi), solution.species.J:at(0.3, 0.1), 3e-6)
  end)

  it("an equation that names an ode and a probe", function()
    -- u stays level, so its mass is u, and u' = -tank u with tank = exp(-t).
    local solution = layerlab.solve { equation = "u_t = u_xx - tank total", T = 1, phi = 1, left = { flux = 0 },
      right = { flux = 0 }, probes = { total = { take = "mass" } },
      odes = { { name = "tank", initial = 1, rate = function(tank) return -tank end } } }
    assert.near(exp(exp(-1) - 1), solution:at(0.3, 1), 1e-6)
  end)
end)

describe("a typed equation", function()
  it("gives the paper's numbers by tracked, and its table", function()
    local typed, written = layerlab.load("tests/cases/typed/example2.lua"), layerlab.load("problems/example2.lua")
    local options = { scheme = "tracked", N = 64 }
    assert.same(layerlab.solve(written, options):level(0.5).u, layerlab.solve(typed, options):level(0.5).u)
    options = { N = { 16, 32 }, eps = { 1, 2^-12 } }
    assert.equal(layerlab.study(written, options):format("csv"), layerlab.study(typed, options):format("csv"))
    assert.equal("adaptive", layerlab.check(typed).settings.scheme)
  end)

  local COLUMN = [[
param("V", 1)
return { equation = "C_t + V C_x = D C_xx", where = { D = param("spread", 0.01) },
  T = 0.3, phi = function(x) return x < 0.2 and 1 or 0 end, left = 1, right = 0 }]]
  local column = support.file(COLUMN)

  local function value(path, ...)
    local row = support.csv(support.output("solve", path, "--at", "0.55,0.3", "--format", "csv", ...))[1]
    return row.C or row.u
  end

  it("without eps reaches the difference schemes, and is studied at its own diffusion", function()
    local written = support.file((COLUMN:gsub("equation = .-},", "a = 1, eps = 0.01,")))
    for _, scheme in ipairs { "tracked", "fixed" } do
      assert.equal(value(written, "--scheme", scheme, "-N", 32), value(column, "--scheme", scheme, "-N", 32))
    end
    assert.same({ 0.01 }, layerlab.study(layerlab.load(column), { N = { 16, 32 } }).eps)
  end)

  it("is not changed by an eps that it does not name, and says so", function()
    for _, eps in ipairs { 0, 0.5 } do
      assert.near(value(column), value(column, "--eps", eps), 2e-6)
      contains(support.run("check", column, "--eps", eps).err, ":2: the equation does not name eps")
    end
  end)

  it("takes its eps from `where`, or from the run", function()
    local problem = { equation = "eps u_xx = u", where = { eps = 0.25 }, left = 1, right = { u = 2, u_s = 1 } }
    assert.near(exp(-2), layerlab.solve(problem):at(1), 1e-6)
    problem.right = { u = 4, u_s = 1 }
    assert.near(exp(-4), layerlab.solve(problem, { eps = 1 / 16 }):at(1), 1e-6)
  end)

  it("is read again when a script changes `where`", function()
    local problem = layerlab.load(column)
    problem.where.D = 0.02
    assert.equal(value(column, "--set", "spread=0.02"), tonumber(("%.17g"):format(
      layerlab.solve(problem, { points = { { s = 0.55, t = 0.3 } } }).points[1].C)))
  end)

  it("is fitted by its parameters, and its records replay", function()
    local rows, folder = { "s,t,C" }, support.folder()
    for step = 0, 8 do
      local s = 0.35 + 0.05 * step
      local front = layerlab.erfc((s - 0.2 - 1.2 * 0.3) / math.sqrt(4 * 0.004 * 0.3)) / 2
      rows[#rows + 1] = ("%.2f,0.3,%.8f"):format(s, front)
    end
    support.output("fit", column, "--data", support.file(table.concat(rows, "\n"), "data.csv"), "--vary", "V,spread",
      "-o", folder .. "/fit.json")
    local fitted = support.json(support.read(folder .. "/fit.json")).settings.params
    assert.near(1.2, fitted.V, 1e-4)
    assert.near(0.004, fitted.spread, 1e-5)
    support.output("solve", column, "--at", "0.5,0.3", "--compare", "spread=0.01,0.02", "-o", folder .. "/compare.json")
    support.output("solve", column, "--at", "0.5,0.3", "--scheme", "tracked", "-o", folder .. "/solve.json")
    support.output("study", column, "-N", "16,32", "-o", folder .. "/study.json")
    support.output("solve", support.file('return { equation = "w_xx = w^2", left = 1, right = 0 }'), "--at", "0.5",
      "-o", folder .. "/steady.json")
    for _, name in ipairs { "fit", "compare", "solve", "study", "steady" } do
      contains(support.output("replay", ("%s/%s.json"):format(folder, name)), "is reproduced")
    end
  end)

  it("follows a slider", function()
    local server <close> = require("served") { support.file([[
return { equation = "w_t = -rate w", where = { rate = param("rate", 1) }, T = 1, phi = 1, periodic = true }]]) }
    local answer = server:json("profile?set.rate=0.25")
    assert.near(exp(-0.25), answer.picture.curves[1].u[1], 1e-5)
    assert.same({ "w", 1 }, { answer.problem.species[1].name, #answer.problem.controls })
  end)

  it("that is nonlinear reaches fixed, with the numbers of its terms", function()
    local function solve(fields)
      fields.eps, fields.T, fields.left, fields.right = 0.1, 0.5, 1, 0
      fields.phi = function(s) return 1 - s end
      return layerlab.solve(fields, { scheme = "fixed", N = 16, warn = function() end }):at(0.75, 0.5)
    end
    assert.near(solve { v = function(u) return u / 2 end }, solve { equation = "u_t + (u^2 / 2)_x = eps u_xx" }, 1e-12)
  end)

  it("warns where an output gives another flux than it shows", function()
    local problem = { equation = "u_t = (1 + x) u_xx", T = 0.1, phi = 0, left = 0, right = 1 }
    local options = { tol = 1e-3, warn = function() end, points = { { s = 0.5, t = 0.1 } } }
    assert.same({}, layerlab.solve(problem, options).warnings)
    options.also = { "flux" }
    contains(layerlab.solve(problem, options).warnings[1], "the flux is taken to be (-1 - s) * u_s + u")
  end)
end)

describe("layerlab new prints a file that runs without a warning, for", function()
  for _, equations in ipairs {
    {}, { "-eps u_xx + V u_x = 1" }, { "u_t + u_x = 0" }, { "(theta(h))_t = (K(h) (h_z + 1))_z" },
    { "C_t = (1/r) (r D C_r)_r" }, { "C_t = div(D C_r) - k C" }, { "V_t = (1/2) σ² s² V_ss + r s V_s − r V" },
    { "w_t = (w_z / (w_s - w_r))_z + end(z, t)" }, { "n_t = (n_x - chi n c_x)_x", "0 = c_xx + n - c" },
    { "C_t + q_t = D C_xx", "q = K C" },
  } do
    it(table.concat(equations, "; "), function()
      local result = support.run("solve", support.file(support.output("new", table.unpack(equations))), "--tol", 1e-3)
      assert.same({ 0, "" }, { result.status, result.err })
    end)
  end

  it("which it has a parameter for each free name", function()
    local path = support.file(support.output("new", "C_t + V C_x = D C_xx - rate C^n exp(-x) + pi"))
    assert.same({ V = 1, D = 0.01, rate = 1, n = 2 }, layerlab.check(layerlab.load(path)).settings.params)
  end)

  it("nothing, if the equation has a mistake", function()
    for equation, part in pairs { ["u_tt = u_xx"] = "\n  u_tt = u_xx\n  ^\n", ['u_t = u_xx "]] x'] = "cannot be read",
        ["V_t = S^2 V_SS"] = "the coordinate may be s, x, z or r" } do
      local result = support.run("new", equation)
      assert.same({ 1, "" }, { result.status, result.out })
      contains(result.err, part)
    end
  end)
end)
