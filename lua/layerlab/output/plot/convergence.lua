-- The differences of a study against N, or against M where N stays, on logarithmic axes.
local curve = require "layerlab.output.plot.curve"
local Figure = require "layerlab.output.plot.figure"
local heading = require "layerlab.output.plot.heading"
local numbers = require "layerlab.input.numbers"
local view = require "layerlab.output.plot.view"

local HEIGHT, MOST_TICKS = 420, 10

-- More values of eps than this are told apart by a colour bar.
local MOST_IN_KEY = 8

local MEASURES = {
  ["two-mesh"] = "two-mesh difference D",
  bisected = "difference from the bisected mesh",
  exact = "largest error in u",
  adaptive = "largest difference from the adaptive solution",
}

-- A logarithmic axis has no place for zero.
---@param sizes integer[]
---@param differences number[]
---@return layerlab.Curve
local function positive(sizes, differences)
  local points = {}
  for column, difference in ipairs(differences) do
    points[#points + 1] = difference > 0 and { sizes[column], difference } or nil
  end
  table.sort(points, function(a, b) return a[1] < b[1] or a[1] == b[1] and a[2] > b[2] end)
  return points
end

-- The largest value is at the top, and powers of two are given by their exponents.
---@param figure layerlab.Figure
---@param name string
---@param list number[] of eps, or of the rows' parameter
---@return number[] shades
local function colour_bar(figure, name, list)
  local sorted, values, shades, binary = numbers.sorted(list), {}, {}, true
  for _, eps in ipairs(sorted) do
    binary = binary and eps > 0 and numbers.power_of_two(eps) ~= nil
  end
  for rank, eps in ipairs(sorted) do
    values[rank] = heading.value(binary and numbers.power_of_two(eps) or eps)
  end
  figure:colours { name = binary and "log₂ " .. name or name, values = values, downward = true }
  local steps = Figure.steps(#sorted)
  for row, eps in ipairs(list) do
    shades[row] = steps[numbers.count_below(sorted, eps) + 1]
  end
  return shades
end

-- Adds a curve for each row, their maximum, and a line of first order just above that.
---@param figure layerlab.Figure
---@param study layerlab.Study
---@param name "N"|"M"
---@param uniform layerlab.Curve
---@return layerlab.Curve[] drawn
local function add_curves(figure, study, name, uniform)
  local rows, drawn, constant = study.rows, {}, 0
  local values, title = rows and rows.values or study.eps, rows and heading.plain(rows.name) or "ε"
  local keyed = #values <= MOST_IN_KEY
  for _, value in ipairs(values) do
    keyed = keyed or type(value) ~= "number"
  end
  local shades = keyed and Figure.shades(#values) or colour_bar(figure, title, values)
  if keyed then
    figure:colours()
  end
  -- The maximum is a band below the curves, since it lies on one of them everywhere.
  if #values > 1 then
    figure:item(uniform, "with linespoints lw 7 pt 7 ps 1.2 lc rgb '#d0d0d0' title ? noenhanced",
      "maximum over " .. title)
  end
  for row, value in ipairs(values) do
    local points = positive(study[name], study.D[row])
    local dash, width = figure.stroke(row, #values)
    if points[1] then
      table.insert(drawn, points)
      figure:item(points, "with linespoints lw ? dt ? pt 7 ps 0.45 lc palette frac ? title ? noenhanced",
        keyed and width or 1.1, keyed and dash or 1, shades[row],
        keyed and heading.setting(rows and rows.name or "eps", value) or "")
    end
  end
  for _, point in ipairs(uniform) do
    constant = math.max(constant, 1.5 * point[1] * point[2])
  end
  local first, last = uniform[1][1], uniform[#uniform][1]
  if first < last then
    table.insert(drawn, { { first, constant / first }, { last, constant / last } })
    figure:item(drawn[#drawn], "with lines lw 1.2 dt 2 lc rgb '#555555' title ?", ("order 1, %s^{−1}"):format(name))
  end
  figure:add(keyed and "set key outside right top" or "set key tmargin center horizontal")
  return drawn
end

---@param study layerlab.Study
---@param options layerlab.PlotOptions
---@param page layerlab.Page
---@return layerlab.Figure
return function(study, options, page)
  local name = #numbers.sorted(study.N) == 1 and #numbers.sorted(study.M) > 1 and "M" or "N"
  local figure, sizes = Figure.new(HEIGHT, page), numbers.sorted(study[name])
  local uniform, low, high = positive(study[name], study.uniform.D), 0.1, 1
  figure:panel(0, 0, 1, 1)
  if uniform[1] then
    low, high = curve.range(add_curves(figure, study, name, uniform))
    figure:add("set key Left reverse samplen 2.5 spacing 1.3")
  else
    figure:add("set label 'every difference is zero' at graph 0.5, 0.5 center")
    figure:item({ { sizes[1], high } }, "with points ps 0 lc bgnd")
  end
  figure:add("set logscale xy; set format y '10^{%L}'; set ytics 10; set mytics 10")
  -- At least two powers of ten are in view, so that the scale can be read.
  high = 1.4 * high
  low = math.min(low / 1.4, 10.0 ^ (math.floor(math.log(high, 10)) - 1))
  local x = view.axis("x", options, sizes[1] / 1.2, sizes[#sizes] * 1.2, true)
  local y = view.axis("y", options, low, high, true)
  figure:add("set xrange [?:?]; set yrange [?:?]; set xtics (); unset mxtics", x.from, x.to, y.from, y.to)
  for _, size in ipairs((curve.thin(sizes, MOST_TICKS))) do
    figure:add("set xtics add (? ?)", ("%d"):format(size), size)
  end
  figure:add("set xlabel ?; set ylabel ?", name == "M" and ("M (N = %d)"):format(study.N[1]) or name,
    MEASURES[study.settings.against] .. (study.settings.norm and (", %s norm"):format(study.settings.norm) or ""))
  figure:draw("plot")
  return figure
end
