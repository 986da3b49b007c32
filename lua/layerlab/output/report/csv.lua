-- Comma-separated values, with digits that read back exactly.
local numbers = require "layerlab.input.numbers"

local csv = {}

-- Text is quoted where it must be, and never begins as a spreadsheet's formula does.
---@param ... number|string
---@return string
function csv.row(...)
  local cells = { ... }
  for index, cell in ipairs(cells) do
    if type(cell) == "number" then
      cells[index] = cell == cell and numbers.exact(cell) or ""
    else
      cell = cell:gsub("^[-+=@\t\r]", "'%0")
      cells[index] = cell:find('[,"\n\r]') and '"' .. cell:gsub('"', '""') .. '"' or cell
    end
  end
  return table.concat(cells, ",") .. "\n"
end

-- The rows of a profile, under the given keys. All but t are lists.
---@param profile table
---@param keys string[]
---@return string
function csv.profile(profile, keys)
  local rows, cells = {}, {}
  for index in ipairs(profile.s) do
    for column, key in ipairs(keys) do
      cells[column] = key == "t" and profile.t or profile[key][index]
    end
    rows[index] = csv.row(table.unpack(cells))
  end
  return table.concat(rows)
end

-- The columns of a profile: t and s, the given values, and x and y where the scheme has them. Species may be named x
-- and y too, so the profile's own keys cannot tell. An unknown with one of those names takes that column.
---@param t number? nil for a steady problem
---@param values string[]
---@param mapped boolean
---@return string[]
function csv.profile_keys(t, values, mapped)
  local keys = t and { "t", "s" } or { "s" }
  table.move(values, 1, #values, #keys + 1, keys)
  for _, key in ipairs(mapped and { "x", "y" } or {}) do
    keys[#keys + 1] = key ~= values[1] and key or nil
  end
  return keys
end

return csv
