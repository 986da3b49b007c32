-- The cases with true values; tests/cases/README.md says where those come from.
local layerlab = require "layerlab"
local merged = require "layerlab.base.merged"
local support = require "support"

-- These true values are good to no more than this.
local TRUTH = { example1 = 1e-8, example2 = 1e-8, ["typed/example2"] = 1e-8, ["species/catalytic"] = 1e-7,
  ["levels/ice"] = 1e-8 }

local function points_by_eps(name)
  local groups = {}
  for _, row in ipairs(support.csv(support.read("tests/cases/" .. name .. ".csv"))) do
    groups[row.eps] = groups[row.eps] or {}
    table.insert(groups[row.eps], row)
  end
  return groups
end

local function worst_error(name, points, options)
  local solution, worst = layerlab.solve(layerlab.load("tests/cases/" .. name .. ".lua"), options), 0
  for _, point in ipairs(points) do
    worst = math.max(worst, math.abs(solution:at(point.s, point.t) - point.u))
  end
  return worst, solution
end

describe("adaptive meets its tolerance on", function()
  for name in support.shell("ls tests/cases").out:gmatch("(%S+)%.csv") do
    it(name, function()
      for eps, points in pairs(points_by_eps(name)) do
        for _, tol in ipairs { 1e-2, 1e-3, 1e-4, 1e-5, 1e-7, 1e-8, 1e-9 } do
          local worst, solution = worst_error(name, points, { eps = eps, tol = tol })
          local label = ("eps %g, tol %g: error %g"):format(eps, tol, worst)
          local uncertainty = TRUTH[name] or 1e-11 * solution.largest
          assert.is_true(solution.tolerance_met, label)
          assert.is_true(worst <= math.max(tol * solution.largest, uncertainty), label)
          assert.is_true(worst <= 2 * solution.error_estimate + uncertainty, label)
        end
      end
    end)
  end
end)

-- The tolerance refers to the largest mean of abs(u) at any time, if that is more than abs(u) now. Only this case needs
-- that: it is level in s, and ends at this value.
local LARGEST_MEAN = { ["levels/graze"] = 7.35784964147 }

-- The error at each point, as a fraction of the largest abs(u) at its time, and the same against the estimate.
local function assert_meets(name, points, eps, tol)
  local solution = layerlab.solve(layerlab.load("tests/cases/" .. name .. ".lua"), { eps = eps, tol = tol })
  assert.same({ true, {} }, { solution.tolerance_met, solution.warnings })
  local parts = merged(solution.species or { [solution:level().name] = solution }, solution.odes or {})
  for species, part in pairs(parts) do
    for _, point in ipairs(points) do
      local size = LARGEST_MEAN[name] or 0
      for _, u in ipairs(part:level(point.t).u) do
        size = math.max(size, math.abs(u))
      end
      local worst = math.abs(part:at(point.s, point.t) - point[species]) - (TRUTH[name] or 2e-10 * size)
      local label = ("%s at eps %g, tol %g, s %g, t %s: error %g"):format(species, eps, tol, point.s, point.t, worst)
      assert.is_true(worst <= tol * size, label)
      assert.is_true(worst <= 2 * part.error_estimate, label)
    end
  end
end

local DEAR = { 1e-3, not support.sanitized and 1e-6 or nil }

for folder, tolerances in pairs { narrow = { 1e-4, 1e-7 }, general = { 1e-4, 1e-7 }, nonlinear = { 1e-3, 1e-6 },
    species = DEAR, levels = DEAR, balance = DEAR, probes = DEAR } do
  describe("adaptive meets its tolerance at each time on", function()
    for name in support.shell("ls tests/cases/" .. folder).out:gmatch("(%S+)%.csv") do
      it(folder .. "/" .. name, function()
        for eps, points in pairs(points_by_eps(folder .. "/" .. name)) do
          for _, tol in ipairs(tolerances) do
            assert_meets(folder .. "/" .. name, points, eps, tol)
          end
        end
      end)
    end
  end)
end

describe("an equation as text meets 1e-6 on", function()
  for _, name in ipairs { "typed/example2", "typed/ponded", "typed/electrode" } do
    it(name, function()
      for eps, points in pairs(points_by_eps(name)) do
        assert_meets(name, points, eps, 1e-6)
      end
    end)
  end

  -- No member of the chain acts on those before it, and all 40 take minutes.
  it("the first members of typed/long-chain", function()
    local problem = layerlab.load("tests/cases/typed/long-chain.lua")
    assert.same({ name = "n40.f", value = "20 * n39" }, table.remove(layerlab.check(problem).terms))
    problem.species = { table.unpack(problem.species, 1, 6) }
    for name, part in pairs(layerlab.solve(problem).species) do
      for _, point in ipairs(points_by_eps("typed/long-chain")[1e-3]) do
        assert.near(point[name], part:at(point.s, point.t), 1e-6 * part.largest)
      end
    end
  end)
end)

describe("tracked converges at nearly first order on", function()
  for _, name in ipairs { "example1", "example2", "stretched-front" } do
    it(name, function()
      for eps, points in pairs(points_by_eps(name)) do
        local coarse = worst_error(name, points, { eps = eps, N = 256, scheme = "tracked" })
        local fine = worst_error(name, points, { eps = eps, N = 2048, scheme = "tracked" })
        local order = math.log(coarse / fine, 8)
        assert.is_true(order > 0.7, ("eps %g: order %g"):format(eps, order))
      end
    end)
  end
end)
