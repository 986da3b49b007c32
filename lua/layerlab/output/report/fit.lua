-- A fit in each format.
local csv = require "layerlab.output.report.csv"
local digits = require "layerlab.output.digits"
local experiments = require "layerlab.fit.experiments"
local fitted = require "layerlab.output.report.fitted"
local json = require "layerlab.output.json"
local labels = require "layerlab.problem.labels"
local latex = require "layerlab.output.report.latex"
local loader = require "layerlab.problem.file.loader"
local markup = require "layerlab.output.report.markup"
local merged = require "layerlab.base.merged"
local numbers = require "layerlab.input.numbers"
local solutions = require "layerlab.solve.solution"
local summary = require "layerlab.output.report.summary"
local text = require "layerlab.input.text"

local formats = {}

local COLUMNS = { "value", "standard_error", "low", "high" }

---@class layerlab.FitStyle
---@field text fun(words: string): string
---@field number fun(written: string): string

---@param style layerlab.FitStyle
---@param format string
---@param value number
---@return string
local function cell(style, format, value)
  return numbers.is_finite(value) and style.number(numbers.format(format, value)) or "--"
end

-- A number that ends where its error has two digits. One without an error has six.
---@param style layerlab.FitStyle
---@param value number
---@param error number
---@return string
local function matched(style, value, error)
  return digits.place(value, error, 2) and style.number(digits.rounded(value, error, 2)) or cell(style, "%.6g", value)
end

---@param fit layerlab.Fit
---@param style layerlab.FitStyle
---@return string[][] parameters
---@return string[][]? correlations
local function parameters_of(fit, style)
  local parameters = { { "parameter", "value", "standard error", style.text("95% low"), style.text("95% high") } }
  local correlations = { { "correlation" } }
  for index, name in ipairs(fit.varied) do
    local found, shown = fit.parameters[name], style.text(name)
    parameters[index + 1], correlations[1][index + 1], correlations[index + 1] = { shown }, shown, { shown }
    for column, key in ipairs(COLUMNS) do
      parameters[index + 1][column + 1] = matched(style, found[key], found.standard_error)
    end
    for column, other in ipairs(fit.varied) do
      correlations[index + 1][column + 1] = cell(style, "%.3f", fit.correlation[name][other])
    end
  end
  return parameters, fit.varied[2] and correlations
end

---@param fit layerlab.Fit
---@param style layerlab.FitStyle
---@return string[][]
local function experiments_of(fit, style)
  local rows = { { "experiment", "measurements", "rms" } }
  for index, experiment in ipairs(fit.experiments) do
    rows[index + 1] = { style.text(experiments.describe(experiment.params)), cell(style, "%d", experiment.count),
      cell(style, "%.3g", experiment.rms) }
  end
  return rows
end

-- A prediction ends where half of its interval has two digits, or where the solver's error begins.
---@param fit layerlab.Fit
---@param style layerlab.FitStyle
---@return string[][]
local function predictions_of(fit, style)
  local header, rows, first = fitted.predictions(fit)
  for index, row in ipairs(rows) do
    for column = 1, first - 1 do
      row[column] = type(row[column]) == "number" and cell(style, "%.10g", row[column])
        or style.text(tostring(row[column]))
    end
    for column = first, #header, 3 do
      local solver = fit.predictions[index][column == first and "error_estimate" or header[column] .. "_error_estimate"]
      local half = row[column + 2] - row[column]
      local error = math.max(half < math.huge and half or 0, 10 * solver)
      for place = column, column + 2 do
        row[place] = matched(style, row[place], error)
      end
    end
  end
  for column, name in ipairs(header) do
    header[column] = style.text(column >= first and ({ "95% low", "95% high" })[(column - first) % 3] or name)
  end
  return table.move(rows, 1, #rows, 2, { header })
end

---@param fit layerlab.Fit
---@param style layerlab.FitStyle
---@return string[][][]
local function tables_of(fit, style)
  local tables = { parameters_of(fit, style) }
  tables[#tables + 1] = fit.experiments and experiments_of(fit, style)
  tables[#tables + 1] = fit.predictions and fit.predictions[1] and predictions_of(fit, style)
  return tables
end

---@param fit layerlab.Fit
---@return string
local function describe_data(fit)
  return ("%d%s measurements%s"):format(#fit.points, fit.points[1].weight and " weighted" or "",
    fit.solutions[2] and (" from %d experiments"):format(#fit.solutions) or "")
end

---@param fit layerlab.Fit
---@param style layerlab.FitStyle
---@param r_squared string its name
---@return string
local function caption(fit, style, r_squared)
  return ("%s: a least-squares fit to %s%s; rms = %s, %s = %s, AIC = %s."):format(style.text(fit.name),
    describe_data(fit), fit.converged and "" or ", which did NOT converge", cell(style, "%.4g", fit.rms), r_squared,
    cell(style, "%.6f", fit.r_squared), cell(style, "%.2f", fit.aic))
end

local PLAIN = { text = text.line, number = tostring }

---@param fit layerlab.Fit
---@param file string? that holds all the predictions, which may then be abridged
---@return string
function formats.text(fit, file)
  local all, shown = fit.predictions or {}, summary.thinned(fit.predictions or {}, file and summary.ABRIDGED)
  local settings = summary.without(fit.settings, fit.parameters)
  -- It mostly follows a parameter, and then has no round value.
  settings.eps = fit.request.eps and not fit.by and settings.eps or nil
  local rows = {
    { "problem", text.line(fit.name) },
    { "data", describe_data(fit) },
    { "settings", summary.settings(settings) },
    { "fit", ("%s after %d solves"):format(fit.converged and "converged" or "did NOT converge", fit.solves) },
    { "rms", cell(PLAIN, "%.4g", fit.rms) },
    { "R^2", cell(PLAIN, "%.6f", fit.r_squared) },
    { "AIC", cell(PLAIN, "%.2f", fit.aic) },
  }
  summary.add_tables(rows, fit.tables)
  for _, warning in ipairs(fit.warnings) do
    rows[#rows + 1] = { "warning", text.line(warning) }
  end
  local parts = { text.columns(rows, 2) }
  for index, cells in ipairs(tables_of(merged(fit, { predictions = shown }), PLAIN)) do
    parts[index + 1] = text.columns(cells, 1)
  end
  return table.concat(parts, "\n") .. summary.omitted(#shown, #all, file)
end

---@param fit layerlab.Fit
---@return string
function formats.markdown(fit)
  local style = { text = markup.markdown, number = tostring }
  local parts = { caption(fit, style, "R²") .. "\n" }
  for _, rows in ipairs(tables_of(fit, style)) do
    parts[#parts + 1] = markup.markdown_table(rows)
  end
  for _, warning in ipairs(fit.warnings) do
    parts[#parts + 1] = "Warning: " .. markup.markdown(warning) .. ".\n"
  end
  return table.concat(parts, "\n")
end

local LATEX = {
  -- The empty group keeps a row that begins with * from being taken as part of the line break before it.
  text = function(words) return (markup.latex(words):gsub("^%*", "{}*")) end,
  number = function(written) return "$" .. latex.number(written) .. "$" end,
}

---@param fit layerlab.Fit
---@return string
function formats.latex(fit)
  local parts = { "\\begin{table}[htbp]\n\\centering\n\\caption{", caption(fit, LATEX, "$R^2$"), "}\n\\small\n" }
  for _, rows in ipairs(tables_of(fit, LATEX)) do
    parts[#parts + 1] = ("\\medskip\n\\begin{tabular}{l%s}\n%s"):format(("r"):rep(#rows[1] - 1), latex.RULE)
    for index, row in ipairs(rows) do
      parts[#parts + 1] = table.concat(row, " & ") .. " \\\\\n" .. (index == 1 and latex.RULE or "")
    end
    parts[#parts + 1] = "\\hline\n\\end{tabular}\n\n"
  end
  for _, warning in ipairs(fit.warnings) do
    parts[#parts + 1] = "\\smallskip Warning: " .. markup.latex(warning) .. ".\n\n"
  end
  return latex.document(table.concat(parts) .. "\\end{table}\n")
end

-- A row for each parameter. The measures of the whole fit stand in every row, so that the file is one table.
---@param fit layerlab.Fit
---@return string
function formats.csv(fit)
  local header, rows = { "name", table.unpack(COLUMNS) }, {}
  for index, name in ipairs(fit.varied) do
    local row = { name }
    for _, key in ipairs(COLUMNS) do
      row[#row + 1] = numbers.is_finite(fit.parameters[name][key]) and fit.parameters[name][key] or ""
    end
    for _, other in ipairs(fit.varied) do
      row[#row + 1] = fit.correlation[name][other]
    end
    header[#header + 1] = "correlation_" .. name
    table.move({ fit.rms, fit.r_squared, tostring(fit.converged) }, 1, 3, #row + 1, row)
    rows[index] = csv.row(table.unpack(row))
  end
  return csv.row(table.unpack(table.move({ "rms", "r_squared", "converged" }, 1, 3, #header + 1, header)))
    .. table.concat(rows)
end

for _, name in ipairs { "residuals", "predictions" } do
  formats[name] = function(fit)
    local header, rows = fitted[name](fit)
    for index, row in ipairs(rows) do
      for column, value in ipairs(row) do
        row[column] = type(value) == "boolean" and tostring(value) or math.type(value) and value - value ~= 0 and ""
          or value
      end
      rows[index] = csv.row(table.unpack(row))
    end
    return csv.row(table.unpack(header)) .. table.concat(rows)
  end
end

---@param fit layerlab.Fit
---@return string
function formats.json(fit)
  local problem, request = solutions.model_of(fit.solution).problem, json.object(fit.request)
  request.params = json.object(request.params)
  return require("layerlab.output.record").encode("fit", fit, loader.source_of(problem), {
    varied = fit.varied, parameters = fit.parameters, correlation = fit.correlation, rms = fit.rms,
    r_squared = fit.r_squared, converged = fit.converged, points = fit.points, solves = fit.solves,
    tables = fit.tables, aic = fit.aic, autocorrelation = fit.autocorrelation, autocorrelated = fit.autocorrelated,
    by = fit.by, experiments = fit.experiments, predictions = fit.predictions,
    warnings = fit.warnings, request = request, labels = problem.labels and json.object(labels.of(problem)),
  })
end

return formats
