-- Richards' equation for the pressure head h: two showers on 30 cm of loam over sand. s is the depth. The curves are
-- van Genuchten's (Soil Sci. Soc. Am. J. 44, 1980), with common textbook values. The column is our own construction.
-- The dry sand conducts so poorly that the water is held up above it.
local function soil(residual, saturated, alpha, n, Ks)
  local m = 1 - 1 / n
  local function Se(h) return h < 0 and (1 + (-alpha * h)^n)^-m or 1 end
  return {
    water = function(h) return residual + (saturated - residual) * Se(h) end,
    K = function(h) return Ks * sqrt(Se(h)) * (1 - (1 - Se(h)^(1 / m))^m)^2 end,
  }
end
local loam, sand = soil(0.078, 0.43, 0.036, 1.56, 24.96), soil(0.045, 0.43, 0.145, 2.68, 712.8)

-- Each row has a day, and the rain in cm/day from then on.
local rain = tabulated({ { 0, 0 }, { 0.1, 10 }, { 0.3, 0 }, { 0.5, 20 }, { 0.6, 0 }, { 1, 0 } }, { stepped = true })
return {
  name = "Rain on a layered soil", unknown = "h", domain = { 0, 50 }, T = 1, tol = 1e-4, phi = -200,
  storage = function(h, s) return s < 30 and loam.water(h) or sand.water(h) end,
  flux = function(h, h_s, s) return (s < 30 and loam.K(h) or sand.K(h)) * (1 - h_s) end,
  left = { flux = rain }, right = { slope = 0 }, -- The bottom drains freely.
  labels = { s = "depth (cm)", t = "time (days)", h = "head (cm)" },
}
