-- Convergence studies: a row for each eps, a column for each mesh.
local classes = require "layerlab.problem.differences.classes"
local core = require "layerlab.core"
local fail = require "layerlab.base.fail"
local loader = require "layerlab.problem.file.loader"
local models = require "layerlab.problem.model"
local numbers = require "layerlab.input.numbers"
local problems = require "layerlab.problem"
local results = require "layerlab.base.results"
local schema = require "layerlab.problem.schema"
local schemes = require "layerlab.problem.schemes"
local stall = require "layerlab.study.stall"
local validate = require "layerlab.problem.validate"

local studies = {}

local DEFAULT_EPS, DEFAULT_N, REFERENCE_TOL = "2^0..2^-26", "32..2048", 1e-8

-- What a record of each study holds about its problem.
---@type table<layerlab.Study, fun(): table?>
studies.sources = setmetatable({}, { __mode = "k" })

local create = results.class("study", {})

-- The order between each column and the next: per doubling of N, or of M where N stays. NaN if there is none.
-- If it is corrected, N / ln N stands for N.
---@param D number[]
---@param settings table
---@param corrected boolean?
---@return number[]
local function orders(D, settings, corrected)
  local P = {}
  for column = 1, #D - 1 do
    local sizes = settings.N[column] ~= settings.N[column + 1] and settings.N or settings.M
    local ratio = sizes[column + 1] / sizes[column]
    ratio = corrected and sizes == settings.N and ratio * math.log(sizes[column], sizes[column + 1]) or ratio
    local order = math.log(D[column] / D[column + 1], 2) / math.log(ratio, 2)
    P[column] = numbers.is_finite(order) and order or 0 / 0
  end
  return P
end

-- The least uniform order p*, and the constants C with which D <= C N^-p*. A difference between two meshes is summed
-- over all finer ones, as in the book of Farrell, Hegarty, Miller, O'Riordan and Shishkin (2000).
---@param uniform table
---@param settings table
local function add_constants(uniform, settings)
  local least, by_steps = nil, #numbers.sorted(settings.N) == 1
  for _, order in ipairs(orders(uniform.D, settings)) do
    least = order == order and math.min(least or order, order) or least
  end
  local converges, between = least and least > 0, settings.against == "two-mesh" or settings.against == "bisected"
  uniform.order, uniform.C = least or 0 / 0, {}
  for column, D in ipairs(uniform.D) do
    local size = (by_steps and settings.M or settings.N)[column]
    uniform.C[column] = converges and D * size ^ least / (between and 1 - 2 ^ -least or 1) or 0 / 0
  end
  uniform.constant = converges and math.max(table.unpack(uniform.C)) or 0 / 0
end

---@param name string
---@param settings table with the eps of these rows
---@param D number[][]
---@param source fun(): table?
---@return layerlab.Study
function studies.assemble(name, settings, D, source)
  local study = { name = name, settings = settings, eps = settings.eps, N = settings.N, M = settings.M, D = D, P = {},
    uniform = { D = {} }, warnings = {} }
  for row, differences in ipairs(D) do
    study.P[row] = orders(differences, settings, settings.log_orders)
    for column, difference in ipairs(differences) do
      study.uniform.D[column] = math.max(study.uniform.D[column] or 0, difference)
    end
  end
  study.uniform.P = orders(study.uniform.D, settings, settings.log_orders)
  if settings.constants then
    add_constants(study.uniform, settings)
  end
  studies.sources[study] = source
  return create(study)
end

---@param options layerlab.StudyOptions
---@param steady boolean?
---@return integer[] N
---@return integer[] M
local function columns_of(options, steady)
  local cells = schema.list(options.N) or numbers.parse_list(DEFAULT_N)
  local steps, N, M = steady and { 1 } or schema.list(options.M) or cells, {}, {}
  if #cells == 0 or #steps == 0 or #cells ~= #steps and #cells > 1 and #steps > 1 then
    fail("N has %d values and M has %d; give as many of each, or just one of either", #cells, #steps)
  end
  for column = 1, math.max(#cells, #steps) do
    N[column], M[column] = math.tointeger(cells[column] or cells[1]), math.tointeger(steps[column] or steps[1])
  end
  return N, M
end

---@param model layerlab.Model
---@return "tracked"|"fixed"
local function choose_scheme(model)
  local scheme, reason = schemes.default(model)
  if scheme == "adaptive" then
    fail("%s: a study needs the tracked or the fixed scheme, and neither is sure to converge here: %s%s",
      problems.where(model.problem), reason,
      (classes.obstacles(model, "fixed")[1] or { tolerated = true }).tolerated
        and "; to study it all the same, name one with --scheme" or "")
  end
  return scheme
end

---@param model layerlab.Model
---@param settings table
---@return table row as the core takes it
local function prepare_row(model, settings)
  local differences = schemes.differences[model]
  local row = { model = model.core, meshes = {}, doubled = {},
    interpreted = differences and not differences.stencil.program }
  for column, N in ipairs(settings.N) do
    local M = settings.M[column]
    local before = row.doubled[column - 1]
    row.meshes[column] = before and before.N == N and before.M == M and before
      or schemes.mesh(model, settings.scheme, N, M)
    row.doubled[column] = settings.against == "two-mesh"
      and schemes.mesh(model, settings.scheme, 2 * N, model.steady and 1 or 2 * M) or nil
  end
  return row
end

---@param problem table
---@param options layerlab.StudyOptions
---@return table settings without the eps, and without the scheme if none is asked for
local function settings_of(problem, options)
  local against = options.against or "two-mesh"
  local settings = { against = against, params = problems.params(problem), T = options.T,
    steady = options.steady or problem.steady or nil, extrapolate = options.extrapolate,
    nodal = (options.nodal or options.extrapolate or against == "bisected") and true or nil,
    log_orders = options.log_orders or nil, constants = options.constants or nil,
    tol = against == "adaptive" and (options.tol or REFERENCE_TOL) or nil }
  settings.scheme = options.scheme or problem.scheme
    or (options.stencil or options.theta or problem.stencil or problem.theta) and "fixed" or nil
  settings.N, settings.M = columns_of(options, settings.steady)
  return settings
end

-- A study in two parts, so that the rows that are finished can be had after an interruption.
---@param problem layerlab.Problem
---@param options layerlab.StudyOptions?
---@return fun() run
---@return fun(): layerlab.Study finished
function studies.prepare(problem, options)
  validate(problem)
  options = schema.check_options(options or {}, schema.study, "study")
  local warn, warnings = models.warner(options.warn)
  local rows, row_models = {}, {}
  local settings = settings_of(problem, options)
  local eps, named = schema.list(options.eps) or numbers.parse_list(DEFAULT_EPS), settings.scheme
  if #eps == 0 then
    fail("a study needs at least one eps")
  elseif named == "adaptive" then
    fail("%s: a study needs --scheme tracked or fixed; the adaptive scheme has no N", problems.where(problem, "scheme"))
  elseif options.tol and not settings.tol then
    fail("in a study, tol is the tolerance of the reference solution, and needs --against adaptive")
  elseif settings.against == "exact" and not problem.exact then
    fail("%s: --against exact needs the field 'exact'; without one, use --against adaptive", problems.where(problem))
  end
  for index, value in ipairs(eps) do
    local ok, message = pcall(function()
      local model = models.new(problem, value,
        { T = options.T, steady = options.steady, interpret = options.interpret, warn = warn })
      settings.scheme = settings.scheme or choose_scheme(model)
      if not named and choose_scheme(model) ~= settings.scheme then
        fail("%s: the %s scheme suits the rows before, but not this one; name one with --scheme",
          problems.where(problem), settings.scheme)
      end
      schemes.admit(model, settings, options, math.min(table.unpack(settings.M)), warn)
      rows[index], row_models[index] = prepare_row(model, settings), model
    end)
    if not ok then
      fail("eps = %s, N = %d: %s", numbers.label(value), settings.N[1], message)
    end
  end
  local function run()
    local failed, message = core.study(rows, { scheme = settings.scheme, against = settings.against, tol = settings.tol,
      nodal = settings.nodal, extrapolate = settings.extrapolate, threads = options.threads or core.cores(),
      progress = options.progress })
    if failed then
      local located = message:gsub("^(N = %d+: )(%a+): ", function(mesh, field)
        return problem[field] and ("%s%s: %s: "):format(mesh, problems.where(problem, field), field)
      end)
      fail("eps = %s, %s", numbers.label(eps[failed]), located)
    end
  end
  -- A study that was interrupted can solve no more, and so is not judged.
  local function judge(study, found)
    for index, row in ipairs(#study.D == #rows and rows or {}) do
      if row.D[found.fine] == study.uniform.D[found.fine] then
        return stall.judge(study, found, row_models[index], row.meshes[found.coarse])
      end
    end
  end
  local function finished()
    local D = {}
    settings.eps = {}
    for index, row in ipairs(rows) do
      settings.eps[#D + 1], D[#D + 1] = row.D and eps[index] + 0.0, row.D
    end
    local study = studies.assemble(problems.name(problem), settings, D, function() return loader.source_of(problem) end)
    return stall.review(study, judge, warn, warnings)
  end
  return run, finished
end

---@param problem layerlab.Problem
---@param options layerlab.StudyOptions?
---@return layerlab.Study
function studies.run(problem, options)
  local run, finished = studies.prepare(problem, options)
  run()
  return finished()
end

return studies
