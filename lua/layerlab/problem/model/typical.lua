-- The data are searched for features before u is known. For that, a function of the solution is replaced by its mean
-- over a few typical values of u, taken from the range of the initial and boundary values.
local fail = require "layerlab.base.fail"
local numbers = require "layerlab.input.numbers"

local typical = {}

-- Places in the range, and their weights. They are uneven, so that factors such as u (1 - u) or C - q do not vanish.
local FRACTIONS, WEIGHTS, STAGGER = { 0.38, 0.07, 0.83 }, { 0.5, 0.3, 0.2 }, 0.009
-- Where the data are all one value, these offsets from it are used, as fractions of it. 0 has no negative one.
local OFFSETS, FROM_ZERO = { 0.04, -0.03, -0.01 }, { 0.04, 0.003, 0.01 }
local DATA_SAMPLES, MOST_STATES = 64, 12

---@param value any a number, or a function of one variable and eps
---@param from number
---@param to number
---@param eps number
---@param range number[] the least and the largest so far
local function widen(value, from, to, eps, range)
  for index = 0, type(value) == "function" and DATA_SAMPLES or 0 do
    local ok, sample = true, value
    if type(value) == "function" then
      ok, sample = pcall(value, from + (to - from) * (index + 1e-9) / (DATA_SAMPLES + 2e-9), eps)
    end
    if ok and numbers.is_finite(sample) then
      range[1], range[2] = math.min(range[1], sample), math.max(range[2], sample)
    end
  end
end

---@param model layerlab.Model
---@param all table[] the fields of each species
---@return number[][] states each by species
function typical.states(model, all)
  local ranges, largest, states = {}, 0, { {}, {}, {} }
  for number, fields in ipairs(all) do
    local range = { math.huge, -math.huge }
    widen(fields.phi or 0, model.from, model.to, model.eps, range)
    for _, side in ipairs { "left", "right" } do
      widen(type(fields[side]) == "table" and fields[side].feed or fields[side], 0, model.T, model.eps, range)
    end
    ranges[number] = range[1] <= range[2] and range or { 0, 0 }
    largest = math.max(largest, -ranges[number][1], ranges[number][2])
  end
  for number, range in ipairs(ranges) do
    local low, high, stagger = range[1], range[2], STAGGER * number
    for index, state in ipairs(states) do
      state[number] = high - low > 1e-9 * math.abs(high) and low + (FRACTIONS[index] + stagger) * (high - low)
        or high ~= 0 and high * (1 + OFFSETS[index] * (1 + stagger))
        or FROM_ZERO[index] * (1 + stagger) * (largest > 0 and largest or 1)
    end
  end
  return states
end

---@param binding layerlab.Binding
---@param point table<string, number>
---@param state number[]
---@return boolean, any
local function call(binding, point, state)
  local values = {}
  for index, source in ipairs(binding.parameters) do
    values[index] = point[source] or state[source]
  end
  return pcall(binding.value, table.unpack(values, 1, #binding.parameters))
end

-- The states at which the function has a value all over a coarse grid, and by preference one of the right sign.
---@param model layerlab.Model
---@param binding layerlab.Binding
---@param states number[][]
---@return number[][]
local function usable(model, binding, states)
  local key, finite, signed, complaint = binding.path[#binding.path], {}, {}, nil
  for _, state in ipairs(states) do
    local least = math.huge
    for node = 0, 14 do
      local point = { s = model.from + (model.to - model.from) * (node % 5 + 0.41) / 5,
        t = model.T * (node // 5 + 0.41) / 3, eps = model.eps }
      local ok, value = call(binding, point, state)
      complaint = complaint or not (ok and numbers.is_finite(value))
        and binding.explain(point.s, point.t, ok, value, state)
      least = least and ok and numbers.is_finite(value) and math.min(least, value)
    end
    finite[#finite + 1] = least and state or nil
    signed[#signed + 1] = least and (least > 0 or key ~= "c" and (key ~= "k" or least == 0)) and state or nil
  end
  return signed[1] and signed or finite[1] and finite or fail("%s", complaint)
end

-- A feature may be in one branch alone, such as a heater that is on while u is low. So each side of a threshold gets a
-- state, if it has none.
---@param binding layerlab.Binding
---@param states number[][]
---@return number[][]
local function with_both_sides(binding, states)
  local all = table.move(states, 1, #states, 1, {})
  for _, threshold in ipairs(binding.thresholds or {}) do
    local number = threshold.input + 1
    for sign = -1, 1, 2 do
      local covered = #all >= MOST_STATES or sign < 0 and threshold.value == 0
      for _, state in ipairs(all) do
        covered = covered or sign * (state[number] - threshold.value) > 0
      end
      if not covered then
        all[#all + 1] = table.move(states[1], 1, #states[1], 1, {})
        all[#all][number] = threshold.value + sign * OFFSETS[1] * math.abs(threshold.value == 0 and states[1][number]
          or threshold.value)
      end
    end
  end
  return all
end

-- The mean is Lua source, so that it compiles as the function itself does. It stands on the function's own line.
---@param model layerlab.Model
---@param binding layerlab.Binding of the function of the solution
---@param coordinates string[]
---@param states number[][]
---@return function|number mean of the coordinates and eps
---@return number[] state one at which the function has a value
function typical.mean(model, binding, coordinates, states)
  local chosen = binding.parameters.reads[1] and usable(model, binding, with_both_sides(binding, states))
    or { states[1] }
  local terms, total, varies = {}, 0, false
  for index, state in ipairs(chosen) do
    local words, weight = {}, WEIGHTS[math.min(index, #WEIGHTS)]
    for place, source in ipairs(binding.parameters) do
      words[place] = state[source] and ("%a"):format(state[source]) or source or "nil"
      varies = varies or (source == "s" or source == "t") and debug.getlocal(binding.value, place) ~= nil
    end
    terms[index] = ("%sfn(%s)"):format(chosen[2] and weight .. " * " or "", table.concat(words, ", "))
    total = total + weight
  end
  local info = debug.getinfo(binding.value, "S")
  local mean = assert(load(("local fn = ...%s return function(%s, eps) return (%s)%s end"):format(
    ("\n"):rep(info.linedefined - 1), table.concat(coordinates, ", "), table.concat(terms, " + "),
    chosen[2] and " / " .. total or ""), info.source, "t", {}))(binding.value)
  if binding.parameters.reads[1] and not varies then
    return mean(table.unpack({ 0, 0, model.eps }, 3 - #coordinates)), chosen[1]
  end
  return mean, chosen[1]
end

return typical
