-- Figures for a paper: labels, axes, measurements, comparisons, scripts and animations.
local layerlab = require "layerlab"
local support = require "support"

local contains, quote = support.contains, support.quote

-- A = exp(-k t) and B = s (1 - A), in still water.
local PAIR = [[
local k = param("k", 1)
return { eps = 1, k = 0, T = 3, %s species = { { name = "A", phi = 1, b = k },
  { name = "B", phi = 0, f = function(s, t, eps, A) return s * k * A end } } }]]

local function pair(labels)
  return support.file(PAIR:format(labels and "labels = " .. labels .. "," or ""))
end

local function saved(ending, ...)
  local path = support.folder() .. "/figure." .. ending
  local words = { ... }
  support.output(table.unpack(table.move({ "-o", path }, 1, 2, #words + 1, words)))
  return support.read(path), path
end

-- The rows of each block of data in a script.
local function blocks(script)
  local list = {}
  for body in script:gmatch("<< END\n(.-)\nEND") do
    list[#list + 1] = {}
    for x, y in body:gmatch("(%S+) (%S+)") do
      table.insert(list[#list], { tonumber(x), tonumber(y) })
    end
  end
  return list
end

describe("labels", function()
  local HOSTILE = [[{ s = "=depth_1 ^2 {cm} `id` @a \"q\" \\n", t = "time (h)", A = "<b>&#x ]] .. "]]>" .. [[, %d",
    B = "$5 #7$" }]]

  it("stay text in a plot, in a script and in a table", function()
    local svg = saved("svg", "solve", pair(HOSTILE)):gsub("\u{2060}", ""):gsub("&quot;", '"')
    for _, part in ipairs { '=depth_1 ^2 {cm} `id` @a "q" \\n', "&lt;b>&amp;#x ]]>, %d", "$5 #7$", "time = 3 h" } do
      contains(svg, part)
    end
    assert.is_nil(saved("gp", "solve", pair(HOSTILE)):find("[`@]"))
    assert.equal([["'=depth_1 ^2 {cm} `id` @a ""q"" \n",time (h),"<b>&#x ]] .. "]]>" .. [[, %d",$5 #7$]],
      support.output("solve", pair(HOSTILE), "--at", "1,1", "--format", "csv"):match("[^\n]*"))
  end)

  it("leave the keys of a record, and serve as the headers of measurements", function()
    local path = pair('{ t = "days", A = "mg/l", B = "mg/l" }')
    local record = support.json(support.output("solve", path, "--at", "1,1", "--format", "json"))
    assert.same({ 1, "days" }, { record.points[1].t, record.labels.t })
    local _, data = saved("csv", "solve", path, "--set", "k=0.4", "--breakthrough", 1, "--times", "1,2,3")
    local fit = support.json(support.output("fit", path, "--data", data, "--vary", "k", "--format", "json"))
    assert.equal(6, #fit.points)
    assert.near(0.4, fit.parameters.k.value, 1e-5)
  end)

  it("are checked", function()
    contains(support.run("solve", pair('{ a = "x" }')).err,
      "problem.lua:2: labels: there is nothing named 'a'; did you")
    contains(support.run("solve", pair("{ s = 3 }")).err, "problem.lua:2: labels: s must be a string")
  end)
end)

describe("a figure", function()
  it("has a curve for each species and station, each with its own dash, and the measurements", function()
    local data = support.file("s,t,B\n0.5,1,0.3\n0.5,2,0.4\n1,3,0.9\n", "data.csv")
    local script = saved("gp", "solve", pair(), "--data", data, "--species", "A,B")
    local drawn, dashes = blocks(script), {}
    for index, expected in ipairs { function(t) return math.exp(-t) end, function(t) return math.exp(-t) end,
        function(t) return (1 - math.exp(-t)) / 2 end, function(t) return 1 - math.exp(-t) end } do
      for _, point in ipairs(drawn[index]) do
        assert.near(expected(point[1]), point[2], 1e-5)
      end
      dashes[script:match("$data" .. index .. " with lines lw %S+ dt (%S+)")] = true
    end
    assert.same({ { { 1, 0.3 }, { 2, 0.4 } }, { { 3, 0.9 } } }, { drawn[5], drawn[6] })
    assert.same({ ["1.0"] = true, ["2.0"] = true, ["3.0"] = true, ["4.0"] = true }, dashes)
    contains(script, '"B, s = 0.5"')
  end)

  it("warns of measurements that lie on no curve", function()
    contains(support.run("solve", pair(), "--data", support.file("s,t,A\n0.5,1,0.3\n0.5,2,0.4\n"), "--times", 1,
      "--plot",
      "terminal").err, "1 of the 2 measurements are at other times")
  end)

  it("draws each curve thinner than those below it, and the initial one thinnest", function()
    local widths = {}
    for width in saved("gp", "solve", "problems/pulse.lua", "--zooms", 0):gmatch("with lines lw (%S+)") do
      widths[#widths + 1] = tonumber(width)
    end
    assert.equal(5, #widths)
    assert.is_true(widths[1] < widths[5] and widths[5] < widths[4] and widths[4] < widths[3] and widths[3] < widths[2])
  end)

  it("names every curve, in the key or on a colour bar", function()
    local script = saved("gp", "solve", pair(), "--compare", "k=1:1:12", "--species", "A")
    for k = 1, 12 do
      contains(script, ('"k = %d"'):format(k))
    end
    script = saved("gp", "solve", pair(), "--compare", "k=2^0..2^-12")
    for rank = 1, 13 do
      contains(script, ('set cbtics add ("%.6g" %d.0)'):format(2 ^ (1 - rank), rank))
    end
    assert.truthy(script:find('dt 1.0 lc rgb "gray40" title "A"') or script:find('%[1%] = "A"'))
    contains(support.run("solve", pair(), "--compare", "k=1:1:7", "--times", "0:0.5:3", "-o",
      support.folder() .. "/many.gp").err, "14 kinds of curve in each colour")
  end)

  it("has no eps in its heading unless the problem has one", function()
    local rod = support.file("return { T = 1, k = 0.05, phi = 0, left = 1, right = 0 }")
    assert.is_nil(saved("gp", "solve", rod):find("ε"))
    contains(saved("gp", "solve", rod, "--eps", 1), "ε = 1")
  end)

  it("shows noise as flat, on the scale of the solution, but a small result as it is", function()
    local script = saved("gp", "solve", "problems/column.lua", "-T", 3, "--breakthrough", 28)
    assert.near(1.05, tonumber(script:match("set yrange %[.-:(.-)%]")), 1e-3)
    assert.is_nil(script:find("t_c"))
    script = saved("gp", "solve", "problems/column.lua", "-T", 3, "--plot", "map", "--xrange", "27:30")
    assert.near(1, tonumber(script:match("set cbrange %[.-:(.-)%]")), 1e-3)
    contains(support.run("solve", "problems/column.lua", "-T", 3, "--breakthrough", 28, "--log", "y", "--plot",
      "terminal").err, "by more than the solver's error")
    -- The spike's own error is far larger than all that is left of it.
    script = saved("gp", "solve", "tests/cases/narrow/spike.lua", "--times", 0.5)
    assert.is_true(tonumber(script:match("set yrange %[.-:(.-)%]")) < 10)
  end)

  it("keeps on its map a peak that is thinner than a pixel, or briefer", function()
    for _, source in ipairs { "a = 0.5, phi = function(s) return exp(-((s - 0.2013) / 2e-4) ^ 2) end",
        "b = 1e5, phi = 0, f = function(s, t) return math.abs(t - 0.5017) < 2e-4 and 1e5 or 0 end" } do
      local problem = support.file(("return { T = 1, eps = 1e-12, left = { slope = 0 }, right = { slope = 0 }, %s }")
        :format(source))
      assert.near(1, tonumber(saved("gp", "solve", problem, "--plot", "map"):match("set cbrange %[.-:(.-)%]")), 0.02)
    end
  end)

  it("follows a curve along a logarithmic axis, within the given ranges", function()
    local script = saved("gp", "solve", pair(), "--set", "k=3", "--species", "A", "--breakthrough", 1, "--log", "xy",
      "--xrange", "0.01:", "--yrange", "1e-5:2")
    contains(script, "set xrange [0.01:3.0]")
    contains(script, "set yrange [1e-05:2.0]")
    local points = blocks(script)[1]
    for index = 2, #points do
      local a, b = points[index - 1], points[index]
      assert.near(-3 * math.sqrt(a[1] * b[1]), math.log(a[2] * b[2]) / 2, 0.01)
    end
  end)

  it("has the size and the resolution that are asked for", function()
    for size, flags in pairs { ["1200 900"] = { "--size", "4x3in", "--dpi", 300 },
        ["800 500"] = { "--size", "800x500" }, ["600 450"] = { "--size", "10.16x7.62cm" } } do
      local width, height = (">I4I4"):unpack(saved("png", "solve", pair(), table.unpack(flags)), 17)
      assert.equal(size, width .. " " .. height)
    end
  end)

  it("is saved as a script that draws it, whatever its name", function()
    local folder = support.folder()
    layerlab.save(layerlab.solve(layerlab.load(pair())), folder .. "/|touch ran.gp", { title = "Two species" })
    contains(support.read(folder .. "/|touch ran.gp"), '"Two species"')
    assert.equal("|touch ran.gp\n|touch ran.pdf\n",
      support.shell(("cd %s && gnuplot ./*.gp && ls"):format(quote(folder))).out)
  end)

  it("is animated, with a frame for each time", function()
    local gif = saved("gif", "solve", pair(), "--times", "0:0.5:3")
    assert.same({ "GIF89a", 7 }, { gif:sub(1, 6), select(2, gif:gsub("\0\33\249\4", "")) })
  end)

  it("is refused where it cannot be drawn", function()
    local png = support.folder() .. "/u.png"
    for message, flags in pairs {
      ["--title needs a file to draw in"] = { "--title", "a" },
      ["shows one species; choose it with --species"] = { "--plot", "map", "-o", png },
      ["there is no species 'C'"] = { "--species", "C", "-o", png },
      ["its range must be above 0"] = { "--log", "y", "--yrange", "0:1", "-o", png },
      ["the x axis runs from 5 to 6"] = { "--xrange", "5:6", "-o", png },
      ["--size must be a width and a height"] = { "--size", "3", "-o", png },
      ["--xrange must be a low end and a higher one"] = { "--xrange", "2:1", "-o", png },
    } do
      contains(support.run("solve", pair(), table.unpack(flags)).err, message)
    end
  end)
end)

describe("the plots of a fit", function()
  -- u = p (1 - s) + q s. The data give p = 3 and q = 1, with a variance of 0.02 and two degrees of freedom.
  local line = support.file('return { steady = true, eps = 1, left = param("p", 1), right = param("q", 0) }')
  local data = support.file("s,u\n0,2.9\n0,3.1\n1,0.9\n1,1.1\n", "data.csv")

  it("have the regression's band, and values with the digits of their errors", function()
    local script, rows = saved("gp", "fit", line, "--data", data, "--vary", "p,q"), 0
    for s, low, high in script:match("<< END\n(.-)\nEND"):gmatch("(%S+) (%S+) (%S+)") do
      assert.near(3 - 2 * s, (low + high) / 2, 2e-3)
      assert.near(4.302653 * math.sqrt(0.01 * ((1 - s) ^ 2 + s ^ 2)), (high - low) / 2, 1e-4)
      rows = rows + 1
    end
    assert.is_true(rows > 100)
    contains(script, "(p = 3.00 ± 0.10, q = 1.00 ± 0.10)")
  end)

  it("show each parameter times the derivative in it", function()
    local drawn = blocks((saved("gp", "fit", line, "--data", data, "--vary", "p,q", "--plot", "sensitivity")))
    for block, ends in pairs { [2] = { 3, 0 }, [4] = { 0, 1 } } do
      assert.near(ends[1], drawn[block][1][2], 2e-3)
      assert.near(ends[2], drawn[block][#drawn[block]][2], 2e-3)
    end
    contains(support.run("solve", line, "--plot", "sensitivity", "-o", support.folder() .. "/s.gp").err, "of a fit")
  end)

  it("have a curve for each experiment, however many there are", function()
    local source = support.file('return { steady = true, eps = 1, left = param("g", 1), right = param("q", 0) }')
    for _, count in ipairs { 2, 14 } do
      local lines = { "g,s,u" }
      for g = 1, count do
        lines[g + 1] = ("%d,0.5,%g"):format(g, g / 2 + 1 + g % 2 / 10)
      end
      for _, kind in ipairs { "profile", "sensitivity" } do
        contains(saved("svg", "fit", source, "--data", support.file(table.concat(lines, "\n"), "data.csv"), "--by", "g",
          "--vary", "q", "--plot", kind), count == 2 and "g = 2" or ">13<")
      end
    end
  end)
end)

describe("a comparison", function()
  it("has one table, one plot and one record", function()
    local flags = { "solve", pair(), "--compare", "k=0.5,2", "--at", "1,1", "--format", "csv" }
    local rows = support.csv(support.output(table.unpack(flags)))
    assert.same({ 0.5, 2 }, { rows[1].k, rows[2].k })
    assert.near(math.exp(-2), rows[2].A, 1e-6)
    contains(saved("svg", table.unpack(flags)), "B, k = 0.5")
    contains(support.output("replay", select(2, saved("json", table.unpack(flags)))), "over 4 values")
  end)

  it("takes eps, and a parameter that is no number", function()
    local path = support.file(
      'return { steady = true, eps = 1, left = 1, right = 0, a = param("way", "on") == "on" and 1 or 0 }')
    local rows = support.csv(support.output("solve", path, "--compare", "eps=1,2^-2", "--at", 0.5, "--format", "csv"))
    assert.near(1 / (1 + math.exp(-2)), rows[2].u, 1e-6)
    contains(support.output("solve", path, "--compare", "way=on,off", "--at", 0.5, "--format", "csv"), "\noff,0.5,0.")
    contains(support.run("solve", path, "--compare", "wax=1,2").err, "no parameter 'wax'; did you mean 'way'?")
  end)
end)

describe("an output without an ending", function()
  it("takes the format of --format, and is written once", function()
    local result = support.run("solve", pair(), "--at", "1,0", "--format", "csv", "-o", "/dev/stdout",
      "-o", "/dev/stderr")
    assert.same({ "s,t,A,B\n1,0,1,0\n", "s,t,A,B\n1,0,1,0\n" }, { result.out, result.err })
    assert.equal(2, support.run("solve", pair(), "-o", "/dev/stdout").status)
  end)
end)

describe("a plot of long data", function()
  local RECORD = [[
local rows = {}
for day = 0, 200 do rows[day + 1] = { day, day % 2 } end
return { T = 200, eps = 1e-3, a = 1, phi = 0, left = tabulated(rows, { stepped = true }), right = { slope = 0 } }]]

  local function script(...)
    return (saved("gp", "solve", support.file(RECORD), "--tol", 1e-3, ...))
  end

  it("zooms on none of many arrivals, unless asked to", function()
    assert.is_nil(script("--breakthrough", 0.5):find("arrival"))
    assert.equal(2, select(2, script("--breakthrough", 0.5, "--zooms", 2):gsub("t_c = ", "")))
  end)

  it("marks fronts on the map only where their paths can be seen", function()
    assert.is_nil(script("--plot", "map"):find("front"))
    contains(script("--plot", "map", "--yrange", "0:5"), "front")
  end)

  it("warns that a surface leaves out peaks", function()
    contains(support.run("solve", support.file(RECORD), "--tol", 1e-3, "--plot", "surface",
      "-o", support.folder() .. "/surface.gp").err, "leaves out most peaks")
  end)
end)
