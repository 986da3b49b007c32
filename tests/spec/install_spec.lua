-- Set-up, and each way to install. Between them the installs use gcc, clang and the portable path.
local support = require "support"
local version = require "layerlab.version"

local quote = support.quote

-- The sanitizers have nothing to add to a build of its own.
if support.sanitized then
  return
end

-- A shell in a folder, free of the make that runs the tests.
local function shell_in(folder, command)
  return support.shell(("unset MAKEFLAGS MFLAGS MAKELEVEL BUILD SANITIZE PORTABLE PREFIX DESTDIR GIT_DIR GIT_INDEX_FILE"
    .. "; cd %s && %s"):format(quote(folder), command))
end

local function succeed(folder, command)
  local result = shell_in(folder, command)
  assert.equal(0, result.status, result.out:sub(-500) .. result.err)
  return result.out
end

local release = "layerlab-" .. version
local tarball

-- A new folder, with the tarball unpacked in it.
local function unpacked()
  if not tarball then
    local build = support.folder()
    succeed(".", "make dist BUILD=" .. quote(build))
    tarball = ("%s/%s.tar.gz"):format(build, release)
  end
  local folder = support.folder()
  succeed(folder, "tar -xzf " .. quote(tarball))
  return folder, folder .. "/" .. release
end

local function lua_paths(prefix)
  return ("LUA_PATH_5_4=%s LUA_CPATH_5_4=%s"):format(
    quote(("%s/share/lua/5.4/?.lua;%s/share/lua/5.4/?/init.lua;;"):format(prefix, prefix)),
    quote(prefix .. "/lib/lua/5.4/?.so;;"))
end

-- The installed program and module both give what the build under test does.
local function assert_solves(prefix)
  local elsewhere, flags = support.folder(), " -N 64 --at 0.5,0.25 --format csv"
  local expected = support.csv(succeed(".", support.command("solve", "problems/example2.lua") .. flags))[1].u
  local example = succeed(prefix, "find \"$PWD\" -path '*/share/layerlab/problems/example2.lua'"):gsub("\n", "")
  local program = quote(prefix .. "/bin/layerlab")
  local by_program = succeed(elsewhere, program .. " solve problems/example2.lua" .. flags)
  local manual = succeed(elsewhere, program .. " --help"):match("Manual: +([^\n]+)README%.md")
  assert.same({ example, support.read("docs/tutorial/README.md") },
    { manual .. "problems/example2.lua", support.read(manual .. "docs/tutorial/README.md") })
  assert.equal(1, shell_in(elsewhere, "mkdir problems && " .. program .. " check problems/example2.lua").status)
  assert.near(expected, support.csv(by_program)[1].u, 1e-10)
  local script = ("l = require 'layerlab'; print(l.solve(l.load(%q), { N = 64 }):at(0.5, 0.25))"):format(example)
  assert.near(expected, tonumber(succeed(elsewhere, lua_paths(prefix) .. " lua5.4 -e " .. quote(script))), 1e-10)
end

local function assert_serves(prefix)
  local server <close> = require("served")({ support.file("return {}") }, prefix .. "/bin/layerlab")
  support.contains(server:get("chart.min.js"), "Chart.js")
end

describe("an install", function()
  it("from the tarball, by gcc, staged under a name with spaces, works and then uninstalls", function()
    local folder, sources = unpacked()
    local stage = folder .. "/the user's stage"
    local places = " PREFIX='/opt/layer lab' DESTDIR=" .. quote(stage)
    succeed(sources, "make install CC=gcc CFLAGS=-O0" .. places .. " && rm -rf " .. quote(sources))
    local prefix = stage .. "/opt/layer lab"
    assert_solves(prefix)
    assert_serves(prefix)
    support.contains(support.read(prefix .. "/share/man/man1/layerlab.1"), ".TH LAYERLAB")
    support.contains(support.read(prefix .. "/share/bash-completion/completions/layerlab"), "complete ")
    support.contains(support.read(prefix .. "/share/zsh/site-functions/_layerlab"), "#compdef")
    support.contains(support.read(prefix .. "/share/layerlab/annotations.lua"), "---@meta")
    support.write(prefix .. "/bin/other", "")
    succeed(".", "make uninstall" .. places)
    assert.equal("./bin/other\n", succeed(prefix, "find . -type f -o -name '*layerlab*'"))
  end)

  it("from a clone, by clang, without the libraries of the page, works", function()
    local folder, sources = unpacked()
    succeed(sources, "export GIT_CONFIG_GLOBAL=/dev/null && git init -q && git add -A && "
      .. "git -c user.name=test -c user.email=test commit -qm test")
    succeed(folder, ("git clone -q %s clone && rm -rf %s"):format(quote("file://" .. sources), release))
    succeed(folder, 'make -C clone install CC=clang CFLAGS=-O0 PREFIX="$PWD/prefix" MICROHTTPD=no CHART_JS=none'
      .. " && rm -rf clone")
    assert_solves(folder .. "/prefix")
    support.contains(shell_in(folder, "prefix/bin/layerlab explore problem.lua").err,
      "needs libmicrohttpd-dev and libjs-chart.js")
  end)

  it("by luarocks, on the portable path, works", function()
    local folder, sources = unpacked()
    local luarocks = "luarocks --lua-version 5.4 --tree " .. quote(folder .. "/tree")
    -- Only LuaRocks knows where this copy of Lua's library is.
    local library = folder .. "/lua library"
    succeed(folder, ('mkdir %s && cp "$(cc -print-file-name=liblua5.4.a)" %s/libmine.a'):format(quote(library),
      quote(library)))
    local log = succeed(sources, ("PORTABLE=1 V=1 PKG_CONFIG=false %s make --deps-mode none CFLAGS=-O0 "
      .. "LIBFLAG='-shared -Wl,-O1' LUA_LIBDIR=%s LUALIB=libmine.a"):format(luarocks, quote(library)))
    assert.matches(" %-shared %-Wl,%-O1 [^\n]*core%.so\n", log)
    support.contains(log, library .. "/libmine.a")
    local native = support.file("print(type(require('lfs').dir))")
    assert.equal("function\n", succeed(folder, "tree/bin/layerlab run " .. quote(native)))
    assert.equal("", succeed(sources, "find build -name '*avx*'"))
    succeed(folder, "rm -rf " .. release)
    assert_solves(folder .. "/tree")
    assert_serves(folder .. "/tree")
    support.contains(succeed(folder, luarocks .. " list --porcelain"), "layerlab\t" .. version .. "-")
  end)
end)

describe("plain make", function()
  it("prints one short line for a file, and the command under V=1", function()
    for flag, expected in pairs { [""] = "^  compile src/numerics/error.c\n$", ["V=1"] = " %-Wconversion .* %-c " } do
      local build = support.folder()
      assert.matches(expected, succeed(".", ("make %s BUILD=%s %s/obj/numerics/error.o"):format(flag, build, build)))
    end
  end)

  -- The command that would link this file of the build.
  local function link_line(file, variables)
    local build = support.folder()
    local commands = succeed(".", ("make -n V=1 BUILD=%s %s %s/%s"):format(build, variables, build, file))
    return commands:match("([^\n]*)\n$")
  end

  it("links the module as a bundle for macOS, and never with Lua's library", function()
    for target, flags in pairs { ["arm64-apple-darwin"] = " -bundle -undefined dynamic_lookup ",
      ["aarch64-linux-gnu"] = " -shared " } do
      local line = link_line("lib/layerlab/core.so", quote("CC=clang --target=" .. target))
      support.contains(line, flags)
      assert.is_nil(line:gsub(flags:gsub("%p", "%%%0"), " "):find(" %-shared ") or line:find(" %-llua"))
    end
  end)

  it("finds Lua's library from its folder or its name alone, and else by pkg-config", function()
    local library = support.file("", "liblua54.dylib")
    support.contains(link_line("layerlab", "LUALIB= LUA_LIBDIR=" .. quote(library:match("^(.*)/"))), library)
    support.contains(link_line("layerlab", "LUALIB=libmine5.4.a LUA_LIBDIR="), " -lmine5.4 ")
    local unknown = "LUALIB= LUA_LIBDIR=" .. quote(support.folder())
    support.contains(link_line("layerlab", unknown), "/liblua5.4.a ")
    support.contains(link_line("layerlab", unknown .. " LUA_ARCHIVE="), " -llua5.4 ")
  end)

  it("names the package of a missing compiler or of missing headers", function()
    local make = "make BUILD=" .. quote(support.folder())
    for variables, package in pairs { [" CC=no-such-compiler"] = "gcc", [" LUA_CFLAGS=-I."] = "liblua5.4-dev",
      [" MINPACK_CFLAGS=-I."] = "libcminpack-dev" } do
      local result = shell_in(".", make .. variables)
      assert.equal(2, result.status)
      support.contains(result.out, package)
    end
  end)
end)

describe("set-up", function()
  -- Runs on a machine that has the given tools, a user, and an apt-get and a sudo that only print.
  local function set_up(words, tools, user, installers)
    local path = support.folder()
    succeed(path, ('for tool in %s env; do ln -s "$(command -v $tool)" .; done'):format(tools))
    support.write(path .. "/id", "#!/bin/sh\necho " .. user)
    for name in installers:gmatch("%S+") do
      support.write(path .. "/" .. name, ('#!/bin/sh\necho %s "$@"'):format(name))
    end
    succeed(path, "chmod +x id " .. installers)
    return shell_in(".", ("unset CC; PATH=%s /bin/sh src/build/setup.sh %s"):format(quote(path), words))
  end
  local BASE = "cc pkg-config lua5.4 "

  it("installs nothing if nothing is missing", function()
    assert.same({ status = 0, out = "", err = "" }, set_up("", BASE .. "gnuplot", 0, "apt-get"))
  end)

  it("updates, and installs just what is missing", function()
    assert.matches("\napt%-get %-qq update\napt%-get install [^\n]*%-%-no%-install%-recommends gnuplot%-nox\n$",
      set_up("", BASE, 0, "apt-get").out)
  end)

  it("waits while another apt holds the lock", function()
    local path = support.folder()
    succeed(path, 'for tool in cc pkg-config lua5.4 env; do ln -s "$(command -v $tool)" .; done')
    support.write(path .. "/id", "#!/bin/sh\necho 0")
    support.write(path .. "/sleep", '#!/bin/sh\n: > "$PATH/free"')
    support.write(path .. "/apt-get",
      '#!/bin/sh\n[ -e "$PATH/free" ] || { echo "E: Could not get lock" >&2; exit 100; }\necho apt-get "$@"')
    succeed(path, "chmod +x id sleep apt-get")
    assert.matches("\nWaiting[^\n]*\napt%-get %-qq update\napt%-get install [^\n]*DPkg::Lock::Timeout=",
      succeed(".", ("unset CC; PATH=%s /bin/sh src/build/setup.sh"):format(quote(path))))
  end)

  it("uses sudo, and adds the tools of the tests when asked", function()
    assert.matches("\nsudo env [^\n]* gcc libc6%-dev [^\n]* lua%-busted ", set_up("test", "", 1000, "apt-get sudo").out)
  end)

  it("says what to install where it cannot", function()
    for _, result in ipairs { set_up("", BASE, 0, ""), set_up("", BASE, 1000, "apt-get") } do
      assert.equal(1, result.status)
      support.contains(result.err, " gnuplot-nox\n")
    end
  end)
end)

describe("at the stock interpreter's prompt, Ctrl-C", function()
  for name, call in pairs {
    ["a study"] = "l.study(p, { N = 2^16 })",
    ["a solve"] = "l.solve(p, { N = 2^16, M = 2^22, keep = false })",
    ["an adaptive solve"] = "p.f = function(s, t) return math.sin(300 * s + 3000 * t) end l.solve(p, { tol = 1e-12 })",
  } do
    it("stops " .. name .. ", and the prompt returns", function()
      local typed = support.file(("l = require 'layerlab'; p = l.load 'problems/example2.lua'\n%s\n"
        .. "print('then', l.solve(l.load 'problems/example2.lua', { N = 8 }).T)\n"):format(call))
      local result = support.shell(("LUA_PATH_5_4='lua/?.lua;lua/?/init.lua;;' LUA_CPATH_5_4=%s "
        .. "timeout --foreground -s INT -k 20 2 lua5.4 -i < %s")
        :format(quote(support.build .. "/lib/?.so"), quote(typed)))
      support.contains(result.err, "interrupted")
      support.contains(result.out, "then\t0.5")
    end)
  end
end)
