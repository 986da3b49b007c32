-- Random problems whose terms switch with u, each with its true solution. A family gives the text of a problem file,
-- u(s, t), and points at which to compare. One that `amplifies` multiplies errors by the depth of its band, up to 1e9.
local between = require("families").between

local erfc, exp, pi, sqrt = require("layerlab").erfc, math.exp, math.pi, math.sqrt

local function erf(z) return 1 - erfc(z) end

local function root(rising, low, high)
  for _ = 1, 200 do
    local middle = (low + high) / 2
    if rising(middle) < 0 then
      low = middle
    else
      high = middle
    end
  end
  return low
end

local function grid(places, times)
  local points = {}
  for _, t in ipairs(times) do
    for _, s in ipairs(places) do
      points[#points + 1] = { s, t }
    end
  end
  return points
end

local function clamp(z) return math.max(-1, math.min(1, z)) end

-- Shapes of area 1 in z, and their integrals.
local SHAPES = {
  { "(abs(z) < 1 and 0.5 or 0)", function(z) return (1 + clamp(z)) / 2 end },
  { "exp(-z^2) / sqrt(pi)", function(z) return erfc(-z) / 2 end },
  { "max(0, 1 - abs(z))", function(z) return 0.5 + clamp(z) * (1 - math.abs(clamp(z)) / 2) end },
  { "(1 - tanh(z)^2) / 2", function(z) return 1 / (1 + exp(-2 * z)) end },
  { "peak(z)", function(z) return 0.5 + clamp(z) * (1 - math.abs(clamp(z)) / 2) end },
}

-- A band of random place, width, area and shape: the text of its function, and its integral from 0.
local function band(widest, narrowest)
  local level, width = between(0.2, 0.8), 10 ^ between(narrowest or -9, widest or -1.5)
  local area = 10 ^ between(-1, 0.5)
  local shape = SHAPES[math.random(#SHAPES)]
  local source = ("local peak = tabulated({ { -1, 0 }, { 0, 1 }, { 1, 0 } })\n"
    .. "local function band(u) local z = (u - %.17g) / %.17g return %.17g * %s end\n"):format(level, width,
    area / width, shape[1])
  local function integral(u) return area * (shape[2]((u - level) / width) - shape[2](-level / width)) end
  return { source = source, level = level, width = width, area = area, integral = integral,
    inverse = function(w) return root(function(u) return u + integral(u) - w end, -1, 10) end }
end

local TANK = "eps = 1, phi = 0, left = { slope = 0 }, right = { slope = 0 }"

-- In each of these tanks, u and the integral of the band add up to t.
local function tank(fields)
  return function()
    local own = band()
    local T = 1 + own.area
    return own.source .. ("return { T = %.17g, %s, %s }"):format(T, TANK, fields),
      function(_, t) return own.inverse(t) end, grid({ 0.3 }, { 0.1 * T, 0.4 * T, 0.6 * T, 0.9 * T, T })
  end
end

-- Neumann's solution, with u = 1 on the wall and 0 far from it. The solid has the conductivity k.
local function neumann(level, latent, k)
  local rate = root(function(x)
    return latent * x * sqrt(pi) + level * sqrt(k) * exp(-x * x / k) / erfc(x / sqrt(k))
      - (1 - level) * exp(-x * x) / erf(x)
  end, 1e-9, 3)
  return function(s, t)
    local z = s / (2 * sqrt(t))
    return z < rate and 1 - (1 - level) * erf(z) / erf(rate) or level * erfc(z / sqrt(k)) / erfc(rate / sqrt(k))
  end
end

local WALL = "domain = { 0, 30 }, T = 1, eps = 1, a = 0, phi = 0, left = 1, right = 0"
local NEAR_WALL = grid({ 0.01, 0.1, 0.3, 0.6, 1, 2 }, { 0.01, 0.3, 1 })

return {
  { name = "a tank with a band in f", amplifies = true, make = tank "f = function(u) return 1 / (1 + band(u)) end" },
  { name = "c in a tank", make = tank "f = 1, c = function(u) return 1 + band(u) end" },
  { name = "an ode with a band in its rate", amplifies = true, make = tank [[f = 0,
    odes = { { name = "y", initial = 0, rate = function(y) return 1 / (1 + band(y)) end } }]] },
  { name = "latent heat in c", make = function()
    local own = band(-3)
    return own.source .. ("return { %s, c = function(u) return 1 + band(u) end }"):format(WALL),
      neumann(own.level, own.area, 1), NEAR_WALL, own.width
  end },
  { name = "storage and k that jump", make = function()
    local level, latent, k = between(0.2, 0.8), 10 ^ between(-2, 1.5), 10 ^ between(-1, 0.7)
    return ("return { %s, storage = function(u) return u + (u > %.17g and %.17g or 0) end,\n"
      .. "k = function(u) return u > %.17g and 1 or %.17g end }"):format(WALL, level, latent, level, k),
      neumann(level, latent, k), NEAR_WALL
  end },
  { name = "the same wide band in c and k", make = function()
    local own = band(-1, -1.5)
    local top = 1 + own.integral(1)
    return own.source .. ("local function both(u) return 1 + band(u) end return { %s, c = both, k = both }")
      :format(WALL), function(s, t) return own.inverse(top * erfc(s / (2 * sqrt(t)))) end, NEAR_WALL
  end },
  { name = "k with a wide band in a steady state", make = function()
    local own = band(-1, -1.5)
    return own.source .. "return { steady = true, left = 0, right = 1, k = function(u) return 1 + band(u) end }",
      function(s) return own.inverse(s * (1 + own.integral(1))) end, grid({ 0.05, 0.2, 0.5, 0.8, 0.95 }, { false })
  end },
  { name = "f in a steady state", make = function()
    local own = band(-7.5)
    local function above(p) return sqrt(p * p + 2 * own.area) end
    local p = root(function(x) return 1 - own.level / above(x) - (1 - own.level) / x end, 1e-9, 10)
    return own.source .. "return { steady = true, eps = 1, left = 0, right = 1, phi = function(s) return s end, "
      .. "f = band }", function(s) return math.min(above(p) * s, 1 - p * (1 - s)) end,
      grid({ 0.05, 0.2, 0.5, 0.8, 0.95 }, { false }), own.width
  end },
  { name = "a flame", make = function()
    local level = between(0.15, 0.48)
    local p, speed = sqrt(level / (1 - level)), (1 - 2 * level) / sqrt(level * (1 - level))
    local wave = ("local function wave(x) return x > 0 and %.17g * exp(-x / %.17g) or 1 - %.17g * exp(%.17g * x) end\n")
      :format(level, p, 1 - level, p)
    local truth = load("local exp = math.exp " .. wave .. "return wave")()
    return wave .. ("return { domain = { -80, 60 }, T = 4, eps = 1, left = 1, right = 0, phi = wave,\n"
      .. "f = function(u) return (u > %.17g and 1 or 0) - u end }"):format(level),
      function(s, t) return truth(s - speed * t) end, grid({ -2, 0, 0.5, 2, 5 }, { 0.5, 4 })
  end },
  { name = "wave of a flux with a kink", make = function()
    local level, eps = between(0.2, 0.8), 10 ^ between(-7, -2.5)
    local speed = 1 - level
    local wave = ("local function wave(x) return x > 0 and %.17g * exp(-%.17g * x) or 1 - %.17g * exp(%.17g * x) end\n")
      :format(level, speed / eps, 1 - level, level / eps)
    local truth, points = load("local exp = math.exp " .. wave .. "return wave")(), {}
    for index, z in ipairs { -10, -2, 0, 1, 5 } do
      points[index] = { speed + z * eps, 1 }
    end
    return wave .. ("return { domain = { -1, 2 }, T = 1, eps = %.17g, left = 1, right = 0, phi = wave,\n"
      .. "flux = function(u) return max(0, u - %.17g) end }"):format(eps, level),
      function(s, t) return truth(s - speed * t) end, points, 1e-15 / eps
  end },
  { name = "u that slides on a moving level", make = function()
    local start, rise = between(0.1, 0.5), between(0, 0.6)
    return ("return { T = 2, %s, f = function(s, t, u) return u < %.17g + %.17g * t and 1 or 0 end }")
      :format(TANK, start, rise), function(_, t) return math.min(t, start + rise * t) end,
      grid({ 0.3 }, { 0.05, 0.5, 1, 2 })
  end },
  { name = "heater on a wall", make = function()
    local level = between(0.2, 0.8)
    return ("return { domain = { 0, 30 }, T = 1, eps = 1, a = 0, phi = 0, right = 0,\n"
      .. "left = { flux = function(u) return u < %.17g and 1 or 0 end } }"):format(level),
      function(_, t) return math.min(2 * sqrt(t / pi), level) end, grid({ 0 }, { 0.01, 0.2, 0.6, 1 })
  end },
  { name = "whichever species is scarcer", make = function()
    local B, rate = between(0.2, 0.8), between(1, 3)
    -- A falls at the rate times B until the two meet, and then decays.
    local meeting = (1 - B) / (rate * B)
    return ([[return { T = 5, eps = 1, left = { slope = 0 }, right = { slope = 0 }, species = {
      { name = "A", phi = 1, f = function(A, B) return -%.17g * min(A, B) end }, { name = "B", phi = %.17g } } }]])
      :format(rate, B), function(_, t) return t < meeting and 1 - rate * B * t or B * exp(rate * (meeting - t)) end,
      grid({ 0.3 }, { 0.1, 0.5, 1, 2, 5 })
  end },
}
