-- What the adaptive scheme says of its own solution: the estimate, the verdict on the tolerance, and the mass balance.
local models = require "layerlab.problem.model"
local tips = require "layerlab.solve.tips"

---@param model layerlab.Model
---@param work table
---@return string
local function cause_of(model, work)
  return work.exhausted and model.steady and model.nonlinear
      and "this steady state was found at a looser tolerance, and the search fails at a tighter one"
    or work.exhausted and "the work limit was reached"
    or model.nonlinear and "the problem amplifies errors, as the place of a thin front or an unstable state does"
    or models.minimum(model, "b") * model.T < -5 and "the negative b may make even rounding errors grow that large"
    or "rounding errors or rough data allow no better"
end

-- Sets the fields of each species' result, and those of the whole solution, which are the worst of them. An ode has
-- units of its own and no mass, so it counts only in the verdict.
---@param solution table
---@param parts table[] by species; without species, the solution itself
---@param levels layerlab.Levels
---@param warn fun(message: string)
return function(solution, parts, levels, warn)
  local model, work, tol = levels.model, levels.run:work(), solution.settings.tol
  local estimate, relative, largest, met = 0, 0, 0, true
  for index, part in ipairs(parts) do
    local accuracy, name = levels.run:accuracy(index), model.species[index].name
    part.error_estimate, part.relative_error, part.largest = accuracy.estimate, accuracy.relative, accuracy.largest
    part.tolerance_met, part.shortfall, part.tip = accuracy.met, accuracy.shortfall, accuracy.tip
    met = met and accuracy.met
    if index <= model.fields then
      estimate, relative = math.max(estimate, accuracy.estimate), math.max(relative, accuracy.relative)
      largest, part.balance = math.max(largest, accuracy.largest), levels.run:balance(index)
      solution.tip = tips.worse(solution.tip, accuracy.tip)
    end
    if accuracy.estimate == math.huge then
      warn(("the tolerance %g was not met, and there is no error estimate: %s may be far off. Its errors are not small "
        .. "beside the range in which the terms change, as when a front is lost, or c or k has a pole at a value that "
        .. "%s comes close to"):format(tol, name, name))
    elseif not accuracy.met then
      warn(("the tolerance %g was not met: the error estimate is %.2g, or %.2g of the largest abs(%s); %s")
        :format(tol, accuracy.estimate, accuracy.estimate / accuracy.largest, name, cause_of(model, work)))
    elseif accuracy.shortfall then
      warn(("from t = %.3g to %.3g the error may be %.2g, or %.2g of the size that %s has then. The tolerance %g is "
        .. "met only against the largest abs(%s) at any time; %s"):format(accuracy.shortfall.from,
        accuracy.shortfall.to, accuracy.shortfall.error, accuracy.relative, name, tol, name, cause_of(model, work)))
    end
  end
  solution.error_estimate, solution.relative_error, solution.largest = estimate, relative, largest
  solution.tolerance_met, solution.work = met, work
  work.estimate, work.largest, work.met = estimate, largest, met
end
