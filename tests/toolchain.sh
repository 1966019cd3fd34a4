#!/bin/sh
# Builds tests from the headers alone with another compiler or other flags, and runs them.
# Usage: [RUNNER=emulator] toolchain.sh 'COMPILER FLAGS...' TEST...
set -eu
cd "$(dirname "$0")"
compiler=$1 && shift
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

python3 join_units.py "$scratch/tests.cpp" $(printf '%s_test.cpp ' "$@")
# The packaged Catch2 library suits only the machine's own processor and standard library.
main=-lCatch2WithMain
case $compiler in
  aarch64* | *libc++*)
    main=$scratch/main.o
    printf '#define CATCH_CONFIG_MAIN\n#define CATCH_CONFIG_NO_POSIX_SIGNALS\n#include <catch2/catch.hpp>\n' |
      $compiler -std=c++20 -O0 -idirafter /usr/include -c -x c++ - -o "$main" ;;
esac
$compiler -std=c++20 -Wall -Wextra -Werror -pthread -I../include -idirafter /usr/include \
  -DRADFLASH_TESTS="\"$PWD\"" "$scratch/tests.cpp" "$main" -o "$scratch/tests"
${RUNNER:-} "$scratch/tests" '~[study]'
