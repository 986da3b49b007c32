-- Problems that state their equations as text. Any other problem passes through unchanged, and loads none of the rest
-- of this folder.
local equations = {}

---@param problem table
---@return table? translate that module, if the problem has an equation
local function translator(problem)
  local typed = problem.equation
  for _, species in ipairs(problem.species or {}) do
    typed = typed or species.equation
  end
  return typed and require "layerlab.problem.equation.translate"
end

-- Raises any mistake in the text of the equations, or in their names.
---@param problem table whose fields are each valid
---@return boolean typed
function equations.check(problem)
  local translate = translator(problem)
  if translate then
    translate.check(problem)
  end
  return translate ~= nil
end

-- A view of the problem, with the fields that its equations imply: `unknown`, `steady`, and an `eps` from `where`.
---@param problem table
---@return table
function equations.outline(problem)
  local translate = translator(problem)
  return translate and setmetatable(translate.outline(problem), { __index = problem }) or problem
end

-- The same problem with terms, for one run.
---@param problem table
---@param eps number? the run's
---@param warn fun(message: string)
---@return table problem
---@return layerlab.Translation?
function equations.expand(problem, eps, warn)
  local translate = translator(problem)
  if translate then
    return translate.expand(problem, eps, warn)
  end
  return problem
end

-- A line for the end of a message that names a term, if that was made from an equation; or else "".
---@param translation layerlab.Translation?
---@param name string?
---@return string
function equations.gloss(translation, name)
  local value = translation and translation.texts[name]
  return value and ("\n  the equation gives %s = %s"):format(name, value) or ""
end

-- The one eps at which to study a problem whose equations do not name it.
---@param problem table
---@return number?
function equations.only_eps(problem)
  return equations.outline(problem).without_eps and select(2, equations.expand(problem, nil, function() end)).eps or nil
end

return equations
