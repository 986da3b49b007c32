-- The jumps and kinks that were found in a problem's data.
local findings = {}

---@alias layerlab.Finding { field: string, kind: "jump"|"kink"|"corner", s: number?, t: number?, size: number? }

local MOST_LISTED = 8

---@param model layerlab.Model
---@param coefficients boolean also search a, b and f
---@return layerlab.Finding[]
function findings.of(model, coefficients)
  local found = {}
  local function add(field, axis, breaks, sized)
    for _, entry in ipairs(breaks) do
      found[#found + 1] = { field = field, kind = entry.jump and "jump" or "kink", [axis] = entry.at,
        size = sized and entry.jump and entry.size or nil }
    end
  end
  add("phi", "s", model.survey.breaks, true)
  for _, side in ipairs { "left", "right" } do
    local survey = model.survey[side]
    found[#found + 1] = math.abs(survey.corner) > 1e-9 * model.size
      and { field = side, kind = "corner", t = 0, size = survey.corner } or nil
    add(side, "t", survey.breaks, true)
  end
  for index, breaks in ipairs(coefficients and { model.core:terrain() } or {}) do
    add(({ "a", "b", "f" })[(index - 1) % 3 + 1], index <= 3 and "s" or "t", breaks, false)
  end
  return found
end

-- One line for each field and kind.
---@param found layerlab.Finding[]
---@return string[]
function findings.describe(found)
  local groups, lines = {}, {}
  for _, finding in ipairs(found) do
    local verb = ({ jump = "jumps at", kink = "has a kink at", corner = "jumps in the corner," })[finding.kind]
    local key = ("%s %s %s = "):format(finding.field, verb, finding.s and "s" or "t")
    if not groups[key] then
      groups[key], lines[#lines + 1] = {}, key
    end
    table.insert(groups[key], ("%.12g"):format(finding.s or finding.t)
      .. (finding.size and (" (by %.6g)"):format(finding.size) or ""))
  end
  for index, key in ipairs(lines) do
    local places = groups[key]
    lines[index] = key .. table.concat(places, ", ", 1, math.min(#places, MOST_LISTED))
      .. (#places > MOST_LISTED and (" and %d more"):format(#places - MOST_LISTED) or "")
  end
  return lines[1] and lines or { "no jumps or kinks" }
end

return findings
