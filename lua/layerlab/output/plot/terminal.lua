-- A family of curves drawn in ASCII characters.
local numbers = require "layerlab.input.numbers"

local COLUMNS, ROWS = 65, 17

-- From the last curve backwards.
local MARKS, MEASURED, ROUGH = "*o.+x#%@abcdefghijklnpqrstuvwyz", "M", "~"

---@param value number
---@return string
local function digits(value)
  return numbers.format("%.6g", value)
end

-- How far along an axis a value lies.
---@param axis layerlab.Axis
---@param value number
---@return number
local function fraction(axis, value)
  return axis.log and math.log(math.max(value, 0) / axis.from) / math.log(axis.to / axis.from)
    or (value - axis.from) / (axis.to - axis.from)
end

---@param family layerlab.Family
---@param title string[]
---@param caution string?
---@return string
return function(family, title, caution)
  local x, y, cells, key = family.x, family.y, {}, {}
  for row = 1, ROWS do
    cells[row] = { (" "):rep(COLUMNS):byte(1, -1) }
  end
  local function place(at, value)
    return 1.5 + (COLUMNS - 1) * fraction(x, at), 1.5 + (ROWS - 1) * (1 - math.max(-1, math.min(2, fraction(y, value))))
  end
  local function put(column, row, mark)
    if row >= 1 and row < ROWS + 1 and column >= 1 and column < COLUMNS + 1 then
      cells[math.floor(row)][math.floor(column)] = mark
    end
  end
  local function line(points, mark)
    for rank = 2, #points do
      local x0, y0 = place(table.unpack(points[rank - 1]))
      local x1, y1 = place(table.unpack(points[rank]))
      local steps = math.ceil(math.max(x1 - x0, math.abs(y1 - y0), 1))
      for step = 0, steps do
        put(x0 + (x1 - x0) * step / steps, y0 + (y1 - y0) * step / steps, mark)
      end
    end
  end
  for _, trace in ipairs(family.traces) do
    line(trace.rough and trace.rough.points or {}, ROUGH:byte())
  end
  for index, trace in ipairs(family.traces) do
    local mark = MARKS:byte((#family.traces - index) % #MARKS + 1)
    key[#key + 1] = trace.name ~= "" and ("%c %s"):format(mark, trace.name) or nil
    line(trace.points, mark)
  end
  for _, trace in ipairs(family.traces) do
    for _, point in ipairs(trace.data or {}) do
      local column, row = place(point[family.variable], point.measured)
      put(column, row, MEASURED:byte())
      key.measured = MEASURED .. " measured"
    end
  end
  key[#key + 1] = key.measured
  key[#key + 1] = family.note
  key[#key + 1] = family.rough_name and ("%s %s (the others are accurate)"):format(ROUGH, family.rough_name)
  local lines, name = table.move(title, 1, #title, 1, {}), family.labels.u
  lines[#lines + 1] = caution
  local function label(value) return digits((y.log or math.abs(value) > 1e-6 * (y.to - y.from)) and value or 0) end
  local labels = { [1] = label(y.to), [(ROWS + 1) // 2] = #name <= 12 and name or nil, [ROWS] = label(y.from) }
  lines[#lines + 1] = #name > 12 and name or nil
  for row = 1, ROWS do
    local words = labels[row] or ""
    table.insert(lines, (((" "):rep(12 - utf8.len(words)) .. words .. " |" .. string.char(table.unpack(cells[row])))
      :gsub(" +$", "")))
  end
  local indent = (" "):rep(13)
  table.insert(lines, indent .. "+" .. ("-"):rep(COLUMNS))
  local along, from, to = family.labels[family.variable], digits(x.from), digits(x.to)
  local room = COLUMNS - utf8.len(along)
  table.insert(lines, indent .. " " .. from .. (" "):rep(math.max(1, room // 2 - #from)) .. along
    .. (" "):rep(math.max(1, room - room // 2 - #to)) .. to)
  for first = 1, #key, 4 do
    table.insert(lines, indent .. " " .. table.concat(key, "   ", first, math.min(#key, first + 3)))
  end
  return table.concat(lines, "\n") .. "\n"
end
