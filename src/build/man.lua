-- Prints the man page.
local commands = require "commands"

local PAGE = [[
.TH LAYERLAB 1 "" "layerlab $version" "User Commands"
.nh
.ad l
.SH NAME
layerlab \- solve convection-diffusion problems with sharp fronts
.SH SYNOPSIS
$synopsis
.B layerlab \-\-version
.SH DESCRIPTION
.B layerlab
solves \-eps u_ss + a u_s + b u + u_t = f on an interval, however small eps is.
.PP
Numbers may be written 0.001, 1e\-3, 2^\-10 or 1/3.
A list is a,b,c.
In a list, 32..2048 doubles or halves, and 0:0.1:1 takes even steps.
In zsh with EXTENDED_GLOB, ^ makes a pattern, so quote it: \(aq2^\-20\(aq.
.SH COMMANDS
$commands
.SH PROBLEM FILES
A problem file is Lua 5.4 that returns one table with these fields.
Without
.B \-\-sandbox
it is a program that runs with your rights.
$fields
.SH EXIT STATUS
0 done; 1 the problem or the run failed, or a fit did not converge; 2 wrong usage.
After Ctrl\-C or SIGTERM the program ends by that signal, which a shell reports as 130 or 143.
.SH ENVIRONMENT
.TP
.B LAYERLAB_ISA
.BR portable " or " avx2 :
use no vector instructions beyond these.
.TP
.B TMPDIR
The folder for temporary files, in place of /tmp.
.SH FILES
.TP
.I PREFIX/share/layerlab/problems
Example problems and scripts.
A file named problems/NAME is looked for here, unless the current folder has a folder of that name.
.TP
.I PREFIX/share/layerlab/README.md
The start of the manual.
.TP
.I PREFIX/share/layerlab/annotations.lua
Completion for editors.
.SH EXAMPLES
.nf
layerlab new \(aqu_t + V u_x = D u_xx\(aq > flow.lua
layerlab solve problems/example2.lua \-\-eps 2^\-20 \-\-at 0.5,0.25
layerlab explore flow.lua
layerlab fit column.lua \-\-data measured.csv \-\-vary velocity \-o fit.pdf
layerlab study problems/example2.lua \-N 32..256 \-o table.tex
.fi
.SH SEE ALSO
.BR gnuplot (1),
.BR lua5.4 (1)
]]

---@param text string
---@return string roff
local function escape(text)
  return (text:gsub("\\", "\\e"):gsub("%-", "\\-"):gsub("^[.']", "\\&%0"))
end

---@param term string roff
---@param help string
---@return string
local function item(term, help)
  return (".TP\n%s\n%s"):format(term, escape(help))
end

local synopsis, sections, fields = {}, {}, {}
for _, command in ipairs(commands) do
  local usage = ("\\fBlayerlab %s\\fR [\\fIFLAG\\fR]..."):format(command.name)
  for _, argument in ipairs(command.arguments) do
    usage = usage .. (({ ["*"] = " [%s]...", ["+"] = " %s..." })[argument.count] or " %s")
      :format("\\fI" .. argument.name:upper() .. "\\fR")
  end
  table.insert(synopsis, usage .. "\n.br")
  table.insert(sections, (".SS %s\n%s."):format(command.name, escape(command.help:gsub("^%l", string.upper))))
  for _, flag in ipairs(command.flags) do
    local term = "\\fB" .. escape(table.concat(flag.spellings, ", ")) .. "\\fR"
    table.insert(sections, item(term .. (flag.argument and " \\fI" .. flag.argument .. "\\fR" or ""),
      flag.help .. (flag.repeated and "; may be repeated" or "")))
  end
end
for index, entry in ipairs(require("layerlab.problem.schema").problem) do
  fields[index] = item(".B " .. entry.name,
    ("%s (%s%s)"):format(entry.help, entry.required and "required: " or "", entry.kind.expected))
end

io.write((PAGE:gsub("%$(%a+)", {
  version = require "layerlab.version",
  synopsis = table.concat(synopsis, "\n"),
  commands = table.concat(sections, "\n"),
  fields = table.concat(fields, "\n"),
})))
