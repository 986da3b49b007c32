-- Matches the cells of a table's header with the columns that are wanted.
local cells = require "layerlab.input.cells"

local headers = {}

---@param cell string
---@return string name without its unit
local function stem(cell)
  return cell:match("^[^([/]*"):match(".*[^ ]") or ""
end

local function unchanged(cell) return cell end
local function lower_stem(cell) return stem(cell):lower() end

-- The ways in which a header may name a column, the closest first: the list of names, what is compared of the header,
-- and of the name.
local MATCHES = {
  { "headers", unchanged, unchanged }, { "headers", stem, unchanged }, { "names", lower_stem, unchanged },
  { "headers", string.lower, string.lower }, { "headers", lower_stem, string.lower },
  { "spare", lower_stem, unchanged },
}

-- Where spaces separate the cells, a unit in brackets belongs to the word before it.
---@param line string
---@param separator string
---@return string[]
function headers.split(line, separator)
  local header = cells.split(separator == " " and line:gsub(" ([([][^ ]*[])])", "\1%1") or line, separator)
  for place, cell in ipairs(header) do
    header[place] = cell:gsub("\1", " ")
  end
  return header
end

---@param header string[]
---@param columns layerlab.Column[]
---@return table<layerlab.Column, integer> places of those that the header names, or that have numbers
---@return string? ambiguity
function headers.match(header, columns)
  local places, taken, ambiguity = {}, {}, nil
  for _, column in ipairs(columns) do
    places[column], taken[column.place or 0] = column.place, true
  end
  for _, match in ipairs(MATCHES) do
    local list, of_header, of_name = table.unpack(match)
    for _, column in ipairs(columns) do
      for _, name in ipairs(not places[column] and column[list] or {}) do
        for place, cell in ipairs(header) do
          local matches, other = not taken[place] and of_header(cell) == of_name(name), header[places[column]]
          if matches and other then
            ambiguity = other:lower() == cell:lower() and ("two columns are named '%s'"):format(name)
              or ("either of the columns '%s' and '%s' could be meant"):format(other, cell)
          elseif matches then
            places[column], taken[place] = place, true
          end
        end
      end
    end
  end
  return places, ambiguity
end

-- The first column that must be there and is not.
---@param places table<layerlab.Column, integer>
---@param columns layerlab.Column[]
---@return layerlab.Column?
function headers.missing(places, columns)
  local wanted, measured = nil, false
  for _, column in ipairs(columns) do
    if not places[column] and not column.optional then
      return column
    end
    wanted, measured = wanted or column.measured and column, measured or column.measured and places[column]
  end
  return not measured and wanted or nil
end

return headers
