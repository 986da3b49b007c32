-- The problem of the records that are fuzzed. Its solution is constant, so that its records are short.
local level = param("level", 1)
return {
  eps = 0.5, T = 1, a = 1, phi = level, left = level, right = level,
  species = param("pair", false) and { { name = "C" }, { name = "q" } } or nil,
}
