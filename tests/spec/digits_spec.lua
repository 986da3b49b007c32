-- Text shows no more digits than the errors support, and does not repeat a long table that is in a file.
local digits = require "layerlab.output.digits"
local heading = require "layerlab.output.plot.heading"
local support = require "support"

local contains = support.contains

describe("a number", function()
  it("ends at the first digits of its error", function()
    for expected, case in pairs {
      ["0.702"] = { 0.70156, 0.083, 2 }, ["0.70"] = { 0.70156, 0.0996, 2 }, ["0.500000"] = { 0.5, 4e-6 },
      ["0.000"] = { -2e-11, 1e-3 }, ["0"] = { 2e-11, 4e-7 }, ["0.0000031"] = { 3.14e-6, 4e-7, 1, 0.5 },
      ["3.1e-06"] = { 3.14e-6, 4e-7 }, ["1.00e-07"] = { 9.9996e-8, 2e-9 }, ["12300"] = { 12345, 250 },
      ["-1.23e+10"] = { -1.2345e10, 3e8 }, ["12345678.90"] = { 12345678.9, 0.01 },
      ["0.333333333333"] = { 1 / 3, 1e-30 }, ["0.25"] = { 0.25, math.huge }, ["0.125"] = { 0.125, 0 },
    } do
      assert.equal(expected, digits.rounded(table.unpack(case)))
    end
  end)

  it("shares its exponent with its error in a heading", function()
    assert.equal("0.702 ± 0.083", heading.uncertain(0.70156, 0.083))
    assert.equal("(−1.25 ± 0.31)×10⁻⁹", heading.uncertain(-1.2512e-9, 3.1e-10))
    assert.equal("4 ± ∞", heading.uncertain(4, math.huge))
  end)
end)

describe("the text of solve", function()
  local function last_value(...) return support.output("solve", ...):match("(%S+)\n$") end

  it("has the digits that the estimate supports, and the CSV has all", function()
    local decay = support.file("return { T = 1, eps = 1, b = 1, phi = function(s) return sin(pi * s) end, left = 0, "
      .. "right = 0 }")
    local text = support.output("solve", decay, "--tol", 1e-4, "--at", "0.5,0.1")
    local estimate, shown = tonumber(text:match("error estimate +([^,]+)")), text:match("(%S+)\n$")
    local unit = 10 ^ -#shown:match("%.(%d+)")
    assert.is_true(unit <= estimate and estimate < 10 * unit)
    assert.near(math.exp(-0.1 * (1 + math.pi ^ 2)), tonumber(shown), estimate + unit / 2)
    assert.is_true(#last_value(decay, "--tol", 1e-4, "--at", "0.5,0.1", "--format", "csv") > 20)
    assert.equal(0, tonumber(last_value("problems/column.lua", "--at", "28,1")))
  end)

  it("keeps the digits of what is left of a spike", function()
    local row = support.csv(support.read("tests/cases/narrow/spike.csv"))[3]
    local shown = last_value("tests/cases/narrow/spike.lua", "--at", ("%.17g,%.17g"):format(row.s, row.t))
    assert.near(row.u, tonumber(shown), 1e-4 * row.u)
  end)

  it("abridges a long table only if a file has all of it", function()
    local folder = support.folder()
    local function run(...) return support.output("solve", "problems/column.lua", "--breakthrough", 9, ...) end
    local function rows(text) return select(2, text:gsub("\n9 ", "")) end
    local text = run("-o", folder .. "/u.txt")
    contains(text, "(21 of 201 rows; the whole table is in " .. folder)
    assert.same({ 21, 201, 201 },
      { rows(text), rows(support.read(folder .. "/u.txt")), rows(run("-o", folder .. "/u.gp")) })
    contains(run("--compare", "velocity=1,2", "-o", folder .. "/u.csv"), "(20 of 402 rows")
  end)
end)
