-- A pulse of two solutes that compete for the sites of a column, by Langmuir's isotherm. B binds more strongly and
-- pushes A ahead of it, so A leaves more concentrated than it was fed. Our own construction.
local capacity, KA, KB = param("capacity", 2, "of the solid"), param("KA", 1, "affinity of A"), param("KB", 3, "of B")
local function free(A, B) return capacity / (1 + KA * A + KB * B) end
return {
  name = "Competing solutes", T = 8, eps = 2e-3, tol = 1e-4, a = 1, phi = 0,
  left = { feed = function(t) return t < 2 and 0.5 or 0 end }, right = { slope = 0 },
  species = {
    { name = "A", storage = function(A, B) return A + KA * A * free(A, B) end },
    { name = "B", storage = function(A, B) return B + KB * B * free(A, B) end },
  },
}
