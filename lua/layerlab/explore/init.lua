-- `layerlab explore`: serves the page, to its own address alone. docs/guides/explore.md is its manual.
local core = require "layerlab.core"
local fail = require "layerlab.base.fail"
local questions = require "layerlab.explore.questions"
local Tabs = require "layerlab.explore.tabs"

---@class layerlab.Exploration what the command line asks for
---@field file string
---@field set table<string, string>
---@field sandbox boolean?
---@field options layerlab.SolveOptions
---@field data string[]
---@field stations number[]?
---@field reading layerlab.TableOptions

---@alias layerlab.Reply fun(status: integer, body: string, format: string?)

local SECRET_BYTES = 16

local TYPES = { html = "text/html", css = "text/css", js = "text/javascript", json = "application/json",
  csv = "text/csv", text = "text/plain" }

local POLICY = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
  .. "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

local function check_libraries()
  local missing = {}
  missing[#missing + 1] = not core.listen and "libmicrohttpd-dev" or nil
  missing[#missing + 1] = not package.preload["page/chart.min.js"] and "libjs-chart.js" or nil
  if missing[1] then
    fail("explore needs %s, which this program was built without. Run `make setup`, and build it again",
      table.concat(missing, " and "))
  end
end

---@return string
local function new_secret()
  local source <close> = io.open("/dev/urandom", "rb")
  local bytes = source and source:read(SECRET_BYTES) or fail("cannot read /dev/urandom, for the page's secret")
  return ("%02x"):rep(SECRET_BYTES):format(bytes:byte(1, -1))
end

-- This takes as long wherever the first difference is.
---@param path string
---@param prefix string
---@return boolean
local function begins_with(path, prefix)
  local difference = 0
  for index = 1, #prefix do
    difference = difference | (prefix:byte(index) ~ (path:byte(index) or 0))
  end
  return difference == 0
end

-- The check of Host keeps out a foreign site whose name has been made to point at this machine.
---@param request table
---@param reply layerlab.Reply
---@param site { host: string, prefix: string }
---@param tabs layerlab.Tabs
local function route(request, reply, site, tabs)
  if request.host ~= site.host or request.origin and request.origin ~= "http://" .. site.host
    or not begins_with(request.path, site.prefix) then
    return reply(403, "Open the address that layerlab explore printed.\n")
  elseif request.method ~= "GET" then
    return reply(405, "Only GET is served.\n")
  end
  local name = request.path:sub(#site.prefix + 1):gsub("^$", "index.html")
  if package.preload["page/" .. name] then
    return reply(200, (require("page/" .. name)), name:match("%a+$"))
  elseif not questions.known[name] then
    return reply(404, "There is no such page.\n")
  end
  local question, why = questions.read(name, request.query)
  if not question then
    return reply(400, why .. "\n")
  end
  tabs:ask(question, reply)
end

-- The browser is the user's, so it outlives this process.
---@param address string
local function open_browser(address)
  os.execute(([[(for opener in xdg-open wslview open; do
      command -v $opener >/dev/null && $(command -v setsid) $opener '%s' >/dev/null 2>&1 && exit
    done; echo 'layerlab: no browser could be started; open the address yourself' >&2) </dev/null >/dev/null &]])
    :format(address))
end

-- Returns only by an error, such as that of Ctrl-C.
---@param exploration layerlab.Exploration
---@param port integer? a free one if nil
---@param open boolean
return function(exploration, port, open)
  check_libraries()
  local tabs = Tabs.new(exploration)
  local server, outcome = core.listen(port or 0)
  if not server then
    fail("cannot serve the page%s: %s", port and (" on port %d"):format(port) or "", outcome)
  end
  local site = { host = outcome == 80 and "127.0.0.1" or "127.0.0.1:" .. outcome, prefix = "/" .. new_secret() .. "/" }
  local address = "http://" .. site.host .. site.prefix
  io.stdout:write(address, "\n"):flush()
  if core.is_terminal(2) then
    io.stderr:write("Save the file to redraw the page. Ctrl-C ends this.\n")
  end
  if open then
    open_browser(address)
  end
  while true do
    for _, request in ipairs(server:wait(tabs:descriptors())) do
      route(request, function(status, body, format)
        server:reply(request.id, status, body, { ["Content-Type"] = TYPES[format or "text"] .. "; charset=utf-8",
          ["Content-Security-Policy"] = POLICY, ["Cache-Control"] = "no-store", ["Referrer-Policy"] = "no-referrer",
          ["X-Content-Type-Options"] = "nosniff" })
      end, site, tabs)
    end
    tabs:collect()
  end
end
