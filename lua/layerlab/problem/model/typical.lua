-- The data are searched for features before u is known. For that, a function of the solution is replaced by its mean
-- over a few typical values of u, taken from the range of the initial and boundary values.
local fail = require "layerlab.base.fail"
local inputs = require "layerlab.problem.model.inputs"
local merged = require "layerlab.base.merged"
local numbers = require "layerlab.input.numbers"

---@class layerlab.States
---@field [integer] table<integer, number> values by input
---@field sizes table<integer, number> of the data, by input
---@field lows table<integer, number> and their range
---@field highs table<integer, number>
---@field ranges number[][] the least and the largest of the data, by species

local typical = {}

-- Places in the range, and their weights. They are uneven, so that factors such as u (1 - u) or C - q do not vanish.
local FRACTIONS, WEIGHTS, STAGGER = { 0.38, 0.07, 0.83 }, { 0.5, 0.3, 0.2 }, 0.009
local STAGGERED = 17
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
---@return layerlab.States
function typical.states(model, all)
  local ranges, largest, states = {}, 0, { {}, {}, {}, sizes = {}, lows = {}, highs = {} }
  states.ranges = ranges
  for number, fields in ipairs(all) do
    local range = { math.huge, -math.huge }
    widen(fields.phi or 0, model.from, model.to, model.eps, range)
    for _, side in ipairs { "left", "right" } do
      local value = type(fields[side]) == "table" and fields[side].feed or fields[side]
      if not inputs.takes(value, inputs.names(model, number), math.type) then
        widen(value, 0, model.T, model.eps, range)
      end
    end
    ranges[number] = range[1] <= range[2] and range or { 0, 0 }
    largest = math.max(largest, -ranges[number][1], ranges[number][2])
  end
  for number, range in ipairs(ranges) do
    local low, high, stagger = range[1], range[2], STAGGER * (number % STAGGERED)
    local size, slope = math.max(-low, high), inputs.slope_of(number)
    states.sizes[number] = size > 0 and size or largest > 0 and largest or 1
    states.sizes[slope] = states.sizes[number] / (model.to - model.from)
    for index, state in ipairs(states) do
      state[slope] = (FRACTIONS[index] + stagger) * states.sizes[slope]
      state[number] = high - low > 1e-9 * math.abs(high) and low + (FRACTIONS[index] + stagger) * (high - low)
        or high ~= 0 and high * (1 + OFFSETS[index] * (1 + stagger))
        or FROM_ZERO[index] * (1 + stagger) * states.sizes[number]
    end
    local reach = high - low > 1e-9 * math.abs(high) and 0 or states.sizes[number] / 2
    states.lows[number], states.highs[number] = low < 0 and low - reach or math.max(0, low - reach), high + reach
    states.lows[slope], states.highs[slope] = 0, states.sizes[slope]
  end
  for _, reading in ipairs(model.readings.delayed) do
    local input = reading.take == "slope" and inputs.slope_of(reading.source) or reading.source
    for _, state in ipairs { states.sizes, states.lows, states.highs, table.unpack(states) } do
      state[reading.input] = state[input]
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

-- A feature in s or t may be there only at some values of u, as with a heater that is on while u is low. So each band
-- between two landmarks gets a state, and so does each centre of a peak.
---@param binding layerlab.Binding
---@param states layerlab.States
---@return number[][]
local function with_every_band(binding, states)
  local all = { table.unpack(states) }
  for slot, input in ipairs(binding.parameters.reads) do
    local marks = (binding.landmarks or {})[slot - 1] or { edges = {}, centres = {} }
    local edges, wanted = numbers.sorted(marks.edges), { table.unpack(marks.centres) }
    for index = edges[1] == 0 and 1 or 0, edges[1] and #edges or -1 do
      local from, to, covered = edges[index], edges[index + 1], false
      for _, state in ipairs(states) do
        covered = covered or state[input] > (from or -math.huge) and state[input] < (to or math.huge)
      end
      local edge = from or to
      wanted[#wanted + 1] = not covered and (from and to and (from + to) / 2
        or edge + (from and 1 or -1) * OFFSETS[1] * math.abs(edge == 0 and states[1][input] or edge)) or nil
    end
    for _, value in ipairs(wanted) do
      all[#all + 1] = #all < MOST_STATES and merged(states[1], { [input] = value }) or nil
    end
  end
  return all
end

-- The mean is Lua source, so that it compiles as the function itself does. It stands on the function's own line. The
-- binding gets its typical inputs.
---@param model layerlab.Model
---@param binding layerlab.Binding of the function of the solution
---@param coordinates string[]
---@param states layerlab.States
---@return function|number mean of the coordinates and eps
function typical.mean(model, binding, coordinates, states)
  local chosen = binding.parameters.reads[1] and usable(model, binding, with_every_band(binding, states))
    or { states[1] }
  binding.typical, binding.sizes, binding.lows, binding.highs = {}, {}, {}, {}
  for slot, input in ipairs(binding.parameters.reads) do
    binding.typical[slot], binding.sizes[slot] = chosen[1][input], states.sizes[input]
    binding.lows[slot], binding.highs[slot] = states.lows[input], states.highs[input]
  end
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
    return mean(table.unpack({ 0, 0, model.eps }, 3 - #coordinates))
  end
  return mean
end

return typical
