# For FetchContent, with SOURCE_SUBDIR include, and for add_subdirectory. It gives radflash::radflash.
cmake_minimum_required(VERSION 3.18...3.31)

file(STRINGS "${CMAKE_CURRENT_SOURCE_DIR}/../meson.build" version_line REGEX "^  version: '" LIMIT_COUNT 1)
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(radflash VERSION ${version} LANGUAGES CXX)

option(RADFLASH_COMPILED "Build a compiled library of the fits and the default solver" OFF)

add_library(radflash_headers INTERFACE)
target_include_directories(radflash_headers INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_features(radflash_headers INTERFACE cxx_std_20)

# Takes the headers of a dependency from where its Meson wrap says, without running its own build.
function(radflash_fetch name)
  foreach(key url revision)
    file(STRINGS "${CMAKE_CURRENT_SOURCE_DIR}/../subprojects/${name}.wrap" line REGEX "^${key} = ")
    string(REPLACE "${key} = " "" ${key} "${line}")
  endforeach()
  include(FetchContent)
  FetchContent_Declare(radflash_${name}
    GIT_REPOSITORY "${url}" GIT_TAG "${revision}" GIT_SHALLOW ON SOURCE_SUBDIR include)
  FetchContent_MakeAvailable(radflash_${name})
  target_include_directories(radflash_headers SYSTEM INTERFACE "${radflash_${name}_SOURCE_DIR}/include")
endfunction()

find_package(Threads REQUIRED)
target_link_libraries(radflash_headers INTERFACE Threads::Threads)

if(NOT TARGET Boost::headers)
  find_package(Boost QUIET)
endif()
if(TARGET Boost::headers)
  target_link_libraries(radflash_headers INTERFACE Boost::headers)
else()
  radflash_fetch(boost-hana)
  radflash_fetch(boost-math)
  target_compile_definitions(radflash_headers INTERFACE BOOST_MATH_STANDALONE)
endif()

if(NOT TARGET xtensor)
  find_package(xtensor QUIET)
endif()
if(TARGET xtensor)
  target_link_libraries(radflash_headers INTERFACE xtensor)
else()
  radflash_fetch(xtensor)
  radflash_fetch(xtl)
endif()

if(RADFLASH_COMPILED)
  add_library(radflash_compiled STATIC
    compiled/fits.cpp compiled/slabs.cpp compiled/stacks.cpp compiled/curves.cpp compiled/statistics.cpp)
  set_target_properties(radflash_compiled PROPERTIES OUTPUT_NAME radflash POSITION_INDEPENDENT_CODE ON)
  target_compile_definitions(radflash_compiled PUBLIC RADFLASH_COMPILED)
  target_link_libraries(radflash_compiled PUBLIC radflash_headers)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86|amd64|AMD64|i.86")
    set_source_files_properties(compiled/curves.cpp PROPERTIES COMPILE_OPTIONS -mno-sse4)
  endif()
  add_library(radflash::radflash ALIAS radflash_compiled)
else()
  add_library(radflash::radflash ALIAS radflash_headers)
endif()
