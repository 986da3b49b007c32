-- Files as people save them give the same result as clean ones, or a message that names the line and the cause.
local layerlab = require "layerlab"
local support = require "support"

local function wide(format, content)
  return (content:gsub(utf8.charpattern, function(character) return format:pack(utf8.codepoint(character)) end))
end

local ENCODINGS = {
  ["a byte-order mark"] = function(content) return "\u{FEFF}" .. content end,
  ["UTF-16LE and CRLF"] = function(content) return wide("<I2", "\u{FEFF}" .. content:gsub("\n", "\r\n")) end,
  ["UTF-16BE"] = function(content) return wide(">I2", "\u{FEFF}" .. content) end,
  ["UTF-16 without a mark"] = function(content) return wide("<I2", content) end,
  ["UTF-32"] = function(content) return wide("<I4", "\u{FEFF}" .. content) end,
  ["Windows-1252"] = function(content) return wide("B", content) end,
  ["CR alone"] = function(content) return (content:gsub("\n", "\r")) end,
  ["no final newline"] = function(content) return content:sub(1, -2) end,
  ["a first line #!"] = function(content) return "#!/usr/bin/env -S layerlab solve\n" .. content end,
}

-- u = 1.5 + t / 4
local PROBLEM = [[
-- Müller's column
return { name = "café", eps = 0.5, T = 1, a = 1, f = 0.25, phi = 1.5,
  left = { u_s = 1 }, right = { u_s = 1 } }
]]

describe("a problem file", function()
  for name, encode in pairs(ENCODINGS) do
    it("may have " .. name, function()
      local problem = layerlab.load(support.file(encode(PROBLEM)))
      assert.same({ "café", 0.25 }, { problem.name, problem.f })
    end)
  end

  it("keeps its line numbers after #! and with CRLF", function()
    local path = support.file("#!/bin/layerlab\r\n\r\nerror('here')\r\n")
    assert.equal(path .. ":3: here", support.failure(layerlab.load, path))
  end)

  it("may have spaces and accents in its path, and a module and a table beside it", function()
    local folder = support.folder() .. "/mes données é"
    support.shell("mkdir " .. support.quote(folder))
    support.write(folder .. "/données.csv", "s,value\n0,2\n1,4\n")
    support.write(folder .. "/helper.lua", "\u{FEFF}return 1")
    local path = support.write(folder .. "/l'été 1.lua",
      'return { eps = 1, T = 1, a = require "helper", phi = tabulated "données.csv", left = 2, right = 4 }')
    assert.equal("s,t,u\n0.25,0,2.5\n", support.output("solve", path, "--at", "0.25,0", "--format", "csv"))
  end)

  it("gives the same bytes in a locale with decimal commas", function()
    local folder = support.folder()
    if support.shell(("localedef -c -i de_DE -f ISO-8859-1 %s/de_DE"):format(support.quote(folder))).status ~= 0 then
      return pending("localedef and the package locales are needed")
    end
    local points = support.file("s;t\n0,5;0,25\n", "points.csv")
    local switching = support.file('assert(os.setlocale("") == "de_DE")' .. PROBLEM)
    local function run(locale, ...)
      local command = support.command(...)
      local result = support.shell(("LOCPATH=%s LC_ALL=%s %s"):format(support.quote(folder), locale, command))
      assert.equal(0, result.status, result.err)
      return result.out
    end
    local expected = run("C", "solve", support.file(PROBLEM), "--points", points, "--format", "csv")
    assert.near(1.5625, support.csv(expected)[1].u, 1e-9)
    for _, path in ipairs { support.file(PROBLEM), switching } do
      assert.equal(expected, run("de_DE", "solve", path, "--points", points, "--format", "csv"))
      local record = run("de_DE", "solve", path, "--at", "0.5,0.25", "--format", "json")
      assert.near(1.5625, support.json(record).points[1].u, 1e-9)
      run("de_DE", "replay", "--trust", support.file(record, "record.json"))
    end
  end)
end)

describe("a table of points", function()
  local function read(content)
    local pairs_read = {}
    for index, point in ipairs(layerlab.read_points(support.file(content, "points.csv"))) do
      pairs_read[index] = { point.s, point.t }
    end
    return pairs_read
  end

  local EXPECTED = { { 0.25, 0.125 }, { -1.5, 2 } }

  for name, encode in pairs(ENCODINGS) do
    it("may have " .. name, function()
      assert.same(EXPECTED, read(encode("s,t,note\n0.25,0.125,café\n-1.5,2,\n")))
    end)
  end

  for name, content in pairs {
    ["semicolons and decimal commas"] = "s;t\n0,25;0,125\n-1,5;2\n",
    ["tabs"] = "s\tt\n0.25\t0.125\n-1.5\t2\n",
    ["aligned spaces"] = "    s      t\n 0.25  0.125\n-1.5       2\n",
    ["quotes"] = '"note","s","t"\n"a, ""b""\nc","0.25","0.125"\n,"-1.5","2"\n',
    ["quoted decimal commas"] = 's,t\n"0,25","0,125"\n"-1,5",2\n',
    ["a title"] = "Run 3, with s and t\n\ns,t\n0.25,0.125\n-1.5,2\n",
    ["capitals, units and another order"] = "Time (h),u,S [m]\n0.125,9,0.25\n2,9,-1.5\n",
    ["a row of units"] = "s,t\n[m],(h)\n0.25,0.125\n-1.5,2\n",
    ["no header"] = "0.25,0.125\n-1.5,2\n",
    ["no header, spaces and decimal commas"] = "0,25 0,125\n-1,5 2\n",
    ["empty rows and comments"] = "# s t\n\n0.25 0.125\n\n# later\n-1.5 2\n\n",
    ["empty rows of a spreadsheet"] = "s,t,\n,,\n0.25,0.125,\n-1.5,2,\n,,\n",
    ["other spellings"] = "s,t\n2.5D-1,2^-3\n\u{2212}1.5,+2.\n",
    ["Markdown"] = "```\n| s | t |\n|---|--:|\n| 0.25 | 0.125 |\n| -1.5 | 2 |\n```\n",
  } do
    it("may have " .. name, function() assert.same(EXPECTED, read(content)) end)
  end

  for content, message in pairs {
    ["s,t\n#N/A,0.5\n0.5,0.5\n"] = ":2: column 's' holds '#N/A', which is not a number",
    ["s;t\n0,5;0,5\n#DIV/0!;0,5\n"] = ":3: column 's' holds '#DIV/0!'",
    ["s,t\n0.5,0.5\n#####,0.5\n"] = ":3: column 's' holds '#####'",
    ["nan 0.5\n0.5 0.5\n"] = ":1: column 1 holds 'nan'",
    ["0.5x,0.5\n0.5,0.5\n"] = ":1: column 1 holds '0.5x'",
    ["s,t\n0.5,\n"] = ":2: column 't' is empty",
    ["s,t\n0,5,0,25\n"] = ":2: the row has 4 columns, but the table has 2; with decimal commas",
    ["s\tt\n1,250\t1\n"] = ":2: the comma in '1,250' could mark decimals or thousands",
    ["s;t\n0,5;1\n1.250;1\n"] = ":2: '0,5' has a comma, but '1.250' on line 3 has a decimal point",
    ["1,2,3\n"] = ":1: the row has 3 columns, and no header says which are 's' and 't'",
    ["x,y\n1,2\n"] = ":1: the header should name the columns 's' and 't'",
    ["s,t,t\n1,2,3\n"] = ":1: two columns are named 't'",
    ['s,t\n"1,2\n3,4\n'] = ":2: a quote is opened and never closed",
    ["s,t\n"] = ": the table has no rows of numbers",
  } do
    it("is refused with" .. message, function()
      support.contains(support.failure(read, content), "points.csv" .. message)
    end)
  end
end)

describe("tabulated", function()
  local function read(content, options)
    return layerlab.tabulated(support.file(content, "data.csv"), options)
  end

  it("interpolates, holds its end values, and jumps where an argument stands twice", function()
    local fn = read("hours;mg/l\n0;1\n2;2,5\n2;7\n4;8\n")
    assert.same({ 1, 1.75, 7.5, 8 }, { fn(-1), fn(1), fn(3), fn(9) })
  end)

  it("holds each value if stepped, and takes rows in falling order", function()
    local fn = layerlab.tabulated({ { 2, 5 }, { 1, 4 }, { 0, 3 } }, { stepped = true })
    assert.same({ 3, 4, 5 }, { fn(0.9), fn(1.5), fn(2.5) })
  end)

  it("finds its columns by their headers", function()
    assert.equal(6, read("value,time\n5,0\n7,1\n")(0.5))
    assert.equal(6, read("s,t,u\n1,0,5\n1,1,7\n", { columns = { "t", "u" } })(0.5))
  end)

  it("does not guess between s and t", function()
    support.contains(support.failure(read, "s,t,u\n1,0,5\n1,1,7\n"), "data.csv:1: either of the columns 's' and 't'")
  end)

  it("refuses rows out of order, and an argument that stands three times", function()
    support.contains(support.failure(read, "0,1\n2,1\n1,1\n3,1\n"), "data.csv:3: 1 is out of order")
    support.contains(support.failure(read, "1,1\n1,2\n1,3\n"), "data.csv:3: 1 stands three times")
  end)
end)
