#!/bin/sh
# What one translation unit costs to compile, from the headers alone and with the compiled library.
# Each figure is in seconds of processor time: for a curve the median of three runs, for a fit one run.
set -eu
cd "$(dirname "$0")/.."
seconds() {
  for _ in $(seq "$runs"); do
    (printf '#include <radflash/%s>\nint main() { return %s; }\n' "$2" "$3" |
      $1 -std=c++20 -O2 -Iinclude -x c++ -c - -o /dev/null && times) |
      awk -F '[ms ]+' 'NR == 2 { printf "%.1f\n", 60 * ($1 + $3) + $2 + $4 }'
  done | sort -n | sed -n "$(((runs + 1) / 2))p"
}
row() {
  printf '| %s |' "$1"
  for compiler in g++ 'g++ -DRADFLASH_COMPILED' clang++-19 'clang++-19 -DRADFLASH_COMPILED'; do
    printf ' %s |' "$(seconds "$compiler" "$2" "$3")"
  done
  echo
}
echo '| translation unit | g++ | g++, compiled | clang | clang, compiled |'
echo '| --- | --: | --: | --: | --: |'
runs=3
row 'a curve' heat/spectral.hpp 'radflash::Spectral<>().solve(radflash::CoupledProblem{}, {}).rear.size() != 0'
runs=1
row 'a fit' fit/fit.hpp 'radflash::fit({}).rms > 0'
