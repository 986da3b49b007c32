-- What the browser may ask. Nothing gets past this but numbers, booleans and the names of parameters.
local numbers = require "layerlab.input.numbers"
local text = require "layerlab.input.text"

---@class layerlab.Question
---@field name string
---@field query table<string, string> as it came
---@field tab number
---@field values table<string, number|boolean> of parameters
---@field key string equal for questions about one solution
---@field hidden table<integer, true> species, by number
---@field eps number?
---@field t number? with `s`, where the curves are taken
---@field s number?
---@field s_from number? with the next three, the zoom
---@field s_to number?
---@field t_from number?
---@field t_to number?
---@field species number? of the map

local questions = { known = {} }

for name in ("edition leave profile history map profile.csv history.csv map.csv"):gmatch("%S+") do
  questions.known[name] = true
end

local NUMBERS = { tab = true, eps = true, t = true, s = true, s_from = true, s_to = true, t_from = true, t_to = true,
  species = true }
local BOOLEANS = { ["true"] = true, ["false"] = false }

---@param name string
---@param query table<string, string>
---@return layerlab.Question? question
---@return string? why
function questions.read(name, query)
  local question, key = { name = name, query = query, tab = 0, values = {}, hidden = {} }, {}
  for _, field in ipairs(text.keys(query)) do
    local word, parameter = query[field], field:match("^set%.(.+)$")
    local value = numbers.read(word)
    if parameter and (value or BOOLEANS[word] ~= nil) then
      question.values[parameter] = value or BOOLEANS[word]
    elseif NUMBERS[field] and value then
      question[field] = value
    elseif field == "hidden" and word:find("^[%d,]*$") then
      for number in word:gmatch("%d+") do
        question.hidden[tonumber(number)] = true
      end
    else
      return nil, ("The page takes no such value for %s."):format(text.show(field))
    end
    key[#key + 1] = (parameter or field == "eps") and ("%q=%s"):format(field, word) or nil
  end
  question.key = table.concat(key, " ")
  return question
end

-- A question as a string, for the process that answers it.
---@param question layerlab.Question
---@return string
function questions.pack(question)
  local parts = { ("z"):pack(question.name) }
  for field, word in pairs(question.query) do
    parts[#parts + 1] = ("zz"):pack(field, word)
  end
  return table.concat(parts)
end

---@param packed string
---@return layerlab.Question
function questions.unpack(packed)
  local query = {}
  for field, word in packed:gmatch("([^\0]*)\0([^\0]*)\0", packed:find("\0") + 1) do
    query[field] = word
  end
  return (assert(questions.read(("z"):unpack(packed), query)))
end

return questions
