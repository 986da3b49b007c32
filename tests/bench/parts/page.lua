-- How soon the page of `explore` follows a slider, in headless Chromium.
local timing = require "timing"

local TARGET = 0.1

timing.heading("The page for Example 2: the median time from a move to its frame.", "profile", "target", "all views")
local pipe = assert(io.popen("node tests/page/latency.mjs"))
for line in pipe:lines() do
  local name, profile, all = line:match("(%S+) (%S+) (%S+)")
  timing.row("the slider of " .. name, tonumber(profile) <= TARGET, tonumber(profile), TARGET, tonumber(all))
end
assert(pipe:close(), "the page could not be measured; `make setup test` installs Chromium and Node.js")
