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

---@type { name: string, help: string, arguments: table[], flags: layerlab.Flag[] }[]
local commands = {}
for index, command in ipairs(require "layerlab.cli.grammar") do
  local flags = {}
  for place = 1, #command.flags + 1 do
    local entry, spellings = command.flags[place] or HELP, {}
    for spelling in entry.flag:gmatch("%S+") do
      spellings[#spellings + 1] = spelling
    end
    flags[place] = { spellings = spellings, argument = entry.argument, help = entry.help, repeated = entry.repeated,
      choices = entry.kind.choices, file = FILE_ARGUMENTS[entry.argument] == true }
  end
  commands[index] = { name = command.name, help = command.help, arguments = command.arguments, flags = flags }
end

return commands
