local curve = require "layerlab.output.plot.curve"
local find_layers = require "layerlab.output.plot.layers"
local layerlab = require "layerlab"
local numbers = require "layerlab.input.numbers"
local stitch = require "layerlab.output.plot.stitch"
local support = require "support"
local traces = require "layerlab.output.plot.traces"

local contains, quote = support.contains, support.quote

local EXAMPLE = "problems/example2.lua"

local function solved(name, options)
  return layerlab.solve(layerlab.load("problems/" .. name .. ".lua"), options)
end

local function drawn(result, options, extension)
  local path = support.folder() .. "/plot." .. (extension or "svg")
  layerlab.plot(result, path, options)
  return support.read(path)
end

-- The text that an SVG shows, a line for each label.
local function words(svg)
  local lines = {}
  for label in svg:gmatch("<text>(.-)</text>") do
    lines[#lines + 1] = label:gsub("%b<>", ""):gsub("\n", ""):gsub("&lt;", "<"):gsub("&amp;", "&"):gsub("\u{2060}", "")
  end
  return "\n" .. table.concat(lines, "\n") .. "\n"
end

local function layers_of(solution)
  return find_layers(curve.of_level(solution:level()))
end

describe("a plotted curve", function()
  it("follows a front at eps = 2^-26 with few points", function()
    for _, scheme in ipairs { "tracked", "fixed", "adaptive" } do
      local level = solved("example2", { eps = 2^-26, scheme = scheme }):level()
      local points = curve.of_level(level)
      assert.is_true(#points < 300)
      for index = 2, #points do
        local a, b = points[index - 1], points[index]
        assert.near(level:at((a[1] + b[1]) / 2), (a[2] + b[2]) / 2, 3e-3)
      end
    end
  end)

  it("resolves a front that lies midway between two samples", function()
    local points = curve.sample(function(x) return layerlab.tanh(1e6 * x) end, { -1, 1 })
    local layer = find_layers(points)[1]
    assert.near(0, layer.centre, 1e-8)
    assert.is_true(layer.to > 2e-6 and layer.to < 6e-6)
  end)

  it("resolves a sharp arrival", function()
    local layers = find_layers(traces.breakthrough(solved("pulse", { eps = 2^-26 }), 0.25).curves[1])
    assert.equal(2, #layers)
    assert.near(0.35, layers[1].centre, 1e-6)
    assert.near(0.55, layers[2].centre, 1e-6)
  end)

  it("is joined to the next corner to corner", function()
    local near, far = stitch({ { 0, 0 }, { 0.3, 0 }, { 0.3, 1 }, { 0.5, 1 }, { 1, 1 } },
      { { 0, 0 }, { 0.25, 0 }, { 0.4, 0 }, { 0.4, 1 }, { 1, 1 } }, 1, 1)
    assert.equal(6, #near)
    for index, point in ipairs(near) do
      assert.equal(point[2], far[index][2])
    end
  end)
end)

describe("the layers found", function()
  it("are the front and the outflow layer, for each scheme", function()
    for _, scheme in ipairs { "tracked", "fixed", "adaptive" } do
      local layers = layers_of(solved("example1", { eps = 2^-26, scheme = scheme }))
      assert.equal(2, #layers)
      assert.near(0.2 + 0.9 * layerlab.tanh(0.9 * 0.5 / 4), layers[1].centre, 2e-5)
      assert.equal("last", layers[2].side)
      assert.is_true(1 - layers[2].from < 1e-5)
    end
  end)

  it("follow a leftward flow in any units", function()
    local layers = layers_of(layerlab.solve { domain = { -5e4, 1e4 }, eps = 1e-2, T = 1e3, a = -20, left = 4001,
      right = 4002, phi = function(s) return s < 0 and 4000 + math.min(1, -s / 5e4) ^ 8 or 4002 end })
    assert.same({ 2, "first" }, { #layers, layers[1].side })
    assert.near(-2e4, layers[2].centre, 1)
  end)

  it("are none where u is smooth, a wave or constant", function()
    local wave = curve.sample(function(x) return math.sin(x) end, numbers.even(0, 40 * math.pi, 500))
    assert.same({}, find_layers(wave))
    assert.same({}, layers_of(solved("example2", { eps = 1 })))
    local constant = layerlab.solve { eps = 1e-6, T = 1, a = 1, phi = 3, left = 3, right = 3 }
    assert.same({}, layers_of(constant))
    for _, kind in ipairs { "profile", "surface", "breakthrough" } do
      contains(words(drawn(constant, { kind = kind })), "\n3.2\n")
    end
  end)
end)

describe("a plot", function()
  local example = solved("example2", { eps = 2^-26, N = 64 })

  it("of profiles has a key, and a zoom on each layer", function()
    local text = words(drawn(example, { times = { 0.5, 0.1 } }))
    for _, part in ipairs { "\nExample 2 (drop = 3)\n", "ε = 2−26, tracked scheme, N = 64, M = 64", "\nt = 0.1\n",
      "front, sc(0.5) = 0.6836", "right boundary layer", "(s − 1) / 10−8" } do
      contains(text, part)
    end
    text = words(drawn(solved("slug")))
    contains(text, "front, sc(1) = 0.2\n")
    contains(text, "front, sc(1) = 0.4\n")
  end)

  it("is a breakthrough curve if the solve asked for one", function()
    local text = words(drawn(solved("pulse", { breakthrough = 0.25, eps = 1e-8 })))
    contains(text, "\ns = 0.25\n")
    contains(text, "arrival, tc = 0.35\n")
    contains(text, "falling edge, tc = 0.55\n")
  end)

  it("of a surface names its axes, and needs a scheme with y to show y", function()
    contains(words(drawn(example, { kind = "surface" })), "\nu\n")
    contains(words(drawn(example, { kind = "surface-y" })), "\ny\n")
    contains(support.failure(drawn, solved("slug"), { kind = "surface-y" }), "the adaptive scheme has no remainder y")
  end)

  it("of the map shows the front and says how the mesh was thinned", function()
    local svg = drawn(solved("example2", { N = 1024, M = 32 }), { kind = "map" })
    contains(words(svg), "front d(t)")
    contains(words(svg), "mesh (1/32 of the nodes, all the levels)")
    assert.is_true(#svg < 200e3)
    contains(words(drawn(solved("slug"), { kind = "map" })), "\nfront\n")
  end)

  it("of a study has a reference slope in N, or in M where N stays", function()
    local problem = layerlab.load(EXAMPLE)
    local text = words(drawn(layerlab.study(problem, { N = { 16, 32 } })))
    contains(text, "order 1, N−1")
    contains(text, "log₂ ε")
    text = words(drawn(layerlab.study(problem, { eps = { 1, 2^-10 }, N = 32, M = { 8, 16 } })))
    contains(text, "order 1, M−1")
    contains(text, "ε = 2⁻¹⁰")
    contains(words(drawn(layerlab.study(problem, { eps = 1, N = 32 }))), "\n32\n")
    local zero = layerlab.study({ T = 1, a = 1, phi = 0, left = 0, right = 0 }, { eps = 1, N = { 8, 16 } })
    contains(words(drawn(zero)), "every difference is zero")
  end)

  it("has the same bytes each time, with no date", function()
    for extension, start in pairs { svg = "<?xml", png = "\137PNG\r", pdf = "%PDF-" } do
      local picture = drawn(example, nil, extension)
      assert.equal(start, picture:sub(1, 5))
      assert.is_true(picture == drawn(example, nil, extension))
      assert.is_nil(picture:find("CreationDate"))
    end
  end)

  it("keeps titles and paths as text", function()
    local folder = support.folder()
    local touch = "touch " .. folder .. "/ran"
    local lines = { [['a' "b" u_s^2 {c} @body $data1 \n \ ? %s <é> &#x ]] .. "]]>", "`echo hello`", "END", "!echo 012" }
    local path = folder .. "/it's `a` \"$b\".svg"
    layerlab.plot(example, path, { title = table.concat(lines, "\n") .. "\n`" .. touch .. "`" })
    contains(words(support.read(path)), table.concat(lines, "\n"))
    assert.is_nil(support.read(path):find("&#x", 1, true))
    assert.is_nil(support.read(folder .. "/ran"))
  end)

  it("has no heading if the title is empty", function()
    assert.is_nil(words(drawn(example, { title = "" })):find("scheme"))
  end)

  it("keeps as text what a hook wrote into the solution", function()
    local changed = solved("example2", { N = 16 })
    changed.name, changed.settings.scheme = "`echo hello`", "`echo hello`"
    contains(words(drawn(changed)), "\n`echo hello` (drop = 3)\n")
    changed.settings.N = "`echo 1`"
    contains(support.failure(drawn, changed), "number expected")
  end)

  it("refuses what it cannot draw", function()
    contains(support.failure(layerlab.plot, {}, "a.svg"), "must be a solution or a study")
    contains(support.failure(layerlab.plot, example, "a.jpg"), "must end in .svg, .png, .pdf, .gif or .gp")
    contains(support.failure(layerlab.plot, example, "a.svg", { kind = "terminal" }), "give nil for the file name")
    contains(support.failure(drawn, example, { kind = "mpa" }), "did you mean 'map'")
    contains(support.failure(drawn, example, { times = {} }), "times is empty")
    contains(support.failure(drawn, example, { times = 2 }), "t = 2 is outside")
    local stopped = solved("example2", { hooks = { step = function() return false end } })
    contains(support.failure(drawn, stopped, { kind = "map" }), "stopped at t = 0")
  end)
end)

describe("gnuplot", function()
  local function solve_with(environment, ...)
    return support.shell(environment .. " " .. support.command("solve", EXAMPLE, "-N", 16, ...))
  end

  it("is named when it is missing, and the other outputs are written", function()
    local folder = support.folder()
    local result = solve_with("PATH=" .. quote(folder), "-o", folder .. "/u.png", "-o", folder .. "/u.csv")
    assert.equal(1, result.status)
    contains(result.err, "gnuplot-nox")
    assert.equal("u.csv\n", support.shell("ls -A " .. quote(folder)).out)
  end)

  it("leaves an older file, and no script, when it fails", function()
    local fake = support.file('#!/bin/sh\necho half a picture\necho "broke on $2" >&2\nexit 3\n', "gnuplot")
    local old = support.file("old", "u.svg")
    support.shell("chmod +x " .. quote(fake))
    local result = solve_with("PATH=" .. quote(fake:match("^(.*)/")), "-o", old)
    assert.equal(1, result.status)
    assert.equal("old", support.read(old))
    assert.is_nil(support.read(result.err:match("gnuplot failed %(exit 3%): broke on (%S+)")))
  end)

  it("does not read the user's settings", function()
    local home = support.file("set label 'mine' at 0.5, 0", ".gnuplot"):match("^(.*)/")
    assert.equal(0, solve_with("HOME=" .. quote(home), "-o", home .. "/u.svg").status)
    assert.is_nil(support.read(home .. "/u.svg"):find("mine"))
  end)

  it("is not needed for the terminal, where the front stands in the right column", function()
    local result = solve_with("PATH=/nonexistent", "--eps", "2^-26", "--times", 0.5, "--plot", "terminal")
    assert.equal(0, result.status, result.err)
    contains(result.out, " u |" .. (" "):rep(math.floor(0.68365 * 64 + 0.5)) .. "*\n")
    contains(result.out, "* t = 0.5")
  end)
end)
