-- The crossings and the moments of a solution's profiles or breakthrough curves.
local crossings = require "layerlab.solve.crossings"

local lines = {}

-- A time of crossing is measured against itself, but against no less than this fraction of T.
local EARLIEST = 1e-6

-- No more than this factor is sought, to tell on which side of a level u stays.
local MOST_DOUBT = 1e8

-- Moments are taken again about their mean if that is this many standard deviations from the first centre.
local OFF_CENTRE = 10

-- An area below this fraction of that of abs(u) is rounding.
local ROUNDING = 1e-12

---@param model layerlab.Model
---@param line layerlab.Line
---@return table entry with the keys that say which line it is of
local function entry_of(model, line)
  return { s = line.s, t = not model.steady and line.t or nil,
    species = model.species[2] and model.names[line.number] or model.problem.species and model.names[1] or nil }
end

---@param model layerlab.Model
---@param line layerlab.Line
---@return string
local function describe(model, line)
  return model.names[line.number] .. (line.s and (" at s = %.6g"):format(line.s)
    or not model.steady and (" at t = %.6g"):format(line.t) or "")
end

---@param reader layerlab.Reader
---@param list layerlab.Line[] of one species
---@param verdict layerlab.Verdict? receives their errors
---@param levels number[]
---@return layerlab.Crossing[] entries
---@return string[] doubts
function lines.crossings(reader, list, verdict, levels)
  local model, entries, doubts = reader.levels.model, {}, {}
  for _, line in ipairs(list) do
    local sampling, along = crossings.sample(reader, line), line.s and "t" or "s"
    local span = sampling.x[#sampling.x] - sampling.x[1]
    for _, level in ipairs(levels) do
      local found, touches = crossings.find(sampling, level)
      for _, crossing in ipairs(found) do
        local entry = entry_of(model, line)
        entry[along], entry.level, entry.rising, entries[#entries + 1] = crossing.x, level, crossing.rising, entry
        if verdict then
          entry.error_estimate = verdict:estimate(0, crossing.error, 0)
          verdict:add(entry.error_estimate, line.s and math.max(crossing.x, EARLIEST * span) or span, 0, span, entry.s,
            entry.t)
        end
      end
      -- A solution is 0 wherever nothing has arrived, and that is no cause for doubt.
      for _, touch in ipairs(level ~= 0 and verdict and touches or {}) do
        verdict.excess = math.max(verdict.excess, math.min(MOST_DOUBT, 2 * touch.band / touch.gap))
        doubts[1] = doubts[1] or ("%s is within its error, %.2g, of the level %.10g from %s = %.6g to %.6g, so no "
          .. "crossing is given there"):format(describe(model, line), touch.band, level, along, touch.from, touch.to)
      end
    end
  end
  return entries, doubts
end

---@param reader layerlab.Reader
---@param line layerlab.Line
---@param way layerlab.Way
---@param centre number
---@return { area: number, mean: number, variance: number, misfit: number, gross: number }
local function moments_about(reader, line, way, centre)
  local area, misfit, gross, first, second = reader:moments(line, way, centre)
  return { area = area, mean = centre + first / area, variance = second / area - (first / area) ^ 2, misfit = misfit,
    gross = gross }
end

-- Gives each moment its estimate. Without an area, the other two mean nothing.
---@param entry table
---@param own table
---@param other table from the second solution
---@param verdict layerlab.Verdict
---@param scale layerlab.Scale of the area
---@return boolean has_area
local function judge_moments(entry, own, other, verdict, scale)
  local share = own.gross > 0 and own.misfit / own.gross or 0
  entry.area_error = verdict:estimate(own.gross, math.abs(own.area - other.area) + own.misfit, scale.usual)
  verdict:add(entry.area_error, math.abs(own.area), scale.usual, scale.peak, entry.s, entry.t)
  if math.abs(own.area) <= 2 * entry.area_error and entry.area_error < math.huge then
    return false
  end
  local variance = math.abs(own.variance)
  for key, size in pairs { mean = math.max(math.abs(own.mean), math.sqrt(variance)), variance = variance } do
    entry[key .. "_error"] = verdict:estimate(size, math.abs(own[key] - other[key]) + share * size, 0)
    verdict:add(entry[key .. "_error"], size, 0, own.gross < scale.usual and size * scale.usual / own.gross or size,
      entry.s, entry.t)
  end
  return true
end

---@param reader layerlab.Reader
---@param list layerlab.Line[] of one species
---@param verdict layerlab.Verdict? receives their errors
---@param scale layerlab.Scale? of u, if there is a verdict
---@return layerlab.Moments[] entries
---@return string[] doubts
function lines.moments(reader, list, verdict, scale)
  local model, entries, doubts = reader.levels.model, {}, {}
  for index, line in ipairs(list) do
    local span = line.s and reader.levels:time(reader.levels.newest) or model.to - model.from
    local centre, entry = line.s and 0 or model.from + span / 2, entry_of(model, line)
    local own = moments_about(reader, line, reader.main, centre)
    local has_area = math.abs(own.area) > ROUNDING * own.gross
    if has_area and (own.mean - centre) ^ 2 > OFF_CENTRE ^ 2 * own.variance then
      centre, own = own.mean, moments_about(reader, line, reader.main, own.mean)
    end
    if verdict then
      has_area = judge_moments(entry, own, moments_about(reader, line, reader.check, centre), verdict,
        { usual = span * scale.usual, peak = span * scale.peak }) and has_area
    end
    entry.area, entry.mean, entry.variance = own.area, has_area and own.mean or 0 / 0, has_area and own.variance
      or 0 / 0
    entries[index] = entry
    doubts[1] = doubts[1] or not has_area
      and ("the area of %s is 0 but for its error, so it has no mean or variance"):format(describe(model, line)) or nil
  end
  return entries, doubts
end

return lines
