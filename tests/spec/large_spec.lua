-- Many rows or layers in the direct march, and the slab solve on each instruction set.
local layerlab = require "layerlab"
local support = require "support"

local erfc, tabulated = layerlab.erfc, layerlab.tabulated
local exp, floor, pi, random, sin, sqrt = math.exp, math.floor, math.pi, math.random, math.sin, math.sqrt
local OPEN = { slope = 0 }

local function assert_follows(solution, exact, places, times, tol)
  assert.same({}, solution.warnings)
  local allowed = math.min(tol * solution.largest, solution.error_estimate + 1e-11)
  for _, t in ipairs(times) do
    for _, s in ipairs(places(t)) do
      local label = ("s = %.12g, t = %g"):format(s, t)
      assert.near(exact(s, t), solution:at(s, t), allowed, label)
    end
  end
end

describe("a long table of phi", function()
  -- On the whole line, each kink spreads as the integral of erfc.
  local function spread(rows, eps)
    return function(s, t)
      local width, u, slope = sqrt(4 * eps * t), rows[1][2], 0
      for index, row in ipairs(rows) do
        local after = rows[index + 1]
        local next_slope, z = after and (after[2] - row[2]) / (after[1] - row[1]) or 0, (row[1] + t - s) / width
        u, slope = u + (next_slope - slope) * width / 2 * (exp(-z * z) / sqrt(pi) - z * erfc(z)), next_slope
      end
      return u
    end
  end

  local function solve(count, value, tol)
    local rows = {}
    for index = 0, count do
      rows[index + 1] = { index / count, value(index, index / count) }
    end
    local solution = layerlab.solve({ domain = { -1, 3 }, T = 0.5, eps = 1e-3, a = 1, phi = tabulated(rows),
      left = rows[1][2], right = OPEN }, { tol = tol })
    assert_follows(solution, spread(rows, 1e-3), function(t)
      return { t + 0.4, t + 0.4 + 1 / count, t + 0.4 + 0.5 / count, t + random(), t + random(), t + 1 }
    end, { 1e-9, 1e-5, 1e-3, 0.5 }, tol)
    return solution.work
  end

  it("takes few cells if it is smooth", function()
    assert.is_true(solve(5000, function(_, s) return sin(3 * s) end, 1e-5).mean_cells < 40)
  end)

  it("keeps one row that is a little out of line", function()
    solve(5000, function(index, s) return sin(3 * s) + (index == 2000 and 3e-5 or 0) end, 1e-5)
  end)

  it("keeps all its rows if they are noise", function()
    math.randomseed(1)
    solve(support.sanitized and 70 or 300, function() return random() end, 1e-5)
  end)
end)

describe("a front takes few cells to cross many layers", function()
  -- With k = 1 / c, the layers vanish in x, the integral of c.
  local function layered(count, eps, decay)
    local c, k, b, x = {}, {}, {}, { [0] = 0 }
    for index = 1, count do
      local s, value = (index - 1) / count, 1 + sin(index * index) / 2
      c[index], k[index], b[index], x[index] = { s, value }, { s, 1 / value }, { s, decay * value },
        x[index - 1] + value / count
    end
    local stepped = { stepped = true }
    local solution = layerlab.solve({ T = 0.5, eps = eps, a = 1, c = tabulated(c, stepped), k = tabulated(k, stepped),
      b = decay > 0 and tabulated(b, stepped) or nil, phi = 0, left = 1, right = OPEN }, { tol = 1e-5 })
    local function exact(s, t)
      local layer = floor(s * count)
      local y, speed = x[layer] + (s - layer / count) * c[layer + 1][2], sqrt(1 + 4 * decay * eps)
      if eps == 0 then
        return y < t and 1 or 0
      end
      local near, far = (y - speed * t) / sqrt(4 * eps * t), (y + speed * t) / sqrt(4 * eps * t)
      return exp(-2 * decay * y / (1 + speed)) * (erfc(near) + exp(-near * near) * layerlab.erfcx(far)) / 2
    end
    assert_follows(solution, exact, function(t)
      local places = { 0.99 }
      for index = 1, 100 do
        places[index + 1] = t * index / 77.7
      end
      return places
    end, { 0.01, 0.23, 0.5 }, 1e-5)
    local balance = solution.balance
    assert.near(balance.inflow - balance.outflow + balance.made - balance.lost, balance.stored, 1e-8)
    return solution.work.mean_cells
  end

  it("without diffusion", function()
    assert.is_true(layered(300, 0, 0) < 30)
  end)

  it("with it", function()
    assert.is_true(layered(200, 1e-4, 0) < 70)
  end)

  it("and the layers behind it stay awake where it decays", function()
    assert.is_true(layered(100, 1e-3, 2) < 70)
  end)
end)

describe("the march goes through weak rows in a slab each,", function()
  it("and still opens a fan at a strong one", function()
    -- The step hook keeps it from superposing. With a = 0, a step in the flux adds the integral of erfc.
    local rows, eps = {}, 0.01
    for index = 1, 60 do
      rows[index] = { index - 1, 1 + 1e-9 * (index % 2) + (index > 40 and 1 or 0) }
    end
    local solution = layerlab.solve({ domain = { 0, 20 }, T = 60, eps = eps, phi = 0, right = 0,
      left = { flux = tabulated(rows, { stepped = true }) }, hooks = { step = function() end } }, { tol = 1e-6 })
    local function response(s, t)
      local z = s / sqrt(4 * eps * math.max(t, 0))
      return t > 0 and sqrt(4 * t / eps) * (exp(-z * z) / sqrt(pi) - z * erfc(z)) or 0
    end
    assert_follows(solution, function(s, t) return response(s, t) + response(s, t - 40) end,
      function() return { 0, 1e-4, 1e-2, 1 } end, { 39.5, 40 + 1e-8, 40.001, 41, 60 }, 1e-6)
    assert.is_true(solution.work.slabs < 100)
  end)
end)

describe("the slab solve meets the true values", function()
  for _, isa in ipairs { "portable", "avx2", "avx512" } do
    it("under LAYERLAB_ISA=" .. isa, function()
      for _, name in ipairs { "nonlinear/burgers-sine", "species/kinetic-sorption" } do
        local path = "tests/cases/" .. name
        local truth, words = support.csv(support.read(path .. ".csv")), {}
        for _, row in ipairs(truth) do
          words[#words + 1] = row.eps == truth[1].eps and ("--at %.17g,%.17g"):format(row.s, row.t) or nil
        end
        local found = support.csv(support.shell(("LAYERLAB_ISA=%s %s %s"):format(isa, support.command("solve",
          path .. ".lua", "--eps", ("%.17g"):format(truth[1].eps), "--tol", "1e-5", "--format", "csv"),
          table.concat(words, " "))).out)
        assert.equal(#words, #found)
        for index, row in ipairs(found) do
          for key, value in pairs(truth[index]) do
            assert.near(value, row[key] or key == "eps" and value, 1e-5, name .. ": " .. key)
          end
        end
      end
    end)
  end
end)

describe("the mass balance closes under a stiff exchange that varies in time", function()
  local CLOSED = { flux = 0 }
  local function rate(t) return 1e8 * (1.1 + sin(10 * t)) end

  -- In each, u follows exp(-t) everywhere.
  for name, fields in pairs {
    ["at an end"] = { k = 1e4, right = { flux = function(u, t) return rate(t) * (u - exp(-t)) end } },
    ["by conduction"] = { k = function(_, t) return rate(t) / 100 end, right = function(t) return exp(-t) end },
    ["by reaction"] = { right = CLOSED, f = function(u, _, t) return rate(t) * (exp(-t) - u) end },
  } do
    it(name, function()
      fields.T, fields.eps, fields.phi, fields.left = 1, 1, 1, CLOSED
      local balance = layerlab.solve(fields, { tol = 1e-3 }).balance
      assert.near(1 - exp(-1), balance.outflow + balance.lost, 2e-4)
      assert.near(0, balance.inflow + balance.made, 2e-4)
    end)
  end

  it("and for the short-lived species of Robertson's reaction", function()
    local balance = layerlab.solve({ geometry = "sphere", T = 100, eps = 1e-3, phi = 0, right = CLOSED, species = {
      { name = "A", phi = function(s) return s < 0.5 and 1 or 0 end,
        f = function(A, B, C) return -0.04 * A + 1e4 * B * C end },
      { name = "B", f = function(A, B, C) return 0.04 * A - 1e4 * B * C - 3e7 * B * B end },
      { name = "C", k = 0.1, f = function(B) return 3e7 * B * B end },
    } }, { tol = 1e-2 }).species.B.balance
    assert.near(balance.stored, balance.made - balance.lost, 1e-2 * balance.stored)
  end)
end)

describe("a long table of the flow", function()
  it("leaves no cells behind for the layers that its rows might have started", function()
    local rows = {}
    for index = 0, 199 do
      rows[index + 1] = { index // 2 + index % 2 * 1e-7, 1 + index % 2 }
    end
    local speed = tabulated(rows, { stepped = true })
    local solution = layerlab.solve({ domain = { -1, 200 }, T = 90, eps = 1e-4, a = function(_, t) return speed(t) end,
      left = 1, right = 0, phi = function(s) return s < 0 and 1 or 0 end }, { tol = 1e-6 })
    assert_follows(solution, function(s, t) return erfc((s - 2 * t + 1e-7 * t) / sqrt(4e-4 * t)) / 2 end,
      function(t) return { t, 2 * t - 0.1, 2 * t } end, { 40, 90 }, 1e-6)
    assert.is_true(solution.work.mean_cells < 20)
  end)
end)
