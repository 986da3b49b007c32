-- Data from tables, in metres and hours: a river reach. Our own construction, and both tables are synthetic.
return {
  name = "Measured inlet", domain = { 0, 5000 }, eps = 2000, T = 6, phi = 0,
  a = tabulated { { 0, 600 }, { 2000, 900 }, { 5000, 700 } }, -- against s, joined by straight lines
  left = tabulated("data/synthetic-inlet.csv", { stepped = true }), -- against t, each value held until the next
  right = { slope = 0 },
}
