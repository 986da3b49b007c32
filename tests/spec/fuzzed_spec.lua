-- Inputs of the kinds that `make fuzz` has turned up.
local support = require "support"

describe("a damaged record", function()
  local whole = support.output("study", "problems/example2.lua", "--eps", "1", "-N", "8,16,32", "--format", "json")

  local function assert_refused(pattern, replacement, part)
    local damaged, changes = whole:gsub(pattern, replacement)
    assert.is_true(changes > 0)
    local result = support.run("merge", support.file(damaged, "part.json"), "--format", "csv")
    assert.equal(1, result.status)
    support.contains(result.err, ("part.json: the record is damaged: '%s' is"):format(part))
  end

  it("is refused if an object holds a value without a key", function()
    assert_refused('"tol":null', '104 "tol":null', "settings")
  end)

  it("is refused if a list has a gap", function()
    assert_refused('"N":%[8,16,32%]', '"N":[8,null,32]', "settings.N")
  end)

  it("is refused if a setting is of the wrong kind", function()
    assert_refused('"tol":null', '"T":{},%0', "settings.T")
    assert_refused('"tol":null', '"log_orders":0,%0', "settings.log_orders")
  end)

  it("with half a surrogate pair in a key merges to valid UTF-8", function()
    local damaged = whole:gsub('"params":{', '%0"\\ud800":1,')
    assert.is_truthy(utf8.len(support.output("merge", support.file(damaged, "part.json"), "--format", "json")))
  end)
end)
