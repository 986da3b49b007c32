-- make bench: whole processes, each beside its rival in the same run. The arguments choose some of the parts.
package.path = package.path .. ";tests/bench/?.lua"

print(("With the %s kernels. Times are the best of several runs, in seconds."):format(require("layerlab.core").isa()))
for _, part in ipairs(arg[1] and arg or { "example", "studies", "cases", "laws", "growth", "page" }) do
  require("parts." .. part)
end
