-- What the difference schemes get wrong must be right at the walls, and elsewhere be shown or warned of.
local layerlab = require "layerlab"
local support = require "support"

local erfc = layerlab.erfc

local function quietly(options)
  options.warn = function() end
  return options
end

local function step(s) return s < 0.5 and 1 or 0 end

describe("a default mesh that is too coarse", function()
  local GAUSSIAN = [[return { T = 1, eps = 1e-4, a = 0.5, left = 0, right = 0,
    phi = function(s) return exp(-((s - 0.25) / 0.05)^2) end }]]
  local function truth(s, t)
    local spread = 0.05 ^ 2 + 4e-4 * t
    return 0.05 / math.sqrt(spread) * math.exp(-(s - 0.25 - 0.5 * t) ^ 2 / spread)
  end
  local path = support.file(GAUSSIAN)
  local function script_of(...)
    local script = support.folder() .. "/figure.gp"
    support.output("solve", path, "-o", script, ...)
    return support.read(script)
  end

  it("has the accurate values beside its own in the text and the record, and the same CSV", function()
    local record = support.json(support.output("solve", path, "--at", "0.75,1", "--times", "0.5", "--format", "json"))
    assert.is_true(record.points[1].u < 0.5)
    assert.near(truth(0.75, 1), record.points[1].accurate, 1e-4)
    assert.near(truth(0.75, 1) - record.points[1].u, record.rough.error, 0.01)
    for index, s in ipairs(record.profiles[1].s) do
      assert.near(truth(s, 0.5), record.profiles[1].accurate[index], 1e-4)
    end
    local shown = support.output("solve", path, "--at", "0.75,1"):match("u +error +accurate\n.* (%S+)\n")
    assert.near(truth(0.75, 1), tonumber(shown), 1e-4)
    assert.matches("u +accurate\n", support.output("solve", path))
    assert.matches("^s,t,u\n[^,]*,[^,]*,[^,]*\n$", support.output("solve", path, "--at", "0.75,1", "--format", "csv"))
  end)

  it("gives a script the accurate solution", function()
    local accurate = layerlab.solve(layerlab.load(path), quietly {}).accurate
    assert.near(truth(0.6, 0.7), accurate:at(0.6, 0.7), 1e-4)
    support.contains(accurate:format(), "is met")
  end)

  it("draws both curves, and names them in the key", function()
    for _, flags in ipairs { { "--times", "1" }, { "--breakthrough", "0.7" }, { "--compare", "eps=1e-4,1e-3" } } do
      local script, peaks = script_of("--zooms", "0", table.unpack(flags)), {}
      for block in script:gmatch("<< END\n(.-)\nEND") do
        local peak = 0
        for u in block:gmatch("%S+ (%S+)") do
          peak = math.max(peak, tonumber(u))
        end
        peaks[#peaks + 1] = peak
      end
      assert.near(0.93, peaks[1], 0.01)
      assert.near(0.45, peaks[2], 0.04)
      support.contains(script, 'title "accurate"')
      support.contains(script, "rough, N = 256")
    end
    assert.matches("too coarse.*~~.*~ rough, N = 256", support.output("solve", path, "--plot", "terminal"))
  end)

  it("marks every kind of plot, also one without a title", function()
    for _, kind in ipairs { "profile", "breakthrough", "map", "surface", "surface-y" } do
      local mark = script_of("--plot", kind, "--title", ""):match('"mesh too coarse: off by up to ([%d.]+), ')
      assert.near(0.48, tonumber(mark), 0.02)
    end
    support.contains(script_of("--compare", "eps=1e-4,1e-3"), "2 of 2 runs too coarse")
    assert.is_nil(script_of("--tol", "1e-4"):find("coarse"))
  end)

  it("is not claimed of the paper's examples, or of a level u", function()
    for _, name in ipairs { "example1", "example2" } do
      local solution = layerlab.solve(layerlab.load("problems/" .. name .. ".lua"), quietly {})
      assert.same({}, solution.warnings)
      assert.is_nil(solution:format("json"):find('"accurate"'))
    end
    assert.same({}, layerlab.solve({ T = 1, eps = 1e-6, a = 1, phi = 5, left = 5, right = 5 },
      quietly { points = { { 1, 1 } }, also = { "slope", "flux" } }).warnings)
  end)

  it("is found in a solution that has died away", function()
    local problem = { T = 1, eps = 1, a = 1, left = 0, right = 0,
      phi = function(s) return math.exp(s / 2) * math.sin(math.pi * s) end }
    local value = math.exp(0.25 - math.pi ^ 2 - 0.25)
    local solution = layerlab.solve(problem, quietly { points = { { 0.5, 1 } } })
    support.contains(solution.warnings[1], "too coarse for the point")
    assert.near(value, solution.points[1].accurate, value / 100)
    support.contains(layerlab.solve(problem, quietly {}).warnings[1], "too coarse for the profile at t = 1")
  end)

  it("is found in a flux where u itself is right", function()
    local solution = layerlab.solve({ steady = true, eps = 1e-4, a = 1, f = 1, left = 0, right = 0 },
      quietly { scheme = "fixed", points = { 1 }, also = { "flux" } })
    support.contains(solution.warnings[1], "where the flux is")
    assert.near(1 - 1e-4, solution.points[1].accurate_flux, 1e-3)
  end)
end)

describe("a wall whose value is given", function()
  -- Before the front leaves u is 0 ahead of it, and afterwards 1 outside the layer.
  local function truth(distance, t, eps)
    local width = 2 * math.sqrt(eps * t)
    return (erfc((0.5 - distance - t) / width)
      - math.exp(-distance / eps) * erfc((0.5 + distance - t) / width)) / 2
  end

  for name, options in pairs { upwind = {}, hybrid = { stencil = "hybrid" }, ["theta = 1/2"] = { theta = 0.5 } } do
    it("keeps it, and its layer, while a front leaves either way, with " .. name, function()
      options.scheme, options.N = "fixed", 64
      for wall, problem in pairs {
        [1] = { T = 1, eps = 1e-6, a = 1, phi = step, left = 1, right = 0 },
        [0] = { T = 1, eps = 1e-6, a = -1, phi = function(s) return 1 - step(s) end, left = 0, right = 1 },
      } do
        local solution = layerlab.solve(problem, options)
        for _, t in ipairs { 0.49, 0.499, 0.5005, 0.502, 0.508, 0.52 } do
          assert.near(0, solution:at(wall, t), 1e-12)
          for _, distance in ipairs { 1e-7, 1e-6, 3e-6, 1e-5, 1e-3 } do
            assert.near(truth(distance, t, 1e-6), solution:at(math.abs(wall - distance), t), 0.04)
          end
        end
        assert.near(1, math.abs(solution:flux(wall, 0.508)), 0.15)
      end
    end)
  end

  it("keeps one that varies between the levels, in both schemes", function()
    local function left(t) return 1 + math.sin(40 * t) end
    local function right(t) return t < 0.21 and 0 or 3 end
    for _, scheme in ipairs { "tracked", "fixed" } do
      local solution = layerlab.solve({ T = 0.3, eps = 0.1, a = 1, phi = step, left = left, right = right },
        quietly { scheme = scheme, N = 16 })
      for _, t in ipairs { 0.001, 0.1, 0.209, 0.211 } do
        assert.near(left(t), solution:at(0, t), 1e-12)
        assert.near(right(t), solution:at(1, t), 1e-12)
      end
    end
  end)

  it("keeps the past when a hook has changed it since", function()
    local valve = 0
    local solution = layerlab.solve({ T = 1, eps = 0.1, a = 1, phi = 0, right = 0, left = function() return valve end,
      hooks = { step = function(level) valve = level.t >= 0.5 and 1 or 0 end } }, { N = 16 })
    assert.same({ 0, 1 }, { solution:at(0, 0.2), solution:at(0, 0.8) })
  end)

  it("is warned of if the front comes so near that tracked misses its layer", function()
    local function warnings(T)
      return layerlab.solve({ T = T, eps = 1e-8, a = 1, f = 2, phi = step, left = 1, right = 0 }, quietly { N = 64 })
        .warnings
    end
    support.contains(warnings(0.49)[1], "only 2% of its way")
    assert.same({}, warnings(0.25))
  end)
end)

describe("a study", function()
  local LEAVING = [[return { T = 1, a = 1, phi = function(s) return s < 0.5 and 1 or 0 end, left = 1, right = 0 }]]

  for cause, source in pairs {
    ["the front leaves the domain at t = 0.5"] = LEAVING,
    ["phi has a jump"] = [[return { T = 1, phi = function(s) return s < 0.5 and 1 or 0 end, left = 1, right = 0 }]],
    ["in the corner"] = "return { T = 0.5, a = 1, phi = 0, left = 1, right = 0 }",
    ["at N = 64"] = [[return { T = 1, a = 1, f = 1, phi = 0, left = 0, right = 0,
      mesh = function(N) return require("layerlab").meshes.piecewise(N, { 0, 1 }, { 1 }) end }]],
  } do
    it("that does not converge warns: " .. cause, function()
      local folder = support.folder()
      local result = support.run("study", support.file(source), "--scheme", "fixed", "--eps", "1e-1,1e-8", "-N",
        "16..64", "-o", folder .. "/study.json", "-o", folder .. "/study.gp")
      local warnings = support.json(support.read(folder .. "/study.json")).warnings
      assert.equal(0, result.status)
      for _, words in ipairs { result.out, result.err, warnings[#warnings] } do
        support.contains(words, "does not converge")
        support.contains(words, cause)
      end
      support.contains(support.read(folder .. "/study.gp"), "does not converge")
    end)
  end

  it("that converges does not, though it may pause as the paper's do", function()
    for _, case in ipairs {
      { "problems/example1.lua", "-N", "32,64" }, { "problems/example2.lua", "-N", "64,128" },
      { "problems/example2.lua", "-N", "32..256", "--eps", "2^-17" },
      { "problems/example1.lua", "--scheme", "fixed", "-N", "128..1024", "--eps", "2^-16" },
      { support.file(LEAVING), "--scheme", "fixed", "-N", "16..64", "--eps", "1e-2" },
      { support.file(LEAVING), "--scheme", "fixed", "-N", "16..64", "--eps", "1e-8", "--against", "adaptive" },
    } do
      local result = support.run("study", "--format", "json", table.unpack(case))
      assert.same({ "", {} }, { result.err, support.json(result.out).warnings })
    end
  end)

  it("that is merged warns as a single run does", function()
    local path, folder = support.file(LEAVING), support.folder()
    local function study(eps, ...)
      return support.output("study", path, "--scheme", "fixed", "-N", "16..64", "--eps", eps, ...)
    end
    study("1e-1", "-o", folder .. "/1.json")
    study("1e-8", "-o", folder .. "/2.json")
    assert.equal(study("1e-1,1e-8", "--format", "json"),
      support.output("merge", folder .. "/1.json", folder .. "/2.json", "--format", "json"))
  end)
end)
