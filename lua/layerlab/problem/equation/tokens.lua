-- Cuts an equation's text into tokens. What was pasted from a PDF is first spelt in ASCII.
local limits = require "layerlab.base.limits"
local mistake = require "layerlab.problem.equation.mistake"
local spellings = require "layerlab.problem.file.spellings"
local text = require "layerlab.input.text"

---@class layerlab.EquationToken
---@field kind "number"|"name"|"subscript"|"sign"|"end" a subscript is the _t or _x after a bracket
---@field word string
---@field at integer its first byte in the text
---@field touches boolean no space stands before it

local tokens = {}

---@param from string
---@param to string as many characters
---@return table<string, string>
local function paired(from, to)
  local map, index = {}, 0
  for character in from:gmatch(utf8.charpattern) do
    index = index + 1
    map[character] = to:sub(index, index)
  end
  return map
end

local RAISED = paired("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿᵐ", "0123456789+-nm")
local LOWERED = paired("₀₁₂₃₄₅₆₇₈₉ₜₓₛᵣ", "0123456789txsr")
local SPACES = paired("\u{A0}\u{2002}\u{2003}\u{2005}\u{2006}\u{2009}\u{200A}\u{200B}\u{202F}\u{2062}", (" "):rep(10))

-- Unicode's italic letters for maths: the first and the last of each run, and the plain letter for the first.
local ITALICS = { { "𝐴", "𝑍", "A" }, { "𝑎", "𝑧", "a" }, { "ℎ", "ℎ", "h" }, { "𝛢", "𝛺", "Α" }, { "𝛼", "𝜔", "α" },
  { "𝜕", "𝜕", "∂" }, { "𝜖", "𝜖", "ϵ" }, { "𝜗", "𝜗", "ϑ" }, { "𝜙", "𝜙", "ϕ" } }

local SUBSCRIPTS = "write derivatives as u_t, u_x and u_xx, or after a bracket, as in (D u_x)_x"
local COMPARISON = "an equation has no comparisons; put the cases into a function in `where`"
local REMEDIES = {
  ["∂"] = SUBSCRIPTS, ["'"] = SUBSCRIPTS, ["∇"] = "write div(...) and u_x", ["∆"] = "write u_xx, or div(u_r)",
  ["\\"] = "LaTeX's commands are not read; write eps for \\varepsilon, and (a) / (b) for \\frac{a}{b}",
  ["<"] = COMPARISON, [">"] = COMPARISON, ["~"] = COMPARISON,
  ["."] = "a name has no dots: write exp for math.exp, and put other values into `where`",
  [";"] = "give one equation, and each further one in a table of `species`",
}

---@param character string
---@return string
local function upright(character)
  local code = utf8.codepoint(character)
  for _, run in ipairs(#character > 2 and ITALICS or {}) do
    if code >= utf8.codepoint(run[1]) and code <= utf8.codepoint(run[2]) then
      return utf8.char(utf8.codepoint(run[3]) + code - utf8.codepoint(run[1]))
    end
  end
  return character
end

-- A Greek letter is a word of its own, so that εu is eps times u.
---@param before string
---@param character string
---@param after string
---@return string
local function spell(before, character, after)
  local word = spellings.letters[character] or character == "√" and "sqrt"
  if word then
    return (before:find("^%a") and " " or "") .. word
      .. ((after:find("^%a") or spellings.letters[after] or after == "√") and " " or "")
  elseif RAISED[character] then
    return (RAISED[before] and "" or "^(") .. RAISED[character] .. (RAISED[after] and "" or ")")
  elseif LOWERED[character] then
    return (LOWERED[before] and "" or "_") .. LOWERED[character] .. (after:find("^%a") and " " or "")
  end
  return spellings.signs[character] or SPACES[character] or character
end

---@param source string valid UTF-8
---@return string plain
---@return integer[] places in the source of each byte of that, and of its end
function tokens.plain(source)
  local characters, starts, parts, places = {}, {}, {}, {}
  for at, character in source:gmatch("()(" .. utf8.charpattern .. ")") do
    characters[#characters + 1], starts[#starts + 1] = upright(character), at
  end
  for index, character in ipairs(characters) do
    parts[index] = #character == 1 and character
      or spell(characters[index - 1] or "", character, characters[index + 1] or "")
    for _ = 1, #parts[index] do
      places[#places + 1] = starts[index]
    end
  end
  places[#places + 1] = source:match("^.*%S()") or 1
  return table.concat(parts), places
end

---@param plain string
---@param from integer
---@return string? kind
---@return string? written
local function word_at(plain, from)
  local number = plain:match("^%d+%.?%d*", from) or plain:match("^%.%d+", from)
  local name = plain:match("^[%a_][%w_]*", from)
  if number then
    return "number", number .. (plain:match("^[eE][-+]?%d+", from + #number) or "")
  elseif name then
    return name:find("^_") and "subscript" or "name",
      name .. (name:find("_$") and plain:match("^{%w+}", from + #name) or "")
  end
  return "sign", plain:match("^//", from) or plain:match("^%*%*", from) or plain:match("^[-+*/%%^=,|()[%]{}]", from)
end

-- A fit or a sweep reads the same text again for each solve.
---@type table<string, layerlab.EquationToken[]>
local known = setmetatable({}, { __mode = "v" })

---@param source string valid UTF-8
---@return layerlab.EquationToken[] tokens the last of which is the end
function tokens.of(source)
  local list = known[source]
  if list then
    return list
  elseif #source > limits.equation_bytes then
    mistake.raise(nil, "it is longer than the limit of %d bytes; move a part into a function in `where`",
      limits.equation_bytes)
  end
  local plain, places = tokens.plain(source)
  local from, last = plain:find("%S"), 0
  list = {}
  while from do
    local kind, written = word_at(plain, from)
    if not written then
      local character = plain:match("^" .. utf8.charpattern, from)
      mistake.raise(places[from], "'%s' (U+%04X) cannot be read; %s", text.line(character), utf8.codepoint(character),
        REMEDIES[character] or "an equation has names, numbers, brackets and + - * / ^ =")
    end
    list[#list + 1] = { kind = kind, word = kind == "sign" and written or written:gsub("[{}]", ""), at = places[from],
      touches = from == last + 1 }
    last = from + #written - 1
    from = plain:find("%S", last + 1)
  end
  list[#list + 1] = { kind = "end", word = "", at = places[#places], touches = false }
  known[source] = list
  return list
end

return tokens
