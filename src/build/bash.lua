-- Prints the completion for bash.
local commands = require "commands"

-- Where nothing is offered, `-o default` offers files.
local SCRIPT = [[
_layerlab() {
    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} offers=
    # bash splits --flag=value into three words.
    if [ "$word" = = ]; then word=; elif [ "$before" = = ]; then before=${COMP_WORDS[COMP_CWORD - 2]}; fi
    if [ "$COMP_CWORD" -eq 1 ]; then
        offers="%s --help --version"
    else
        case "${COMP_WORDS[1]} $before $word" in
%s
        esac
    fi
    COMPREPLY=($(compgen -W "$offers" -- "$word"))
}
complete -o default -F _layerlab layerlab
]]

local names, cases = {}, {}

---@param pattern string
---@param offers string[]
local function offer(pattern, offers)
  cases[#cases + 1] = ('        %s) offers="%s" ;;'):format(pattern, table.concat(offers, " "))
end

for index, command in ipairs(commands) do
  local spellings = {}
  for _, flag in ipairs(command.flags) do
    for _, spelling in ipairs(flag.spellings) do
      spellings[#spellings + 1] = spelling
      if flag.choices then
        offer(('"%s %s "*'):format(command.name, spelling), flag.choices)
      end
    end
  end
  offer(('"%s "*" -"*'):format(command.name), spellings)
  names[index] = command.name
end

io.write(SCRIPT:format(table.concat(names, " "), table.concat(cases, "\n")))
