#pragma once

#include <radflash/config.hpp>

/// The inline namespace of everything whose layout or code follows the vector width. Translation
/// units with different CPU flags then share no such symbol, and can be linked together. Plain
/// data, such as problems, shots and results, stays outside it and can pass between them.
#if defined(__AVX512F__)
#define RADFLASH_ISA avx512
#elif defined(__AVX2__) && defined(__FMA__)
#define RADFLASH_ISA avx2_fma
#elif defined(__AVX2__)
#define RADFLASH_ISA avx2
#elif defined(__AVX__)
#define RADFLASH_ISA avx
#elif defined(__SSE4_1__)
#define RADFLASH_ISA sse4
#else
#define RADFLASH_ISA portable
#endif
