#!/bin/sh
# Runs the unit tests and the specs, shows what failed, and counts. BUILD is the build folder.
set -u
log=$(mktemp)
trap 'rm -f "$log"' EXIT

suite() {
    "$@" >>"$log" 2>&1 </dev/null || echo "not ok - $1 ended with status $?" >>"$log"
}

rm -rf "$BUILD/scratch"
ls tests/spec | grep -q "${1:-}.*_spec" || { echo "No spec has '$1' in its name."; exit 2; }
export CMOCKA_MESSAGE_OUTPUT=TAP
[ $# -gt 0 ] || suite "$BUILD/unit"
suite "$BUILD/layerlab" run tests/start.lua --output=TAP --pattern="${1:-}.*_spec" tests/spec

grep -Ev '^(ok |# ok |[0-9]+\.\.[0-9]+$|$)' "$log"
passed=$(grep -c '^ok ' "$log")
failed=$(grep -c '^not ok ' "$log")
echo "$passed passed, $failed failed"
[ "$failed" -eq 0 ] && [ "$passed" -gt 0 ]
