-- Convergence studies: a row for each eps or each value of a parameter, a column for each mesh.
local classes = require "layerlab.problem.differences.classes"
local core = require "layerlab.core"
local equations = require "layerlab.problem.equation"
local fail = require "layerlab.base.fail"
local loader = require "layerlab.problem.file.loader"
local merged = require "layerlab.base.merged"
local models = require "layerlab.problem.model"
local numbers = require "layerlab.input.numbers"
local problems = require "layerlab.problem"
local results = require "layerlab.base.results"
local schema = require "layerlab.problem.schema"
local schemes = require "layerlab.problem.schemes"
local stall = require "layerlab.study.stall"
local text = require "layerlab.input.text"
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
---@param settings table with the eps of these rows, or else their `rows`
---@param D number[][]
---@param source fun(): table?
---@return layerlab.Study
function studies.assemble(name, settings, D, source)
  local study = { name = name, settings = settings, eps = settings.eps, N = settings.N, M = settings.M, D = D, P = {},
    rows = settings.rows, uniform = { D = {} }, warnings = {} }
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
    interpreted = differences and not differences:is_compiled() }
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
  local against, norm = options.against or "two-mesh", options.norm ~= "max" and options.norm or nil
  local settings = { against = against, params = problems.params(problem), T = options.T,
    steady = options.steady or equations.outline(problem).steady or nil, extrapolate = options.extrapolate,
    norm = norm, nodal = (options.nodal or norm or options.extrapolate or against == "bisected") and true or nil,
    log_orders = options.log_orders or nil, constants = options.constants or nil,
    tol = against == "adaptive" and (options.tol or REFERENCE_TOL) or nil }
  settings.scheme = schemes.named_for_study(problem, options)
  settings.N, settings.M = columns_of(options, settings.steady)
  return settings
end

-- One problem at one eps.
---@class layerlab.StudyCase
---@field problem table
---@field eps number
---@field row integer of the table
---@field label string with which a message about it begins
---@field model layerlab.Model?
---@field task table? as the core takes it
---@field stencil string? as in the settings
---@field theta number?

---@param problem layerlab.Problem
---@param rows { name: string, values: any[] }?
---@param eps number[]
---@return layerlab.StudyCase[] cases row by row
local function cases_of(problem, rows, eps)
  if rows and not loader.source_of(problem) then
    fail("%s: rows runs the problem's file again for each value, so it takes what layerlab.load gave, unchanged",
      schema.caller())
  end
  local cases = {}
  for row, value in ipairs(rows and rows.values or { false }) do
    local variant = rows and loader.again(problem, { [rows.name] = value }) or problem
    local prefix = rows and text.line(("%s = %s, "):format(rows.name, value)) or ""
    validate(variant)
    for index, each in ipairs(eps) do
      cases[#cases + 1] = { problem = variant, eps = each, row = rows and row or index,
        label = prefix .. "eps = " .. numbers.label(each) }
    end
  end
  return cases
end

---@param problem table
local function check_exact(problem)
  for number, fields in ipairs(problem.species or { problem }) do
    if not fields.exact then
      fail("%s: --against exact needs the field 'exact'%s; without one, use --against adaptive",
        problem.species and problems.where(problem, "species", number) or problems.where(problem),
        problem.species and " in each species" or "")
    end
  end
end

-- The cases of a study must have the same settings, since it states them once.
---@param case layerlab.StudyCase
---@param settings table
---@param options layerlab.StudyOptions
---@param warn fun(message: string)
local function prepare_case(case, settings, options, warn)
  local problem = case.problem
  local named = schemes.named_for_study(problem, options)
  local model = models.new(problem, case.eps,
    { T = options.T, steady = options.steady, interpret = options.interpret, warn = warn })
  local own = { scheme = named or choose_scheme(model) }
  settings.scheme = settings.scheme or own.scheme
  if own.scheme ~= settings.scheme then
    fail("%s: the %s scheme suits the rows before, but not this one; name one with --scheme",
      problems.where(problem), settings.scheme)
  elseif model.steady ~= (settings.steady or false) then
    fail("%s: the rows of a study must all be steady, or none", problems.where(problem, "steady"))
  elseif settings.against == "exact" then
    check_exact(problem)
  end
  schemes.admit(model, own, options, math.min(table.unpack(settings.M)), warn)
  case.model, case.task, case.stencil, case.theta = model, prepare_row(model, settings), own.stencil, own.theta
end

-- Each entry is the largest over the cases of its row. A row is left out unless all of them are done.
---@param cases layerlab.StudyCase[]
---@return number[][] D
---@return layerlab.StudyCase[] firsts the first case of each row
local function finished_rows(cases)
  local D, firsts, first, largest = {}, {}, nil, nil
  for index, case in ipairs(cases) do
    if not first or first.row ~= case.row then
      first, largest = case, {}
    end
    largest = case.task.D and largest
    for column, value in ipairs(largest and case.task.D or {}) do
      largest[column] = math.max(largest[column] or 0, value)
    end
    if largest and (index == #cases or cases[index + 1].row ~= case.row) then
      D[#D + 1], firsts[#D + 1] = largest, first
    end
  end
  return D, firsts
end

---@param cases layerlab.StudyCase[]
---@param settings table
---@param options layerlab.StudyOptions
local function run_cases(cases, settings, options)
  local tasks = {}
  for index, case in ipairs(cases) do
    tasks[index] = case.task
  end
  local failed, message = core.study(tasks, { scheme = settings.scheme, against = settings.against, tol = settings.tol,
    norm = settings.norm, nodal = settings.nodal, extrapolate = settings.extrapolate,
    threads = options.threads or core.cores(), progress = options.progress })
  if failed then
    local mesh, cause = message:match("^(N = %d+: )(.*)")
    local located = (cause or message):find("^%S+: ")
      and select(2, pcall(models.located, cases[failed].model, error, cause or message, 0))
    fail("%s, %s%s", cases[failed].label, mesh or "", located or cause or message)
  end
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
  local settings = settings_of(problem, options)
  local eps = schema.list(options.eps or equations.only_eps(problem)) or numbers.parse_list(DEFAULT_EPS)
  if #eps == 0 then
    fail("a study needs at least one eps")
  elseif settings.scheme == "adaptive" then
    fail("%s: a study needs --scheme tracked or fixed; the adaptive scheme has no N", problems.where(problem, "scheme"))
  elseif options.tol and not settings.tol then
    fail("in a study, tol is the tolerance of the reference solution, and needs --against adaptive")
  end
  local cases = cases_of(problem, options.rows, eps)
  for index, case in ipairs(cases) do
    local ok, message = pcall(prepare_case, case, settings, options, warn)
    if not ok then
      fail("%s, N = %d: %s", case.label, settings.N[1], message)
    end
    for _, key in ipairs { "stencil", "theta" } do
      settings[key] = (index == 1 or settings[key] == case[key]) and case[key] or nil
    end
  end
  -- A study that was interrupted can solve no more, and so is not judged.
  local function judge(study, found)
    for _, case in ipairs(#study.D == cases[#cases].row and cases or {}) do
      if case.task.D[found.fine] == study.uniform.D[found.fine] then
        return stall.judge(study, found, case.model, case.task.meshes[found.coarse])
      end
    end
  end
  local function finished()
    local D, firsts = finished_rows(cases)
    local name, labels = options.rows and options.rows.name, {}
    for row, case in ipairs(firsts) do
      labels[row] = not name and case.eps + 0.0 or problems.params(case.problem)[name]
    end
    settings.eps, settings.rows = name and merged(eps) or labels, name and { name = name, values = labels }
    if name then
      settings.params[name] = nil
    end
    for _, case in ipairs(cases) do
      schemes.review_runs(case.model)
    end
    local study = studies.assemble(problems.name(problem), settings, D, function() return loader.source_of(problem) end)
    return stall.review(study, judge, warn, warnings)
  end
  return function() run_cases(cases, settings, options) end, finished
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
