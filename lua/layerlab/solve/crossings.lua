-- Where u passes a level, along a profile or a breakthrough curve. A crossing leads from below the level to above it,
-- or back, by more than the error of u. So noise about a level makes none.

local crossings = {}

-- The samples for each cell that passes a place, or each step of the adaptive scheme. A difference scheme has the
-- second number in a step, as it is all but linear there.
local SAMPLES, LINEAR_SAMPLES = 12, 2

-- Of u. For a difference scheme, which has no estimate to hold it, of the largest u.
local ROUNDING = 1e-14

-- No search takes more steps than this. A jump at t = 0 would otherwise be followed down to the least number.
local MOST_STEPS = 120

local GOLDEN = (3 - math.sqrt(5)) / 2

---@class layerlab.Sampling u along a line
---@field x number[] increasing
---@field u number[]
---@field band number[] the error of each
---@field at fun(x: number): number
---@field period number?

---@param reader layerlab.Reader
---@param line layerlab.Line
---@return layerlab.Sampling
function crossings.sample(reader, line)
  local levels, number, model = reader.levels, line.number, reader.levels.model
  local sampling = { u = {}, band = {}, period = line.t and model.problem.periodic and model.to - model.from or nil }
  local function at(x)
    return reader:values(number, "u", line.t or x, { line.s or x > model.to and x - sampling.period or x })[1]
  end
  local samples = levels.M and LINEAR_SAMPLES or SAMPLES
  sampling.at = at
  sampling.x = line.t and reader:outline(number, line.t) or reader:instants(number, line.s, samples, samples)
  sampling.u = line.t and reader:values(number, "u", line.t, sampling.x) or {}
  local largest = 0
  for index, x in ipairs(sampling.x) do
    sampling.u[index] = sampling.u[index] or at(x)
    sampling.band[index] = line.t and sampling.band[1] or reader:estimate(number, line.t or x)
    largest = math.max(largest, math.abs(sampling.u[index]))
  end
  for index, band in ipairs(sampling.band) do
    sampling.band[index] = band + ROUNDING * (levels.M and largest or math.abs(sampling.u[index]))
  end
  return sampling
end

-- Climbs a peak of sign * u by golden sections, until it is beyond `goal` or has no more to gain.
---@param sampling layerlab.Sampling
---@param index integer of the sample that is higher than its neighbours
---@param sign integer
---@param goal number
---@return number x
---@return number u
local function climb(sampling, index, sign, goal)
  local x, u = sampling.x, sampling.u
  local from, top, to, before, best, after = x[index - 1], x[index], x[index + 1], u[index - 1], u[index], u[index + 1]
  for _ = 1, MOST_STEPS do
    local ahead = to - top > top - from
    local trial = top + GOLDEN * ((ahead and to or from) - top)
    if sign * (best - goal) > 0 or trial == top or sign * (2 * best - before - after) < sampling.band[index] / 100 then
      break
    end
    local value = sampling.at(trial)
    if sign * (value - best) > 0 then
      ahead, top, best, trial, value = not ahead, trial, value, top, best
    end
    if ahead then
      to, after = trial, value
    else
      from, before = trial, value
    end
  end
  return top, best
end

-- The samples less the level, with the top of each peak that may reach it between them.
---@param sampling layerlab.Sampling
---@param level number
---@return { x: number, gap: number, band: number }[]
local function gaps_of(sampling, level)
  local x, u, gaps = sampling.x, sampling.u, {}
  for index, value in ipairs(u) do
    local place, band = x[index], sampling.band[index]
    local rise, fall = value - (u[index - 1] or value), value - (u[index + 1] or value)
    local sign, height = rise > 0 and 1 or -1, math.max(math.abs(rise), math.abs(fall))
    -- A parabola through the three rises the more above them, the more uneven they are.
    if rise ~= 0 and u[index + 1] and sign * fall >= 0 and height > band and sign * (value - level) <= band then
      local near, far = place - x[index - 1], x[index + 1] - place
      if sign * (level - value) <= 2 * height * math.max(near / far, far / near) then
        place, value = climb(sampling, index, sign, level + sign * band)
      end
    end
    gaps[index] = { x = place, gap = value - level, band = band }
  end
  return gaps
end

-- Regula falsi, with a halving as every second step.
---@param f fun(x: number): number
---@param first { x: number, gap: number, band: number }
---@param last { x: number, gap: number }
---@return number
local function root(f, first, last)
  local from, low, to, high = first.x, first.gap, last.x, last.gap
  for step = 1, MOST_STEPS do
    local x = from + (to - from) * (step % 2 == 0 and 0.5 or low / (low - high))
    x = x > from and x < to and x or (from + to) / 2
    if x <= from or x >= to then
      return math.abs(low) < math.abs(high) and from or to
    end
    local gap = f(x)
    if gap == 0 then
      return x
    elseif (gap < 0) == (low < 0) then
      from, low = x, gap
    else
      to, high = x, gap
    end
  end
  return from
end

-- How far from x one must go, on either side, for u to be clear of the level.
---@param f fun(x: number): number
---@param first { x: number, gap: number, band: number }
---@param last { x: number, gap: number, band: number }
---@param x number
---@return number
local function spread(f, first, last, x)
  local band, sign = math.max(first.band, last.band), last.gap > 0 and 1 or -1
  local reach = math.max(band * (last.x - first.x) / math.abs(last.gap - first.gap) / 2, 2 ^ -52 * math.abs(x))
  while reach > 0 and (x - reach > first.x and sign * f(x - reach) > -band
      or x + reach < last.x and sign * f(x + reach) < band) do
    reach = reach * 1.5
  end
  return reach
end

-- Samples that are within their error of the level, and belong to no crossing.
---@alias layerlab.Touch { from: number, to: number, band: number, gap: number }

---@param gaps table[]
---@param from integer
---@param to integer
---@return layerlab.Touch
local function touch_of(gaps, from, to)
  local sizes, band = {}, 0
  for index = from, to do
    sizes[#sizes + 1], band = math.abs(gaps[index].gap), math.max(band, gaps[index].band)
  end
  table.sort(sizes)
  return { from = gaps[from].x, to = gaps[to].x, band = band, gap = sizes[(#sizes + 1) // 2] }
end

---@param sampling layerlab.Sampling
---@param level number
---@return { x: number, rising: boolean, error: number }[] found in increasing x
---@return layerlab.Touch[] touches
function crossings.find(sampling, level)
  local gaps, found, touches, clear = gaps_of(sampling, level), {}, {}, {}
  local function f(x) return sampling.at(x) - level end
  for index, sample in ipairs(gaps) do
    clear[#clear + 1] = math.abs(sample.gap) > sample.band and index or nil
  end
  local count, finish = #gaps, gaps[#gaps].x
  -- A ring goes on past its seam, as far as the first clear sample.
  for index = 1, sampling.period and clear[1] or 0 do
    local sample = gaps[index]
    gaps[count + index] = { x = sample.x + sampling.period, gap = sample.gap, band = sample.band }
  end
  clear[#clear + 1] = gaps[count + 1] and #gaps
  for rank = gaps[count + 1] and 1 or 0, #clear do
    local from, to = clear[rank] or 0, clear[rank + 1] or #gaps + 1
    local first, last = gaps[from], gaps[to]
    if first and last and (first.gap < 0) ~= (last.gap < 0) then
      local x = root(f, first, last)
      local error = spread(f, first, last, x)
      local wraps = sampling.period and x >= finish - error
      table.insert(found, wraps and 1 or #found + 1,
        { x = wraps and math.max(gaps[1].x, x - sampling.period) or x, rising = last.gap > 0, error = error })
    elseif to - from > (first and last and 1 or 2) then
      touches[#touches + 1] = touch_of(gaps, from + 1, to - 1)
    end
  end
  return found, touches
end

return crossings
