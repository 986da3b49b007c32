-- The check for circles that `make lint` runs, on small trees made here.
local support = require "support"

local function verdict(files)
  local top = support.folder()
  support.shell(("cd %s && mkdir -p src/host src/problem src/schemes/adaptive lua/layerlab/input lua/layerlab/cli "
    .. "obj/host"):format(support.quote(top)))
  for path, content in pairs(files) do
    support.write(top .. "/" .. path, content)
  end
  return support.shell(("(cd %s && for file in src/host/*.c; do "
    .. "cc -w -c $file -o obj/host/$(basename $file .c).o; done); lua5.4 tests/structure.lua %s/obj %s")
    :format(support.quote(top), support.quote(top), support.quote(top)))
end

describe("the check of the structure", function()
  it("passes a tree without circles", function()
    local result = verdict { ["src/host/a.c"] = "int a(void) { return b(); }", ["src/host/b.c"] = "int b(void) {}",
      ["lua/layerlab/cli/a.lua"] = 'require "layerlab.input.b"', ["lua/layerlab/input/b.lua"] = "" }
    assert.same({ 0, "" }, { result.status, result.out })
  end)

  it("fails a folder of more than 22 modules, counting a C file, its header and its kernels as one", function()
    local files = { ["src/host/a.c"] = "" }
    for number = 1, 22 do
      for _, path in ipairs { "src/problem/m%d.c", "src/problem/m%d.h", "src/problem/m%d_simd.c",
          "lua/layerlab/input/m%d.lua" } do
        files[path:format(number)] = ""
      end
    end
    assert.equal(0, verdict(files).status)
    files["src/problem/more.h"], files["lua/layerlab/input/more.lua"] = "", ""
    local result = verdict(files)
    support.contains(result.out, "src/problem holds 23 modules")
    support.contains(result.out, "lua/layerlab/input holds 23 modules")
    assert.equal(1, result.status)
  end)

  for name, case in pairs {
    ["a circle of calls"] = { "a circle: host/",
      { ["src/host/a.c"] = "int a(void) { return b(); }", ["src/host/b.c"] = "int b(void) { return a(); }" } },
    ["a circle of includes"] = { "a circle: problem/",
      { ["src/problem/a.h"] = '#include "problem/b.h"', ["src/problem/b.c"] = '#include "problem/a.h"' } },
    ["a circle of lazy requires"] = { "a circle: input/", { ["lua/layerlab/input/a.lua"] = 'lazy("layerlab.input.b")',
      ["lua/layerlab/input/b.lua"] = 'return function() require "layerlab.input.a" end' } },
    ["an include that points up"] = { "problem/a uses host/b", { ["src/problem/a.h"] = '#include "host/b.h"' } },
    ["a term outside the equation"] = { "names a term", { ["src/schemes/adaptive/a.h"] = "problem->eps" } },
  } do
    it("fails " .. name, function()
      local result = verdict(case[2])
      support.contains(result.out, case[1])
      assert.equal(1, result.status)
    end)
  end
end)
