-- The browser's tabs. Each has a process that solves for its values and then answers its questions. The server itself
-- never runs the user's file, so new values or a saved file can end any solve at once.
local core = require "layerlab.core"
local fail = require "layerlab.base.fail"
local files = require "layerlab.input.files"
local limits = require "layerlab.base.limits"
local answerer = require "layerlab.explore.answerer"
local questions = require "layerlab.explore.questions"

---@class layerlab.Tab
---@field attendant userdata
---@field descriptor integer
---@field key string of its values
---@field waiting { question: layerlab.Question, reply: layerlab.Reply }[] the first has been asked
---@field heard number when it last asked anything

---@class layerlab.Tabs
---@field exploration layerlab.Exploration
---@field open table<number, layerlab.Tab>
---@field stamps table<string, string> of the files that the problem has read
---@field edition integer counts the changes to them
local Tabs = {}
Tabs.__index = Tabs

-- A tab in the background asks once a minute. One that loses its process just solves again.
local MOST_TABS, SILENT_SECONDS = 8, 150

---@param exploration layerlab.Exploration
---@return layerlab.Tabs
function Tabs.new(exploration)
  local self = setmetatable({ exploration = exploration, open = {}, stamps = {}, edition = 1 }, Tabs)
  for _, path in ipairs { exploration.file, table.unpack(exploration.data) } do
    if path == "-" or path:find("^/dev/") and not path:find("^/dev/shm/") then
      fail("explore reads its files again and again, so %s will not do; give a file", path)
    end
    self.stamps[path] = core.file_stamp(path)
    files.read(path, limits.table_bytes)
  end
  return self
end

---@param id number
---@param status integer for the questions that wait
---@param why string
function Tabs:close(id, status, why)
  local tab = self.open[id]
  if tab then
    self.open[id] = nil
    tab.attendant:stop()
    for _, waiter in ipairs(tab.waiting) do
      waiter.reply(status, why .. "\n")
    end
  end
end

function Tabs:notice_changes()
  local changed = false
  for path, stamp in pairs(self.stamps) do
    self.stamps[path] = core.file_stamp(path)
    changed = changed or self.stamps[path] ~= stamp
  end
  if changed then
    self.edition = self.edition + 1
    for id in pairs(self.open) do
      self:close(id, 409, "A file has changed.")
    end
  end
end

function Tabs:make_room()
  local count, oldest = 0, nil
  for id, tab in pairs(self.open) do
    count, oldest = count + 1, oldest and self.open[oldest].heard <= tab.heard and oldest or id
  end
  if count >= MOST_TABS then
    self:close(oldest, 503, "Too many tabs are open.")
  end
end

---@param question layerlab.Question
---@param reply layerlab.Reply
function Tabs:ask(question, reply)
  self:notice_changes()
  local tab = self.open[question.tab]
  if tab then
    tab.heard = core.clock()
  end
  if question.name == "leave" then
    self:close(question.tab, 409, "The tab was closed.")
    return reply(200, "")
  elseif question.name == "edition" then
    return reply(200, tostring(self.edition), "json")
  elseif not tab or tab.key ~= question.key then
    self:close(question.tab, 409, "Newer values have come.")
    self:make_room()
    local attendant, descriptor = core.attendant(answerer.new(self.exploration, self.edition))
    if not attendant then
      return reply(503, "The system allows no more processes.\n")
    end
    tab = { attendant = attendant, descriptor = descriptor, key = question.key, waiting = {}, heard = core.clock() }
    self.open[question.tab] = tab
  end
  table.insert(tab.waiting, { question = question, reply = reply })
  if #tab.waiting == 1 then
    tab.attendant:ask(questions.pack(question))
  end
end

-- Those from which an answer is due.
---@return integer[]
function Tabs:descriptors()
  local list = {}
  for _, tab in pairs(self.open) do
    list[#list + 1] = tab.waiting[1] and tab.descriptor
  end
  return list
end

-- Passes on the answers that are ready.
function Tabs:collect()
  for id, tab in pairs(self.open) do
    local packed = tab.waiting[1] and tab.attendant:answer()
    if packed then
      local status, body, format, stamps = answerer.unpack(packed)
      for path, stamp in pairs(stamps) do
        self.stamps[path] = self.stamps[path] or stamp
      end
      table.remove(tab.waiting, 1).reply(status, body, format)
      if tab.waiting[1] then
        tab.attendant:ask(questions.pack(tab.waiting[1].question))
      end
    elseif packed == false or core.clock() - tab.heard > SILENT_SECONDS then
      self:close(id, 500, "The solve ended without an answer: it may have run out of memory, or called os.exit.")
    end
  end
end

return Tabs
