-- Samples a solution for a picture. The solver's own nodes are among the samples, so that no layer or peak falls
-- between them, however thin it is.
local curve = require "layerlab.output.plot.curve"
local numbers = require "layerlab.input.numbers"
local passing = require "layerlab.solve.passing"

local sampling = {}

---@alias layerlab.Range { [1]: number, [2]: number }

-- The even steps that a curve starts from, and the pixels of a map.
local STEPS, COLUMNS, ROWS = 128, 240, 120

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

-- The centres of a map's pixels. The outer ones lie on its edges, and so show a boundary layer.
---@param s_range layerlab.Range
---@param t_range layerlab.Range
---@return number[] s
---@return number[] t
function sampling.grid(s_range, t_range)
  return numbers.even(s_range[1], s_range[2], COLUMNS), numbers.even(t_range[1], t_range[2], ROWS)
end

return sampling
