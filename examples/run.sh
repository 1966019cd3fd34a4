#!/bin/sh
# Builds the tool, optimised, and runs the main job: simulate a shot, fit it, compare.
set -eu
cd "$(dirname "$0")/.."
.ci/install
.ci/configure build --buildtype=release -Dexamples=enabled
ninja -C build -j "$(nproc)" examples/radflash examples/recover_diffusivity >&2
build/examples/recover_diffusivity
