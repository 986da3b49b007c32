-- The command line: runs one command, and gives the exit status.
local core = require "layerlab.core"

local STATUS = { failed = 1, late = 1, interrupted = 130 }

---@param words string[]
---@return integer status
return function(words)
  local command, arguments = require("layerlab.cli.parse")(words)
  local options, outcome = {}, {}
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
  if ending ~= "done" then
    message = type(message) == "string" and message or "an error of type " .. type(message)
    io.stderr:write("layerlab: ", (message:gsub("not enough memory$", "%0 (Lua's is limited to 2 GB)")), "\n")
  end
  return STATUS[ending] or outcome.status or 0
end
