-- Samples a solution for a picture. The solver's own nodes are among the samples, so that no layer or peak falls
-- between them, however thin it is.
local curve = require "layerlab.output.plot.curve"
local numbers = require "layerlab.input.numbers"
local passing = require "layerlab.solve.passing"
local solutions = require "layerlab.solve.solution"

local sampling = {}

---@alias layerlab.Range { [1]: number, [2]: number }

-- The even steps that a curve starts from, and the pixels of a map.
local STEPS, COLUMNS, ROWS = 128, 240, 120

-- The times that a map looks at between its rows. A superposed solution is slow to give a profile.
local MOST_BETWEEN, MOST_BETWEEN_SUPERPOSED = 4000, 200

-- Even steps over a range, and those of the given points that lie within it.
---@param range layerlab.Range
---@param steps integer
---@param points number[]
---@return number[]
local function seeded(range, steps, points)
  local seeds = numbers.even(range[1], range[2], steps)
  for _, x in ipairs(points) do
    seeds[#seeds + 1] = x > range[1] and x < range[2] and x or nil
  end
  return numbers.sorted(seeds)
end

---@param part layerlab.Solution of one species
---@param t number?
---@param range layerlab.Range
---@return layerlab.Curve
function sampling.profile(part, t, range)
  local level = part:level(t)
  local s = seeded(range, STEPS, level:outline())
  return curve.refine(function(at) return level:at(at) end, curve.simplify(curve.zip(s, level:at(s))))
end

---@param part layerlab.Solution of one species
---@param s number
---@param range layerlab.Range
---@return number[] times between which nothing passes s unseen
function sampling.times(part, s, range)
  return passing(part, s, numbers.even(range[1], range[2], STEPS))
end

---@param part layerlab.Solution of one species
---@param s number
---@param times number[] from `sampling.times`
---@return layerlab.Curve
function sampling.history(part, s, times)
  return curve.sample(function(t) return part:at(s, t) end, times)
end

-- A value that lies outside those of the pixels on either side is a peak. It takes over the nearer pixel, unless that
-- has a higher peak already.
---@param row number[]
---@param heights number[] of the peaks in it
---@param column integer
---@param value number
---@param before number
---@param after number
local function keep_peak(row, heights, column, value, before, after)
  local height = math.max(value - math.max(before, after), math.min(before, after) - value)
  if height > (heights[column] or 0) then
    row[column], heights[column] = value, height
  end
end

---@param level layerlab.Level
---@param s number[] the centres of the pixels
---@return number[] row with the peaks between the pixels
---@return number[] plain without them
---@return number[] heights of the peaks
local function row_of(level, s)
  local plain, nodes, heights = level:at(s), level:outline(), {}
  nodes = table.move(nodes, numbers.count_below(nodes, s[1]) + 1, numbers.count_below(nodes, s[#s]), 1, {})
  local row, column = table.move(plain, 1, #plain, 1, {}), 1
  for index, value in ipairs(nodes[1] and level:at(nodes) or {}) do
    while s[column + 1] < nodes[index] do
      column = column + 1
    end
    keep_peak(row, heights, 2 * nodes[index] < s[column] + s[column + 1] and column or column + 1, value,
      plain[column], plain[column + 1])
  end
  return row, plain, heights
end

-- The centres of a map's pixels. The outer ones lie on its edges, and so show a boundary layer.
---@param s_range layerlab.Range
---@param t_range layerlab.Range
---@return number[] s
---@return number[] t
function sampling.grid(s_range, t_range)
  return numbers.even(s_range[1], s_range[2], COLUMNS), numbers.even(t_range[1], t_range[2], ROWS)
end

-- The times between a map's rows at which something brief may happen. In a zoom, a peak may also cross the whole map
-- between two rows.
---@param part layerlab.Solution
---@param s_range layerlab.Range
---@param t_range layerlab.Range
---@return number[] times
---@return boolean thinned there were too many
local function times_between(part, s_range, t_range)
  local zoomed = s_range[2] - s_range[1] < (part.domain[2] - part.domain[1]) / 2
  local times = zoomed and sampling.times(part, (s_range[1] + s_range[2]) / 2, t_range)
    or seeded(t_range, 1, part:times())
  local kept, stride = curve.thin(times, solutions.is_superposed(part) and MOST_BETWEEN_SUPERPOSED or MOST_BETWEEN)
  return kept, stride > 1
end

---@param part layerlab.Solution of one species
---@param s_range layerlab.Range
---@param t_range layerlab.Range
---@return number[][] rows one for each time
---@return boolean thinned something brief may be missing
function sampling.map(part, s_range, t_range)
  local rows, plain, heights, s, t = {}, {}, {}, sampling.grid(s_range, t_range)
  for index, time in ipairs(t) do
    rows[index], plain[index], heights[index] = row_of(part:level(time), s)
  end
  local times, thinned = times_between(part, s_range, t_range)
  for _, time in ipairs(times) do
    local index = numbers.count_below(t, time)
    if index > 0 and index < #t and time < t[index + 1] then
      local nearer = 2 * time < t[index] + t[index + 1] and index or index + 1
      for column, value in ipairs((row_of(part:level(time), s))) do
        keep_peak(rows[nearer], heights[nearer], column, value, plain[index][column], plain[index + 1][column])
      end
    end
  end
  return rows, thinned
end

return sampling
