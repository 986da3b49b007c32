-- Parameters and units: a tracer enters a 30 cm soil column. Time is in hours. Our own construction.
local velocity = param("velocity", 2, "of the pore water, in cm/h")
local dispersivity = param("dispersivity", 0.5, "in cm")
return {
  name = "Soil column", domain = { 0, 30 }, T = 12,
  a = velocity, eps = dispersivity * velocity,
  phi = 0, left = 1, right = { slope = 0 },
}
