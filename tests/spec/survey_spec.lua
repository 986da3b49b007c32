-- Long data are read from their programs, and every break is found where it is.
local layerlab = require "layerlab"

-- A spec's globals come from a metatable's function, which would keep a function from being compiled.
local ipairs, math = ipairs, math

local ROWS, LAYERS = 12000, 1000

local function daily(count)
  local rows = {}
  for day = 0, count do
    rows[day + 1] = { day, 1 + math.sin(day * day) / 2 }
  end
  return rows
end

-- The breaks of the field must be at spacing, 2 spacing, and so on.
local function assert_breaks(problem, field, kind, count, spacing)
  local check, seen = layerlab.check(problem, { scheme = "adaptive" }), 0
  assert.same({}, check.sampled)
  for _, found in ipairs(check.found) do
    if found.field == field and found.kind ~= "corner" then
      seen = seen + 1
      if found.kind ~= kind or math.abs((found.s or found.t) - seen * spacing) > 1e-14 * seen * spacing then
        error(("break %d is a %s at %.17g"):format(seen, found.kind, found.s or found.t))
      end
    end
  end
  assert.equal(count, seen)
end

describe("a long table", function()
  for kind, stepped in pairs { jump = true, kink = false } do
    local fn = layerlab.tabulated(daily(ROWS), { stepped = stepped })
    it(("has a %s at each row, as an inlet, a speed and phi"):format(kind), function()
      assert_breaks({ T = ROWS, eps = 0.1, a = 1, phi = 0, left = fn, right = 0 }, "left", kind, ROWS - 1, 1)
      assert_breaks({ T = ROWS / 10, eps = 0.1, a = function(s, t) return (1 + s) * fn(10 * t) end, phi = 0, left = 0,
        right = 0 }, "a", kind, ROWS - 1, 0.1)
      assert_breaks({ domain = { 0, ROWS }, T = 1, eps = 0.1, a = 1, phi = fn, left = 0, right = 0 }, "phi", kind,
        ROWS - 1, 1)
    end)

    it(("with a %s at each row carries the front by its integral"):format(kind), function()
      local rows, moved = daily(ROWS), 0
      for day = 1, ROWS do
        moved = moved + (rows[day][2] + rows[stepped and day or day + 1][2]) / 2
      end
      local solution = layerlab.solve({ domain = { -1, 2 * ROWS }, T = ROWS, eps = 0.1, left = 1, right = 0,
        a = function(_, t) return fn(t) end, phi = function(s) return s < 0 and 1 or 0 end }, { N = 8 })
      assert.near(moved, solution:level().d, 1e-12 * moved)
    end)
  end

  it("with uneven rows gives the value between the right two", function()
    local rows = {}
    for index = 1, 200 do
      rows[index] = { (index - 100) ^ 5, index }
    end
    local fn = layerlab.tabulated(rows, { stepped = true })
    for index = 2, 200 do
      assert.same({ index - 1, index }, { fn(rows[index][1] - 0.5), fn(rows[index][1]) })
    end
  end)
end)

describe("a narrow pulse is found where it is switched on by", function()
  for name, is_on in pairs {
    ["a power of -1"] = function(s) return (-1) ^ math.floor(2 * s) < 0 end,
    ["a comparison with the NaN of a root"] = function(s)
      local far = math.sqrt(0.5 - s) < 1
      return not far
    end,
    ["a comparison with a NaN in one branch"] = function(s)
      local far = (s < 0.5 and 0 or 0 / 0) < 1
      return not far
    end,
  } do
    it(name, function()
      local function phi(s) return is_on(s) and math.abs(1000 * s - 700) < 2 ^ -12 and 1 or 0 end
      local check = layerlab.check({ T = 1, eps = 1, left = 0, right = 0, phi = phi }, { scheme = "adaptive" })
      assert.same({ 2, {} }, { #check.found, check.sampled })
      assert.near(0.7 - 2 ^ -12 / 1000, check.found[1].s, 1e-14)
    end)
  end
end)

it("an interpreted coefficient is sampled in t only if it can read t", function()
  for fn, in_time in pairs { [function(s) return ({ 1 + s })[1] end] = false,
      [function(_, t) return ({ 1 + t })[1] end] = true, [function(...) return 1 + select(2, ...) end] = true } do
    local check = layerlab.check({ T = 1, k = fn, periodic = true, phi = 0 })
    assert.equal(in_time, check.sampled[1].t ~= nil)
  end
end)

describe("a thousand layers are all found", function()
  local layers, values = {}, {}
  for index = 1, LAYERS do
    values[index] = 1.5 + math.sin(index * index)
    layers[index] = { bottom = index / LAYERS, value = values[index] }
  end
  for name, fn in pairs {
    ["in a loop"] = function(s)
      for _, layer in ipairs(layers) do
        if s <= layer.bottom then
          return layer.value
        end
      end
    end,
    ["in a list"] = function(s) return values[math.floor(s * LAYERS) + 1] end,
    ["in a formula"] = function(s) return 1 + math.floor(s * LAYERS) % 2 end,
  } do
    it(name, function()
      assert_breaks({ T = 1, k = fn, periodic = true, phi = 0 }, "k", "jump", LAYERS - 1, 1 / LAYERS)
    end)
  end
end)
