#!/bin/sh
# What one translation unit costs to compile: forward only, fitting, and with everything included.
set -eu
cd "$(dirname "$0")/.."
solve='radflash::Spectral<>().solve(radflash::CoupledProblem{}, {}).rear.size() != 0'
measure() {
  start=$(date +%s%N)
  printf '#include <radflash/%s>\nint main() { return %s; }\n' "$2" "$3" |
    "$1" -std=c++20 -O2 -Iinclude -x c++ -c - -o /dev/null
  echo "$1 $2: $((($(date +%s%N) - start) / 1000000)) ms"
}
for compiler in g++ clang++-19; do
  measure "$compiler" heat/spectral.hpp "$solve"
  measure "$compiler" radflash.hpp "$solve"
  measure "$compiler" fit/fit.hpp 'radflash::fit({}).rms > 0'
done
