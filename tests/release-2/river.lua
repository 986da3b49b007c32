-- The inlet follows a logger's dated readings. These are made up.
return {
  domain = { 0, 10 }, T = 24, eps = 0.2, a = 0.8, b = 0.01, phi = 2, right = { slope = 0 },
  left = tabulated("logger.csv", { columns = { "Date", "Nitrate (mg/l)" }, unit = "hours", gaps = "skip" }),
}
