-- Loads Lua source, and adds the mend to the syntax errors that people make when they paste in maths.
local fail = require "layerlab.base.fail"
local merged = require "layerlab.base.merged"
local spellings = require "layerlab.problem.file.spellings"

local syntax = {}

local SPELLINGS = merged(spellings.signs, spellings.letters, { ["²"] = "^2", ["³"] = "^3", ["√"] = "sqrt(...)",
  ["∞"] = "math.huge", ["\u{A0}"] = "an ordinary space", ["\u{2009}"] = "an ordinary space" })

-- A pattern in the code of the line, and the mend, in which %1 and %2 are its captures.
local MISTAKES = {
  { "%*%*", "write ^ for a power, not **" },
  { "!=", "write ~= for 'not equal', not !=" },
  { "&&", "write 'and', not &&" },
  { "||", "write 'or', not ||" },
  { "!", "write 'not', not !" },
  { "%f[%w_.](%d+%.?%d*) ?%(", "a product needs its sign: write %1*(" },
  { "%f[%w_.](%d+%.?%d*[eE][-+]?%d+)([%a_][%w_]*)", "a product needs its sign: write %1*%2" },
  { "%f[%w_.](%d+%.?%d*)([a-df-wyzA-DF-WYZ_][%w_]*)", "a product needs its sign: write %1*%2" },
  { "%f[%w_.](%d+%.?%d*)([eExX][%a_]*)%f[^%w_]%f[^-+]", "a product needs its sign: write %1*%2" },
  { "%f[%w_.](%d+%.?%d*) (%a)%f[^%w_]", "a product needs its sign: write %1*%2" },
  { "%f[%w_.](%d+%.?%d*)(e[px][%a_]*)", "a product needs its sign: write %1*%2" },
  { "%^ *{", "write the exponent in round brackets: 2^(-12)" },
  { "%?.*:", "write `condition and x or y`, not ? :" },
  { "[-+*/]=", "Lua has no += or the like: write x = x + 1" },
  { "%f[%w]if [^=<>~]*[^=<>~]=[^=]", "write == to compare" },
  { "^%s*[#%%/]", "a comment starts with --" },
  { "^%s*{", "write `return` before the table" },
  { "function *%b() *([^%sr].*)end", "a function gives its value with `return`" },
}

---@param code string a line without its strings and comment
---@param message string Lua's own
---@return string?
local function mend(code, message)
  local character = code:match("[\194-\244][\128-\191]*")
  local field = message:match("'}' expected.* near '([%a_][%w_]*)'")
  if character then
    return ("the character '%s' (U+%04X) is not Lua; write %s"):format(character, utf8.codepoint(character, 1, 1, true),
      SPELLINGS[character] or "it in plain ASCII")
  elseif field and code:find("%f[%w_]" .. field .. "%s*=") then
    return ("a comma is missing before '%s'"):format(field)
  end
  for _, mistake in ipairs(MISTAKES) do
    local captures = { code:match(mistake[1]) }
    if captures[1] and not (mistake[2]:find("`return`$") and code:find("return")) then
      return (mistake[2]:gsub("%%(%d)", function(index) return captures[tonumber(index)] end))
    end
  end
  return message:find("'}' expected") and "a comma may be missing on this line or at the end of the one before" or nil
end

-- The lines of the source, without strings and comments.
---@param source string
---@return string[]
function syntax.code_lines(source)
  local lines = {}
  source = source:gsub("%-?%-?%[(=*)%[(.-)%]%1%]", function(_, inside) return (inside:gsub("[^\n]+", "")) end)
  for line in (source .. "\n"):gmatch("([^\n]*)\n") do
    lines[#lines + 1] = line:sub(1, 2000):gsub("%b\"\"", '""'):gsub("%b''", "''"):gsub("%-%-.*", "")
  end
  return lines
end

---@class layerlab.Token
---@field word string a name with its dots, a number, or one sign
---@field line integer
---@field in_function boolean
---@field declared boolean it is among the names that follow `local`
---@field field integer? if it names a field outside any function, the place of its table's brace among the tokens

---@param source string
---@return layerlab.Token[]
function syntax.tokens(source)
  local tokens, braces, depth, declaring = {}, {}, 0, false
  for number, line in ipairs(syntax.code_lines(source)) do
    for word in line:gsub("[=~<>]=", "<"):gsub("[^%w_.%s]", " %0 "):gmatch("%S+") do
      local before = tokens[#tokens]
      if word == "function" or depth > 0 and (word == "if" or word == "do") then
        depth = depth + 1
      elseif word == "end" then
        depth = math.max(0, depth - 1)
      elseif word == "{" then
        braces[#braces + 1] = #tokens
      elseif word == "}" then
        braces[#braces] = nil
      elseif word == "=" and depth == 0 and before and before.word:find("^[%a_]") then
        before.field = braces[#braces]
      end
      declaring = word == "local" or declaring and (word == "," or before.word == "," or before.word == "local")
      tokens[#tokens + 1] = { word = word, line = number, in_function = depth > 0, declared = declaring }
    end
  end
  return tokens
end

-- The mend for an error at run time, to append to its message; "" if none is known.
---@param message string
---@return string
function syntax.advice(message)
  if message:find("attempt to call a number value[^\n]*$") then
    return "\n  a product needs its sign: write s*(1 - s), not s(1 - s)"
  end
  return message:find("attempt to compare boolean with number$") and "\n  write a < s and s < b, not a < s < b" or ""
end

-- Lua cuts the start off a long path in its messages. This puts it back.
---@param message any
---@param path string
---@return any
function syntax.restore_path(message, path)
  local tail, rest = tostring(message):match("^%.%.%.(.-)(:%d+:.*)$")
  return tail and path:sub(-#tail) == tail and path .. rest or message
end

---@param source string
---@param path string
---@param environment table
---@return function chunk
function syntax.load(source, path, environment)
  if source:find("^\27") or source:find("\0", 1, true) then
    fail("%s: this is a binary file or a compiled chunk, not Lua source", path)
  end
  source = source:gsub("^#[^\n]*", "")
  local chunk, message = load(source, "@" .. path, "t", environment)
  if chunk then
    return chunk
  elseif message:find("overflow") or message:find("C levels") then
    fail("%s: the code is nested more deeply than Lua's limit of 200 levels", path)
  end
  local line = syntax.code_lines(source)[tonumber(message:match(":(%d+):"))]
  local advice = line and mend(line, message)
  fail("%s%s", syntax.restore_path(message, path), advice and "\n  " .. advice or "")
end

return syntax
