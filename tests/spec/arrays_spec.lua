-- Quantities, crossings, moments and grids as they reach the user: in tables, arrays, records, plots and fits.
local layerlab = require "layerlab"
local support = require "support"

local contains, exp, output, pi = support.contains, math.exp, support.output, math.pi

-- u = exp(-D pi^2 t) sin(pi s)
local SINE = support.file([[return { eps = param("D", 0.1), T = 1, left = 0, right = 0, tol = 1e-6,
  phi = function(s) return sin(pi * s) end }]])

local function height(t, D) return exp(-(D or 0.1) * pi * pi * t) end

local function crc32(bytes)
  local sum = 0xFFFFFFFF
  for index = 1, #bytes do
    sum = sum ~ bytes:byte(index)
    for _ = 1, 8 do
      sum = sum >> 1 ~ (sum & 1) * 0xEDB88320
    end
  end
  return sum ~ 0xFFFFFFFF
end

-- Reads a zip file from its directory, as NumPy does, and gives each array's shape and numbers.
local function unzipped(path)
  local bytes, arrays = support.read(path), {}
  local mark, count, at = string.unpack("<c4xxxxxxI2xxxxI4", bytes, #bytes - 21)
  assert.equal("PK\5\6", mark)
  for _ = 1, count do
    local sum, size, length, start = string.unpack("<I4I4xxxxI2" .. ("x"):rep(12) .. "I4", bytes, at + 17)
    local name, content = bytes:sub(at + 47, at + 46 + length), bytes:sub(start + 31 + length):sub(1, size)
    assert.same({ "PK\3\4", sum }, { bytes:sub(start + 1, start + 4), crc32(content) })
    local header, first = string.unpack("<s2", content, 9)
    assert.equal(1, first % 64)
    local array = { shape = header:match("'descr': '<f8', 'fortran_order': False, 'shape': (%b())") }
    for place = first, size, 8 do
      array[#array + 1] = string.unpack("<d", content, place)
    end
    arrays[name], at = array, at + 46 + length
  end
  return arrays
end

describe("a grid", function()
  it("is the same in JSON, CSV and .npz, with a row for each time", function()
    local folder = support.folder()
    local grid = support.json(output("solve", SINE, "--grid", "5x3", "--also", "slope", "--format", "json",
      "-o", folder .. "/u.npz", "-o", folder .. "/u.csv")).grid
    local arrays, rows = unzipped(folder .. "/u.npz"), support.csv(support.read(folder .. "/u.csv"))
    assert.same({ { 0, 0.25, 0.5, 0.75, 1 }, { 0, 0.5, 1 } }, { grid.s, grid.t })
    assert.same({ shape = "(3,)", 0, 0.5, 1 }, arrays["t.npy"])
    assert.same({ "(3, 5)", 15 }, { arrays["u.npy"].shape, #rows })
    for index, row in ipairs(rows) do
      local j, i = (index - 1) // 5 + 1, (index - 1) % 5 + 1
      assert.same({ s = grid.s[i], t = grid.t[j], u = grid.u[j][i], slope = grid.slope[j][i] }, row)
      assert.same({ row.u, row.slope }, { arrays["u.npy"][index], arrays["slope.npy"][index] })
      assert.near(height(row.t) * math.sin(pi * row.s), row.u, 1e-6)
      assert.near(height(row.t) * pi * math.cos(pi * row.s), row.slope, 4e-6)
    end
  end)

  it("has an axis for a comparison, and none for the time of a steady problem", function()
    local path = support.folder() .. "/u.npz"
    output("solve", SINE, "--compare", "D=0.1,0.2", "--grid", "3x2", "-o", path)
    local arrays = unzipped(path)
    assert.same({ "(2, 2, 3)", 0.2 }, { arrays["u.npy"].shape, arrays["values.npy"][2] })
    assert.near(height(1, 0.2), arrays["u.npy"][11], 1e-6)
    output("solve", support.file("return { steady = true, eps = 1, left = 0, right = 2 }"), "-o", path)
    arrays = unzipped(path)
    assert.same({ "(201,)" }, { arrays["u.npy"].shape, arrays["t.npy"] })
    assert.near(1, arrays["u.npy"][101], 1e-9)
  end)

  it("is refused if it has no size", function()
    for size, status in pairs { ["1x5"] = 2, ["5x"] = 2, ["2.5x3"] = 2, ["5"] = 1, ["5x1"] = 1 } do
      assert.equal(status, support.run("solve", SINE, "--grid", size).status, size)
    end
  end)
end)

describe("crossings and moments", function()
  it("are in the text, and each is a table of CSV", function()
    local words = { "solve", SINE, "--times", "0.5", "--crossing", "0.5", "--moments" }
    assert.matches("\ncrossings\n +s +t +level +rising\n0%.305%d+ +0%.5 +0%.5 +yes\n", output(table.unpack(words)))
    local rows = support.csv(output("solve", SINE, "--compare", "D=0.05,0.2", "--breakthrough", 0.5, "--crossing", 0.75,
      "--format", "crossings"))
    for index, D in ipairs { 0.05, 0.2 } do
      assert.same({ D, 0.5, "false" }, { rows[index].D, rows[index].s, rows[index].rising })
      assert.near(math.log(4 / 3) / (D * pi * pi), rows[index].t, 1e-6)
    end
    local moments = support.csv(output("solve", SINE, "--format", "moments"))[1]
    assert.near(2 / pi * height(1), moments.area, 1e-6)
    assert.near(0.25 - 2 / pi ^ 2, moments.variance, 1e-7)
    contains(support.run("solve", SINE, "--moments", "--format", "csv").err, "use --format moments")
  end)

  it("choose the adaptive scheme, unless a mesh is given; and a default mesh is checked for them", function()
    local function run(...) return support.run("solve", "problems/example2.lua", "--crossing", 0, ...) end
    contains(run().out, "adaptive, because what is asked for")
    contains(run("-N", 64).out, "tracked")
    local pulse = support.file([[return { eps = 2e-3, a = 1, T = 0.5, left = 0, right = 0,
      phi = function(s) return exp(-(s - 0.3)^2 / 0.01) end }]])
    contains(support.run("solve", pulse, "--scheme", "fixed", "--moments").err, "too coarse")
  end)

  it("see a pulse that passes within one step of tracked", function()
    local solution = layerlab.solve({ eps = 1e-14, a = 1, T = 1, phi = 0, right = 0, domain = { 0, 2 },
      left = function(t) return t > 0.2 and t < 0.2001 and 1 or 0 end },
      { scheme = "tracked", N = 16, breakthrough = 0.33, times = 1, crossing = 0.5, also = { "passed" },
        warn = function() end })
    assert.equal(2, #solution.crossings)
    assert.near(0.5301, solution.crossings[2].t, 1e-9)
    assert.near(1e-4, solution.points[1].passed, 1e-8)
  end)
end)

describe("a record", function()
  local function recorded(...)
    return support.json(output("solve", SINE, "--also", "flux,passed,mass", "--crossing", 0.5, "--moments", "--grid",
      "3x2",
      "--format", "json", ...))
  end
  local function status(record) return support.run("replay", support.file(require("dkjson").encode(record))).status end

  it("of profiles, of a curve or of a comparison is reproduced", function()
    assert.equal(0, status(recorded("--times", "0,0.5", "--at", "0.1,0.2")))
    assert.equal(0, status(recorded("--compare", "D=0.1,0.2")))
  end)

  it("is not if any of what was asked for has changed", function()
    local original = require("dkjson").encode(recorded("--breakthrough", 0.25, "--times", "0.5,1"))
    assert.equal(0, status(support.json(original)))
    for _, spoil in ipairs {
      function(record) record.points[2].passed = record.points[2].passed + 1e-4 end,
      function(record) record.crossings[1].t = record.crossings[1].t + 1e-4 end,
      function(record) record.moments[1].variance = nil end,
      function(record) record.grid.flux[2][1] = "text" end,
      function(record) record.crossings = {} end,
    } do
      local record = support.json(original)
      spoil(record)
      assert.equal(1, status(record))
    end
  end)
end)

describe("a plot", function()
  -- The lowest and the highest value of the curves in a saved script.
  local function drawn(...)
    local path, low, high = support.folder() .. "/u.gp", math.huge, -math.huge
    output("solve", SINE, "--zooms", 0, "-o", path, ...)
    for value in support.read(path):gmatch("\n[-%d.e]+ ([-%d.e]+)") do
      low, high = math.min(low, tonumber(value)), math.max(high, tonumber(value))
    end
    return low, high, support.read(path)
  end

  for name, case in pairs { slope = { -pi, pi, "slope" }, flux = { -0.1 * pi, 0.1 * pi, "flux" },
    mass = { 2 / pi * height(1), 2 / pi, "mass" }, passed = { (height(1) - 1) / pi, (1 - height(1)) / pi,
        "amount passed" } } do
    it("shows " .. name .. " in place of u", function()
      local low, high, script = drawn("--show", name)
      assert.near(case[1], low, 1e-4)
      assert.near(case[2], high, 1e-4)
      contains(script, case[3])
    end)
  end

  it("refuses what it cannot show", function()
    local path = support.folder() .. "/u.gp"
    contains(support.run("solve", SINE, "--show", "mass", "--plot", "map", "-o", path).err, "only be drawn against t")
    contains(support.run("solve", SINE, "--show", "flowing", "-o", path).err, "a + v, which is 0")
    contains(support.run("solve", SINE, "--show", "flux").err, "--show needs a file to draw in")
  end)
end)

describe("a fit", function()
  for header, value in pairs {
    ["t,mass"] = function(t) return 2 / pi * height(t, 0.25) end,
    ["t,Passed (mg)"] = function(t) return (1 - height(t, 0.25)) / pi end,
  } do
    it("takes a table headed " .. header, function()
      local lines = { header }
      for index = 1, 5 do
        lines[index + 1] = ("%g,%.7f"):format(index / 5, value(index / 5))
      end
      local fit = layerlab.fit(layerlab.load(SINE), { data = support.file(table.concat(lines, "\n"), "data.csv"),
        vary = "D",
        breakthrough = header ~= "t,mass" and 1 or nil, threads = 1, warn = function() end })
      assert.near(0.25, fit.parameters.D.value, 1e-5)
    end)
  end
end)

describe("too much", function()
  it("is refused before it is made", function()
    for _, words in ipairs { { "--grid", "6000x6000" }, { "--breakthrough", "0:1/5999:1", "--times", "0:1/5999:1" },
      { "--grid", "3000x3000", "--compare", "D=1,2,3,4" }, { "--grid", "99999999999x99999999999" } } do
      local result = support.shell("ulimit -t 5; " .. support.command("solve", SINE, table.unpack(words)))
      assert.matches("are asked for, and the limit is %d+", result.err)
    end
  end)

  it("includes jumps in s beyond the limit", function()
    for field, term in pairs { phi = "", k = "1 +", f = "t *" } do
      local path = support.file(("return { eps = 1, T = 1, a = 1, left = 0, right = 0, %s\n%s = function(s%s) "
        .. "return %s (math.floor(s * 20000) %% 2) end }"):format(field == "phi" and "" or "phi = 0,", field,
        field == "f" and ", t" or "", term))
      contains(support.run("solve", path, "--tol", 1e-3, "--time-limit", 30).err,
        (":2: %s is too rough to follow: it has 19999 jumps and kinks, and the limit is 2000"):format(field))
    end
  end)
end)
