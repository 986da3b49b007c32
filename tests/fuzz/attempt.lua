-- Calls a parser on what it takes for the file "input". A refusal must be a message that begins with that name.
---@param parser function
---@param ... any
---@return any result nil if the input was refused
return function(parser, ...)
  local ok, result = pcall(parser, ...)
  if not ok and not (type(result) == "string" and result:find("^input[: ]")) then
    error(result, 0)
  end
  return ok and result or nil
end
