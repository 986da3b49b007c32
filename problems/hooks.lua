-- Hooks: watch a point, and stop when the front has reached it. Our own construction.
local hooks = require("layerlab").hooks
local sensor = param("sensor", 0.6, "where u is watched")
local record, readings = hooks.probe(sensor)

return {
  name = "Stop on arrival", eps = 2^-14, T = 1,
  a = function(s) return 1 - s / 2 end,
  phi = function(s) return s < 0.1 and 1 or 0 end,
  left = 1, right = 0,
  hooks = {
    step = hooks.all(record, hooks.stop_when(function(level) return level:at(sensor) >= 0.5 end)),
    finish = function(solution)
      print(("u = %.3f at t = %.4f, after %d readings"):format(solution:at(sensor), solution.T, #readings.t))
    end,
  },
}
