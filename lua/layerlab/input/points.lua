-- Tables of points, and of measurements at points.
local fail = require "layerlab.base.fail"
local files = require "layerlab.input.files"
local headers = require "layerlab.input.headers"
local limits = require "layerlab.base.limits"
local quantities = require "layerlab.base.quantities"
local tables = require "layerlab.input.tables"
local text = require "layerlab.input.text"

---@class layerlab.PointsRequest
---@field options layerlab.TableOptions
---@field steady boolean?
---@field flags boolean? the options are given on the command line
---@field labels table<string, string>? headers that stand for s, t and the species
---@field placeless table<string, true>? the odes, whose measurements need no s
---@field prefixed boolean? the problem has species, so the column of a quantity begins with the name of one
---@field setters { name: string, start: any }[]? further columns, which set parameters
---@field station number? the s of points whose table has none
---@field sources layerlab.TableSource[]? receives what was read
---@field warn fun(message: string)

local points = {}

---@param request layerlab.PointsRequest
---@return layerlab.Column[] columns s, and t unless the problem is steady
local function coordinates(request)
  local labels = request.labels or {}
  local s = { key = "s", names = { "s" }, spare = { "x" }, headers = { labels.s } }
  local t = { key = "t", names = { "t", "time" }, spare = headers.DATES, weak = headers.ELAPSED, time = true,
    headers = { labels.t } }
  return { s, not request.steady and t or nil }
end

---@param columns layerlab.Column[]
---@param request layerlab.PointsRequest
---@param optional boolean?
local function add_setters(columns, request, optional)
  for _, setter in ipairs(request.setters or {}) do
    table.insert(columns, { key = setter.name, headers = { setter.name }, optional = optional, chosen = not optional,
      words = setter.start ~= nil and type(setter.start) ~= "number" })
  end
end

---@param path string
---@param request layerlab.PointsRequest
---@param wanted layerlab.TableRequest but for what this adds
---@param order layerlab.Column[] what a list in the option `columns` stands for
---@return layerlab.Rows
local function read(path, request, wanted, order)
  local choices, by_key, example = request.options.columns or {}, {}, {}
  local pair = request.flags and "%s=%d" or "%s = %d"
  for _, column in ipairs(wanted.columns) do
    by_key[column.key] = tables.choose(column, choices[column.key])
    column.keyed = column.chosen
  end
  for _, key in ipairs(text.keys(choices)) do
    if not by_key[key] then
      fail("%s: the option columns names '%s', which is not read from this table%s", path, text.line(key),
        text.advise(key, by_key))
    end
  end
  for index, column in ipairs(order) do
    tables.choose(column, choices[index])
    example[index] = pair:format(column.key, index)
  end
  if choices[1] and #choices ~= #order then
    fail("%s: the option columns must list %d, or name each, as in %s", path, #order, table.concat(example, ","))
  end
  local option = request.flags and "--columns %s" or "columns = { %s }"
  wanted.example = option:format(table.concat(example, request.flags and "," or ", "))
  function wanted.choice(key, place) return option:format(pair:format(key, place)) end
  wanted.options, wanted.flags, wanted.warn = request.options, request.flags, request.warn
  local rows = tables.parse(files.read(path, limits.table_bytes), path, wanted)
  table.insert(request.sources or {}, rows.source)
  return rows
end

---@param path string
---@param request layerlab.PointsRequest
---@return { s: number, t: number?, where: string }[]
function points.read(path, request)
  local columns = coordinates(request)
  local plain = request.station and columns[2] and { columns[2] } or table.move(columns, 1, #columns, 1, {})
  columns[1].optional = plain[1] ~= columns[1] or nil
  add_setters(columns, request, true)
  local rows = read(path, request, { columns = columns, plain = plain }, plain)
  for _, row in ipairs(rows) do
    row.s = row.s or request.station
  end
  return table.move(rows, 1, #rows, 1, {})
end

-- Whoever chooses the measurements by the option `columns` gets no other quantities than those.
---@param request layerlab.PointsRequest
---@param species string[]
---@return { key: string, quantity: layerlab.Quantity? }[]
local function measurable(request, species)
  local all, choices, kept = quantities.columns(species, request.prefixed), request.options.columns or {}, {}
  local choosing = choices[1]
  for _, column in ipairs(all) do
    choosing = choosing or choices[column.key]
  end
  for _, column in ipairs(all) do
    kept[#kept + 1] = (not column.quantity or not choosing or choices[column.key]) and column or nil
  end
  return kept
end

-- A row for each point, with a key for each species or quantity that was measured there, and for any sigma or weight.
---@param path string
---@param request layerlab.PointsRequest
---@param species string[]
---@param station boolean s is known, so the table need not have it
---@return layerlab.Rows
function points.measured(path, request, species, station)
  local columns, count = coordinates(request), #(request.options.columns or {})
  local axis, alone = columns[#columns], species[1] == "u" and not species[2]
  columns[1].optional = not request.steady
  local order = table.move(columns, (count == 2 or station and count == 0) and #columns or 1, #columns, 1, {})
  local measured = measurable(request, species)
  for index, each in ipairs(measured) do
    table.insert(columns, { key = each.key, headers = { each.key, (request.labels or {})[each.key] },
      spare = alone and index == 1 and { "value" } or nil, optional = true, measured = true, quantity = each.quantity })
    order[#order + 1] = (index == 1 or #order < count and not each.quantity) and columns[#columns] or nil
  end
  local plain = { axis, columns[request.steady and 2 or 3] }
  for _, kind in ipairs { "sigma", "weight" } do
    table.insert(columns, { key = kind, names = { kind }, optional = true, weighs = true })
    for _, each in ipairs(measured) do
      table.insert(columns, { key = each.key .. "_" .. kind, headers = { each.key .. "_" .. kind }, optional = true })
    end
  end
  add_setters(columns, request)
  local rows = read(path, request, { columns = columns, plain = plain, any_header = not species[2],
    prefixed = request.prefixed }, order)
  local placeless = request.placeless or {}
  for _, each in ipairs(measured) do
    rows.placed = rows.placed or rows.found[each.key] and each.quantity ~= "mass" and not placeless[each.key]
  end
  if rows.placed and not rows.found.s and not station then
    fail("%s: the table has no column s; give the place of the measurements with %s", path, request.flags
      and "--breakthrough S, or name that column with --columns s=HEADER"
      or "the option breakthrough, or name that column with columns = { s = HEADER }")
  end
  return rows
end

return points
