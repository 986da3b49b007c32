-- Which columns of a table are read: the layouts of instruments, headers with two meanings, and the summary's account.
local points = require "layerlab.input.points"
local support = require "support"
local tabulated = require "layerlab.problem.file.tabulated"

local contains = support.contains

local LEVELS = { 11.5, 12.5, 13.5, 15 }

-- Four rows, in which @ is 0 to 3, H is the hour from 06, and V is the level.
local function rows(form)
  local lines = {}
  for index, level in ipairs(LEVELS) do
    lines[index] = form:gsub("[@HV]", { ["@"] = index - 1, H = "0" .. 5 + index, V = level }) .. "\n"
  end
  return table.concat(lines)
end

local function read(content, columns)
  local known = {}
  local fn = tabulated.new(function() return content, "data.csv" end, known)("data.csv",
    { columns = columns, unit = content:find("%d:%d%d") and "hours" or nil })
  return fn, select(2, next(known))
end

local function levels(content, columns)
  local fn, result = read(content, columns)
  return { fn(0), fn(1), fn(2), fn(3) }, result.warnings[1]
end

describe("a table gives its levels, without a warning, if it has", function()
  local spaced = rows "2024-05-30 H:00 V 2.1"
  for name, case in pairs {
    ["a temperature T"] = { "Hours,T (°C)\n" .. rows "@,V" },
    ["a bare T beside hours"] = { "Hours,T\n" .. rows "@,V" },
    ["a concentration x beside days"] = { "days,x\n" .. rows "@,V" },
    ["a T beside dates"] = { "Stamp,T,value\n" .. rows "2024-05-30 H:00,7,V" },
    ["a T that is in hours"] = { "Level,T (h)\n" .. rows "V,@" },
    ["a T in the argument's place"] = { "T (K),k\n" .. rows "@,V" },
    ["a word each for the date and the time"] = { "Date Time Level Temp\n" .. spaced, { 1, 3 } },
    ["those two words, counted as one"] = { "Date Time Level Temp\n" .. spaced, { 1, 2 } },
    ["one word for both"] = { "Stamp Temp Level\n" .. rows "2024-05-30 H:00 2.1 V", { 1, 3 } },
    ["apostrophes"] = { "hour,note,level,by\n" .. rows "@,'til noon,V,crews'", { 1, 3 } },
    ["single quotes"] = { "'t','u'\n'0','11,5'\n'1','12,5'\n'2','13,5'\n'3','15'\n" },
    ["inches"] = { "t,pipe,u\n" .. rows '@,2" wide,V' },
    ["other separators in quotes"] = { rows '@,"a;2;3;b",V', { 1, 3 } },
    ["quotes and line ends in its header"] =
      { '"Time\n(h)","Level ""raw"""\n' .. rows "@,V", { "Time", 'Level "raw"' } },
    ["the widths of an RDB file"] = { "# Gauge\nagency\tdatetime\tstage\n5s\t20d\t14n\n"
      .. rows "X\t2024-05-30 H:00\tV", { "datetime", "stage" } },
    ["events in later rows"] =
      { "#,Hour,Temp,Button,Stopped\n1,0,11.5,,\n2,1,12.5,,\n3,2,13.5,Logged,\n4,3,15,,Logged\n", { 2, 3 } },
    ["an event in its first row"] = { "a,b,c\n0,11.5,start\n1,12.5,\n2,13.5,\n3,15,\n", { 1, 2 } },
    ["a sensor that fails in its first row"] = { "0,11.5,ERR\n1,12.5,3\n2,13.5,3\n3,15,3\n", { 1, 2 } },
    ["notes in a column without a header"] = { "t,u,,\n" .. rows "@,V,,note" },
    ["a header over remarks that nobody made"] = { "a,b,note\n" .. rows "@,V," },
    ["an empty cell between tabs"] = { "a\tb\tc\td\n" .. rows "@\t\tV\t7", { 1, 3 } },
    ["tabs that only align"] = { "Time (h)\tLevel\n" .. rows "@\t\tV" },
    ["mostly words"] = { rows "a,b,c,d,e,f,g,@,V", { 8, 9 } },
    ["a count and a footer"] = { "Logger\n[Data]\n4\n" .. rows "2024/05/30 H:00:00.0   V   7.6" .. "END\n", { 1, 3 } },
    ["a footer with commas"] = { "t,u\n" .. rows "@,V" .. "(4 rows)\nSource: a, b, c\n\26" },
    ["settings that look like a header"] = { "Operator,X\nZeit,Wert\n" .. rows "@,V" },
    ["a title that speaks of days"] = { "value over 3 days\n" .. rows "@ V" },
    ["a row struck out"] = { "n,t,u\n#0,0,1\n" .. rows "1,@,V" },
    ["the bars of Markdown"] = { "| Hours | T |\n|---|---|\n" .. rows "| @ | V |" },
    ["a change to summer time"] = { "t,u\n2024-03-10 00:00-05:00,11.5\n2024-03-10 01:00-05:00,12.5\n"
      .. "2024-03-10 03:00-04:00,13.5\n2024-03-10 04:00-04:00,15\n" },
  } do
    it(name, function() assert.same({ LEVELS }, { levels(case[1], case[2]) }) end)
  end
end)

describe("a table", function()
  for message, case in pairs {
    [":1: either of the columns 'Zeit' and 'T' could be the argument; say which are meant, as in { columns"] =
      { "Zeit,T\n" .. rows "@,V" },
    [":1: either of the columns 'Depth' and 'S (psu)'"] = { "Depth,S (psu)\n" .. rows "@,V" },
    [":1: either of the columns 'Zeit' and 't (°C)'"] = { "Zeit,t (°C)\n" .. rows "@,V" },
    [":1: 'T' may not be the argument"] = { "Zeit,T,value\n" .. rows "@,7,V" },
    [":2: '0:00-1:00' is an interval; give one time"] = { "period,rain\n0:00-1:00,1\n1:00-2:00,2\n" },
    [":2: '2024-05-30 06:00-07:00' is an interval"] = { "p,u\n2024-05-30 06:00-07:00,1\n2024-05-30 07:00-08:00,2\n" },
    [":2: column 'p' holds '22:00-23:00', which is not a number; in place of an interval"] =
      { "p,u\n22:00-23:00,1\n0:00-1:00,2\n" },
    [":6: column 't' holds 'Total', which is not a number; write the number alone, or begin the line with #"] =
      { "t,u\n" .. rows "@,V" .. "Total,52.5\n" },
    [":3: column 't' holds 'pump off'"] = { "t,u\n0,1\npump off\n1,2\n" },
    [":1: column 2 holds 'ERR'"] = { "0,ERR,3\n1,12.5,3\n2,13.5,3\n", { 1, 2 } },
    [":1: the row has 3 columns, but the table has 2; write NA"] = { "0 11.5 start\n1 12.5\n2 13.5\n" },
    [":1: this is neither a whole row nor the number of rows, which is 4"] = { "5\n" .. rows "@ V" },
    [":2: a quote is opened and never closed"] = { 't,u,note\n0,1,"open\n1,2,x\n2,3,"more\n' },
    [":2: this could be a comment or a row"] = { "id,a,b\n#1,0,11.5\nb,1,12.5\nc,2,3\n", { 2, 3 } },
  } do
    it("is refused with" .. message, function()
      contains(support.failure(read, case[1], case[2]), "data.csv" .. message)
    end)
  end

  for message, case in pairs {
    [":1: the date and the clock time count as two columns, so column 3 is the one that holds '11.5'"] =
      { rows "2024-05-30 H:00 V 2.1", { 1, 3 } },
    [":1: the times are read from 'Time' alone, without 'Date'"] =
      { "Date,flag,Time,value\n" .. rows "2024-05-30,ok,H:00,V" },
    [":1: 'T' is read as the argument, but may be another quantity"] = { "T,value,Zeit\n" .. rows "@,V,7" },
    [":1: the first two columns are read, but 'B' holds numbers too"] = { "Zeit,A,B\n0,1,\n1,2,3\n" },
    [":1: this has fewer cells than the rows"] = { "Hours,Level\n0,11,5\n1,12,5\n", { 1, 2 } },
    [":2: a quoted cell runs over lines that each look like a row"] = { "t,note,u\n" .. rows '@,",V' },
    [":3: the row has only 2 of the table's 3 cells"] = { "t,u,T\n0,11.5,20\n1,21\n" },
  } do
    it("gives the warning" .. message, function()
      contains(select(2, levels(case[1], case[2])), "data.csv" .. message)
    end)
  end
end)

describe("a table in the form of RFC 4180", function()
  local PIECES = { '"', '""', "'", ",", ";", "\t", "|", " ", "\n", "\n\n", "#", "%", "t", "u", "note", "é", "7", "0.5" }

  local function words()
    local parts = {}
    for index = 1, math.random(0, 5) do
      parts[index] = PIECES[math.random(#PIECES)]
    end
    return table.concat(parts)
  end

  -- A first cell that could begin a comment must be in quotes too.
  local function written(cells, separator)
    local parts = {}
    for place, cell in ipairs(cells) do
      local quoted = cell:find('["\n' .. separator .. "]") or place == 1 and cell:find("^%s*[#%%]")
      parts[place] = (quoted or math.random(4) == 1) and '"' .. cell:gsub('"', '""') .. '"' or cell
    end
    return table.concat(parts, separator)
  end

  it("reads back as it was written, by names and by numbers", function()
    math.randomseed(4180)
    for round = 1, 400 do
      local separator, width, lines, values = ({ ",", ",", ";", "\t" })[round % 4 + 1], math.random(2, 6), {}, {}
      local x = math.random(width)
      local y, name = (x + math.random(width - 1) - 1) % width + 1, ('Level%s "%d" raw'):format(separator, round)
      for row = 0, math.random(2, 8) do
        local cells = {}
        for place = 1, width do
          cells[place] = row == 0 and "Remark " .. words() or words()
        end
        values[row] = row > 0 and math.random(-8000, 8000) / 8 or nil
        cells[x], cells[y] = row == 0 and "Step" or tostring(row), row == 0 and name or tostring(values[row])
        lines[row + 1] = written(cells, separator)
      end
      local content = table.concat(lines, "\n") .. ("\n"):rep(math.random(0, 1))
      for _, columns in ipairs { { "Step", name }, { x, y } } do
        local ok, fn, result = pcall(read, content, columns)
        assert.is_true(ok, tostring(fn) .. "\n" .. content)
        local found = {}
        for row = 1, result.source.rows do
          found[row] = fn(row)
        end
        assert.same(values, found, content)
        assert.same({ name = "value", number = y, header = name:gsub("\t", " ") }, result.source.columns[2], content)
      end
    end
  end)
end)

describe("measurements", function()
  -- The one row holds the numbers of the columns.
  local function measured(header, columns)
    local row, warning = ("1,2,3,4"):sub(1, 2 * select(2, header:match("[^\n]*"):gsub(",", "")) + 1), nil
    local found = points.measured(support.file(header .. "\n" .. row, "data.csv"),
      { options = { columns = columns }, flags = true, warn = function(message) warning = message end }, { "u" }, true)
    found[1].where = nil
    return found[1], warning
  end

  for header, case in pairs {
    ["Hours,T"] = { t = 1, u = 2 },
    ["Hours,T,u"] = { t = 1, u = 3 },
    ["s,days,T (°C)"] = { s = 1, t = 2, u = 3 },
    ["t,T,u"] = { t = 1, u = 3 },
    ["t,S (psu),u"] = { t = 1, u = 3 },
    ["S/N,t,u"] = { t = 2, u = 3 },
    ["T,C"] = { t = 1, u = 2 },
    ["S,T,U"] = { s = 1, t = 2, u = 3 },
    ["ID,S,T,u"] = { s = 2, t = 3, u = 4 },
    ["# x,y"] = { t = 1, u = 2 },
    ["t,u,flux"] = { t = 1, u = 2, flux = 3 },
    ["Zeit,t,Slope (K/m)"] = { t = 2, slope = 3, "'Slope (K/m)' is read as a measurement of the solution's slope" },
    ["Zeit,slope"] = { t = 1, slope = 2 },
    ["t,flux,flux_sigma"] = { t = 1, flux = 2, flux_sigma = 3 },
    ["t,u,weight"] = { t = 1, u = 2, weight = 3 },
    ["t,C (mg/l),Sigma [mg/L]"] = { t = 1, u = 2, sigma = 3 },
    ["t,C,sigma\nh,mg/l,mg/l"] = { t = 1, u = 2, sigma = 3 },
    ["t,u,Weight (g)"] = { t = 1, u = 2, "'Weight (g)' does not weight the measurements, since it has a unit" },
    ["t,u,weight\nh,mg/l,g"] = { t = 1, u = 2, "'weight (g)' does not weight" },
    ["t,u,Sigma (mS/cm)"] = { t = 1, u = 2, "its unit is not theirs; if it should, add --columns sigma=3" },
    ["t,u,Weight"] = { t = 1, u = 2, weight = 3, "'Weight' is read as the statistical weight" },
    ["t,S,u"] = { s = 2, t = 1, u = 3, "'S' is read as the s" },
    ["t,U,Conc"] = { t = 1, u = 2, "'U' is read as the u" },
  } do
    it("headed " .. header:gsub("\n", " over ") .. " are read from the right columns", function()
      local expected, row, warning = table.remove(case), measured(header)
      assert.same(case, row)
      assert.equal(expected ~= nil, warning ~= nil, warning)
      contains(warning, expected or "")
    end)
  end

  for header, message in pairs {
    ["Zeit,T"] = "'T' may not be the t",
    ["Zeit,T,u"] = "'T' may not be the t",
    ["s,T (°C),u"] = "'T (°C)' may not be the t",
    ["s,T,u\nm,K,mM"] = "'T (K)' may not be the t",
    ["Depth,t,S"] = "'S' may not be the s",
    ["t,S (psu),T"] = "'S (psu)' may not be the s",
    ["s,t,Heat flux (W/m2)"] = "'Heat flux (W/m2)' looks like a flux, but would be read as u itself; say which it is, "
      .. "with --columns flux=3 or --columns u=3",
  } do
    it("headed " .. header:gsub("\n", " over ") .. " are refused", function()
      contains(support.failure(measured, header), "data.csv:1: " .. message)
    end)
  end

  it("are read as the option columns says", function()
    assert.same({ { t = 1, u = 2 } }, { measured("t,flux", { u = "flux" }) })
    assert.same({ { t = 1, flux = 3 } }, { measured("t,slope,J", { flux = "J" }) })
    assert.same({ { t = 1, u = 2 } }, { measured("t,C,flux", { u = "C" }) })
    assert.same({ { t = 2, u = 3 } }, { measured("Zeit,T,u", { t = "T" }) })
    assert.same({ { t = 1, u = 2, sigma = 3 } }, { measured("t,u,Sigma (mS/cm)", { sigma = 3 }) })
    contains(select(2, measured("t,flux", { 1, 2 })), "'flux' looks like a flux")
  end)
end)

it("points may be headed S,T in either case and order", function()
  for _, content in ipairs { "S,T\n1,2", "s,t\n1,2", "T,S\n2,1", "S,T,U\n1,2,3", "s,T,t\n1,3,2", ",X,T\n0,1,2" } do
    local point = points.read(support.file(content, "points.csv"), { options = {}, warn = error })[1]
    assert.same({ 1, 2 }, { point.s, point.t })
  end
end)

describe("the summary says which columns were read,", function()
  local problem = support.file([[return { eps = 1, T = 3, a = param("v", 1), phi = 11.5, right = { slope = 0 },
    left = tabulated("in.csv", { columns = { 1, 4 }, unit = "hours" }), tol = 1e-3 }]])
  support.write(problem:gsub("problem%.lua$", "in.csv"), "Date,Time,T,C\n,,K,mg/l\n" .. rows "2024-05-30,H:00,280,V")
  local inlet = { "in.csv, 4 rows: argument from 'Date' (column 1) and 'Time' (column 2), value from 'C' (column 4)",
    { file = "in.csv", rows = 4, columns = { { name = "argument", number = 1, header = "Date" },
      { name = "argument", number = 2, header = "Time" }, { name = "value", number = 4, header = "C" } } } }

  for command, case in pairs {
    check = { {} },
    solve = { { "--points", support.file("0.5,1\n", "p.csv") }, "p.csv, 1 row: s from column 1, t from column 2",
      { file = "p.csv", rows = 1, columns = { { name = "s", number = 1 }, { name = "t", number = 2 } } } },
    fit = { { "--data", support.file("T,Hours\n12.2,1\n13.2,2\n", "d.csv"), "--breakthrough", "0.5", "--vary", "v" },
      "d.csv, 2 rows: t from 'Hours' (column 2), u from 'T' (column 1)", { file = "d.csv", rows = 2,
        columns = { { name = "t", number = 2, header = "Hours" }, { name = "u", number = 1, header = "T" } } } },
  } do
    it("in " .. command, function()
      local shown = support.output(command, problem, table.unpack(case[1]))
      contains(shown, inlet[1])
      contains(shown, case[2] or "")
      assert.same({ inlet[2], case[3] },
        support.json(support.output(command, problem, "--format", "json", table.unpack(case[1]))).tables)
    end)
  end
end)
