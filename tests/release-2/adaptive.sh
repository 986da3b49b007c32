# Uses the commands and flags of release 2 that go to the adaptive scheme. Only CSV is printed.
set -e
layerlab solve sorption.lua --set rate=0.8 --tol 1e-9 --at 1,2 --at 2,4 --also slope,flux --format csv
layerlab solve pellet.lua --tol 1e-9 --breakthrough 0,1 --times 0.5,1 --format csv
layerlab solve pellet.lua --steady --tol 1e-9 --at 0.5 --at 1 --also flux --format csv
layerlab solve column.lua --compare D=0.1,0.02 --tol 1e-9 --breakthrough 1 --times 0.8,1.2 --format csv
layerlab solve river.lua --tol 1e-9 --breakthrough 5 --times 6:6:24 --format csv
