-- Works out the quantities of one run, in any scheme. If the run is checked, each comes with its distance from the
-- same quantity of the second solution, on which the run's own estimate rests.
local fail = require "layerlab.base.fail"
local numbers = require "layerlab.input.numbers"
local quantities = require("layerlab.core").quantities

-- One species against t at a place, or else against s at a time.
---@alias layerlab.Line { number: integer, s: number?, t: number? }

---@alias layerlab.Way { balanced: boolean?, check: boolean? } of reading a run, as src/host/quantities.c takes it

---@class layerlab.Course
---@field core userdata
---@field j integer the steps that it has taken in
---@field since number it has forgotten the times before this

---@class layerlab.Reader
---@field levels layerlab.Levels
---@field main layerlab.Way
---@field check layerlab.Way?
---@field plain layerlab.Reader? if this one takes the flux from the mass balance, the one that does not
---@field courses table<string, layerlab.Course>
---@field count integer of those
local Reader = {}
Reader.__index = Reader

-- So many courses are kept, and so many of their steps in all. Beyond that each keeps its latest step only.
local MOST_COURSES, MOST_STEPS = 4096, 200000

-- A flux from the balance is not believed if it differs from the plain one by this many times the error of that.
-- It helps if its own error is smaller by the second factor.
local STRAY, HELP = 100, 10

---@param levels layerlab.Levels
---@param plain layerlab.Reader?
---@return layerlab.Reader
function Reader.new(levels, plain)
  return setmetatable({ levels = levels, plain = plain, courses = {}, count = 0, main = { balanced = plain ~= nil },
    check = levels.checked and { balanced = plain ~= nil, check = true } or nil }, Reader)
end

-- The reader of the same run that takes the flux from the mass balance, if there can be one.
---@param number integer of the species
---@return layerlab.Reader?
function Reader:balanced(number)
  if self.check and quantities.can_balance(self.levels.run, number) then
    self.other = self.other or Reader.new(self.levels, self)
    return self.other
  end
end

---@param number integer
---@param way layerlab.Way
---@param kind "passed"|"mass"
---@param s number
---@param t number that it must answer for
---@return layerlab.Course
function Reader:course(number, way, kind, s, t)
  local key = ("%d %s %s %a"):format(number, way.check, kind, s)
  if not self.courses[key] or self.courses[key].since > t then
    if self.count >= MOST_COURSES and not self.levels.steered then
      self.courses, self.count = {}, 0
    end
    self.count = self.count + (self.courses[key] and 0 or 1)
    self.courses[key] = { core = quantities.course(self.levels.run, number, way, kind, s), since = 0,
      j = self.levels.superposed and math.maxinteger or 0 }
  end
  return self.courses[key]
end

-- Takes courses on to the step that holds t. They go together, since a level may have to be computed again.
---@param courses layerlab.Course[]
---@param number integer
---@param way layerlab.Way
---@param t number
---@param forget boolean
function Reader:extend(courses, number, way, t, forget)
  local levels, reached = self.levels, math.maxinteger
  for _, course in ipairs(courses) do
    reached = math.min(reached, course.j)
  end
  for j = math.min(reached, levels.newest) + 1, levels:index(t) do
    local before, after = levels:get(j - 1), levels:get(j)
    for _, course in ipairs(courses) do
      if course.j < j then
        quantities.extend(levels.run, before, after, levels:time(j), number, way, course.core, forget)
        course.j, course.since = j, forget and levels:time(j - 1) or course.since
      end
    end
  end
end

---@param number integer
---@param way layerlab.Way
---@param t number
---@param s number[]
---@return number[] values
---@return number[] misfits what the integration may have added to their errors
function Reader:passed(number, way, t, s)
  local levels, courses, values, misfits = self.levels, {}, {}, {}
  for index, place in ipairs(s) do
    courses[index] = self:course(number, way, "passed", place, t)
    if courses[index].j < math.min(levels.revised or 0, levels:index(t)) then
      fail("a step hook changed the problem, so what has passed s = %.10g can no longer be worked out; ask for it at "
        .. "a point or on a breakthrough curve, with the option also", place)
    end
  end
  self:extend(courses, number, way, t, self.count * levels.newest > MOST_STEPS)
  for index, course in ipairs(courses) do
    values[index], misfits[index] = quantities.total(levels.run, course.core, way, t)
  end
  return values, misfits
end

---@param number integer
---@param way layerlab.Way
---@param t number
---@return number mass
---@return number misfit
---@return number gross the integral of the absolute value
function Reader:mass(number, way, t)
  local levels = self.levels
  if levels.superposed then
    return quantities.total(levels.run, self:course(number, way, "mass", 0, t).core, way, t)
  end
  local before, after = levels:moment(t)
  return quantities.integrate(levels.run, before, after, t, number, way, "density", 0)
end

---@param number integer
---@param quantity string of the core, "passed" or "mass"
---@param t number
---@param s number[]
---@param checked boolean?
---@return number[] values
---@return number[]? differences
function Reader:own_values(number, quantity, t, s, checked)
  if quantity == "passed" then
    local values, differences = self:passed(number, self.main, t, s)
    for index, other in ipairs(checked and self:passed(number, self.check, t, s) or {}) do
      differences[index] = differences[index] + math.abs(values[index] - other)
    end
    return values, checked and differences or nil
  elseif quantity == "mass" then
    local values, differences, mass, difference = {}, {}, self:mass(number, self.main, t)
    difference = difference + (checked and math.abs(mass - self:mass(number, self.check, t)) or 0)
    for index in ipairs(s) do
      values[index], differences[index] = mass, difference
    end
    return values, checked and differences or nil
  end
  local before, after = self.levels:moment(t)
  return quantities.values(self.levels.run, before, after, t, number, self.main, quantity, s, checked)
end

---@param number integer of the species
---@param quantity string
---@param t number
---@param s number[]
---@param with_errors boolean?
---@return number[] values
---@return number[]? differences if they are wanted, and the run is checked
function Reader:values(number, quantity, t, s, with_errors)
  if not self.plain then
    return self:own_values(number, quantity, t, s, with_errors and self.check ~= nil)
  end
  local values, differences = self.plain:values(number, quantity, t, s, true)
  -- What has passed is dear to take from the balance, so that must first be seen to help the flux.
  local helps = quantity ~= "passed"
  if not helps then
    local balanced = select(2, self:values(number, "flux", t, s))
    for index, difference in ipairs((select(2, self.plain:values(number, "flux", t, s, true)))) do
      helps = helps or HELP * balanced[index] < difference
    end
  end
  local others, errors = {}, {}
  if helps then
    others, errors = self:own_values(number, quantity, t, s, true)
  end
  for index, other in ipairs(others) do
    if errors[index] < differences[index] and math.abs(other - values[index]) <= STRAY * differences[index] then
      values[index], differences[index] = other, errors[index]
    end
  end
  return values, differences
end

-- The integrals of u along a line.
---@param line layerlab.Line
---@param way layerlab.Way
---@param centre number
---@return number area
---@return number misfit
---@return number gross
---@return number first moment about the centre
---@return number second
function Reader:moments(line, way, centre)
  local levels = self.levels
  if line.t then
    local before, after = levels:moment(line.t)
    return quantities.integrate(levels.run, before, after, line.t, line.number, way, "u", centre)
  end
  local course, T = { core = quantities.course(levels.run, line.number, way, "moments", line.s, centre), j = 0 },
    levels:time(levels.newest)
  self:extend({ not levels.superposed and course or nil }, line.number, way, T, true)
  return quantities.total(levels.run, course.core, way, T)
end

-- Increasing times between which nothing passes s unseen. A moving mesh can carry a thin pulse past s within one step,
-- but the pulse's vertices go with it. A superposed solution has no such mesh, and knows the times itself.
---@param number integer
---@param s number
---@param moving integer the parts into which the time from one vertex to the next is cut
---@param still integer likewise for a step in which none passes
---@return number[]
function Reader:instants(number, s, moving, still)
  local levels, times = self.levels, { 0.0 }
  local function add(cuts, parts)
    for index = 2, #cuts do
      table.move(numbers.even(cuts[index - 1], cuts[index], parts), 2, parts + 1, #times + 1, times)
    end
  end
  if levels.superposed then
    add(numbers.sorted(levels.run:arrivals(number, s)), math.ceil(still / 4))
  end
  for j = 1, levels.superposed and 0 or levels.newest do
    local cuts = quantities.cuts(levels.run, levels:get(j - 1), levels:get(j), levels:time(j), number, s)
    add(cuts, cuts[3] and moving or still)
  end
  return times
end

-- Increasing places between which nothing hides at the time t.
---@param number integer
---@param t number
---@return number[]
function Reader:outline(number, t)
  local before, after = self.levels:moment(t)
  return self.levels.run:nodes(before, after, t, number, true)
end

-- The adaptive scheme's estimate of the error in u at a time. The other schemes have none, and give 0.
---@param number integer
---@param t number
---@return number
function Reader:estimate(number, t)
  if self.levels.M then
    return 0
  end
  local before, after = self.levels:moment(t)
  return self.levels.run:estimate(before, after, t, number)
end

return Reader
