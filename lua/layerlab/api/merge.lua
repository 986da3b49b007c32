-- Joins the parts of one study.
local fail = require "layerlab.base.fail"
local models = require "layerlab.problem.model"
local numbers = require "layerlab.input.numbers"
local record = require "layerlab.output.record"
local schema = require "layerlab.problem.schema"
local stall = require "layerlab.study.stall"
local studies = require "layerlab.study"
local text = require "layerlab.input.text"

---@param a any
---@param b any
---@return boolean
local function equal(a, b)
  if type(a) ~= "table" or type(b) ~= "table" then
    return a == b
  end
  for _, side in ipairs { a, b } do
    for key in pairs(side) do
      if not equal(a[key], b[key]) then
        return false
      end
    end
  end
  return true
end

---@param first table
---@param part table
---@return string? what differs
local function difference(first, part)
  for _, key in ipairs { "text", "modules", "data" } do
    if not equal((first.problem or {})[key], (part.problem or {})[key]) then
      return "problem (its " .. key .. ")"
    end
  end
  for _, key in ipairs { "params", "scheme", "against", "N", "M", "tol", "T", "steady", "stencil", "theta", "nodal",
      "extrapolate", "log_orders", "constants", "norm", "rows" } do
    if not equal(first.settings[key], part.settings[key]) then
      return "settings (" .. key .. ")"
    end
  end
end

-- With a row for each value of a parameter, each entry is the largest over the parts.
---@param parts table[]
---@return number[][]
local function largest_over(parts)
  local D = {}
  for _, part in ipairs(parts) do
    for row, differences in ipairs(part.D) do
      D[row] = D[row] or {}
      for column, value in ipairs(differences) do
        D[row][column] = math.max(D[row][column] or 0, value)
      end
    end
  end
  return D
end

---@param paths string[]
---@return layerlab.Study study with its eps from the largest down
return function(paths)
  if type(paths) ~= "table" or type(paths[1]) ~= "string" then
    fail("%s: merge takes a list of file names", schema.caller())
  end
  local first, rows, eps, parts = nil, {}, {}, {}
  for index, path in ipairs(paths) do
    local part = record.read(path)
    first, parts[index] = first or part, part
    if part.command ~= "study" then
      fail("%s is the result of a %s; only studies can be merged", path,
        part.command == "compare" and "comparison" or part.command)
    elseif index > 1 and not part.problem then
      fail("%s holds no problem text, so it cannot be shown to belong with %s", path, paths[1])
    elseif difference(first, part) then
      fail("%s and %s are not parts of one study: they differ in the %s", paths[1], path, difference(first, part))
    end
    for row, value in ipairs(part.settings.eps) do
      if rows[value] and not part.settings.rows and not equal(rows[value].D, part.D[row]) then
        fail("%s and %s both have eps = %s, with different results", rows[value].path, path, numbers.label(value))
      end
      rows[value], eps[#eps + 1] = { D = part.D[row], path = path, part = part }, value
    end
  end
  local D, settings = {}, first.settings
  settings.eps = numbers.sorted(eps)
  table.sort(settings.eps, function(a, b) return a > b end)
  local warn, warnings = models.warner()
  local verdict
  for row, value in ipairs(settings.eps) do
    local part = rows[value].part
    D[row] = rows[value].D
    -- A part's stall holds for the whole only if the uniform row of the whole stalls too.
    verdict = verdict or part.stall and { cause = part.stall.cause and text.line(part.stall.cause) }
    for _, message in ipairs(part.warnings or {}) do
      if message ~= (part.stall or {}).warning then
        warn(text.line(message))
      end
    end
  end
  local study = studies.assemble(first.name, settings, settings.rows and largest_over(parts) or D,
    function() return first.problem end)
  return stall.review(study, function() return verdict end, warn, warnings)
end
