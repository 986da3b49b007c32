-- How large a quantity is over a whole run, whatever was asked for. That tells a value of 0 from one that is lost.
local numbers = require "layerlab.input.numbers"

local scales = {}

---@class layerlab.Scale each is a mean over the times; for `passed` it is a rate
---@field usual number the mean of the absolute value over the domain
---@field peak number the largest there, or of the terms that it is the sum of
---@field height number? of a plot on which it is 0 but for its error

-- The fractions of T at which the run is looked at. The early ones are for a solution that soon dies away.
local FRACTIONS = { 1 / 4096, 1 / 512, 1 / 64, 1 / 8, 2 / 8, 3 / 8, 4 / 8, 5 / 8, 6 / 8, 7 / 8, 1 }

-- A superposed solution is slow to give its nodes, so it is looked at in this many even steps.
local EVEN_STEPS = 16

-- The core's quantity that sets the scale of each.
local SOURCES = { u = "u", slope = "slope", flux = "flux", flowing = "u", passed = "discharge" }

---@param model layerlab.Model
---@param T number
---@return number[] increasing
function scales.times(model, T)
  local times = {}
  for index, fraction in ipairs(model.steady and { 1 } or FRACTIONS) do
    times[index] = fraction * T
  end
  return times
end

-- The places at which a run is looked at.
---@param reader layerlab.Reader
---@param number integer of the species
---@param t number
---@return number[]
function scales.places(reader, number, t)
  local model = reader.levels.model
  return reader.levels.superposed and numbers.even(model.from, model.to, EVEN_STEPS) or reader:outline(number, t)
end

---@param reader layerlab.Reader
---@param number integer
---@param quantity string of the core, or "mass"
---@return layerlab.Scale
local function measure(reader, number, quantity)
  local levels, scale, before = reader.levels, { usual = 0, peak = 0 }, 0
  local T = levels:time(levels.newest)
  for _, t in ipairs(T > 0 and scales.times(levels.model, T) or {}) do
    local mean, largest = 0, 0
    if quantity == "mass" then
      mean = select(3, reader:mass(number, reader.main, t))
    else
      local s = scales.places(reader, number, t)
      for index, value in ipairs(reader:values(number, quantity, t, s)) do
        mean = mean + math.abs(value) * ((s[index + 1] or s[index]) - (s[index - 1] or s[index])) / (2 * (s[#s] - s[1]))
        largest = math.max(largest, math.abs(value))
      end
    end
    local share = (t - before) / T
    scale.usual, scale.peak, before = scale.usual + share * mean, scale.peak + share * math.max(mean, largest), t
  end
  return scale
end

---@param reader layerlab.Reader
---@param number integer of the species
---@param quantity layerlab.Quantity|"u"
---@return layerlab.Scale
function scales.of(reader, number, quantity)
  local scale = measure(reader, number, SOURCES[quantity] or quantity)
  if quantity == "slope" then
    local level = measure(reader, number, "level").peak
    scale.peak, scale.height = scale.peak + level, scale.usual + level
  elseif quantity == "flux" or quantity == "passed" then
    local flux = quantity == "flux" and scale or measure(reader, number, "flux")
    local area = flux.usual > 0 and scale.usual / flux.usual or 1
    scale.peak = area * measure(reader, number, "parts").peak
  end
  scale.height = scale.height or scale.peak
  return scale
end

return scales
