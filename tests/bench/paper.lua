-- make paper: the three tables of Gracia and O'Riordan (arXiv:2010.09307), ours beside the published values.
local layerlab = require "layerlab"

local TABLES = {
  { "Table 1: Example 1 without the map", "example1", "fixed" },
  { "Table 2: Example 1", "example1", "tracked" },
  { "Table 3: Example 2", "example2", "tracked" },
}

local function row(label, source, format, values)
  local cells = {}
  for column, value in ipairs(values) do
    cells[column] = format:format(value)
  end
  print(("%-8s %-10s%s"):format(label, source, table.concat(cells)))
end

local function orders(D)
  local P = {}
  for column = 2, #D do
    P[column - 1] = math.log(D[column - 1] / D[column], 2)
  end
  return P
end

for number, entry in ipairs(TABLES) do
  local study = layerlab.study(layerlab.load("problems/" .. entry[2] .. ".lua"), { scheme = entry[3] })
  local agreeing, entries = 0, 0
  print(("%s (the %s scheme)\n"):format(entry[1], entry[3]))
  row("eps", "N = M", "%11d", study.N)
  for line in io.lines(("tests/baseline/published-table%d.csv"):format(number)) do
    local label, published = line:match("^[^,]*"), {}
    for cell in line:gmatch(",([^,]+)") do
      published[#published + 1] = tonumber(cell)
    end
    local ours = label == "uniform" and study.uniform.D or tonumber(label) and study.D[1 - tonumber(label)]
    if ours then
      row(tonumber(label) and "2^" .. label or label, "ours", "%11.3E", ours)
      row("", "published", "%11.3E", published)
      -- Table 1 has the uniform row alone. In the others it repeats entries above it.
      for column = 1, (tonumber(label) or number == 1) and #ours or 0 do
        entries = entries + 1
        agreeing = agreeing + (math.abs(ours[column] / published[column] - 1) <= 0.005 and 1 or 0)
      end
    end
    if label == "uniform" then
      row("order", "ours", "%11.3f", study.uniform.P)
      row("", "published", "%11.3f", orders(published))
    end
  end
  print(("\n%d of the %d published entries agree to 0.5%%; see docs/methods/validation.md.\n")
    :format(agreeing, entries))
end
