-- What a compiled function reads from outside itself. Each read is remembered, so that a change is noticed.
local Graph = require "layerlab.compile.graph"

---@class layerlab.Dependencies
---@field reads { read: function, holder: any, key: any, value: any }[]
---@field seen table<function, table<any, table<any, boolean>>> by read, holder and key
local Dependencies = {}
Dependencies.__index = Dependencies

local LONGEST_CHAIN = 20

---@return layerlab.Dependencies
function Dependencies.new()
  return setmetatable({ reads = {}, seen = {} }, Dependencies)
end

---@param read fun(holder: any, key: any): any
---@param holder any
---@param key any
---@return any
function Dependencies:read(read, holder, key)
  local value, holders = read(holder, key), self.seen[read] or {}
  local keys = holders[holder] or {}
  if not keys[key] then
    self.seen[read], holders[holder], keys[key] = holders, keys, true
    self.reads[#self.reads + 1] = { read = read, holder = holder, key = key, value = value }
  end
  return value
end

---@return boolean
function Dependencies:changed()
  for _, entry in ipairs(self.reads) do
    local now = entry.read(entry.holder, entry.key)
    if not Graph.same(now, entry.value) then
      return true
    end
  end
  return false
end

---@param holder table
---@param name string
---@return any
local function metafield(holder, name)
  local meta = debug.getmetatable(holder)
  return meta and rawget(meta, name)
end

---@param holder table
---@param name string
---@return any
function Dependencies:metafield(holder, name)
  return self:read(metafield, holder, name)
end

---@param holder any
---@param key any
---@return any
function Dependencies:index(holder, key)
  if type(key) ~= "string" and math.type(key) ~= "integer" and not (math.type(key) and key == key // 1) then
    Graph.refuse("indexes a table by a value that varies, or is no string or whole number")
  end
  for depth = 1, LONGEST_CHAIN do
    if type(holder) ~= "table" then
      Graph.refuse(depth > 1 and ("reads '%s', which is undefined or comes from a metatable's function"):format(key)
        or "indexes a " .. type(holder))
    end
    local value = self:read(rawget, holder, math.type(key) and math.tointeger(key) or key)
    if value ~= nil then
      return value
    end
    holder = self:metafield(holder, "__index")
    if holder == nil then
      return nil
    end
  end
  Graph.refuse("reads through too many metatables")
end

---@param holder any
---@return integer
function Dependencies:length(holder)
  if type(holder) ~= "table" or self:metafield(holder, "__len") ~= nil then
    Graph.refuse("takes the length of something that is not a plain table")
  end
  return self:read(rawlen, holder, 0)
end

return Dependencies
