-- JSON results, which hold all that is needed to run them again. docs/reference/records.md gives the format.
local fail = require "layerlab.base.fail"
local files = require "layerlab.input.files"
local json = require "layerlab.output.json"
local limits = require "layerlab.base.limits"
local record_format = require "layerlab.output.record_format"
local version = require "layerlab.version"

local record = {}

local FORMAT_VERSION = 1

---@param command string
---@param result { name: string, settings: table? }
---@param source table?
---@param fields table what this command adds
---@return table record
function record.assemble(command, result, source, fields)
  local settings = result.settings and json.object(result.settings)
  if settings then
    for _, key in ipairs { "N", "M", "tol" } do
      settings[key] = settings[key] or json.null
    end
    settings.params = json.object(settings.params)
  end
  fields.format_version, fields.version = FORMAT_VERSION, version
  fields.command, fields.name, fields.settings = command, result.name, settings
  fields.problem = source and { file = source.file, text = source.text, modules = json.object(source.modules),
    data = json.object(source.data) }
  return fields
end

---@param ... any as for `assemble`
---@return string
function record.encode(...)
  return json.encode(record.assemble(...))
end

---@param content string
---@param name string for messages
---@return table result
function record.decode(content, name)
  local result = json.decode(content, name)
  if not record_format.is_record(result) then
    fail("%s: this is not a result of `layerlab solve`, `layerlab study` or `layerlab fit`", name)
  elseif result.format_version > FORMAT_VERSION then
    fail("%s: the record has format version %d, and this layerlab reads up to %d; upgrade it", name,
      result.format_version, FORMAT_VERSION)
  end
  local path = record_format.damage(result)
  return path and fail("%s: the record is damaged: '%s' is missing or malformed", name, path:sub(2)) or result
end

---@param path string
---@return table result
function record.read(path)
  return record.decode(files.read(path, limits.record_bytes), path)
end

return record
