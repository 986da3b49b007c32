-- The fitted solution at points of the user's choice, with its intervals.
local experiments = require "layerlab.fit.experiments"
local fail = require "layerlab.base.fail"
local labels = require "layerlab.problem.labels"
local merged = require "layerlab.base.merged"
local modelled = require "layerlab.fit.modelled"
local schema = require "layerlab.problem.schema"
local text = require "layerlab.input.text"

local predictions = {}

---@class layerlab.Forecast what is to be predicted
---@field points table[]
---@field experiments layerlab.Experiment[] of those, each with its `queries`: the points once for each quantity
---@field species string[]
---@field quantities layerlab.Quantity[]

-- The values of a key among the measurements and then in a further list, each once.
---@param data layerlab.Measurement[]
---@param key string
---@param more string[]?
---@return string[]
local function distinct(data, key, more)
  local all, list, seen = {}, {}, {}
  for _, point in ipairs(data) do
    all[#all + 1] = point[key]
  end
  for _, value in ipairs(table.move(more or {}, 1, #(more or {}), #all + 1, all)) do
    list[#list + 1], seen[value] = not seen[value] and value or nil, true
  end
  return list
end

---@param trials layerlab.Trials
---@return string[]
local function species_of(trials)
  local known, wanted = {}, trials.options.species
  for _, name in ipairs((labels.outputs(trials.problem))) do
    known[name] = true
  end
  wanted = wanted and distinct({}, "", type(wanted) == "string" and { wanted } or wanted)
  for _, name in ipairs(wanted or {}) do
    if not known[name] then
      fail("%s: there is no species '%s'%s", schema.caller(), text.line(name), text.advise(name, known))
    end
  end
  return wanted or distinct(trials.data, "species")
end

---@param trials layerlab.Trials
---@param setters layerlab.Setter[]
---@param warn fun(message: string)
---@return layerlab.Forecast
function predictions.plan(trials, setters, warn)
  local options, warned = trials.options, {}
  local plan = { points = {}, species = species_of(trials),
    quantities = distinct(trials.data, "quantity", options.also) }
  for index, point in ipairs(options.points or {}) do
    point = type(point) == "number" and { s = point } or type(point) == "table" and point
      or fail("%s: point %d must be a table { s = ..., t = ... }", schema.caller(), index)
    local where = point.where or ("%s: point %d"):format(schema.caller(), index)
    plan.points[index] = { s = point.s or point[1], t = point.t or point[2], where = where,
      params = experiments.conditions(point, setters, where, function(setter)
        if not (setter.given or warned[setter] or setter.start == nil) then
          warned[setter] = true
          warn(("%s: the point gives no '%s', so the prediction is for the file's %s"):format(where,
            text.line(setter.name), experiments.describe { [setter.name] = setter.start }))
        end
        return setter.start
      end) }
  end
  plan.experiments = experiments.of(plan.points)
  for _, experiment in ipairs(plan.experiments) do
    experiment.queries = {}
    for rank = 0, #plan.quantities do
      for _, point in ipairs(experiment.points) do
        table.insert(experiment.queries, merged(point, { quantity = plan.quantities[rank] }))
      end
    end
  end
  return plan
end

---@param plan layerlab.Forecast
---@param uncertainty layerlab.Uncertainty
---@param warn fun(message: string)
---@return layerlab.Prediction[] predictions all those of the first species, and then of the next
function predictions.make(plan, uncertainty, warn)
  local list, open = {}, nil
  for _, experiment in ipairs(plan.experiments) do
    local around = uncertainty:around(experiment.params, experiment.queries)
    for _, message in ipairs(around.centre.warnings) do
      warn(message)
    end
    for number, species in ipairs(plan.species) do
      for index, point in ipairs(experiment.points) do
        local entry = { s = point.s, t = point.t, species = species, params = point.params }
        for rank = 0, #plan.quantities do
          local wanted = { species = species, quantity = plan.quantities[rank] }
          local value, half, error = uncertainty:interval(around, function(solution)
            return modelled(solution, rank * #experiment.points + index, wanted)
          end)
          local prefix = wanted.quantity and wanted.quantity .. "_" or ""
          entry[wanted.quantity or "u"], entry[prefix .. "low"], entry[prefix .. "high"] = value, value - half,
            value + half
          entry[prefix .. "error_estimate"] = error
          open = open or half == math.huge and point.where
        end
        list[(number - 1) * #plan.points + experiment.places[index]] = entry
      end
    end
  end
  if open then
    warn(open .. ": this prediction has no interval, as it depends on what the measurements do not determine")
  end
  return list
end

return predictions
