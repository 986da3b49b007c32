-- Runs gnuplot on a temporary file, and takes the picture through a pipe. Both end with the run, if that is stopped.
local core = require "layerlab.core"
local encoding = require "layerlab.input.encoding"
local files = require "layerlab.input.files"
local numbers = require "layerlab.input.numbers"
local text = require "layerlab.input.text"

local gnuplot = {}

local NOT_FOUND, MESSAGE_BYTES = 127, 1 << 20

local DOTS_PER_INCH = { png = 150, gif = 100 }

-- The zoom is the number of pixels in a hundredth of an inch. The scales give text and lines the same proportions in
-- each format.
---@type table<string, string>
gnuplot.terminals = {
  svg = "svg size $width,$height dynamic font 'DejaVu Sans,12'",
  png = "pngcairo size $width,$height font 'DejaVu Sans,9' fontscale $zoom linewidth $zoom pointscale $zoom",
  pdf = "pdfcairo size $width/100.0,$height/100.0 font 'DejaVu Sans,9' fontscale 0.72 linewidth 1.44 pointscale 0.72",
  gif = "gif animate delay 10 loop 0 size $width,$height font 'DejaVu Sans,9' fontscale $zoom linewidth $zoom",
}

-- Pixels to the inch. The formats that have none count hundredths of an inch.
---@param format string
---@param dpi integer? as the user gave it
---@return integer
function gnuplot.resolution(format, dpi)
  return DOTS_PER_INCH[format] and (dpi or DOTS_PER_INCH[format]) or 100
end

---@param figure layerlab.Figure
---@param format string
---@return string commands
local function terminal(figure, format)
  local zoom = figure.page.dpi / 100
  return ("set encoding utf8\nset terminal %s enhanced background 'white'\n"):format(
    gnuplot.terminals[format]:gsub("%$(%a+)", { zoom = numbers.exact(zoom),
      width = math.floor(figure.width * zoom + 0.5), height = math.floor(figure.whole_height * zoom + 0.5) }))
end

-- A script for the user to keep, which draws a PDF.
---@param figure layerlab.Figure
---@param name string of that file
---@return string
function gnuplot.standalone(figure, name)
  -- The folder keeps a name that begins with | from being run as a command.
  local output = figure.source:fill("set output ?", { "./" .. encoding.repair(name) })
  return ("# Written by layerlab. Run it with gnuplot. The data come first, and the commands are at the end.\n"
    .. "%s\n\n%s%s\n%s\nunset output\n"):format(figure:data(), terminal(figure, "pdf"), output, figure:script())
end

-- Blanks take the date's place, so that the offsets in the file stay right.
---@param pdf string
---@return string
local function undated(pdf)
  return (pdf:gsub("/CreationDate %(D:[^)]*%)", function(entry) return (" "):rep(#entry) end))
end

---@param figure layerlab.Figure
---@param format "svg"|"png"|"pdf"|"gif"
---@return string? picture
---@return string? why
function gnuplot.render(figure, format)
  local input <close>, no_input = files.temporary()
  local messages <close>, no_messages = files.temporary()
  if not input or not messages then
    return nil, no_input or no_messages
  end
  files.write(input.path, ("%s%s\n%s\nunset output\n"):format(terminal(figure, format), figure:data(), figure:script()))
  local running <close> = core.launch(messages.path, "gnuplot", "--default-settings", input.path)
  if not running then
    return nil, "the system allows no more processes, so gnuplot could not be started"
  end
  local parts, how, code = {}
  repeat
    parts[#parts + 1], how, code = running:read()
  until how
  local picture = table.concat(parts)
  if code == NOT_FOUND then
    return nil, "gnuplot was not found; install the package gnuplot-nox"
  elseif code ~= 0 or picture == "" then
    local last = files.read(messages.path, MESSAGE_BYTES):match("([^\n]*%S)%s*$") or "it gave no message"
    return nil, ("gnuplot failed (%s %d): %s"):format(how, code, text.line(last))
  end
  return format == "pdf" and undated(picture) or picture
end

return gnuplot
