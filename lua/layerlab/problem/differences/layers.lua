-- Where a problem has layers that stay in place, and how wide they are. A layer's width is the distance over
-- which it falls by a factor e: that of the solution exp(-x / width) of the equation with its coefficients frozen.
local findings = require "layerlab.problem.model.findings"
local media = require "layerlab.problem.differences.medium"
local numbers = require "layerlab.input.numbers"
local views = require "layerlab.problem.differences.views"

---@class layerlab.FoundLayer
---@field s number
---@field below number? the width on the side of smaller s
---@field above number? on the other side
---@field cause string
---@field gathers boolean? v heaps up the mass of u there, so that it is as tall as it is thin
---@field outflow boolean? it is at an end at which the flow leaves

local layers = {}

-- Behind a flow, a layer counts only if it is thinner than this fraction of the domain.
local THIN = 0.05
-- More points than this inside the domain would leave each too few cells.
local MOST_INSIDE = 6
-- Places that differ by this fraction of the domain are the same.
local SAME = 1e-9
local TIMES, SAMPLES = 8, 128

---@param view layerlab.View
---@return number[]
local function times_of(view)
  return view.steady and { view.T } or numbers.even(view.T / (4 * TIMES), view.T, TIMES)
end

---@param view layerlab.View
---@param s number
---@param t number
---@return number
local function flow_at(view, s, t)
  local medium = media.at(view, s, t)
  return medium.a + medium.v
end

---@param view layerlab.View
---@param s number
---@param side -1|1
---@param t number
---@return number width infinite if there is no layer
---@return number toward the speed of the flow toward s
local function width_at(view, s, side, t)
  local length = view.to - view.from
  local near, far = media.at(view, s + side * 1e-11 * length, t), media.at(view, s + side * 1e-3 * length, t)
  local toward, further, diffusion = -side * (near.a + near.v), -side * (far.a + far.v), view.eps * near.k
  local rate = math.max(media.reaction(view, s + side * 1e-11 * length, t), view.steady and 0 or near.c / view.T)
  if math.abs(toward) <= 1e-6 * math.abs(further) then
    toward, rate = 0, math.max(rate, further / (1e-3 * length))
  elseif toward > 0 then
    toward = view.problem.alpha or toward
  end
  local root = math.sqrt(toward ^ 2 + 4 * diffusion * rate)
  local width = toward > 0 and 2 * diffusion / (root + toward) or rate > 0 and (root - toward) / (2 * rate)
  local exists = width and diffusion > 1e-6 * view.eps * far.k and (toward >= 0 or width < THIN * length)
  return exists and width or math.huge, toward
end

-- A layer that comes and goes is taken at its widest among the times when it is nearly at its thinnest.
---@param view layerlab.View
---@param s number
---@param side -1|1
---@return number? width
---@return number toward the greatest speed of the flow toward s
local function width_beside(view, s, side)
  local widths, fastest, widest = {}, -math.huge, 0
  for index, t in ipairs(times_of(view)) do
    local width, toward = width_at(view, s, side, t)
    widths[index], fastest = width, math.max(fastest, toward)
  end
  local thinnest = math.min(table.unpack(widths))
  for _, width in ipairs(widths) do
    widest = width <= 10 * thinnest and math.max(widest, width) or widest
  end
  return thinnest < math.huge and widest or nil, fastest
end

-- The places at which the flow converges and stops, at all times.
---@param view layerlab.View
---@param add fun(s: number, cause: string)
local function turning_points(view, add)
  local last, near = nil, 1e-6 * (view.to - view.from)
  for _, s in ipairs(numbers.even(view.from + near, view.to - near, SAMPLES)) do
    local flow = flow_at(view, s, view.T)
    if flow < 0 and last then
      local low, high, stays = last, s, true
      for _ = 1, 60 do
        local middle = (low + high) / 2
        low, high = table.unpack(flow_at(view, middle, view.T) > 0 and { middle, high } or { low, middle })
      end
      for _, t in ipairs(times_of(view)) do
        stays = stays and flow_at(view, high - near, t) >= 0 and flow_at(view, high + near, t) <= 0
      end
      if stays then
        add(high, "the flow converges")
      end
    end
    last = flow > 0 and s or flow == 0 and last or nil
  end
end

-- Whether a jump of phi spreads faster than the flow moves it.
---@param view layerlab.View
---@param s number
---@return boolean
function layers.stays(view, s)
  for _, t in ipairs(times_of(view)) do
    local medium = media.at(view, s, t)
    if (medium.a + medium.v) ^ 2 * view.T > view.eps * medium.k * medium.c then
      return false
    end
  end
  return true
end

---@param view layerlab.View
---@return layerlab.FoundLayer[]
local function inside(view)
  local list, near, by_stretch = {}, SAME * (view.to - view.from), {}
  local function add(s, cause, even)
    local stretch = (s - view.from) // near
    for offset = -1, 1 do
      local other = by_stretch[stretch + offset]
      if other and math.abs(other - s) <= near then
        return
      end
    end
    if s > view.from + near and s < view.to - near then
      local below, from_below = width_beside(view, s, -1)
      local above, from_above = width_beside(view, s, 1)
      local thinner = even and (below or above) and math.min(below or math.huge, above or math.huge)
      list[#list + 1] = (below or above)
        and { s = s, cause = cause, below = thinner or below, above = thinner or above,
          gathers = view.own.v and from_below > 0 and from_above > 0 }
        or nil
      by_stretch[stretch] = (below or above) and s or by_stretch[stretch]
    end
  end
  -- A stencil keeps the strength of a point source only between cells of one width.
  for _, source in ipairs(view.own.sources or {}) do
    add(source.s, "there is a source", true)
  end
  for _, found in ipairs(findings.of(view, true)) do
    if found.kind == "jump" and found.s
        and (found.field ~= view.species[1].prefix .. "phi" or layers.stays(view, found.s)) then
      add(found.s, found.field .. " jumps")
    end
  end
  turning_points(view, add)
  table.sort(list, function(a, b) return a.s < b.s end)
  return list
end

---@param view layerlab.View
---@param side -1|1 on which the domain lies
---@return layerlab.FoundLayer?
local function at_end(view, side)
  local s = side > 0 and view.from or view.to
  local width, toward = width_beside(view, s, side)
  return width and not view.problem.periodic and { s = s, [side > 0 and "above" or "below"] = width,
    outflow = toward > 0, gathers = layers.piles_up(view, side > 0 and "left" or "right", "v"),
    cause = toward > 0 and "the flow leaves" or toward == 0 and "nothing flows" or "the flow enters slowly" } or nil
end

-- Adds the layers of one species. Where another has a layer too, the wider counts, so that the fine cells cover both.
---@param all layerlab.FoundLayer[] from left to right
---@param more layerlab.FoundLayer[]
---@param near number places that are this close are one
local function unite(all, more, near)
  for _, layer in ipairs(more) do
    local place = #all + 1
    while place > 1 and all[place - 1].s >= layer.s - near do
      place = place - 1
    end
    local other = all[place]
    if other and other.s <= layer.s + near then
      for _, side in ipairs { "below", "above" } do
        other[side] = layer[side] and math.max(layer[side], other[side] or 0) or other[side]
      end
      other.outflow, other.gathers = other.outflow and layer.outflow, other.gathers or layer.gathers
    else
      table.insert(all, place, layer)
    end
  end
end

---@param model layerlab.Model
---@return layerlab.FoundLayer[] found from left to right
---@return integer passed_over how many inside the domain are left out
function layers.of(model)
  local found, within = {}, {}
  for _, view in ipairs(views(model)) do
    unite(found, { at_end(view, 1) }, 0)
    unite(found, { at_end(view, -1) }, 0)
    unite(within, inside(view), SAME * (model.to - model.from))
  end
  local passed_over = #within > MOST_INSIDE and #within or 0
  unite(found, passed_over == 0 and within or {}, 0)
  return found, passed_over
end

-- Whether the flow ever leaves at an end whose flux is given, so that u piles up there.
---@param view layerlab.View
---@param side "left"|"right"
---@param term "a"|"v"
---@return boolean
function layers.piles_up(view, side, term)
  local condition, out = view.own[side], side == "left" and -1 or 1
  for _, t in ipairs(type(condition) == "table" and (condition.flux or condition.feed) and times_of(view) or {}) do
    if out * media.at(view, out < 0 and view.from or view.to, t)[term] > 0 then
      return true
    end
  end
  return false
end

return layers
