-- What a fit says beyond its parameters, against the closed forms of a model that is linear in them.
local layerlab = require "layerlab"
local serial = require "layerlab.fit.serial"
local statistics = require "layerlab.fit.statistics"
local support = require "support"

local contains = support.contains

-- u = gain p (1 - s) + q s
local LINE = [[
local gain = param("gain", 1) * (param("way", "up") == "up" and 1 or -1)
return { steady = true, eps = 1, left = gain * param("p", 1) * param("twin", 1), right = param("q", 0) }]]

-- Student's t for 10 degrees of freedom.
local T10 = 2.228139

local function normal()
  return math.sqrt(-2 * math.log(1 - math.random())) * math.cos(2 * math.pi * math.random())
end

local function fitted(source, options)
  options.warn, options.vary = function() end, options.vary or { "p", "q" }
  return layerlab.fit(layerlab.load(support.file(source)), options)
end

-- Twelve weighted measurements from two experiments.
local function two_experiments()
  math.randomseed(4)
  local rows = {}
  for index = 1, 12 do
    local s, gain, sigma = math.random(), 1 + index % 2, 0.05 * (1 + index % 3)
    rows[index] = { s = s, gain = gain, sigma = sigma, u = 3 * gain * (1 - s) - 2 * s + sigma * normal() }
  end
  return rows
end

-- The regression by the normal equations: the sum of squares, and the value and half-width of a p + b q.
local function regression(rows)
  local aa, ab, bb, au, bu, sum = 0, 0, 0, 0, 0, 0
  for _, row in ipairs(rows) do
    local w, a, b = row.sigma ^ -2, row.gain * (1 - row.s), row.s
    aa, ab, bb, au, bu = aa + w * a * a, ab + w * a * b, bb + w * b * b, au + w * a * row.u, bu + w * b * row.u
  end
  local determinant = aa * bb - ab * ab
  local p, q = (bb * au - ab * bu) / determinant, (aa * bu - ab * au) / determinant
  for _, row in ipairs(rows) do
    sum = sum + ((row.u - p * row.gain * (1 - row.s) - q * row.s) / row.sigma) ^ 2
  end
  return sum, function(a, b)
    return a * p + b * q, T10 * math.sqrt(sum / 10 * (a * a * bb - 2 * a * b * ab + b * b * aa) / determinant)
  end
end

local function assert_interval(value, half, found, low, high)
  assert.near(value, found, 0.01 * half)
  assert.near(half, (high - low) / 2, 1e-4 * half)
end

describe("a fit of two experiments", function()
  local rows = two_experiments()
  local sum, exact = regression(rows)
  local fit = fitted(LINE, { data = rows, by = "gain", also = { "slope" },
    points = { { s = 0.3, gain = 5 }, { s = 0.9, gain = 1 }, { s = 0, gain = 5 } } })

  it("has the regression's parameters and AIC", function()
    local p, value, half = fit.parameters.p, exact(1, 0)
    assert.same({}, fit.warnings)
    assert_interval(value, half, p.value, p.low, p.high)
    assert.near(12 * math.log(sum / 12) + 4, fit.aic, 1e-3)
    assert.same({ { gain = 2 }, 6, 1 }, { fit.experiments[1].params, fit.experiments[1].count,
      fit.solutions[2].settings.params.gain })
  end)

  it("has its intervals at the measurements, and at points of other experiments", function()
    for index, point in ipairs(fit.points) do
      local value, half = exact(rows[index].gain * (1 - point.s), point.s)
      assert_interval(value, half, point.fitted, point.low, point.high)
    end
    for index, s in ipairs { 0.3, 0.9, 0 } do
      local found, gain = fit.predictions[index], index == 2 and 1 or 5
      local value, half = exact(gain * (1 - s), s)
      assert_interval(value, half, found.u, found.low, found.high)
      value, half = exact(-gain, 1)
      assert_interval(value, half, found.slope, found.slope_low, found.slope_high)
    end
  end)

  it("has a record that replays, and that shows a changed prediction", function()
    local record = support.json(fit:format("json"))
    assert.is_true(layerlab.replay(support.file(fit:format("json"), "fit.json")).agrees)
    record.predictions[2].high = record.predictions[2].high + 0.1
    assert.is_false(layerlab.replay(support.file(require("dkjson").encode(record), "fit.json")).agrees)
  end)
end)

describe("a prediction", function()
  it("holds the true value about 95% of the time, and white noise seldom brings a warning", function()
    -- u = g cosh(sqrt(k) (1 - s)) / cosh(sqrt(k)), measured up to s = 0.7.
    local problem = layerlab.load(support.file(
      'return { steady = true, eps = 1, b = param("k", 4), left = param("g", 2), right = { slope = 0 } }'))
    local held, warned, rounds = 0, 0, support.sanitized and 40 or 150
    math.randomseed(5)
    for _ = 1, rounds do
      local rows = {}
      for index = 1, 8 do
        local s = (index - 1) / 10
        rows[index] = { s = s, u = 2 * layerlab.cosh(2 * (1 - s)) / layerlab.cosh(2) + 0.02 * normal() }
      end
      local fit = layerlab.fit(problem, { data = rows, vary = { "k", "g" }, threads = 1, points = { 1 } })
      local truth, found = 2 / layerlab.cosh(2), fit.predictions[1]
      held, warned = held + (found.low < truth and truth < found.high and 1 or 0), warned + #fit.warnings
    end
    assert.near(0.95, held / rounds, 2.5 * math.sqrt(0.95 * 0.05 / rounds))
    assert.is_true(warned <= 1)
  end)

  it("has an interval if it depends only on what is determined, and else none", function()
    local rows = { { s = 0, u = 2.9 }, { s = 0, u = 3.1 }, { s = 0, u = 3 }, { s = 0, u = 3.2 }, { s = 0, u = 2.8 } }
    local fit = fitted(LINE, { data = rows, vary = { "p", "twin", "q" }, points = { 0, 0.5 } })
    -- The mean of five, with the two degrees of freedom that three parameters leave.
    assert_interval(3, 4.302653 * math.sqrt(0.1 / 2 / 5), fit.predictions[1].u, fit.predictions[1].low,
      fit.predictions[1].high)
    assert.equal(math.huge, fit.predictions[2].high)
    contains(fit.warnings[#fit.warnings], "point 2: this prediction has no interval")
  end)
end)

describe("correlated residuals", function()
  -- The verdict on the residuals of a straight line through these errors.
  local function judged(errors)
    local count, ones, ramp, neighbours, residuals = #errors, {}, {}, {}, {}
    for index = 1, count do
      ones[index], ramp[index], neighbours[index - 1] = 1, index - (count + 1) / 2, { index - 1, index }
    end
    local squares, dot = statistics.dot(ramp, ramp), statistics.dot
    local mean, slope = dot(errors, ones) / count, dot(errors, ramp) / squares
    for index, error in ipairs(errors) do
      residuals[index] = error - mean - slope * ramp[index]
    end
    return select(2, serial(residuals, neighbours, { { column = ones }, { column = ramp } },
      { { 1 / count, 0 }, { 0, 1 / squares } }))
  end

  local function rate(count, memory, size)
    local found, rounds = 0, 1000
    for _ = 1, rounds do
      local errors, last = {}, normal()
      for index = 1, count do
        last = memory * last + math.sqrt(1 - memory ^ 2) * normal()
        errors[index] = last * (size and size(index) or 1)
      end
      found = found + (judged(errors) and 1 or 0)
    end
    return found / rounds
  end

  it("are found where they are, and not in independent errors of even or uneven size", function()
    math.randomseed(6)
    assert.is_true(rate(15, 0) < 0.005 and rate(60, 0) < 0.005)
    assert.is_true(rate(60, 0, function(index) return math.exp(-((index - 30) / 5) ^ 2) + 0.01 end) < 0.02)
    assert.is_true(rate(60, 0.7) > 0.9)
  end)

  it("are looked for along each curve, whatever the order of the rows, and not in the solver's error", function()
    local rows, exact = {}, {}
    for index = 1, 40 do
      local s, gain = 7 * index % 41 / 41, index % 2 == 0 and 1 or 2
      rows[index] = { s = s, gain = gain, u = gain * (1 - s) + (gain - 1.5) * s * (1 - s) }
      exact[index] = { s = s, u = layerlab.sinh(2 * (1 - s)) / layerlab.sinh(2) }
    end
    local fit = fitted(LINE, { data = rows, by = "gain" })
    contains(fit.warnings[1], "the residuals are correlated")
    assert.is_true(fit.converged and fit.autocorrelation > 0.9)
    assert.is_false(fitted('return { steady = true, eps = 1, b = param("k", 3), left = 1, right = 0 }',
      { data = exact, vary = "k" }).autocorrelated)
  end)
end)

describe("layerlab fit --by", function()
  local problem, folder = support.file(LINE), support.folder()
  local data = support.file("way,gain (-),s,u\nup,1,0,3.1\nup,1,1,-2\n=down,2,0,-6\n=down,2,0.5,-4.1\nup,1.0,0,2.9\n",
    "data.csv")

  local function run(...) return support.run("fit", problem, "--data", data, "--vary", "p,q", ...) end

  it("takes numbers and words, and writes the residuals and the predictions", function()
    local result = run("--by", "gain,way", "--points", support.file("s,way,gain\n0,up,4\n", "points.csv"),
      "--residuals", folder .. "/r.csv", "--predictions", folder .. "/p.csv", "-o", folder .. "/fit.tex")
    assert.same({ 0, "" }, { result.status, result.err })
    contains(result.out, "5 measurements from 2 experiments")
    local row = support.csv(support.read(folder .. "/r.csv"))[3]
    assert.same({ 2, "'=down", 0, -6 }, { row.gain, row.way, row.s, row.measured })
    assert.near(row.measured - row.fitted, row.residual, 1e-12)
    -- The normal equations are 7 p - q / 2 = 22.1 and 5 q / 4 - p / 2 = -4.05.
    assert.near(4 * 25.6 / 8.5, support.csv(support.read(folder .. "/p.csv"))[1].u, 0.002)
    assert.equal(0, support.shell(("cd %s && pdflatex -halt-on-error fit.tex"):format(support.quote(folder))).status)
  end)

  it("says which value a point has if it gives none, unless --set does", function()
    contains(run("--by", "gain,way", "--set", "way=up", "--at", 0).err, "--at 0: the point gives no 'gain', so the")
    assert.equal("", run("--by", "gain,way", "--set", "way=up", "--set", "gain=3", "--at", 0).err)
  end)

  it("refuses what it cannot do", function()
    for message, flags in pairs {
      ["no parameter 'gian' for a column to set; did you mean 'gain'?"] = { "--by", "gian" },
      ["data.csv:1: no header names the column 'twin'"] = { "--by", "twin" },
      ["it is named twice"] = { "--by", "gain,gain" },
      ["'gain' cannot both be varied and be set by a column"] = { "--by", "gain", "--vary", "gain" },
      ["--at 2: s = 2 is outside"] = { "--at", 2 },
      ["predictions need points"] = { "--predictions", folder .. "/none.csv" },
      ["is an input of this run"] = { "--residuals", data },
    } do
      contains(run(table.unpack(flags)).err, message)
    end
    contains(support.failure(fitted, LINE, { data = { { s = 0, u = 1 } }, by = "gain" }),
      "row 1: the measurement needs")
  end)
end)
