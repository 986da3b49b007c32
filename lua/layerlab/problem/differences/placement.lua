-- Places the nodes of a difference scheme, in x: by the problem's `mesh`, or to suit its layers. Also its levels in t.
local fail = require "layerlab.base.fail"
local layers = require "layerlab.problem.differences.layers"
local loader = require "layerlab.problem.file.loader"
local media = require "layerlab.problem.differences.medium"
local meshes = require "layerlab.problem.differences.meshes"
local models = require "layerlab.problem.model"
local numbers = require "layerlab.input.numbers"
local problems = require "layerlab.problem"
local text = require "layerlab.input.text"
local views = require "layerlab.problem.differences.views"

local placement = {}

---@type table<layerlab.Model, { found: layerlab.FoundLayer[], passed_over: integer }>
local searched = setmetatable({}, { __mode = "k" })

---@param model layerlab.Model
---@return layerlab.FoundLayer[]
---@return integer passed_over
local function layers_of(model)
  if not searched[model] then
    local found, passed_over = layers.of(model)
    searched[model] = { found = found, passed_over = passed_over }
  end
  return searched[model].found, searched[model].passed_over
end

-- The layers in x. For tracked they are the front, which its map holds at d, and the outflow layer.
---@param model layerlab.Model
---@param scheme "tracked"|"fixed"
---@param info layerlab.MeshInfo
---@return layerlab.Layer[]
local function layers_in_x(model, scheme, info)
  if scheme == "tracked" then
    return { { at = info.d, before = math.sqrt(info.T * info.eps), after = math.sqrt(info.T * info.eps / info.delta) },
      { at = 1, before = info.eps / (info.alpha * info.delta) } }
  end
  local list, found, length = {}, layers_of(model), model.to - model.from
  -- A heap of mass must also fall from its height. The factor is what that takes at N = 150, where 2 ln N is 10.
  local function in_x(layer, width)
    return width and width / length * (layer.gathers and 1 + math.max(0, math.log(length / width)) / 10 or 1)
  end
  for index, layer in ipairs(found) do
    local below, above = in_x(layer, layer.below), in_x(layer, layer.above)
    if media.flow(model) < 0 then
      list[#found + 1 - index] = { at = (model.to - layer.s) / length, before = above, after = below }
    else
      list[index] = { at = (layer.s - model.from) / length, before = below, after = above }
    end
  end
  return list
end

-- The layers are searched for only if the mesh asks for them.
---@param model layerlab.Model
---@param scheme "tracked"|"fixed"
---@return layerlab.MeshInfo
local function info_of(model, scheme)
  local info = model.core:mesh_info(model.problem.alpha)
  local direction, speed = media.flow(model)
  info.delta, info.alpha = model.survey.delta, (model.problem.alpha or speed) / (model.to - model.from)
  info.d = info.d and (direction < 0) ~= (model.survey.direction < 0) and 1 - info.d or info.d
  if info.alpha == 0 and model.problem.v and not model.problem.a then
    info.alpha = math.max(0, models.minimum(model, "v"), models.minimum(model, "v", -1)) / (model.to - model.from)
  end
  return setmetatable(info, { __index = function(_, key)
    info.layers = key == "layers" and layers_in_x(model, scheme, info) or rawget(info, "layers")
    return rawget(info, key)
  end })
end

---@param fn function
---@return boolean
local function ready_made(fn)
  return fn == meshes.shishkin or fn == meshes.bakhvalov or fn == meshes.vulanovic
end

local NAMES = { mesh = { count = "N", point = "node" }, steps = { count = "M", point = "fraction" } }

-- The increasing points from 0 to 1 that the problem's `mesh` or `steps` gives.
---@param model layerlab.Model
---@param scheme "tracked"|"fixed" whose mesh it is
---@param field "mesh"|"steps"
---@param count integer of the cells or the steps
---@return number[]
function placement.custom(model, scheme, field, count)
  local fn, name, info = model.problem[field], NAMES[field], info_of(model, scheme)
  local d, points, nearest = field == "mesh" and scheme == "tracked" and info.d, {}, 2
  local place = not ready_made(fn) and problems.place_of(fn) or problems.where(model.problem, field)
  local function refuse(format, ...)
    fail("%s: %s(%d, info) %s", place, field, count, format:format(...))
  end
  local ok, given = pcall(loader.call, fn, count, info)
  if not ok then
    -- `return meshes.piecewise(...)` is a tail call, which leaves no trace of the user's line.
    local own = given:match(": (meshes%.%a+: .*)")
    fail("%s", own and not given:find(place:match("^.*:") or place, 1, true) and place .. ": " .. own or given)
  elseif type(given) ~= "table" then
    refuse("returned %s; it must return a list of %s + 1 %ss", text.show(given), name.count, name.point)
  end
  local first = given[0] ~= nil and 0 or 1
  if #given - first ~= count then
    refuse("returned %d %ss; it must return %s + 1 = %d", #given - first + 1, name.point, name.count, count + 1)
  end
  for index = 1, count + 1 do
    local x = given[index - 1 + first]
    points[index] = numbers.is_finite(x) and x
      or refuse("gave %s as %s %d", text.show(x), name.point, index - 1 + first)
    nearest = d and index > 1 and index <= count and math.abs(x - d) < math.abs(points[nearest] - d) and index
      or nearest
  end
  local pins = { { 1, 0, "must begin at 0" }, { count + 1, 1, "must end at 1" } }
  pins[3] = d and { nearest, d, ("must have a node at info.d = %.15g"):format(d) } or nil
  for _, pin in ipairs(pins) do
    local index, wanted, rule = table.unpack(pin)
    points[index] = math.abs(points[index] - wanted) <= 1e-12 and wanted
      or refuse("%s, but has %.15g", rule, points[index])
  end
  for index = 2, count + 1 do
    if points[index] <= points[index - 1] then
      refuse("must give increasing %ss, but %s %d is %.17g after %.17g", name.point, name.point, index - 1 + first,
        points[index], points[index - 1])
    end
  end
  return points
end

-- The longest of M steps, with these fractions of T or else even.
---@param model layerlab.Model
---@param M integer
---@param steps number[]?
---@return number
function placement.longest_step(model, M, steps)
  local longest = model.T / M
  for j = 2, steps and #steps or 0 do
    longest = math.max(longest, model.T * (steps[j] - steps[j - 1]))
  end
  return longest
end

-- Whether the only layer is where a, which keeps its sign, carries u out. It gets the mesh of two pieces.
---@param model layerlab.Model
---@return boolean
function placement.outflow_alone(model)
  local found = layers_of(model)
  for _, view in ipairs(views(model)) do
    if view.own.k or view.own.v then
      return false
    end
  end
  return media.flow(model) ~= 0 and #found == 1 and found[1].outflow == true
end

-- The mesh of fixed with a stencil, when the problem has none.
---@param model layerlab.Model
---@param N integer
---@return number[]
function placement.own(model, N)
  local info, where = info_of(model, "fixed"), problems.where(model.problem, model.problem.N == N and "N" or "eps")
  local options, sections = {}, 0
  if placement.outflow_alone(model) then
    info, options = { layers = { { at = 1, before = info.eps / info.alpha } } }, { sigma = 1 }
  end
  for _, layer in ipairs(info.layers) do
    sections = sections + (layer.at > 0 and layer.at < 1 and 2 or 1)
  end
  if N < 2 * sections then
    fail("%s: N = %d is too few for the layers of this problem, which need %d", where, N, 2 * sections)
  end
  local nodes = meshes.shishkin(N, info, options)
  for index = 2, N + 1 do
    if nodes[index] <= nodes[index - 1] then
      fail("%s: the mesh's cells are too thin for double precision at this eps", where)
    end
  end
  return nodes
end

---@param model layerlab.Model
---@param layer layerlab.FoundLayer
---@return string
local function describe_layer(model, layer)
  local below, above = layer.below and ("%.3g"):format(layer.below), layer.above and ("%.3g"):format(layer.above)
  local inner = layer.s > model.from and layer.s < model.to
  return ("%s, where %s: %s"):format(inner and ("s = %.10g"):format(layer.s) or above and "the left end"
    or "the right end", layer.cause, (not inner or below == above) and (below or above) .. " wide"
    or ("%s to its left, %s to its right"):format(below and below .. " wide" or "none",
      above and above .. " wide" or "none"))
end

-- Which mesh fixed has, and then a line for each layer.
---@param model layerlab.Model
---@param plain boolean the run is the paper's upwind scheme, whose mesh is always that of two pieces
---@return string[]
function placement.describe(model, plain)
  local found, passed_over = layers_of(model)
  local lines = { model.problem.mesh and "the problem's own"
    or placement.outflow_alone(model)
      and "Shishkin, in two pieces, for the outflow layer; the fine one is (eps/alpha) ln N wide, for first order"
    or plain and "Shishkin, in two pieces, for the outflow layer alone; name a stencil for a mesh that suits them all"
    or found[1] and "Shishkin, with a fine piece of 2 ln N widths for each layer"
    or "even, as there is no layer that stays in place" }
  for index, layer in ipairs(found) do
    lines[index + 1] = "a layer at " .. describe_layer(model, layer)
  end
  lines[#lines + 1] = passed_over > 0 and ("%d layers inside the domain are too many to resolve"):format(passed_over)
    or nil
  return lines
end

return placement
