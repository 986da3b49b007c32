-- A figure in the making: its panels, axes, curves and heading, as commands for gnuplot.
local fail = require "layerlab.base.fail"
local heading = require "layerlab.output.plot.heading"
local Script = require "layerlab.output.plot.script"

---@class layerlab.Figure
---@field width number in hundredths of an inch
---@field height number without the heading
---@field whole_height number
---@field page layerlab.Page
---@field heading string[] the commands that draw it
---@field animated boolean? each plot is a frame
---@field source layerlab.Script holds the data and the values
---@field commands string[]
---@field items layerlab.Item[] of the next plot command
local Figure = {}
Figure.__index = Figure

---@class layerlab.Bar a colour bar, in plain text
---@field name string
---@field values string[] from the bottom
---@field downward boolean? its labels are counted from the top

local LINE_HEIGHT, DASHES = 17, 6

-- In a figure that is narrower than this, a caution takes two lines.
local CAUTION_WIDTH = 450

-- The widths of the first and the last of several curves, and of one alone.
local WIDEST, THINNEST, ALONE = 2.6, 1.4, 1.6

-- A colour bar has at most this many labels, and each takes this much of the figure's height.
local MOST_BAR_LABELS, BAR_LABEL_HEIGHT = 16, 22

-- The widths of its strip, of all that it takes but the labels, and of a character of those.
local STRIP_WIDTH, BAR_WIDTH, CHARACTER_WIDTH = 18, 76, 8

local STYLE = [[
set border lw 0.8 lc rgb '#333333'
set tics out nomirror scale 0.6
set minussign
set palette defined (0 '#440154', 1 '#414487', 2 '#2a788e', 3 '#22a884', 4 '#7ad151', 5 '#fde725')
set grid back lt 1 lw 0.5 lc rgb '#e4e4e4'
set dashtype 2 (12, 6); set dashtype 3 (16, 5, 3, 5); set dashtype 4 (5, 5); set dashtype 5 (26, 8)
set dashtype 6 (14, 5, 3, 5, 3, 5)
unset key]]

-- The figure grows to hold the heading, unless the page has a height. An empty title leaves the heading out, but not a
-- caution.
---@param height number without the heading
---@param page layerlab.Page
---@return layerlab.Figure
function Figure.new(height, page)
  local title, source, lines = page.title, Script.new(), {}
  local caution = page.caution and page.width < CAUTION_WIDTH and { page.caution:match("^(.-:) (.*)") } or {}
  caution[1] = caution[1] or page.caution
  local rows = (title[1] and #title + 1 or 0) + #caution
  local top = rows > 0 and rows * LINE_HEIGHT + 8 or 0
  local whole = page.height or height + top
  if top - #caution * LINE_HEIGHT > whole / 2 then
    fail('the heading would fill half of the figure; give a larger size, or a shorter title, or "" for none')
  end
  for row = 1, title[1] and #title + 1 or 0 do
    local style = title[row] and "noenhanced" or "textcolor rgb '#555555'"
    lines[row] = source:fill("set label ? at screen 0.5, ? center " .. style,
      { title[row] or page.subtitle, 1 - row * LINE_HEIGHT / whole })
  end
  for _, words in ipairs(caution) do
    lines[#lines + 1] = source:fill("set label ? at screen 0.5, ? center noenhanced textcolor rgb '#c00000'",
      { words, 1 - (#lines + 1) * LINE_HEIGHT / whole })
  end
  lines[#lines + 1] = source:fill("body = ?", { 1 - top / whole })
  return setmetatable({ width = page.width, height = whole - top, whole_height = whole, page = page, heading = lines,
    source = source, commands = {}, items = {} }, Figure)
end

-- The dash and the width of one of several curves. Each is thinner than those below it, so that none is hidden.
---@param rank integer
---@param count integer
---@return integer dash
---@return number width
function Figure.stroke(rank, count)
  local widest = math.min(WIDEST, ALONE + 0.15 * count)
  return (rank - 1) % DASHES + 1, count == 1 and ALONE or widest + (THINNEST - widest) * (rank - 1) / (count - 1)
end

-- Adds a command. Each ? in the template stands for the next value.
---@param template string
---@param ... number|string
function Figure:add(template, ...)
  table.insert(self.commands, self.source:fill(template, { ... }))
end

-- Starts a panel. Its place is in fractions of the area below the heading.
---@param left number
---@param bottom number
---@param width number
---@param height number
function Figure:panel(left, bottom, width, height)
  self:add("set origin ?, ? * body; set size ?, ? * body", left, bottom, width, height)
end

-- Sets an axis's label and range, with ticks at round numbers.
---@param name "x"|"y"|"z"|"cb"
---@param label string
---@param from number
---@param to number
---@param most integer? intervals between ticks
function Figure:axis(name, label, from, to, most)
  -- Long numbers need more room side by side.
  local is_long = name == "x" and math.max(-from, to) > 1000 * math.min(20, to - from)
  local room = name == "x" and self.width / 60 or self.height / 45
  local least = (to - from) / math.max(2.5, math.min(room, is_long and 4 or most or 7))
  local power = 10.0 ^ math.floor(math.log(least, 10))
  local step = power * (least <= power and 1 or least <= 2 * power and 2 or least <= 5 * power and 5 or 10)
  local template = ("unset logscale @; set @label ? noenhanced; set @range [?:?]; set @tics ?"):gsub("@", name)
  self:add(template, label, from, to, step)
  -- gnuplot writes numbers below 1e-4 with an exponent, which should not stand among plain ones.
  local is_mixed = step < 0.99e-4 and step > 0.99e-6 and math.max(-from, to) >= 1e-4 and from * to < 1e-8
  self:add(("set format %s '%s'"):format(name, is_mixed and (step > 0.99e-5 and "%.5f" or "%.6f") or "%.10h"))
end

-- Puts ticks on a logarithmic axis: at powers of ten, and between them too if it is short.
---@param name "x"|"y"
---@param axis layerlab.Axis
---@param bare boolean?
function Figure:logarithmic(name, axis, bare)
  local first, last = math.log(axis.from, 10), math.log(axis.to, 10)
  local decades = last - first
  self:add("set logscale " .. name)
  -- Within less than a factor of two the linear ticks serve.
  if decades < 0.3 then
    return self:add(("set %stics nologscale"):format(name))
  end
  self:add(("set %stics ()"):format(name))
  for power = math.floor(first), math.floor(last) do
    for digit = 1, decades < 8 and 9 or 1 do
      local value = digit * 10.0 ^ power
      local named = decades < 0.8 or decades < 2 and (digit == 2 or digit == 5)
        or digit == 1 and power % math.ceil(decades / 8) == 0
      local words = decades < 2 and heading.number(value) or heading.power(10, power)
      self:add(("set %stics add (? ? %d)"):format(name, named and 0 or 1), named and not bare and words or "", value)
    end
  end
end

-- As `axis`, for one that may be logarithmic.
---@param name "x"|"y"
---@param label string
---@param axis layerlab.Axis
---@param bare boolean? its ticks have no numbers
function Figure:scale(name, label, axis, bare)
  self:axis(name, label, axis.from, axis.to, axis.most)
  if bare then
    self:add(("set format %s ''"):format(name))
  end
  if axis.log then
    self:logarithmic(name, axis, bare)
  end
end

-- Adds data to the next plot. An empty row breaks a line, and two in succession start another surface.
---@param rows number[][]? nil for a line in the key alone
---@param template string how to draw them
---@param ... number|string
function Figure:item(rows, template, ...)
  table.insert(self.items, self.source:item(rows, template, { ... }))
end

---@param command "plot"|"splot"
function Figure:draw(command)
  table.insert(self.commands, command .. " " .. self.source:plot(self.items))
  if not self.animated then
    self:add("unset label")
  end
  self.items = {}
end

-- The colours of curves that each have a line in the key. The last is the darkest.
---@param count integer
---@return number[] shades for `lc palette frac`
function Figure.shades(count)
  local shades = {}
  for rank = 1, count do
    shades[rank] = (count - rank) / math.max(1, count - 1)
  end
  return shades
end

-- The colours of the steps of a colour bar, from the bottom.
---@param count integer
---@return number[] shades for `lc palette frac`
function Figure.steps(count)
  local shades = {}
  for rank = 1, count do
    shades[rank] = (rank - 0.5) / count
  end
  return shades
end

-- The room that a colour bar and its labels take to the right of the curves, in hundredths of an inch.
---@param bar layerlab.Bar
---@return number
function Figure:bar_room(bar)
  local longest = 0
  for _, value in ipairs(bar.values) do
    longest = math.max(longest, utf8.len(value))
  end
  return math.min(self.width / 2, BAR_WIDTH + CHARACTER_WIDTH * longest)
end

-- Sets the palette of curves. A colour bar has a step for each value, however unevenly those are spaced.
---@param bar layerlab.Bar?
function Figure:colours(bar)
  local count, stride = bar and #bar.values or 0, 1
  self:add("set palette defined (0 '#30206e', 1 '#1f78b4', 2 '#22a884', 3 '#e0a800', 4 '#d1402a') maxcolors ?", count)
  if not bar then
    return self:add("unset colorbox; set cbrange [0:1]")
  end
  -- Labels at strides of 1, 2, 5, 10 and so on are round if the values are.
  while count > stride * math.max(2, math.min(MOST_BAR_LABELS, self.height // BAR_LABEL_HEIGHT)) do
    stride = tostring(stride):find("^2") and stride * 5 // 2 or stride * 2
  end
  -- gnuplot leaves too little room for long labels, and would push the name off the page.
  self:add("set rmargin at screen ?; set colorbox user origin graph 1.03, graph 0 size screen ?, graph 1",
    1 - self:bar_room(bar) / self.width, STRIP_WIDTH / self.width)
  self:add("set label ? at screen ?, graph 0.5 center rotate by 90 noenhanced", bar.name,
    1 - LINE_HEIGHT * 0.75 / self.width)
  self:add("set cbrange [0.5:?]; set cbtics noenhanced ()", count + 0.5)
  for rank = bar.downward and count or 1, bar.downward and 1 or count, bar.downward and -stride or stride do
    self:add("set cbtics add (? ?)", (bar.values[rank]:gsub("%%", "%%%%")), rank)
  end
end

-- The data and the values that the commands name.
---@return string
function Figure:data()
  return table.concat(self.source.definitions, "\n")
end

---@return string commands
function Figure:script()
  local commands = table.concat(self.commands, "\n")
  return table.concat({ STYLE, table.concat(self.heading, "\n"),
    self.animated and commands or "set multiplot\n" .. commands .. "\nunset multiplot" }, "\n")
end

return Figure
