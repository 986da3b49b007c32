-- Starts busted inside the program, so that the specs reach the same code, and sanitizers, as users do.
-- A script has globals of its own, and busted wants the real ones.
local real = debug.getregistry()[2]
real.arg = arg
package.path = package.path .. ";tests/?.lua"
assert(package.searchpath("busted.runner", package.path),
  "the tests need the package lua-busted: run 'make setup test'")
real.require("busted.runner")({ standalone = false })
