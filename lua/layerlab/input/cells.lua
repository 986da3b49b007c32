-- Cuts a table's text into lines and cells, and tells what a cell holds.
local dates = require "layerlab.input.dates"
local fail = require "layerlab.base.fail"
local numbers = require "layerlab.input.numbers"

---@class layerlab.Line
---@field number integer
---@field text string with the line ends that its quoted cells hold
---@field comment boolean
---@field skipped boolean? it stands between the header and the first row

local cells = {}

local GAPS = {}
for mark in ("#n/a #nv #n/d n/a na nan -nan inf -inf null none nd n.d. n.a. bdl"):gmatch("%S+") do
  GAPS[mark] = true
end

local SPACE = (" "):byte()

-- Spaces that do not break, and characters without a width.
local INVISIBLE = { ["\u{A0}"] = " ", ["\u{202F}"] = " ", ["\u{200B}"] = "", ["\u{FEFF}"] = "" }

---@param cell string
---@return string
local function trimmed(cell)
  if cell:byte(1) ~= SPACE and cell:byte(-1) ~= SPACE then
    return cell
  end
  return (cell:match("[^ ].*") or ""):match(".*[^ ]") or ""
end

-- Double quotes are as in RFC 4180. Single quotes count only around a whole cell, since an apostrophe is no quote.
---@param line string
---@param separator string
---@param opening string the pattern of a quote that opens a cell
---@return string[]
local function split_quoted(line, separator, opening)
  local list, at = {}, 1
  local stop = separator == " " and "[ \t]" or "%" .. separator
  while at <= #line + 1 do
    at = line:find(separator == " " and "[^ \t]" or "[^ ]", at) or #line + 1
    local quote = line:match(opening, at)
    local closing = quote and line:find(quote, at + 1, true)
    while closing and line:sub(closing + 1, closing + 1) == quote do
      closing = line:find(quote, closing + 2, true)
    end
    local after = line:find(stop, closing or at) or #line + 1
    if quote == "'" and closing and line:sub(closing + 1, after - 1):find("[^ ]") then
      closing, after = nil, line:find(stop, at) or #line + 1
    end
    local cell = closing and line:sub(at + 1, closing - 1):gsub(quote .. quote, quote):gsub("\n", " ")
      .. line:sub(closing + 1, after - 1) or line:sub(at, after - 1):gsub("^'(.*)' *$", "%1")
    list[#list + 1], at = trimmed(cell), after + 1
  end
  return list
end

-- The same for a line without quotes, in a fraction of the time.
---@param line string
---@param separator string
---@return string[]
local function split_plain(line, separator)
  local list, count, at = {}, 0, 1
  local padded = line:find(" ", 1, true)
  while at <= #line + 1 do
    local first, last
    if separator == " " then
      first, last = line:find("[^ \t]*", line:find("[^ \t]", at) or #line + 1)
    else
      first, last = at, (line:find(separator, at, true) or #line + 1) - 1
    end
    count, at = count + 1, last + 2
    list[count] = padded and trimmed(line:sub(first, last)) or line:sub(first, last)
  end
  return list
end

-- Single quotes hold a separator only if the line would otherwise lack the table's count of cells. While that is not
-- known, they do so only in a line that begins with one.
---@param line string
---@param separator string
---@param count integer? that count
---@return string[] cells without those that are empty at the end
---@return integer count with those
function cells.split(line, separator, count)
  local single = line:find("'", 1, true)
  local list = (single or line:find('"', 1, true)) and split_quoted(line, separator, '^"')
    or split_plain(line, separator)
  if single and (separator == " " or count and #list ~= count or not count and single == 1) then
    list = split_quoted(line, separator, "^[\"']")
  end
  count = #list
  while list[#list] == "" do
    list[#list] = nil
  end
  return list, count
end

-- The cells of a row. Spaces also cut a date apart, so its parts are joined until the row has the width.
---@param line string
---@param separator string
---@param width integer
---@param count integer? as for `split`
---@return string[]
function cells.row(line, separator, width, count)
  local row = cells.split(line, separator, count)
  return separator == " " and dates.gather(row, width) or row
end

-- Those of the separators that stand in the line outside its quotes. A tab is a kind of space too. A line without any
-- is one cell by each.
---@param line string
---@param separators string
---@return fun(): string?
function cells.separators(line, separators)
  local bare = line:gsub('"[^"]*"', ""):gsub("\t", "\t ")
  local found = separators:gsub(".", function(separator) return not bare:find(separator, 1, true) and "" end)
  return (bare:find("[\t;|, ]") and found or separators):gmatch(".")
end

-- Whether the cell is a spreadsheet's error, or a program's mark for no value.
---@param cell string
---@return boolean
local function is_mark(cell)
  return GAPS[cell:lower()] or cell:find("^#%u[%u%d/]*[!?]$") ~= nil
end

-- Whether the cell has no value: it is empty, is such a mark, or gives only a limit, as <0.01 does.
---@param cell string
---@return boolean
function cells.is_gap(cell)
  return is_mark(cell) or cell:find("^%-*$") ~= nil or cell:find("^[<>]=? ?[%w.,+-]+$") ~= nil
end

-- Such a line is no comment or title.
---@param line string
---@return boolean
function cells.opens_with_gap(line)
  return is_mark(line:match("^%s*([^%s,;|]*)")) or line:find("^%s*#+[,;\t][-+.]*%d") ~= nil
end

---@param line string
---@return boolean
function cells.opens_with_number(line)
  return line:find("^[%s\"']*[-+.]*%d") ~= nil
end

---@param line string
---@return boolean
local function has_odd_quotes(line)
  return line:find('"', 1, true) ~= nil and select(2, line:gsub('"', "")) % 2 == 1
end

-- Gives the lines that are not empty, one at a time, so that a long table is never held twice.
---@param content string
---@param name string for messages
---@return fun(): layerlab.Line?
function cells.lines(content, name)
  for character, replacement in pairs(INVISIBLE) do
    content = content:find(character, 1, true) and content:gsub(character, replacement) or content
  end
  local at, number = 1, 0
  local function next_text()
    local first = at
    at, number = (content:find("\n", at, true) or #content + 1) + 1, number + 1
    return first <= #content and content:sub(first, at - 2) or nil
  end
  -- A quoted cell may run over several lines. A quote that closes it in the middle of a cell was never meant to.
  local function with_rest(text)
    local open = has_odd_quotes(text) and ("," .. text:gsub('""', "")):find('[,;\t] *"[^"]*$')
    if not open then
      return text
    end
    local parts, first = { text }, number
    while open do
      local more = next_text()
      if not more or more:gsub('""', ""):find('^[^"]*" *[^ ,;\t]') then
        fail("%s:%d: a quote is opened and never closed; close it, or double a quote that is part of a cell and put "
          .. "that cell in quotes", name, first)
      end
      parts[#parts + 1], open = more, not has_odd_quotes(more)
    end
    return table.concat(parts, "\n")
  end
  return function()
    for text in next_text do
      local first = number
      local remark = text:match("^%s*[#%%](.*)") or text:find("^```") and ""
      -- Between tabs, a # after an empty cell begins no comment.
      remark = remark and not (cells.opens_with_gap(text) or text:find("^ *\t%s*[#%%].*\t")) and remark
      -- A # that is a whole cell begins a header.
      local whole = remark and not remark:find("^[,;\t]") and remark or with_rest(remark or text)
      if remark or whole:find("[^%s,;|\"]") then
        return { number = first, text = whole, comment = remark and true or false }
      end
    end
  end
end

---@param cell string
---@return number?
function cells.number(cell)
  return numbers.read(cell:find(",", 1, true) and cell:gsub(",", ".", 1) or cell)
end

---@param cell string?
---@return boolean
function cells.is_value(cell)
  return cell ~= nil and (cells.number(cell) or dates.parse(cell)) ~= nil
end

-- Whether a line is made of words or units: every cell is in brackets or is a dash, or else no cell is a value or looks
-- like a slip for one. The widths of an RDB file, such as 20d, count as units.
---@param line string
---@param separator string
---@return boolean
function cells.is_prose(line, separator)
  if not line:gsub("%[[^][]*%]", ""):gsub("%([^%d()][^()]*%)", ""):find("[^-%s,;|\"]") then
    return true
  end
  for _, cell in ipairs((cells.split(line, separator))) do
    local is_unit = cell:find("^1/%a") or cell:find("^10%^?%-?%d* ?%a") or cell:find("^%-*$") or cell:find("^%d+[sdn]$")
    if not is_unit and (cell:find("^[-+.]*%d") or cell:find("%d[.,:]%d") or cell:find("^%a?[.,]%d")
        or cells.is_gap(cell) or cells.is_value(cell)) then
      return false
    end
  end
  return true
end

return cells
