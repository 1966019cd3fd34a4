#!/bin/sh
# Builds tests from the headers alone with another compiler or other flags, and runs them.
# Usage: [RUNNER=emulator] toolchain.sh 'COMPILER FLAGS...' TEST...
set -eu
cd "$(dirname "$0")"
compiler=$1 && shift
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# The packaged Catch2 library suits only the machine's own compiler and standard library.
printf '#define CATCH_CONFIG_MAIN\n#define CATCH_CONFIG_NO_POSIX_SIGNALS\n#include <catch2/catch.hpp>\n' |
  $compiler -std=c++20 -O0 -idirafter /usr/include -c -x c++ - -o "$scratch/main.o"
for name in "$@"; do
  $compiler -std=c++20 -Wall -Wextra -Werror -pthread -I../include -idirafter /usr/include \
    -DRADFLASH_TESTS="\"$PWD\"" "${name}_test.cpp" "$scratch/main.o" -o "$scratch/$name"
  ${RUNNER:-} "$scratch/$name" '~[study]'
done
