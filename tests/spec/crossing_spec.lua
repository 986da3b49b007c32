-- Shocks and reaction fronts that meet a jump in the medium.
local layerlab = require "layerlab"

local function step(at, below, above) return function(s) return s < at and below or above end end

local function solved(problem, tol)
  problem.a, problem.left, problem.right, problem.phi = problem.a or 0, 1, 0, step(0.2, 1, 0)
  local solution = layerlab.solve(problem, { tol = tol })
  assert.same({ true, {} }, { solution.tolerance_met, solution.warnings })
  return solution
end

-- Where u falls through 1/2.
local function front_of(solution, t)
  local low, high = 0, 1
  for _ = 1, 40 do
    local middle = (low + high) / 2
    if solution:at(middle, t) > 0.5 then low = middle else high = middle end
  end
  return low
end

describe("a shock", function()
  it("crosses a jump in k at Rankine and Hugoniot's speed, and keeps its mass", function()
    for _, case in ipairs { { 1e-6, 1000, 1e-6 }, { 1e-6, 1e-3, 1e-3 }, { 1e-3, 1e-3, 1e-6 } } do
      local eps, ratio, tol = table.unpack(case)
      for term, speed in pairs { a = function(u) return u end, v = function(u) return u / 2 end } do
        local solution = solved({ T = 1, eps = eps, k = step(0.5, 1, ratio), [term] = speed }, tol)
        -- The profile is symmetric, so its middle is where the mass puts it.
        assert.near(0.7, front_of(solution, 1), 10 * tol * eps * ratio + 1e-11)
        assert.near(0.5, solution.balance.stored - 0.2, tol)
      end
    end
  end)

  it("is slowed by a jump in c", function()
    local solution = solved({ T = 2, eps = 1e-5, c = step(0.5, 1, 10), v = function(u) return u / 2 end }, 1e-6)
    assert.near(0.5 + 1.4 / 20, front_of(solution, 2), 1e-9)
  end)
end)

describe("Nagumo's front", function()
  local eps, threshold = 1e-6, 0.02
  local speed = (1 - 2 * threshold) / math.sqrt(2)

  local function across(ratio)
    return solved({ T = 2, eps = eps, k = step(0.5, 1, ratio),
      f = function(u) return u * (1 - u) * (u - threshold) / eps end }, 1e-3)
  end

  it("takes on the speed of the new medium", function()
    assert.near(0.5 + (2 - 0.3 / speed) * speed * math.sqrt(1e-3), front_of(across(1e-3), 2), 1e-4)
  end)

  it("comes to rest against the far wall, and then takes long steps", function()
    local solution = across(1000)
    assert.near(1, solution:at(0.99, 2), 1e-3)
    assert.is_true(solution.work.slabs < 1000)
  end)
end)
