-- Whether the differences of a study have stopped falling.
local classes = require "layerlab.problem.differences.classes"
local level = require "layerlab.solve.level"
local Levels = require "layerlab.solve.levels"

local stall = {}

-- An order below this is no convergence. The slowest that a proof gives for rough data is 1/4.
local LEAST_ORDER = 0.15

-- A scheme that converges may pause on coarse meshes, as the paper's does with D at 7% of the range of u. So a stall
-- counts from the first of these fractions of that range. If it has a known cause, or lasts while the mesh is refined
-- by the factor LASTING, it counts from the second.
local GROSS, SLIGHT, LASTING = 0.1, 1e-3, 8

-- The order is also taken over this factor, since D may go up and down as a jump falls on a node or between two.
local SPAN = 4

-- Below this fraction of the largest abs(u), D is rounding.
local ROUNDING = 1e-9

-- The range of u is taken from about this many levels.
local LEVELS = 16

---@class layerlab.Stall
---@field coarse integer the column from which the uniform D does not fall
---@field fine integer the finest column
---@field factor number by which the mesh is refined between them

-- Looks at the uniform row alone: one eps may pause while the largest D over all falls.
---@param study layerlab.Study
---@return layerlab.Stall?
local function find(study)
  local N, M, D, columns = study.N, study.M, study.uniform.D, {}
  for column in ipairs(D) do
    columns[column] = column
  end
  table.sort(columns, function(a, b) return N[a] > N[b] or N[a] == N[b] and M[a] > M[b] end)
  local fine, found = columns[1], nil
  for rank = 2, #columns do
    local coarse = columns[rank]
    local factor = N[fine] ~= N[coarse] and N[fine] / N[coarse] or M[fine] / M[coarse]
    if factor > 1 and D[fine] > D[coarse] * factor ^ -LEAST_ORDER then
      found = { coarse = coarse, fine = fine, factor = factor }
    elseif factor >= SPAN then
      break
    end
  end
  return found
end

---@param model layerlab.Model
---@param request table a mesh, as the core takes it
---@return number low
---@return number high
local function range_of(model, request)
  local levels, low, high = Levels.start(model, request, 0), math.huge, -math.huge
  repeat
    local last = levels:advance(false)
    local due = last or (levels.newest - 1) % (1 + request.M // LEVELS) == 0
    for _, species in ipairs(due and model.species or {}) do
      for _, u in ipairs(level.of_species(level.newest(levels), species).u) do
        low, high = math.min(low, u), math.max(high, u)
      end
    end
  until last
  return low, high
end

---@param model layerlab.Model
---@param scheme "tracked"|"fixed"
---@return string? cause what the problem has that keeps a difference scheme from converging uniformly
local function cause_in(model, scheme)
  local survey, obstacle = model.survey, classes.obstacles(model, scheme)[1]
  if obstacle or model.steady or survey.jumps == 0 or scheme == "tracked" and classes.has_fronts(model) then
    return obstacle and obstacle.reason
  elseif classes.beyond_upwind(model) then
    return "phi has a jump, and the mesh does not resolve the layer that grows from it"
  end
  return survey.arrival <= model.T
    and ("the front leaves the domain at t = %.6g, and the steps are not fitted to that"):format(survey.arrival) or nil
end

-- Whether a stall is more than a pause on the way to convergence.
---@param study layerlab.Study
---@param found layerlab.Stall
---@param model layerlab.Model of the row that has the largest D on the finest mesh
---@param request table that row's mesh in the column `found.coarse`
---@return { cause: string? }? verdict nil if it is not
function stall.judge(study, found, model, request)
  local settings, D = study.settings, study.uniform.D[found.fine]
  local cause, low, high = cause_in(model, settings.scheme), range_of(model, request)
  local lasts = found.factor >= LASTING
  for column, other in ipairs(study.uniform.D) do
    -- A D that has passed its peak is on its way down.
    lasts = lasts and (study.N[column] < study.N[found.coarse] or D > other * 2 ^ (-2 * LEAST_ORDER))
  end
  if D <= ((cause or lasts) and SLIGHT or GROSS) * (high - low) + (settings.tol or ROUNDING) * math.max(high, -low) then
    return nil
  end
  local held = study.N[found.coarse] == study.N[found.fine] and "N"
    or not settings.steady and study.M[found.coarse] == study.M[found.fine] and "M"
  return { cause = cause or held and held .. " stays the same, and so does its share of the error" or nil }
end

---@param study layerlab.Study
---@param found layerlab.Stall
---@param cause string?
---@return string warning
local function describe(study, found, cause)
  local name = study.N[found.coarse] == study.N[found.fine] and "M" or "N"
  return ("the study does not converge on these meshes: the uniform D is %.3g at %s = %d, and %.3g at %s = %d%s")
    :format(study.uniform.D[found.coarse], name, study[name][found.coarse], study.uniform.D[found.fine], name,
      study[name][found.fine], cause and "; " .. cause or "")
end

-- Gives a study its warnings, and adds one if it has stalled.
---@param study layerlab.Study
---@param judge fun(study: layerlab.Study, found: layerlab.Stall): table? as `stall.judge`
---@param warn fun(message: string)
---@param warnings string[] those that `warn` collects
---@return layerlab.Study
function stall.review(study, judge, warn, warnings)
  local found = find(study)
  study.warnings, study.stall = warnings, found and judge(study, found)
  if study.stall then
    study.stall.warning = describe(study, found, study.stall.cause)
    warn(study.stall.warning)
  end
  return study
end

return stall
