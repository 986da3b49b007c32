-- The levels of a run that are kept, and the way back to those that are not.
local core = require "layerlab.core"
local fail = require "layerlab.base.fail"
local limits = require "layerlab.base.limits"
local Reader = require "layerlab.solve.reader"

---@class layerlab.Levels
---@field run userdata
---@field model layerlab.Model
---@field M integer? nil for the adaptive scheme
---@field times table<integer, number> unless the steps are even
---@field stride integer every level whose j is a multiple of this is kept; 0 for none, as for the adaptive
---scheme, which stores its own slabs
---@field kept table<integer, userdata>
---@field segment table<integer, userdata> the levels last recomputed
---@field newest integer
---@field tol number? of the adaptive scheme
---@field checked boolean? it stores its second solution too
---@field superposed boolean
---@field steered boolean? a step hook sees the levels
---@field revised integer? the last level at which that changed the problem
---@field reader layerlab.Reader
---@field gauge layerlab.Gauge? once the adaptive scheme has finished
local Levels = {}
Levels.__index = Levels

-- Up to this size, keeping every level is the default.
local SMALL_BYTES = 4 << 20

---@param settings layerlab.Settings
---@param keep boolean?
---@param species integer how many there are
---@return integer
function Levels.stride_for(settings, keep, species)
  if not settings.N then
    return 0
  end
  local bytes = 8 * (settings.N + 32) * species
  local stride = keep == false and 0 or (keep or bytes * settings.M <= SMALL_BYTES) and 1
    or math.ceil(math.sqrt(settings.M))
  local stored = stride > 0 and bytes * (settings.M // stride + stride) or 0
  if stored > limits.kept_bytes then
    fail("storing the levels of N = %d, M = %d takes %d MB, past the limit of %d MB; "
      .. "ask for points or times, with keep = false",
      settings.N, settings.M, stored >> 20, limits.kept_bytes >> 20)
  end
  return stride
end

-- Starts a run, at its first level.
---@param model layerlab.Model
---@param request table the settings, as src/host/run.c reads them
---@param stride integer
---@return layerlab.Levels
function Levels.start(model, request, stride)
  local run, first = core.start(model.core, request)
  local self = setmetatable({ run = run, model = model, M = request.M, stride = stride, times = { [0] = 0.0 },
    kept = { [0] = first }, segment = {}, newest = 0, tol = request.tol, checked = request.checked,
    steered = request.steered, superposed = not request.M and run:work().responses ~= nil }, Levels)
  self.reader = Reader.new(self)
  return self
end

-- A whole run of the adaptive scheme.
---@param model layerlab.Model
---@param request table
---@return layerlab.Levels
function Levels.solved(model, request)
  local self = Levels.start(model, request, 0)
  repeat
    local last = self:advance(true)
  until last
  self.run:hide_progress()
  return self
end

---@param j integer
---@return number
function Levels:time(j)
  return self.times[j] or self.model.T * (j / self.M)
end

-- Takes one step. The two newest levels are always kept.
---@param shared boolean hooks hold on to levels, so their memory is not used again
---@return boolean last
function Levels:advance(shared)
  local j, spare = self.newest, nil
  if j > 0 and (self.stride == 0 or (j - 1) % self.stride ~= 0) then
    spare, self.kept[j - 1] = not shared and self.kept[j - 1] or nil, nil
  end
  local level, t, last = self.run:advance(self.kept[j], spare)
  self.newest, self.kept[j + 1], self.times[j + 1] = j + 1, level, (not self.M or self.model.problem.steps) and t or nil
  return last
end

---@param j integer
---@return userdata
function Levels:get(j)
  if not self.M then
    return self.kept[j] or self.run:level(j)
  elseif not self.kept[j] and not self.segment[j] then
    if self.stride == 0 then
      fail("the level at t = %.10g was not stored, since keep = false", self:time(j))
    end
    local at = j - j % self.stride
    local segment = { [at] = self.kept[at] }
    self.segment = {}
    repeat
      at, segment[at + 1] = at + 1, self.run:advance(segment[at])
    until self.kept[at]
    if not self.run:same(segment[at], self.kept[at]) then
      fail("the level at t = %.10g was not stored, and the problem's functions have changed since; "
        .. "solve with keep = true (--keep)", self:time(j))
    end
    self.segment = segment
  end
  return self.kept[j] or self.segment[j]
end

-- The first level at or after t.
---@param t number
---@return integer
function Levels:index(t)
  local low, high = -1, self.newest
  while high - low > 1 do
    local middle = (low + high) // 2
    if self:time(middle) >= t then
      high = middle
    else
      low = middle
    end
  end
  return high
end

-- The arguments by which the core knows a time: the levels before and after it, and the time.
---@param t number
---@return userdata, userdata, number
function Levels:moment(t)
  local j = self:index(t)
  local after = self:get(j)
  return self:time(j) == t and after or self:get(j - 1), after, t
end

return Levels
