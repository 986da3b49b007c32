-- The names of arguments, and the field `unknown`.
local layerlab = require "layerlab"
local support = require "support"

local contains = support.contains

-- The fields under test stand on line 2.
local function file_with(fields)
  local defaults = { "T = 1", "eps = 0.1", "phi = 1", "left = { slope = 0 }", "right = { slope = 0 }" }
  for index = #defaults, 1, -1 do
    if fields:find("%f[%w]" .. defaults[index]:match("^%w+ =")) then
      table.remove(defaults, index)
    end
  end
  return support.file(("return { %s,\n  %s }"):format(table.concat(defaults, ", "), fields))
end

local function warnings_of(fields)
  return layerlab.solve(layerlab.load(file_with(fields)), { tol = 1e-2, warn = function() end }).warnings
end

describe("an argument gets a warning at its line:", function()
  for fields, expected in pairs {
    ["f = function(C) return -C^2 end"] = 'f is named C, but receives s; f is called as function(s, t, eps). If s is '
      .. 'meant, name it so; if the solution is, add the field unknown = "C"',
    ["k = function(T) return 1 + T end"] = 'unknown = "T"',
    ["k = function(s, T) return 1 + s * T end"] = "named T, but receives t",
    ["f = function(time) return time end"] = "named time, but receives s",
    ["f = function(t) return t end"] = "named t, but receives s",
    ["f = function(u, tau) return u * tau end"] = "named tau, but receives s",
    ["f = function(x, y) return x * y end"] = "named y, but receives t",
    ["c = function(theta) return 1 + theta end"] = "named theta, but receives s",
    ["b = function(S) return S end"] = "named S, but receives s",
    ["b = function(x_A) return x_A end"] = "named x_A, but receives s",
    ["phi = function(conc) return conc end"] = "phi is named conc, but receives s",
    ["exact = function(time) return time end"] = "exact is named time, but receives s",
    ["geometry = function(h) return 1 + h end"] = "geometry is named h, but receives s",
    ["left = function(x) return 1 + x end"] = "left is named x, but receives t",
    ["right = { flux = function(T) return T end }"] = "right.flux is named T, but receives t",
    ["sources = { { s = 0.5, rate = function(C) return C end } }"] = "rate is named C, but receives t",
    ["unknown = 'C', f = function(w) return w end"] = "if the solution is, name it C",
    ["species = { { name = 'A', f = function(w) return w end } }"] = "A.f is named w, but receives s",
  } do
    it(fields, function()
      local warnings = warnings_of(fields)
      assert.equal(1, #warnings)
      contains(warnings[1], "problem.lua:2: argument ")
      contains(warnings[1], expected)
    end)
  end
end)

describe("no warning comes of", function()
  for _, fields in ipairs {
    "f = function(x, time) return x * time end", "f = function(z, tau, epsilon) return z * tau * epsilon end",
    "f = function(r, t_days) return r * t_days end", "f = function(depth, hours) return depth * hours end",
    "f = function(soilDepth, Time) return soilDepth * Time end", "f = function(x0, u) return x0 * u end",
    "f = function(_, t) return t end", "f = function(unused, t) return t end", "f = function(...) return 1 end",
    "left = tabulated { { 0, 1 }, { 1, 2 } }", "species = { { name = 'A' } }, left = tabulated { { 0, 1 }, { 1, 2 } }",
    "unknown = 'T', f = function(T, s, t) return T * s * t end",
    "unknown = 'R', phi = function(r) return r end, f = function(r, R) return r * R end",
  } do
    it(fields, function() assert.same({}, warnings_of(fields)) end)
  end
end)

describe("an error names the line of", function()
  for fields, expected in pairs {
    ["k = function(u, u_x) return u * u_x end"] = "argument 2 of k is named u_x, which is not a slope",
    ["storage = function(u_s) return u_s end"] = "argument 1 of storage is named u_s",
    ["unknown = 'C', f = function(c) return c end"] =
      "argument 1 of f is named c, which is not the unknown; did you mean 'C'?",
    ["unknown = 'C', left = function(C) return C end"] = "argument 1 of left is named C, but left cannot depend",
    ["unknown = 'NO3-'"] = "'NO3-' cannot name the unknown",
    ["unknown = 't'"] = "'t' cannot name the unknown",
    ["unknown = 'flux'"] = "'flux' cannot name the unknown",
    ["unknown = 'C', species = { { name = 'A' } }"] = "unknown names the one unknown",
  } do
    it(fields, function() contains(support.failure(warnings_of, fields), "problem.lua:2: " .. expected) end)
  end
end)

describe("the unknown's name", function()
  -- A stirred tank, in which C = 1 / (1 + rate t).
  local tank = support.file([[local rate = param("rate", 1)
    return { unknown = "C", T = 1, eps = 0.1, phi = 1, left = { slope = 0 }, right = { slope = 0 },
      f = function(C) return -rate * C^2 end }]])

  it("is the solution, and heads the text, the CSV and the plot", function()
    local row = support.csv(support.output("solve", tank, "--at", "0.5,1", "--also", "flux", "--format", "csv"))[1]
    assert.near(0.5, row.C, 1e-6)
    assert.near(0, row.flux, 1e-6)
    assert.matches("\n *s +t +C\n", support.output("solve", tank))
    local script = support.folder() .. "/plot.gp"
    support.output("solve", tank, "-o", script)
    assert.matches("ylabel ['\"]C['\"]", support.read(script))
  end)

  it("takes the label of u, unless it has its own", function()
    for labels, header in pairs { ["u = 'mg/l'"] = "t,s,mg/l\n", ["u = 'mg/l', C = 'mM'"] = "t,s,mM\n" } do
      contains(support.output("solve", file_with("unknown = 'C', labels = { " .. labels .. " }"), "--format", "csv"),
        header)
    end
  end)

  it("is the key of a record, which replays", function()
    local path = support.folder() .. "/record.json"
    support.output("solve", tank, "--at", "0.5,1", "--times", 0.25, "-o", path)
    local record = support.json(support.read(path))
    assert.near(0.5, record.points[1].C, 1e-6)
    assert.near(0.8, record.profiles[1].C[1], 1e-6)
    assert.is_nil(record.points[1].u)
    assert.is_true(layerlab.replay(path).agrees)
    support.output("solve", tank, "--at", "0.5,1", "--compare", "rate=1,3", "-o", path)
    assert.near(0.25, support.json(support.read(path)).runs[2].points[1].C, 1e-6)
    assert.is_true(layerlab.replay(path).agrees)
  end)

  it("picks the column of a fit, whose record replays", function()
    local data = support.file("t,pH,C\n0.25,7,0.5\n0.75,7,0.25\n1,7,0.2\n", "data.csv")
    local path = support.folder() .. "/record.json"
    support.output("fit", tank, "--data", data, "--breakthrough", 0.5, "--vary", "rate", "-o", path)
    assert.near(4, support.json(support.read(path)).parameters.rate.value, 1e-4)
    assert.is_true(layerlab.replay(path).agrees)
  end)

  it("heads the file of the hook csv", function()
    local path = support.folder() .. "/levels.csv"
    layerlab.solve(layerlab.load(tank), { hooks = layerlab.hooks.csv(path) })
    assert.equal("t,s,C", support.read(path):match("[^\n]*"))
  end)

  it("selects the adaptive scheme, but a difference scheme that is named gives the same numbers under it", function()
    local source = "return { %s T = 1, eps = 0.1, a = 1, f = 1, phi = 0, left = 0, right = 0 }"
    local plain, named = support.file(source:format("")), support.file(source:format("unknown = 'y',"))
    assert.equal("adaptive", layerlab.solve(layerlab.load(named)).settings.scheme)
    local options = { scheme = "fixed", points = { { s = 0.5, t = 1 } }, warn = function() end }
    local expected = layerlab.solve(layerlab.load(plain), options).points[1]
    local found = layerlab.solve(layerlab.load(named), options).points[1]
    assert.same({ expected.u, expected.error_estimate }, { found.y, found.error_estimate })
    contains(support.output("solve", named, "--scheme", "fixed", "-N", 4, "--format", "csv"), "t,s,y,x\n")
  end)
end)
