-- Tries a stencil on some nodes of a mesh before the run: is it consistent, and are the steps short enough for it?
local fail = require "layerlab.base.fail"
local media = require "layerlab.problem.differences.medium"
local merged = require "layerlab.base.merged"
local stencil = require "layerlab.problem.differences.stencil"

local consistency = {}

-- So many nodes are tried, beside those at which the cells' width jumps; more if the stencil tells them apart by i.
local MOST_NODES, MOST_BY_INDEX = 128, 512

-- A moment of the weights may be off by this fraction. Cells count as tiny once convection and reaction are the second
-- fraction of diffusion over one of them.
local SLACK, TINY = 1e-2, 1e-4

-- A stencil's arguments at one node, and the capacity there. `regular` is 1 for the evenly spread ones, and else 0.
---@alias layerlab.Site table<string, number>

---@param model layerlab.View
---@param bound layerlab.BoundStencil
---@param request table the mesh, as the core takes it
---@return fun(): layerlab.Site
local function sites(model, bound, request)
  local N, x, length, reflected = request.N, request.nodes, model.to - model.from, request.leftward
  local function width(i) return length * (reflected and x[N - i + 1] - x[N - i] or x[i + 2] - x[i + 1]) end
  local function site(i, t, regular)
    local s = reflected and model.to - length * x[N - i + 1] or model.from + length * x[i + 1]
    local at = { i = i, N = N, s = s, t = t, h_left = width(i - 1), h_right = width(i), regular = regular }
    local function flow(medium) return medium.a + (bound.flux_form and 0 or medium.v) end
    local here = media.at(model, s, t)
    at.a, at.b, at.c = flow(here), here.b, here.c
    at.a_left, at.a_right = flow(media.at(model, s - at.h_left, t)), flow(media.at(model, s + at.h_right, t))
    at.k_left, at.k_right = media.at(model, s - at.h_left / 2, t).k, media.at(model, s + at.h_right / 2, t).k
    return at
  end
  return coroutine.wrap(function()
    local stride = -(-N // (bound.takes_i and MOST_BY_INDEX or MOST_NODES))
    for _, j in ipairs(request.M > 2 and { 1, (request.M + 1) // 2, request.M } or { request.M }) do
      for i = 1, N - 1 do
        if i % stride == 0 or i == 1 or i == N - 1 or math.abs(width(i) / width(i - 1) - 1) > 0.25 then
          coroutine.yield(site(i, model.T * (request.steps and request.steps[j + 1] or j / request.M),
            i % stride == 0 and 1 or 0))
        end
      end
    end
  end)
end

-- The weights on a mesh that is finer by a factor, over which the coefficients keep their slopes.
---@param bound layerlab.BoundStencil
---@param at layerlab.Site
---@param finer number
---@param count number the factor on i and N
---@return number ...
local function weights(bound, at, finer, count)
  local k = (at.k_left + at.k_right) / 2
  return bound.weights(at.h_left / finer, at.h_right / finer, at.a, at.a + (at.a_left - at.a) / finer,
    at.a + (at.a_right - at.a) / finer, k + (at.k_left - k) / finer, k + (at.k_right - k) / finer, at.b, at.i * count,
    at.N * count, at.s, at.t)
end

-- What the stencil makes of 1, s and s^2 / 2 about the node, which are its coefficients of u, u_s and u_ss. Also the
-- size of the l.
---@param bound layerlab.BoundStencil
---@param at layerlab.Site
---@param finer number
---@param count number
---@return number[]? moments nil if the w add up to 0
---@return number size
local function moments(bound, at, finer, count)
  local left, centre, right, w_left, w, w_right = weights(bound, at, finer, count)
  local total, behind, ahead = w_left + w + w_right, at.h_left / finer, at.h_right / finer
  return total ~= 0 and { (left + centre + right) / total, (right * ahead - left * behind) / total,
    (right * ahead ^ 2 + left * behind ^ 2) / 2 / total } or nil, (math.abs(left) + math.abs(right)) / math.abs(total)
end

local TERMS = { "u", "u_s", "u_ss" }
local ADVICE = {
  "the three l must add up to 0, since b u is added for you",
  "check the signs and the widths in its convection term",
  "its diffusion must tend to -eps (k u_s)_s as the cells shrink",
}

-- A stencil passes if each moment is right on this mesh or on a finer one. One that has 1 / N for h needs more nodes
-- for that. Those also move it off any node that it singles out, which shows as a fault that vanishes all at once.
---@param model layerlab.View
---@param bound layerlab.BoundStencil
---@param at layerlab.Site
---@return boolean balanced the l add up to 0 on this mesh
---@return string? fault
---@return boolean? slight the fault is in a term that hardly counts there
local function try_node(model, bound, at)
  local length, h = model.to - model.from, (at.h_left + at.h_right) / 2
  local diffusion, drift = model.eps * (at.k_left + at.k_right) / 2, model.eps * (at.k_right - at.k_left) / h
  local speed = math.abs(at.a) + math.abs(drift) + diffusion / length
  local found, size = moments(bound, at, 1, 1)
  if not found then
    return true, ("%s: the stencil is singular %s: its three w add up to 0")
      :format(bound.place, stencil.locate(model, at))
  end
  local wanted = { 0, at.a - drift, -diffusion }
  local slack = { SLACK * (math.abs(at.b) + speed / length) + 1e-12 * size, SLACK * speed + 1e-12 * size * h,
    diffusion > 0 and SLACK * diffusion or math.huge }
  local balanced = math.abs(found[1]) <= 1e-10 * size
  local ratio = h * math.max(1 / length, diffusion > 0 and math.abs(at.a) / diffusion or 0,
    diffusion > 0 and math.sqrt(math.abs(at.b) / diffusion) or 0)
  local tiny, tried = 2.0 ^ math.max(10, math.log(ratio / TINY, 2) // 1), {}
  local function defect(order, finer, count)
    local key = finer * (count == 1 and 1 or -1)
    tried[key] = tried[key] or { pcall(moments, bound, at, finer, count) }
    return tried[key][1] and tried[key][2] and tried[key][2][order] - wanted[order] or math.huge
  end
  for order, moment in ipairs(found) do
    local function right(finer, count) return math.abs(defect(order, finer, count)) <= slack[order] end
    local here = math.abs(moment - wanted[order])
    if not (here <= slack[order] or right(tiny, 1) or right(1024, 1)
        or math.abs(defect(order, 2, 2)) > here / 64 and (right(tiny, tiny) or right(1024, 1024))) then
      local limit = order == 3 and wanted[order] + defect(order, tiny, 1) or moment
      local message = ("%s: the stencil is not consistent %s: its coefficient of %s is %.4g, and the equation's is "
        .. "%.4g; %s"):format(bound.place, stencil.locate(model, at), TERMS[order], limit + 0.0, wanted[order],
        ADVICE[order])
      -- Some schemes leave diffusion out of the cells in which it hardly counts.
      return balanced, message, order == 3 and math.abs(limit + diffusion) <= SLACK * math.abs(at.a) * h
    end
  end
  return balanced
end

-- Whether the three w are 0, so that the row is a condition of the node's own.
---@param bound layerlab.BoundStencil
---@param at layerlab.Site
---@return boolean
local function is_own_row(bound, at)
  local w_left, w, w_right = select(4, weights(bound, at, 1, 1))
  return w_left == 0 and w == 0 and w_right == 0
end

-- Fails for a stencil that is not consistent at most nodes at one time. Many schemes converge although they are
-- consistent only between cells of one width, so that fault is never counted.
---@param model layerlab.View
---@param bound layerlab.BoundStencil
---@param request table
---@return boolean balanced the l add up to 0 at every node that was tried
---@return string? warning about the first node at which it is not consistent
function consistency.check(model, bound, request)
  local balanced, warning, times = true, nil, {}
  for at in sites(model, bound, request) do
    local sums_to_0, fault, slight = try_node(model, bound, at)
    if not times[1] or times[#times].t ~= at.t then
      times[#times + 1] = { t = at.t, tried = 0, wrong = 0 }
    end
    local time, h = times[#times], (at.h_left + at.h_right) / 2
    if fault and not slight and select(2, try_node(model, bound, merged(at, { h_left = h, h_right = h }))) then
      time.wrong, time.fault = time.wrong + at.regular, time.fault or fault
    end
    time.tried, balanced = time.tried + at.regular, balanced and sums_to_0
    warning = warning or fault and not is_own_row(bound, at) and fault or nil
  end
  for _, time in ipairs(times) do
    if 2 * time.wrong > time.tried then
      fail("%s", time.fault)
    end
  end
  return balanced, warning
end

-- Von Neumann's condition, with the coefficients frozen at each node: a wave whose rate of change is -z does not grow
-- if (1 - 2 theta) tau abs(z)^2 <= 2 Re z. Growth that comes to less than a factor e by T is let pass.
---@param model layerlab.View
---@param bound layerlab.BoundStencil
---@param request table
---@return number step the longest that is stable
---@return layerlab.Site? at where it is shortest
function consistency.longest_step(model, bound, request)
  local longest, where = math.huge, nil
  for at in sites(model, bound, request) do
    local left, centre, right, w_left, w, w_right = weights(bound, at, 1, 1)
    for eighth = 1, 8 do
      local cos, sin = math.cos(math.pi * eighth / 8), math.sin(math.pi * eighth / 8)
      local l_real, l_imaginary = centre + (left + right) * cos, (right - left) * sin
      local w_real, w_imaginary = w + (w_left + w_right) * cos, (w_right - w_left) * sin
      local norm = w_real ^ 2 + w_imaginary ^ 2
      local real = ((l_real * w_real + l_imaginary * w_imaginary) / norm + math.max(at.b, 0)) / at.c
      local imaginary = (l_imaginary * w_real - l_real * w_imaginary) / norm / at.c
      local step = 2 * (math.max(real, 0) + 1 / model.T) / ((1 - 2 * request.theta) * (real ^ 2 + imaginary ^ 2))
      if norm > 0 and step < longest then
        longest, where = step, at
      end
    end
  end
  return longest, where
end

return consistency
