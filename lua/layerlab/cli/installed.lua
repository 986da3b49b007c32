-- Where the gallery and the manual are: in the sources above the build folder, or where they were installed.
local core = require "layerlab.core"
local files = require "layerlab.input.files"
local text = require "layerlab.input.text"

local installed = {}

local GALLERY = "problems/"

---@return string? folder with its final slash
local function find_home()
  local above = (core.program_path() or ""):match("^(.*/)[^/]+/[^/]+$")
  local built_in, moved = pcall(require, "moved-data")
  local folders = { built_in and moved ~= "" and moved .. "/layerlab/" or nil }
  folders[#folders + 1] = above and above .. "share/layerlab/"
  folders[#folders + 1] = above
  folders[#folders + 1] = "/usr/local/share/layerlab/"
  for _, folder in ipairs(folders) do
    if files.exists(folder .. GALLERY .. "example2.lua") then
      return folder
    end
  end
end

-- The lines of --help that say where they are; "" if they were not found.
---@return string
function installed.describe()
  local home = find_home()
  return home and ("\n\nGallery: %s%s\nManual:  %sREADME.md"):format(text.line(home), GALLERY, text.line(home)) or ""
end

-- Makes the manual's commands work in any folder. A user's own folder named problems is never passed over.
---@param path any
---@return any
local function resolve(path)
  local home = type(path) == "string" and path:sub(1, #GALLERY) == GALLERY and not files.exists(GALLERY) and find_home()
  if not home then
    return path
  end
  io.stderr:write("layerlab: reading ", text.line(home .. path), "\n")
  return home .. path
end

---@param arguments table of a command; those that name a file to read are changed
function installed.find_in_gallery(arguments)
  arguments.file, arguments.script = resolve(arguments.file), resolve(arguments.script)
  for index, path in ipairs(arguments.data or {}) do
    arguments.data[index] = resolve(path)
  end
  for _, point in ipairs(type(arguments.points) == "table" and arguments.points or {}) do
    if type(point) == "table" then
      point.file = resolve(point.file)
    end
  end
end

return installed
