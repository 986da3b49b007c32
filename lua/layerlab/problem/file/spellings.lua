-- How to write in ASCII the characters that come along when maths is pasted.
local spellings = {}

---@type table<string, string>
spellings.signs = {
  ["−"] = "-", ["–"] = "-", ["—"] = "-", ["‐"] = "-", ["‑"] = "-", ["×"] = "*", ["·"] = "*", ["⋅"] = "*", ["∗"] = "*",
  ["∙"] = "*", ["÷"] = "/", ["∕"] = "/", ["⁄"] = "/", ["≤"] = "<=", ["≥"] = ">=", ["≠"] = "~=", ["∣"] = "|",
  ["“"] = '"', ["”"] = '"', ["‘"] = "'", ["’"] = "'", ["′"] = "'", ["″"] = "''",
  ["½"] = "(1/2)", ["⅓"] = "(1/3)", ["¼"] = "(1/4)",
}

---@type table<string, string>
spellings.letters = { ["ϵ"] = "eps", ["ϑ"] = "theta", ["ϰ"] = "kappa", ["ϕ"] = "phi", ["ϱ"] = "rho", ["µ"] = "mu" }

local GREEK = "alpha beta gamma delta eps zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma tau "
  .. "upsilon phi chi psi omega"
local offset = 0
for name in GREEK:gmatch("%a+") do
  spellings.letters[utf8.char(utf8.codepoint("α") + offset)] = name
  spellings.letters[utf8.char(utf8.codepoint("Α") + offset)] = name:gsub("^.", string.upper)
  offset = offset + 1
end

return spellings
