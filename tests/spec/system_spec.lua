-- Output files, temporary files and the number of threads respect how the machine is set up.
local core = require "layerlab.core"
local support = require "support"

local quote = support.quote

local EXAMPLE = "problems/example2.lua"
local SOLVE = support.command("solve", support.file(support.read(EXAMPLE)), "-N", 64)

-- The output of a shell command that must succeed in this folder.
local function within(folder, command)
  local result = support.shell(("cd %s && set -e && %s"):format(quote(folder), command))
  assert.equal(0, result.status, result.err)
  return result.out
end

describe("an output file", function()
  local CSV, TEXT = within(".", SOLVE .. " --format csv"), within(".", SOLVE)
  local as_root = within(".", "id -u") == "0\n" and it or pending
  -- Root without its capabilities has the rights of any other user.
  local UNPRIVILEGED = "setpriv --bounding-set=-all --inh-caps=-all "

  it("is written through links, whether their target exists or not", function()
    for _, before in ipairs { ":", "echo old > b/end" } do
      local folder = support.folder()
      within(folder, ("mkdir a b; ln -s a/next u.csv; ln -s ../b/end a/next; %s; %s -o u.csv"):format(before, SOLVE))
      assert.equal("a/next\n../b/end\nend\n", within(folder, "readlink u.csv a/next; ls -A b"))
      assert.equal(CSV, support.read(folder .. "/b/end"))
    end
  end)

  it("is refused, and its link stays, if that leads in a circle or to no folder", function()
    for _, target in ipairs { "u.csv", "nowhere/end" } do
      local folder = support.folder()
      support.contains(within(folder, ("ln -s %s u.csv; ! %s -o u.csv 2>&1"):format(target, SOLVE)), "cannot write")
      assert.equal(target .. "\n", within(folder, "readlink u.csv"))
    end
  end)

  it("joins standard output in order, wherever that goes", function()
    for redirection, kept in pairs { ["| cat > log"] = "", ["> log"] = "", [">> log"] = "old\n" } do
      local folder = support.folder()
      within(folder, ("ln -s /dev/stdout out.csv; echo old > log; { echo first; %s -o out.csv; echo last; } %s")
        :format(SOLVE, redirection))
      assert.equal(kept .. "first\n" .. CSV .. TEXT .. "last\n", support.read(folder .. "/log"))
      assert.equal("/dev/stdout\n", within(folder, "readlink out.csv"))
    end
  end)

  it("follows what a script has written to the same stream", function()
    local script = support.file("io.write 'a' require('layerlab.input.files').write('/dev/stdout', 'b') io.write 'c'")
    assert.equal("abc", within(support.folder(), support.command("run", script) .. " > log; cat log"))
  end)

  it("may be any open descriptor, and a file that is named like one is a file", function()
    local folder = support.folder()
    within(folder, ("ln -s /dev/fd/3 a.csv; ln -s 1 b.csv; echo old > log; %s -o a.csv -o b.csv 3>> log"):format(SOLVE))
    assert.same({ "old\n" .. CSV, CSV }, { support.read(folder .. "/log"), support.read(folder .. "/1") })
  end)

  it("may have the longest name that the system allows", function()
    assert.equal(CSV, within(support.folder(), ("%s -o %s.csv >/dev/null; cat *"):format(SOLVE, ("u"):rep(251))))
  end)

  it("keeps its permissions, and takes those of the umask if it is new", function()
    assert.equal("604\n640\n", within(support.folder(),
      ("umask 027; touch a.csv; chmod 604 a.csv; %s -o a.csv -o b.csv >/dev/null; stat -c %%a *"):format(SOLVE)))
  end)

  it("has a draft that is private from its creation, if the file is", function()
    local folder = support.folder()
    local calls = within(folder, "umask 0; touch u.csv; chmod 600 u.csv; ASAN_OPTIONS=detect_leaks=0 "
      .. ("strace -o calls -e trace=%%file,fchmod %s -o u.csv >/dev/null; cat calls"):format(SOLVE))
    assert.equal("0600", calls:match('%.part", [%u_|]*O_CREAT[%u_|]*, (%d+)'))
    assert.equal("0600", calls:match("chmod%(%d+, (%d+)"))
  end)

  it("keeps its access control list, and does not take its folder's", function()
    local folder = support.folder()
    within(folder, "touch a.csv b.csv; setfacl -m u:1234:r,g::- a.csv; setfacl -d -m u:4321:rw .")
    local before = within(folder, "getfacl -n *")
    within(folder, SOLVE .. " -o a.csv -o b.csv")
    assert.equal(before, within(folder, "getfacl -n *"))
    assert.equal(CSV .. CSV, within(folder, "cat *"))
  end)

  it("keeps its hard links, whether it grows, shrinks or does not fit", function()
    for _, old in ipairs { "old", CSV .. CSV } do
      local folder = support.folder()
      support.write(folder .. "/u.csv", old)
      within(folder, ("ln u.csv other; ulimit -f 1; ! %s -o u.csv"):format(SOLVE))
      assert.equal(old, support.read(folder .. "/other"))
      within(folder, SOLVE .. " -o u.csv")
      assert.equal(CSV, support.read(folder .. "/other"))
    end
  end)

  as_root("keeps its owner and group, also for a user who may not give files away", function()
    for _, user in ipairs { "", UNPRIVILEGED } do
      local folder = support.folder()
      within(folder, ("echo old > u.csv; chown 1234:4321 u.csv; chmod 646 u.csv; %s%s -o u.csv"):format(user, SOLVE))
      assert.equal("u.csv 1234:4321 646\n" .. CSV, within(folder, "stat -c '%n %u:%g %a' *; cat u.csv"))
    end
  end)

  as_root("needs the right to write to it, and not to its folder", function()
    local folder = support.folder()
    within(folder, ("echo old | tee a.csv > b.csv; chmod a-w a.csv .; ! %s%s -o a.csv -o b.csv")
      :format(UNPRIVILEGED, SOLVE))
    assert.equal("old\n" .. CSV, within(folder, "cat *"))
  end)
end)

describe("a temporary file", function()
  -- A folder whose `gnuplot` runs this shell code, and the assignment that puts it first on the path.
  local function with_gnuplot(code)
    local folder = support.folder()
    support.write(folder .. "/gnuplot", "#!/bin/sh\n" .. code)
    within(folder, "chmod +x gnuplot")
    return folder, ("PATH=%s:$PATH"):format(quote(folder))
  end

  it("is made in TMPDIR and removed, whatever characters that holds", function()
    local real = within(".", "command -v gnuplot"):gsub("\n", "")
    for _, name in ipairs { "it's \"a\" $(touch ran) `touch ran` \\ %s *\né", "-e", "<touch ran;", "~" } do
      local folder, path = with_gnuplot(('ls -A -- "$TMPDIR" > seen; exec %s "$@"'):format(quote(real)))
      within(folder, ("export TMPDIR=%s; mkdir -- \"$TMPDIR\"; %s %s -o u.svg; rmdir -- \"$TMPDIR\"")
        :format(quote(name), path, SOLVE))
      assert.matches("^layerlab%-%w+\nlayerlab%-%w+\n$", support.read(folder .. "/seen"))
      assert.equal("gnuplot\nseen\nu.svg\n", within(folder, "ls -A"))
      support.contains(support.read(folder .. "/u.svg"), "</svg>")
    end
  end)

  it("is removed after Ctrl-C", function()
    local folder, path = with_gnuplot("kill -INT $PROGRAM")
    local result = support.shell(("cd %s; exec env --default-signal=INT TMPDIR=. PROGRAM=$$ %s %s -o u.svg")
      :format(quote(folder), path, SOLVE))
    assert.same({ 2, "gnuplot\n" }, { result.signal, within(folder, "ls -A") })
  end)

  it("is removed, and gnuplot ended, if the run is stopped while that draws", function()
    for stop, status in pairs { ["kill -TERM $PROGRAM"] = 143, ["kill -ALRM $PROGRAM"] = 1 } do
      -- The pipe stays open for as long as anything that gnuplot started is alive.
      local folder, path = with_gnuplot(("(sleep 20; echo alive >&3) & %s; wait"):format(stop))
      local result = support.shell(("cd %s; exec env --default-signal=TERM TMPDIR=. PROGRAM=$$ %s %s -o u.svg 3>&1")
        :format(quote(folder), path, SOLVE))
      assert.same({ status, "", "gnuplot\n" }, { result.status, result.out, within(folder, "ls -A") })
    end
  end)

  it("that cannot be made is an error that names the folder, and an empty TMPDIR is none", function()
    local folder = support.folder()
    support.contains(within(folder, ("! TMPDIR=missing %s -o u.svg 2>&1"):format(SOLVE)),
      "cannot draw u.svg: cannot make a temporary file in missing")
    assert.equal("u.svg\n", within(folder, ("TMPDIR= %s -o u.svg >/dev/null; ls"):format(SOLVE)))
  end)
end)

describe("the CPU quota", function()
  local V2 = "30 23 0:26 / /cg rw,nosuid shared:4 - cgroup2 cgroup2 rw\n"
  local V1 = "31 23 0:27 / /set rw - cgroup cgroup rw,cpuset\n32 23 0:28 / /cg rw - cgroup cgroup rw,cpu,cpuacct\n"

  -- A folder that stands for the root of a machine.
  local function machine(groups, mounts, contents)
    local root = support.folder()
    contents["proc/self/cgroup"], contents["proc/self/mountinfo"] = groups, mounts
    for path, content in pairs(contents) do
      within(root, "mkdir -p " .. quote(path:match("^(.*)/")))
      support.write(root .. "/" .. path, content)
    end
    return root
  end

  it("is the least along the process's own path in version 2", function()
    local contents = { ["cg/cpu.max"] = "800000 100000\n", ["cg/a/cpu.max"] = "125000 50000\n",
      ["cg/a/b:c/cpu.max"] = "max 100000\n", ["cg/other/cpu.max"] = "50000 100000\n" }
    for group, quota in pairs { ["/a/b:c"] = 2.5, ["/"] = 8, ["/other"] = 0.5, ["/../outside"] = math.huge } do
      assert.equal(quota, core.cpu_quota(machine("0::" .. group .. "\n", V2, contents)))
    end
  end)

  it("is that of the controller cpu in version 1", function()
    local contents = {}
    for folder, time in pairs { cg = -1, ["cg/a"] = 300000, ["cg/a/b"] = -1, ["cg/x"] = 1000, ["set/a"] = 1000 } do
      contents[folder .. "/cpu.cfs_quota_us"], contents[folder .. "/cpu.cfs_period_us"] = time .. "\n", "100000\n"
    end
    assert.equal(3, core.cpu_quota(machine("3:cpuset:/x\n2:cpu,cpuacct:/a/b\n0::/x\n", V1, contents)))
  end)

  it("is found where a container sees only its own part of the tree", function()
    local mounts = "30 23 0:26 /pod/one /c\\040g ro - cgroup2 cgroup2 rw\n"
    local contents = { ["c g/cpu.max"] = "400000 100000\n", ["c g/job/cpu.max"] = "150000 100000\n" }
    for group, quota in pairs { ["/pod/one"] = 4, ["/pod/one/job"] = 1.5, ["/pod/one2"] = math.huge } do
      assert.equal(quota, core.cpu_quota(machine("0::" .. group .. "\n", mounts, contents)))
    end
  end)

  it("is none if the files are missing or make no sense", function()
    assert.equal(math.huge, core.cpu_quota(support.folder()))
    for _, content in ipairs { "", "words", "100000", "0 0", "-5 100" } do
      local root = machine("odd\n0::/\n", "odd\n1 - 2\n" .. V2, { ["cg/cpu.max"] = content })
      assert.equal(math.huge, core.cpu_quota(root))
    end
  end)

  it("is rounded up, and limits the default number of threads", function()
    local cores = core.cores(support.folder())
    for time, expected in pairs { [10] = 1, [100] = 1, [101] = math.min(2, cores), [1000000] = cores } do
      assert.equal(expected, core.cores(machine("0::/\n", V2, { ["cg/cpu.max"] = time .. " 100\n" })))
    end
  end)
end)

describe("the program", function()
  it("runs a script's finalisers and writes its open files before it ends, with the script's status", function()
    for ending, status in pairs { [""] = 0, ["error('stop')"] = 1, ["os.exit(7, true)"] = 7 } do
      local path = support.file("")
      local result = support.run("run", support.file(([[
        FILE = io.open(%q, "w")
        FILE:write("kept")
        OBJECT = setmetatable({}, { __gc = function() io.write("finalised") end })
        %s]]):format(path, ending)))
      assert.same({ status, "finalised", "kept" }, { result.status, result.out, support.read(path) })
    end
  end)

  it("needs nothing from Lua's path", function()
    local command = support.command("solve", "problems/example2.lua", "-N", 8, "--format", "json")
    assert.equal(8, support.json(support.shell("LUA_PATH_5_4=/nowhere/?.lua " .. command).out).settings.N)
  end)
end)
