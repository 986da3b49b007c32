-- Turns the bytes of a file into UTF-8, however it was saved.
local encoding = {}

-- Bytes 0x80 to 0x9F of Windows-1252. The rest of it agrees with Unicode.
local WINDOWS = {
  0x20AC, 0x81, 0x201A, 0x192, 0x201E, 0x2026, 0x2020, 0x2021, 0x2C6, 0x2030, 0x160, 0x2039, 0x152, 0x8D, 0x17D, 0x8F,
  0x90, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022, 0x2013, 0x2014, 0x2DC, 0x2122, 0x161, 0x203A, 0x153, 0x9D, 0x17E, 0x178,
}

-- By byte-order mark, or else by where the zero bytes of a first ASCII letter fall.
local WIDE = {
  { "^\255\254\0\0", "<I4" }, { "^\0\0\254\255", ">I4" }, { "^\255\254", "<I2" }, { "^\254\255", ">I2" },
  { "^[^\0]\0[^\0]\0", "<I2" }, { "^\0[^\0]\0[^\0]", ">I2" },
}

---@param bytes string
---@param format string
---@return string
local function from_wide(bytes, format)
  local high
  return (bytes:gsub(("."):rep(string.packsize(format)), function(unit)
    local code = string.unpack(format, unit)
    if code >= 0xD800 and code < 0xDC00 then
      high = code
      return ""
    elseif code >= 0xDC00 and code < 0xE000 then
      code = high and 0x10000 + (high - 0xD800) * 0x400 + code - 0xDC00 or 0xFFFD
    end
    return utf8.char(code <= 0x10FFFF and code or 0xFFFD)
  end))
end

-- Valid UTF-8: bytes that are not are read as Windows-1252.
---@param bytes string
---@return string
function encoding.repair(bytes)
  local parts, from = {}, 1
  while true do
    local valid, bad = utf8.len(bytes, from)
    if valid then
      return table.concat(parts) .. bytes:sub(from)
    end
    local byte = bytes:byte(bad)
    parts[#parts + 1] = bytes:sub(from, bad - 1) .. utf8.char(WINDOWS[byte - 0x7F] or byte)
    from = bad + 1
  end
end

-- A file's bytes as UTF-8 with plain line ends.
---@param bytes string
---@return string
function encoding.decode(bytes)
  for _, wide in ipairs(WIDE) do
    if bytes:find(wide[1]) then
      bytes = from_wide(bytes, wide[2])
      break
    end
  end
  return (encoding.repair((bytes:gsub("^\239\187\191", ""))):gsub("\r\r?\n?", "\n"):gsub("\26$", ""))
end

return encoding
