local layerlab = require "layerlab"
local support = require "support"

local erfc, exp, sqrt, quote = layerlab.erfc, math.exp, math.sqrt, support.quote

local GALLERY = support.shell("pwd").out:gsub("\n", "") .. "/problems/"

local function loaded(name, params)
  return layerlab.load(GALLERY .. name .. ".lua", params)
end

local function solved(name, params)
  return layerlab.solve(loaded(name, params))
end

-- A unit step down that has moved to d and spread for a time t.
local function front(s, d, eps, t)
  return erfc((s - d) / (2 * sqrt(eps * t))) / 2
end

-- u on a half-line, a time t after the inlet went from 0 to 1.
local function inlet(s, t, a, eps)
  local width = 2 * sqrt(eps * t)
  return front(s, a * t, eps, t) + exp(-((s - a * t) / width) ^ 2) * layerlab.erfcx((s + a * t) / width) / 2
end

-- u at the outlet of reactor.lua in its steady state.
local function outlet(rate)
  local eps = 0.02
  local q = sqrt(1 + 4 * rate * eps)
  return 4 * q * exp((1 - q) / (2 * eps)) / ((1 + q) ^ 2 - (1 - q) ^ 2 * exp(-q / eps))
end

describe("the gallery", function()
  local manual = support.read("docs/guides/gallery.md")
  for name in support.shell("ls problems").out:gmatch("(%S+%.lua)") do
    it("solves " .. name .. " with no warning and no stray file, and lists it", function()
      local folder = quote(support.folder())
      local result = support.shell(("cd %s && %s"):format(folder, support.command("solve", GALLERY .. name)))
      assert.same({ 0, "" }, { result.status, result.err })
      assert.equal("", support.shell("ls -A " .. folder).out)
      support.contains(manual, "`" .. name .. "`")
    end)
  end

  it("gains on the Shishkin mesh with the Bakhvalov-type one", function()
    local options = { eps = 2^-20, N = { 256, 512 } }
    local graded = layerlab.study(loaded("bakhvalov"), options).uniform
    local plain = layerlab.study(loaded("example1"), options).uniform
    assert.is_true(graded.D[2] < plain.D[2] / 2)
    assert.is_true(graded.P[1] > 0.9 and plain.P[1] < 0.8)
  end)

  it("has exact solutions that the adaptive scheme confirms", function()
    for _, name in ipairs { "singular-functions", "boundary-layer", "turning-point" } do
      for _, eps in ipairs { 1, 2^-12 } do
        assert.near(0, layerlab.solve(loaded(name), { eps = eps, tol = 1e-6 }).true_error, 2e-6)
      end
    end
  end)

  it("converges uniformly with the fixed scheme where phi is smooth, or a depends on t alone", function()
    assert.equal("fixed", solved("boundary-layer").settings.scheme)
    for _, name in ipairs { "boundary-layer", "accelerating-flow" } do
      local study = layerlab.study(loaded(name), { scheme = "fixed", eps = { 1, 2^-10, 2^-20 }, N = { 128, 256 } })
      assert.is_true(study.uniform.P[1] > 0.7 and study.uniform.D[2] < 5e-3)
    end
  end)

  it("stops when the front reaches the sensor", function()
    local output = support.output("solve", GALLERY .. "hooks.lua", "--set", "sensor=0.5")
    assert.near(2 * math.log(1.9 / 1.5), tonumber(output:match("at t = ([%d.]+), after")), 1 / 256)
  end)

  it("matches the closed forms", function()
    assert.near(inlet(0.699, 0.7, 1, 1e-5), solved("pulse"):at(0.699, 0.8), 1e-6)
    assert.near(0.3, solved("pulse", { duration = 0.3 }):integral(0.8), 1e-6)
    assert.near(exp(-0.7) * front(0.401, 0.4, 1e-6, 1), solved("slug"):at(0.401, 1), 1e-6)
    assert.near(inlet(11, 5, 2, 1), solved("column"):at(11, 5), 1e-6)
    local tide = solved("reversing-flow")
    assert.near(front(0.62, 0.3 + 1 / math.pi, 1e-5, 0.5), tide:at(0.62, 0.5), 1e-6)
    assert.near(front(0.302, 0.3, 1e-5, 1), tide:at(0.302, 1), 1e-6)
  end)

  it("holds all the rain that has fallen, and displaces the weaker solute", function()
    local soil = solved("infiltration")
    assert.near(10 * 0.2 + 20 * 0.1, soil:mass() - soil:mass(0), 2e-3)
    -- The front of B moves at 1 / 3. Across it, the balance of A is 3 (A - 0.5) = A + 2 A / (1 + A) - 5 / 6.
    assert.near((1 + sqrt(13)) / 6, solved("chromatography").species.A:at(1, 2.6), 1e-4)
  end)

  it("carries each measured value downstream", function()
    local river = solved("measured-inlet")
    local travel = math.log(750 / 600) / 0.15
    assert.near(4.2, river:at(1000, 1.25 + travel), 1e-4)
    assert.near(6.8, river:at(1000, 2.75 + travel), 1e-4)
  end)
end)

describe("the gallery's scripts", function()
  -- The output under `layerlab run`, from another folder. The stock interpreter must give the same.
  local function output_of(name)
    local script = GALLERY .. "scripts/" .. name
    local result = support.shell(("cd %s && %s"):format(quote(support.folder()), support.command("run", script)))
    assert.same({ 0, "" }, { result.status, result.err })
    if not support.sanitized then
      local stock = support.shell(("cd %s && LUA_PATH_5_4='../../lua/?.lua;../../lua/?/init.lua;;' LUA_CPATH_5_4=%s "
        .. "lua5.4 %s"):format(quote(GALLERY .. "scripts"), quote(support.build .. "/lib/?.so;;"), name))
      assert.equal(result.out, stock.out, stock.err)
    end
    return result.out
  end

  it("sweep the reactor to its steady states", function()
    local rows = support.csv(output_of("sweep.lua"))
    assert.equal(6, #rows)
    for _, row in ipairs(rows) do
      assert.near(outlet(row.rate), row.outlet, 2e-6)
    end
  end)

  it("raise the order from 1 to 2 by extrapolation", function()
    local rows = support.csv(output_of("richardson.lua"))
    local coarse, fine = rows[#rows - 1], rows[#rows]
    assert.near(1, math.log(coarse.error / fine.error, 2), 0.05)
    assert.near(2, math.log(coarse.extrapolated_error / fine.extrapolated_error, 2), 0.1)
  end)

  it("recover the dispersivity, from noisy data and from exact data", function()
    local function fitted(output) return tonumber(output:match("dispersivity (%S+)")) end
    assert.near(0.8, fitted(output_of("fit.lua")), 0.03)
    local lines = { "s,t,u" }
    for t = 1, 10 do
      lines[t + 1] = ("10,%d,%.8f"):format(t, inlet(10, t, 2, 2 * 0.25))
    end
    local data = support.file(table.concat(lines, "\n"), "data.csv")
    assert.near(0.25, fitted(support.output("run", GALLERY .. "scripts/fit.lua", data)), 1e-3)
  end)
end)
