-- The command line: runs one command, and gives the exit status. After Ctrl-C or SIGTERM the host ends the
-- process by that signal instead.
local core = require "layerlab.core"

---@param words string[]
---@return integer status
return function(words)
  local command, arguments = require("layerlab.cli.parse")(words)
  local options, outcome = {}, {}
  require("layerlab.cli.installed").find_in_gallery(arguments)
  for _, entry in ipairs(command.options or {}) do
    options[entry.name] = entry.flag and arguments[entry.name]
  end
  local ending, message = core.watched(function()
    require("layerlab.cli.commands")[command.name](arguments, options, outcome)
  end, arguments.time_limit)
  if outcome.partial and ending ~= "failed" then
    io.stdout:write(outcome.partial())
  end
  local flushed, why = io.stdout:flush()
  if ending == "done" and not flushed then
    ending, message = "failed", "cannot write to standard output: " .. why
  end
  if type(message) == "table" and message.usage then
    io.stderr:write("layerlab: ", message.usage, "\n")
    return 2
  elseif ending ~= "done" then
    message = type(message) == "string" and message or "an error of type " .. type(message)
    io.stderr:write("layerlab: ", (message:gsub("not enough memory$", "%0 (Lua's is limited to 2 GB)")), "\n")
  end
  return ending ~= "done" and 1 or outcome.status or 0
end
