-- make lint: includes, calls and requires form no circle, and point only down the layers that
-- docs/methods/architecture.md lists, and no folder is crowded. The arguments are the folder of the object files, and
-- the top of the sources.
local objects, top = arg[1], arg[2] or "."

-- From the top. A file belongs to the longest prefix that it has; those in one string are side by side.
local LAYERS = {
  src = { "main build/", "host/", "study/ quantities/", "schemes/difference/ schemes/adaptive/",
    "schemes/adaptive/superposed/", "schemes/adaptive/control/", "schemes/adaptive/remesh/",
    "schemes/adaptive/estimate/", "schemes/adaptive/history/", "schemes/adaptive/slab/", "schemes/adaptive/motion/",
    "schemes/adaptive/equation/switches/", "schemes/adaptive/equation/sampling/", "schemes/adaptive/equation/",
    "schemes/adaptive/linear/", "schemes/adaptive/basis/",
    "schemes/", "problem/", "expr/", "numerics/" },
  lua = { "cli/", "explore/", "init", "api/", "output/", "fit/", "study/", "solve/",
    "problem/schemes", "problem/differences/", "problem/model/", "problem/labels problem/validate",
    "problem/equation/", "problem/", "problem/file/", "problem/schema/",
    "compile/", "input/", "base/ version" },
}

-- A longer list of files no longer shows a newcomer how its folder works.
local MOST_MODULES = 22

local faults = {}

local function lines_of(command)
  local pipe <close> = assert(io.popen(command))
  return pipe:read("a"):gmatch("[^\n]+")
end

local function read(path)
  local file <close> = io.open(top .. "/" .. path)
  return file and file:read("a")
end

local function sources(folder, pattern)
  return lines_of(("cd '%s' && find %s -name '%s' | sort"):format(top, folder, pattern))
end

local function layer_of(layers, unit)
  local rank, name = nil, ""
  for index, layer in ipairs(layers) do
    for prefix in layer:gmatch("%S+") do
      if unit:sub(1, #prefix) == prefix and #prefix > #name then
        rank, name = index, prefix
      end
    end
  end
  return rank, name
end

-- A graph maps each unit to the set of those that it uses.
local function link(graph, from, to)
  graph[from] = graph[from] or {}
  graph[from][to] = from ~= to or nil
end

local function check(graph, layers)
  local done, path = {}, {}
  local function visit(unit)
    local rank, layer = layer_of(layers, unit)
    faults[#faults + 1] = not rank and unit .. " is in no layer" or nil
    path[#path + 1] = unit
    path[unit] = #path
    for used in pairs(graph[unit] or {}) do
      local other_rank, other = layer_of(layers, used)
      if rank and other_rank and other ~= layer and other_rank <= rank then
        faults[#faults + 1] = ("%s uses %s, which is not below it"):format(unit, used)
      end
      if path[used] then
        faults[#faults + 1] = ("a circle: %s -> %s"):format(table.concat(path, " -> ", path[used]), used)
      elseif not done[used] then
        visit(used)
      end
    end
    done[unit], path[unit], path[#path] = true, nil, nil
  end
  for unit in pairs(graph) do
    if not done[unit] then
      visit(unit)
    end
  end
end

-- A C file, its header and its vector kernels are one unit.
local function unit_of(path)
  return (path:match("^[^.]*"):gsub("_simd$", ""))
end

local c = {}
for path in sources("src", "*.[ch]") do
  local code = read(path)
  for header in ("\n" .. code):gmatch('\n#include "([^"]+)"') do
    link(c, unit_of(path:sub(#"src/" + 1)), unit_of(header))
  end
  local outside = path:find("^src/schemes/adaptive/") and not path:find("/equation/")
  if outside and (code:find("%f[%w_]TERM_") or code:find("%->eps%f[^%w_]")) then
    faults[#faults + 1] = path .. " names a term of the equation, which only adaptive/equation/ may"
  end
end

local defined, wanted = {}, {}
for line in lines_of(("cd '%s' && find . -name '*.o' ! -name embedded.o | sort | xargs nm -AP"):format(objects)) do
  local file, symbol, kind = line:match("^%./(%S+): (%S+) (%a)")
  if kind == "U" then
    wanted[#wanted + 1] = { unit_of(file), symbol }
  elseif kind:find("%u") then
    defined[symbol] = unit_of(file)
  end
end
for _, call in ipairs(wanted) do
  link(c, call[1], defined[call[2]] or call[1])
end
check(c, LAYERS.src)

-- Any string that names a module counts, so a lazy require does too. One that ends in a dot names a whole folder.
local modules, lua = {}, {}
for path in sources("lua/layerlab", "*.lua") do
  modules[path:match("^lua/(.*)%.lua"):gsub("/init$", ""):gsub("/", ".")] = path:match("^lua/layerlab/(.*)%.lua")
end
for _, unit in pairs(modules) do
  local code = read("lua/layerlab/" .. unit .. ".lua"):gsub("%f[-]%-%-[^\n]*", "")
  link(lua, unit, code:find('require%s*%(?"layerlab"') and "init" or unit)
  for name in code:gmatch('"(layerlab%.[%w_.]*)"') do
    for module, used in pairs(modules) do
      link(lua, unit, (module == name or name:find("%.$") and module:sub(1, #name) == name) and used or unit)
    end
  end
end
check(lua, LAYERS.lua)

local sizes, counted = {}, {}
for _, tree in ipairs { { "src", "*.[ch]" }, { "lua/layerlab", "*.lua" } } do
  for path in sources(table.unpack(tree)) do
    local folder, unit = path:match("^(.*)/"), unit_of(path)
    sizes[folder], counted[unit] = (sizes[folder] or 0) + (counted[unit] and 0 or 1), true
  end
end
for folder, size in pairs(sizes) do
  faults[#faults + 1] = size > MOST_MODULES
    and ("%s holds %d modules; sort them into folders of at most %d"):format(folder, size, MOST_MODULES) or nil
end

table.sort(faults)
io.write(table.concat(faults, "\n"), faults[1] and "\n" or "")
os.exit(not faults[1])
