-- Cuts a table's text into lines and cells, and tells what a cell holds.
local fail = require "layerlab.base.fail"
local numbers = require "layerlab.input.numbers"

---@alias layerlab.Line { number: integer, text: string, comment: boolean }

local cells = {}

local GAPS = {}
for mark in ("#n/a #nv #n/d n/a na nan -nan inf -inf null none nd n.d. n.a. bdl"):gmatch("%S+") do
  GAPS[mark] = true
end

-- A cell that runs over several lines is cut to about this many bytes.
local LONGEST_QUOTED = 10000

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

---@param line string
---@param separator string
---@return string[]
local function split_quoted(line, separator)
  local list, at = {}, 1
  local stop = separator == " " and "[ \t]" or "%" .. separator
  while at <= #line do
    at = line:find(separator == " " and "[^ \t]" or "[^ ]", at) or #line + 1
    local quote, closing = line:match("^[\"']", at), nil
    if quote then
      closing = line:find(quote, at + 1, true)
      while closing and line:sub(closing + 1, closing + 1) == quote do
        closing = line:find(quote, closing + 2, true)
      end
    end
    local after = line:find(stop, closing or at) or #line + 1
    local cell = closing and line:sub(at + 1, closing - 1) .. line:sub(closing + 1, after - 1)
      or line:sub(at, after - 1)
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
  while at <= #line do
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

---@param line string
---@param separator string
---@return string[] cells without those that are empty at the end
function cells.split(line, separator)
  local quoted = line:find('"', 1, true) or line:find("'", 1, true)
  local list = (quoted and split_quoted or split_plain)(line, separator)
  while list[#list] == "" do
    list[#list] = nil
  end
  return list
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
  return function()
    for text in next_text do
      if text:find("[^%s,;|\"]") then
        local remark = text:match("^%s*[#%%](.*)") or text:find("^```") and ""
        remark = remark and not cells.opens_with_gap(text) and remark or nil
        local line = { number = number, text = remark or text, comment = remark ~= nil }
        -- A quoted cell may run over several lines.
        local open = not remark and has_odd_quotes(text) and ("," .. text:gsub('""', "")):find('[,;\t]"[^"]*$')
        while open do
          local more = next_text() or fail("%s:%d: a quote is opened and never closed", name, line.number)
          line.text, open = line.text:sub(1, LONGEST_QUOTED) .. " " .. more, not has_odd_quotes(more)
        end
        return line
      end
    end
  end
end

---@param cell string
---@return number?
function cells.number(cell)
  return numbers.read(cell:find(",", 1, true) and cell:gsub(",", ".", 1) or cell)
end

return cells
