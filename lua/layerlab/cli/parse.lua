-- Reads the command line. Wrong usage ends the program with status 2.
local argparse = require("layerlab.base.need")("argparse")
local grammar = require "layerlab.cli.grammar"
local schema = require "layerlab.problem.schema"
local text = require "layerlab.input.text"

local USAGE = 2

---@param entry layerlab.Entry
---@return fun(word: string): any, string?
local function converter(entry)
  return function(word)
    local value, why = entry.kind.parse(word)
    local complaint = value ~= nil and schema.complaint(entry.kind, value)
    if value == nil or complaint then
      return nil, entry.flag:match("%S+") .. (complaint and " " .. complaint or ": " .. why)
    end
    return value
  end
end

-- --at and --points share a list, so that the points keep the order given.
---@param entry layerlab.Entry
---@return string key of its value among the arguments
local function target_of(entry)
  return entry.name == "at" and "points" or entry.name
end

---@param parser table
---@param entry layerlab.Entry
local function declare(parser, entry)
  local option = entry.argument and parser:option(entry.flag):argname(entry.argument):convert(converter(entry))
    or parser:flag(entry.flag)
  option:description(entry.help):target(target_of(entry))
  if entry.repeated then
    option:count(entry.required and "+" or "*")
  elseif (entry.argument or ""):find("LIST$") then
    option:overwrite(false)
  end
end

---@param parser table
---@param command layerlab.Command
local function declare_arguments(parser, command)
  for _, argument in ipairs(command.arguments) do
    parser:argument(argument.name, argument.help):args(argument.count or 1)
  end
end

-- The parser that knows everything, and so can give help and explain a mistake.
---@param chosen layerlab.Command?
---@return table
local function full_parser(chosen)
  local parser = argparse("layerlab", "Solves -eps u_ss + a u_s + b u + u_t = f accurately, however small eps is.",
    "`layerlab COMMAND --help` lists a command's flags. "
      .. "Numbers may be written 2^-12; lists a,b,c or 32..2048 or 0:0.1:1.")
  -- The paths come after the help, which would break them at a space.
  parser:add_help { action = function()
    print(parser:get_help() .. require("layerlab.cli.installed").describe())
    os.exit(0, true)
  end }
  parser:command_target("command"):help_max_width(100):usage_max_width(100)
  parser:flag("--version", "print the version"):action(function()
    print("layerlab " .. require "layerlab.version")
    os.exit(0, true)
  end)
  for _, command in ipairs(grammar) do
    local subparser = parser:command(command.name, command.help)
    if command == chosen then
      declare_arguments(subparser, command)
      for _, entry in ipairs(command.flags) do
        declare(subparser, entry)
      end
    end
  end
  return parser
end

-- To declare every flag takes as long as to load a problem. This parser knows only the flags that the words name.
---@param command layerlab.Command
---@param words string[]
---@param flags table<string, layerlab.Entry>
---@return table? arguments nil if the words are for the full parser
local function parse_briefly(command, words, flags)
  local parser, named = argparse():add_help(false), {}
  for _, word in ipairs(words) do
    named[flags[word:match("^%-%-[^=]*") or word:sub(1, 2)] or false] = true
  end
  parser:flag("-h --help")
  declare_arguments(parser, command)
  for _, entry in ipairs(command.flags) do
    if named[entry] or entry.required then
      declare(parser, entry)
    end
  end
  local ok, arguments = parser:pparse(table.move(words, 2, #words, 1, {}))
  if not ok or arguments.help then
    return nil
  end
  for _, entry in ipairs(command.flags) do
    arguments[target_of(entry)] = arguments[target_of(entry)] or entry.repeated and {} or nil
  end
  arguments.command = command.name
  return arguments
end

-- argparse takes a word that begins with a dash for a flag. So a value is joined to its flag (--at -1,2), and
-- all that follows a script's name is marked as the script's. So is an equation, which may begin with a minus.
---@param words string[]
---@param flags table<string, layerlab.Entry>
---@return string[]
local function disambiguate(words, flags)
  local result, index = { words[1] }, 2
  while words[index] do
    local word, value = words[index], words[index + 1]
    if flags[word] and flags[word].argument and value and not flags[value] then
      word, index = word .. (word:find("^%-%-") and "=" or "") .. value, index + 1
    elseif word == "--" or words[1] == "run" and not word:find("^%-")
        or words[1] == "new" and word:find("[= _]") then
      result[#result + 1] = word ~= "--" and "--" or nil
      return table.move(words, index, #words, #result + 1, result)
    end
    result[#result + 1], index = word, index + 1
  end
  return result
end

---@param words string[]
---@return layerlab.Command command
---@return table arguments
return function(words)
  local chosen, flags = nil, {}
  for _, command in ipairs(grammar) do
    chosen = command.name == words[1] and command or chosen
  end
  for _, entry in ipairs(chosen and chosen.flags or {}) do
    for spelling in entry.flag:gmatch("%S+") do
      flags[spelling] = entry
    end
  end
  words = chosen and disambiguate(words, flags) or words
  local arguments = chosen and parse_briefly(chosen, words, flags)
  if arguments then
    return chosen, arguments
  end
  local ok, result = full_parser(chosen):pparse(words)
  if not ok then
    local unknown = not result:find("\n") and result:match("^unknown option '(.*)'")
    io.stderr:write(("layerlab: %s%s\nTry `layerlab %s--help`.\n")
      :format(words[1] and result
        or "a command is needed: new, solve, explore, fit, study, check, run, replay or merge",
      unknown and text.suggest(unknown:gsub("^%-%-(%a)$", "-%1"), flags) or "", chosen and chosen.name .. " " or ""))
    os.exit(USAGE, true)
  end
  return chosen, result
end
