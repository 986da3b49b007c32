-- Reading and writing whole files.
local core = require "layerlab.core"
local encoding = require "layerlab.input.encoding"
local fail = require "layerlab.base.fail"
local text = require "layerlab.input.text"

local files = {}

local BLOCK = 1 << 16

-- Is told of each file before it is read or looked for. `explore` replaces it, to learn which files to watch.
---@type fun(path: string)
files.observer = function() end

-- The text of a file, in whatever encoding it was saved. "-" is standard input.
---@param path string
---@param most integer bytes
---@return string
function files.read(path, most)
  files.observer(path)
  local opened <close>, why = (path == "-" and function() end or io.open)(path, "rb")
  local file, parts = opened or path == "-" and io.stdin or fail("cannot open %s", why), {}
  repeat
    local part, cause = file:read(BLOCK)
    if cause then
      fail("cannot read %s: %s", path, cause)
    elseif part and #parts * BLOCK >= most then
      fail("%s is larger than the limit of %d MB", path, most >> 20)
    end
    parts[#parts + 1] = part
  until not part
  return encoding.decode(table.concat(parts))
end

---@param path string
---@return boolean
function files.exists(path)
  files.observer(path)
  return core.same_file(path, path)
end

-- The file appears whole or not at all, and an older one keeps its links, its owner and its permissions.
---@param path string
---@param content string
function files.write(path, content)
  local ok, why = core.write_file(path, content)
  if not ok then
    fail("cannot write %s: %s", path, why)
  end
end

-- A new private file in TMPDIR, which is removed when it is closed. Its path begins with a slash or a dot, so no
-- program takes it for a flag or a command.
---@return { path: string }? file
---@return string? why
function files.temporary()
  local folder = (os.getenv("TMPDIR") or ""):match(".+") or "/tmp"
  local file, why = core.temporary(folder:find("^/") and folder or "./" .. folder)
  return file, why and ("cannot make a temporary file in %s (TMPDIR chooses the folder): %s")
    :format(text.line(folder), why)
end

---@param path string
---@return string folder with its final slash, or ""
---@return string name
function files.split(path)
  return path:match("^(.-)([^/]*)$")
end

---@param path string
---@return string? extension in lower case
function files.extension(path)
  return path:lower():match("%.(%w+)$")
end

return files
