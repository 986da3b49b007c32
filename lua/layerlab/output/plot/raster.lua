-- A solution as rows of pixels over (s, t). The solver's own nodes and times are looked at too, so that no peak falls
-- between the pixels, however thin or brief it is.
local curve = require "layerlab.output.plot.curve"
local numbers = require "layerlab.input.numbers"
local passing = require "layerlab.solve.passing"
local solutions = require "layerlab.solve.solution"

-- The times that are looked at between the rows, and the nodes in all of those. A superposed solution is slow to give a
-- profile.
local MOST_BETWEEN, MOST_BETWEEN_SUPERPOSED, MOST_NODES = 4000, 200, 5e6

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

-- The times between the rows at which something brief may happen. In a zoom, a peak may also cross the whole map
-- between two rows.
---@param part layerlab.Solution
---@param s number[]
---@param t number[]
---@return number[] times
---@return boolean thinned there were too many
local function times_between(part, s, t)
  -- A flux is infinite just after a jump in the data, and would take all the colours.
  if select(2, solutions.plain(part)) then
    return {}, false
  end
  local zoomed, times = s[#s] - s[1] < (part.domain[2] - part.domain[1]) / 2, {}
  for _, time in ipairs(zoomed and passing(part, (s[1] + s[#s]) / 2, t) or part:times()) do
    local index = numbers.count_below(t, time)
    times[#times + 1] = index > 0 and index < #t and time < t[index + 1] and time or nil
  end
  local kept, stride = curve.thin(times, solutions.is_superposed(part) and MOST_BETWEEN_SUPERPOSED
    or math.min(MOST_BETWEEN, math.max(1, MOST_NODES // (part.settings.N or 1))))
  return kept, stride > 1
end

---@param part layerlab.Solution of one species
---@param s number[] the centres of the columns
---@param t number[] and of the rows
---@return number[][] rows one for each time
---@return boolean thinned something brief may be missing
return function(part, s, t)
  local rows, plain, heights = {}, {}, {}
  for index, time in ipairs(t) do
    rows[index], plain[index], heights[index] = row_of(part:level(time), s)
  end
  local times, thinned = times_between(part, s, t)
  for _, time in ipairs(times) do
    local index = numbers.count_below(t, time)
    local nearer = 2 * time < t[index] + t[index + 1] and index or index + 1
    for column, value in ipairs((row_of(part:level(time), s))) do
      keep_peak(rows[nearer], heights[nearer], column, value, plain[index][column], plain[index + 1][column])
    end
  end
  return rows, thinned
end
