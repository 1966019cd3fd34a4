#!/bin/sh
# Builds and runs a benchmark or a study. With RADFLASH_TRIAL set, it takes a few cases on the tests' build.
#   bench/run.sh [--tables[=PLOT] | --plot=FILE | Google Benchmark's flags]
#   bench/run.sh accuracy | gradients | stacks | orders | recovery | rigs [COUNT] | flaws [SHOTS] | effects [SHOTS] | campaigns [COUNT] | figures FOLDER | alumina SHOTS FOLDER
set -eu
root=$(cd -P "$(dirname "$0")/.." && pwd)
case "${1:--}" in
  -*) kind=bench ;;
  *) kind=study ;;
esac
build=build program=bench/radflash-$kind
[ -z "${RADFLASH_TRIAL+set}" ] || build=build-tests program=bench/quick-$kind
(
  cd "$root"
  .ci/install benchmarks
  .ci/configure $build --buildtype=release -Dbenchmarks=enabled
  ninja -C $build -j "$(nproc)" "$program" >&2
)
exec "$root/$build/$program" "$@"
