-- A compiled function must mean what it means in Lua.
local compile = require "layerlab.compile"
local layerlab = require "layerlab"
local random_function = require "random_function"
local support = require "support"

local SEEDS = tonumber(os.getenv("SEEDS")) or support.sanitized and 100 or 600
local EPS, TIME = 0.125, 0.25
local POINTS = { 0.01, 0.1, 1 / 3, 0.7, 0.95 }
for k = 1, 15 do
  POINTS[#POINTS + 1] = k / 16
end

-- Gives u(s, 0) for phi = fn. The function is switched on once the solver has looked at phi, so it may be wild.
local function sampler(fn)
  local on = false
  local function phi(s, eps)
    if on then
      return fn(s, TIME, eps)
    end
    return 0
  end
  local function step()
    on = true
    return false
  end
  local solution = layerlab.solve({ a = 1, phi = phi, left = 0, right = 0, T = 1, eps = EPS, hooks = { step = step } },
    { N = 2 })
  return function(points) return solution:at(points, 0) end
end

-- Lua's own value at each point, or an error where Lua has no finite one.
local function assert_as_in_lua(fn, label, tolerance)
  local sample, good, expected = sampler(fn), {}, {}
  for _, s in ipairs(POINTS) do
    local ok, value = pcall(fn, s, TIME, EPS)
    if ok and type(value) == "number" and value - value == 0 then
      good[#good + 1], expected[#good + 1] = s, value + 0.0
    else
      assert.is_false((pcall(sample, { s })), ("no error at s = %g in\n%s"):format(s, label))
    end
  end
  for index, value in ipairs(sample(good)) do
    local place = ("s = %g in\n%s"):format(good[index], label)
    assert.near(expected[index], value, (tolerance or 0) * math.abs(value), place)
  end
end

local function is_compiled(fn)
  return compile(fn, { "s", "t", EPS }).program ~= nil
end

local function define(source)
  return assert(load(source, "=source", "t", setmetatable({ layerlab = layerlab }, { __index = _G })))()
end

describe("a compiled function", function()
  it("gives Lua's value to the last bit, on random functions", function()
    local compiled = 0
    for seed = 1, SEEDS do
      local source = random_function(seed)
      local fn = define(source)
      assert_as_in_lua(fn, source)
      compiled = compiled + (is_compiled(fn) and 1 or 0)
    end
    assert.is_true(compiled > 0.9 * SEEDS, compiled .. " were compiled")
  end)

  for _, body in ipairs {
    "return s < 2 and 1 or math.sqrt(-1)",
    "if s > 0.5 then return math.log(s - 0.5) end return 1",
    "return 1 / (s * -0.0) < 0 and 1 or 2",
    "return 1 / -math.floor(s) < 0 and 1 or 2",
    "return math.floor(3 * s) // 0",
    "return 7 % math.floor(3 * s)",
    "return math.floor(s * 2^40) * math.floor(s * 2^40)",
    "return (s - 0.5) % -0.3 + (s - 0.5) % math.huge",
    "return math.max(0 / 0, s) == s and 1 or math.min(s, 0 / 0)",
    "return s == true and 1 or 0 and 2",
    "return s > 0.5 and s",
    "if s > 0.5 then return 1 end",
    "return assert(s < 0.5 and s, 'too far')",
    "local math = P; return math.exp(s)",
    "return (s - 0.5)^3 + (-2)^math.floor(4 * s) + 0^s",
    "return math.sin(s) + math.cos(s) + math.tan(s) + math.exp(s) + math.acos(s) + math.atan(s) + math.log(s, 2)",
    "return layerlab.erf(s) + layerlab.erfc(s) + layerlab.erfcx(s) + layerlab.expm1(s)",
    "return layerlab.sinh(s) + layerlab.cosh(s) + layerlab.tanh(s)",
    "return layerlab.psi0(s, t, eps, 0.5) + layerlab.psi2(s, t, eps, 0.5) + layerlab.psi4(s, t, eps, 0.5)",
    "return layerlab.psi0(s, 0, eps, 0.5) + layerlab.psi1(s, 0, eps, 0.5)",
    "return curve(s)",
  } do
    it("is Lua's for: " .. body, function()
      local fn = define("local P, curve = { exp = math.abs }, layerlab.tabulated { { 0.25, 1 }, { 0.5, 3 } }\n"
        .. "return function(s, t, eps) " .. body .. " end")
      assert.is_true(is_compiled(fn))
      assert_as_in_lua(fn, body, 1e-14)
    end)
  end

  for _, body in ipairs {
    "return s + '1'",
    "return Meta + s",
    "return Meta.anything * s + #Meta",
    "return Meta(s)",
    "return Meta == Other and s or 2",
    "return Meta < Other and s or 2",
    "return math.type(math.floor(s)) == 'integer' and 1 or 2",
    "return math.floor(4 * s) & 1",
    "return math.floor(s) + math.maxinteger",
    "local x = s; local function get() return x end; x = 2; return get()",
    "local x = 0; for i = 1, math.floor(4 * s) do x = x + i end; return x",
    "return Meta[s]",
    "return Gaps[4 * s] or 0",
    "return ({ 3, 4, 5 })[math.floor(2 * s) + 1]",
  } do
    it("leaves to the interpreter: " .. body, function()
      local fn = define([[
        local function seven() return 7 end
        local meta = { __add = seven, __index = seven, __len = seven, __call = seven, __eq = seven, __lt = seven }
        local Meta, Other, Gaps = setmetatable({}, meta), setmetatable({}, meta), { 1, [3] = 2 }
        return function(s) ]] .. body .. " end")
      assert.is_false(is_compiled(fn))
      assert_as_in_lua(fn, body)
    end)
  end

  -- The edges are the points of the comparison, so each is met exactly.
  local LAYERS = [[
    local edges, values, mixed = {}, {}, { [0] = 2, 0.5, 3, -0.0, 7 }
    for k = 1, 32 do edges[k], values[k] = k / 32, math.sin(k * k) end
    return function(s, t) ]]
  for _, body in ipairs {
    "for k = 1, #edges do if s < edges[k] then return values[k] end end",
    "for k = 1, 20 do if s <= edges[k] then return values[k] end end",
    "local x = 0; for k, edge in ipairs(edges) do if edge <= 1 - s then x = x + k end end; return x * t + 7 // x",
    "for k = 2, #edges do if s > edges[k - 1] and s < edges[k] then return values[k] end end; return s",
    "local x, z = 5, math.sqrt(s - 0.5); for k = 1, #edges do x = z >= edges[k] and values[k] or x end; return x",
    "for k = 1, #edges do if s == edges[k] then return k end end; return 0",
    "for k = 1, #edges do if s < edges[k] then return values[k] * s end end",
    "return values[math.floor(s * 32) + 1]",
    "return values[s * 48 - 8] or t",
    "return 1 // mixed[s // 0.15]",
  } do
    it("is Lua's for the layers: " .. body, function()
      local fn = define(LAYERS .. body .. " end")
      assert.is_true(is_compiled(fn))
      assert_as_in_lua(fn, body)
    end)
  end

  it("notices any change to a list that it indexes by a value that varies", function()
    for key, value in pairs { [0] = 1, [1] = 1.0, [2] = 5, [3] = 3, [1.5] = 1 } do
      local list = { 1, 2 }
      local dependencies = compile(function(s) return list[s] or 0 end, { "s" }).dependencies
      assert.is_false(dependencies:changed())
      list[key] = value
      assert.is_true(dependencies:changed())
    end
  end)

  it("follows eps and what it captures from one solve to the next", function()
    local rate = 1
    local problem = { a = 0, phi = 0, T = 1, left = { slope = 0 }, right = { slope = 0 },
      f = function(_, _, eps) return rate * eps end }
    for _, run in ipairs { { 1, 0.5 }, { 1, 0.25 }, { 3, 0.25 } } do
      rate = run[1]
      assert.near(run[1] * run[2], layerlab.solve(problem, { eps = run[2] }):at(0.5, 1), 1e-9)
    end
  end)

  it("notices a change to either of the keys 1 and '1'", function()
    local P = { 1, ["1"] = 2 }
    local compiled = compile(function(s) return P[1] + P["1"] * s end, { "s", EPS })
    P["1"] = 3
    assert.is_true(compiled.dependencies:changed())
  end)
end)

describe("a value that a hook changes in mid-run", function()
  local function options(scheme, interpret)
    return { scheme = scheme, N = scheme ~= "adaptive" and 512 or nil, interpret = interpret }
  end

  -- The adaptive scheme reaches T in a few steps.
  local function is_due(level) return level.j == (level.x and 100 or 2) end

  -- Far from the front and the ends, u' + b u = f and the front moves at speed a.
  for _, scheme in ipairs { "tracked", "fixed", "adaptive" } do
    for field, expected in pairs {
      f = function(since) return 1 + 2 * (0.25 - since) end,
      b = function(since) return math.exp(-2 * (0.25 - since)) end,
    } do
      it(("reaches %s under %s"):format(field, scheme), function()
        local values = {}
        for index, interpret in ipairs { false, true } do
          local rate, since = 0, nil
          local problem = { a = 1, eps = 1e-4, T = 0.25, left = 0, right = 1,
            [field] = function() return rate end, phi = function(s) return s < 0.2 and 0 or 1 end }
          problem.hooks = { step = function(level)
            if is_due(level) then
              rate, since = 2, level.t
            end
          end }
          values[index] = layerlab.solve(problem, options(scheme, interpret)):at(0.8, 0.25)
          assert.is_true(since < 0.2)
          assert.near(expected(since), values[index], scheme == "adaptive" and 1e-5 or 2e-3)
        end
        assert.near(values[1], values[2], scheme == "adaptive" and 1e-5 or 1e-12)
      end)
    end

    it("reaches a boundary value under " .. scheme, function()
      local inlet = { value = 0 }
      local problem = { a = 1, eps = 1e-3, T = 0.5, right = 1, left = function() return inlet.value end,
        phi = function(s) return s < 0.4 and 0 or 1 end,
        hooks = { step = function(level) inlet.value = level.j >= 2 and 3 or 0 end } }
      assert.near(3, layerlab.solve(problem, options(scheme)):at(0.05, 0.5), 1e-4)
    end)

    it("reaches a under " .. scheme, function()
      local speed, since = 1, nil
      local problem = { a = function() return speed end, eps = 1e-3, T = 0.25, left = 0, right = 1,
        phi = function(s) return s < 0.2 and 0 or 1 end }
      problem.hooks = { step = function(level)
        if is_due(level) then
          speed, since = 2, level.t
        end
      end }
      local solution = layerlab.solve(problem, options(scheme))
      assert.is_true(since < 0.2)
      local front = 0.2 + since + 2 * (0.25 - since)
      assert.near(0.5, solution:at(front, 0.25), scheme == "adaptive" and 1e-5 or 0.05)
    end)
  end
end)

describe("the command line", function()
  local path = support.file [[
local calls = 0
return { eps = 0.01, T = 0.25, left = 0, right = 1, phi = function(s) return s < 0.3 and 0 or 1 end,
  a = function(s, t) return 1 + sin(s + t)^2 / 2 end,
  b = function(s)
    calls = calls + 1
    return s
  end,
  f = function(s, t) return s < t and exp(-s) or tanh(s * t) end }
]]

  it("says in check which function is interpreted, and why", function()
    local out = support.output("check", path)
    support.contains(out, "a is compiled")
    support.contains(out, "b is interpreted: it assigns to a variable outside itself (line 5)")
  end)

  for _, isa in ipairs { "portable", "avx2", "avx512" } do
    it("agrees with --interpret under LAYERLAB_ISA=" .. isa, function()
      local command = support.command("solve", path, "-N", 72, "--format", "csv")
      local compiled = support.csv(support.shell(("LAYERLAB_ISA=%s %s"):format(isa, command)).out)
      local interpreted = support.csv(support.shell(command .. " --interpret").out)
      assert.equal(73, #compiled)
      for index, row in ipairs(interpreted) do
        assert.near(row.u, compiled[index].u, 1e-12)
      end
    end)
  end
end)

it("a derivative is that of the function's differences", function()
  local derivative = require "layerlab.compile.derivative"
  local lookup = layerlab.tabulated({ { 0, 1 }, { 0.3, 2 }, { 1, -1 } })
  local math, erf, erfc, erfcx, expm1 = math, layerlab.erf, layerlab.erfc, layerlab.erfcx, layerlab.expm1
  local sinh, cosh, tanh = layerlab.sinh, layerlab.cosh, layerlab.tanh
  local FORMULAS = { add = "a + b", sub = "a - b", mul = "a * b", div = "a / b", pow = "a ^ b", mod = "a % b",
    neg = "-a",
    lt = "a < b", select = "a and b or c", atan2 = "math.atan(a, b)", log2 = "math.log(a, 2)",
      log10 = "math.log(a, 10)" }
  local function evaluate(node, u)
    local operands = {}
    for index, operand in ipairs(node) do
      operands[index] = evaluate(operand, u)
    end
    local fn = FORMULAS[node.op] and load("local a, b, c = ... return " .. FORMULAS[node.op])
      or node.op == "lookup" and node.value or math[node.op] or layerlab[node.op]
      or function() return node.op == "input" and u or node.value end
    return fn(table.unpack(operands))
  end
  for index, fn in ipairs {
    function(u) return math.tan(u) * math.asin(u / 2) - math.acos(u / 3) / math.atan(u, 1 + u) end,
    function(u) return u ^ u + math.log(u, 2) + math.log(u, 10) * math.log(u, 3) + expm1(-u) % (1 + u) end,
    function(u) return erf(u) * erfc(u * u) + erfcx(u) * sinh(u) / cosh(2 * u) + math.sqrt(math.exp(math.sin(u))) end,
    function(u) return math.abs(0.5 - u) * math.max(u, 0.6) + lookup(u) * tanh(u) + math.cos(u) * (u // 0.35) end,
  } do
    local slope
    compile(fn, { { input = 0 } }, function(graph, values)
      slope = derivative.of(graph, graph:lift(values[1]), 0)
      return { slope }
    end)
    for _, u in ipairs { 0.2, 0.55, 0.8 } do
      assert.near((fn(u + 1e-6) - fn(u - 1e-6)) / 2e-6, evaluate(slope, u), 1e-7,
        ("function %d at %g"):format(index, u))
    end
  end
end)
