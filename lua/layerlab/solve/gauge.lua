-- Brings what is asked of an adaptive solution within the tolerance. A slope, or a value far below the others, can be
-- much less accurate than u. It is then taken from a tighter run, or from the mass balance. The solution's own run, and
-- so its u, stay as they are.
local Levels = require "layerlab.solve.levels"
local quantities = require "layerlab.base.quantities"
local scales = require "layerlab.solve.scales"
local Verdict = require "layerlab.solve.verdict"

---@class layerlab.Gauge
---@field reader layerlab.Reader of the solution's own run
---@field request table with which that was started
---@field warn fun(message: string)
---@field tightest layerlab.Reader
---@field runs integer the tighter ones that have been made
---@field best table<string, layerlab.Reader> for each quantity, by its key
---@field hopeless table<string, boolean> likewise: it has been pursued in vain
---@field warned table<string, boolean>
---@field scales table<string, layerlab.Scale>
---@field accuracies table<layerlab.Levels, table[]> of u, by species
local Gauge = {}
Gauge.__index = Gauge

local MOST_RUNS, TIGHTEST = 3, 1e-13

-- A run is tighter by this many times what was missed, and by a factor between the next two.
local MARGIN, LEAST_STEP, MOST_STEP = 10, 30, 1e4

-- A run may end this many times below its tolerance by chance. The next starts from there, or it would be the same.
local LUCK = 100

-- A run that gains less than this factor is the last, unless what is still missed is less than the second.
local GAIN, NEAR = 3, 10

-- A tighter run may take this many times the cell solves of the first, and the second number more.
local MOST_WORK, SPARE_WORK = 30, 3000

-- A miss by this factor is no matter of resolution alone, so the mass balance is tried at once. It is slow to read.
local STIFF = 1000

-- Two runs of one problem differ by less than this many times their estimates, and the second fraction of u.
local ALIKE, ROUNDING = 10, 1e-12

-- A plot needs no more than this fraction of its height.
local DRAWN = 1e-3

---@param levels layerlab.Levels
---@param request table
---@param warn fun(message: string)
---@return layerlab.Gauge
function Gauge.new(levels, request, warn)
  -- What a hook has changed or stopped cannot be solved again.
  local final = levels.revised or levels:time(levels.newest) < levels.model.T
  return setmetatable({ reader = levels.reader, tightest = levels.reader, request = request, warn = warn, best = {},
    runs = final and MOST_RUNS or 0, hopeless = {}, warned = {}, scales = {},
    accuracies = setmetatable({}, { __mode = "k" }) }, Gauge)
end

---@param reader layerlab.Reader
---@param number integer of the species
---@return { estimate: number, relative: number, largest: number }
function Gauge:accuracy(reader, number)
  local known = self.accuracies[reader.levels] or {}
  self.accuracies[reader.levels], known[number] = known, known[number] or reader.levels.run:accuracy(number)
  return known[number]
end

-- Each run has its own, since that of a loose one may be mostly its errors.
---@param reader layerlab.Reader
---@param number integer
---@param quantity layerlab.Quantity|"u"
---@return layerlab.Scale
function Gauge:scale(reader, number, quantity)
  local key = ("%d %s %a"):format(number, quantity, reader.levels.tol)
  self.scales[key] = self.scales[key] or scales.of(reader.levels.reader, number, quantity)
  return self.scales[key]
end

-- An empty verdict on values that a reader gives.
---@param reader layerlab.Reader
---@param number integer
---@param tol number? the solution's by default
---@return layerlab.Verdict
function Gauge:verdict(reader, number, tol)
  return Verdict.new(tol or self.request.tol, self:accuracy(reader, number).relative, reader.levels.tol)
end

-- A script may have changed what the problem's functions read since it was solved.
---@param other layerlab.Reader
---@return boolean
function Gauge:agrees(other)
  local levels = self.reader.levels
  for number = 1, #levels.model.species do
    local own = self:accuracy(self.reader, number)
    local allowed = ALIKE * (own.estimate + self:accuracy(other, number).estimate) + ROUNDING * own.largest
    for _, t in ipairs(scales.times(levels.model, levels:time(levels.newest))) do
      local s = scales.places(self.reader, number, t)
      local u = self.reader:values(number, "u", t, s)
      for index, value in ipairs(other:values(number, "u", t, s)) do
        if math.abs(value - u[index]) > allowed then
          return false
        end
      end
    end
  end
  return true
end

---@param tol number
---@return layerlab.Reader?
function Gauge:solve(tol)
  local own = self.reader.levels
  local levels = Levels.solved(own.model, setmetatable({ tol = tol, checked = true, brief = true, steered = false,
    most_work = MOST_WORK * own.run:work().cell_solves + SPARE_WORK,
    superposes = own.superposed }, { __index = self.request }))
  return self:agrees(levels.reader) and levels.reader or nil
end

-- A tighter run than this one, for values that miss by a factor.
---@param reader layerlab.Reader
---@param number integer
---@param excess number
---@return layerlab.Reader?
function Gauge:tighter(reader, number, excess)
  local tol, reached = reader.levels.tol, self:accuracy(reader, number).relative
  if reader ~= self.tightest then
    return self.tightest
  elseif self.runs >= MOST_RUNS or tol <= TIGHTEST or reached > tol then
    return nil
  end
  tol = math.max(reached, tol / LUCK) / math.max(LEAST_STEP, math.min(MOST_STEP, MARGIN * excess))
  -- A problem that fails only at a tighter tolerance still has the solution that it had.
  local ok, found = pcall(self.solve, self, math.max(TIGHTEST, tol))
  self.runs, self.tightest = ok and found and self.runs + 1 or MOST_RUNS, ok and found or reader
  return ok and found or nil
end

-- Measures with ever better readers until the verdict is good, and ends with the best.
---@param key string of what is measured
---@param number integer of its species
---@param balances boolean it is made of the flux
---@param measure fun(reader: layerlab.Reader): layerlab.Verdict
---@return layerlab.Verdict
function Gauge:pursue(key, number, balances, measure)
  local best = self.best[key] or self.tightest
  local verdict, latest, plain = measure(best), best, best.plain or best
  local function try(reader)
    local other = reader and reader ~= latest and measure(reader)
    latest = reader or latest
    if other and other.excess < verdict.excess then
      best, verdict = reader, other
    end
  end
  local gaining = not self.hopeless[key]
  while gaining and verdict.excess > 1 do
    local before = verdict.excess
    local stiff = balances and (before > STIFF or best.plain ~= nil)
    local tighter = self:tighter(plain, number, before)
    plain = tighter or plain
    try(tighter)
    if balances and verdict.miss and (stiff or not tighter or verdict.excess > before / GAIN) then
      try(plain:balanced(number))
    end
    gaining = tighter and verdict.excess <= math.max(NEAR, before / GAIN)
  end
  self.best[key], self.hopeless[key] = best, self.hopeless[key] or verdict.excess > 1
  return latest == best and verdict or measure(best)
end

-- Warns of a miss, once for each quantity.
---@param key string
---@param verdict layerlab.Verdict
function Gauge:report(key, verdict)
  if verdict.miss and not self.warned[key] then
    self.warned[key] = true
    self.warn(verdict:complaint(key))
  end
end

-- A quantity for a method or a plot. They cannot tell what else will be asked, so they measure it against its usual
-- size, and warn only if it misses against its peak.
---@param number integer
---@param quantity layerlab.Quantity
---@param t number
---@param s number[]
---@param drawn boolean?
---@return number[]
function Gauge:values(number, quantity, t, s, drawn)
  local model, values = self.reader.levels.model, nil
  local key = quantities.key(model.names[number], quantity, model.problem.species)
  if not self.tightest.check and not self:tighter(self.tightest, number, 1) then
    return (self.reader:values(number, quantity, t, s))
  end
  local verdict = self:pursue(key, number, quantity ~= "mass", function(reader)
    local scale, duration = self:scale(reader, number, quantity), quantity == "passed" and t or 1
    local usual, peak = duration * scale.usual, duration * scale.peak
    local verdict = self:verdict(reader, number, drawn and math.max(DRAWN, self.request.tol))
    local found, differences = reader:values(number, quantity, t, s, true)
    values = found
    for index, value in ipairs(values) do
      if value == value then
        verdict:add(verdict:estimate(value, differences[index], usual), math.max(math.abs(value), drawn and peak
          or usual),
          usual, peak, s[index], not model.steady and t or nil)
      end
    end
    return verdict
  end)
  if not verdict.met then
    self:report(key, verdict)
  end
  return values
end

return Gauge
