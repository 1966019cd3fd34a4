#pragma once

// What the build's flags decide. Every header includes this before any code of its own.

#if __cplusplus < 202002L
#error "radflash needs C++20: set cpp_std=c++20, or pass -std=c++20"
// A compiler goes on after #error, and stops only for a missing file.
#include <radflash/stopped: the rest needs C++20>
#endif

#include <cassert>

/// Checks a kernel's sizes and alignment in a build without optimisation, or with RADFLASH_DEBUG.
/// Many optimised builds lack NDEBUG, and must not pay for it.
#if defined(RADFLASH_DEBUG) || !defined(__OPTIMIZE__)
#define RADFLASH_ASSERT(...) assert((__VA_ARGS__))
#else
#define RADFLASH_ASSERT(...) static_cast<void>(sizeof(__VA_ARGS__))
#endif

/// For a loop of a few turns that is inlined in many places. clang would unroll each copy, which
/// costs compile time and gains nothing.
#if defined(__clang__)
#define RADFLASH_SHORT_LOOP _Pragma("clang loop unroll(disable) vectorize(disable)")
#else
#define RADFLASH_SHORT_LOOP
#endif

/// The analysis is reached through a few entry functions. They are inline, unless RADFLASH_COMPILED
/// says that the program links the compiled library. Only plain data passes through them, so that
/// library serves translation units with any CPU flags.
#if defined(RADFLASH_COMPILED)
#define RADFLASH_ENTRY
#define RADFLASH_ENTRIES compiled
#else
#define RADFLASH_ENTRY inline
#define RADFLASH_ENTRIES RADFLASH_ISA
#endif
