-- Warns of tables that were read without an error, but can hardly mean what the user wants.
local loader = require "layerlab.problem.file.loader"
local tabulated = require "layerlab.problem.file.tabulated"
local text = require "layerlab.input.text"

local coverage = {}

local ARITHMETIC = {
  add = function(a, b) return a + b end, sub = function(a, b) return a - b end,
  mul = function(a, b) return a * b end, div = function(a, b) return a / b end,
}

-- Bounds on a node that is made of s, t, numbers and arithmetic.
---@param node layerlab.Node
---@param model layerlab.Model
---@param depth integer how far down to look
---@return number? low
---@return number? high
local function bounds(node, model, depth)
  if node.op == "s" then
    return model.from, model.to
  elseif node.op == "t" and not model.steady then
    return 0, model.T
  elseif node.op == "constant" then
    return node.value, node.value
  end
  local apply = depth > 0 and ARITHMETIC[node.op]
  if apply then
    local a, b = bounds(node[1], model, depth - 1)
    local c, d = bounds(node[2], model, depth - 1)
    if a and c and (node.op ~= "div" or c * d > 0) then
      local corners = { apply(a, c), apply(a, d), apply(b, c), apply(b, d) }
      return math.min(table.unpack(corners)), math.max(table.unpack(corners))
    end
  end
end

-- Tables with dates whose t = 0 are different moments, where that is not by the user's choice.
---@param origins layerlab.TimeOrigin[]
---@param warn fun(message: string)
function coverage.compare_origins(origins, warn)
  local first = origins[1]
  for _, origin in ipairs(origins) do
    local ahead = origin.zone and first.zone and origin.zone - first.zone or 0
    local chosen = origin.given and first.given and origin.seconds ~= first.seconds
    if origin.seconds - first.seconds ~= ahead and not chosen then
      warn(("%s: here t = 0 is '%s', but at %s it is '%s'%s"):format(origin.where, origin.text, first.where, first.text,
        ahead == 0 and "; give each table the option origin"
          or ", in another zone; give each table the same origin, with its zone"))
    end
  end
end

---@param problem table
---@return layerlab.TimeOrigin[] origins of the tables with dates that its file read
---@return string[] warnings from the reading
---@return layerlab.TableSource[] sources
function coverage.tables_of(problem)
  local known, origins, warnings, sources = (loader.origins[problem] or {}).tables or {}, {}, {}, {}
  for _, key in ipairs(text.keys(known)) do
    origins[#origins + 1], sources[#sources + 1] = known[key].origin, known[key].source
    table.move(known[key].warnings, 1, #known[key].warnings, #warnings + 1, warnings)
  end
  return origins, warnings, sources
end

-- What the problem's file read from each table, as a new list.
---@param problem table
---@return layerlab.TableSource[]
function coverage.sources(problem)
  return (select(3, coverage.tables_of(problem)))
end

---@param model layerlab.Model
---@param warn fun(message: string)
function coverage.review(model, warn)
  local origins, warnings = coverage.tables_of(model.problem)
  for _, binding in ipairs(model.bindings) do
    for _, node in ipairs(binding.lookups or {}) do
      local span, low, high = tabulated.spans[node.value], bounds(node[1], model, 8)
      if span and low and span.from < span.to and (span.from >= high or span.to <= low) then
        table.insert(warnings, ("%s: the table runs from %.10g to %.10g, but %s reads it only from %.10g to %.10g, "
          .. "so it gives a constant. Check its unit and its origin; a spreadsheet's dates must be saved as dates")
          :format(span.name, span.from, span.to, binding.name, low, high))
      end
    end
  end
  table.sort(warnings)
  for _, message in ipairs(warnings) do
    warn(message)
  end
  coverage.compare_origins(origins, warn)
end

return coverage
