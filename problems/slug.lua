-- Two jumps in phi, and a flow to the left: a slug drifts and decays. Our own construction.
return {
  name = "Slug", eps = 1e-6, T = 1, a = -0.5, b = 0.7, left = 0, right = 0,
  phi = function(s) return s > 0.7 and s < 0.9 and 1 or 0 end,
}
