#!/bin/sh
# Builds the README's example from scratch projects, by each of the three ways in.
# It packages the last commit, not the working tree.
set -eu
root=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

fail() { echo "packaging: $1" >&2 && exit 1; }
quietly() { "$@" >log 2>&1 || { cat log >&2 && fail "$*"; }; }
new_consumer() {
  mkdir "$1"
  cp "$root/tests/packaging/meson.build" "$root/tests/packaging/CMakeLists.txt" "$1"
  python3 "$root/tests/extract_snippets.py" "$1/main.cpp" "$root/README.md"
}
# The consumer asks for no warnings and no CPU flags, so any in its commands came from us.
check_consumer() {
  "$1/build/consumer" | grep -F 'theta = 0.6556' || fail "$1 printed a wrong result"
  [ "$(grep -c '"file":' "$1/build/compile_commands.json")" -eq 1 ] || fail "$1 built more than its own file"
  ! grep -E -- ' -(Wall|Wextra|Werror|march|mavx|ffast)' "$1/build/compile_commands.json" || fail "$1 got our flags"
}

new_consumer wrap
mkdir wrap/subprojects
printf '[wrap-git]\nurl = file://%s\nrevision = HEAD\n\n[provide]\ndependency_names = radflash\n' \
  "$root" >wrap/subprojects/radflash.wrap
quietly meson setup wrap/build wrap --force-fallback-for=radflash
quietly ninja -C wrap/build
check_consumer wrap
[ "$(meson introspect --tests wrap/build)" = '[]' ] || fail "the subproject brought its tests"

headers_only='-Dtests=disabled -Dexamples=disabled -Dbenchmarks=disabled'
quietly git clone "$root" source
quietly meson setup source/build source $headers_only
quietly meson dist -C source/build --no-tests
mkdir archive
tar -xf source/build/meson-dist/radflash-*.tar.xz -C archive --strip-components=1
quietly meson setup archive/build archive $headers_only --prefix="$scratch/prefix" --libdir=lib
quietly meson install -C archive/build
rm -rf source archive

new_consumer pkg-config
quietly meson setup pkg-config/build pkg-config -Dpkg_config_path="$scratch/prefix/lib/pkgconfig"
grep -q 'dependency radflash found: YES' log && grep -q "$scratch/prefix" pkg-config/build/compile_commands.json ||
  fail "pkg-config did not find the install"
quietly ninja -C pkg-config/build
check_consumer pkg-config

new_consumer cmake
quietly cmake -S cmake -B cmake/build -G Ninja -DCMAKE_PREFIX_PATH="$scratch/prefix" -DCMAKE_EXPORT_COMPILE_COMMANDS=ON
quietly ninja -C cmake/build
check_consumer cmake
