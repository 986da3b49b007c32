-- Any bytes decode to UTF-8, and are then refused by name, or give rows of finite numbers. This holds for each use.
local attempt = require "attempt"
local encoding = require "layerlab.input.encoding"
local files = require "layerlab.input.files"
local numbers = require "layerlab.input.numbers"
local points = require "layerlab.input.points"
local tabulated = require "layerlab.problem.file.tabulated"

local function ignore() end

-- The options, the species that were measured or nil for points, and whether the problem is steady.
local USES = {
  { {} },
  { {}, nil, true },
  { { unit = "days", gaps = "skip" }, { "u" } },
  { { unit = "seconds", gaps = "skip", dates = "mdy", origin = "2024-01-01T00:00Z" }, { "C", "q" } },
  { { unit = "hours", origin = "1/2/2024 06:00", columns = { u = 3 } }, { "u" } },
}

---@param row table
---@param species string[]?
---@param steady boolean?
local function check_row(row, species, steady)
  local measured = not species and row.s
  for key, value in pairs(row) do
    assert(key == "where" or numbers.is_finite(value), "a value is not a finite number")
  end
  for _, name in ipairs(species or {}) do
    measured = measured or row[name]
  end
  assert(measured and (steady or row.t), "a row lacks a value")
end

---@param input string
return function(input)
  local content = encoding.decode(input)
  assert(utf8.len(content) and not content:find("\r"), "the text is not UTF-8 with plain line ends")
  function files.read() return content end
  -- One use for each input is several times as fast as all of them, and the fuzzer finds the lengths that it needs.
  local use = USES[#input % (#USES + 1)]
  if use then
    local options, species, steady = table.unpack(use, 1, 3)
    local request = { options = options, steady = steady, warn = ignore }
    for _, row in ipairs(attempt(species and points.measured or points.read, "input", request, species, true) or {}) do
      check_row(row, species, steady)
    end
  else
    local read = tabulated.new(function() return content, "input" end, {})
    local fn = attempt(read, "input", { unit = "minutes", gaps = "skip" })
    assert(not fn or numbers.is_finite(fn(tabulated.spans[fn].from)), "the first row's value is not finite")
  end
end
