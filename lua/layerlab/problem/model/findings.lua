-- The jumps and kinks that were found in a problem's data.
local core = require "layerlab.core"
local inputs = require "layerlab.problem.model.inputs"
local models = require "layerlab.problem.model"
local schema = require "layerlab.problem.schema"

local findings = {}

local MOST_LISTED = 8

-- The core spreads its samples of an input over this many times the size of the data, on each side of 0.
local SAMPLED_SIZES = 2

local VERBS = { jump = "jumps at", kink = "has a kink at", corner = "jumps in the corner," }

---@param found layerlab.Finding[] grows
---@param field string
---@param axis "s"|"t"
---@param breaks layerlab.Break[]
---@param sized boolean the sizes of the jumps are known
local function add(found, field, axis, breaks, sized)
  for _, entry in ipairs(breaks) do
    found[#found + 1] = { field = field, kind = entry.jump and "jump" or "kink", [axis] = entry.at,
      size = sized and entry.jump and entry.size or nil }
  end
end

-- The functions of s and t in the equation, each with what the core finds in it.
---@param model layerlab.Model
---@param lenient boolean? one that cannot be searched is left out
---@param visit fun(binding: layerlab.Binding, features: table)
local function each_coefficient(model, lenient, visit)
  for _, binding in ipairs(model.bindings) do
    local key = binding.path[#binding.path]
    if type(binding.value) == "function" and (schema.terms[key] or key == "geometry" or key == "rate") then
      local ok, features = true, model.features[binding]
      if not features then
        ok, features = pcall(models.located, model, model.core.features, model.core, binding.number)
      end
      if ok then
        model.features[binding] = features
        visit(binding, features)
      elseif not lenient then
        error(features, 0)
      end
    end
  end
end

---@param model layerlab.Model
---@param lenient boolean? a coefficient is left out if it cannot be searched
---@return layerlab.Finding[]
function findings.of(model, lenient)
  local found = {}
  for _, species in ipairs(model.species) do
    local starts = not (model.steady or species.instant)
    add(found, species.prefix .. "phi", "s", starts and species.survey.breaks or {}, true)
    for _, side in ipairs { "left", "right" } do
      local survey = species.survey[side]
      found[#found + 1] = not survey.meets_phi and starts
        and { field = species.prefix .. side, kind = "corner", t = 0, size = survey.corner } or nil
      add(found, species.prefix .. side, "t", survey.breaks, true)
    end
  end
  for _, axis in ipairs { "s", "t" } do
    each_coefficient(model, lenient, function(binding, features)
      add(found, binding.name, axis, features[axis], false)
      found[#found + 1] = axis == "t" and features.moving > 0 and { field = binding.name, kind = "moving" } or nil
    end)
  end
  return found
end

-- The functions that could only be sampled, with the widest gaps between the samples.
---@param model layerlab.Model
---@return layerlab.Sampled[]
function findings.sampled(model)
  local list = {}
  local function note(field, s, t)
    list[#list + 1] = (s > 0 or t > 0) and { field = field, s = s > 0 and s or nil, t = t > 0 and t or nil } or nil
  end
  for _, species in ipairs(model.species) do
    note(species.prefix .. "phi", species.survey.spacing, 0)
    note(species.prefix .. "left", 0, species.survey.left.spacing)
    note(species.prefix .. "right", 0, species.survey.right.spacing)
  end
  each_coefficient(model, true, function(binding, features)
    note(binding.name, features.spacing_s, features.spacing_t)
  end)
  -- A probe only repeats the functions of its species.
  for _, binding in ipairs(model.bindings) do
    local full = binding.path[1] ~= "probes" and binding.full
    for slot, input in ipairs(full and (full.interpret or not full.program) and full.parameters.reads or {}) do
      local reach = SAMPLED_SIZES * full.sizes[slot]
      list[#list + 1] = { field = binding.name, input = inputs.name(model, input), reach = reach,
        gap = 2 * reach / core.input_samples }
    end
  end
  return list
end

---@param sampled layerlab.Sampled
---@return string
function findings.describe_sampled(sampled)
  if sampled.input then
    return ("%s was only sampled, every %.2g in %s from %.3g to %.3g and more coarsely beyond, so a narrower band may "
      .. "be missed"):format(sampled.field, sampled.gap, sampled.input, -sampled.reach, sampled.reach)
  end
  local gaps = { sampled.s and ("every %.2g in s"):format(sampled.s) }
  gaps[#gaps + 1] = sampled.t and ("every %.2g in t"):format(sampled.t)
  return ("%s was only sampled, %s%s, so a narrower feature may be missed")
    :format(sampled.field, table.concat(gaps, " and "), gaps[2] and ", along a dozen lines each way" or "")
end

-- One line for each field and kind.
---@param found layerlab.Finding[]
---@return string[]
function findings.describe(found)
  local groups, lines, places, last = {}, {}, nil, {}
  for _, finding in ipairs(found) do
    local verb = VERBS[finding.kind]
    if finding.field ~= last.field or finding.kind ~= last.kind or not finding.s ~= not last.s then
      local key = verb and ("%s %s %s = "):format(finding.field, verb, finding.s and "s" or "t")
        or finding.field .. " breaks along a moving curve"
      if not groups[key] then
        groups[key], lines[#lines + 1] = { count = 0 }, key
      end
      places, last = groups[key], finding
    end
    places.count = places.count + 1
    if places.count <= MOST_LISTED then
      places[places.count] = verb and ("%.12g"):format(finding.s or finding.t)
        .. (finding.size and (" (by %.6g)"):format(finding.size) or "") or ""
    end
  end
  for index, key in ipairs(lines) do
    local more = groups[key].count - MOST_LISTED
    lines[index] = key .. table.concat(groups[key], ", ") .. (more > 0 and (" and %d more"):format(more) or "")
  end
  return lines[1] and lines or { "no jumps or kinks" }
end

return findings
