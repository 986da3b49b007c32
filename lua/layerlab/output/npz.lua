-- NumPy's archive of arrays: a zip file, without compression, of files in version 1.0 of its format NPY.
local core = require "layerlab.core"
local encoding = require "layerlab.input.encoding"

local npz = {}

-- The data of an array start at a multiple of this.
local ALIGNMENT = 64

-- So many numbers are packed in one call.
local BLOCK = 128

-- Version 2.0 of zip, no flags, no compression, and midnight on 1 January 1980, so that a run gives the same bytes.
local ENTRY = string.pack("<I2I2I2I2I2", 20, 0, 0, 0, 0x21)

---@param list number[]|table[] which may be nested
---@param parts string[]
local function add_numbers(list, parts)
  for _, row in ipairs(type(list[1]) == "table" and list or {}) do
    add_numbers(row, parts)
  end
  for first = 1, type(list[1]) == "number" and #list or 0, BLOCK do
    local last = math.min(#list, first + BLOCK - 1)
    parts[#parts + 1] = string.pack("<" .. ("d"):rep(last - first + 1), table.unpack(list, first, last))
  end
end

-- Each word has the same number of characters, of four bytes each.
---@param list (string|boolean)[]
---@param parts string[]
---@return string type
local function add_words(list, parts)
  local words, longest = {}, 1
  for index, word in ipairs(list) do
    words[index] = encoding.repair(tostring(word))
    longest = math.max(longest, utf8.len(words[index]))
  end
  for _, word in ipairs(words) do
    for _, code in utf8.codes(word) do
      parts[#parts + 1] = string.pack("<I4", code)
    end
    parts[#parts + 1] = ("\0\0\0\0"):rep(longest - utf8.len(word))
  end
  return "<U" .. longest
end

---@param array table
---@return string
local function npy(array)
  local shape, inner, parts, kind = {}, array, { "" }, "<f8"
  while type(inner) == "table" do
    shape[#shape + 1], inner = #inner .. ",", inner[1]
  end
  if type(inner) == "number" then
    add_numbers(array, parts)
  else
    kind = add_words(array, parts)
  end
  local header = ("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }"):format(kind,
    table.concat(shape, " "):sub(1, shape[2] and -2 or -1))
  parts[1] = "\x93NUMPY\1\0" .. string.pack("<s2", header .. (" "):rep(-(#header + 11) % ALIGNMENT) .. "\n")
  return table.concat(parts)
end

---@param names string[] in order
---@param arrays table<string, table> lists of numbers, of words, or of lists that are all alike
---@return string
function npz.encode(names, arrays)
  local parts, directory, offset = {}, {}, 0
  for index, name in ipairs(names) do
    local file, content = name .. ".npy", npy(arrays[name])
    local common = ENTRY .. string.pack("<I4I4I4I2I2", core.crc32(content), #content, #content, #file, 0)
    local start = "PK\3\4" .. common .. file
    parts[2 * index - 1], parts[2 * index] = start, content
    directory[index] = "PK\1\2\20\0" .. common .. string.pack("<I2I2I2I4I4", 0, 0, 0, 0, offset) .. file
    offset = offset + #start + #content
  end
  local listing = table.concat(directory)
  parts[#parts + 1] = listing .. "PK\5\6" .. string.pack("<I2I2I2I2I4I4I2", 0, 0, #names, #names, #listing, offset, 0)
  return table.concat(parts)
end

return npz
