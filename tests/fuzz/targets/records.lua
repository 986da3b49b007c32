-- A record is refused by name, or is whole. Its replay then gets as far as the solver, or is refused for a reason that
-- is no fault of ours. A study also merges, prints in every format, and reads back.
local attempt = require "attempt"
local encoding = require "layerlab.input.encoding"
local files = require "layerlab.input.files"
local layerlab = require "layerlab"
local limits = require "layerlab.base.limits"
local record = require "layerlab.output.record"
local report = require "layerlab.output.report"

-- Code that was made from the input might never end, so every record gets this problem.
local PROBLEM = files.read("tests/fuzz/problem.lua", limits.source_bytes)

-- A record may ask for hours of work, so a replay ends where the solve would begin.
local function stop() error("the solve is left out", 0) end
require("layerlab.problem.model").new = stop

---@param input string
return function(input)
  local result = attempt(record.decode, encoding.decode(input), "input")
  if not result then
    return
  end
  function record.read() return result end
  for _, run in ipairs(result.command == "compare" and result.runs or { result }) do
    run.problem = run.problem and { file = "problem", text = PROBLEM, modules = {}, data = {} }
  end
  attempt(layerlab.replay, "input", { warn = function() end })
  local study = attempt(layerlab.merge, { "input" })
  if study then
    for _, format in ipairs(report.formats.study) do
      assert(utf8.len(report.format(study, format)), "the output is not UTF-8")
    end
    assert(#record.decode(report.format(study, "json"), "merged").D == #study.D, "rows were lost")
  end
end
