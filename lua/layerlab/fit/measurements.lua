-- Measurements of a problem's solution, from tables or from a script's list.
local coverage = require "layerlab.problem.model.coverage"
local experiments = require "layerlab.fit.experiments"
local fail = require "layerlab.base.fail"
local labels = require "layerlab.problem.labels"
local numbers = require "layerlab.input.numbers"
local points = require "layerlab.input.points"
local problems = require "layerlab.problem"
local quantities = require "layerlab.base.quantities"
local schema = require "layerlab.problem.schema"
local text = require "layerlab.input.text"

---@class layerlab.Measurement
---@field s number
---@field t number?
---@field species string
---@field quantity layerlab.Quantity? of that species; nil for its value
---@field key string the two together, as a column is named
---@field measured number
---@field weight number? of its squared residual
---@field params layerlab.Conditions? of its experiment
---@field where string

---@class layerlab.DataRequest
---@field options layerlab.TableOptions
---@field stations number[]?
---@field steady boolean?
---@field setters layerlab.Setter[]? the columns that set parameters
---@field flags boolean? the options are given on the command line
---@field sources layerlab.TableSource[]? receives what was read
---@field warn fun(message: string)

local measurements = {}

-- The keys of a row of measurements, beside s, t and the species.
local TAKEN = { sigma = true, weight = true, where = true }

---@param problem table
---@return string[]
local function measurable_species(problem)
  local species = labels.outputs(problem)
  for _, name in ipairs(species) do
    if TAKEN[name] then
      fail("%s: the species %s cannot be measured, since that name has another use in a table; rename it",
        problems.where(problem, "species"), name)
    end
  end
  return species
end

-- Whether a row is at one of the stations, if any are given.
---@param stations number[]?
---@return fun(s: any): boolean
local function picker(stations)
  local picked = {}
  for _, s in ipairs(stations or {}) do
    picked[s] = true
  end
  return function(s) return not stations or picked[s] == true end
end

---@param options layerlab.TableOptions
---@param columns (string|integer)[]
---@return layerlab.TableOptions
local function with_columns(options, columns)
  return setmetatable({ columns = columns }, { __index = options })
end

-- A table without a column s is at one station. So there is a table for each, or else a column for each.
---@param paths string[]
---@param request layerlab.DataRequest
---@return { path: string, station: number?, options: layerlab.TableOptions }[]
local function plan(paths, request)
  local stations, columns, parts = request.stations or {}, request.options.columns or {}, {}
  local wide = not paths[2] and stations[2] and #columns == #stations + 1
  for index = 1, wide and #stations or #paths do
    parts[index] = { path = paths[wide and 1 or index],
      station = (wide or #stations == #paths) and stations[index] or not stations[2] and stations[1] or nil,
      options = wide and with_columns(request.options, { columns[1], columns[index + 1] }) or request.options }
  end
  return parts
end

-- The rows of tables. Where a table has a column s, the stations, if any are given, pick its rows.
---@param problem table
---@param paths string[]
---@param request layerlab.DataRequest
---@return table[] rows
function measurements.read(problem, paths, request)
  local all, origins, is_picked = {}, coverage.tables_of(problem), picker(request.stations)
  for _, part in ipairs(plan(paths, request)) do
    local rows = points.measured(part.path, { options = part.options, steady = request.steady, flags = request.flags,
      labels = labels.of(problem), prefixed = problem.species ~= nil, warn = request.warn, sources = request.sources,
      setters = request.setters, placeless = select(2, labels.outputs(problem)) },
      measurable_species(problem), request.stations ~= nil)
    if rows.placed and not rows.found.s and not part.station then
      fail("%s: the table has no column s, and there are %d stations. Give a table for each, or list the column of "
        .. "times and then that of each station in %s", part.path, #request.stations,
        request.flags and "--columns" or "the option columns")
    end
    local before = #all
    for _, row in ipairs(rows) do
      row.s = row.s or part.station
      all[#all + 1] = (not row.s or is_picked(row.s)) and row or nil
    end
    if #all == before then
      fail("%s: no row has s = %s in column %d, which is read as s; if it holds something else, rename it",
        rows[1].where, table.concat(request.stations, " or "), rows.source.columns[1].number)
    end
    origins[#origins + 1] = rows.origin
  end
  coverage.compare_origins(origins, request.warn)
  return all
end

---@param row table
---@param key string
---@param where string
---@return number?
local function weight_of(row, key, where)
  local sigma, weight = row[key .. "_sigma"], row[key .. "_weight"]
  if not (sigma or weight) then
    sigma, weight = row.sigma, row.weight
  end
  if sigma and weight then
    fail("%s: there is both a sigma and a weight; keep one", where)
  elseif sigma and not (numbers.is_finite(sigma) and sigma > 0 and numbers.is_finite(sigma ^ -2)) then
    fail("%s: sigma, the standard deviation of the measurement, must be a number above 0", where)
  elseif weight and not schema.kinds.not_negative.accepts(weight) then
    fail("%s: the weight must be a number, 0 or more", where)
  end
  return sigma and sigma ^ -2 or weight
end

---@param problem table
---@param data string|string[]|table[] tables, or rows
---@param request layerlab.DataRequest
---@return layerlab.Measurement[]
function measurements.of(problem, data, request)
  data = type(data) == "string" and { data } or data
  local list, station = {}, request.stations and not request.stations[2] and request.stations[1] or nil
  local names, is_picked = measurable_species(problem), picker(request.stations)
  local columns, odes = quantities.columns(names, problem.species), select(2, labels.outputs(problem))
  for index, row in ipairs(type(data[1]) == "string" and measurements.read(problem, data, request) or data) do
    row = type(row) == "table" and row or {}
    local where, s, own = row.where or ("%s: data, row %d"):format(schema.caller(), index), row.s or station, {}
    local whole = request.steady or numbers.is_finite(row.t)
    local params = experiments.conditions(row, request.setters or {}, where, function(setter)
      fail("%s: the measurement needs a value of '%s'", where, text.line(setter.name))
    end)
    for _, column in ipairs(columns) do
      if row[column.key] ~= nil then
        -- A mass or an ode has no place, so any will do.
        local place = s
          or (column.quantity == "mass" or odes[column.key]) and (request.stations or problem.domain or { 0 })[1]
        whole = whole and numbers.is_finite(place) and numbers.is_finite(row[column.key])
        table.insert(own, { s = place, t = row.t, species = column.species, quantity = column.quantity,
          key = column.key,
          measured = row[column.key], weight = weight_of(row, column.key, where), params = params, where = where })
      end
    end
    if not (whole and own[1]) then
      fail("%s: a measurement needs the numbers s%s and %s", where, request.steady and "" or ", t",
        table.concat(names, " or "))
    end
    table.move(own, 1, (not s or is_picked(s)) and #own or 0, #list + 1, list)
  end
  return list[1] and list or fail("%s: %s", schema.caller(),
    data[1] and "no row of data has s = " .. table.concat(request.stations, " or ") or "data is empty")
end

return measurements
