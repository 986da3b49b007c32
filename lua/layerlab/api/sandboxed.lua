-- What `require "layerlab"` gives in the sandbox.
local environment = require "layerlab.problem.file.environment"

local api = require("layerlab.api.common")()

for holder, names in pairs { [api] = "load fit save plot merge replay read_points", [api.hooks] = "csv" } do
  for name in names:gmatch("%S+") do
    holder[name] = function() error(environment.denied(name), 2) end
  end
end

api.tabulated = require("layerlab.problem.file.tabulated").new(function(name)
  error(environment.denied("the file " .. name), 3)
end)

return api
