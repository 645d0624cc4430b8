#!/bin/sh
# Builds json_speed.c against the libraries in build/, and runs it.
set -eu
cd "$(dirname "$0")/.."
cc -O2 -Iinclude -Isrc/server bench/json_speed.c build/src/server/libserver.a build/src/solver/liboptimd.a \
    -ljansson -lz -lm -o build/json_speed
exec build/json_speed
