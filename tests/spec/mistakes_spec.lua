-- A mistake gets the file, the line and the mend.
local support = require "support"

local FIELDS = { eps = "1e-3", T = "0.5", a = "1", left = "0", right = "1",
  phi = "function(s) return s < 0.2 and 0 or 1 end" }

-- A sound problem, but for these fields on line 3. The prelude is line 1.
local function problem_with(fields, prelude)
  local others = {}
  for name, value in pairs(FIELDS) do
    others[#others + 1] = not (", " .. fields):find(", " .. name .. " = ") and name .. " = " .. value .. "," or nil
  end
  return support.file(("%s\nreturn { %s\n  %s\n}\n"):format(prelude or "", table.concat(others, " "), fields))
end

local function assert_ends(status, parts, ...)
  local result = support.run(...)
  for _, part in ipairs(parts) do
    support.contains(result.err, part)
  end
  assert.equal(status, result.status)
  assert.is_true(status == 0 or result.out == "")
end

describe("an error names the line of", function()
  for _, case in ipairs {
    { "f = function(s) return s**2 end", "write ^ for a power" },
    { "f = function(s) return s != 2 and 1 or 0 end", "write ~=" },
    { "f = function(s) return 2s end", "write 2*s" },
    { "f = function(s) return 2(s + 1) end", "write 2*(" },
    { "f = function(s) return s(1 - s) end", "write s*(1 - s)" },
    { "f = function(s) return 1 − s end", "(U+2212) is not Lua; write -" },
    { "f = function(s) return sin(π * s) end", "write pi" },
    { "f = function(s) return 0 < s < 1 and 1 or 0 end", "write a < s and s < b" },
    { "b = 1 f = 2", "a comma is missing before 'f'" },
    { "b = 0,5", "write a decimal with a point: 0.5" },
    { "f = function(s) s * 2 end", "a function gives its value with `return`" },
    { "f = function(s) local _ = s end", "f returned nil at s = ", ", t = ", "is a `return` missing?" },
    { "f = function() return '1' end", "f returned the string '1' at s = " },
    { "phi = function(s) return s > 0.5 end", "phi returned false at s = ", "condition and 1 or 0" },
    { "b = function(s) return sqrt(s - 0.5) end", "b returned NaN at s = ", ", t = " },
    { "f = function(_, t) return 1 / (t - 0.25) end", "f returned infinity at s = ", "t = 0.25;" },
    { "left = function(t) return log(0.25 - t) end", "left returned ", " at t = " },
    { "f = function() error {} end", "error: a table (in f at s = " },
    { "f = function(s) return sqr(s) end", "undefined name 'sqr'; did you mean 'sqrt'?" },
    { "f = 2 * s", "s is an argument" },
    { "f = function() return eps end", "eps is a function's last argument" },
    { "f = '2 * s'", "f must be a number or a function(s, t, eps)" },
    { "phi = atan", "write function(s) return atan(s) end" },
    { "left = log", "write function(t) return log(t) end" },
    { "f = function(s, t) return require('layerlab').psi0(s, t) end", "takes four numbers" },
    { "hooks = { step = require('layerlab').hooks.at_times({ -1 }, print) }", "not below 0" },
    { "F = 1", "unknown field 'F'; did you mean 'f'?" },
    { "hooks = { stpe = print }", "unknown hook 'stpe'; did you mean 'step'?" },
    { "hooks = { start = function(run) run.N = 16 end }", "the start hook cannot change run.N" },
    { "hooks = { step = function(level) level:at(2) end }", "s = 2 is outside the domain [0, 1]" },
    { "hooks = { step = function(level) level.at(0.5) end }", "with a colon" },
    { "left = { u = 1, valu = 2 }", "did you mean 'value'?" },
    { "d = 0.3", "phi does not jump there; it jumps at s = 0.2" },
    { "d = 2", "outside the domain" },
    { "eps = -1", "eps must be a number, 0 or more" },
    { "eps = function(s) return s end", "write k = function(s, t)" },
    { "D = 0.01", "did you mean 'eps'" },
    { "R = 2", "did you mean 'c'" },
    { "c = -1", "the capacity must be above 0" },
    { "c = function(s) return s - 0.5 end", "c: it is -0.5 at s = 0" },
    { "k = function(_, t) return 0.2 - t end", "k: it is -0.3", "must not be negative" },
    { "domain = { -1, 1 }, geometry = 'sphere'", "the radius, which cannot be negative" },
    { "geometry = 'spere'", "did you mean 'sphere'?" },
    { "geometry = 'sphere', left = 1", "this end is the axis, which takes no condition" },
    { "left = nil", "the condition is missing", "{ flux = 0 }" },
    { "eps = 0, left = nil", "the flow comes in at this end" },
    { "eps = 0, left = { slope = 1 }", "the slope cannot be prescribed" },
    { "periodic = true, left = 1", "takes no condition; leave left out" },
    { "left = { flux = 1, value = 2 }", "an end takes one condition" },
    { "sources = { { s = 2, amount = 1 } }", "outside the domain [0, 1]" },
    { "sources = { s = 0.5, amount = 1 }", "a list of tables, such as { {" },
    { "sources = { { s = 0.5 } }", "a source is { s = ..., amount = ... }" },
    { "sources = { { s = 0.5, mass = 1 } }", "did you mean 'amount'" },
    { "domain = { 1, 0 }", "from < to" },
    { "N = 100", "the nearest are 96 and 104" },
    { "T = 1, scheme = 'tracked'", "the front reaches the boundary at t = 0.8" },
    { "N = 64, scheme = 'adaptive'", "N is a setting of tracked and fixed" },
    { "mesh = function() return { 0, 1 } end", "returned 2 nodes; it must return N + 1 = 257" },
    { "N = 3, mesh = function() return { 0, 0.2, 0.1, 1 } end", "must give increasing nodes" },
    { "N = 2, mesh = function() return { 0, 0.5, 1 } end", "must have a node at info.d = 0.2" },
    { "N = 2, mesh = function() return { 0, 0 / 0, 1 } end", "gave NaN as node 2" },
    { "left = { value = 1 }", "there is no condition" },
    { "right = { u = 1, u_s = function(t) return t - 0.3 end }", "passes through 0 at t = 0.3", "ill-posed" },
    { "right = { u = -1, u_s = 1e-4 }", "ill-posed", "the same sign" },
  } do
    it(case[1], function()
      local path = problem_with(case[1])
      assert_ends(1, { path .. ":3: ", table.unpack(case, 2) }, "solve", path)
    end)
  end

  it("a file with no return, or with globals in place of the table", function()
    assert_ends(1, { "problem.lua:1: the file returns nothing" }, "solve", support.file("local p = { a = 1 }\n"))
    assert_ends(1, { "problem.lua:2: 'a' is set as a global" }, "solve", support.file("\na = 1\nT = 2\n"))
    assert_ends(1, { "problem.lua:1: the field 'phi' (u at t = 0) is missing" }, "solve",
      support.file("return { a = 1 }"))
  end)

  it("a script that spoils a field of a sound file", function()
    local script = support.file(("local layerlab = require 'layerlab'\nlocal p = layerlab.load %q\n"
      .. "p.a = 'fast' layerlab.solve(p)"):format(problem_with("b = 1")), "script.lua")
    assert_ends(1, { "script.lua:3: a must be a number" }, "run", script)
  end)

  it("a function that captured an eps which the run replaces", function()
    for prelude, name in pairs { ["local eps = 1e-3"] = "eps", ["local P = { eps = 1e-3 }"] = "P.eps" } do
      local path = problem_with(("f = function() return %s end, eps = %s"):format(name, name), prelude)
      assert.equal("", support.run("solve", path, "-N", 8).err)
      assert_ends(1, { ":3: f uses a captured variable eps = 0.001", "function(s, t, eps)" }, "solve", path, "--eps", 1)
    end
  end)
end)

describe("a warning names the line of", function()
  for _, case in ipairs {
    { "f = function(t, s) return t end", "argument 1 of f is named t, but receives s" },
    { "f = function(s, t, x) return x * s * t end", "argument 3 of f is named x, but receives eps" },
    { "right = { u_s = -0.5 }", "right has no value, so it says that u_s is 0 there" },
    { "f = function(s) return 1,5 * s end", "f returns 2 values" },
    { "b = 1, --[[ or ]] name = [[ f = 1, f = 2 ]], b = 2", "'b' is set again, so the value on line 3 is not used" },
    { "eps = eps, b = 2 * eps", "eps here is the file's own eps = 0.001", "local eps = 1e-3" },
    { "eps = D, f = function() return D end", "D here is the file's own eps = 0.001", "local k, D = 1, 1e-3" },
  } do
    it(case[1], function()
      local path = problem_with(case[1], case[3])
      assert_ends(0, { "warning: " .. path .. ":3: " .. case[2] }, "solve", path, "--tol", 0.1, "--eps", 0.5)
    end)
  end

  it("nothing in a sound file", function()
    local path = problem_with(
      "eps = eps, left = { u = 1 }, right = { u = 1, value = 1 }, f = function(s, t, eps) return tools.used(eps) end",
      "local eps, tools = 1e-3; tools = { used = function(x) return x end, unused = function() return eps end }")
    assert.equal("", support.run("solve", path, "-N", 8, "--eps", 0.5).err)
  end)
end)

describe("the command line", function()
  local path = problem_with("b = param('decay', 1), domain = { -1, 1 }", "print('noise') io.write('more')")

  for _, case in ipairs {
    { 1, "no parameter 'decai'; did you mean 'decay'?", "--set", "decai=2" },
    { 1, ":3: parameter 'decay': '0,5' is not a number", "--set", "decay=0,5" },
    { 1, "--at 2,0.1: s = 2 is outside the domain [-1, 1]", "--at", "2,0.1" },
    { 1, "t = 0.6 is outside the times solved for, [0, 0.5]", "--at", "0,0.6" },
    { 1, "points.csv:3: s = 7 is outside", "--points", support.file("s,t\n0,0\n7,0\n", "points.csv") },
    { 1, "the nearest are 96 and 104", "-N", 100 },
    { 1, "there is no folder", "-o", "no/such/u.csv" },
    { 2, "'--scheme'", "--sheme", "fixed" },
    { 2, "did you mean 'adaptive'?", "--scheme", "adaptiv" },
    { 2, "--eps must be a number, 0 or more", "--eps", "-1" },
    { 2, "not of the form S,T", "--at", "0.5" },
    { 2, "not of the form S,T", "--at", "0.25..0.5" },
    { 2, "should end in one of", "-o", "u.xls" },
  } do
    it(("ends with status %d and: %s"):format(case[1], case[2]), function()
      assert_ends(case[1], { case[2] }, "solve", path, "--format", "csv", table.unpack(case, 3))
    end)
  end

  it("tells a missing command from a missing file", function()
    assert_ends(2, { "a command is needed" })
    assert_ends(2, { "'solve'" }, "slove", path)
    assert_ends(1, { "cannot open nothing.lua" }, "solve", "nothing.lua")
  end)

  it("takes negative numbers, and keeps the file's printing out of a machine format", function()
    local result = support.run("solve", path, "--at", "-0.5,0", "--at=0.5,0", "--set", "decay=-1", "--format", "csv",
      "-N", 8)
    assert.same({ status = 0, out = "s,t,u\n-0.5,0,0\n0.5,0,1\n", err = "noise\nmore" }, result)
    support.contains(support.output("solve", path, "-N", 8), "noise\nmore")
  end)
end)

describe("an ambiguous request", function()
  it("for a point whose label looks like a comment is refused", function()
    local points = support.file("id,s,t\nb,0.2,0.1\n#2,0.3,0.25\n", "points.csv")
    assert_ends(1, { "points.csv:3: this could be a comment or a row" }, "solve", problem_with(""), "--points", points)
  end)

  it("with a list given twice is refused", function()
    assert_ends(2, { "'--eps'" }, "study", problem_with(""), "--eps", 1, "--eps", 0.5)
  end)

  it("whose flag conflicts with the file names the file's line", function()
    assert_ends(1, { ":3: N is a setting", "--scheme wins" }, "solve", problem_with("tol = 1e-3"), "-N", 64)
  end)

  it("with no value of phi at its jump gets the mend", function()
    local path = problem_with("phi = function(s) return (s - 0.25) / abs(s - 0.25) end")
    assert_ends(1, { ":3: phi returned NaN at s = 0.25", "branch with <=" }, "solve", path)
  end)
end)
