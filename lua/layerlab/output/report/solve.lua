-- A solution in each format.
local conservation = require "layerlab.problem.model.conservation"
local derived = require "layerlab.output.report.derived"
local digits = require "layerlab.output.digits"
local findings = require "layerlab.problem.model.findings"
local labels = require "layerlab.problem.labels"
local loader = require "layerlab.problem.file.loader"
local numbers = require "layerlab.input.numbers"
local solutions = require "layerlab.solve.solution"
local summary = require "layerlab.output.report.summary"
local text = require "layerlab.input.text"
local tips = require "layerlab.solve.tips"
local values = require "layerlab.output.report.values"
local warnings = require "layerlab.base.warnings"

local formats = {}

-- The amounts of a balance are rounded at the solution's relative error, within these bounds.
local LEAST_BALANCE_ERROR, MOST_BALANCE_ERROR = 1e-12, 1e-3

---@param balance layerlab.Balance
---@param relative number the error, as a fraction of the amounts
---@param steady boolean
---@return string
local function describe_balance(balance, relative, steady)
  local parts, size = {}, 0
  for _, amount in pairs(balance) do
    size = math.max(size, math.abs(amount))
  end
  local error = size * math.max(LEAST_BALANCE_ERROR, math.min(MOST_BALANCE_ERROR, relative))
  for _, key in ipairs { "stored", "initial", "inflow", "outflow", "made", "lost" } do
    parts[key] = numbers.format("%.6g", tonumber(digits.rounded(balance[key], error)) or balance[key])
  end
  local through = ("%s in - %s out + %s made - %s lost"):format(parts.inflow, parts.outflow, parts.made, parts.lost)
  return steady and "0 = " .. through .. ", for each unit of time"
    or ("%s stored = %s at first + %s"):format(parts.stored, parts.initial, through)
end

---@param part layerlab.Solution of one species
---@param name string
---@return string
local function describe_estimate(part, name)
  return part.error_estimate == math.huge and "none can be given; the tolerance is NOT met"
    or ("%.2e, and at most %.1e of the size of %s; the tolerance %s"):format(part.error_estimate, part.relative_error,
      name, not (part.work.met or part.tolerance_met) and "is NOT met"
        or part.shortfall and "is met only against its largest size" or "is met")
end

---@param solution layerlab.Solution
---@param add fun(label: string, format: string, ...: any)
local function add_adaptive(solution, add)
  local work = solution.work
  local function counted(count, word, plural) return count .. " " .. word .. (count == 1 and "" or plural or "s") end
  local causes = {}
  for _, cause in ipairs(text.keys(work.rejections)) do
    causes[#causes + 1] = work.rejections[cause] > 0 and work.rejections[cause] .. " " .. cause:gsub("_", " ") or nil
  end
  add("work", "%s of %.0f cells on average, degree %d, %s, %s", counted(work.slabs, "time step"), work.mean_cells,
    work.degree, counted(work.stages, "stage"), counted(work.passes, "pass", "es"))
  if causes[1] then
    add("", "%s: %s", counted(work.rejected, "rejected step"), table.concat(causes, ", "))
  end
  if work.responses then
    add("", "%s superposed over %d pieces of data; the balance nets what crosses each end",
      counted(work.responses, "step response"), work.pieces)
  end
  local all = solutions.species_of(solution)
  local function add_each(label, describe)
    for _, species in ipairs(all) do
      local line = describe(solutions.part(solution, species.name), species.name)
      if line then
        add(label, "%s%s", (solution.species or all[2]) and species.name .. ": " or "", line)
        label = ""
      end
    end
  end
  add_each("mass balance", function(part)
    return part.balance and describe_balance(part.balance, part.relative_error, not solution.T)
  end)
  add_each("error estimate", describe_estimate)
  for _, line in ipairs(derived.estimates(solution)) do
    add("", "%s", line)
  end
  add_each("tip", function(part, name) return part.tip and tips.describe(part.tip, name) end)
end

---@param solution layerlab.Solution
---@return string
local function summarise(solution)
  local model, last = solutions.model_of(solution), solution:level()
  local rows = summary.rows(solution, findings.of(model, true), findings.sampled(model))
  local function add(label, format, ...) rows[#rows + 1] = { label, format:format(...) } end
  if last.d then
    add("front", "d(t) = %.10g and I(t) = %.10g at t = %.10g", last.d, last.I, last.t)
  end
  if solution.stopped then
    add("stopped", "by a hook at t = %.10g", solution.T)
  end
  if solution.work then
    add_adaptive(solution, add)
    for index, note in ipairs(conservation.notes(model) or {}) do
      add(index == 1 and "note" or "", "%s", note)
    end
  elseif solution.error_estimate then
    add("error estimate", "%.2e, as measured against the adaptive scheme; --tol makes it small",
      solution.error_estimate)
    if solution.rough then
      add("too coarse", "the column `accurate` has the adaptive solution, which is good to %.0e",
        solution.rough.accurate_to)
    end
  else
    add("accuracy", "there is no error estimate; --tol gives one")
  end
  if solution.grid then
    add("grid", "%d places%s, for JSON, CSV or .npz", #solution.grid.s,
      solution.grid.t and (" and %d times"):format(#solution.grid.t) or "")
  end
  if solution.true_error then
    add("true error", "%.2e, the largest difference from `exact`", solution.true_error)
  end
  return text.columns(rows, 2)
end

---@param solution layerlab.Solution
---@param file string? that holds the whole table, which may then be abridged
---@return string
function formats.text(solution, file)
  local rows, count = values.shown(solution, file and summary.ABRIDGED)
  local parts = { summarise(solution), text.columns(rows) .. summary.omitted(#rows - 1, count, file) }
  for _, name in ipairs(derived.TABLES) do
    if solution[name] then
      table.insert(parts, solution[name][1] and name .. "\n" .. text.columns(derived.shown(solution, name))
        or ("no %s\n"):format(name))
    end
  end
  return table.concat(parts, "\n")
end

-- A profile has nodes in any tip, and a CSV has no summary to tell of that.
---@param solution layerlab.Solution
---@return string
function formats.csv(solution)
  local has_profiles = not solution.points[1] and (solution.profiles[1] or not solution.grid)
  for _, species in ipairs(has_profiles and solutions.species_of(solution) or {}) do
    local tip = solutions.part(solution, species.name).tip
    if tip then
      warnings.print(tips.describe(tip, species.name))
    end
  end
  local header, rows = values.csv(solution, true)
  return header .. rows
end

for _, name in ipairs { "crossings", "moments", "grid" } do
  formats[name] = function(solution) return table.concat { derived.csv(solution, name) } end
end

formats.arrays = derived.arrays

---@param part layerlab.Solution
---@param fields table receives its measures
---@return table
local function with_measures(part, fields)
  for key in ("error_estimate relative_error tolerance_met shortfall tip largest balance true_error"):gmatch("%S+") do
    fields[key] = part[key]
  end
  return fields
end

-- What a solution's record is made of.
---@param solution layerlab.Solution
---@return table? source
---@return table fields
function formats.record(solution)
  local model, species, odes = solutions.model_of(solution), {}, {}
  for _, bound in ipairs(solutions.species_of(solution)) do
    table.insert(bound.lumped and odes or species,
      with_measures(solutions.part(solution, bound.name), { name = bound.name }))
  end
  return loader.source_of(model.problem), with_measures(solution, {
    points = solution.points, profiles = solutions.profiles(solution), found = findings.of(model, true),
    sampled = findings.sampled(model), warnings = solution.warnings, domain = solution.domain, T = solution.T,
    tables = solution.tables, crossings = solution.crossings, moments = solution.moments, grid = solution.grid,
    estimates = solution.estimates, request = solution.request
      and require("layerlab.output.json").object(solution.request),
    stopped = solution.stopped, labels = next(labels.of(model.problem)) and labels.of(model.problem),
    unknown = model.problem.unknown, notes = conservation.notes(model), rough = solution.rough,
    species = model.problem.species and species[1] and species, odes = odes[1] and odes,
  })
end

---@param solution layerlab.Solution
---@return string
function formats.json(solution)
  return require("layerlab.output.record").encode("solve", solution, formats.record(solution))
end

return formats
