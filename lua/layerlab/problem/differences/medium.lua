-- The coefficients at the few points that are looked at before a solve. One that depends on the solution is taken at
-- values from the range of the data. A function that fails counts as 0; the core reports the fault when it meets it.
local merged = require "layerlab.base.merged"
local numbers = require "layerlab.input.numbers"
local views = require "layerlab.problem.differences.views"

---@class layerlab.Medium
---@field a number
---@field b number
---@field c number
---@field k number
---@field v number

local medium = {}

local NAMES = { "a", "b", "c", "k", "v" }

-- A derivative in u is a difference over this fraction of the size of the data.
local STEP = 1e-6

-- The sign of an a that depends on the solution is tried on this many cells and steps, and with this many of its
-- inputs at either end of their range.
local CELLS, STEPS, MOST_VARIED = 16, 2, 4

---@param model layerlab.Model
---@param binding layerlab.Binding
---@param s number
---@param t number
---@param state number[]? by input; without it, the mean over the typical ones
---@return number
local function sample(model, binding, s, t, state)
  local inside = 1e-14 * math.max(math.abs(model.from), math.abs(model.to))
  local point = { s = math.max(model.from + inside, math.min(model.to - inside, s)), t = t, eps = model.eps }
  binding = state and binding.full or binding
  local ok, value, arguments = true, binding.value, {}
  if type(value) == "function" then
    for index, source in ipairs(binding.parameters) do
      arguments[index] = point[source] or state and state[source]
    end
    ok, value = pcall(value, table.unpack(arguments, 1, #binding.parameters))
  end
  return ok and numbers.is_finite(value) and value + 0.0 or 0.0
end

---@param view layerlab.View
---@param s number
---@param t number
---@return layerlab.Medium
function medium.at(view, s, t)
  local values = {}
  for _, name in ipairs(NAMES) do
    values[name] = sample(view, view.species[1].bound[name], s, t)
  end
  return values
end

-- The rate at which a species reacts: b, or else the mean size of the derivative of b u - f in u.
---@param view layerlab.View
---@param s number
---@param t number
---@return number
function medium.reaction(view, s, t)
  local bound, own = view.species[1].bound, view.number
  if not bound.b.full and not bound.f.full then
    return sample(view, bound.b, s, t)
  end
  local function loss(state)
    return sample(view, bound.b, s, t, state) * state[own] - sample(view, bound.f, s, t, state)
  end
  local states, sum = view.typical_states(), 0
  for _, state in ipairs(states) do
    local step = STEP * states.sizes[own]
    sum = sum + math.abs(loss(merged(state, { [own] = state[own] + step })) - loss(state)) / step
  end
  return sum / #states
end

---@param view layerlab.View
---@return number speed the least of a times the direction that its typical values have
local function least_speed(view)
  local survey, a = view.survey, view.species[1].bound.a
  local least, reads = survey.direction * (survey.direction > 0 and survey.a_low or survey.a_high),
    a.full and a.full.parameters.reads or {}
  for corner = 0, a.full and least > 0 and (1 << math.min(#reads, MOST_VARIED)) - 1 or -1 do
    local state = merged(view.typical_states()[1])
    for slot, input in ipairs(reads) do
      local range = view.typical_states().ranges[view.readings[input] and view.readings[input].of or input]
      state[input] = range and range[1 + (corner >> (slot - 1) % MOST_VARIED & 1)] or state[input]
    end
    for _, t in ipairs(numbers.even(0, view.T, STEPS)) do
      for _, s in ipairs(numbers.even(view.from, view.to, CELLS)) do
        least = math.min(least, survey.direction * sample(view, a, s, t, state))
      end
    end
  end
  return least
end

---@type table<layerlab.Model, number[]>
local flows = setmetatable({}, { __mode = "k" })

-- The sign that a keeps in all species, or 0 if there is none; and the least abs(a), which is then 0 too.
---@param model layerlab.Model
---@return number direction
---@return number speed
function medium.flow(model)
  if not flows[model] then
    local direction, speed = model.survey.direction, math.huge
    for _, view in ipairs(views(model)) do
      speed = math.min(speed, view.survey.direction == direction and least_speed(view) or 0)
    end
    flows[model] = speed > 0 and { direction, speed } or { 0, 0 }
  end
  return table.unpack(flows[model])
end

return medium
