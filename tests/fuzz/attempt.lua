-- Calls a parser on what it takes for the file "input". A refusal must be a message that begins with that name,
-- and does not pass on an error in one of our own modules.
---@param parser function
---@param ... any
---@return any result nil if the input was refused
return function(parser, ...)
  local ok, result = pcall(parser, ...)
  local is_refusal = type(result) == "string" and result:find("^input[: ]")
    and not result:find("layerlab/[%w_/]+%.lua:%d+: ")
  if not ok and not is_refusal then
    error(result, 0)
  end
  return ok and result or nil
end
