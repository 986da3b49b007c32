-- Fits, against closed forms: linear regression, and a step that enters a half-line.
local layerlab = require "layerlab"
local statistics = require "layerlab.fit.statistics"
local support = require "support"

local contains = support.contains

local COLUMN = [[
local v, D, R = param("v", 1.5), param("D", 0.3), param("R", 1)
local height, unused = param("height", 1), param("unused", 4)
return { domain = { 0, 60 }, T = 10, a = v, eps = D, c = R, phi = 0, left = height, right = { slope = 0 } }
]]

-- u = p + (q - p) s
local LINE = 'return { steady = true, eps = 1, left = param("p", 1), right = param("q", 0) }'

local function step(s, t, v, D)
  local behind, ahead = (s - v * t) / (2 * math.sqrt(D * t)), (s + v * t) / (2 * math.sqrt(D * t))
  return (layerlab.erfc(behind) + math.exp(-behind ^ 2) * layerlab.erfcx(ahead)) / 2
end

local function normal()
  return math.sqrt(-2 * math.log(1 - math.random())) * math.cos(2 * math.pi * math.random())
end

local function curve(noise, height)
  math.randomseed(3)
  local rows = {}
  for index = 1, 30 do
    local t = 2 + index / 5
    rows[index] = { s = 10, t = t, u = (height or 1) * (step(10, t, 2, 0.5) + noise * normal()) }
  end
  return rows
end

local function fitted(source, params, options)
  options.warn = function() end
  return layerlab.fit(layerlab.load(support.file(source), params), options)
end

-- The weighted least-squares line through rows, by the normal equations.
local function regression(rows)
  local pp, pq, qq, pu, qu, sum = 0, 0, 0, 0, 0, 0
  for _, row in ipairs(rows) do
    local w, a, b = (row.sigma or 1) ^ -2, 1 - row.s, row.s
    pp, pq, qq, pu, qu = pp + w * a * a, pq + w * a * b, qq + w * b * b, pu + w * a * row.u, qu + w * b * row.u
  end
  local determinant = pp * qq - pq * pq
  local p, q = (qq * pu - pq * qu) / determinant, (pp * qu - pq * pu) / determinant
  for _, row in ipairs(rows) do
    sum = sum + ((row.u - p - (q - p) * row.s) / (row.sigma or 1)) ^ 2
  end
  return { p = p, q = q, sum = sum, error_of_p = math.sqrt(sum / (#rows - 2) * qq / determinant),
    correlation = -pq / math.sqrt(pp * qq) }
end

describe("Student's t", function()
  it("is that of the tables", function()
    for freedom, expected in pairs { 12.7062, 4.3027, 3.1824, [10] = 2.2281, [33] = 2.0345, [1000] = 1.9623 } do
      assert.near(expected, statistics.student(0.95, freedom), 1e-4)
    end
  end)
end)

describe("a fit", function()
  it("of a line is the regression, with weights and without", function()
    math.randomseed(1)
    for round = 1, 6 do
      local rows, mean, total = {}, 0, 0
      for index = 1, 12 do
        local s = math.random()
        rows[index] = { s = s, u = 3 - 5 * s + 0.1 * normal(), sigma = round % 2 == 0 and 0.05 + s or nil }
        mean = mean + rows[index].u / 12
      end
      local fit, expected = fitted(LINE, {}, { data = rows, vary = { "p", "q" } }), regression(rows)
      local p = fit.parameters.p
      assert.same({}, fit.warnings)
      assert.near(expected.p, p.value, 0.02 * expected.error_of_p)
      assert.near(expected.error_of_p, p.standard_error, 1e-4 * expected.error_of_p)
      assert.near(2.2281, (p.high - p.value) / p.standard_error, 1e-4)
      assert.near(expected.correlation, fit.correlation.q.p, 1e-5)
      for _, row in ipairs(round % 2 == 1 and rows or {}) do
        total = total + (row.u - mean) ^ 2
      end
      if total > 0 then
        assert.near(math.sqrt(expected.sum / 12), fit.rms, 1e-5)
        assert.near(1 - expected.sum / total, fit.r_squared, 1e-6)
      end
    end
  end)

  it("takes slopes and fluxes as measurements, and its record is reproduced", function()
    local rows = { { s = 0.2, u = 2 }, { s = 0.5, slope = -5.1 }, { s = 0.9, flux = 4.9 } }
    local fit = fitted(LINE, {}, { data = rows, vary = { "p", "q" } })
    assert.near(3, fit.parameters.p.value, 1e-3)
    assert.near(-2, fit.parameters.q.value, 1e-3)
    assert.equal("flux", fit.points[3].quantity)
    assert.is_true(layerlab.replay(support.file(fit:format("json"), "fit.json"), { warn = function() end }).agrees)
  end)

  it("has intervals that hold the true value about 95% of the time", function()
    -- u = g cosh(sqrt(k) (1 - s)) / cosh(sqrt(k)). With 8 points, 1.96 errors would hold it 90% of the time.
    local problem = layerlab.load(support.file(
      'return { steady = true, eps = 1, b = param("k", 4), left = param("g", 2), right = { slope = 0 } }'))
    local held, rounds = 0, support.sanitized and 40 or 250
    math.randomseed(2)
    for _ = 1, rounds do
      local rows = {}
      for index = 1, 8 do
        local s = (index - 1) / 7
        rows[index] = { s = s, u = 2 * layerlab.cosh(2 * (1 - s)) / layerlab.cosh(2) + 0.02 * normal() }
      end
      local found = layerlab.fit(problem, { data = rows, vary = { "k", "g" }, threads = 1 }).parameters
      for name, truth in pairs { k = 4, g = 2 } do
        held = held + (found[name].low < truth and truth < found[name].high and 1 or 0)
      end
    end
    assert.near(0.95, held / (2 * rounds), 2.5 * math.sqrt(0.95 * 0.05 / (2 * rounds)))
  end)

  it("ends at the closed form's minimum, with its standard errors, however small the scatter is", function()
    for _, noise in ipairs { 0.05, 2e-3, 1e-4 } do
      local rows = curve(noise)
      local found = fitted(COLUMN, {}, { data = rows, vary = { "v", "D" } }).parameters
      local v, D, h, vv, vD, DD, vr, Dr, sum = found.v.value, found.D.value, 1e-5, 0, 0, 0, 0, 0, 0
      for _, row in ipairs(rows) do
        local a = (step(10, row.t, v + h, D) - step(10, row.t, v - h, D)) / (2 * h)
        local b = (step(10, row.t, v, D + h) - step(10, row.t, v, D - h)) / (2 * h)
        local r = row.u - step(10, row.t, v, D)
        vv, vD, DD, vr, Dr, sum = vv + a * a, vD + a * b, DD + b * b, vr + a * r, Dr + b * r, sum + r * r
      end
      local determinant, variance = vv * DD - vD * vD, sum / (#rows - 2)
      assert.is_true((DD * vr * vr - 2 * vD * vr * Dr + vv * Dr * Dr) / determinant < 0.015 ^ 2 * variance)
      assert.near(1, found.v.standard_error / math.sqrt(variance * DD / determinant), 2e-3)
      assert.near(1, found.D.standard_error / math.sqrt(variance * vv / determinant), 2e-3)
    end
  end)

  it("finds parameters of very different sizes from exact data", function()
    local fit = fitted(COLUMN, { height = 3e10 }, { data = curve(0, 1e10), vary = { "v", "D", "height" } })
    assert.same({}, fit.warnings)
    for name, truth in pairs { v = 2, D = 0.5, height = 1e10 } do
      assert.near(1, fit.parameters[name].value / truth, 1e-6)
    end
  end)

  it("finds a front that misses the measurements at the start, whatever the number of cores", function()
    local near = fitted(COLUMN, {}, { data = curve(0.01), vary = { "v", "D" } })
    local far = {}
    for threads = 1, 2 do
      far[threads] = fitted(COLUMN, { v = 12, D = 0.02 },
        { data = curve(0.01), vary = { "v", "D" }, threads = threads })
    end
    assert.same(far[1].parameters, far[2].parameters)
    for name, found in pairs(near.parameters) do
      assert.near(found.value, far[1].parameters[name].value, 0.05 * found.standard_error)
    end
  end)

  it("takes several species at several stations, with gaps", function()
    -- A = exp(-k t) and B = 1 - A, in still water.
    local source = [[
      local k, share = param("k", 1), param("share", 0.5)
      return { eps = 1, k = 0, T = 3, species = { { name = "A", phi = 1, b = k },
        { name = "B", phi = 0, f = function(s, t, eps, A) return share * s * k * A end } } }]]
    local lines = { "B,x,time,A" }
    for index = 1, 6 do
      local s, t = index % 2 == 0 and 1 or 0.5, index / 2
      lines[index + 1] = ("%.12f,%g,%g,%s"):format(0.8 * s * (1 - math.exp(-0.6 * t)), s, t,
        index > 2 and "NA" or math.exp(-0.6 * t))
    end
    local fit = fitted(source, {}, { data = support.file(table.concat(lines, "\n")), gaps = "skip",
      vary = { "k", "share" } })
    assert.equal(8, #fit.points)
    assert.near(0.6, fit.parameters.k.value, 1e-6)
    assert.near(0.8, fit.parameters.share.value, 1e-6)
  end)

  it("takes a problem that is written for another scheme", function()
    local fit = fitted(LINE:gsub("eps = 1,", '%0 scheme = "fixed", stencil = "central", N = 8,'), {},
      { vary = "p", data = { { s = 0, u = 3 }, { s = 0.5, u = 1.5 } } })
    assert.near(3, fit.parameters.p.value, 1e-6)
    contains(support.json(fit:format("json")).problem.text, "central")
  end)

  it("shortens a step at which the solve fails", function()
    local source = 'local p = param("p", 1)\nassert(p < 2.2, "too far")\n'
      .. 'return { steady = true, eps = 1, left = p ^ 4, right = param("q", 0) }'
    local fit = fitted(source, {}, { vary = { "p", "q" },
      data = { { s = 0, u = 16 }, { s = 0.5, u = 9 }, { s = 1, u = 2 } } })
    assert.same({}, fit.warnings)
    assert.near(2, fit.parameters.p.value, 1e-6)
    fit = fitted(source, {}, { vary = "p", data = { { s = 0, u = 30 }, { s = 0.5, u = 15.01 } } })
    assert.is_false(fit.converged)
    contains(fit.warnings[1], "did not converge")
    contains(fit.warnings[1], ":2: too far")
  end)

  it("says that a parameter has no effect, and fits the others", function()
    local fit = fitted(COLUMN, { D = 0.5 }, { data = curve(0.01), vary = { "v", "unused" } })
    contains(fit.warnings[1], "'unused' has no effect")
    assert.same({ 4, math.huge }, { fit.parameters.unused.value, fit.parameters.unused.standard_error })
    assert.near(2, fit.parameters.v.value, 3 * fit.parameters.v.standard_error)
  end)

  it("says which parameters cannot be told apart", function()
    local fit = fitted(COLUMN, {}, { data = curve(0.01), vary = { "v", "D", "R", "height" } })
    contains(fit.warnings[1], "'v', 'D' and 'R' cannot be told apart")
    assert.same({ math.huge, true }, { fit.parameters.R.standard_error, fit.parameters.height.standard_error < 0.01 })
    assert.near(2, fit.parameters.v.value / fit.parameters.R.value, 0.02)
  end)

  it("says that a bound is reached, and fits the others there", function()
    local rows = { { s = 0, u = 3 }, { s = 0.5, u = 2 }, { s = 1, u = 1 } }
    local fit = fitted(LINE, {}, { data = rows, vary = { "q", p = { 0, 2 } } })
    contains(fit.warnings[1], "'p' is at its upper bound, 2,")
    assert.same({ 2, true }, { fit.parameters.p.value, fit.converged })
    assert.near(1.2, fit.parameters.q.value, 0.01)
  end)

  it("refuses what it cannot do", function()
    local rows = curve(0)
    for message, options in pairs {
      ["has no parameter 'd'; did you mean 'D'?"] = { data = rows, vary = "d" },
      ["'v' starts at 1.5, outside its bounds 2 and 3"] = { data = rows, vary = "v=2:3" },
      ["the bounds of 'v' must be"] = { data = rows, vary = "v=3:1" },
      ["is to be varied twice"] = { data = rows, vary = { "v", "v" } },
      ["1 measurements for 1 parameters"] = { data = { rows[1] }, vary = "v" },
      ["data.csv:3: t = 11 is outside"] = { data = support.file("s,t,u\n1,1,1\n1,11,1\n", "data.csv"), vary = "v" },
      ["data.csv:2: sigma"] = { data = support.file("s,t,u,sigma\n1,1,1,0\n1,2,1,1\n", "data.csv"), vary = "v" },
      ["the table has no column s"] = { data = support.file("t,u\n1,1\n2,1\n", "data.csv"), vary = "v" },
      ["fit needs the options data and vary"] = {},
    } do
      contains(support.failure(fitted, COLUMN, {}, options), message)
    end
    contains(support.failure(layerlab.fit, { eps = 1 }, { data = rows, vary = "eps" }), "what layerlab.load gave")
  end)
end)

describe("layerlab fit", function()
  local lines = { "hours;upper (mg/l);lower (mg/l)" }
  for t = 1, 9 do
    lines[t + 1] = ("%d;%.3f;%.3f"):format(t, step(5, t, 2, 0.5), step(10, t, 2, 0.5))
  end
  local name = "=a_b & <c>|%"
  local problem = support.file((COLUMN:gsub('param%("v"', function() return 'param("' .. name:sub(2) .. '"' end)))
  local data, folder = support.file(table.concat(lines, "\n"), "data.csv"), support.folder()

  local function run(...)
    return support.run("fit", problem, "--data", data, "--breakthrough", "5,10", "--columns", "hours,upper,lower", ...)
  end

  it("writes every format, and a record that replays without the table", function()
    local words = { "--vary", name:sub(2), "--vary", "D=0:", "--format", "json" }
    for _, ending in ipairs { "txt", "csv", "json", "md", "tex", "svg" } do
      table.move({ "-o", folder .. "/fit." .. ending }, 1, 2, #words + 1, words)
    end
    local result = run(table.unpack(words))
    assert.same({ 0, "" }, { result.status, result.err })
    local record = support.json(result.out)
    local D = record.parameters.D
    assert.near(0.5, D.value, 1e-3)
    assert.is_true(D.low < D.value and D.value < D.high and record.rms < 5e-4)
    local row = support.csv(support.read(folder .. "/fit.csv"))[2]
    assert.same({ D.value, D.low, record.r_squared }, { row.value, row.low, row.r_squared })
    local value, error = support.read(folder .. "/fit.txt"):match("\nD +(%S+) +(%S+)")
    assert.near(D.standard_error, tonumber(error), 0.05 * D.standard_error)
    assert.near(D.value, tonumber(value), 0.05 * D.standard_error)
    contains(support.read(folder .. "/fit.md"), "| a\\_b \\& \\<c\\>\\|% |")
    contains(support.read(folder .. "/fit.svg"), "residual")
    assert.equal(0, support.shell(("cd %s && pdflatex -halt-on-error fit.tex"):format(support.quote(folder))).status)
    contains(support.output("replay", folder .. "/fit.json"), "is reproduced")
    D.value = D.value + D.standard_error
    assert.equal(1, support.run("replay", support.file(require("dkjson").encode(record), "fit.json")).status)
  end)

  it("ends with status 1 if it does not converge, and 2 without --vary", function()
    local result = run("--vary", name:sub(2), "--iterations", 1)
    assert.equal(1, result.status)
    contains(result.out, "did NOT converge")
    assert.equal(2, run().status)
  end)

  it("does not overwrite its table", function()
    contains(run("--vary", "D", "-o", data).err, "is an input of this run")
  end)

  it("stops its workers at the time limit", function()
    local endless = support.file('local p, q = param("p", 1), param("q", 1)\nwhile p ~= 1 or q ~= 1 do end\n'
      .. "return { steady = true, eps = 1, left = p, right = q }")
    -- The pipe of the output stays open as long as any worker lives.
    local result = support.run("fit", endless, "--data", support.file("s,u\n0,1\n0.5,2\n1,2\n"), "--vary", "p,q",
      "-j", 2, "--time-limit", 0.5)
    assert.same({ 1, "layerlab: the time limit was reached\n" }, { result.status, result.err })
  end)
end)

describe("measurements in a list", function()
  it("are picked by their stations, as a table's rows are", function()
    local data = { { s = 0, u = 1 }, { s = 0, u = 3 }, { s = 1, u = 50 } }
    local fit = fitted(LINE, {}, { vary = "p", data = data, breakthrough = 0 })
    assert.equal(2, #fit.points)
    assert.near(2, fit.parameters.p.value, 0.02)
    contains(support.failure(fitted, LINE, {}, { vary = "p", data = data, breakthrough = 0.5 }), "no row of data has s")
  end)

  it("are refused if their squares would leave the range of a double", function()
    for _, size in ipairs { 1e-200, 1e200 } do
      local options = { vary = "p", data = { { s = 0, u = size }, { s = 0, u = 2 * size } } }
      contains(support.failure(fitted, LINE, { p = size }, options), "row 2: the largest measurement has the size")
    end
  end)

  it("cannot be of a species that is named as their weights are", function()
    local source = LINE:gsub("steady", 'species = { { name = "weight" } }, %0')
    contains(support.failure(fitted, source, {}, { vary = "p", data = { { s = 0, weight = 1 } } }),
      "the species weight cannot be measured")
  end)
end)
