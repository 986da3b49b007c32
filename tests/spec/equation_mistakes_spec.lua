-- Mistakes in an equation that is typed as text. Each message has the file's line, a mark and a remedy.
local layerlab = require "layerlab"
local support = require "support"

local contains = support.contains

local FILE = [[
local speed = 2
local function broken(u) return u + speed.missing end
return {
  where = { D = 0.1, V = 1, K = function(u) return 1 + u * u end, broken = broken,
    step = function(x) return x < 0.5 and 1 or 2 end },
  equation = %q,
  T = 1, phi = 0.5, left = 0.5, right = 0.5, %s
}]]

local function failure_of(source)
  return support.failure(function()
    layerlab.solve(layerlab.load(support.file(source)), { tol = 1e-2, warn = function() end })
  end)
end

-- In each equation, @ stands before the character that must be marked.
describe("a mistake is marked:", function()
  for _, case in ipairs {
    { "u_t = D u_xx - @rate u", "unknown name 'rate'; give it a value with where = { rate = ... }" },
    { "u_t + @speed u_x = D u_xx", "add where = { speed = speed }" },
    { "u_t = D u_xx + @sni(u)", "did you mean 'sin'?" },
    { "u_t = @Du_xx", "a product needs a space, as in D u_xx" },
    { "u_t = @eps u_xx", "set the field eps" },
    { "u_t = u_xx + @e^u", "write exp(...)" },
    { "u_t = u_xx + @z", "the coordinate here is x" },
    { "@u_tt = D u_xx", "make the inner derivative one of the `species`" },
    { "u_t + @u_xxx = 0", "first and second in x" },
    { "u_t = (u_xx)@_x", "first and second in x" },
    { "u_t = @u_xt", "only first derivatives in t" },
    { "u_t = u_xx + @u_zz", "there is one coordinate" },
    { "u_t = @u_yy", "may be s, x, z or r" },
    { "u_t = u_xx + @w_x", "list w among the `species`" },
    { "u_t = u_xx + @K_x u_x", "as in (K(...))_x" },
    { "@du/dt = D u", "no name carries a derivative" },
    { "@s_t = s_xx", "choose another, such as S" },
    { "@D_t = D_xx", "D is an unknown, and also an entry of `where`" },
    { "u_t - D u_xx@", "end with = 0" },
    { "u_t =@= u_xx", "an equation has one =" },
    { "u_t = u_xx +@", "ends too soon" },
    { "u_t = @(D u_x", "this ( is not closed; add )" },
    { "u_t = D u_x@)_x", "closes no bracket" },
    { "u_t = (u_x) @_x", "with no space between" },
    { "u_t = u_xx + u@**2", "write ^ for a power" },
    { "u_t = 0@,5 u_xx", "a decimal has a point" },
    { "u_t = 1 @000 u_xx", "two numbers stand side by side" },
    { "u_t = u_xx + 1 / 2 @u", "(a / b) c or a / (b c)" },
    { "u_t = u_xx + u / D @(1 - u)", "(a / b) c or a / (b c)" },
    { "u_t + u^2@_x = u_xx", "where this exponent ends" },
    { "u_t = u_xx + u^2@t", "where this exponent ends" },
    { "u_t = @D(x) u_xx", "D is not a function" },
    { "u_t = u_xx - @u(t - 1)", "u takes no arguments" },
    { "u_t = @K u_xx", "K is a function" },
    { "u_t = u_xx + @sin^2(x)", "as in sin(x)^2" },
    { "u_t = u_xx + @K(x, u)", "K takes one argument, but is given 2" },
    { "u_t = u_xx + u @/ (V - 1)", "no finite number" },
    { "ε² − @∂u/∂t = 0", "write derivatives as u_t" },
    { "u_t = @\\nu u_xx", "LaTeX" },
    { "u_t = u_xx + (u @> 0)", "no comparisons" },
    { "u_t = u_xx + os@.exit(3)", "a name has no dots" },
    { "u_t = @u_xx^2", "solve the equation for it" },
    { "u_t + D @u_xx = 0", "the diffusion is negative" },
    { "u_t = (step(x) u)@_xx", "the derivative of step(s), which may jump" },
    { "u_t = D @u_rr", "write div(...)", 'geometry = "sphere"' },
    { "u_t = step(x) @u_xx", "what the flux at the right end means", "right = { flux = 1 }" },
    { "u_t = u_xx - t (tank u)@_t", "odes and probes have none",
      'odes = { { name = "tank", initial = 1, rate = 1 } }' },
    { "u_t = " .. ("("):rep(40) .. "@(u" .. (")"):rep(41), "the limit of 40" },
  } do
    local before, after = case[1]:match("^(.*)@(.*)$")
    it(before .. after, function()
      local message = failure_of(FILE:format(before .. after, case[3] or ""))
      contains(message, "problem.lua:6: equation: ")
      contains(message, case[2])
      contains(message .. "\n", ("\n  %s%s\n  %s^\n"):format(before, after, (" "):rep(utf8.len(before))))
    end)
  end

  it("on its own line of an equation that spans several, and in a variable", function()
    contains(failure_of("local text = [[\n  u_t =\n    u_xx + rate u]]\nreturn { equation = text }"),
      "problem.lua:3: equation: unknown name 'rate'")
  end)

  it("in the equation of its species", function()
    contains(failure_of('return { T = 1, phi = 0, species = {\n{ name = "A", equation = "A_t = -A" },\n'
      .. '{ name = "B", equation = "B_t = u A" } } }'), "problem.lua:3: B.equation: unknown name 'u'")
    contains(failure_of('return { T = 1, phi = 0, species = {\n{ name = "A", equation = "B_t = A" },\n'
      .. '{ name = "B", equation = "A_t = B" } } }'), "problem.lua:2: A.equation: this is the equation of A")
  end)
end)

describe("the equation's line is blamed for", function()
  for _, case in ipairs {
    { "u_t = u_xx + log(x - 2)", "f returned NaN", "the equation gives f = log(s - 2)" },
    { "u_t = u_xx + sqrt(u - 2)", "f returned NaN", "the equation gives f = sqrt(u - 2)" },
    { "u_t = u_xx + broken(u)", "problem.lua:2: attempt to index", "f = broken(u)" },
    { "u_t = u_xx + broken(x)", "problem.lua:2: attempt to index", "f = broken(s)" },
    { "u_t = (0.6 - x) u_xx", "k: ", "the equation gives k = 0.6 - s" },
    { "u_t + u u_x = 0", "Give a small diffusion, such as 1e-6 u_xx" },
    { "u_t = u_xx" .. (" + x"):rep(1000), "longer than the limit of 4000 bytes" },
  } do
    it(case[1]:sub(1, 40), function()
      local message = failure_of(FILE:format(case[1], ""))
      assert.matches("^[^:]*problem.lua:6: ", message)
      contains(message, case[2])
      contains(message, case[3] or "")
    end)
  end
end)

describe("a field that does not go with the equation is refused:", function()
  for source, part in pairs {
    ['equation = "u_t = k u_xx",\nk = 1'] = ":2: the equation stands in place of the terms, so the field k",
    ['a = 1,\nwhere = { D = 1 }'] = ":2: where gives values to the names in an equation, but",
    ['equation = "u_t = D u_xx",\nwhere = { D = "1" }'] = ":2: where: D must be a number or a function",
    ['equation = "u_t = D u_xx",\nwhere = { 1 }'] = ":2: where: each entry needs its name",
    ['equation = "u_t = eps u_xx", eps = 1,\nwhere = { eps = 2 }'] = ":2: eps is a field too",
    ['unknown = "C",\nequation = "u_t = u_xx"'] = ":2: equation: the unknown here is u",
    ['\nequation = "flux_t = flux_xx"'] = ":2: 'flux' cannot name the unknown",
  } do
    it(part, function()
      contains(failure_of("return { " .. source .. " }"), part)
    end)
  end
end)

it("a value that is set, but is no parameter, gets the way to declare it", function()
  local path = support.file('return { equation = "u_t = D u_xx", where = { D = 0.5 }, T = 1, phi = 0, left = 1 }')
  for name, part in pairs { D = 'where = { D = param("D", 0.5) }', left = 'left = param("left", 1)',
      a = 'local a = param("a", DEFAULT)', T = "use -T" } do
    contains(support.run("solve", path, "--set", name .. "=0.5").err, part)
  end
end)
