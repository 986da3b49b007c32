-- The command line that draws what a view shows.
local numbers = require "layerlab.input.numbers"
local schema = require "layerlab.problem.schema"
local text = require "layerlab.input.text"

---@param value any
---@return string
local function spell(value)
  if type(value) ~= "table" then
    -- A float keeps its point, so that a parameter comes back as the same kind of number.
    return math.type(value) == "float" and numbers.exact(value):gsub("^%-?%d+$", "%0.0") or tostring(value)
  end
  local items = {}
  for index, item in ipairs(value) do
    items[index] = spell(item)
  end
  for _, key in ipairs(text.keys(value)) do
    items[#items + 1] = key .. "=" .. spell(value[key])
  end
  return table.concat(items, ",")
end

---@param word string
---@return string
local function quote(word)
  return word:find("^[%w_./,:+-][%w_./,:=+-]*$") and word or "'" .. word:gsub("'", "'\\''") .. "'"
end

---@param trial layerlab.Trial
---@param view layerlab.View
---@return string
return function(trial, view)
  local exploration, solution = trial.exploration, trial.solution
  local words = { "layerlab", "solve", quote((exploration.file:gsub("^%-", "./-"))) }
  local function add(flag, value)
    words[#words + 1] = value and flag or nil
    words[#words + 1] = value and value ~= true and quote(math.type(value) and numbers.exact(value) or spell(value))
      or nil
  end
  local function add_entries(entries, values)
    for _, entry in ipairs(entries) do
      add(entry.flag, values[entry.name])
    end
  end
  local function add_range(flag, range, from, to)
    add(flag, (range[1] > from or range[2] < to) and numbers.exact(range[1]) .. ":" .. numbers.exact(range[2]))
  end
  add("--sandbox", exploration.sandbox)
  add_entries(schema.solve, trial.options)
  for _, declared in ipairs(trial.origin.declared) do
    local value = trial.origin.params[declared.name]
    add("--set", value ~= declared.default and declared.name .. "=" .. spell(value))
  end
  if view.name == "history" then
    add("--breakthrough", view.at)
    add_range("--xrange", view.t, 0, solution.T)
  elseif view.name == "profile" then
    add("--times", view.at)
    add_range("--xrange", view.s, table.unpack(solution.domain))
  else
    add("--plot", "map")
    add_range("--xrange", view.s, table.unpack(solution.domain))
    add_range("--yrange", view.t, 0, solution.T)
  end
  local shown = {}
  for index, number in ipairs(view.species) do
    shown[index] = trial.names[number]
  end
  -- With measurements, a plot shows by default only the species that were measured.
  add("--species", trial.names[2] and (#shown < #trial.names or view.data[1]) and shown[1] and shown)
  -- A plot takes its stations from --breakthrough, so it can be given the tables only where that means the same.
  local stations = exploration.stations
  if view.name ~= "map" and view.data[1] and (not stations or view.name == "history" and not stations[2]) then
    for _, path in ipairs(exploration.data) do
      add("--data", path)
    end
    add_entries(schema.table, exploration.reading)
  end
  add("-o", view.name .. ".png")
  return table.concat(words, " ")
end
