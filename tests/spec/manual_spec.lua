-- Runs the examples of the README and the manual, and follows their links.
local support = require "support"

local function run_block(folder, language, code)
  local command = "sh -e block.sh"
  if language == "sh" then
    support.write(folder .. "/block.sh", code)
  else
    local name = code:match("^%-%- ([%w_-]+%.lua)\n") or "block.lua"
    support.write(folder .. "/" .. name, code)
    command = (("\n" .. code):find("\nreturn {") and "layerlab solve " or "layerlab run ") .. name
  end
  local path = support.quote(support.build)
  local result = support.shell(("cd %s && PATH=%s:$PATH %s"):format(support.quote(folder), path, command))
  assert.equal(0, result.status, code .. result.err)
  assert.is_nil(result.err:find("warning"), code .. result.err)
end

local function anchors_of(page)
  local anchors = { [""] = true }
  for heading in ("\n" .. page):gmatch("\n#+ ([^\n]+)") do
    anchors[heading:lower():gsub("[^%w _-]", ""):gsub(" ", "-")] = true
  end
  return anchors
end

local PARTS = { tutorial = true, guides = true, reference = true, methods = true }

for path in support.shell("find README.md docs -name '*.md' | sort").out:gmatch("%S+") do
  local page = support.read(path)

  describe(path, function()
    if page:find("```sh") or page:find("```lua") then
      it("has examples that run", function()
        local folder = support.folder()
        support.shell("cp -R problems " .. support.quote(folder))
        for language, code in page:gmatch("```(%a+)\n(.-)```") do
          if language == "sh" or language == "lua" then
            run_block(folder, language, code)
          end
        end
      end)
    end

    if path ~= "README.md" then
      it("is in one of the manual's parts, and in that part's index", function()
        local part, name = path:match("^docs/(%a+)/([^/]+)$")
        assert.is_true(PARTS[part])
        if name ~= "README.md" then
          support.contains(support.read(("docs/%s/README.md"):format(part)), "](" .. name .. ") |")
        end
      end)
    end

    it("has links that lead somewhere", function()
      for file, anchor in page:gsub("```.-```", ""):gmatch("%]%(([%w./_-]*)#?([%w_-]*)%)") do
        local target = file == "" and page or support.read(path:match("^(.-)[^/]*$") .. file)
        assert.is_truthy(target and anchors_of(target)[anchor], file .. "#" .. anchor)
      end
    end)
  end)
end

it("the README links to each part of the manual", function()
  for part in pairs(PARTS) do
    support.contains(support.read("README.md"), ("](docs/%s/README.md)"):format(part))
  end
end)

it("the README shows Example 2 as it is", function()
  support.contains(support.read("README.md"), support.read("problems/example2.lua"):match("\n(.*)"))
end)
