#!/bin/sh
# Times the working tree against the first release, which it takes from the git history.
#   [CXX=...] [CXXFLAGS=-march=native] bench/release/run.sh [FITS]
set -eu
cd "$(dirname "$0")/../.."
.ci/install first_release
build=build-release
mkdir -p "$build/first"
git archive e0d97d1 include | tar -x -C "$build/first"
compile="${CXX:-g++} -std=c++20 -O3 -pthread ${CXXFLAGS:-}"
$compile -I"$build/first/include" -Dradflash=first_release -c bench/release/workloads.cpp -o "$build/first.o" &
$compile -Iinclude -c bench/release/workloads.cpp -o "$build/now.o"
wait $!
$compile bench/release/main.cpp "$build/first.o" "$build/now.o" -o "$build/compare"
exec "$build/compare" "$@"
