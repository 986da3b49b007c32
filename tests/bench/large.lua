-- Problems with many rows or layers, for the bench.
local count = param("rows", 100, "the number of rows")
local data = param("data", "inlet", "what they are: inlet, flow, both, smooth, noise, layers or contact")

local function table_of(spacing, value, stepped)
  local rows = {}
  for index = 0, count do
    rows[index + 1] = { index * spacing, value(index * spacing, sin(index * index)) }
  end
  return tabulated(rows, { stepped = stepped })
end

local function about_one(_, noise) return 1 + noise / 2 end
local OPEN = { slope = 0 }

if data == "inlet" or data == "both" then
  local speed = data == "both" and table_of(1, about_one)
  return { domain = { 0, 20 }, T = count, eps = 0.1, a = speed and function(_, t) return speed(t) end or 1, phi = 0,
    left = table_of(1, about_one, true), right = OPEN }
elseif data == "flow" then
  local speed = table_of(1, function(_, noise) return 0.1 + noise / 4 end)
  return { domain = { -100, count / 6 }, T = count, eps = 0.01, a = function(_, t) return speed(t) end, left = 1,
    right = 0, phi = function(s) return s < 0 and 1 or 0 end }
elseif data == "smooth" or data == "noise" then
  return { T = 0.3, eps = 1e-3, a = 1, left = 0, right = OPEN,
    phi = table_of(1 / count, function(s, noise) return sin(3 * s) + (data == "noise" and noise / 10 or 0) end) }
end
local medium = table_of(1 / count, about_one, true)
return { T = 0.9, eps = data == "layers" and 1e-3 or 0, a = 1, c = medium, k = medium, phi = 0, left = 1, right = OPEN }
