#!/bin/sh
# Times the working tree against release da1b7a7, which it takes from the git history.
#   [CXX=...] [CXXFLAGS=-march=native] [SHOTS=FOLDER] bench/release/run.sh [curves] [stacks] [fits]
# With RADFLASH_TRIAL set, it takes a few cases, and is not optimised.
set -eu
cd -P "$(dirname "$0")/../.."
.ci/install release
build=build-release
mkdir -p "$build/released"
git archive da1b7a7 include | tar -x -C "$build/released"
level=-O3
[ -z "${RADFLASH_TRIAL+set}" ] || level=-O0
compile="${CXX:-g++} -std=c++20 $level -pthread ${CXXFLAGS:-}"
echo '| work | release: median, 90th percentile (ms) | now | times as fast, in the mean | |'
echo '|---|--:|--:|--:|---|'
for part in ${*:-curves stacks fits}; do
  $compile -I"$build/released/include" -Dradflash=released -Dcurrent=earlier -c "bench/release/$part.cpp" -o "$build/released.o" &
  $compile -Iinclude -c "bench/release/$part.cpp" -o "$build/now.o"
  wait $!
  $compile bench/release/main.cpp "$build/released.o" "$build/now.o" -o "$build/$part"
  "$build/$part"
done
