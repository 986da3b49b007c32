-- Whether the steps of fixed have M-matrices.
local core = require "layerlab.core"
local models = require "layerlab.problem.model"

-- No more steps than this are looked at, spread evenly.
local MOST_STEPS = 512

local REASONS = {
  left = "the entry of its left neighbour is positive",
  right = "the entry of its right neighbour is positive",
  diagonal = "its diagonal entry is not positive",
  inverse = "the signs are right, but the matrix is singular or its inverse has negative entries",
}

---@param model layerlab.Model
---@param request table the mesh, as the core takes it
---@return layerlab.MatrixCheck? verdict nil if the steps take Newton's method
return function(model, request)
  -- The paper's upwind step has the signs by its form, and is refused if b could spoil its diagonal.
  if not request.stencils or request.coupled then
    return not request.coupled and { m_matrix = true } or nil
  end
  local run, steps = models.located(model, core.start, model.core, request), math.min(request.M, MOST_STEPS)
  for index = 1, steps do
    local j = 1 + (request.M - 1) * (index - 1) // math.max(1, steps - 1)
    local flaw, node, s = table.unpack((models.located(model, function() return { run:inspect(j) } end)))
    if flaw then
      return { m_matrix = false, node = node, s = s, reason = REASONS[flaw],
        t = not model.steady and model.T * (request.steps and request.steps[j + 1] or j / request.M) or nil }
    end
  end
  return { m_matrix = true }
end
