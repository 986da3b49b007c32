-- Each of two solutes diffuses down the other's slope too, so B moves although it starts level.
return {
  domain = { -2, 3 }, T = 1, eps = 1e-2, a = 1, left = { slope = 0 }, right = { slope = 0 },
  species = {
    { name = "A", phi = function(s) return s < 0 and 1 or 0 end,
      flux = function(A_s, B_s, _, _, eps) return -eps * (A_s + 0.6 * B_s) end },
    { name = "B", phi = 0, flux = function(A_s, B_s, _, _, eps) return -eps * (0.3 * A_s + 0.5 * B_s) end },
  },
}
