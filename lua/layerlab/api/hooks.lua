-- Ready-made step hooks. annotations.lua documents them.
local fail = require "layerlab.base.fail"
local numbers = require "layerlab.input.numbers"
local text = require "layerlab.input.text"

local hooks = {}

---@param value any
---@param kind string
---@param what string
local function expect(value, kind, what)
  if type(value) ~= kind then
    error(("%s must be a %s"):format(what, kind), 3)
  end
end

---@param k integer
---@param hook layerlab.StepHook
---@return layerlab.StepHook
function hooks.every(k, hook)
  if not (type(k) == "number" and k >= 1 and k % 1 == 0) then
    error("k must be a whole number above 0", 2)
  end
  expect(hook, "function", "the hook")
  return function(level)
    return not level.j or level.j % k ~= 0 or hook(level)
  end
end

---@param times number[]
---@param hook layerlab.StepHook
---@return layerlab.StepHook
function hooks.at_times(times, hook)
  expect(times, "table", "the times")
  for _, t in ipairs(times) do
    if not (numbers.is_finite(t) and t >= 0) then
      error("each time must be a number, and not below 0", 2)
    end
  end
  expect(hook, "function", "the hook")
  local sorted, due = numbers.sorted(times), 1
  return function(level)
    if not level.t then
      fail("the hook at_times needs times, but the problem is steady")
    end
    due = level.j == 0 and 1 or due
    while sorted[due] and sorted[due] <= level.t do
      due = due + 1
      if hook(level:earlier(sorted[due - 1])) == false then
        return false
      end
    end
  end
end

---@param s number
---@return layerlab.StepHook hook
---@return { t: number[], u: number[] } readings
function hooks.probe(s)
  expect(s, "number", "s")
  local readings = { t = {}, u = {} }
  return function(level)
    if (level.t or 0) == 0 then
      readings.t, readings.u = {}, {}
    end
    table.insert(readings.t, level.t)
    table.insert(readings.u, level:at(s))
  end, readings
end

---@param condition fun(level: layerlab.Level): boolean
---@return layerlab.StepHook
function hooks.stop_when(condition)
  expect(condition, "function", "the condition")
  return function(level) return not condition(level) end
end

---@param ... layerlab.StepHook
---@return layerlab.StepHook
function hooks.all(...)
  local list = table.pack(...)
  for index = 1, list.n do
    expect(list[index], "function", "hook " .. index)
  end
  return function(level)
    local proceed = true
    for _, hook in ipairs(list) do
      proceed = hook(level) ~= false and proceed
    end
    return proceed
  end
end

-- The file is written by `finish`, so a run that fails leaves an older one as it was.
---@param path string
---@return layerlab.Hooks
function hooks.csv(path)
  expect(path, "string", "the path")
  local csv, parts = require "layerlab.output.report.csv", {}
  return {
    step = function(level)
      local profile, names = { t = level.t, s = level.s, x = level.x, y = level.y }, {}
      for name, own in pairs(level.species or { [level.name] = level }) do
        profile[name], names[#names + 1] = own:at(level.s), name
      end
      table.sort(names)
      for _, name in ipairs(text.keys(level.odes or {})) do
        profile[name], names[#names + 1] = setmetatable({}, { __index = function() return level.odes[name] end }), name
      end
      local keys = csv.profile_keys(level.t, names, level.x ~= nil)
      parts = (level.t or 0) > 0 and parts[1] and parts or { csv.row(table.unpack(keys)) }
      parts[#parts + 1] = csv.profile(profile, keys)
    end,
    finish = function()
      require("layerlab.input.files").write(path, table.concat(parts))
      parts = {}
    end,
  }
end

return hooks
