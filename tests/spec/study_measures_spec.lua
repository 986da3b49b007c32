-- The measures of a study on the nodes, its ranges, its orders and its constants.
local layerlab = require "layerlab"
local numbers = require "layerlab.input.numbers"
local support = require "support"

describe("the table of a separate implementation", function()
  for _, name in ipairs { "nodal", "hybrid", "extrapolated", "reaction-diffusion", "burgers-huxley", "delay", "graded",
      "mean-width", "pair" } do
    it("is reproduced for " .. name .. ", on any number of threads, and replayed", function()
      local path, record = "tests/stencils/" .. name, support.folder() .. "/record.json"
      local words = { "study", path .. ".lua", "--format", "csv", "-o", record }
      for word in support.read(path .. ".lua"):match("\n%-%- study([^\n]*)"):gmatch("%S+") do
        words[#words + 1] = word
      end
      local output = support.output(table.unpack(words))
      local rows = support.csv(output)
      for index, expected in ipairs(support.csv(support.read(path .. ".csv"))) do
        assert.same({ expected.eps, expected.N }, { rows[index].eps, rows[index].N })
        assert.near(1, rows[index].D / expected.D, 1e-5)
      end
      table.insert(words, "-j7")
      assert.equal(output, support.output(table.unpack(words)))
      support.contains(support.output("replay", record), "is reproduced")
    end)
  end
end)

describe("a study", function()
  local function levels_of(problem, N)
    local all = {}
    for level in layerlab.solve(problem, { N = N, warn = function() end }):levels() do
      all[#all + 1] = level
    end
    return all
  end

  it("measures the l2 and the energy norm as the manual defines them", function()
    local problem = { domain = { 1, 3 }, T = 1, eps = 0.1, a = -1, f = 1, phi = 0, left = 0, right = 0,
      scheme = "fixed",
      exact = function(s, t) return s * t end }
    local worst = { l2 = 0, energy = 0 }
    for _, level in ipairs { table.unpack(levels_of(problem, 8), 2) } do
      local s, e, squares, slopes = level.s, {}, 0, 0
      for i = 1, #s do
        e[i] = level.u[i] - s[i] * level.t
        squares = squares + (i > 1 and i < #s and (s[i + 1] - s[i - 1]) / 2 * e[i] ^ 2 or 0)
        slopes = slopes + (i > 1 and 0.1 * (e[i] - e[i - 1]) ^ 2 / (s[i] - s[i - 1]) or 0)
      end
      worst = { l2 = math.max(worst.l2, squares ^ 0.5), energy = math.max(worst.energy, (squares + slopes) ^ 0.5) }
    end
    for norm, expected in pairs(worst) do
      assert.near(expected, layerlab.study(problem, { eps = 0.1, N = 8, against = "exact", norm = norm }).D[1][1],
        1e-12)
    end
  end)

  it("compares two meshes whose steps are not nested on the nodes and levels of both", function()
    local problem = layerlab.load("tests/stencils/graded.lua")
    problem.eps, problem.left = 0.01, function(t) return t end
    function problem.steps(M) return layerlab.meshes.piecewise(M, { 0, 0.1 * math.log(M), 1 }, { 0.5, 0.5 }) end
    local worst = 0
    for N, other in pairs { [8] = 16, [16] = 8 } do
      local solution = layerlab.solve(problem, { N = other })
      for _, level in ipairs(levels_of(problem, N)) do
        for i, u in ipairs(solution:at(level.s, level.t)) do
          worst = math.max(worst, math.abs(u - level.u[i]))
        end
      end
    end
    assert.near(worst, layerlab.study(problem, { eps = 0.01, N = 8 }).D[1][1], 1e-12)
  end)

  it("has a row for each value of a parameter, in each format, and is replayed and merged", function()
    local folder = support.folder()
    local path = support.write(folder .. "/two.lua", 'local mu = param("mu_1", 1)\n'
      .. 'return { steady = true, a = mu, b = 1, f = 1, left = 0, right = 0, stencil = "upwind" }')
    local function study(eps, ...) return support.output("study", path, "-N", "16,32", "--eps", eps, ...) end
    local csv = study("1e-2,1e-6", "--rows", "mu_1=1,1e-3", "--format", "csv", "-o", folder .. "/all.json")
    for index, mu in ipairs { 1, 1e-3 } do
      local row = support.csv(csv)[2 * index]
      local alone = layerlab.study(layerlab.load(path, { mu_1 = mu }), { eps = { 1e-2, 1e-6 }, N = 32 })
      assert.same({ mu, alone.uniform.D[1] }, { row.mu_1, row.D })
    end
    support.contains(support.output("replay", folder .. "/all.json"), "is reproduced")
    support.contains(study("1e-2", "--rows", "mu_1=1,1e-3", "--format", "latex", "-o", folder .. "/1.json"), "mu\\_1 &")
    support.contains(study("1e-6", "--rows", "mu_1=1,1e-3", "-o", folder .. "/2.json", "-o", folder .. "/2.gp"),
      "\n0.001 ")
    support.contains(support.read(folder .. "/2.gp"), "mu_1 = 0.001")
    assert.equal(csv, support.output("merge", folder .. "/1.json", folder .. "/2.json", "--format", "csv"))
    support.contains(support.run("study", path, "--rows", "mu=1").err, "the file has no parameter 'mu'")
  end)
end)

describe("a measure on the nodes", function()
  local function graded(N)
    return layerlab.meshes.piecewise(N, { 0, 1 - 0.05 * math.log(N), 1 }, { 0.5, 0.5 })
  end
  -- The solution on the graded mesh of N cells, with each halved so many times.
  local function solved(problem, N, halvings, steady)
    local x, shares = graded(N), {}
    for cell = 1, N do
      shares[cell] = 1 / N
    end
    problem.mesh = function(cells) return layerlab.meshes.piecewise(cells, x, shares) end
    return layerlab.solve(problem, { N = N << halvings, steady = steady })
  end

  for _, steady in ipairs { false, true } do
    it("is what separate solutions give" .. (steady and ", when steady" or ""), function()
      local problem = { T = 1, eps = 0.02, a = -1, phi = 0, left = 0, right = 0, stencil = "midpoint",
        f = function(s, t) return t * math.exp(s) end }
      local U, V, W = solved(problem, 8, 0, steady), solved(problem, 8, 1, steady), solved(problem, 8, 2, steady)
      local doubled, doubled_V = solved(problem, 16, 0, steady), solved(problem, 16, 1, steady)
      problem.mesh = graded
      for weights, options in pairs {
        [{ [U] = 1, [V] = -1 }] = { against = "bisected" },
        [{ [U] = 1, [doubled] = -1 }] = { nodal = true },
        [{ [U] = -1 / 3, [V] = 5 / 3, [W] = -4 / 3 }] = { against = "bisected", extrapolate = 2 },
        [{ [U] = -1, [V] = 2, [doubled] = 1, [doubled_V] = -2 }] = { extrapolate = 1 },
      } do
        local expected = 0
        for level in U:levels() do
          for _, s in ipairs(level.s) do
            local sum = 0
            for solution, weight in pairs(weights) do
              sum = sum + weight * solution:at(s, level.t)
            end
            expected = math.max(expected, math.abs(sum))
          end
        end
        options.eps, options.N, options.steady = 0.02, { 8, 16 }, steady
        assert.near(expected, layerlab.study(problem, options).D[1][1], 1e-12)
      end
    end)
  end
end)

describe("a study with a stencil", function()
  local FILE = "problems/boundary-layer.lua"

  it("runs one that needs the interpreter", function()
    local function differences(stencil)
      return layerlab.study(layerlab.load(FILE), { eps = { 1, 0.1, 0.01 }, N = 16, stencil = stencil }).uniform.D[1]
    end
    assert.near(differences("central"), differences(function(h_left, h_right, a, eps)
      return table.unpack { layerlab.stencils.central(h_left, h_right, a, 1, 1, eps) }
    end), 1e-13)
  end)

  it("records its flags, so that replay repeats them and merge tells them apart", function()
    local folder = support.folder()
    support.output("study", FILE, "--eps", 1, "-N", 16, "--stencil", "hybrid", "--theta", 0.5, "-T", 2, "-o",
      folder .. "/first.json")
    support.output("study", FILE, "--eps", 0.5, "-N", 16, "--theta", 0.5, "-T", 2, "-o", folder .. "/second.json")
    support.output("solve", FILE, "-N", 16, "--stencil", "fitted", "--theta", 0.6, "--at", "0.5,1", "-o",
      folder .. "/solve.json")
    support.contains(support.output("replay", folder .. "/first.json"), "is reproduced")
    support.contains(support.output("replay", folder .. "/solve.json"), "is reproduced")
    support.contains(support.run("merge", folder .. "/first.json", folder .. "/second.json").err, "(stencil)")
  end)
end)

describe("orders and constants", function()
  local function table_of(error_at, settings)
    settings.scheme, settings.params, settings.eps, settings.N = "fixed", {}, { 1e-3 }, { 16, 32, 128 }
    settings.M = settings.N
    return require("layerlab.study").assemble("made up", settings, { { error_at(16), error_at(32), error_at(128) } },
      function() end)
  end

  it("are corrected for ln N", function()
    local study = table_of(function(N) return (math.log(N) / N) ^ 2 end, { against = "exact", log_orders = true })
    assert.near(2, study.P[1][1], 1e-12)
    assert.near(2, study.uniform.P[2], 1e-12)
  end)

  it("give back the C and p of an error C N^-p, from itself or from its two-mesh differences", function()
    for against, factor in pairs { exact = 1, ["two-mesh"] = 1 - 2 ^ -0.75 } do
      local study = table_of(function(N) return 3 * factor * N ^ -0.75 end, { against = against, constants = true })
      assert.near(0.75, study.uniform.order, 1e-12)
      assert.near(3, study.uniform.constant, 1e-12)
      assert.near(3, support.csv(study:format("csv"))[5].C, 1e-12)
      assert.is_truthy(study:format():find("p%*, C%* +0.750 +3.000E%+00"))
      support.contains(study:format("latex"), "$10^{-3}$")
    end
  end)

  it("give no constant where nothing converges", function()
    local study = table_of(function(N) return N end, { against = "exact", constants = true })
    assert.is_truthy(study:format():find("C +%-%-"))
  end)
end)

describe("a range", function()
  it("goes by decades, or takes every second value", function()
    assert.same({ 1, 0.1, 0.01, 1e-3, 1e-4, 1e-5 }, numbers.parse_list("1e0..1e-5"))
    assert.same({ 3e-7, 3e-5, 3e-3 }, numbers.parse_list("3e-7..3e-3:2"))
    assert.same({ 1, 0.25, 0.0625, 7 }, numbers.parse_list("2^0..2^-4:2,7"))
  end)

  it("must reach its end", function()
    for words, cause in pairs { ["1..2^-5:2"] = "no multiple of 2", ["1..3"] = "factors of 10",
        ["1..4:0"] = "stride" } do
      support.contains(select(2, numbers.parse_list(words)), cause)
    end
  end)
end)
