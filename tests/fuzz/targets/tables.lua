-- Any bytes decode to UTF-8, and are then refused by name, or give rows of two finite numbers.
local attempt = require "attempt"
local encoding = require "layerlab.input.encoding"
local numbers = require "layerlab.input.numbers"
local tables = require "layerlab.input.tables"

local S = { key = "s", names = { "s" }, spare = { "x" } }
local T = { key = "t", names = { "t", "time" }, spare = tables.DATE_HEADERS, time = true }
local U = { key = "u", headers = { "u" }, optional = true, measured = true }
local NUMBERED = tables.choose({ key = "u" }, 3)

local REQUESTS = {
  { columns = { S, T }, plain = { S, T }, options = {} },
  { columns = { T, U }, plain = { T, U }, any_header = true, options = { unit = "days", gaps = "skip" } },
  { columns = { T, NUMBERED }, plain = { T, NUMBERED }, options = { unit = "hours", origin = "1/2/2024 06:00" } },
}

---@param input string
return function(input)
  local content = encoding.decode(input)
  assert(utf8.len(content) and not content:find("\r"), "the text is not UTF-8 with plain line ends")
  for _, request in ipairs(REQUESTS) do
    request.example, request.warn = "", function() end
    for _, row in ipairs(attempt(tables.parse, content, "input", request) or {}) do
      for _, column in ipairs(request.columns) do
        assert(numbers.is_finite(row[column.key]), "a row is not two finite numbers")
      end
    end
  end
end
