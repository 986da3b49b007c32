-- Text for messages and reports.
local encoding = require "layerlab.input.encoding"

local text = {}

-- One line, with nothing in it that a terminal would act on.
---@param value string
---@return string
function text.line(value)
  return (encoding.repair(value):gsub("[\0-\31\127]", " "):gsub("\194[\128-\159]", " "))
end

-- The first characters of valid UTF-8.
---@param value string
---@param most integer
---@return string
function text.cut(value, most)
  return value:sub(1, (utf8.offset(value, most + 1) or 0) - 1)
end

-- A value as an error message should show it.
---@param value any
---@return string
function text.show(value)
  if type(value) == "string" then
    return ("the string '%s'"):format(text.line(value:sub(1, 40)))
  elseif type(value) == "number" then
    return value ~= value and "NaN" or math.abs(value) == math.huge and (value < 0 and "-" or "") .. "infinity"
      or ("%.10g"):format(value)
  end
  return (value == nil or type(value) == "boolean") and tostring(value) or "a " .. type(value)
end

-- The edits between two words. Letter case costs little, and a swap counts once.
---@param a string
---@param b string
---@return number
local function distance(a, b)
  local x, y, rows = a:lower(), b:lower(), {}
  for i = 0, #x do
    rows[i] = { [0] = i }
    for j = 1, #y do
      local best = i == 0 and j
        or math.min(rows[i - 1][j] + 1, rows[i][j - 1] + 1, rows[i - 1][j - 1] + (x:byte(i) == y:byte(j) and 0 or 1))
      if i > 1 and j > 1 and x:sub(i - 1, i) == y:sub(j - 1, j):reverse() then
        best = math.min(best, rows[i - 2][j - 2] + 1)
      end
      rows[i][j] = best
    end
  end
  local prefix = #y > 2 and x:sub(1, #y) == y or #x > 2 and y:sub(1, #x) == x
  return math.min(rows[#x][#y], prefix and 1.5 or math.huge)
end

---@param map table
---@return string[] keys those that are strings, sorted
function text.keys(map)
  local keys = {}
  for key in pairs(map) do
    keys[#keys + 1] = type(key) == "string" and key or nil
  end
  table.sort(keys)
  return keys
end

-- "; did you mean 'x'?" for the nearest key of `known`, or "" if none is near.
---@param word string
---@param known table
---@return string
function text.suggest(word, known)
  local nearest, least = nil, math.min(2.5, 0.6 + #word / 3)
  for _, key in ipairs(#word < 64 and text.keys(known) or {}) do
    local edits = distance(word, key)
    if edits < least then
      nearest, least = key, edits
    end
  end
  return nearest and ("; did you mean '%s'?"):format(nearest) or ""
end

-- As `suggest`, but lists the keys if none is near.
---@param word string
---@param known table
---@return string
function text.advise(word, known)
  local suggestion, keys = text.suggest(word, known), text.keys(known)
  return suggestion ~= "" and suggestion or #keys == 0 and "; there are none"
    or "; the choices are " .. table.concat(keys, ", ")
end

-- Rows of cells as aligned lines.
---@param rows string[][]
---@param left integer? how many columns are flush left
---@return string
function text.columns(rows, left)
  local widths, lines = {}, {}
  for _, row in ipairs(rows) do
    for column, cell in ipairs(row) do
      widths[column] = math.max(widths[column] or 0, utf8.len(cell) or #cell)
    end
  end
  for index, row in ipairs(rows) do
    local cells = {}
    for column, cell in ipairs(row) do
      local padding = (" "):rep(widths[column] - (utf8.len(cell) or #cell))
      cells[column] = column <= (left or 0) and cell .. padding or padding .. cell
    end
    lines[index] = table.concat(cells, "  "):match("^(.*[^ ])") or ""
  end
  return table.concat(lines, "\n") .. "\n"
end

return text
