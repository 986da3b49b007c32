-- The command line as the man page and the completions need it: the grammar, with each flag's spellings listed.

---@class layerlab.Flag
---@field spellings string[]
---@field argument string?
---@field help string
---@field repeated boolean?
---@field choices string[]?
---@field file boolean its value is a file's name

local FILE_ARGUMENTS = { CSV = true, OUT = true }
local HELP = { flag = "-h --help", help = "list this command's flags", kind = {} }

---@param entry layerlab.Entry
---@return layerlab.Flag
local function describe(entry)
  local spellings = {}
  for spelling in entry.flag:gmatch("%S+") do
    spellings[#spellings + 1] = spelling
  end
  return { spellings = spellings, argument = entry.argument, help = entry.help, repeated = entry.repeated,
    choices = entry.kind.choices, file = FILE_ARGUMENTS[entry.argument] == true }
end

---@type { name: string, help: string, arguments: table[], flags: layerlab.Flag[] }[]
local commands = {}
for index, command in ipairs(require "layerlab.cli.grammar") do
  local flags = {}
  for place, entry in ipairs(command.flags) do
    flags[place] = describe(entry)
  end
  flags[#flags + 1] = describe(HELP)
  commands[index] = { name = command.name, help = command.help, arguments = command.arguments, flags = flags }
end

return commands
