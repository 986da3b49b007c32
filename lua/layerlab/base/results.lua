-- What all results have in common. They are made below the modules that print them, so the API supplies the formatter.
local results = {}

---@alias layerlab.ResultKind "solve"|"study"|"check"|"fit"|"compare"

---@type table<table, layerlab.ResultKind>
local kinds = setmetatable({}, { __mode = "k" })

---@type fun(result: table, format: string?): string
results.formatter = nil

-- Gives the constructor of one kind of result, which has these methods and `format`.
---@param kind layerlab.ResultKind
---@param methods table<string, function>
---@return fun(fields: table): table
function results.class(kind, methods)
  function methods.format(result, name) return results.formatter(result, name) end
  local meta = { __index = methods, __metatable = false, __tostring = methods.format }
  return function(fields)
    kinds[fields] = kind
    return setmetatable(fields, meta)
  end
end

---@param value any
---@return layerlab.ResultKind? kind nil if the value is no result
function results.kind_of(value)
  return kinds[value]
end

return results
