#!/bin/sh
# Builds programs in scratch projects, by each way in. It packages the last commit, not the working tree.
# The wraps are served offline from this machine's headers, or from $BOOST_HEADERS and $XTENSOR_HEADERS.
set -eu
root=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

fail() { echo "packaging: $1" >&2 && exit 1; }
quietly() { "$@" >log 2>&1 || { cat log >&2 && fail "$*"; }; }

# new_consumer FOLDER curve|fit
new_consumer() {
  mkdir "$1"
  cp "$root/tests/packaging/meson.build" "$root/tests/packaging/CMakeLists.txt" "$1"
  case $2 in
    curve) python3 "$root/tests/extract_snippets.py" "$1/main.cpp" "$root/README.md" && echo 'theta = 0.6556' >"$1/answer" ;;
    fit) cp "$root/tests/packaging/fit.cpp" "$1/main.cpp" && echo '4.000 mm2/s' >"$1/answer" ;;
  esac
}
# manual LANGUAGE [NUMBER]: that block of the manual, with this machine's paths.
manual() {
  awk -v fence="\`\`\`$1" -v wanted="${2:-1}" '/^```/ { inside = $0 == fence && ++seen == wanted; next } inside' \
    "$root/docs/getting-started.md" |
    sed "s|/path/to/radflash|$root|; s|/opt/radflash|$scratch/opt|; s|GIT_TAG main|GIT_TAG $(git -C "$root" rev-parse HEAD)|"
}
new_subproject_consumer() {
  new_consumer "$@"
  mkdir "$1/subprojects"
  manual ini >"$1/subprojects/radflash.wrap"
}
cmake_setup() {
  folder=$1 && shift
  quietly cmake -S "$folder" -B "$folder/build" -G Ninja -DCMAKE_EXPORT_COMPILE_COMMANDS=ON "$@"
}
# check_consumer FOLDER UNITS. It asks for no warnings and no CPU flags, so any in its own command came from us.
check_consumer() {
  quietly ninja -C "$1/build" -j "$(nproc)"
  "$1/build/consumer" | grep -F -f "$1/answer" || fail "$1 printed a wrong result"
  [ "$(grep -c '"file":' "$1/build/compile_commands.json")" -eq "$2" ] || fail "$1 did not build $2 units"
  grep '"command":.*main.cpp' "$1/build/compile_commands.json" >command
  ! grep -E -- ' -(Wall|Wextra|Werror|march|mavx|mno|ffast)' command || fail "$1 got our flags"
}
uses() { grep -qF -- "$2" "$1/build/compile_commands.json" || fail "$1 was not built with $2"; }
uses_fetched_headers() {
  ninja -C "$1/build" -t deps >headers
  for header in xtensor/xtensor_config.hpp xtl/xtl_config.hpp boost/hana/config.hpp boost/math/distributions/students_t.hpp; do
    grep -F "$header" headers | grep -qv /usr/include/ || fail "$1 did not read a fetched $header"
  done
  ! grep -E "/usr/include/(xtensor|xtl|boost/${BOOST_HEADERS:+|}hana|boost/math)" headers || fail "$1 read the system's headers"
}

# serve WRAP FOLDER HEADER...: a repository of these headers stands in for the wrap's URL and revision.
export GIT_CONFIG_GLOBAL="$scratch/gitconfig" GIT_ALLOW_PROTOCOL=file
git config --global safe.directory '*'
serve() {
  wrap=$root/subprojects/$1.wrap mirror=$scratch/mirrors/$1 from=$2 && shift 2
  mkdir -p "$mirror/include"
  (cd "$from" && cp -r --parents "$@" "$mirror/include")
  quietly git -C "$mirror" init
  quietly git -C "$mirror" add .
  quietly git -C "$mirror" -c user.name=radflash -c user.email=radflash@localhost commit -m headers
  git -C "$mirror" tag "$(sed -n 's/^revision = //p' "$wrap")"
  git config --global "url.file://$mirror.insteadOf" "$(sed -n 's/^url = //p' "$wrap")"
}
serve xtensor "${XTENSOR_HEADERS:-/usr/include}" xtensor
serve xtl "${XTENSOR_HEADERS:-/usr/include}" xtl
serve boost-hana "${BOOST_HEADERS:-/usr/include}" boost/hana boost/hana.hpp
serve boost-math "${BOOST_HEADERS:-/usr/include}" boost/math
serve boost-crc "${BOOST_HEADERS:-/usr/include}" boost/crc.hpp

echo "a Meson subproject, with the system's dependencies"
new_subproject_consumer subproject curve
quietly meson setup subproject/build subproject --force-fallback-for=radflash
check_consumer subproject 1
[ "$(meson introspect --tests subproject/build)" = '[]' ] || fail "the subproject brought its tests"
[ ! -d subproject/subprojects/xtensor ] || fail "the subproject fetched what the system has"

echo "a Meson subproject, where only the compiler finds Boost"
mkdir -p nothing/include nothing/lib
new_subproject_consumer overlooked curve
quietly env BOOST_ROOT="$scratch/nothing" meson setup overlooked/build overlooked --force-fallback-for=radflash
[ ! -d overlooked/subprojects/boost-hana ] || fail "the subproject fetched a Boost that the compiler has"

echo "a compiled Meson subproject, where Meson finds no dependency"
mkdir -p hidden/boost
echo '#error "this machine has no Boost"' >hidden/boost/version.hpp
new_subproject_consumer bare fit
quietly env PKG_CONFIG_LIBDIR="$scratch/nothing" CMAKE=false BOOST_ROOT="$scratch/nothing" \
  meson setup bare/build bare -Dradflash:compiled=true -Ddebug=false -Doptimization=0 -Dcpp_args="-I$scratch/hidden"
rm hidden/boost/version.hpp # Debian's Boost.Math is too old to stand alone.
check_consumer bare 7
uses_fetched_headers bare

echo "a Meson subproject and FetchContent, where the readers' libraries cannot be had"
new_subproject_consumer offline curve
printf '#error "this machine has none"\n' >hidden/utf8.h
quietly meson setup offline/build offline --force-fallback-for=radflash,utfcpp -Dcpp_args="-I$scratch/hidden"
rm hidden/utf8.h
new_consumer fetched-offline curve
cmake_setup fetched-offline -DRADFLASH_URL="file://$root" -DRADFLASH_REVISION="$(git -C "$root" rev-parse HEAD)" -DRADFLASH_utfcpp_HEADERS=OFF
grep -q 'lacks utfcpp' log || fail "FetchContent did not pass over utfcpp"

echo "FetchContent, with the system's dependencies"
new_consumer fetched curve
cmake_setup fetched -DRADFLASH_URL="file://$root" -DRADFLASH_REVISION="$(git -C "$root" rev-parse HEAD)"
check_consumer fetched 1

echo "FetchContent, compiled, where CMake finds no dependency"
new_consumer fetched-bare fit
cmake_setup fetched-bare -DRADFLASH_URL="file://$root" -DRADFLASH_REVISION="$(git -C "$root" rev-parse HEAD)" \
  -DRADFLASH_COMPILED=ON -DCMAKE_DISABLE_FIND_PACKAGE_Boost=ON -DCMAKE_DISABLE_FIND_PACKAGE_xtensor=ON
check_consumer fetched-bare 7
uses_fetched_headers fetched-bare

for way in meson fetch pkg-config package; do
  echo "as the manual writes it: $way"
  new_subproject_consumer "manual-$way" curve
  (
    cd "manual-$way"
    case $way in
      meson) manual meson >meson.build && quietly meson setup out ;;
      fetch) manual cmake 1 >CMakeLists.txt && quietly cmake -B out -G Ninja ;;
      pkg-config) quietly sh -ec "$(manual sh)" && mkdir out && mv mine out ;;
      package) manual cmake 2 >CMakeLists.txt && quietly cmake -B out -G Ninja -DCMAKE_PREFIX_PATH="$scratch/opt" ;;
    esac
    [ -x out/mine ] || quietly ninja -C out
    out/mine | grep -F -f answer || fail "$way printed a wrong result"
  )
done

only_library='-Dtests=disabled -Dexamples=disabled -Dbenchmarks=disabled'
quietly git clone "$root" source
quietly meson setup source/build source $only_library
quietly meson dist -C source/build --no-tests
mkdir archive
tar -xf source/build/meson-dist/radflash-*.tar.xz -C archive --strip-components=1

for kind in curve:false fit:true; do
  program=${kind%:*} compiled=${kind#*:}
  echo "an install from the archive, compiled=$compiled, then moved"
  quietly meson setup "archive/build-$program" archive $only_library -Dcompiled="$compiled" -Doptimization=0 \
    --prefix="$scratch/prefix" --libdir=lib
  quietly meson install -C "archive/build-$program"
  moved=$scratch/moved-$program
  mv prefix "$moved"

  new_consumer "pkg-config-$program" "$program"
  quietly meson setup "pkg-config-$program/build" "pkg-config-$program" -Dpkg_config_path="$moved/lib/pkgconfig"
  check_consumer "pkg-config-$program" 1
  new_consumer "cmake-$program" "$program"
  cmake_setup "cmake-$program" -DCMAKE_PREFIX_PATH="$moved"
  check_consumer "cmake-$program" 1
  for folder in "pkg-config-$program" "cmake-$program"; do
    uses "$folder" "$moved"
    [ "$compiled" = false ] || uses "$folder" -DRADFLASH_COMPILED
  done
done
