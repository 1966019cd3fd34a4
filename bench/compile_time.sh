#!/usr/bin/env bash
# What one translation unit costs to compile, from the headers alone and with the compiled library.
# Each figure is in seconds of processor time: for a curve the median of three runs, for a fit one run.
# With RADFLASH_TRIAL set, the units are only parsed.
set -euo pipefail
shopt -s inherit_errexit
cd -P "$(dirname "$0")/.."
.ci/install clang
flags='-O2 -c -o /dev/null' runs=3
[ -z "${RADFLASH_TRIAL+set}" ] || flags=-fsyntax-only runs=1
seconds() {
  for _ in $(seq "$runs"); do
    (printf '#include <radflash/%s>\nint main() { return %s; }\n' "$2" "$3" | $1 -std=c++20 $flags -Iinclude -x c++ - && times) |
      awk -F '[ms ]+' 'NR == 2 { printf "%.1f\n", 60 * ($1 + $3) + $2 + $4 }'
  done | sort -n | sed -n "$(((runs + 1) / 2))p"
}
row() {
  printf '| %s |' "$1"
  for compiler in g++ 'g++ -DRADFLASH_COMPILED' clang++-19 'clang++-19 -DRADFLASH_COMPILED'; do
    taken=$(seconds "$compiler" "$2" "$3")
    printf ' %s |' "$taken"
  done
  echo
}
echo '| translation unit | g++ | g++, compiled | clang | clang, compiled |'
echo '| --- | --: | --: | --: | --: |'
row 'a curve' heat/spectral.hpp 'radflash::Spectral<>().solve(radflash::CoupledProblem{}, {}).rear.size() != 0'
runs=1
row 'a fit' fit/fit.hpp 'radflash::fit({}).rms > 0'
