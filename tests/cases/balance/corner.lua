-- A source that depends on the slope makes a corner (Cash's problem 20).
local function shape(s, eps)
  local z = abs(s - 0.745)
  return 1 + z + eps * log((1 + exp(-2 * z / eps)) / 2)
end
return {
  steady = true, eps = 0.05, f = function(u_s) return u_s^2 - 1 end,
  left = function(_, eps) return shape(0, eps) end, right = function(_, eps) return shape(1, eps) end,
}
