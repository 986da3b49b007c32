-- A study in each format.
local csv = require "layerlab.output.report.csv"
local latex = require "layerlab.output.report.latex"
local markup = require "layerlab.output.report.markup"
local numbers = require "layerlab.input.numbers"
local studies = require "layerlab.study"
local summary = require "layerlab.output.report.summary"
local text = require "layerlab.input.text"

local formats = {}

local NORMS = { l2 = "l2", energy = "energy-norm" }

local MEASURES = {
  ["two-mesh"] = "two-mesh %s differences",
  bisected = "%s differences from the bisected mesh",
  exact = "largest %s errors in u against the exact solution",
  adaptive = "largest %s errors in u against the adaptive solution",
}

---@param study layerlab.Study
---@return string
local function caption(study)
  local settings = study.settings
  local listed = summary.settings(settings)
  local measure = MEASURES[settings.against]
    :format(NORMS[settings.norm] or settings.nodal and "nodal" or settings.against == "two-mesh" and "global" or "")
    :gsub("  ", " ")
  local over = study.rows and (study.eps[2]
    and ("; each is the largest over %d values of eps, from %s to %s"):format(#study.eps, numbers.label(study.eps[1]),
      numbers.label(study.eps[#study.eps])) or "; eps = " .. numbers.label(study.eps[1]))
  return ("%s%s: %s D and orders P of the %s scheme%s%s%s"):format(study.name,
    listed ~= "" and " (" .. listed .. ")" or "", measure, settings.scheme,
    settings.extrapolate and (", extrapolated with order %g"):format(settings.extrapolate) or "", over or "",
    settings.log_orders and "; the orders are in ln(N)/N" or "")
end

---@class layerlab.Style
---@field corner string
---@field text fun(words: string): string for what the user wrote
---@field heading fun(words: string): string
---@field label fun(eps: number, powers: boolean): string
---@field bold fun(cell: string): string
---@field order fun(digits: string): string
---@field uniform string[] the labels of the rows of the maximum over eps
---@field constants string[] and of the rows of the constants

-- The heading, then a row of D and a row of P for each eps or value, and for the maximum over them.
---@param study layerlab.Study
---@param style layerlab.Style
---@return string[][]
local function cells(study, style)
  local labels = study.rows and study.rows.values or study.eps
  local rows, powers = { { study.rows and style.text(study.rows.name) or style.corner } }, true
  for column, N in ipairs(study.N) do
    local M = study.M[column]
    rows[1][column + 1] = style.heading(study.settings.steady and ("N=%d"):format(N)
      or N == M and ("N=M=%d"):format(N) or ("N=%d, M=%d"):format(N, M))
  end
  for _, value in ipairs(labels) do
    powers = powers and type(value) == "number" and value > 0 and numbers.power_of_two(value) ~= nil
  end
  local function add(names, D, P, marked)
    local differences, orders = { names[1] }, { names[2] }
    for column, value in ipairs(D) do
      local cell, order = numbers.format("%.3E", value), P[column]
      differences[column + 1] = marked and value == study.uniform.D[column] and style.bold(cell) or cell
      orders[column + 1] = not order and "" or order ~= order and "--" or style.order(numbers.format("%.3f", order))
    end
    table.move({ differences, orders }, 1, 2, #rows + 1, rows)
  end
  for row in ipairs(study.D) do
    local value = labels[row]
    add({ type(value) == "number" and style.label(value, powers) or style.text(tostring(value)), "" },
      study.D[row], study.P[row], true)
  end
  add(style.uniform, study.uniform.D, study.uniform.P, false)
  if study.uniform.C then
    local function shown(format, value) return value == value and numbers.format(format, value) or "--" end
    local constants, summed_up = { style.constants[1] }, { style.constants[2] }
    for column, C in ipairs(study.uniform.C) do
      constants[column + 1] = shown("%.3E", C)
      summed_up[column + 1] = column == 1 and style.order(shown("%.3f", study.uniform.order))
        or column == 2 and shown("%.3E", study.uniform.constant) or ""
    end
    table.move({ constants, summed_up }, 1, 2, #rows + 1, rows)
  end
  return rows
end

---@param bold fun(cell: string): string
---@param escape fun(words: string): string
---@return layerlab.Style
local function plain_style(bold, escape)
  return {
    corner = "eps", heading = tostring, order = tostring, bold = bold, uniform = { "uniform D", "uniform P" },
    constants = { "C", escape("p*, C*") }, text = escape,
    label = function(eps, powers) return powers and "2^" .. numbers.power_of_two(eps) or numbers.exact(eps) end,
  }
end

---@param study layerlab.Study
---@return string
function formats.text(study)
  return text.line(caption(study)) .. "\n\n" .. text.columns(cells(study, plain_style(tostring, text.line)), 1)
    .. (study.stall and "\nwarning: " .. study.stall.warning .. "\n" or "")
end

---@param study layerlab.Study
---@return string
function formats.markdown(study)
  local rows = cells(study, plain_style(function(cell) return "**" .. cell .. "**" end, markup.markdown))
  return markup.markdown(caption(study)) .. "\n\n" .. markup.markdown_table(rows)
end

local LATEX = {
  corner = "$\\varepsilon$",
  text = markup.latex,
  uniform = { "$D^{N,M}$", "$P^{N,M}$" },
  constants = { "$C^N$", "$p^*,C^*$" },
  heading = function(words)
    return words:find(",") and "\\shortstack{$" .. words:gsub(", ", "$\\\\$") .. "$}"
      or "$" .. words:gsub("=", "{=}") .. "$"
  end,
  order = function(digits) return "$" .. digits .. "$" end,
  bold = function(cell) return "\\textbf{" .. cell .. "}" end,
  label = function(eps, powers)
    local decade = numbers.format("%.0e", eps)
    local is_decade = decade:find("^1") and eps < 1 and tonumber(decade) == eps
    local digits = latex.number(is_decade and decade or numbers.exact(eps)):gsub("^1\\times", "")
    return "$" .. (powers and ("2^{%d}"):format(numbers.power_of_two(eps)) or digits) .. "$"
  end,
}

---@param study layerlab.Study
---@return string
function formats.latex(study)
  local title = markup.latex(caption(study)):gsub(" D and orders P of", " $D$ and orders $P$ of")
  return latex.document(latex.tables(title, cells(study, LATEX), 2 * #study.D + 2))
end

---@param study layerlab.Study
---@return string
function formats.csv(study)
  local constants = study.uniform.C
  local rows = { csv.row(table.unpack { study.rows and study.rows.name or "eps", "N", "M", "D", "P",
    constants and "C" }) }
  local function add(eps, D, P)
    for column, N in ipairs(study.N) do
      local row = { eps, N, study.M[column], D[column], P[column] or "" }
      row[6] = constants and (eps == "uniform" and constants[column] or "")
      rows[#rows + 1] = csv.row(table.unpack(row))
    end
  end
  for row, value in ipairs(study.rows and study.rows.values or study.eps) do
    add(type(value) == "boolean" and tostring(value) or value, study.D[row], study.P[row])
  end
  add("uniform", study.uniform.D, study.uniform.P)
  return table.concat(rows)
end

---@param study layerlab.Study
---@return string
function formats.json(study)
  return require("layerlab.output.record").encode("study", study, studies.sources[study](), {
    eps = study.eps, rows = study.rows, N = study.N, M = study.M, D = study.D, P = study.P, uniform = study.uniform,
    warnings = study.warnings, stall = study.stall,
  })
end

return formats
