-- layerlab.meshes: nodes from 0 to 1, for a problem's `mesh`. docs/reference/stencils.md gives the formulas.
local fail = require "layerlab.base.fail"
local numbers = require "layerlab.input.numbers"
local schema = require "layerlab.problem.schema"
local text = require "layerlab.input.text"

local meshes = {}

---@param name string
---@param format string
---@param ... any
local function refuse(name, format, ...)
  fail("%s: meshes.%s: %s", schema.caller(), name, format:format(...))
end

---@param name string
---@param N any
---@return integer
local function cells_of(name, N)
  return type(N) == "number" and N >= 1 and math.tointeger(N)
    or refuse(name, "N must be a whole number above 0, not %s", text.show(N))
end

local is_list = schema.kinds.some(schema.kinds.number).accepts

---@param N integer
---@param points number[] increasing
---@param shares number[] of the cells, between each point and the next
---@return number[]
function meshes.piecewise(N, points, shares)
  N = cells_of("piecewise", N)
  if type(points) ~= "table" or type(shares) ~= "table" or not is_list(points) or not is_list(shares)
      or #points ~= #shares + 1 then
    refuse("piecewise", "it takes N, a list of points, and a list of shares that is shorter by one")
  end
  local nodes, total = { points[1] + 0.0 }, 0
  for _, share in ipairs(shares) do
    total = total + share
  end
  if math.abs(total - 1) > 1e-9 then
    refuse("piecewise", "the shares must add up to 1, not %.10g", total)
  end
  for piece, share in ipairs(shares) do
    local cells, from, to = math.floor(share * N + 0.5), points[piece], points[piece + 1]
    if cells < 1 or math.abs(share * N - cells) > 1e-6 then
      refuse("piecewise", "share %d of N = %d is %.10g cells, and must be a whole number above 0", piece, N, share * N)
    elseif to <= from then
      refuse("piecewise", "the points must increase, but point %d is %s after %s", piece + 1, numbers.exact(to),
        numbers.exact(from))
    end
    table.move(numbers.even(from + 0.0, to + 0.0, cells), 2, cells + 1, #nodes + 1, nodes)
  end
  return nodes
end

-- Gives the distance from a layer, as z goes from 0 to 1 over a section of this length. `scale` is sigma times the
-- layer's width, and q the share of the section's cells that lie in the layer.
---@alias layerlab.Grading fun(length: number, scale: number, q: number, N: integer, cells: integer): function

---@type layerlab.Grading
local function shishkin(length, scale, q, N, cells)
  q = math.max(1, math.min(cells - 1, math.floor(q * cells + 0.5))) / cells
  local edge = math.min(q * length, scale * math.log(N))
  return function(z) return z <= q and edge * z / q or edge + (length - edge) * (z - q) / (1 - q) end
end

-- A curve with a pole at q, and then its tangent through the far end of the section.
---@param curve fun(gap: number, q: number): number, number its value and slope at z = q - gap
---@return layerlab.Grading
local function graded(curve)
  return function(length, scale, q)
    local near, far = 1e-150, q
    for _ = 1, 64 do
      local gap = math.sqrt(near * far)
      local value, slope = curve(gap, q)
      near, far = table.unpack(scale * (value + slope * (1 - q + gap)) > length and { gap, far } or { near, gap })
    end
    local edge = scale * curve(far, q)
    return function(z)
      return q - z >= far and scale * curve(q - z, q) or edge + (length - edge) * (z - q + far) / (1 - q + far)
    end
  end
end

local GRADINGS = {
  shishkin = shishkin,
  bakhvalov = graded(function(gap, q) return math.log(q / gap), 1 / gap end),
  vulanovic = graded(function(gap, q) return (q - gap) / gap, q / gap ^ 2 end),
}

---@param name string
---@param info any
---@return { at: number, before: number?, after: number? }[] stops the layers and the two ends, in order
local function stops_of(name, info)
  local given, stops = type(info) == "table" and info.layers, {}
  if type(given) ~= "table" then
    refuse(name, "its second argument is the info that `mesh` gets, or { layers = { { at = x, width = w }, ... } }")
  end
  for index, layer in ipairs(given) do
    schema.check_options(layer, schema.layer, ("meshes.%s: layer %d"):format(name, index))
    if not layer.at or not (layer.width or layer.before or layer.after)
        or stops[1] and layer.at <= stops[#stops].at then
      refuse(name, "layer %d needs a width, and an `at` that is beyond the one before", index)
    end
    stops[index] = { at = layer.at + 0.0, before = layer.before or layer.width, after = layer.after or layer.width }
  end
  if not stops[1] or stops[1].at > 0 then
    table.insert(stops, 1, { at = 0.0 })
  end
  stops[#stops + 1] = stops[#stops].at < 1 and { at = 1.0 } or nil
  return stops
end

-- Each side of a layer has a section, which reaches to the next stop, or halfway if that has a layer facing it.
---@param stops table[]
---@return { from: number, to: number, width: number?, backward: boolean? }[]
local function sections_of(stops)
  local sections = {}
  for index = 2, #stops do
    local from, to, after, before = stops[index - 1].at, stops[index].at, stops[index - 1].after, stops[index].before
    local middle = not before and to or not after and from or (from + to) / 2
    sections[#sections + 1] = (after or not before) and { from = from, to = middle, width = after } or nil
    sections[#sections + 1] = before and { from = middle, to = to, width = before, backward = true } or nil
  end
  return sections
end

for name, grading in pairs(GRADINGS) do
  meshes[name] = function(N, info, options)
    N, options = cells_of(name, N), schema.check_options(options or {}, schema.mesh, "meshes." .. name)
    local sections, nodes = sections_of(stops_of(name, info)), { 0.0 }
    if N < 2 * #sections then
      refuse(name, "N = %d is too few for these layers, which need %d", N, 2 * #sections)
    end
    for index, section in ipairs(sections) do
      local cells, length = N * index // #sections - N * (index - 1) // #sections, section.to - section.from
      local distance = section.width
        and grading(length, (options.sigma or 2) * section.width, options.q or 0.5, N, cells)
        or function(z) return length * z end
      for i = 1, cells - 1 do
        nodes[#nodes + 1] = section.backward and section.to - distance((cells - i) / cells)
          or section.from + distance(i / cells)
      end
      nodes[#nodes + 1] = section.to
    end
    return nodes
  end
end

return meshes
