-- Whether some values meet the tolerance, each against its own size.

---@class layerlab.Verdict
---@field tol number
---@field shared number the relative estimate of u, which holds the errors that no comparison shows
---@field hidden number likewise, as a fraction of a quantity's usual size
---@field excess number the largest error over what is aimed at
---@field error number the largest
---@field relative number the largest error over the size of its value
---@field size number the largest value
---@field met boolean the errors are within the tolerance of the quantity's peak, at least
---@field miss { error: number, size: number, s: number?, t: number? }? the worst value, if it misses the tolerance
local Verdict = {}
Verdict.__index = Verdict

-- Joining cells and dropping fans change both solutions alike, by about this fraction of the run's tolerance.
local HIDDEN = 0.05

-- A value that its error could make 0 has no size of its own. It is pursued down to this fraction of the usual one, and
-- is then taken to be 0.
local BLANK = 1e-4

---@param tol number
---@param shared number
---@param reached number the tolerance of the run that gives the values
---@return layerlab.Verdict
function Verdict.new(tol, shared, reached)
  return setmetatable({ tol = tol, shared = shared, hidden = HIDDEN * math.max(shared, reached),
    excess = 0, error = 0, relative = 0, size = 0, met = true }, Verdict)
end

-- The estimate for a value that is this far from the second solution's.
---@param value number
---@param difference number
---@param usual number
---@return number
function Verdict:estimate(value, difference, usual)
  return self.shared < math.huge and math.max(difference, self.shared * math.abs(value), self.hidden * usual)
    or math.huge
end

---@param error number
---@param size number of the value, or of the curve that it is on
---@param usual number
---@param peak number
---@param s number?
---@param t number?
function Verdict:add(error, size, usual, peak, s, t)
  self.size = math.max(self.size, size)
  if error == 0 then
    return
  end
  -- Where u itself misses the tolerance, the run has said so already.
  local blank, allowed = size <= 2 * error, math.max(self.tol, self.shared) * (1 + 1e-9)
  -- A quantity that is 0 everywhere has a usual size that is noise.
  local least = usual > allowed * peak and BLANK * usual or peak
  local own = blank and error <= allowed * peak and peak or size
  self.excess = math.max(self.excess, error / (allowed * math.max(size, blank and least or 0)))
  self.error, self.met = math.max(self.error, error), self.met and error <= allowed * math.max(size, peak)
  if error / own > self.relative then
    self.relative, self.miss = error / own, error > allowed * own and { error = error, size = size, s = s, t = t }
      or nil
  end
end

-- As a solution holds it.
---@return layerlab.Estimate
function Verdict:summary()
  return { error_estimate = self.error, relative_error = self.relative, largest = self.size,
    tolerance_met = self.met and self.error < math.huge }
end

-- The warning for a miss.
---@param name string of what was asked for
---@return string
function Verdict:complaint(name)
  local miss, where = self.miss, {}
  for _, key in ipairs { "s", "t" } do
    where[#where + 1] = miss[key] and ("%s = %.6g"):format(key, miss[key])
  end
  return ("the tolerance %g was not met for %s: at %s its error may be %.2g, beside a size of %.2g. %s")
    :format(self.tol, name, table.concat(where, ", "), miss.error, miss.size, self.met
      and "It is met only against the larger values elsewhere" or "No tighter run that could be made did better")
end

return Verdict
