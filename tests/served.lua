-- A `layerlab explore` for the specs to talk to, through curl. It ends when it is closed.
local assert = require "luassert"
local support = require "support"

local Served = {}
Served.__index = Served

-- The shell command that asks for a path under the page's address, or for a whole address.
function Served:curl(path, flags)
  return ("curl -s -g --noproxy '*' --path-as-is -m 120 -w '%%{http_code}' %s %s"):format(flags or "",
    support.quote(path:find("^http") and path or self.address .. path))
end

-- Gives the body and the status.
function Served:get(path, flags)
  local out = support.shell(self:curl(path, flags)).out
  return out:sub(1, -4), tonumber(out:sub(-3))
end

function Served:json(path)
  local body, status = self:get(path)
  assert.equal(200, status, body)
  return support.json(body)
end

-- Gives how the server ended, and its status or signal.
function Served:stop(signal)
  if io.type(self.pipe) == "file" then
    os.execute(("kill -%s %d"):format(signal or "TERM", self.pid))
    return select(2, self.pipe:close())
  end
end

function Served:__close()
  self:stop()
end

return function(words, program)
  local line = { support.quote(program or support.program), "explore --no-open --time-limit 300" }
  for _, word in ipairs(words) do
    line[#line + 1] = support.quote(word)
  end
  local pipe = io.popen("echo $$; exec env --default-signal=INT " .. table.concat(line, " ") .. " 2>/dev/null")
  local self = setmetatable({ pipe = pipe, pid = tonumber(pipe:read("l")), address = pipe:read("l") }, Served)
  self.root, self.port = assert(self.address):match("^(http://127%.0%.0%.1:(%d+)/)")
  return self
end
