-- The words above a plot, and numbers as labels show them.
local digits = require "layerlab.output.digits"
local numbers = require "layerlab.input.numbers"
local results = require "layerlab.base.results"
local solutions = require "layerlab.solve.solution"
local summary = require "layerlab.output.report.summary"
local text = require "layerlab.input.text"

local heading = {}

local COLUMNS, MOST_LINES = 80, 6

local RAISED = { ["-"] = "⁻", ["0"] = "⁰", ["1"] = "¹", ["2"] = "²", ["3"] = "³", ["4"] = "⁴", ["5"] = "⁵", ["6"] = "⁶",
  ["7"] = "⁷", ["8"] = "⁸", ["9"] = "⁹" }

-- A user's words as one line that every format can hold. XML has no U+FFFE or U+FFFF, and gnuplot copies &# and ]> into
-- an SVG unescaped, so an invisible character splits those.
---@param words string
---@return string
function heading.plain(words)
  return (text.cut(text.line(words), COLUMNS):gsub("\239\191[\190\191]", " ")
    :gsub("&#", "&\u{2060}#"):gsub("]>", "]\u{2060}>"))
end

-- A number in gnuplot's markup.
---@param value number
---@param count integer? of digits
---@return string
function heading.number(value, count)
  local plain = numbers.format(("%%.%dg"):format(count or 6), value)
  return (plain:gsub("e%+?(%-?)0*(%d+)", "×10^{%1%2}"):gsub("^1×", ""):gsub("%-", "−"))
end

---@param base integer
---@param exponent integer
---@return string
function heading.power(base, exponent)
  return ("%d^{%s}"):format(base, heading.number(exponent))
end

---@param eps number
---@return string
function heading.eps(eps)
  local k = numbers.power_of_two(eps)
  return "ε = " .. (k and k < 0 and heading.power(2, k) or heading.number(eps))
end

-- Markup for a number as plain text, to stand beside a user's words.
---@param markup string
---@return string
local function unmarked(markup)
  return (markup:gsub("%^{(.-)}", function(exponent) return (exponent:gsub("−", "-"):gsub(".", RAISED)) end))
end

-- A parameter's value as plain text.
---@param value number|string|boolean
---@return string
function heading.value(value)
  return type(value) == "number" and unmarked(heading.number(value)) or heading.plain(tostring(value))
end

-- A value and its error, which end at the same digit: "0.702 ± 0.083", or "(1.25 ± 0.31)×10⁻⁹".
---@param value number
---@param error number
---@return string
function heading.uncertain(value, error)
  local place = digits.place(value, error, 2)
  if not place then
    return heading.value(value) .. (error > 0 and " ± ∞" or " ± 0")
  end
  local exponent = digits.exponent(math.max(math.abs(value), error), place)
  local pair = ("%s ± %s"):format(digits.mantissa(value, place, exponent), digits.mantissa(error, place, exponent))
    :gsub("%-", "−")
  return exponent == 0 and pair or ("(%s)×%s"):format(pair, unmarked(heading.power(10, exponent)))
end

-- "t = 3", or for the label "depth (cm)", "depth = 3 cm".
---@param label string
---@param value number
---@return string
function heading.quantity(label, value)
  local name, unit = label:match("^(.-%S) *[([]([^][()]+)[])]$")
  return ("%s = %s%s"):format(name or label, unmarked(heading.number(value)),
    unit and unit ~= "-" and " " .. unit or "")
end

-- A parameter with its value, as plain text.
---@param name string
---@param value number|string|boolean
---@return string
function heading.setting(name, value)
  return name == "eps" and type(value) == "number" and unmarked(heading.eps(value))
    or heading.plain(("%s = %s"):format(name, heading.value(value)))
end

-- The name of a result, with its parameters.
---@param result layerlab.Result
---@return string
local function default_title(result)
  local kind, parts = results.kind_of(result), {}
  for index, name in ipairs(kind == "fit" and result.varied or {}) do
    local found = result.parameters[name]
    parts[index] = ("%s = %s"):format(name, heading.uncertain(found.value, found.standard_error)):gsub(" ", "\u{A0}")
  end
  local settings = kind == "compare" and summary.without(result.solutions[1].settings, { [result.parameter] = true })
    or result.settings
  local params = parts[1] and table.concat(parts, ", ") or summary.settings { params = settings.params }
  return (params == "" and "%s" or "%s (%s)"):format(result.name, params)
end

-- The title as lines of plain text that fit the width.
---@param result layerlab.Result
---@param title string?
---@param width number as a fraction of the usual
---@return string[]
function heading.title(result, title, width)
  local lines, columns = {}, math.floor(COLUMNS * math.min(1, width))
  for given in (title or default_title(result)):gmatch("[^\n]+") do
    local rest = text.line(given)
    while rest ~= "" and #lines < MOST_LINES do
      local line = text.cut(rest, columns)
      line = line ~= rest and line:match("^.* ") or line
      lines[#lines + 1], rest = heading.plain(line):gsub("\u{A0}", " "), rest:sub(#line + 1)
    end
  end
  return lines
end

---@param settings layerlab.Settings
---@param with_eps boolean
---@return string
local function describe(settings, with_eps)
  local scheme = (settings.steady and "steady, " or "") .. tostring(settings.scheme):gsub("%A", "") .. " scheme"
    .. (settings.stencil and (", %s stencil"):format((settings.stencil:gsub("%A", ""))) or "")
    .. (settings.theta and ", θ = " .. heading.number(settings.theta) or "")
  if type(settings.eps) == "table" then
    return scheme
  end
  local size = settings.N and (settings.steady and "N = %d" or "N = %d, M = %d"):format(settings.N, settings.M)
  return ("%s%s, %s"):format(with_eps and heading.eps(settings.eps) .. ", " or "", scheme,
    size or "tol = " .. heading.number(settings.tol))
end

-- How the result was computed, in gnuplot's markup. Of a comparison it says only what holds for every solution.
---@param result layerlab.Result
---@return string
function heading.settings(result)
  local kind = results.kind_of(result)
  if kind == "fit" then
    return ("%srms = %s, R^2 = %s, n = %d%s"):format(result.converged and "" or "not converged, ",
      heading.number(result.rms, 3), heading.number(result.r_squared, 5), #result.points,
      result.autocorrelated and ", residuals correlated" or "")
  end
  local first = kind == "compare" and result.solutions[1] or result
  local model = solutions.model_of(first)
  for _, with_eps in ipairs { model ~= nil and model.has_eps, false } do
    local line = describe(first.settings, with_eps)
    for _, solution in ipairs(kind == "compare" and result.solutions or {}) do
      line = describe(solution.settings, with_eps) == line and line
    end
    if line then
      return line
    end
  end
  return ""
end

-- What is wrong with a result, as plain text. A plot goes on without the run's warnings, so it must say this itself.
---@param result layerlab.Result
---@return string?
function heading.caution(result)
  local kind, worst, count, missed = results.kind_of(result), nil, 0, false
  if kind == "study" then
    return result.stall and "the study does not converge on these meshes"
  end
  local runs = kind == "solve" and { result } or result.solutions
  for _, solution in ipairs(runs) do
    local rough = solution.rough
    count = count + (rough and 1 or 0)
    missed = solution.error_estimate == math.huge and "the tolerance was not met, and there is no error estimate"
      or missed or solution.tolerance_met == false and "the tolerance was not met"
    worst = rough and rough.error >= (worst or rough).error and rough or worst
  end
  if not worst then
    return missed or nil
  end
  local share = worst.range > 0 and (", %s%% of the range"):format(heading.number(100 * worst.error / worst.range,
    worst.error < worst.range and 2 or 4)) or ""
  return unmarked(("%s too coarse: off by up to %s%s"):format(runs[2] and ("%d of %d runs"):format(count, #runs)
    or "mesh", heading.number(worst.error, 2), share))
end

return heading
