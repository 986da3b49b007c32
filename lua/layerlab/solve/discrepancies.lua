-- How far the points and profiles that a run reports are from the reference solution, each for its own size.
local numbers = require "layerlab.input.numbers"
local Queries = require "layerlab.solve.queries"
local solutions = require "layerlab.solve.solution"

local discrepancies = {}

-- One quantity at a point, or along a profile.
---@class layerlab.Discrepancy
---@field entry table the point or the profile
---@field quantity string? u if nil
---@field accurate number|number[] the reference's values there
---@field s number where the difference is largest
---@field given number there
---@field truth number there
---@field size number what the difference is measured by; infinite if the values are negligible
---@field faded boolean u is negligible there beside its largest size at any time
---@field excess number the difference, as a multiple of what is allowed

-- A point may be off by this fraction of its value. A profile, which has the worst place in it, may be off by the
-- second fraction of its size.
local POINT_SHARE, PROFILE_SHARE = 0.02, 0.05

-- A value is negligible below this fraction of the largest abs(u) at its time, or the second fraction of that at any.
local NEGLIGIBLE, FAINT = 1e-3, 1e-8

-- The typical size of a quantity is its mean at this many places and times.
local PLACES, TIMES = 16, 4

-- A quantity passes through 0, or is 0 where u is level, so it is never measured by less than this.
---@param reference layerlab.Reference
---@param quantity string
---@return number
local function typical(reference, quantity)
  local model, sum, s = reference.levels.model, 0, {}
  local length = model.to - model.from
  for index = 1, PLACES do
    s[index] = model.from + length * (index - 0.5) / PLACES
  end
  for _, t in ipairs(numbers.even(model.T / TIMES, model.T, TIMES - 1)) do
    for _, value in ipairs(reference:values(t, s, quantity)) do
      sum = sum + (value == value and math.abs(value) or 0)
    end
  end
  -- The reference's own error shows in its slope, and the more so in a layer.
  local noise = math.max(reference.estimate, reference.rounding) / POINT_SHARE
  local per_unit = { slope = 1 / length, flux = model.eps / length, passed = model.T * model.eps / length }
  return math.max(sum / (PLACES * TIMES), noise * (per_unit[quantity] or 0))
end

---@param reference layerlab.Reference
---@param entry table a point or a profile
---@param quantity string?
---@param floors table<string, number> by quantity
---@return layerlab.Discrepancy
local function measure(reference, entry, quantity, floors)
  local model, is_point = reference.levels.model, type(entry.s) == "number"
  local s, given = entry.s, entry[Queries.key(model, model.species[1], quantity)]
  if is_point then
    s, given = { s }, { given }
  end
  local truth, worst, low, high = reference:values(entry.t, s, quantity), 1, math.huge, -math.huge
  for index, value in ipairs(truth) do
    worst = math.abs(given[index] - value) > math.abs(given[worst] - truth[worst]) and index or worst
    low, high = math.min(low, value), math.max(high, value)
  end
  local size = math.max(high, -low, high - low, floors[quantity] or 0)
  local faded = not quantity and size <= NEGLIGIBLE * reference.largest
  if size == 0 or faded and (size <= FAINT * reference.largest or size <= NEGLIGIBLE * reference:size(entry.t)) then
    size = math.huge
  end
  return { entry = entry, quantity = quantity, accurate = is_point and truth[1] or truth, s = s[worst],
    given = given[worst], truth = truth[worst], size = size, faded = faded,
    excess = math.abs(given[worst] - truth[worst]) / ((is_point and POINT_SHARE or PROFILE_SHARE) * size) }
end

---@param solution layerlab.Solution
---@param reference layerlab.Reference
---@param is_level boolean u is the same everywhere, so its slope is rounding
---@return layerlab.Discrepancy[] all
---@return layerlab.Discrepancy? worst of those that are too large
function discrepancies.of(solution, reference, is_level)
  local all, worst, also, floors = {}, nil, solution.also or {}, {}
  for _, quantity in ipairs(also) do
    floors[quantity] = is_level and quantity == "slope" and math.huge or typical(reference, quantity)
  end
  for _, entries in ipairs { solution.points, solutions.profiles(solution) } do
    for _, entry in ipairs(entries) do
      for place = 0, #also do
        local found = measure(reference, entry, also[place], floors)
        all[#all + 1], worst = found, found.excess > (worst and worst.excess or 1) and found or worst
      end
    end
  end
  return all, worst
end

-- Sets the estimates of the crossings or the moments, from those of the reference.
---@param name "crossings"|"moments"
---@param entries table[]
---@param truths table[]
---@param span number of the lines
---@param along "s"|"t"
---@return string? worst what follows "too coarse for" in a warning
function discrepancies.on_lines(name, entries, truths, span, along)
  if #entries ~= #truths then
    return ("the %s: it gives %d where there are %d"):format(name, #entries, #truths)
  end
  local worst
  for index, entry in ipairs(entries) do
    local truth = truths[index]
    for _, key in ipairs(name == "moments" and { "area", "mean", "variance" } or { along }) do
      local error = math.abs(entry[key] - truth[key])
      local size = key == "s" and span or key == "mean" and math.max(math.abs(truth.mean),
        math.abs(truth.variance) ^ 0.5)
      entry[key == along and "error_estimate" or key .. "_error"] = error
      worst = worst or error > POINT_SHARE * (size or math.abs(truth[key]))
        and ("the %s: it gives %s = %.4g in place of %.4g"):format(name, key, entry[key], truth[key]) or nil
    end
  end
  return worst
end

-- What follows "too coarse for" in a warning.
---@param found layerlab.Discrepancy
---@param name string of the unknown
---@return string
function discrepancies.describe(found, name)
  local t, what = found.entry.t, found.quantity and "the " .. found.quantity or name
  local where = type(found.entry.s) == "number"
    and ("the point s = %.6g%s:"):format(found.s, t and (", t = %.6g"):format(t) or "")
    or ("the profile%s: at s = %.6g"):format(t and (" at t = %.6g"):format(t) or "", found.s)
  return ("%s it gives %.4g where %s is %.4g"):format(where, found.given, what, found.truth)
end

return discrepancies
