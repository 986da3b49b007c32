-- What was written against a release keeps working, and what a release saved keeps opening.
local support = require "support"

-- How far a number may move. The adaptive scheme's meshes may change, and the scripts ask it for 1e-9. A fit stops
-- near its minimum, not at it. The difference schemes have only the rounding of another processor.
local ADAPTIVE, FITTED, ROUNDING = 1e-7, 1e-5, 1e-11

-- For each release: the commands with the files that they printed, the records that replay, and the commands whose
-- JSON was saved.
local RELEASES = {
  {
    printed = { { "layerlab run script.lua", "script.txt", ADAPTIVE }, { "sh commands.sh", "commands.txt", ADAPTIVE } },
    records = { "solve", "study", "adaptive", "profile", "against" },
    saved = {
      adaptive = "solve problem.lua --set decay=2 --at 0.5,0.5 --breakthrough 1 --times 0.2,1",
      profile = "solve front.lua --times 0.2",
      against = "study smooth.lua --eps 1,1e-3 -N 8,16 --against adaptive",
      check = "check front.lua",
    },
  },
  {
    printed = { { "layerlab run script.lua", "script.txt", ADAPTIVE }, { "sh adaptive.sh", "adaptive.txt", ADAPTIVE },
      { "sh fit.sh", "fit.txt", FITTED }, { "sh differences.sh", "differences.txt", ROUNDING } },
    records = { "species", "nonlinear", "steady", "dated", "compare", "fit", "stencil", "study" },
    saved = {
      species = "solve sorption.lua --at 1,2 --also flux",
      steady = "solve pellet.lua --steady --at 0.5",
      dated = "solve river.lua --breakthrough 5 --times 12,24",
      compare = "solve column.lua --compare D=0.1,0.02 --at 1,1",
      fit = "fit column.lua --data outflow.csv --breakthrough 1 --vary V --vary D=0.001:1",
      stencil = "solve stencil.lua -N 8 -M 4 --times 1",
      study = "study stencil.lua --eps 2^-2 -N 8,16 --against bisected --constants",
      check = "check sorption.lua",
    },
  },
}

local function run_in(folder, command)
  local result = support.shell(("cd %s && PATH=%s:$PATH %s"):format(folder, support.quote(support.build), command))
  assert.equal(0, result.status, result.err)
  return result.out, result.err
end

local function words_of(text)
  local words = {}
  for word in text:gmatch("[^%s,]+") do
    words[#words + 1] = tonumber(word) or word
  end
  return words
end

local function assert_same_words(old, new, within)
  local expected, found = words_of(old), words_of(new)
  for index, word in ipairs(expected) do
    if type(word) == "number" then
      assert.near(word, found[index], within * math.max(1, math.abs(word)), "after " .. expected[index - 1])
    else
      assert.equal(word, found[index])
    end
  end
  assert.equal(#expected, #found)
end

-- Every key of the old value is in the new one, with a value of the same type.
local function assert_keeps_keys(old, new, path)
  assert.equal(type(old), type(new), path)
  for key, value in pairs(type(old) == "table" and old or {}) do
    -- A scheme has an obstacle only while it cannot take the problem, and `fixed` now takes species.
    if path .. "." .. key ~= "check.obstacles.fixed" then
      assert_keeps_keys(value, new[key], path .. "." .. key)
    end
  end
end

for number, release in ipairs(RELEASES) do
  local folder = "tests/release-" .. number
  describe(("from release %d,"):format(number), function()
    for _, case in ipairs(release.printed) do
      local command, name, within = table.unpack(case)
      it("`" .. command .. "` prints what it did", function()
        assert_same_words(support.read(folder .. "/" .. name), run_in(folder, command), within)
      end)
    end

    for _, name in ipairs(release.records) do
      it("the record " .. name .. " replays, without a warning", function()
        local out, err = run_in(folder, ("layerlab replay %s.json"):format(name))
        support.contains(out, "(layerlab 1.0.0) is reproduced")
        assert.equal("", err)
      end)
    end

    for name, command in pairs(release.saved) do
      it("the JSON of `" .. command .. "` keeps its keys", function()
        assert_keeps_keys(support.json(support.read(("%s/%s.json"):format(folder, name))),
          support.json((run_in(folder, ("layerlab %s --format json"):format(command)))), name)
      end)
    end
  end)
end

it("a study of release 2 merges with a part that is made now, without a warning", function()
  local part = support.quote(support.folder() .. "/part.json")
  run_in("tests/release-2", "layerlab study stencil.lua --eps 2^-20 -N 8,16 --against bisected --constants -o " .. part)
  local out, err = run_in("tests/release-2", "layerlab merge --format csv study.json " .. part)
  assert_same_words(support.read("tests/release-2/differences.txt"):match(".*(eps,N,M.*)"), out, ROUNDING)
  assert.equal("", err)
end)
