-- Prints the completion for zsh.
local commands = require "commands"

local SCRIPT = [[
#compdef layerlab
if (( CURRENT == 2 )); then
    local -a offers=(%s)
    _describe command offers
    return
fi
shift words
(( CURRENT-- ))
case $words[1] in
%s
esac
]]

---@param word string
---@return string
local function quote(word)
  return "'" .. word:gsub("'", "'\\''") .. "'"
end

---@param flag layerlab.Flag
---@param spelling string
---@return string specification for _arguments
local function specify(flag, spelling)
  local action = flag.choices and "(" .. table.concat(flag.choices, " ") .. ")" or flag.file and "_files" or " "
  return quote(("%s%s[%s]%s"):format(flag.repeated and "*" or "", spelling, flag.help:gsub("[][:\\]", "\\%0"),
    flag.argument and (":%s:%s"):format(flag.argument, action) or ""))
end

local offers, cases = {}, {}
for index, command in ipairs(commands) do
  local words = { command.name .. ") _arguments" }
  for _, flag in ipairs(command.flags) do
    for _, spelling in ipairs(flag.spellings) do
      words[#words + 1] = specify(flag, spelling)
    end
  end
  offers[index] = quote(command.name .. ":" .. command.help)
  cases[index] = table.concat(words, " \\\n    ") .. " \\\n    '*:file:_files' ;;"
end

io.write(SCRIPT:format(table.concat(offers, " "), table.concat(cases, "\n")))
