-- The last stretch of a front that ends in a corner. The adaptive scheme rounds it off, and its estimate leaves it out.
local tips = {}

---@alias layerlab.Tip { length: number, error: number }

-- A place is near a tip if u vanishes, and also does not, within this many of the tip's lengths.
local REACH = 2

-- The scheme takes u to have vanished below this fraction of the tolerance.
local VANISHED = 0.01

---@param first layerlab.Tip?
---@param second layerlab.Tip?
---@return layerlab.Tip?
function tips.worse(first, second)
  return first and second and { length = math.max(first.length, second.length),
    error = math.max(first.error, second.error) } or first or second
end

---@param tip layerlab.Tip
---@param name string of the species
---@return string
function tips.describe(tip, name)
  return ("%s may be off by %.1e in the last %.1e of a front, whose corner is rounded off; the estimate and the "
    .. "tolerance leave that out"):format(name, tip.error, tip.length)
end

---@param levels layerlab.Levels
---@param number integer of the species
---@param part layerlab.Solution of that
---@param tol number
---@param t number
---@param places number[]
---@return number[] those that may lie in the tip at that time
local function places_in_tip(levels, number, part, tol, t, places)
  local model, around, found = levels.model, {}, {}
  for _, s in ipairs(places) do
    for step = -REACH, REACH do
      around[#around + 1] = math.max(model.from, math.min(model.to, s + step * part.tip.length))
    end
  end
  local before, after, time = levels:moment(t)
  local u = levels.run:values(before, after, time, number, around)
  for index, s in ipairs(places) do
    local low, high = math.huge, 0
    for at = (index - 1) * (2 * REACH + 1) + 1, index * (2 * REACH + 1) do
      low, high = math.min(low, math.abs(u[at])), math.max(high, math.abs(u[at]))
    end
    found[#found + 1] = low <= part.tip.error and high > VANISHED * tol * part.largest and s or nil
  end
  return found
end

-- Warns if a point that was asked for, or one of the grid, may lie in a tip.
---@param parts table[] by species
---@param queries layerlab.Queries
---@param levels layerlab.Levels
---@param tol number
---@param warn fun(message: string)
function tips.review(parts, queries, levels, tol, warn)
  local grid = queries.grid
  for number, part in ipairs(parts) do
    local count, first = 0, nil
    for _, due in ipairs(part.tip and queries.due or {}) do
      local places = table.move(due.s, 1, #due.s, 1, {})
      for _, row in ipairs(grid and due.rows or {}) do
        table.move(grid.s, 1, row.s == grid.s and #grid.s or 0, #places + 1, places)
      end
      -- At t = 0 the solution is phi itself.
      local found = places[1] and due.t > 0 and places_in_tip(levels, number, part, tol, due.t, places) or {}
      count, first = count + #found, first or found[1] and { s = found[1], t = due.t }
    end
    if first then
      warn(("the point s = %.10g%s%s may lie in the tip of a front: %s"):format(first.s,
        levels.model.steady and "" or (", t = %.10g"):format(first.t),
        count > 1 and (" and %d more"):format(count - 1) or "", tips.describe(part.tip, levels.model.names[number])))
    end
  end
end

return tips
