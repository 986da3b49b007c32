-- A new table with the entries of all those given. Of two with the same key, the later counts.
---@param ... table
---@return table
return function(...)
  local all = {}
  for _, part in ipairs { ... } do
    for key, value in pairs(part) do
      all[key] = value
    end
  end
  return all
end
