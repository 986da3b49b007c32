-- A record is refused by name, or is whole. A study then merges, prints in every format, and reads back.
local attempt = require "attempt"
local encoding = require "layerlab.input.encoding"
local merge = require "layerlab.api.merge"
local record = require "layerlab.output.record"
local report = require "layerlab.output.report"

---@param input string
return function(input)
  local result = attempt(record.decode, encoding.decode(input), "input")
  function record.read() return result end
  local study = result and attempt(merge, { "input" })
  if study then
    for _, format in ipairs(report.formats.study) do
      assert(utf8.len(report.format(study, format)), "the output is not UTF-8")
    end
    assert(#record.decode(report.format(study, "json"), "merged").D == #study.D, "rows were lost")
  end
end
