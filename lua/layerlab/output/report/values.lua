-- A solution's points and profiles as the rows of a table.
local csv = require "layerlab.output.report.csv"
local labels = require "layerlab.problem.labels"
local numbers = require "layerlab.input.numbers"
local Queries = require "layerlab.solve.queries"
local solutions = require "layerlab.solve.solution"

local values = {}

local SHOWN_NODES = 12

-- The keys of the values at a point, after those in `keys`.
---@param solution layerlab.Solution
---@param keys string[]
---@return string[]
local function with_values(solution, keys)
  for _, species in ipairs(solutions.species_of(solution)) do
    for place = 0, #(solution.also or {}) do
      keys[#keys + 1] = Queries.key(solutions.model_of(solution), species, (solution.also or {})[place])
    end
  end
  return keys
end

---@param solution layerlab.Solution
---@return string[]
local function point_keys(solution)
  return with_values(solution, solution.T and { "s", "t" } or { "s" })
end

---@param solution layerlab.Solution
---@param keys string[]
---@return string[]
local function header(solution, keys)
  local names, row = labels.of(solutions.model_of(solution).problem), {}
  for column, key in ipairs(keys) do
    row[column] = names[key] or key
  end
  return row
end

-- An accurate value, without the digits that are below its own error.
---@param value number
---@param error number
---@return string
local function rounded(value, error)
  local unit = error > 0 and 10.0 ^ math.floor(math.log(error, 10))
  return numbers.format("%.12g", unit and (value / unit + 0.5) // 1 * unit or value)
end

-- The points, and some nodes of each profile. A rough solution has the accurate values in its last columns.
---@param solution layerlab.Solution
---@return string[][] rows the header first
function values.shown(solution)
  local keys, also, with_errors = point_keys(solution), solution.also or {}, (solution.points[1] or {}).error_estimate
  local rows = { header(solution, keys) }
  rows[1][#keys + 1] = with_errors and "error"
  for place = 0, solution.rough and #also or -1 do
    table.insert(rows[1], Queries.accurate_key(also[place]))
  end
  local function add(source, index)
    local row = {}
    local function value_of(key) return index and key ~= "t" and source[key][index] or source[key] end
    for column, key in ipairs(keys) do
      row[column] = numbers.format("%.12g", value_of(key))
    end
    row[#row + 1] = with_errors and (index and "" or numbers.format("%.1e", source.error_estimate))
    for place = 0, solution.rough and #also or -1 do
      local value = value_of(Queries.accurate_key(also[place]))
      row[#row + 1] = place == 0 and rounded(value, solution.rough.accurate_to) or numbers.format("%.4g", value)
    end
    rows[#rows + 1] = row
  end
  for _, point in ipairs(solution.points) do
    add(point)
  end
  for _, profile in ipairs(solutions.profiles(solution)) do
    local last = #profile.s - 1
    local shown = math.min(SHOWN_NODES, last)
    for k = 0, shown do
      add(profile, 1 + k * last // shown)
    end
  end
  return rows
end

-- The points, or else every node of each profile.
---@param solution layerlab.Solution
---@param mapped boolean with x and y, where the scheme has them
---@return string header
---@return string rows
function values.csv(solution, mapped)
  local keys, parts, cells = point_keys(solution), {}, {}
  for index, point in ipairs(solution.points) do
    for column, key in ipairs(keys) do
      cells[column] = point[key]
    end
    parts[index] = csv.row(table.unpack(cells))
  end
  for index, profile in ipairs(solution.points[1] and {} or solutions.profiles(solution)) do
    keys = csv.profile_keys(profile.t, with_values(solution, {}), mapped and not solution.species and profile.x ~= nil)
    parts[index] = csv.profile(profile, keys)
  end
  return csv.row(table.unpack(header(solution, keys))), table.concat(parts)
end

return values
