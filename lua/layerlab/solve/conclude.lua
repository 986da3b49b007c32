-- Finishes what was asked of a solve beside u: the quantities, the crossings and the moments, each with its estimate.
local fail = require "layerlab.base.fail"
local level = require "layerlab.solve.level"
local lines = require "layerlab.solve.lines"

-- Calls `visit` with each value of a column: its holder, its key there and that of its error, the curve that it is on,
-- and its s and t. Points that are on no curve have 0 for one.
---@param queries layerlab.Queries
---@param column layerlab.Asked
---@param visit fun(values: table, key: any, errors: table?, error_key: any, curve: any, s: number, t: number)
local function each_value(queries, column, visit)
  local key, error_key = column.key, column.key .. "_error"
  for _, due in ipairs(queries.due) do
    for rank, index in ipairs(due.points) do
      local point = queries.points[index]
      if point[key] then
        visit(point, key, point, error_key, queries.curves[index] or 0, due.s[rank], due.t)
      end
    end
    for _, row in ipairs(column.everywhere and due.rows or {}) do
      for index, s in ipairs(row.s) do
        visit(row[key], index, row[error_key], index, row.s, s, due.t)
      end
    end
  end
end

-- Turns a column's differences into estimates. A value is measured against the largest on its curve. A point on its own
-- is measured against itself, or against the others if they are no more than usual.
---@param queries layerlab.Queries
---@param column layerlab.Asked
---@param verdict layerlab.Verdict
---@param scale layerlab.Scale
---@return layerlab.Verdict
local function judge(queries, column, verdict, scale)
  local largest, steady = {}, queries.model.steady
  each_value(queries, column, function(values, key, _, _, curve)
    largest[curve] = math.max(largest[curve] or 0, math.abs(values[key]))
  end)
  each_value(queries, column, function(values, key, errors, error_key, curve, s, t)
    local value, duration = values[key], column.quantity == "passed" and t or 1
    if value == value then
      local usual = duration * scale.usual
      errors[error_key] = verdict:estimate(value, errors[error_key], math.max(usual, curve ~= 0 and largest[curve]
        or 0))
      verdict:add(errors[error_key], math.max(math.abs(value), curve == 0 and math.min(largest[0], usual)
        or largest[curve]),
        usual, duration * scale.peak, s, not steady and t or nil)
    end
  end)
  return verdict
end

-- There is no flux-averaged value where the flow stops. A species that never moves needs no word, if others do.
---@param queries layerlab.Queries
---@param warn fun(message: string)
local function review_flowing(queries, warn)
  local any, lacking = false, nil
  for _, column in ipairs(queries.columns) do
    local some, first = false, nil
    if column.quantity == "flowing" then
      each_value(queries, column, function(values, key, _, _, _, s, t)
        some = some or values[key] == values[key]
        first = first or values[key] ~= values[key] and level.no_flow(queries.model, column.key, s, t) or nil
      end)
    end
    if first and not column.everywhere then
      fail("%s", first)
    elseif first and some then
      warn(first)
    end
    any, lacking = any or some, lacking or first
  end
  return not any and lacking and fail("%s", lacking)
end

-- The crossings of all species share one estimate, as do the moments.
---@param solution layerlab.Solution
---@param key string
---@param verdict layerlab.Verdict
local function note(solution, key, verdict)
  local summary = verdict:summary()
  local before = solution.estimates[key] or summary
  for _, name in ipairs { "error_estimate", "relative_error", "largest" } do
    summary[name] = math.max(summary[name], before[name])
  end
  summary.tolerance_met = summary.tolerance_met and before.tolerance_met
  solution.estimates[key], solution.tolerance_met = summary, solution.tolerance_met and summary.tolerance_met
end

---@param solution layerlab.Solution
---@param queries layerlab.Queries
---@param gauge layerlab.Gauge
local function settle_columns(solution, queries, gauge)
  for _, column in ipairs(queries.columns) do
    local filled = gauge.reader
    local verdict = gauge:pursue(column.key, column.number, column.quantity ~= "mass", function(reader)
      for _, due in ipairs(reader ~= filled and queries.due or {}) do
        queries:fill(reader, due, column)
      end
      filled = nil
      return judge(queries, column, gauge:verdict(reader, column.number),
        gauge:scale(reader, column.number, column.quantity))
    end)
    gauge:report(column.key, verdict)
    note(solution, column.key, verdict)
  end
end

---@param solution layerlab.Solution
---@param queries layerlab.Queries
---@param levels layerlab.Levels
---@param name "crossings"|"moments"
---@param warn fun(message: string)
local function find_on_lines(solution, queries, levels, name, warn)
  local gauge, all = levels.gauge, {}
  for number, list in ipairs(queries:lines(levels)) do
    local entries, doubts
    if gauge and list[1] then
      local key = ("the %s%s"):format(name, levels.model.species[2] and " of " .. levels.model.names[number] or "")
      local verdict = gauge:pursue(key, number, false, function(reader)
        local verdict = gauge:verdict(reader, number)
        entries, doubts = lines[name](reader, list, verdict,
          name == "crossings" and queries.crossing or gauge:scale(reader, number, "u"))
        return verdict
      end)
      gauge:report(key, verdict)
      note(solution, name, verdict)
    else
      entries, doubts = lines[name](levels.reader, list, nil, queries.crossing)
    end
    table.move(entries, 1, #entries, #all + 1, all)
    for _, doubt in ipairs(doubts) do
      warn(doubt)
    end
  end
  solution[name] = all
end

---@param solution layerlab.Solution
---@param queries layerlab.Queries that have been answered
---@param levels layerlab.Levels
---@param warn fun(message: string)
return function(solution, queries, levels, warn)
  review_flowing(queries, warn)
  if levels.gauge then
    solution.estimates = {}
    settle_columns(solution, queries, levels.gauge)
  end
  for _, name in ipairs { "crossings", "moments" } do
    if name == "crossings" and queries.crossing[1] or name == "moments" and queries.moments then
      find_on_lines(solution, queries, levels, name, warn)
    end
  end
end
