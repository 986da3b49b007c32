-- A problem's name and parameters, and where in the user's file each field stands.
local files = require "layerlab.input.files"
local loader = require "layerlab.problem.file.loader"
local schema = require "layerlab.problem.schema"
local syntax = require "layerlab.problem.file.syntax"

local problems = {}

---@param fn function
---@return string? place nil for a C function
function problems.place_of(fn)
  local info = debug.getinfo(fn, "S")
  return info.what ~= "C" and ("%s:%d"):format(info.source:match("^@(.*)") or info.short_src, info.linedefined) or nil
end

-- The line that sets a field: the first such line inside the table, else the first anywhere.
---@param lines string[]
---@param key string
---@param from integer
---@return integer?
local function line_of(lines, key, from)
  local pattern, fallback = "%f[%w_]" .. key:gsub("%W", "%%%0") .. "%s*=%f[^=]", nil
  for number = from, #lines do
    if lines[number]:gsub("local%s+[%w_,%s]+=", ""):gsub("for%s+[%w_]+%s*=", ""):find(pattern) then
      return number
    end
    fallback = fallback or lines[number]:find(pattern) and number
  end
  return fallback
end

-- The line on which an item of the list `key` opens, if the list is written out from the line `from` on.
---@param lines string[]
---@param key string
---@param from integer
---@param item integer|string
---@return integer?
local function line_of_item(lines, key, from, item)
  local depth, count = 0, 0
  for number = from, #lines do
    for brace in (number == from and lines[number]:match(key:gsub("%W", "%%%0") .. "%s*=(.*)")
      or lines[number]):gmatch("[{}]") do
      depth = depth + (brace == "{" and 1 or -1)
      count = count + (brace == "{" and depth == 2 and 1 or 0)
      if count == item or depth == 0 then
        return count == item and number or nil
      end
    end
  end
end

-- "file:line" of a field, or of keys inside that field, each within the one before. A number stands for that item of
-- a list of tables. Without a field, it is the line of the table. A field that a script has set is blamed on the
-- script, and one that was made from an equation on that.
---@param problem table
---@param key string?
---@param ... string|integer
---@return string
function problems.where(problem, key, ...)
  local restated = loader.restated[problem]
  if restated then
    local number, field = 1, key
    if key == "species" then
      number, field = ...
    end
    local made = schema.terms[field] or key and not restated.problem[key] and problem[key]
    return made and restated.places[number] or problems.where(restated.problem, key, ...)
  end
  local origin = loader.origins[problem]
  local changed = origin and schema.problem.named[key] and not rawequal(problem[key], origin.fields[key])
  if not origin or changed then
    return schema.caller()
  end
  local lines, start = syntax.code_lines(origin.text), 1
  for number, line in ipairs(lines) do
    start = line:find("^return%f[^%w_]") and number or start
  end
  local line = key and (line_of(lines, key, start) or line_of(lines, key, 1)) or start
  for _, inner in ipairs { ... } do
    line = type(inner) == "string" and line_of(lines, inner, line) or line_of_item(lines, key, line, inner) or line
    key = type(inner) == "string" and inner or key
  end
  return ("%s:%d"):format(origin.path, line)
end

---@param problem table
---@return string
function problems.name(problem)
  local origin = loader.origins[problem]
  return problem.name or origin and select(2, files.split(origin.path)):gsub("%.lua$", "") or "problem"
end

---@param problem table
---@return table<string, any>
function problems.params(problem)
  local copy = {}
  for name, value in pairs(loader.origins[problem] and loader.origins[problem].params or {}) do
    copy[name] = value
  end
  return copy
end

return problems
