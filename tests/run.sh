#!/bin/sh
# Builds and runs the tests. Arguments are passed on as Meson options.
set -eu
cd "$(dirname "$0")/.."
.ci/install tests
.ci/configure build-tests --buildtype=release -Dtests=enabled -Dexamples=enabled -Dbenchmarks=disabled "$@"
ninja -C build-tests -j "$(nproc)"
meson test -C build-tests --print-errorlogs
