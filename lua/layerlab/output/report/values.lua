-- A solution's points and profiles as the rows of a table.
local csv = require "layerlab.output.report.csv"
local digits = require "layerlab.output.digits"
local labels = require "layerlab.problem.labels"
local numbers = require "layerlab.input.numbers"
local precision = require "layerlab.output.report.precision"
local Queries = require "layerlab.solve.queries"
local solutions = require "layerlab.solve.solution"
local summary = require "layerlab.output.report.summary"

local values = {}

local SHOWN_NODES = 12

-- The keys of the values at a point, after those in `keys`.
---@param solution layerlab.Solution
---@param keys string[]
---@return string[]
local function with_values(solution, keys)
  for _, species in ipairs(solutions.species_of(solution)) do
    for place = 0, species.lumped and 0 or #(solution.also or {}) do
      keys[#keys + 1] = Queries.key(solutions.model_of(solution), species, (solution.also or {})[place])
    end
  end
  return keys
end

---@param solution layerlab.Solution
---@return string[]
function values.keys(solution)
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

-- The points, and some nodes of each profile, each as a point.
---@param solution layerlab.Solution
---@param most integer? of the rows; a longer table is thinned evenly
---@return table[] entries
---@return integer count before any thinning
local function entries_of(solution, most)
  local all = table.move(solution.points, 1, #solution.points, 1, {})
  for _, profile in ipairs(solutions.profiles(solution)) do
    local last = #profile.s - 1
    local shown = math.min(SHOWN_NODES, last)
    for k = 0, shown do
      all[#all + 1] = setmetatable({ t = profile.t or false }, { __index = function(_, key)
        return profile[key] and profile[key][1 + k * last // shown]
      end })
    end
  end
  return summary.thinned(all, most), #all
end

-- The points, and some nodes of each profile. A rough solution has the accurate values in its last columns.
---@param solution layerlab.Solution
---@param most integer? of the rows
---@return string[][] rows the header first
---@return integer count of the rows that there are in all
function values.shown(solution, most)
  local keys, also, with_errors = values.keys(solution), solution.also or {}, (solution.points[1] or {}).error_estimate
  local rows, writers, entries, count = { header(solution, keys) }, {}, entries_of(solution, most)
  for _, species in ipairs(solutions.species_of(solution)) do
    for place = 0, species.lumped and 0 or #also do
      local key, size, worst = Queries.key(solutions.model_of(solution), species, also[place]), 0, 0
      for _, entry in ipairs(entries) do
        size, worst = math.max(size, math.abs(entry[key])), math.max(worst, entry[key .. "_error"] or 0)
      end
      writers[key] = precision(solutions.part(solution, species.name), also[place], size, worst)
    end
  end
  rows[1][#keys + 1] = with_errors and "error"
  for place = 0, solution.rough and #also or -1 do
    table.insert(rows[1], Queries.accurate_key(also[place]))
  end
  for index, entry in ipairs(entries) do
    local row, own = {}, with_errors and entry.error_estimate
    for column, key in ipairs(keys) do
      row[column] = writers[key] and writers[key](entry[key], entry.t or nil, entry[key .. "_error"] or own)
        or numbers.format("%.12g", entry[key])
    end
    row[#row + 1] = with_errors and (own and numbers.format("%.1e", own) or "")
    for place = 0, solution.rough and #also or -1 do
      local value = entry[Queries.accurate_key(also[place])]
      row[#row + 1] = place == 0 and digits.rounded(value, solution.rough.accurate_to) or numbers.format("%.4g", value)
    end
    rows[index + 1] = row
  end
  return rows, count
end

-- The grid as points, time by time.
---@param solution layerlab.Solution
---@return string header
---@return string rows
function values.grid(solution)
  local keys, grid, parts = values.keys(solution), solution.grid, {}
  for index = 1, grid.t and #grid.t or 1 do
    local row = {}
    for _, key in ipairs(keys) do
      row[key] = key ~= "s" and grid.t and grid[key][index] or grid[key]
    end
    parts[index] = csv.profile(row, keys)
  end
  return csv.row(table.unpack(header(solution, keys))), table.concat(parts)
end

-- The points, or else every node of each profile that was asked for, or else the grid, or else the last profile.
---@param solution layerlab.Solution
---@param mapped boolean with x and y, where the scheme has them
---@return string header
---@return string rows
function values.csv(solution, mapped)
  if solution.grid and not (solution.points[1] or solution.profiles[1]) then
    return values.grid(solution)
  end
  local keys, parts, cells = values.keys(solution), {}, {}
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
