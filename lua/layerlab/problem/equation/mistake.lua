-- A mistake in an equation's text, and the message that marks its place.
local text = require "layerlab.input.text"

---@class layerlab.Mistake
---@field message string
---@field at integer? the byte of the equation at which it is

local mistake = {}

-- Of a long line, this many characters are shown on each side of the place.
local CONTEXT = 50

---@param at integer?
---@param format string
---@param ... any
function mistake.raise(at, format, ...)
  error({ at = at, message = format:format(...) }, 0)
end

---@param equation string
---@param at integer
---@return string before the place, in its line
---@return string rest of that line
function mistake.line_at(equation, at)
  local start = at
  while start > 1 and equation:sub(start - 1, start - 1) ~= "\n" do
    start = start - 1
  end
  return equation:sub(start, at - 1):match("^%s*(.*)"), equation:match("^[^\n]*", at)
end

---@param equation string
---@param found layerlab.Mistake
---@return string
function mistake.describe(equation, found)
  if not found.at then
    return found.message
  end
  local before, rest = mistake.line_at(equation, found.at)
  before, rest = text.line(before), text.line(rest)
  before = utf8.len(before) > CONTEXT and "..." .. before:sub(utf8.offset(before, -CONTEXT)) or before
  rest = utf8.len(rest) > CONTEXT and text.cut(rest, CONTEXT) .. "..." or rest
  return ("%s\n  %s%s\n  %s^"):format(found.message, before, rest, (" "):rep(utf8.len(before)))
end

return mistake
