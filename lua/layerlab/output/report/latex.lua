-- LaTeX documents for A4 pages. A study's table is set in as many parts as it needs.
local latex = {}

latex.RULE = "\\hline\\noalign{\\smallskip}\n"

-- A table with more pairs of rows than this is set on more than one page.
local PAIRS_A_PAGE = 28

-- LaTeX can hold back only so many tables, so they are let out after this many.
local MOST_FLOATS = 16

-- The width of the text and the space around a cell, in points.
local TEXT_WIDTH, PADDING = 483, 12

-- Bounds in points, at the larger of the two sizes of type. A ~ stands for a sign with space on both sides.
local WIDTHS = { ["."] = 2.8, [","] = 2.8, ["-"] = 6.7, ["="] = 6.7, ["~"] = 11.4, E = 6.5, N = 7.8, D = 7.8, P = 7.8 }
local DIGIT, BOLD_DIGIT, HYPHEN, OTHER = 4.3, 4.9, 3.3, 9.2

-- A bound on the width that a cell takes.
---@param cell string
---@return number
local function width_of(cell)
  local widest, digit = 0, cell:find("\\textbf") and BOLD_DIGIT or DIGIT
  local shown = cell:gsub("\\\\", "\n"):gsub("\\times", "~"):gsub("=%f[^=}]", "~"):gsub("\\%a+", "")
  for line in shown:gmatch("[^\n]+") do
    local width = 0
    for character in line:gmatch("[^${}^]") do
      local is_hyphen = character == "-" and not line:find("%$")
      width = width + (character:find("%d") and digit or is_hyphen and HYPHEN or WIDTHS[character] or OTHER)
    end
    widest = math.max(widest, width)
  end
  return widest + PADDING
end

-- How many columns go beside the labels in each part. The parts are as few as fit, and about equal.
---@param rows string[][]
---@return integer
local function columns_a_part(rows)
  local widths, columns = {}, #rows[1] - 1
  for _, row in ipairs(rows) do
    for column, cell in ipairs(row) do
      widths[column] = math.max(widths[column] or 0, width_of(cell))
    end
  end
  local function fits(count)
    local used = 0
    for column = 1, columns do
      used = ((column - 1) % count == 0 and widths[1] or used) + widths[column + 1]
      if used > TEXT_WIDTH then
        return false
      end
    end
    return true
  end
  for parts = 1, columns do
    local count = math.ceil(columns / parts)
    if fits(count) then
      return count
    end
  end
  return 1
end

-- One part: the labels and the columns from `left` to `right`, for a page of rows that begins at `top`.
---@param rows string[][]
---@param top integer
---@param left integer
---@param right integer
---@param ruled integer the row above which there is a rule
---@return string
local function tabular(rows, top, left, right, ruled)
  local function line(index, ending)
    return ("%s & %s \\\\%s"):format(rows[index][1], table.concat(rows[index], " & ", left, right), ending)
  end
  local lines = { ("\\begin{tabular}{l%s}\n"):format(("c"):rep(right - left + 1)), latex.RULE,
    line(1, "[2pt]" .. latex.RULE) }
  for index = top, math.min(#rows, top + 2 * PAIRS_A_PAGE - 1), 2 do
    lines[#lines + 1] = (index == ruled and latex.RULE or "") .. line(index, "\n") .. line(index + 1, "[2pt]\n")
  end
  return table.concat(lines) .. "\\hline\n\\end{tabular}\n"
end

-- Writes the exponent of a number such as 1e-06 as a power of ten.
---@param digits string
---@return string
function latex.number(digits)
  return (digits:gsub("e%+?(%-?)0*(%d+)", "\\times10^{%1%2}"))
end

---@param body string
---@return string
function latex.document(body)
  return "\\documentclass{article}\n\\usepackage[a4paper,margin=20mm]{geometry}\n\\pagestyle{empty}\n"
    .. "\\begin{document}\n" .. body .. "\\end{document}\n"
end

-- The table environments need no package, so they can be copied into any paper.
---@param title string in LaTeX
---@param rows string[][] in LaTeX: the heading and then pairs of rows, each with its label first
---@param ruled integer the first of the rows that sum up the others
---@return string
function latex.tables(title, rows, ruled)
  local tables, count = {}, columns_a_part(rows)
  for left = 2, #rows[1], count do
    for top = 2, #rows, 2 * PAIRS_A_PAGE do
      tables[#tables + 1] = ("\\begin{table}[htbp]\n\\centering\n\\caption{%s%s.}\n\\smallskip\\%s\n%s\\end{table}\n%s")
        :format(title, tables[1] and " (continued)" or "", #rows > 40 and "scriptsize" or "footnotesize",
          tabular(rows, top, left, math.min(#rows[1], left + count - 1), ruled),
          (#tables + 1) % MOST_FLOATS == 0 and "\\clearpage\n" or "")
    end
  end
  return table.concat(tables)
end

return latex
