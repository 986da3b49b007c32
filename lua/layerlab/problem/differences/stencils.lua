-- The named stencils. They are compiled as a user's are, so any of them can be copied into a problem file, where
-- abs, min, max and expm1 are predefined. docs/reference/stencils.md explains the arguments.
local abs, min, max, expm1 = math.abs, math.min, math.max, require("layerlab.core").maths.expm1

local stencils = {}

function stencils.upwind(h_left, h_right, a, k_left, k_right, eps)
  local diffusion = 2 * eps / (h_left + h_right)
  local left = -(diffusion * k_left + max(a, 0.0)) / h_left
  local right = -(diffusion * k_right - min(a, 0.0)) / h_right
  return left, -left - right, right
end

function stencils.central(h_left, h_right, a, k_left, k_right, eps)
  local left = -(2 * eps * k_left / h_left + a) / (h_left + h_right)
  local right = -(2 * eps * k_right / h_right - a) / (h_left + h_right)
  return left, -left - right, right
end

-- The equation is taken at the middle of the upwind cell.
function stencils.midpoint(h_left, h_right, a, a_left, a_right, k_left, k_right, eps)
  local diffusion = 2 * eps / (h_left + h_right)
  local left, right = -diffusion * k_left / h_left, -diffusion * k_right / h_right
  if a > 0 then
    left = left - (a_left + a) / 2 / h_left
    return left, -left - right, right, 0.5, 0.5, 0.0
  end
  right = right + (a + a_right) / 2 / h_right
  return left, -left - right, right, 0.0, 0.5, 0.5
end

-- Central differences wherever their weights have the signs of an M-matrix.
function stencils.hybrid(h_left, h_right, a, a_left, a_right, k_left, k_right, eps)
  if abs(a) * max(h_left, h_right) <= 2 * eps * min(k_left, k_right) then
    return stencils.central(h_left, h_right, a, k_left, k_right, eps)
  end
  return stencils.midpoint(h_left, h_right, a, a_left, a_right, k_left, k_right, eps)
end

-- Exact for 1, s and exp(a s / (eps k)) on any mesh. On an even one, it is the scheme of Il'in, and of Allen and
-- Southwell: central differences, with eps k times z coth z for z = a h / (2 eps k).
function stencils.fitted(h_left, h_right, a, k_left, k_right, eps)
  -- For a flow toward the node: the weight of the neighbour in the flux, and the node's share of the cell.
  local function cell(flow, h, diffusion)
    local peclet = flow == 0 and 0.0 or flow * h / diffusion
    if abs(peclet) < 1e-3 then
      local share = 0.5 + peclet / 12
      return diffusion / h + flow * share, h * share
    end
    -- Against a faster flow the weight is 0 all the same, and its derivative would overflow.
    local weight = -flow / expm1(min(-peclet, 200.0))
    return weight, (weight * h - diffusion) / flow
  end
  local left, left_share = cell(a, h_left, eps * k_left)
  local right, right_share = cell(-a, h_right, eps * k_right)
  left, right = -left / (left_share + right_share), -right / (left_share + right_share)
  return left, -left - right, right
end

return stencils
