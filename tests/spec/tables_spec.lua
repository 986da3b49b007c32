-- Tables as loggers and spreadsheets save them: dates, gaps, units and headers.
local layerlab = require "layerlab"
local support = require "support"

local contains = support.contains

local function read(content, options)
  return layerlab.tabulated(support.file(content, "data.csv"), options)
end

local function times(content, options)
  local list = {}
  for index, point in ipairs(layerlab.read_points(support.file(content, "points.csv"), options)) do
    list[index] = point.t
  end
  return list
end

describe("dates", function()
  -- In each, the value rises from 1 to 3 in 12 hours, and then to 4 in 18 more.
  for name, content in pairs {
    ["ISO 8601"] = "time,value\n2024-05-30T18:00:00,1\n2024-05-31T06:00:00,3\n2024-06-01,4\n",
    ["zones"] = "t,u\n2024-03-30T18:00+01:00,1\n2024-03-31T07:00:00+0200,3\n2024-03-31T23:00:00.000Z,4\n",
    ["the basic form"] = "t,u\n20240530T180000Z,1\n20240531T0600Z,3\n20240601T000000Z,4\n",
    ["German"] = "Zeit;Wert\n31.12.2024 18:00;1,0\n01.01.2025 06:00;3,0\n02.01.2025 00:00;4,0\n",
    ["German, on days that could be months"] = "01.02.24 18:00;1\n02.02.24 06:00;3\n02.02.24 24:00;4\n",
    ["American"] = "Date Time,level\n5/30/2024 6:00 PM,1\n5/31/2024 6:00 AM,3\n6/1/2024 12:00 AM,4\n",
    ["British"] = "when,level\n28/02/2024 18:00,1\n29/02/2024 06:00,3\n01/03/2024 00:00,4\n",
    ["named months"] = 'date,value\n30-May-2024 18:00,1\n"May 31, 2024 6 am",3\n1 June 2024,4\n',
    ["two columns"] = "Date,Time,Value,flag\n2024-05-30,18:00,1,ok\n2024-05-31,06:00,3,ok\n2024-06-01,00:00,4,\n",
    ["two columns of any name"] = "Datum;Uhrzeit;Wert\n30.05.2024;18:00;1\n31.05.2024;06:00;3\n01.06.2024;00:00;4\n",
    ["spaces"] = "time value\n2024-05-30 18:00 1\n2024-05-31 06:00 3\n2024-06-01 00:00 4\n",
    ["spaces, AM and PM"] = "date time value\n5/30/2024 6:00 PM 1\n5/31/2024 6:00 AM 3\n6/1/2024 12:00 AM 4\n",
    ["spaces and no header"] = "2024-05-30 18:00 +1\n2024-05-31 06:00 +3\n2024-06-01 00:00 +4\n",
    ["in the second column"] = "level,when\n1,2024-05-30 18:00\n3,2024-05-31 06:00\n4,2024-06-01\n",
    ["a stopwatch"] = "t,value\n0:00:00,1\n12:00:00,3\n30:00:00,4\n",
    ["a header that only the dates explain"] = "n,Stempel,value\n1,2024-05-30 18:00,1\n2,2024-05-31 06:00,3\n"
      .. "3,2024-06-01 00:00,4\n",
  } do
    it("may be " .. name, function()
      local fn = read(content, { unit = "hours" })
      assert.same({ 1, 2, 3, 3.5, 4 }, { fn(0), fn(6), fn(12), fn(21), fn(30) })
    end)
  end

  it("count from the origin, in the unit", function()
    local content = "s,t\n1,2024-01-02 00:00+02:00\n1,2025-01-01 06:00+02:00\n"
    assert.same({ 1, 366.25 }, times(content, { unit = "days", origin = "2024-01-01" }))
    assert.same({ 22, 8788 }, times(content, { unit = "hours", origin = "2024-01-01T00:00Z" }))
    assert.same({ 0, 1 }, times(content, { unit = "years" }))
    assert.same({ 0, 0.25 }, times("s,t\n1,06:00:00.5\n1,06:00:00.75\n", { unit = "seconds" }))
  end)

  it("that were saved as day numbers are not converted, which a warning says", function()
    local warning
    assert.same({ 45413 }, times("s,t\n1,45413\n", { unit = "hours", warn = function(message) warning = message end }))
    contains(warning, "points.csv:2: the times are numbers, not dates")
  end)

  it("take the order of day and month that is given, and need none if it makes no difference", function()
    local content = "s,t\n1,1/2/2024\n1,1/3/2024\n"
    assert.same({ 0, 29 }, times(content, { unit = "days", dates = "dmy" }))
    assert.same({ 0, 1 }, times(content, { unit = "days", dates = "mdy" }))
    assert.same({ 0, 30 }, times("s,t\n1,1/2/2024 6:00\n1,1/2/2024 6:30\n", { unit = "minutes" }))
  end)

  it("agree with the C library's calendar, in every form", function()
    math.randomseed(15)
    for _, form in ipairs { "%Y-%m-%dT%H:%M:%SZ", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d-%b-%Y %H:%M:%S",
        "%Y/%m/%d,%H:%M:%S" } do
      local lines, expected = { form:find(",") and "s,date,time" or "s,t" }, {}
      for index = 1, 200 do
        expected[index] = math.random(-3000000000, 5000000000)
        lines[index + 1] = "0," .. os.date("!" .. form, expected[index])
      end
      assert.same(expected, times(table.concat(lines, "\n"), { unit = "seconds", origin = "1970-01-01" }))
    end
  end)

  it("that may begin with a year of two digits are read only in the order that is given", function()
    for _, content in ipairs { "s,t\n1,24/05/01\n1,24/05/02\n", "s,t\n1,24.05.01\n1,24.05.02\n" } do
      contains(support.failure(times, content, { unit = "days" }), "A year that comes first must have four digits")
      assert.same({ 0, 365 }, times(content, { unit = "days", dates = "dmy" }))
    end
    assert.same({ 0, 1 }, times("s,t\n1,24/05/01\n1,25/05/01\n", { unit = "days" }))
  end)

  it("are asked for where a clock time goes back at one station", function()
    local warnings = {}
    local options = { unit = "hours", warn = function(message) table.insert(warnings, message) end }
    assert.same({ 0, 9, 0, 9 }, times("s,t\n1,08:00\n1,17:00\n2,08:00\n2,17:00\n", options))
    assert.same({}, warnings)
    times("s,t\n1,08:00\n1,17:00\n1,09:00\n", options)
    contains(warnings[1], "points.csv:4: '09:00' follows '17:00', and is read as earlier on the same day")
  end)

  for message, case in pairs {
    [":3: column 2 should hold the clock time of '2024-05-31'"] =
      { "date,clock,u\n2024-05-30,18:00,1\n2024-05-31,6.30,2\n", unit = "days" },
    [":2: column 2 should hold the clock time of '2024-05-30'"] =
      { "date,clock,u\n2024-05-30,,1\n2024-05-31,06:30,2\n", unit = "days" },
    [':2: \'2024-05-30\' is a date or a clock time, so the unit of t is needed; add unit = "hours"'] =
      { "t,u\n2024-05-30,1\n" },
    [':2: the order of day and month in \'5/1/2024\' is ambiguous; add dates = "dmy"'] =
      { "t,u\n5/1/2024,1\n5/2/2024,2\n", unit = "days" },
    [":3: there is no such date as '2023-02-29'"] = { "t,u\n2023-02-28,1\n2023-02-29,2\n", unit = "days" },
    [":4: there is no such date as '13/5/2024', with the month first"] =
      { "t,u\n5/1/2024,1\n5/13/2024,1\n13/5/2024,2\n", unit = "days" },
    [":3: '2024-05-31 06:00' is a date, but the column began with a date with a zone"] =
      { "t,u\n2024-05-30 06:00Z,1\n2024-05-31 06:00,2\n", unit = "days" },
    [":3: '45413' is a number, but the column began with a date"] = { "t,u\n2024-04-30,1\n45413,2\n", unit = "days" },
    [":3: column 't' holds '2024-05-31 25:00'"] = { "t,u\n2024-05-30,1\n2024-05-31 25:00,2\n", unit = "days" },
    [":2: '06:00' has no date, so the origin"] = { "t,u\n06:00,1\n", unit = "days", origin = "2024-01-01" },
  } do
    it("are refused with" .. message, function()
      local content = table.remove(case)
      contains(support.failure(read, content, case), "data.csv" .. message)
    end)
  end
end)

describe("a gap", function()
  for _, gap in ipairs { "", "NA", "NaN", "#N/A", "<0.01", "< 0,01", "-" } do
    it("written '" .. gap .. "' is named, and can be skipped", function()
      for _, header in ipairs { "", "hours;mg/l\n" } do
        local content = ("%s0;%s\n1;%s\n2;1\n3;%s\n4;5\n"):format(header, gap, gap, gap)
        local message = support.failure(read, content)
        contains(message, "data.csv:" .. (header == "" and 1 or 2) .. ": column ")
        contains(message, 'add gaps = "skip"')
        local fn = read(content, { gaps = "skip" })
        assert.same({ 1, 3 }, { fn(0), fn(3) })
      end
    end)
  end

  it("in the first row leaves the origin there", function()
    local fn = read("t u\n2024-05-30 06:00\n2024-05-30 07:00 1\n2024-05-30 09:00 5\n",
      { unit = "hours", gaps = "skip" })
    assert.equal(3, fn(2))
    fn = read("n t u\n1. 2. 2024\n1 2.2.2024 1\n2 4.2.2024 5\n", { unit = "days", gaps = "skip" })
    assert.equal(5, fn(2))
  end)

  it("written -9999 is read as a number, with a warning unless other values come near it", function()
    local function measured(values)
      local warnings = {}
      local rows = require("layerlab.input.points").measured(support.file("t,u\n0,1\n" .. values, "data.csv"),
        { options = {}, warn = function(message) table.insert(warnings, message) end }, { "u" }, true)
      return rows[2].u, warnings[1]
    end
    for _, mark in ipairs { -9999, -999, -999.9 } do
      local value, warning = measured(("1,%s\n2,-3\n"):format(mark))
      assert.equal(mark, value)
      contains(warning, ("data.csv:3: %s is read as a number, but looks like a mark for no value"):format(mark))
    end
    assert.same({ -999 }, { measured("1,-999\n2,-870\n") })
    assert.same({ -990 }, { measured("1,-990\n") })
  end)

  it("is not what a slip is", function()
    contains(support.failure(read, "t,u\n0,1\n1,2.o\n", { gaps = "skip" }), "data.csv:3: column 'u' holds '2.o'")
    contains(support.failure(read, "t,u\nO.5,l\n1,2\n", { gaps = "skip" }), "data.csv:2: column 't' holds 'O.5'")
  end)
end)

describe("a table", function()
  it("is read to its end, with comments, quotes and line numbers as at its top", function()
    local lines = { "t,u,note" }
    for row = 1, 1000 do
      lines[row + 1] = ("%d, %d ,%s"):format(row, 2 * row, row % 100 == 0 and '"two\nlines"\n# remark\n' or "")
    end
    local content = table.concat(lines, "\n")
    local fn = read(content)
    for row = 1, 1000 do
      assert.equal(2 * row, fn(row))
    end
    contains(support.failure(read, content .. "1001,x"), "data.csv:1031: column 'u' holds 'x'")
    contains(support.failure(read, content .. '1001,1,"open\n'), "data.csv:1031: a quote is opened and never closed")
  end)

  it("that is empty, or has thousands separators, is refused as such", function()
    contains(support.failure(read, " \n"), "data.csv: the table is empty")
    for _, number in ipairs { "1,250.75", "1.250,75", "1 250", "1'250'000" } do
      contains(support.failure(read, "t;u\n0;" .. number), "write it without a thousands separator")
    end
  end)
end)

describe("a header", function()
  it("may have rows of units below it", function()
    assert.equal(2, read("time,value\nh,mg/l\n0,1\n2,3\n")(1))
    assert.equal(2, read("Zeit\tRate\ns\t1/s\n0\t1\n2\t3\n")(1))
    local logger = '"TOA5","Well 3","CR1000"\n"TIMESTAMP","RECORD","EC"\n"TS","RN","mS/cm"\n"","","Smp"\n'
      .. '"2024-05-30 06:00:00",7,1\n"2024-05-30 07:00:00",8,"NAN"\n"2024-05-30 08:00:00",9,3\n'
    assert.equal(2, read(logger, { columns = { "TIMESTAMP", "EC" }, unit = "hours", gaps = "skip" })(1))
  end)

  it("is named as it stands, by its name alone, or by its number", function()
    assert.equal(2, read("hours,mg/l\n0,1\n2,3\n", { columns = { "hours", "mg/l" } })(1))
    for _, separator in ipairs { ",", " " } do
      local content = ("t (h),C (mg/L),C (mM),T\n0,1,10,5\n2,3,30,7\n"):gsub(",", separator)
      assert.equal(2, read(content, { columns = { "t (h)", "C (mg/L)" } })(1))
      assert.equal(20, read(content, { columns = { "t", "c (mm)" } })(1))
      assert.equal(6, read(content, { columns = { "t", "T" } })(1))
      assert.equal(20, read(content, { columns = { 1, 3 } })(1))
      contains(support.failure(read, content, { columns = { "t", "C" } }), "'C (mg/L)' and 'C (mM)' could be meant")
      contains(support.failure(read, content, { columns = { "t", "EC" } }), ":1: no header names the column 'EC'; they")
      contains(support.failure(read, content, { columns = { 1, 5 } }), "there is no column 5")
    end
    assert.equal(2, read("a,0,ok,1\nb,2,ok,3\n", { columns = { 2, 4 } })(1))
  end)

  it("of two columns keeps their order, unless only the second can be the argument", function()
    assert.same({ 2, 2 }, { read("time,T\n0,1\n2,3\n")(1), read("level,time\nm,h\n1,0\n3,2\n")(1) })
  end)

  it("may say x for s, unless it has s too", function()
    assert.same({ 0.25, 3 }, { layerlab.read_points(support.file("x,t\n0.25,1\n"))[1].s,
      layerlab.read_points(support.file("t,s,u,x,y\n1,3,0,0.5,0\n"))[1].s })
  end)
end)

describe("the command line", function()
  local PROBLEM = "return { eps = 1, T = 4, phi = 0, a = 1, tol = 1e-3, %s }"

  local function solve(fields, tables, ...)
    local path = support.file(PROBLEM:format(fields:find("right") and fields or fields .. ", right = 0"))
    for name, content in pairs(tables) do
      support.write(path:gsub("problem%.lua$", name), content)
    end
    return support.shell(("cd %s && %s"):format(support.quote(path:match("^(.*)/")),
      support.command("solve", "problem.lua", ...)))
  end

  it("has the same options, and spells them as flags", function()
    local tables = { ["p.csv"] = "when,where\n5/1/2024,0.5\n5/2/2024,NA\n5/3/2024,0.25\n" }
    local flags = { "--format", "csv", "--points", "p.csv", "--columns", "s=where" }
    for _, step in ipairs { { "--gaps", "skip" }, { "--unit", "hours" }, { "--dates", "dmy" } } do
      contains(solve("left = 1", tables, table.unpack(flags)).err, "add " .. table.concat(step, " "))
      table.move({ step[1], ({ hours = "days", dmy = "mdy" })[step[2]] or step[2] }, 1, 2, #flags + 1, flags)
    end
    local rows = support.csv(solve("left = 1", tables, "--origin", "2024-04-30 12:00", table.unpack(flags)).out)
    assert.same({ 0.5, 0.5, 0.25, 2.5 }, { rows[1].s, rows[1].t, rows[2].s, rows[2].t })
  end)

  it("warns of dates that read as fractions, in the record too", function()
    local result = solve('left = tabulated "in.csv"', { ["in.csv"] = "t,u\n5/1,1\n5/2,2\n5/3,3\n" }, "--format", "json")
    contains(result.err, "warning: in.csv:2: '5/1' and the rest of its column are read as fractions")
    contains(support.json(result.out).warnings[1], "look like dates")
    assert.equal("", solve('left = tabulated "in.csv"', { ["in.csv"] = "t,u\n0,1\n1/2,2\n5/3,3\n" }).err)
  end)

  it("warns of a table that is wholly outside the run, where it is read", function()
    local tables = { ["in.csv"] = "t,u\n45413,1\n45417,2\n" }
    for fields, warned in pairs {
      ['left = tabulated "in.csv"'] = true,
      ['left = 0, f = (function(g) return function(s, t) return g(t / 24) end end)(tabulated "in.csv")'] = true,
      ['left = (function(g) return function(t) return g(t + 45413) end end)(tabulated "in.csv")'] = false,
    } do
      local result = solve(fields, tables)
      assert.equal(0, result.status, result.err)
      assert.equal(warned, result.err:find("warning: in.csv: the table runs from 45413 to 45417") ~= nil, result.err)
    end
  end)

  it("warns of two tables that count from different dates", function()
    local tables = { ["a.csv"] = "t,u\n2024-05-01,1\n2024-05-09,2\n", ["b.csv"] = "t,u\n2024-05-02,1\n2024-05-09,2\n" }
    local fields = 'left = tabulated("a.csv", { unit = "days" }), right = tabulated("b.csv", { unit = "days", %s })'
    contains(solve(fields:format(""), tables).err, "b.csv:2: here t = 0 is '2024-05-02', but at a.csv:2")
    assert.equal("", solve(fields:format('origin = "2024-05-01"'), tables).err)
  end)

  it("compares the origins of tables in different zones as moments", function()
    local function warning(first, second, options)
      local fields = ('left = tabulated("a.csv", @), right = tabulated("b.csv", @)'):gsub("@", options)
      return solve(fields, { ["a.csv"] = "t,u\n" .. first .. ",1\n", ["b.csv"] = "t,u\n" .. second .. ",1\n" }).err
    end
    local utc, same, earlier = "2024-05-01T06:00Z", "2024-05-01T08:00+02:00", "2024-05-01T06:00+02:00"
    assert.equal("", warning(utc, same, '{ unit = "days" }'))
    contains(warning(utc, earlier, '{ unit = "days" }'), "in another zone")
    contains(warning(utc, same, '{ unit = "days", origin = "2024-05-01" }'), "in another zone")
    assert.equal("", warning(utc, earlier, '{ unit = "days", origin = "2024-05-01T00:00Z" }'))
  end)

  it("names a workbook as one", function()
    for _, start in ipairs { "PK\3\4\20\0\6\0", "\208\207\17\224\161\177\26\225\0\0" } do
      contains(solve("left = 1", { ["p.xlsx"] = start .. "1,2\n" }, "--points", "p.xlsx").err,
        "p.xlsx: this is a spreadsheet's workbook, or another archive, and not text; save the sheet as CSV")
    end
  end)
end)
