#!/bin/sh
# Fuzzes the readers of shots, metadata, tables and setups for the given number of seconds. Findings land in build-fuzz/.
set -eu
cd "$(dirname "$0")/../.."
.ci/install checks
mkdir -p build-fuzz/corpus
clang++-19 -std=c++20 -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
  -D_GLIBCXX_ASSERTIONS -Iinclude tests/fuzz/readers.cpp \
  $(pkg-config --cflags --libs tomlplusplus) -o build-fuzz/readers
build-fuzz/readers -max_total_time="${1:-600}" -seed=1 -max_len=1500 -timeout=10 -verbosity=0 \
  -dict=tests/fuzz/words.dict -use_value_profile=1 -print_funcs=0 -print_final_stats=1 -artifact_prefix=build-fuzz/ build-fuzz/corpus tests/fuzz/corpus
