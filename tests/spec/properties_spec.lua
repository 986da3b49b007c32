-- Seeded properties of the equation, on random problems with several features at once.
local families = require "families"
local layerlab = require "layerlab"

-- Busted's globals come from a metatable's function, which would keep these functions from being compiled.
local math = math
local between = families.between
local TOL, SEEDS = 1e-6, 10

local function random_phi()
  local from, width, height, corner, slope = between(0.1, 0.6), 10 ^ between(-4, -0.5), between(-2, 2), between(0, 1),
    between(-2, 2)
  return function(s) return (s > from and s < from + width and height or 0) + slope * math.abs(s - corner) end
end

local function random_signal()
  local switch, before, after = between(0.1, 0.9), between(-1, 1), between(-1, 1)
  return function(t) return t < switch and before or after * math.cos(t) end
end

-- With `like`, the operator is that problem's and only the data are new.
local function random_problem(like)
  local mean, bend, swing, rate, source = between(-1, 1), between(-1, 1), between(-1, 1), between(-1, 2), between(-1, 1)
  local function condition(sign, other)
    local kind = other or ({ { u = 1, u_s = 0 }, { u = 0, u_s = 1 },
      { u = 1, u_s = sign * between(0, 1) } })[math.random(3)]
    return { u = kind.u, u_s = kind.u_s, value = random_signal() }
  end
  return {
    T = 1, eps = like and like.eps or 10 ^ between(-9, -1), phi = random_phi(),
    a = like and like.a or function(s, t) return mean + bend * s * s + swing * math.sin(4 * t) end,
    b = like and like.b or function(s) return rate * s end,
    f = function(s, t) return source * math.sin(3 * s + t) end,
    left = condition(-1, like and like.left), right = condition(1, like and like.right),
  }
end

local function solve(problem)
  local solution = layerlab.solve(problem, { tol = TOL })
  assert.is_true(solution.tolerance_met)
  return solution
end

-- Calls visit(s, t, u) on nodes of the solution, which crowd into its layers.
local function each_point(solution, visit)
  for _ = 1, 6 do
    local level = solution:level(between(0, 1) ^ 2)
    for index = 1, #level.s, 5 do
      visit(level.s[index], level.t, level.u[index])
    end
  end
end

-- The problem for size * u in the variables origin + length * s and duration * t. A negative length reflects.
local function transform(problem, origin, length, duration, size)
  local function carried(fn, factor)
    return function(place, time) return factor * fn((place - origin) / length, time / duration) end
  end
  local function condition(old)
    return { u = old.u, u_s = old.u_s * length, value = function(t) return size * old.value(t / duration) end }
  end
  return {
    domain = { math.min(origin, origin + length), math.max(origin, origin + length) },
    T = duration, eps = problem.eps * length ^ 2 / duration,
    phi = function(place) return size * problem.phi((place - origin) / length) end,
    a = carried(problem.a, length / duration), b = carried(problem.b, 1 / duration),
      f = carried(problem.f, size / duration),
    left = condition(length > 0 and problem.left or problem.right),
      right = condition(length > 0 and problem.right or problem.left),
  }
end

local CHANGES = {
  reflecting = function() return 0, -1, 1, 1 end,
  shifting = function() return math.random(-3, 3), 1, 1, 1 end,
  rescaling = function() return 0, 2.0 ^ math.random(-30, 30), 10 ^ between(-9, 9), -10 ^ between(-9, 9) end,
}

describe("the solution changes as it should under", function()
  for name, change in pairs(CHANGES) do
    it(name, function()
      for seed = 1, SEEDS do
        math.randomseed(seed, #name)
        local problem = random_problem()
        local origin, length, duration, size = change()
        local plain, changed = solve(problem), solve(transform(problem, origin, length, duration, size))
        each_point(plain, function(s, t)
          local moved = origin + length * s
          assert.near(plain:at((moved - origin) / length, t), changed:at(moved, duration * t) / size,
            2 * TOL * plain.largest, "seed " .. seed)
        end)
      end
    end)
  end

  it("adding two problems", function()
    for seed = 1, SEEDS do
      math.randomseed(seed)
      local first = random_problem()
      local second = random_problem(first)
      local function condition(side)
        local f, g = first[side].value, second[side].value
        return { u = first[side].u, u_s = first[side].u_s, value = function(t) return f(t) + g(t) end }
      end
      local both = solve { T = 1, eps = first.eps, a = first.a, b = first.b,
        f = function(s, t) return first.f(s, t) + second.f(s, t) end,
        phi = function(s) return first.phi(s) + second.phi(s) end,
        left = condition("left"), right = condition("right") }
      local u, v = solve(first), solve(second)
      each_point(both, function(s, t, w)
        assert.near(u:at(s, t) + v:at(s, t), w, TOL * (u.largest + v.largest + both.largest), "seed " .. seed)
      end)
    end
  end)
end)

describe("without sources", function()
  it("u stays in the range of its Dirichlet data", function()
    for seed = 1, SEEDS do
      math.randomseed(seed)
      local random, from, switch = random_problem(), between(0.1, 0.8), between(0.1, 0.9)
      local solution = solve { T = 1, eps = random.eps, a = random.a, right = math.random(0, 1),
        phi = function(s) return s > from and s < from + 0.1 and 1 or 0 end, left = function(t) return t < switch
          and 1 or 0 end }
      each_point(solution, function(_, _, u) assert.near(0.5, u, 0.5 + TOL, "seed " .. seed) end)
    end
  end)
end)
