# Fits as a user of release 2 would.
set -e
layerlab fit column.lua --data outflow.csv --breakthrough 1 --vary V --vary D=0.001:1 --tol 1e-9 --format csv
