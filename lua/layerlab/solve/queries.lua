-- What is asked of a solve. Its points, profiles and grid are answered as the levels go by, so none need be stored.
local fail = require "layerlab.base.fail"
local level = require "layerlab.solve.level"
local limits = require "layerlab.base.limits"
local numbers = require "layerlab.input.numbers"
local quantities = require "layerlab.base.quantities"
local schema = require "layerlab.problem.schema"

-- What is wanted at one time. The rows are its profiles and its row of the grid.
---@alias layerlab.Due { t: number, s: number[], points: integer[], rows: table[]? }

-- One quantity of one species. Unless it is wanted everywhere, it is for the points that have its key.
---@alias layerlab.Asked { key: string, number: integer, quantity: layerlab.Quantity, everywhere: boolean? }

---@class layerlab.Queries
---@field model layerlab.Model
---@field points table[] in the order given
---@field curves table<integer, any> by point: what those of one curve share
---@field profiles table[] in the order given
---@field last table? the profile at the end, if nothing else was asked for and it has quantities
---@field grid { s: number[], t: number[]?, [integer]: table }? with a row for each time
---@field columns layerlab.Asked[]
---@field stations number[]? of the breakthrough curves
---@field crossing number[] the levels
---@field moments boolean?
---@field due layerlab.Due[] the earliest first
---@field answered integer of those
---@field places number[]? of the points and the grid, each once
---@field nodes integer in the profiles so far
local Queries = {}
Queries.__index = Queries

local BREAKTHROUGH_STEPS = 200

-- The adaptive scheme seldom has fewer nodes in a profile than this.
local FEW_NODES = 20

-- The key or column of a quantity: "u", "slope" and "flux", or for a species C, "C", "C_slope" and "C_flux".
---@param model layerlab.Model
---@param species layerlab.BoundSpecies
---@param quantity string? u if nil
---@return string
function Queries.key(model, species, quantity)
  return quantities.key(species.name, quantity, model.problem.species)
end

-- The key or column of the accurate value that stands beside a rough one.
---@param quantity string? u if nil
---@return string
function Queries.accurate_key(quantity)
  return quantity and "accurate_" .. quantity or "accurate"
end

---@param count number
---@param limit integer
---@param what string
local function check_count(count, limit, what)
  if count > limit then
    fail("%.0f %s are asked for, and the limit is %d; ask for fewer, or in several runs", count, what, limit)
  end
end

-- Refuses a request that would run out of memory, before any of it is made.
---@param options layerlab.SolveOptions
---@param runs integer
---@param species integer
---@param nodes integer? in a profile
function Queries.check_size(options, runs, species, nodes)
  local times, stations = schema.list(options.times), schema.list(options.breakthrough)
  local grid = schema.parse_grid(options.grid) or { 0 }
  check_count(runs * (#(options.points or {}) + 1.0 * #(stations or {}) * (times and #times or BREAKTHROUGH_STEPS + 1)),
    limits.points, "points")
  check_count(runs * species * (1 + #(options.also or {}))
    * (1.0 * grid[1] * (grid[2] or 1) + (nodes or FEW_NODES) * #(not stations and times or {})), limits.values,
    "values in profiles or on a grid")
end

---@param number integer of the species
---@param quantity layerlab.Quantity
---@param everywhere boolean?
---@return string key
function Queries:add_column(number, quantity, everywhere)
  local model = self.model
  local key = Queries.key(model, model.species[number], quantity)
  if not self.columns[key] then
    if model.numbers[key] then
      fail("the %s cannot be given, since the problem has an unknown that is named %s; rename that", quantity, key)
    end
    level.check_quantity(model, number, quantity)
    self.columns[key] = { key = key, number = number, quantity = quantity, everywhere = everywhere }
    table.insert(self.columns, self.columns[key])
  end
  return key
end

---@param t number?
---@param where string
---@return layerlab.Due
function Queries:due_at(t, where)
  local model = self.model
  if model.steady and t then
    fail("%s: a steady problem has no times; its points are given by s alone", where)
  elseif not model.steady and t == nil then
    fail("%s: the point needs a time, as in --at S,T or in a column t", where)
  end
  t = level.inside("t", t or model.T, 0, model.T, where)
  if not self.by_time[t] then
    self.by_time[t] = { t = t, s = {}, points = {} }
    table.insert(self.due, self.by_time[t])
  end
  return self.by_time[t]
end

---@param s number
---@param t number?
---@param where string
---@param curve any
---@return table point
function Queries:add_point(s, t, where, curve)
  local due, index = self:due_at(t, where), #self.points + 1
  table.insert(due.s, level.inside("s", s, self.model.from, self.model.to, where))
  table.insert(due.points, index)
  self.points[index], self.curves[index] = { s = s, t = t }, curve
  return self.points[index]
end

---@param t number?
---@param where string
---@param s number[]? the nodes if nil
---@return table row
function Queries:add_row(t, where, s)
  local due, row = self:due_at(t, where), { s = s }
  due.rows = due.rows or {}
  table.insert(due.rows, row)
  return row
end

-- A point may ask for one quantity of one species, as a measurement does.
---@param points table[]
function Queries:add_points(points)
  local model = self.model
  for index, given in ipairs(points) do
    given = type(given) == "number" and { s = given } or given
    if type(given) ~= "table" then
      fail("%s: point %d must be a table { s = ..., t = ... }", schema.caller(), index)
    end
    local where, quantity = given.where or "point " .. index, given.quantity
    local number = quantity and (model.numbers[given.species] or not given.species and 1)
    if quantity and not (number and quantities.known[quantity]) then
      fail("%s: the quantity must be one of %s, and the species one of the problem's", where,
        table.concat(quantities.names, ", "))
    end
    local key = quantity and self:add_column(number, quantity)
    local point = self:add_point(given.s or given[1], given.t or given[2], where, key)
    if key then
      point[key] = 0 / 0
    end
  end
end

---@param size { [1]: integer, [2]: integer? }
function Queries:add_grid(size)
  local model = self.model
  if model.steady and (size[2] or 1) > 1 then
    fail("the grid: a steady problem has no times, so give the places alone, as in --grid %d", size[1])
  elseif not model.steady and (size[2] or 1) < 2 then
    fail("the grid needs 2 times or more, as in --grid %dx101", size[1])
  end
  local grid = { s = numbers.even(model.from, model.to, size[1] - 1),
    t = not model.steady and numbers.even(0, model.T, size[2] - 1) or nil }
  for index = 1, size[2] or 1 do
    grid[index] = self:add_row(grid.t and grid.t[index], "the grid", grid.s)
  end
  self.grid = grid
end

---@param model layerlab.Model
---@param options layerlab.SolveOptions
---@param settings layerlab.Settings
---@return layerlab.Queries
function Queries.new(model, options, settings)
  Queries.check_size(options, 1, #model.species, settings.N)
  local times, stations = schema.list(options.times), schema.list(options.breakthrough)
  local self = setmetatable({ model = model, points = {}, curves = {}, profiles = {}, due = {}, by_time = {},
    columns = {},
    answered = 0, nodes = 0, stations = stations, crossing = schema.list(options.crossing) or {},
    moments = options.moments }, Queries)
  for number = 1, model.fields do
    for _, quantity in ipairs(options.also or {}) do
      self:add_column(number, quantity, true)
    end
  end
  self:add_points(options.points or {})
  for curve, s in ipairs(stations or {}) do
    for _, t in ipairs(times or numbers.even(0, model.T, BREAKTHROUGH_STEPS)) do
      self:add_point(s, t, "the breakthrough curve", curve)
    end
  end
  for index, t in ipairs(not stations and times or {}) do
    self.profiles[index] = self:add_row(t, "times")
  end
  if options.grid then
    self:add_grid(schema.parse_grid(options.grid))
  end
  self.by_time = nil
  table.sort(self.due, function(a, b) return a.t < b.t end)
  return self
end

-- Whether more is asked for than u at given places.
---@return boolean
function Queries:go_beyond_u()
  return self.columns[1] ~= nil or self.crossing[1] ~= nil or self.moments == true
end

-- Whether an answer needs the levels before its own.
---@return boolean
function Queries:look_back()
  for _, column in ipairs(self.columns) do
    if column.quantity == "passed" or self.model.readings.delayed[1] then
      return true
    end
  end
  return self.crossing[1] ~= nil or self.moments == true
end

-- The t and the s of each point in turn, in increasing order. An s that is NaN asks for a whole profile.
---@return number[]
function Queries:wanted()
  local list, more = {}, self.columns[1] and require("layerlab.solve.scales").times(self.model, self.model.T) or {}
  local function add(t, s) list[#list + 1], list[#list + 2] = t, s end
  for _, due in ipairs(self.due) do
    while more[1] and more[1] <= due.t do
      add(table.remove(more, 1), 0 / 0)
    end
    for _, s in ipairs(due.rows and { 0 / 0 } or due.s[2] and numbers.sorted(due.s) or due.s) do
      add(due.t, s)
    end
  end
  for _, t in ipairs(more) do
    add(t, 0 / 0)
  end
  return list
end

-- u on the nodes of a level.
---@param model layerlab.Model
---@param now layerlab.Level
---@param profile table? to fill
---@return table
function Queries.profile(model, now, profile)
  profile = profile or {}
  profile.t, profile.s, profile.x, profile.y = now.t, now.s, now.x, now.y
  for _, species in ipairs(model.species) do
    profile[species.name] = not (now.species or species.lumped) and now.u or level.of_species(now, species):at(now.s)
  end
  return profile
end

-- Sets one quantity at one time. If the run is checked, the key with `_error` added gets the differences.
---@param reader layerlab.Reader
---@param due layerlab.Due
---@param column layerlab.Asked
function Queries:fill(reader, due, column)
  local key, error_key, points, s = column.key, column.key .. "_error", {}, {}
  for rank, index in ipairs(due.points) do
    if column.everywhere or self.points[index][key] then
      points[#points + 1], s[#s + 1] = self.points[index], due.s[rank]
    end
  end
  if s[1] then
    local values, differences = reader:values(column.number, column.quantity, due.t, s, true)
    for index, point in ipairs(points) do
      point[key], point[error_key] = values[index], differences and differences[index]
    end
  end
  for _, row in ipairs(column.everywhere and due.rows or {}) do
    row[key], row[error_key] = reader:values(column.number, column.quantity, due.t, row.s, true)
  end
end

-- There may be many thousands of times, so the core is asked without making a level for each.
---@param levels layerlab.Levels
---@param due layerlab.Due
function Queries:answer_one(levels, due)
  local model, before, after, t = self.model, levels:moment(due.t)
  for number, species in ipairs(due.s[1] and model.species or {}) do
    for index, value in ipairs(levels.run:values(before, after, t, number, due.s)) do
      self.points[due.points[index]][species.name] = value
    end
  end
  for _, row in ipairs(due.rows or {}) do
    for number, species in ipairs(row.s and model.species or {}) do
      row[species.name] = levels.run:values(before, after, t, number, row.s)
    end
    if not row.s then
      self.nodes = self.nodes + #Queries.profile(model, level.at_time(levels, t), row).s
      check_count(self.nodes * (#model.species + #self.columns), limits.values, "or more values in profiles")
    end
  end
  for _, column in ipairs(self.columns) do
    self:fill(levels.reader, due, column)
  end
end

-- A step hook may change the problem, so what passes the points must be added up before it is called.
---@param levels layerlab.Levels
function Queries:keep_up(levels)
  if not self.places then
    local all = {}
    for _, holder in ipairs(table.move(self.due, 1, #self.due, 2, { self.grid or { s = {} } })) do
      table.move(holder.s, 1, #holder.s, #all + 1, all)
    end
    self.places = numbers.sorted(all)
  end
  for _, column in ipairs(self.columns) do
    if column.quantity == "passed" then
      levels.reader:values(column.number, "passed", levels:time(levels.newest), self.places, true)
    end
  end
end

-- Answers all that is due by the newest level.
---@param levels layerlab.Levels
function Queries:answer(levels)
  local reached = levels:time(levels.newest)
  while self.answered < #self.due and self.due[self.answered + 1].t <= reached do
    self.answered = self.answered + 1
    self:answer_one(levels, self.due[self.answered])
  end
  if levels.steered and self.columns[1] and not self.model.steady then
    self:keep_up(levels)
  end
end

-- After the last level.
---@param levels layerlab.Levels
function Queries:finish(levels)
  local reached = levels:time(levels.newest)
  if self.answered < #self.due then
    fail("a step hook stopped the run at t = %.10g, before the t = %.10g that was asked for", reached,
      self.due[self.answered + 1].t)
  elseif self.columns[1] and not (self.points[1] or self.profiles[1]) then
    self.last = {}
    table.insert(self.due, { t = reached, s = {}, points = {}, rows = { self.last } })
    self:answer_one(levels, self.due[#self.due])
  end
end

-- The lines of each species: its breakthrough curves, or else its profiles, or else its last profile. An entry of
-- `odes` has no profile, and only one curve.
---@param levels layerlab.Levels
---@return layerlab.Line[][]
function Queries:lines(levels)
  local model, all = self.model, {}
  local profiles = self.profiles[1] and self.profiles or { {} }
  for number, species in ipairs(model.species) do
    local list = {}
    if self.stations then
      for index = 1, species.lumped and 1 or #self.stations do
        list[index] = { number = number, s = level.inside("s", self.stations[index], model.from, model.to) }
      end
    elseif not species.lumped then
      for index, profile in ipairs(profiles) do
        list[index] = { number = number, t = profile.t or levels:time(levels.newest) }
      end
    end
    all[number] = list
  end
  return all
end

-- The grid, with a list of rows under each key. A steady one has the one row in place of that list.
---@return layerlab.Grid?
function Queries:gathered_grid()
  local grid = self.grid
  local gathered, keys = grid and { s = grid.s, t = grid.t }, table.move(self.model.names, 1, #self.model.names, 1, {})
  for _, column in ipairs(self.columns) do
    keys[#keys + 1] = column.everywhere and column.key or nil
  end
  for _, key in ipairs(grid and keys or {}) do
    gathered[key] = grid.t and {} or grid[1][key]
    for index, row in ipairs(grid.t and grid or {}) do
      gathered[key][index] = row[key]
    end
  end
  return gathered
end

return Queries
