# Uses the commands and flags of release 2 that go to the difference schemes. Only CSV is printed.
set -e
layerlab solve stencil.lua -N 8 -M 4 --times 1 --format csv
layerlab solve stencil.lua --stencil hybrid --theta 1 --compare eps=0.1,1e-4 -N 16 --at 0.5,1 --format csv
layerlab study stencil.lua --eps 2^-2,2^-20 -N 8..32 --against bisected --format csv
layerlab study stencil.lua --eps 2^-2,2^-20 -N 8..32 --against bisected --nodal --extrapolate 1 --log-orders --constants --format csv
layerlab merge study.json study-small.json --format csv
