-- Nonlinear terms with which the reported flux or mass is not the conserved one.
local layerlab = require "layerlab"
local support = require "support"

local contains = support.contains

local function solve(source, options)
  options = options or {}
  options.tol, options.warn = 1e-4, function() end
  return layerlab.solve(layerlab.load(support.file(source)), options)
end

describe("Burgers' equation", function()
  local BY_A, BY_V = "a = function(u) return u end", "v = function(u) return u / 2 end"
  local function burgers(term, left, options)
    return solve(("return { domain = { 0, 4 }, T = 2, eps = 0.05, phi = 0, right = { slope = 0 },\n%s,\nleft = %s }")
      :format(term, left), options)
  end

  it("written with a, does not take in the flux that a condition gives, and warns", function()
    local solution = burgers(BY_A, "{ flux = 0.5 }")
    assert.is_true(solution:integral() < 0.6)
    contains(solution.warnings[1], ":2: a depends on u, so the flux a u in the left condition is not the one")
    contains(solution.warnings[1], "write flux = F(u)")
  end)

  it("written with v, takes it in, and has no warning or note", function()
    local solution = burgers(BY_V, "{ flux = 0.5 }", { also = { "flux" }, points = { { s = 1, t = 1 } } })
    assert.near(0.5 * 2, solution:integral(), 1e-4)
    assert.same({}, solution.warnings)
    assert.is_nil(support.json(solution:format("json")).notes)
  end)

  it("takes in the flux of the value that is fed, whatever u is at that end", function()
    for _, term in ipairs { BY_V, "k = 1, flux = function(u) return u^2 / 2 end" } do
      assert.near(0.5 * 2, burgers(term, "{ feed = 1 }"):integral(), 1e-4)
    end
  end)

  it("written with a, has a note on the balance, and warns once an output asks for the flux", function()
    local solution = burgers(BY_A, "1")
    assert.matches("\nnote +a depends on u, so in and out count a u", solution:format("text"))
    assert.same({}, solution.warnings)
    solution:flux(0.2)
    solution:flux(0.3)
    assert.equal(1, #solution.warnings)
    contains(solution.warnings[1], ":2: a depends on u, so the flux a u in the output")
    assert.equal(1, #burgers(BY_A, "1", { also = { "flux" }, points = { { s = 1, t = 1 } } }).warnings)
  end)
end)

describe("a capacity that depends on another species", function()
  -- A tank into which one unit of each solute is put, with q_A = A / (1 + A + B) and q_B likewise.
  local TANK = [[return { T = 1, eps = 0, phi = 0, f = 1, species = {
    { name = "A", c = function(A, B) return 1 + (1 + B) / (1 + A + B)^2 end },
    { name = "B", c = function(A, B) return %s end } } }]]

  it("loses the mass of competing solutes, which a warning and the summary say", function()
    local solution = solve(TANK:format("1 + (1 + A) / (1 + A + B)^2"))
    local A, B = solution.species.A:at(0.5), solution.species.B:at(0.5)
    assert.is_true(A + A / (1 + A + B) < 0.95)
    contains(solution.warnings[1], ":2: A.c depends on B, so an isotherm written this way does not conserve")
    assert.matches("\nnote +A.c depends on B[^\n]*\n +B.c depends on A", solution:format("text"))
  end)

  it("gets a note alone if the other does not depend on it in turn", function()
    local solution = solve(TANK:format("1 + B"))
    assert.same({}, solution.warnings)
    assert.equal(1, #support.json(solution:format("json")).notes)
  end)
end)
