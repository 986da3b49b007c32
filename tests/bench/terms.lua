-- Three studies for make bench, each with terms that are nonlinear, or with linear ones in their place.
local case, linear = param("case", "source"), param("linear", false)

local problem = { T = 1, left = 0, right = 0, scheme = "fixed", phi = function(s) return s * (1 - s * s) end }
if case == "pair" then
  problem.phi, problem.stencil, problem.theta = 0, "central", 1 / 2
  problem.species = {
    { name = "A", f = function(s, t, A, B) return t * (1 + s) - 3 * A + B end },
    { name = "B", k = 0.25, f = linear and function(_, t, A, B) return t * t + A - 3 * B end
      or function(_, t, A, B) return t * t + A - 2 * B - B ^ 3 end },
  }
else
  problem.a = case == "flow" and not linear and function(u) return 1 + u end or function(s) return 1 + s end
  problem.f = linear and function(s) return s * (1 - s) * (s - 0.5) end
    or function(u) return u * (1 - u) * (u - 0.5) end
end
return problem
