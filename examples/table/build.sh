#!/bin/sh
# The serial is the time of the last commit that touched the inputs, so it rises only with them.
set -eu
cd "$(dirname "$0")"
serial=$(git log -1 --format=%ct -- sites.csv sites.yaml '*.tt')
exec hashlisp build --strict --var "serial=${serial:?commit the inputs first}" "$@"
