-- The choice of a scheme, and the settings of a run.
local classes = require "layerlab.problem.differences.classes"
local fail = require "layerlab.base.fail"
local models = require "layerlab.problem.model"
local problems = require "layerlab.problem"
local schema = require "layerlab.problem.schema"
local views = require "layerlab.problem.differences.views"

local schemes = {}

local DEFAULT_N, DEFAULT_TOL = 256, 1e-6
local DIVISOR = { tracked = 8, fixed = 2 }

-- How each model that has been admitted is differenced, unless that is by the paper's upwind step.
---@type table<layerlab.Model, layerlab.Differences>
schemes.differences = setmetatable({}, { __mode = "k" })

-- The scheme that suits the problem, and why.
---@param model layerlab.Model
---@return string scheme
---@return string reason
function schemes.default(model)
  local first = classes.beyond_class(model)
  if first then
    return "adaptive", first.reason
  elseif model.survey.jumps == 0 then
    return "fixed", "phi is continuous, so there is no front to track"
  end
  return "tracked", "the problem is in the paper's class"
end

-- The place of a setting in the problem's table, or in that of the first species that has it.
---@param problem table
---@param name string
---@return (string|integer)[]? path
local function setting_of(problem, name)
  for number, species in ipairs(not problem[name] and problem.species or {}) do
    if species[name] then
      return { "species", number, name }
    end
  end
  return problem[name] and { name } or nil
end

-- The fractions of T at which the problem wants its levels, if it says.
---@param model layerlab.Model
---@param scheme "tracked"|"fixed"
---@param M integer
---@return number[]?
local function steps_of(model, scheme, M)
  return model.problem.steps and not model.steady and require("layerlab.problem.differences.placement")
    .custom(model, classes.has_fronts(model) and "fixed" or scheme, "steps", M) or nil
end

-- A b that depends on the solution is watched during the run instead.
---@param view layerlab.View
---@param theta number
---@param M integer
---@param steps number[]?
---@param warn fun(message: string)
local function review_growth(view, theta, M, steps, warn)
  local b = view.species[1].bound.b
  local least = b.full and 0 or models.minimum(view, "b")
  local step = steps and require("layerlab.problem.differences.placement").longest_step(view, M, steps) or view.T / M
  local growth = -least / (view.own.c and least < 0 and models.minimum(view, "c") or 1)
  if theta * growth * step >= 1 then
    fail("%s: %s falls to %.6g, and %s then needs M above %.0f; the adaptive scheme chooses its own steps",
      problems.where(view.problem, table.unpack(b.path)), b.name, least,
      theta == 1 and "backward Euler" or ("theta = %g"):format(theta),
      theta * growth * (steps and step * M or view.T) // 1)
  elseif growth > 0 and growth ^ 2 * view.T * step * math.max(math.abs(2 * theta - 1), growth * step / 6) > 0.2 then
    warn(("%s: %s falls to %.6g, and M = %d steps %s the growth of u; raise M or use the adaptive scheme"):format(
      problems.where(view.problem, table.unpack(b.path)), b.name, least, M,
      theta < 0.5 and "understate" or "overstate"))
  end
end

-- The stencil and theta of a run: the options', or else the problem's. Only fixed has a choice of them.
---@param problem table
---@param options table
---@param scheme "tracked"|"fixed"
---@param warn fun(message: string)
---@return layerlab.SchemeChoice
local function choice_of(problem, options, scheme, warn)
  local choice = { interpret = options.interpret, overrides = options.stencil ~= nil }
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
    local where = problems.where(problem, table.unpack(found.path))
    if not found.tolerated then
      fail("%s: the %s scheme cannot solve this problem: %s. The adaptive scheme can (--scheme adaptive)%s", where,
        scheme, found.reason, classes.beyond_fixed(model) and "" or ", and so can fixed")
    end
    warn(("%s: %s, so the %s scheme will not converge uniformly; the adaptive scheme will")
      :format(where, found.reason, scheme))
  end
  local choice = choice_of(problem, options, scheme, warn)
  if not model.steady then
    local steps = steps_of(model, scheme, M)
    for _, view in ipairs(views(model)) do
      review_growth(view, choice.theta or 1, M, steps, warn)
    end
  elseif math.max(1, table.unpack(schema.list(options.M) or {})) > 1 then
    warn("a steady problem takes no steps, so M is not used")
  end
  choice.fronts, settings.stencil = scheme == "tracked" and classes.has_fronts(model), choice.stencil
  for _, species in ipairs(not choice.overrides and problem.species or {}) do
    settings.stencil = species.stencil and "custom" or settings.stencil
  end
  settings.stencil = type(settings.stencil) == "function" and "custom" or settings.stencil
  settings.theta = not model.steady and choice.theta or nil
  local plain = not choice.fronts and not classes.beyond_upwind(model) and (choice.stencil or "upwind") == "upwind"
    and (choice.theta or 1) == 1
    and (not choice.stencil or problem.mesh or require("layerlab.problem.differences.placement").outflow_alone(model))
  schemes.differences[model] = not plain and require("layerlab.problem.differences").new(model, choice, warn) or nil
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
  local request = { scheme = scheme, N = N, M = M, alpha = problem.alpha, steps = steps_of(model, scheme, M),
    leftward = require("layerlab.problem.differences.medium").flow(model) < 0,
    nodes = problem.mesh and require("layerlab.problem.differences.placement")
      .custom(model, differences and "fixed" or scheme, "mesh", N) }
  if differences then
    differences:complete(request)
  end
  return request
end

-- Warns of what the runs of a model have met.
---@param model layerlab.Model
function schemes.review_runs(model)
  if schemes.differences[model] then
    schemes.differences[model]:review_runs()
  end
end

-- A setting that the scheme cannot honour is an error, unless it is the file's and the caller chose the scheme.
---@param problem table
---@param options table
---@param scheme string
---@param reason string
---@param warn fun(message: string)
local function refuse_unused(problem, options, scheme, reason, warn)
  local foreign = scheme == "adaptive" and { "N", "M", "alpha", "mesh", "steps", "stencil", "theta" } or { "tol" }
  for _, name in ipairs(foreign) do
    local message = ("%s is a setting of %s, but the scheme is %s (%s)"):format(name,
      scheme ~= "adaptive" and "adaptive" or (name == "stencil" or name == "theta") and "fixed" or "tracked and fixed",
      scheme, reason)
    local chosen = options.scheme or options.tol or options.stencil or options.theta
    if options[name] then
      local cause = not options.scheme and (problem.scheme and "scheme" or problem.tol and not options.tol and "tol")
      fail("%s%s%s", cause and problems.where(problem, cause) .. ": " or "", message,
        cause and "; --scheme wins over the file" or "")
    elseif setting_of(problem, name) and not chosen then
      fail("%s: %s%s", problems.where(problem, table.unpack(setting_of(problem, name))), message,
        (name == "mesh" or name == "steps") and not problem.tol and not problem.scheme
        and '; set scheme = "fixed" to use it' or "")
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
  local checking = options.tol and (problem.mesh or problem.steps or setting_of(problem, "stencil") or problem.theta)
  if options.scheme or problem.scheme and not checking then
    return options.scheme or problem.scheme, "it was named"
  end
  for _, source in ipairs { options, problem } do
    if source.tol then
      return "adaptive", "a tolerance was given"
    elseif setting_of(source, "stencil") or source.theta then
      return "fixed", setting_of(source, "stencil") and "a stencil was given" or "theta was given"
    end
  end
end

-- Whether more is asked for than u, its slope and its flux at given places, and no mesh is given.
---@param problem table
---@param options layerlab.SolveOptions
---@return boolean
local function needs_estimates(problem, options)
  local more = options.crossing or options.moments or options.show or options.grid and options.also
  for _, quantity in ipairs(options.also or {}) do
    more = more or quantity ~= "slope" and quantity ~= "flux"
  end
  for _, name in ipairs { "N", "M", "alpha", "mesh" } do
    more = more and not (options[name] or problem[name])
  end
  return more and true or false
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
    if model.translation or problem.unknown and scheme ~= "adaptive" then
      scheme, reason = "adaptive", model.translation and "the equation is typed" or "the problem names its unknown"
    elseif scheme ~= "adaptive" and needs_estimates(problem, options) then
      scheme, reason = "adaptive", "what is asked for needs an error estimate of its own"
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

-- The scheme that a study is asked for. Its tolerance is that of the reference, and so chooses none.
---@param problem table
---@param options layerlab.StudyOptions
---@return string?
function schemes.named_for_study(problem, options)
  return options.scheme or problem.scheme
    or (options.stencil or options.theta or setting_of(problem, "stencil") or problem.theta) and "fixed" or nil
end

return schemes
