#!/bin/sh
# Builds and runs a benchmark or a study.
#   bench/run.sh [--tables[=PLOT] | --plot=FILE | Google Benchmark's flags]
#   bench/run.sh accuracy | gradients | stacks | orders | recovery | flaws [SHOTS] | effects [SHOTS] | campaigns [COUNT] | figures FOLDER | alumina SHOTS FOLDER
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
case "${1:--}" in
  -*) program=radflash-bench ;;
  *) program=radflash-study ;;
esac
(
  cd "$root"
  .ci/install benchmarks
  .ci/configure build --buildtype=release -Dbenchmarks=enabled
  ninja -C build -j "$(nproc)" "bench/$program" >&2
)
exec "$root/build/bench/$program" "$@"
