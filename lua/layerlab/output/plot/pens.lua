-- How the curves of a family are told apart, so that each can be identified.
local Figure = require "layerlab.output.plot.figure"
local warnings = require "layerlab.base.warnings"

---@class layerlab.Pen
---@field shade number? for `lc palette frac`
---@field colour string? in its place; by default grey
---@field dash integer
---@field width number
---@field symbol integer
---@field title string

---@class layerlab.Pens
---@field [integer] layerlab.Pen for each trace
---@field bar { name: string, values: string[] }? the colour bar that gives the meaning of the shades
---@field key layerlab.Pen[] further lines in the key

-- Up to this many curves each have a line in the key: of one group, and of several.
local MOST_ALIKE, MOST_IN_KEY = 8, 12

-- gnuplot's circle, square, triangles and diamond, open and then filled.
local SYMBOLS = { 6, 4, 8, 10, 12, 7, 5, 9, 11, 13 }

-- A curve is thin where its measurements lie on it. The initial profile is no result, so it is thinner still, and grey.
local MEASURED_WIDTH, INITIAL_WIDTH = 1.4, 1

-- Beside a colour bar, the dashes go round once in each of these widths.
local WIDTHS, DASHES = { 1.4, 2.8 }, 6

---@param rank integer
---@return integer
local function symbol(rank)
  return SYMBOLS[(rank - 1) % #SYMBOLS + 1]
end

-- The names that the traces have, each once, and each trace's rank among those.
---@param traces layerlab.Trace[]
---@param name_of fun(trace: layerlab.Trace): string
---@return string[] names
---@return integer[] ranks
local function ranked(traces, name_of)
  local names, ranks, known = {}, {}, {}
  for index, trace in ipairs(traces) do
    local name = name_of(trace)
    names[#names + 1] = not known[name] and name or nil
    known[name] = known[name] or #names
    ranks[index] = known[name]
  end
  return names, ranks
end

-- Each curve has its own colour and dash, and its line in the key.
---@param family layerlab.Family
---@return layerlab.Pens
local function few(family)
  local traces, pens = family.traces, { key = {} }
  local skipped = traces[1].initial and family.groups == 1 and traces[2] and not traces[1].data and 1 or 0
  local count = #traces - skipped
  local shades = Figure.shades(count)
  pens[1] = { dash = 1, width = INITIAL_WIDTH, title = traces[1].name, symbol = symbol(1) }
  for rank = 1, count do
    local trace, dash, width = traces[skipped + rank], Figure.stroke(rank, count)
    pens[skipped + rank] = { shade = shades[rank], dash = family.rough_name and 1 or dash, title = trace.name,
      width = trace.data and not family.compared and MEASURED_WIDTH or width, symbol = symbol(rank) }
  end
  return pens
end

-- The colour shows the facet that has the most values, and the dash the others.
---@param family layerlab.Family
---@return layerlab.Pens
local function many(family)
  local traces, varied, coloured, values, places = family.traces, {}, nil, {}, nil
  for number in ipairs(family.facets) do
    local own, ranks = ranked(traces, function(trace) return trace.facets[number].value end)
    varied[#varied + 1] = own[2] and number
    if #own >= #values then
      coloured, values, places = number, own, ranks
    end
  end
  local styles, ranks = ranked(traces, function(trace)
    local words = {}
    for _, number in ipairs(varied) do
      words[#words + 1] = number ~= coloured and trace.facets[number].words or nil
    end
    return table.concat(words, ", ")
  end)
  if #styles > DASHES * #WIDTHS then
    warnings.print(("the plot has %d kinds of curve in each colour, and only %d can be told apart; draw fewer species, "
      .. "values, places or times"):format(#styles, DASHES * #WIDTHS))
  end
  local function pen(rank, shade, title)
    return { shade = shade, dash = (rank - 1) % DASHES + 1, width = WIDTHS[(rank - 1) // DASHES % #WIDTHS + 1],
      symbol = symbol(rank), title = title }
  end
  local shades, pens = Figure.steps(#values), { bar = { name = family.facets[coloured], values = values }, key = {} }
  for index in ipairs(traces) do
    pens[index] = pen(ranks[index], shades[places[index]], "")
  end
  for rank = 1, styles[2] and math.min(#styles, DASHES * #WIDTHS) or 0 do
    pens.key[rank] = pen(rank, nil, styles[rank])
  end
  return pens
end

---@param family layerlab.Family
---@return layerlab.Pens
return function(family)
  return (#family.traces <= (family.groups > 1 and MOST_IN_KEY or MOST_ALIKE) and few or many)(family)
end
