-- The editor annotations, the man page and the shell completions keep up with the code.
local grammar = require "layerlab.cli.grammar"
local layerlab = require "layerlab"
local support = require "support"

local function each_flag(visit)
  for _, command in ipairs(grammar) do
    for _, entry in ipairs(command.flags) do
      for spelling in entry.flag:gmatch("%S+") do
        visit(spelling, command.name)
      end
    end
  end
end

local function generated(name)
  return support.file(support.output("run", "src/build/" .. name .. ".lua"), name)
end

describe("the annotations", function()
  local text, globals = support.read("lua/annotations.lua"), { math = math }
  local annotated = assert(load(text, "=annotations", "t", globals))()

  local function names(map)
    return require("layerlab.input.text").keys(map)
  end

  it("are what `make annotations` writes", function()
    assert.equal(support.output("run", "src/build/annotations.lua", "lua/annotations.lua"), text)
  end)

  it("name all of the module, and no more", function()
    assert.same(names(layerlab), names(annotated))
    assert.same(names(layerlab.hooks), names(annotated.hooks))
  end)

  it("name the predefined globals", function()
    local expected = names(require("layerlab.problem.file.environment").maths)
    table.move({ "math", "param", "tabulated" }, 1, 3, #expected + 1, expected)
    table.sort(expected)
    assert.same(expected, names(globals))
  end)

  it("name each field and method of each result", function()
    local problem = layerlab.load("problems/example2.lua")
    local solution = layerlab.solve(problem, { N = 8, breakthrough = 0.5 })
    local level = solution:level()
    assert.is_truthy(level.s and level.u and level.x)
    local results = {
      Solution = { solution, layerlab.solve(problem, { eps = 1, tol = 1e-2 }) },
      Settings = { solution.settings },
      Level = { level },
      Study = { layerlab.study(problem, { eps = 1, N = 8 }) },
      Comparison = { layerlab.compare(problem, "drop", { 1 }, { N = 8 }) },
      Fit = { layerlab.fit(problem, { data = { { s = 1, t = 0, u = 1 }, { s = 0.9, t = 0, u = 0.9 } }, vary = "drop",
        eps = 1, tol = 1e-2, iterations = 1, warn = function() end }) },
      Check = { layerlab.check(problem) },
      Replay = { layerlab.replay(support.file(solution:format("json"), "result.json")) },
    }
    for class, values in pairs(results) do
      local fields = text:match("@class layerlab%." .. class .. "\n(.-\n)\n")
      for _, value in ipairs(values) do
        for name in pairs(value) do
          assert.matches("@field " .. name .. "%?? ", fields)
        end
        local methods = (debug.getmetatable(value) or {}).__index
        for name in pairs(type(methods) == "table" and methods or {}) do
          assert.matches(class .. "[:.]" .. name .. "[ (]", text)
        end
        for name in text:gmatch("function " .. class .. ":([%w_]+)") do
          assert.is_function(value[name], class .. ":" .. name)
        end
      end
    end
  end)

  it("and the sources define each type that they use", function()
    local sources, defined = support.shell("find lua src -name '*.lua' -exec cat {} +").out, {}
    for tag, name in sources:gmatch("\n%-%-%-@(%a+) (layerlab%.%a+)") do
      defined[name] = defined[name] or tag == "class" or tag == "alias"
    end
    for name in sources:gmatch("layerlab%.%u%a+") do
      assert.is_true(defined[name], name .. " is not defined")
    end
  end)
end)

describe("the man page", function()
  it("formats without a warning, and holds every flag", function()
    local page = support.shell("LC_ALL=C man --warnings -l " .. support.quote(generated("man")))
    assert.equal("", page.err)
    each_flag(function(spelling) support.contains(page.out, " " .. spelling) end)
  end)
end)

describe("docs/reference/command-line.md", function()
  it("holds every flag", function()
    local page = support.read("docs/reference/command-line.md")
    each_flag(function(spelling) support.contains(page, "`" .. spelling) end)
  end)
end)

describe("the completion", function()
  local script = generated("bash")

  local function offers(words)
    local line = ". %s; COMP_WORDS=(layerlab %s); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); "
      .. "_layerlab; echo ${COMPREPLY[*]}"
    return (support.shell("bash -c " .. support.quote(line:format(support.quote(script), words))).out:gsub("\n", ""))
  end

  it("for bash offers commands, a command's own flags, and a flag's choices", function()
    assert.equal("solve study", offers("s"))
    assert.equal("--against", offers("study p.lua --a"))
    assert.equal("--also --at", offers("solve p.lua --a"))
    assert.equal("tracked fixed", offers("study --scheme ''"))
    assert.equal("json", offers("solve --format = j"))
  end)

  it("for bash leaves file names to the shell", function()
    assert.equal("", offers("solve pro"))
    assert.equal("", offers("solve p.lua -o ''"))
  end)

  it("for zsh holds every flag under its command", function()
    local text = support.read(generated("zsh"))
    each_flag(function(spelling, command)
      support.contains(text:match("\n" .. command .. "%) _arguments.-;;"), spelling .. "[")
    end)
  end)
end)
