-- A step of tracer enters a column.
local V, D = param("V", 1), param("D", 0.1)
return { T = 2, eps = D, a = V, phi = 0, left = { feed = 1 }, right = { slope = 0 } }
