-- The fixed scheme with a stencil: against a plain implementation of its row, closed forms, and wrong stencils.
local layerlab = require "layerlab"
local support = require "support"

local abs, exp, sin, sqrt = math.abs, math.exp, math.sin, math.sqrt
local NAMES = { "upwind", "central", "midpoint", "hybrid", "fitted" }

local function quiet() end

local function with(base, changes)
  local copy = {}
  for _, source in ipairs { base, changes } do
    for key, value in pairs(source) do
      copy[key] = value
    end
  end
  return copy
end

local function even(N) return layerlab.meshes.piecewise(N, { 0, 1 }, { 1 }) end

-- Dense elimination with pivoting. The right side is the last column.
local function dense_solve(rows)
  local n, x = #rows, {}
  for k = 1, n do
    for i = k + 1, n do
      if abs(rows[i][k]) > abs(rows[k][k]) then
        rows[i], rows[k] = rows[k], rows[i]
      end
    end
    for i = k + 1, n do
      local factor = rows[i][k] / rows[k][k]
      for j = k, n + 1 do
        rows[i][j] = rows[i][j] - factor * rows[k][j]
      end
    end
  end
  for i = n, 1, -1 do
    x[i] = rows[i][n + 1]
    for j = i + 1, n do
      x[i] = x[i] - rows[i][j] * x[j]
    end
    x[i] = x[i] / rows[i][i]
  end
  return x
end

local function value(field, s, t) return type(field) == "function" and field(s, t) or field end

-- The weights as the manual's table defines them.
local function plain_weights(p, s, i, t)
  local hl, hr, a, name = s[i] - s[i - 1], s[i + 1] - s[i], value(p.a, s[i], t), p.stencil
  local h, kl, kr = (hl + hr) / 2, value(p.k, s[i] - hl / 2, t), value(p.k, s[i] + hr / 2, t)
  local l, w = { -p.eps * kl / hl / h, p.eps * (kl / hl + kr / hr) / h, -p.eps * kr / hr / h }, { 0, 1, 0 }
  name = name ~= "hybrid" and name or abs(a) * math.max(hl, hr) <= 2 * p.eps * math.min(kl, kr) and "central"
    or "midpoint"
  local side, width = a > 0 and -1 or 1, a > 0 and -hl or hr
  if name == "central" then
    l[1], l[3] = l[1] - a / (2 * h), l[3] + a / (2 * h)
  else
    if name == "midpoint" then
      a, w[2], w[2 + side] = (a + value(p.a, s[i + side], t)) / 2, 0.5, 0.5
    end
    l[2], l[2 + side] = l[2] - a / width, l[2 + side] + a / width
  end
  return l, w
end

local function plain_solve(p, s, M)
  local u, n = {}, #s
  for i = 1, n do
    u[i] = value(p.phi, s[i])
  end
  for step = 1, M do
    local rows = {}
    for i = 1, n do
      local row = {}
      for j = 1, n + 1 do
        row[j] = 0
      end
      for time, share in pairs(i > 1 and i < n and { [step - 1] = 1 - p.theta, [step] = p.theta } or {}) do
        local t = p.T * (time / M)
        local l, w = plain_weights(p, s, i, t)
        for j = i - 1, i + 1 do
          local weight = share * w[j - i + 2]
          local mass = weight * value(p.c, s[j], t) * M / p.T
          local entry = share * l[j - i + 2] + weight * value(p.b, s[j], t)
          row[j] = row[j] + mass + (time == step and entry or 0)
          row[n + 1] = row[n + 1] + mass * u[j] + weight * value(p.f, s[j], t) - (time < step and entry * u[j] or 0)
        end
      end
      if i == 1 or i == n then
        row[i], row[n + 1] = 1, i == 1 and p.left or p.right
      end
      rows[i] = row
    end
    u = dense_solve(rows)
  end
  return u
end

local function assert_plain(problem, N, M, tolerance)
  local level = layerlab.solve(problem, { N = N, M = M, warn = quiet }):level()
  for i, u in ipairs(plain_solve(problem, level.s, M)) do
    assert.near(u, level.u[i], tolerance * (1 + abs(u)))
  end
end

describe("the row of fixed", function()
  it("is the manual's, for random problems, meshes, stencils and theta", function()
    math.randomseed(13)
    for case = 1, 60 do
      local mean, slope, power = 4 * math.random() - 2, math.random(), 0.6 + math.random()
      assert_plain({
        domain = { -1, 0.5 }, T = 0.5, eps = 10 ^ (-3 * math.random()), stencil = NAMES[case % 4 + 1],
        theta = case % 3 == 0 and 1 or 0.5 + math.random() / 2, left = math.random(), right = -1, phi = math.cos,
        a = function(s, t) return mean + slope * sin(3 * s + t) end, b = function(s, t) return 1 + s * t end,
        c = function(s, t) return 2 + s + t end, k = function(s, t) return 1.5 + s * (1 - t) end,
        f = function(s, t) return exp(s - t) end,
        mesh = function(N)
          local x = even(N)
          for i = 1, N + 1 do
            x[i] = x[i] ^ power
          end
          return x
        end,
      }, ({ 2, 3, 15, 32, 33, 48, 50 })[case % 7 + 1], 3, 1e-9)
    end
  end)

  it("is solved rightly where the diagonal all but vanishes", function()
    local problem = { T = 1e13, eps = 1e-15, a = 1, b = 0, c = 1, k = 1, f = function(s) return sin(6 * s) end,
      phi = 0, left = 0, right = 1, stencil = "central", theta = 1, mesh = even }
    assert_plain(problem, 41, 1, 1e-9)
    local expected = plain_solve(problem, even(41), 1)
    assert.near(expected[20], layerlab.solve(problem, { N = 41, steady = true }):level().u[20], 1e-9)
  end)

  it("is the same on every instruction set, and interpreted", function()
    local function at(prefix, ...)
      local result = support.shell(prefix .. support.command("solve", "tests/stencils/hybrid.lua", "--eps", 0.01, "-N",
        100, "--at", "0.97,1", "--format", "csv", ...))
      return support.csv(result.out)[1].u
    end
    for _, isa in ipairs { "portable", "avx2", "avx512" } do
      assert.near(at("", "--interpret"), at("LAYERLAB_ISA=" .. isa .. " "), 1e-12)
    end
  end)

  it("with upwind in Lua gives the numbers of the built-in step, the singular part included", function()
    for _, name in ipairs { "example2", "boundary-layer" } do
      local problem = layerlab.load("problems/" .. name .. ".lua")
      local built_in = layerlab.solve(problem, { scheme = "fixed", N = 72, M = 20 }):level()
      local own = layerlab.solve(problem, { stencil = layerlab.stencils.upwind, N = 72, M = 20 }):level()
      assert.equal(built_in.d, own.d)
      for i, u in ipairs(built_in.u) do
        assert.near(u, own.u[i], 1e-10)
      end
    end
  end)

  it("follows a hook that changes what the stencil or a coefficient reads", function()
    local function run(hooked)
      local late = false
      return layerlab.solve({ T = 1, eps = 0.01, a = 1, phi = 0, left = 0, right = 0,
        f = function(_, t) return (late or not hooked and t > 0.51) and 2 or 1 end,
        hooks = hooked and { step = function(level) late = level.t >= 0.5 end } or nil,
        stencil = function(h_left, h_right, a, eps, t)
          local chosen = (late or not hooked and t > 0.51) and layerlab.stencils.central or layerlab.stencils.upwind
          return chosen(h_left, h_right, a, 1, 1, eps)
        end }, { N = 16 }):at(0.6)
    end
    assert.near(run(false), run(true), 1e-13)
  end)
end)

describe("the named stencils", function()
  local smooth = { steady = true, a = function(s) return 1 + s end, b = 1, left = 1, right = exp(1), mesh = even,
    f = function(s, _, eps) return (2 + s - eps) * exp(s) end, exact = function(s) return exp(s) end }
  local function order(problem, options)
    return layerlab.study(problem, with({ against = "exact", nodal = true, N = { 128, 256 } }, options)).P[1][1]
  end

  it("have their known orders in s", function()
    for name, expected in pairs { upwind = 1, central = 2, midpoint = 1, hybrid = 2, fitted = 2 } do
      assert.near(expected, order(smooth, { stencil = name, eps = 1 }), 0.03)
    end
    for name, expected in pairs { upwind = 1, midpoint = 2, hybrid = 2, fitted = 1 } do
      assert.near(expected, order(smooth, { stencil = name, eps = 1e-10 }), 0.03)
    end
  end)

  it("have the order in t that theta gives", function()
    local problem = { T = 1, a = 1, phi = 0, left = 0, right = function(t) return sin(t) end, stencil = "central",
      c = function(_, t) return 1 + t end, exact = function(s, t) return s * sin(t) end,
      f = function(s, t) return (1 + t) * s * math.cos(t) + sin(t) end }
    for theta, expected in pairs { [1] = 1, [0.5] = 2, [0] = 1 } do
      assert.near(expected, order(problem, { theta = theta, eps = 0.2, N = 8, M = { 512, 1024 } }), 0.03)
    end
  end)

  it("fitted is exact at the nodes of any mesh, for constant a and f", function()
    for _, a in ipairs { 3, -3 } do
      local problem = { steady = true, a = a, f = 3, left = 0, right = 0, stencil = "fitted",
        exact = function(s, _, eps)
          local x = a > 0 and s or 1 - s
          return x + (exp(3 * (x - 1) / eps) - exp(-3 / eps)) / layerlab.expm1(-3 / eps)
        end }
      for _, mesh in ipairs { even, layerlab.meshes.shishkin, layerlab.meshes.vulanovic } do
        local study = layerlab.study(with(problem, { mesh = mesh }),
          { eps = { 1e3, 1, 1e-2, 1e-4 }, N = 20, against = "exact", nodal = true })
        assert.is_true(study.uniform.D[1] < 1e-11)
      end
    end
  end)

  it("keep second order with every kind of condition, and with v", function()
    local function u(s, t) return exp(s - t) end
    for _, v in ipairs { -1, 1 } do
      for _, condition in ipairs {
        function(s) return { slope = function(t) return u(s, t) end } end,
        function(s) return { u = 1, u_s = 4 * s - 2, value = function(t) return (4 * s - 1) * u(s, t) end } end,
        function(s) return { flux = function(t) return (v * (2 + s) - 1 - s) * u(s, t) end } end,
        function(s) return { feed = function(t) return (1 - (1 + s) / (v * (2 + s))) * u(s, t) end } end,
      } do
        assert.near(2, order({ T = 1, c = 2, k = function(s) return 1 + s end, v = function(s) return v * (2 + s) end,
          phi = function(s) return exp(s) end, exact = u, left = condition(0), right = condition(1), mesh = even,
          f = function(s, t) return (v * (3 + s) - 4 - s) * u(s, t) end,
        }, { stencil = "central", theta = 0.5, eps = 1 }), 0.1)
      end
    end
  end)
end)

describe("the mesh that fixed chooses", function()
  local function step(below, above) return function(s) return s < 0.4 and below or above end end
  for name, case in pairs {
    ["both ends"] = { "the left end, where nothing flows: 0.001 wide", { b = 1, f = 1, right = { slope = 1 } } },
    ["two parameters"] = { "where the flow enters slowly", { a = -0.01, b = 1, f = 1 } },
    ["a turning point"] = { "s = 0.25, where the flow converges", { a = function(s) return 0.25 - s end, left = 1 } },
    ["a jump in a"] = { "s = 0.4, where a jumps", { a = step(1, -2), b = 1, f = step(1, -1) } },
    ["a jump in v"] = { "none to its right", { v = step(1, 2), b = 1, left = 1 } },
    ["a jump in k"] = { "where k jumps", { k = step(1, 9), b = 1, f = math.exp, left = { flux = 0 } } },
    ["a source"] = { "where there is a source", { a = 1, b = 1, sources = { { s = 0.3, rate = 2 } } } },
  } do
    it("converges uniformly for " .. name .. ", and check says why", function()
      local problem = with({ steady = true, scheme = "fixed", left = 0, right = 0 }, case[2])
      support.contains(layerlab.check(problem, { eps = 1e-6 }):format(), case[1])
      local uniform = layerlab.study(problem,
        { eps = { 1e-2, 1e-5, 1e-8 }, N = { 256, 1024 }, against = "adaptive", tol = 1e-6 }).uniform
      assert.is_true(uniform.P[1] > 0.7 and uniform.D[2] < 0.03, uniform.P[1] .. " " .. uniform.D[2])
    end)
  end

  it("keeps the mass in a closed box", function()
    local solution = layerlab.solve({ T = 1, eps = 1e-3, v = function(s) return 0.7 - s end, phi = 1, theta = 0.5,
      left = { flux = 0 }, right = { flux = 0 }, sources = { { s = 0.2, amount = 2, t = 0.5 } } }, { N = 64 })
    assert.near(3, solution:integral(1), 1e-11)
  end)

  it("is even without diffusion, where the outflow takes no condition", function()
    local level = layerlab.solve({ steady = true, eps = 0, a = 2, f = 1, left = 1 }, { scheme = "fixed", N = 4 })
      :level()
    assert.same({ 0, 0.25, 0.5, 0.75, 1 }, level.s)
    assert.near(1.5, level.u[5], 1e-14)
  end)
end)

describe("layerlab.meshes", function()
  local meshes, info = layerlab.meshes, { layers = { { at = 0, width = 1e-3 } } }

  it("have their formulas", function()
    assert.same({ 0, 0.25, 0.5, 0.75, 0.875, 1 }, meshes.piecewise(5, { 0, 0.75, 1 }, { 0.6, 0.4 }))
    assert.near(3e-3 * math.log(16), meshes.shishkin(16, info, { sigma = 3, q = 0.25 })[5], 1e-16)
    assert.near(2e-3 * math.log(4), meshes.bakhvalov(16, info)[7], 1e-16)
    assert.near(2e-3 * 3, meshes.vulanovic(16, info)[7], 1e-16)
    -- Vulanovic's tangent touches at (q - sqrt(w q (1 - q + w))) / (1 + w), for w = sigma times the width.
    local touch = (0.5 - sqrt(1e-3 * 0.502)) / 1.002
    assert.near(1 - 1e-3 / (0.5 - touch) ^ 2 / 16, meshes.vulanovic(16, info)[16], 1e-13)
  end)

  it("increase from 0 to 1 through every layer, and are even where the layers are wide", function()
    math.randomseed(5)
    for _, name in ipairs { "shishkin", "bakhvalov", "vulanovic" } do
      for _ = 1, 50 do
        local at, N, found = 0.1 + 0.8 * math.random(), math.random(6, 99), false
        local x = meshes[name](N,
          { layers = { { at = at, width = 10 ^ (-9 * math.random()) }, { at = 1, width = 1e-5 } } })
        assert.same({ 0, 1 }, { x[1], x[N + 1] })
        for i = 1, N do
          assert.is_true(x[i] < x[i + 1])
          found = found or x[i] == at
        end
        assert.is_true(found)
      end
      assert.near(3 / 8, meshes[name](8, { layers = { { at = 1, width = 1 } } })[4], 1e-12)
    end
  end)
end)

describe("a file with a stencil", function()
  -- Its line 3 has these fields.
  local function file(fields)
    return support.file("return {\n  eps = 1e-3, T = 1, a = 1, f = 1, phi = 0, left = 0, right = 0,\n  "
      .. fields .. "\n}")
  end
  local function upwind(ending)
    return "stencil = function(t, eps, i, a, h_right, h_left, N) local h = (h_left + h_right) / 2 "
      .. "local l, r = -eps / h / h_left - a / h_left, -eps / h / h_right " .. ending .. " return l, -l - r, r end"
  end

  for _, case in ipairs {
    { upwind "do return l, 1 - l - r, r end", "not consistent at node 1 of 64", "coefficient of u is 1," },
    { upwind "l = l - a / h_left", "t = 0.015625", "coefficient of u_s is 2, and the equation's is 1" },
    { upwind "l, r = l - eps / h / h_left, 2 * r", "coefficient of u_ss is -0.002" },
    { upwind "if i > 7 then l = l - a / h_left end", "not consistent at node 8" },
    { upwind "if i > 7 and t == 0.25 then return l, 0, r end", "not consistent at node 8", "t = 0.25" },
    { upwind "do return l, -l - r, r, 0, 0, 0 end", "its three w add up to 0" },
    { upwind "if i == 7 and t == 0.25 then return 0, 0, 0, 0, 0, 0 end", "singular", "node 7", "t = 0.25" },
    { upwind "if i == 9 and t == 0.25 then l = 0 / 0 end", "returned NaN as weight 1 at node 9", "t = 0.25" },
    { upwind "l, r = l + a / h_left, r + a / h_right", "blows up", "at node", ", t = " },
    { upwind "do return l, r end", "returned 2 values" },
    { upwind "l = l + nu", "undefined name 'nu'", "node 1" },
    { "stencil = function(h_lft) end", "did you mean 'h_left'" },
    { "theta = 0", "too few to be stable at node", "blows up" },
    { "mesh = function(N) return require('layerlab').meshes.piecewise(N, { 0, 0.5, 1 }, { 0.3, 0.7 }) end",
      "19.2 cells" },
    { "scheme = 'fixed', geometry = function(s) return 1 + s end", "cannot solve this problem" },
  } do
    it("is told its line and: " .. case[2], function()
      local path = file(case[1])
      for _, words in ipairs { { "solve", path, "-N", 64 },
          { "study", path, "-N", 64, "--eps", 1e-3, "--against", "adaptive", "--nodal" } } do
        local result = support.run(table.unpack(words))
        assert.equal(1, result.status)
        for _, part in ipairs { path .. ":3: ", table.unpack(case, 2) } do
          support.contains(result.err, part)
        end
      end
    end)
  end

  it("is warned once if it is not consistent at a few nodes", function()
    for ending, part in pairs { ["if i == 7 then l = l - a / h_left end"] = "not consistent at node 7 of 64",
        ["if i == 7 and t == 0.25 then return l, 1 - l - r, r end"] = "t = 0.25: its three l do not add up to 0" } do
      local path = file(upwind(ending))
      local study = layerlab.study(layerlab.load(path), { eps = { 1e-2, 1e-3 }, N = { 64, 128 }, warn = quiet })
      support.contains(study.warnings[1], path .. ":3: ")
      support.contains(study.warnings[1], part)
      assert.is_nil((study.warnings[2] or ""):find("consistent"))
    end
  end)

  it("may be consistent on even cells alone, and have a mesh that is graded everywhere", function()
    local problem = layerlab.load("tests/stencils/mean-width.lua")
    function problem.mesh(N)
      local x = {}
      for i = 0, N do x[i + 1] = 1 - (1 - i / N) ^ 3 end
      return x
    end
    local study = layerlab.study(problem, { eps = 0.01, N = { 32, 256 }, against = "exact", nodal = true,
      warn = quiet })
    assert.equal(1, #study.warnings)
    assert.is_true(study.P[1][1] > 0.8)
  end)

  it("may give a node a row of its own, which holds at the new level alone", function()
    local problem = layerlab.load(file(upwind
      "if i == 5 then return 1 / h_left, -1 / h_left - 1 / h_right, 1 / h_right, 0, 0, 0 end"))
    function problem.phi(s) return s * (1 - s) end
    for _, f in ipairs { 1, function(u) return 1 - u ^ 2 end } do
      problem.f = f
      local solution = layerlab.solve(problem, { N = 16, M = 3, theta = 0.5 })
      local s, u = solution:level().s, solution:level().u
      assert.near((u[6] - u[5]) / (s[6] - s[5]), (u[7] - u[6]) / (s[7] - s[6]), 1e-12)
      assert.same({}, solution.warnings)
    end
    problem.sources = { { s = layerlab.solve(problem, { N = 16 }):level().s[6], rate = 1 } }
    problem.mesh = function(N) return layerlab.meshes.piecewise(N, { 0, problem.sources[1].s, 1 },
      { 5 / 16, 11 / 16 }) end
    support.contains(support.failure(layerlab.solve, problem, { N = 16, warn = quiet }), "a point source would be lost")
  end)

  it("may scale its rows, or take its artificial diffusion from N", function()
    for _, ending in ipairs { "do return h * l, -h * (l + r), h * r, 0, h, 0 end",
        "l, r = l - 1 / N / h / h_left, r - 1 / N / h / h_right" } do
      assert.near(0.25, layerlab.solve(layerlab.load(file(upwind(ending))), { N = 128 }):at(0.25), 1e-6)
    end
  end)

  it("is not said to blow up when its data make it grow, or act on one node", function()
    local base = { T = 1, eps = 1, a = 1, phi = 0, left = 0, right = 0, stencil = "midpoint", theta = 0.5 }
    for _, data in ipairs { { f = function(s) return s < 1e-3 and 1 or 0 end }, { f = 1, b = -30 },
        { left = function(t) return exp(40 * t) - 1 end }, { left = { flux = 1 } },
        { f = function(_, t) return t > 0.3 and t < 0.31 and 1e9 or 1e-9 end } } do
      assert.is_false(layerlab.solve(with(base, data), { N = 16, M = 256, warn = quiet }).stopped)
    end
  end)

  it("is refused if its steady solution is not unique", function()
    support.contains(support.failure(layerlab.solve, { steady = true, eps = 0.1, a = 1, scheme = "fixed",
      left = { slope = 0 }, right = { slope = 0 } }, { N = 16 }), "singular")
  end)

  it("is solved by the adaptive scheme when a tolerance is given", function()
    local problem = layerlab.load(file("scheme = 'fixed', theta = 0.5, mesh = function() end, " .. upwind ""))
    local solution = layerlab.solve(problem, { tol = 1e-8 })
    assert.same({ "adaptive", {} }, { solution.settings.scheme, solution.warnings })
    assert.near(0.25, solution:at(0.25), 1e-7)
  end)

  it("is not for tracked", function()
    support.contains(support.failure(layerlab.solve, layerlab.load("problems/example1.lua"),
      { scheme = "tracked", stencil = "central" }), "stencil is a setting of fixed")
  end)

  it("is told by check where it has no M-matrix", function()
    assert.same({ m_matrix = true }, layerlab.check(layerlab.load(file(upwind ""))).matrix)
    -- The right entry of central differences is positive once a h > 2 eps, which is from s = 0.625 on at t = 0.5.
    local problem = { T = 1, eps = 0.05, phi = 0, left = 0, right = 0, stencil = "central", mesh = even,
      a = function(s, t) return 0.21 + (t >= 0.5 and s or 0) end }
    local check = layerlab.check(problem, { N = 8 })
    assert.same({ false, 5, 0.625, 0.5 }, { check.matrix.m_matrix, check.matrix.node, check.matrix.s, check.matrix.t })
    support.contains(check:format(), "its right neighbour is positive")
    support.contains(layerlab.check({ steady = true, eps = 1, b = -20, left = 0, right = 0, scheme = "fixed" })
      .matrix.reason, "inverse has negative entries")
  end)
end)

describe("the gallery's", function()
  -- At eps = 1e-8 hybrid is midpoint in the inflow layer, where its diffusion is of first order.
  for name, least in pairs { ["reaction-diffusion"] = 1.9, ["two-parameter"] = 1.5 } do
    it(name .. " converges uniformly to its closed form", function()
      local study = layerlab.study(layerlab.load("problems/" .. name .. ".lua"),
        { eps = { 1, 1e-4, 1e-8, 1e-12 }, N = { 256, 512 }, against = "exact", nodal = true, log_orders = true })
      assert.is_true(study.uniform.P[1] > least)
      assert.near(2, study.P[4][1], 0.1)
    end)
  end
end)
