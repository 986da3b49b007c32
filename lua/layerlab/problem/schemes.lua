-- The choice of a scheme, and the settings of a run.
local classes = require "layerlab.problem.differences.classes"
local fail = require "layerlab.base.fail"
local models = require "layerlab.problem.model"
local problems = require "layerlab.problem"
local schema = require "layerlab.problem.schema"

local schemes = {}

local DEFAULT_N, DEFAULT_TOL = 256, 1e-6
local DIVISOR = { tracked = 8, fixed = 2 }

-- How each model that fixed has admitted is differenced, unless that is by the paper's upwind step.
---@type table<layerlab.Model, layerlab.Differences>
schemes.differences = setmetatable({}, { __mode = "k" })

-- The scheme that suits the problem, and why.
---@param model layerlab.Model
---@return string scheme
---@return string reason
function schemes.default(model)
  local continuous = model.survey.jumps == 0
  local first = classes.beyond_upwind(model) or classes.obstacles(model, continuous and "fixed" or "tracked")[1]
  if first then
    return "adaptive", first.reason
  elseif continuous then
    return "fixed", "phi is continuous, so there is no front to track"
  end
  return "tracked", "the problem is in the paper's class"
end

---@param model layerlab.Model
---@param theta number
---@param M integer
---@param warn fun(message: string)
local function review_growth(model, theta, M, warn)
  local least, step = models.minimum(model, "b"), model.T / M
  local growth = -least / (model.problem.c and least < 0 and models.minimum(model, "c") or 1)
  if theta * growth * step >= 1 then
    fail("%s: b falls to %.6g, and %s then needs M above %.0f; the adaptive scheme chooses its own steps",
      problems.where(model.problem, "b"), least, theta == 1 and "backward Euler" or ("theta = %g"):format(theta),
      theta * growth * model.T // 1)
  elseif growth > 0 and growth ^ 2 * model.T * step * math.max(math.abs(2 * theta - 1), growth * step / 6) > 0.2 then
    warn(("%s: b falls to %.6g, and M = %d steps %s the growth of u; raise M or use the adaptive scheme"):format(
      problems.where(model.problem, "b"), least, M, theta < 0.5 and "understate" or "overstate"))
  end
end

-- The stencil and theta of a run: the options', or else the problem's. Only fixed has a choice of them.
---@param problem table
---@param options table
---@param scheme "tracked"|"fixed"
---@param warn fun(message: string)
---@return { stencil: string|function?, theta: number?, interpret: boolean? }
local function choice_of(problem, options, scheme, warn)
  local choice = { interpret = options.interpret }
  for _, name in ipairs { "stencil", "theta" } do
    local value = options[name] or problem[name]
    local message = ("%s is a setting of fixed, but the scheme is tracked, which is the paper's"):format(name)
    if scheme == "fixed" or value == nil or value == 1 or value == "upwind" then
      choice[name] = scheme == "fixed" and value or nil
    elseif options[name] or not options.scheme then
      fail("%s%s", options[name] and "" or problems.where(problem, name) .. ": ", message)
    else
      warn(("%s: %s, so it is not used"):format(problems.where(problem, name), message))
    end
  end
  return choice
end

-- Refuses a problem that a difference scheme cannot take, and warns of what it takes badly. It then settles how the
-- problem is differenced, and notes that in the settings.
---@param model layerlab.Model
---@param settings { scheme: "tracked"|"fixed", stencil: string?, theta: number? }
---@param options table
---@param M integer the fewest steps that will be taken
---@param warn fun(message: string)
function schemes.admit(model, settings, options, M, warn)
  local problem, scheme = model.problem, settings.scheme
  for _, found in ipairs(classes.obstacles(model, scheme)) do
    local where = problems.where(problem, found.field)
    if not found.tolerated then
      fail("%s: the %s scheme cannot solve this problem: %s. The adaptive scheme can (--scheme adaptive)%s", where,
        scheme, found.reason, classes.beyond_differences(model) and "" or ", and so can fixed")
    end
    warn(("%s: %s, so the %s scheme will not converge uniformly; the adaptive scheme will")
      :format(where, found.reason, scheme))
  end
  local choice = choice_of(problem, options, scheme, warn)
  if not model.steady then
    review_growth(model, choice.theta or 1, M, warn)
  elseif math.max(1, table.unpack(schema.list(options.M) or {})) > 1 then
    warn("a steady problem takes no steps, so M is not used")
  end
  settings.stencil = type(choice.stencil) == "function" and "custom" or choice.stencil
  settings.theta = not model.steady and choice.theta or nil
  local plain = not classes.beyond_upwind(model) and (choice.stencil or "upwind") == "upwind"
    and (choice.theta or 1) == 1
    and (not choice.stencil or problem.mesh or require("layerlab.problem.differences.placement").outflow_alone(model))
  schemes.differences[model] = not plain and require("layerlab.problem.differences").new(model, choice,
    model.survey.jumps == 1 and not classes.beyond_upwind(model), warn) or nil
end

-- One mesh of a difference scheme, as the core takes it.
---@param model layerlab.Model
---@param scheme "tracked"|"fixed"
---@param N integer
---@param M integer
---@return table request with the fields of Settings in src/schemes/scheme.h
function schemes.mesh(model, scheme, N, M)
  local problem, divisor, differences = model.problem, DIVISOR[scheme], schemes.differences[model]
  if not problem.mesh and N % divisor ~= 0 then
    local below = N // divisor * divisor
    fail("%sN = %d does not suit the %s mesh, which needs a multiple of %d; the nearest %s",
      problem.N == N and problems.where(problem, "N") .. ": " or "",
      N, scheme, divisor, below == 0 and "is " .. divisor or ("are %d and %d"):format(below, below + divisor))
  end
  local request = { scheme = scheme, N = N, M = M, alpha = problem.alpha,
    nodes = problem.mesh and require("layerlab.problem.differences.placement").custom(model, scheme, N) }
  if differences then
    differences:complete(request)
  end
  return request
end

-- A setting that the scheme cannot honour is an error, unless it is the file's and the caller chose the scheme.
---@param problem table
---@param options table
---@param scheme string
---@param reason string
---@param warn fun(message: string)
local function refuse_unused(problem, options, scheme, reason, warn)
  for _, name in ipairs(scheme == "adaptive" and { "N", "M", "alpha", "mesh", "stencil", "theta" } or { "tol" }) do
    local message = ("%s is a setting of %s, but the scheme is %s (%s)"):format(name,
      scheme ~= "adaptive" and "adaptive" or (name == "stencil" or name == "theta") and "fixed" or "tracked and fixed",
      scheme, reason)
    local chosen = options.scheme or options.tol or options.stencil or options.theta
    if options[name] then
      local cause = not options.scheme and (problem.scheme and "scheme" or problem.tol and not options.tol and "tol")
      fail("%s%s%s", cause and problems.where(problem, cause) .. ": " or "", message,
        cause and "; --scheme wins over the file" or "")
    elseif problem[name] and not chosen then
      fail("%s: %s%s", problems.where(problem, name), message,
        name == "mesh" and not problem.tol and not problem.scheme and '; set scheme = "fixed" to use it' or "")
    elseif problem[name] and (name == "N" or name == "M" or name == "tol") then
      warn(("%s: %s, so it is not used"):format(problems.where(problem, name), message))
    end
  end
end

-- The scheme that the caller or the file asks for, by name or by one of its settings. A tolerance that the caller gives
-- wins over a file's own difference scheme, as a check on it.
---@param problem table
---@param options table
---@return string? scheme
---@return string? reason
local function asked_for(problem, options)
  local checking = options.tol and (problem.mesh or problem.stencil or problem.theta)
  if options.scheme or problem.scheme and not checking then
    return options.scheme or problem.scheme, "it was named"
  end
  for _, source in ipairs { options, problem } do
    if source.tol then
      return "adaptive", "a tolerance was given"
    elseif source.stencil or source.theta then
      return "fixed", source.stencil and "a stencil was given" or "theta was given"
    end
  end
end

---@param model layerlab.Model
---@param options layerlab.SolveOptions
---@param warn fun(message: string)
---@return layerlab.Settings settings
---@return string reason for the scheme
function schemes.resolve(model, options, warn)
  local problem = model.problem
  local scheme, reason = asked_for(problem, options)
  if not scheme then
    scheme, reason = schemes.default(model)
    if problem.unknown and scheme ~= "adaptive" then
      scheme, reason = "adaptive", "the problem names its unknown"
    end
  end
  refuse_unused(problem, options, scheme, reason, warn)
  local settings = { scheme = scheme, eps = model.eps, params = problems.params(problem), T = options.T,
    steady = model.steady or nil }
  if scheme == "adaptive" then
    settings.tol = options.tol or problem.tol or DEFAULT_TOL
  else
    settings.N = math.tointeger(options.N or problem.N or DEFAULT_N)
    settings.M = model.steady and 1 or math.tointeger(options.M or problem.M or settings.N)
    schemes.admit(model, settings, options, settings.M, warn)
  end
  return settings, reason
end

return schemes
