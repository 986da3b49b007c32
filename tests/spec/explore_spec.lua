-- The server behind the page: its guards, its processes, and the numbers that it gives.
local layerlab = require "layerlab"
local serve = require "served"
local support = require "support"

-- u is height * exp(-rate t) everywhere.
local DECAY = [[
local rate = param("rate", 1, { help = "of the decay", low = 0.1, high = 10, log = true })
local height = param("double", false) and 2 or 1
return { name = param("title", "plain"), eps = 0.01, T = 1, a = 0, b = rate, phi = height, periodic = true }
]]

local function status_of(server, ...)
  return select(2, server:get(...))
end

local function largest(list)
  return math.max(table.unpack(list))
end

describe("the server", function()
  it("listens on the loopback address, under a new secret each time", function()
    local file = support.file(DECAY)
    local first <close> = serve { file }
    assert.matches("^http://127%.0%.0%.1:%d+/" .. ("%x"):rep(32) .. "/$", first.address)
    support.contains(support.read("/proc/net/tcp"), ("0100007F:%04X 00000000:0000 0A"):format(first.port))
    support.contains(support.run("explore", file, "--no-open", "--port", first.port).err, "on port " .. first.port)
    first:stop()
    local second = serve { file, "--port", first.port }
    second:stop()
    assert.equal(first.root, second.root)
    assert.not_equal(first.address, second.address)
  end)

  it("answers only to its secret, its Host and its own pages", function()
    local server <close> = serve { support.file(DECAY) }
    support.contains(server:get("", "-i"), "Content-Security-Policy: default-src 'none'")
    for _, address in ipairs { server.root, server.root .. "profile", server.address:sub(1, -3) .. "/",
      server.address:sub(1, -3) .. "x/", server.address:sub(1, -2) .. "0/" } do
      assert.equal(403, status_of(server, address), address)
    end
    for _, header in ipairs { "Host: other.invalid:" .. server.port, "Host: 127.0.0.1",
      "Origin: http://other.invalid" } do
      assert.equal(403, status_of(server, "profile", "-H " .. support.quote(header)), header)
    end
    assert.equal(405, status_of(server, "profile", "-d rate=2"))
    for _, path in ipairs { "problem.lua", "../problem.lua", "%2e%2e/problem.lua", "layerlab.cli", "main.js/" } do
      assert.equal(404, status_of(server, path), path)
    end
  end)

  it("takes numbers and booleans, and nothing else", function()
    local server <close> = serve { support.file(DECAY) }
    assert.near(2 * math.exp(-0.25), server:json("profile?set.rate=2^-2&set.double=true").picture.curves[1].u[1], 1e-5)
    for _, query in ipairs { "set.rate=os.exit()", "set.rate=1e999", "set.rate=nan", "set.rate", "set.title=other.lua",
      "file=other.lua", "eps=true", "t=1,2", "hidden=a", "%ff=1" } do
      assert.equal(400, status_of(server, "profile?" .. query), query)
    end
    local answer = server:json("profile?set.title=7&set.rate=true&set.missing=1")
    assert.equal("plain", answer.problem.name)
    assert.near(math.exp(-1), answer.picture.curves[1].u[1], 1e-5)
    support.contains(server:json("profile?eps=-1").error.text, "eps must be")
    local picture = server:json("profile?t=9&s_from=5&s_to=-5").picture
    assert.same({ 1, 0, 1 }, { picture.at, table.unpack(picture.s) })
  end)

  it("refuses a file that it cannot read again", function()
    support.contains(support.run("explore", "-", "--no-open").err, "give a file")
    support.contains(support.run("explore", "missing.lua", "--no-open").err, "cannot open missing.lua")
  end)

  it("opens the browser at its address", function()
    local folder = support.folder()
    support.write(folder .. "/xdg-open", '#!/bin/sh\necho "$1" > "${0%/*}/opened"')
    local out = support.shell(("cd %s && chmod +x xdg-open && mkfifo opened && { PATH=$PWD:$PATH %s & } && "
      .. "timeout 60 cat opened; kill $!; wait"):format(support.quote(folder),
      support.command("explore", support.file(DECAY)))).out
    assert.matches("^(http%S+)\n%1\n$", out)
  end)

  it("is not loaded with the program", function()
    assert.is_nil(support.shell("ldd " .. support.quote(support.program)).out:find("microhttpd"))
  end)
end)

describe("a solve that never ends", function()
  -- Gives the server, the pipe of the request that waits, and the numbers of the solve's process and of its child.
  local function stuck()
    local fifo = support.folder() .. "/started"
    os.execute("mkfifo " .. support.quote(fifo))
    local file = support.file(("if param('stuck', false) then os.execute(%q) end\n")
      :format("echo $PPID $$ > " .. support.quote(fifo) .. "; exec sleep 300") .. DECAY)
    local server = serve { file }
    local request = io.popen(server:curl("profile?set.stuck=true"))
    return server, request, support.shell("timeout 60 cat " .. support.quote(fifo)).out, file
  end

  local function assert_ended(processes)
    assert.matches("^%d+ %d+\n$", processes)
    for pid in processes:gmatch("%d+") do
      -- A process that has been killed may wait a moment for its turn to die, and then for a parent to collect it.
      assert.equal(0, support.shell(("timeout 60 sh -c 'while grep -qs \"^State:.[^Z]\" /proc/%s/status; do "
        .. "sleep 0.01; done'"):format(pid)).status)
    end
  end

  it("is cancelled by a new value, and holds up no other tab", function()
    local server <close>, request, processes = stuck()
    assert.is_table(server:json("profile?tab=2").picture)
    assert.is_table(server:json("profile?set.rate=2").picture)
    assert.matches("409$", request:read("a"))
    assert_ended(processes)
  end)

  it("is cancelled by saving the file", function()
    local server <close>, request, processes, file = stuck()
    support.write(file, DECAY)
    assert.equal(2, server:json("edition"))
    assert.matches("409$", request:read("a"))
    assert_ended(processes)
  end)

  for signal, number in pairs { INT = 2, TERM = 15 } do
    it("leaves no process after SIG" .. signal, function()
      local server <close>, request, processes = stuck()
      assert.same({ "signal", number }, { server:stop(signal) })
      request:close()
      assert_ended(processes)
    end)
  end
end)

describe("the answers", function()
  it("follow the file, and a module that it reads, through an error", function()
    local file = support.file('return { eps = 1, T = 1, a = 0, phi = require "height", periodic = true }')
    local module = file:gsub("problem%.lua$", "height.lua")
    local server <close> = serve { file }
    local failed = server:json("profile")
    assert.same({ 1, support.read(file) }, { failed.error.line, failed.error.source })
    assert.equal(422, status_of(server, "profile.csv"))
    for edition, height in ipairs { 3, 40 } do
      support.write(module, "return " .. height)
      assert.equal(edition + 1, server:json("edition"))
      assert.near(height, server:json("profile").picture.curves[1].u[1], 1e-9)
    end
    support.write(file, "os.exit(3)")
    assert.equal(500, status_of(server, "profile"))
  end)

  it("give a range for each slider", function()
    local server <close> = serve { support.file('param("plain", 2, "help") param("tiny", 1e-5) param("zero", 0) '
      .. 'param("above", 1, { low = 5 })\n' .. DECAY) }
    local ranges = {}
    for _, control in ipairs(server:json("profile").problem.controls) do
      ranges[control.name] = control.low and ("%g %g %s"):format(control.low, control.high, control.log)
    end
    assert.same({ plain = "0 6 false", tiny = "1e-07 0.001 true", zero = "-1 1 false", above = "5 8 false",
      rate = "0.1 10 true", eps = "1e-10 1 true" }, ranges)
  end)

  -- The peak is 1e-6 wide and passes s = 0.5 at t = 0.3766. It is too thin for any even samples to meet.
  for name, phi in pairs { smooth = "exp(-((s - 0.1234) / 1e-6)^2)", square = "abs(s - 0.1234) < 1e-6 and 1 or 0" } do
    it("keep a thin " .. name .. " peak in every view", function()
      local server <close> = serve { "--tol", "1e-3", support.file(
        ("return { eps = 1e-16, T = 0.8, a = 1, left = 0, right = 0, phi = function(s) return %s end }"):format(phi)) }
      assert.near(1, largest(server:json("profile?t=0.3333").picture.curves[1].u), 0.01)
      assert.near(1, largest(server:json("history?s=0.5").picture.curves[1].u), 0.01)
      for _, row in ipairs(server:json("map").picture.map.rows) do
        assert.matches(" [ef]", (row:gsub("..", " %0")))
      end
      assert.near(1, server:json("map?s_from=0.5&s_to=0.5001").picture.map.high, 0.1)
    end)
  end

  it("keep a thin peak in the plot of their command too", function()
    local plot = support.folder() .. "/history.gp"
    support.output("solve", support.file("return { eps = 1e-16, T = 0.8, a = 1, left = 0, right = { slope = 0 }, "
      .. "phi = function(s) return s + exp(-((s - 0.1234) / 1e-6)^2) end }"), "--scheme", "adaptive", "--breakthrough",
      "0.5", "-o", plot)
    assert.matches("\n0%.376[56]%d* 1%.12", support.read(plot))
  end)

  it("keep a brief pulse at an end in the map", function()
    local server <close> = serve { support.file([[return { eps = 1e-3, T = 1, a = 0, b = 1e5, phi = 0, right = 0,
      left = function(t) return t > 0.50301 and t < 0.50302 and 1 or 0 end }]]) }
    assert.near(1, server:json("map").picture.map.high, 0.01)
    assert.near(1, largest(server:json("history?s=0").picture.curves[1].u), 0.01)
  end)

  it("are smooth in a layer 1e-8 wide", function()
    local server <close> = serve { support.file("return { steady = true, eps = 1e-8, a = 1, left = 0, right = 1 }") }
    local curve = server:json("profile?s_from=0.9999999&s_to=1").picture.curves[1]
    for index = 2, #curve.x do
      local middle = (curve.x[index - 1] + curve.x[index]) / 2
      assert.near(math.exp((middle - 1) / 1e-8), (curve.u[index - 1] + curve.u[index]) / 2, 1e-3)
    end
  end)

  for name, words in pairs {
    ["a problem of the paper's class"] = { "problems/example2.lua", "--set", "drop=2", "-T", "0.4" },
    ["a difference scheme"] = { "problems/example2.lua", "-N", "64" },
    species = { "problems/decay-chain.lua", "--tol", "1e-4" },
    measurements = { "problems/column.lua", "--data", "problems/data/synthetic-breakthrough.csv" },
    ["awkward names"] = { support.file((DECAY:gsub("periodic", 'unknown = "C", %0')), "it's $(a) b.lua"),
      "--set", "title=a 'b' $c;", "--set", "rate=2.0", "--set", "double=true" },
  } do
    it("for " .. name .. " are what their commands give", function()
      local server <close> = serve(words)
      for _, view in ipairs { "profile", "history", "map" } do
        local query = "?eps=0.003&t=0.3&s_from=0.25&s_to=0.75&hidden=2"
        local command = server:json(view .. query).picture.command
        local csv = server:get(view .. ".csv" .. query)
        local rows, folder = support.csv(csv), support.folder()
        local points = support.write(folder .. "/points.csv", csv:match("^" .. ("[^\n]*\n?"):rep(40)))
        local result = support.shell(("%s %s -o %s/plot.gp --points %s --format csv"):format(
          support.quote(support.program), command:match("^layerlab (.*) %-o %a+%.png$"), support.quote(folder),
          support.quote(points)))
        assert.equal(0, result.status, command .. result.err)
        for key, value in pairs(rows[20] or rows[2]) do
          assert.equal(value, support.csv(result.out)[rows[20] and 20 or 2][key], command)
        end
      end
    end)
  end
end)

describe("param", function()
  it("names the line of a slider that cannot be made", function()
    for options, expected in pairs { ["1, { hi = 2 }"] = "unknown option 'hi'", ["1, { low = '0' }"] = "low must be",
      ["1, { low = 2, high = 1 }"] = "below high", ["0, { log = true }"] = "above 0",
      ["1, { low = 0, log = true }"] = "above 0", ["'a', { high = 2 }"] = "for a number" } do
      local message = support.failure(layerlab.load, support.file("\nparam('p', " .. options .. ")"))
      support.contains(message, "problem.lua:2: parameter 'p': ")
      support.contains(message, expected)
    end
  end)

  it("gives its help to check", function()
    assert.equal("of the decay", layerlab.check(layerlab.load(support.file(DECAY))).help.rate)
  end)
end)
