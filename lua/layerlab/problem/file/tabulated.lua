-- Measured data as a function whose corners the solver knows.
local fail = require "layerlab.base.fail"
local numbers = require "layerlab.input.numbers"
local schema = require "layerlab.problem.schema"
local warnings = require "layerlab.base.warnings"

---@class layerlab.ReadTable what is known of one call on a file
---@field fn fun(x: number): number
---@field warnings string[]
---@field origin layerlab.TimeOrigin?
---@field source layerlab.TableSource

local tabulated = {}

-- The first and the last argument of each function that was read from a file, and its name.
---@type table<function, { from: number, to: number, name: string }>
tabulated.spans = setmetatable({}, { __mode = "k" })

---@param x number[] it may run backwards, and is then reversed, as is y
---@param y number[]
---@param stepped boolean?
---@param where fun(row: integer): string
---@return fun(x: number): number
local function interpolate(x, y, stepped, where)
  local count = #x
  local backwards = x[count] < x[1]
  for index = 1, backwards and count // 2 or 0 do
    local other = count + 1 - index
    x[index], y[index], x[other], y[other] = x[other], y[other], x[index], y[index]
  end
  for index = 2, count do
    local row = backwards and count + 1 - index or index
    if x[index] < x[index - 1] then
      fail("%s: %.10g is out of order; the first column must be sorted", where(row), x[index])
    elseif x[index] == x[index - 2] then
      fail("%s: %.10g stands three times in the first column; twice makes a jump", where(row), x[index])
    end
  end
  return require("layerlab.compile.library").lookup(x, y, stepped == true)
end

---@param source table
---@param stepped boolean?
---@return fun(x: number): number
local function from_pairs(source, stepped)
  local x, y = {}, {}
  for index, pair in ipairs(source) do
    if type(pair) ~= "table" or not numbers.is_finite(pair[1]) or not numbers.is_finite(pair[2]) then
      error(("tabulated: entry %d is not a pair of numbers"):format(index), 3)
    end
    x[index], y[index] = pair[1], pair[2]
  end
  if not x[1] then
    error("tabulated: the list is empty", 3)
  end
  return interpolate(x, y, stepped, function(row) return ("%s: tabulated: entry %d"):format(schema.caller(), row) end)
end

---@param content string
---@param name string
---@param options layerlab.TabulatedOptions
---@return layerlab.ReadTable
local function from_text(content, name, options)
  local tables, headers = require "layerlab.input.tables", require "layerlab.input.headers"
  local choices, found = options.columns or {}, {}
  local columns = {
    tables.choose({ key = "argument", names = { "s", "t", "time", "x" }, spare = headers.DATES, weak = headers.ELAPSED,
      time = true, general = true }, choices[1]),
    tables.choose({ key = "value", names = { "value", "phi", "u" }, general = true }, choices[2]),
  }
  local rows = tables.parse(content, name, { columns = columns, plain = columns, any_header = true, options = options,
    example = "{ columns = { 1, 2 } }", warn = function(message) table.insert(found, message) end })
  local x, y = {}, {}
  for index, row in ipairs(rows) do
    x[index], y[index] = row.argument, row.value
  end
  local fn = interpolate(x, y, options.stepped, function(row) return rows[row].where end)
  tabulated.spans[fn] = { from = x[1], to = x[#x], name = name }
  return { fn = fn, warnings = found, origin = rows.origin, source = rows.source }
end

---@param name string
---@param options layerlab.TabulatedOptions
---@return string key that differs for calls that differ
local function key_of(name, options)
  local columns = options.columns or {}
  return ("%q "):rep(8):format(name, columns[1], columns[2], options.stepped, options.unit, options.origin,
    options.dates, options.gaps)
end

-- Makes the function `tabulated`, with its own way to read a file.
---@param read fun(path: string): string, string gives the text, and the name for messages
---@param known table<string, layerlab.ReadTable>? keeps what is read, and its warnings, for each run of a problem file
---@return fun(source: string|number[][], options: layerlab.TabulatedOptions?): fun(x: number): number
function tabulated.new(read, known)
  return function(source, options)
    options = schema.check_options(options or {}, schema.tabulated, "tabulated")
    if type(source) == "table" then
      return (from_pairs(source, options.stepped))
    elseif type(source) ~= "string" then
      error("tabulated: expected a file name or a list of pairs", 2)
    end
    local content, name = read(source)
    local key = key_of(name, options)
    local result = known and known[key] or from_text(content, name, options)
    if known then
      known[key] = result
    end
    for _, message in ipairs(known and {} or result.warnings) do
      warnings.print(message)
    end
    return result.fn
  end
end

return tabulated
