-- The page in headless Chromium. tests/page/checks.mjs prints a line for each of its checks.
local support = require "support"

-- The sanitizers see the server in the spec `explore`.
if support.sanitized then
  return
end

describe("the page", function()
  local result = support.shell("timeout 600 node tests/page/checks.mjs")

  for line in result.out:gmatch("[^\n]+") do
    local check = support.json(line)
    it(check.name, function() assert.is_nil(check.failure, check.failure) end)
  end

  it("gets through all its checks", function() assert.equal(0, result.status, result.err) end)
end)
