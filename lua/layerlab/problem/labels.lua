-- What plots and tables call s, t, u, the species and the odes.
local equations = require "layerlab.problem.equation"
local fail = require "layerlab.base.fail"
local problems = require "layerlab.problem"
local quantities = require "layerlab.base.quantities"
local text = require "layerlab.input.text"

local labels = {}

---@param problem table
---@return string[] names of its species, or of its one unknown
function labels.species(problem)
  local names = {}
  for index, species in ipairs(problem.species or {}) do
    names[index] = species.name
  end
  return names[1] and names or { equations.outline(problem).unknown or "u" }
end

---@param problem table
---@return string[] names of its species or its one unknown, and then of its odes
---@return table<string, true> odes the latter
function labels.outputs(problem)
  local names, odes = labels.species(problem), {}
  for _, ode in ipairs(problem.odes or {}) do
    names[#names + 1], odes[ode.name] = ode.name, true
  end
  return names, odes
end

-- Checks the problem's labels, and gives each as one line of text.
---@param problem table
---@return table<string, string>
function labels.of(problem)
  local known, result, names = { s = true, t = true, u = true }, {}, labels.outputs(problem)
  for _, column in ipairs(quantities.columns(names, problem.species)) do
    known[column.key] = true
  end
  for key, label in pairs(problem.labels or {}) do
    if type(key) ~= "string" then
      fail('%s: each label needs its name, as in labels = { s = "depth (cm)" }', problems.where(problem, "labels"))
    elseif not known[key] then
      fail("%s: labels: there is nothing named '%s'%s", problems.where(problem, "labels", key), text.line(key),
        text.advise(key, known))
    elseif type(label) ~= "string" then
      fail("%s: labels: %s must be a string, not %s", problems.where(problem, "labels", key), key, text.show(label))
    end
    result[key] = label:find("%S") and text.line(label) or nil
  end
  if not problem.species then
    result[names[1]] = result[names[1]] or result.u
  end
  -- Species often share a label, such as their unit, but their columns must differ.
  local uses = {}
  for _, name in ipairs(names) do
    uses[result[name] or name] = (uses[result[name] or name] or 0) + 1
  end
  for _, name in ipairs(names) do
    result[name] = result[name] and uses[result[name]] > 1 and name .. ", " .. result[name] or result[name]
  end
  return result
end

return labels
