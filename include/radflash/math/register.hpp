#pragma once

#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#include <radflash/math/instruction_set.hpp>

#if defined(__AVX__)
#include <immintrin.h>
#elif defined(__SSE2__)
#include <emmintrin.h>  // The whole of immintrin.h would add a fifth to the compile time.
#endif

namespace radflash::detail::inline RADFLASH_ISA {

/// Of the widest vector that the user's target flags allow.
#if defined(__AVX512F__)
inline constexpr std::size_t register_bytes = 64;
#elif defined(__AVX__)
inline constexpr std::size_t register_bytes = 32;
#else
inline constexpr std::size_t register_bytes = 16;
#endif

/// A type of its own, since g++ does not see the attribute until its template is instantiated.
template <class Value, std::size_t Lanes>
  requires std::is_arithmetic_v<Value>
struct CompilerVector {
  using Type [[gnu::vector_size(Lanes * sizeof(Value))]] = Value;
};

/// The lanes of doubles in which a comparison holds.
template <std::size_t Lanes>
struct LaneMaskOf {
  using Doubles = typename CompilerVector<double, Lanes>::Type;
  decltype(Doubles() < Doubles()) value;

  [[gnu::always_inline]] friend LaneMaskOf operator&&(LaneMaskOf a, LaneMaskOf b) {
    return {a.value & b.value};
  }
  [[gnu::always_inline]] friend LaneMaskOf operator||(LaneMaskOf a, LaneMaskOf b) {
    return {a.value | b.value};
  }
  [[gnu::always_inline]] friend LaneMaskOf operator!(LaneMaskOf a) { return {~a.value}; }
  [[gnu::always_inline]] friend LaneMaskOf operator^(LaneMaskOf a, LaneMaskOf b) {
    return {a.value ^ b.value};
  }
};

/// A vector of the compiler's, which works lane by lane. A number stands for all lanes alike.
template <std::floating_point Real, std::size_t Lanes>
struct Register {
  using Scalar = Real;
  using Word = std::conditional_t<sizeof(Real) == 4, std::uint32_t, std::uint64_t>;
  using Type = typename CompilerVector<Real, Lanes>::Type;
  using Bits = typename CompilerVector<Word, Lanes>::Type;
  Type value;

  Register() = default;
  [[gnu::always_inline]] Register(Real all) : value(all - Type{}) {}
  [[gnu::always_inline]] Register(Type each) : value(each) {}

  [[nodiscard, gnu::always_inline]] Bits bits() const { return reinterpret_cast<Bits>(value); }
  [[gnu::always_inline]] static Register of_bits(Bits bits) { return reinterpret_cast<Type>(bits); }

  [[gnu::always_inline]] friend Register operator-(Register a) { return -a.value; }
  [[gnu::always_inline]] friend Register operator+(Register a, Register b) {
    return a.value + b.value;
  }
  [[gnu::always_inline]] friend Register operator-(Register a, Register b) {
    return a.value - b.value;
  }
  [[gnu::always_inline]] friend Register operator*(Register a, Register b) {
    return a.value * b.value;
  }
  [[gnu::always_inline]] friend Register operator/(Register a, Register b) {
    return a.value / b.value;
  }
  [[gnu::always_inline]] void operator+=(Register b) { value += b.value; }
  [[gnu::always_inline]] void operator-=(Register b) { value -= b.value; }
  [[gnu::always_inline]] void operator*=(Register b) { value *= b.value; }

  // These four are for doubles.
  using Mask = LaneMaskOf<Lanes>;
  [[gnu::always_inline]] friend Mask operator<(Register a, Register b) {
    return {a.value < b.value};
  }
  [[gnu::always_inline]] friend Mask operator>(Register a, Register b) {
    return {a.value > b.value};
  }
  [[gnu::always_inline]] friend Mask operator<=(Register a, Register b) {
    return {a.value <= b.value};
  }
  [[gnu::always_inline]] friend Register select(Mask mask, Register if_true, Register otherwise) {
    return mask.value ? if_true.value : otherwise.value;
  }

  [[gnu::always_inline]] friend Register abs(Register a) { return of_bits(a.bits() & ~sign_bit); }
  [[gnu::always_inline]] friend Register larger(Register a, Register b) {
    return a.value > b.value ? a.value : b.value;
  }
  /// `size` is not negative.
  [[gnu::always_inline]] friend Register with_sign_of(Register size, Register sign) {
    return of_bits(size.bits() | (sign.bits() & sign_bit));
  }

 private:
  static constexpr Word sign_bit = Word{1} << (8 * sizeof(Real) - 1);
};

inline constexpr std::size_t lanes = register_bytes / sizeof(double);

/// The widest vector of doubles.
using Batch = Register<double, lanes>;

/// The narrowest, for work that has two lanes at most.
using Twin = Register<double, 2>;

using LaneMask = LaneMaskOf<lanes>;

// The operations for which the compiler's vectors have no spelling, or none that is quick.
// `lane_bits` has one bit for each lane. The masked forms of AVX-512 spare g++ 12 a false warning.
#if defined(__AVX512F__)
[[gnu::always_inline]] inline Batch sqrt(Batch a) { return _mm512_maskz_sqrt_pd(0xff, a.value); }
[[gnu::always_inline]] inline Batch min(Batch a, Batch b) {
  return _mm512_maskz_min_pd(0xff, a.value, b.value);
}
[[gnu::always_inline]] inline Batch max(Batch a, Batch b) {
  return _mm512_maskz_max_pd(0xff, a.value, b.value);
}
[[gnu::always_inline]] inline int lane_bits(LaneMask mask) {
  const auto words = reinterpret_cast<__m512i>(mask.value);
  return _mm512_test_epi64_mask(words, words);
}
#elif defined(__AVX__)
[[gnu::always_inline]] inline Batch sqrt(Batch a) { return _mm256_sqrt_pd(a.value); }
[[gnu::always_inline]] inline Batch min(Batch a, Batch b) {
  return _mm256_min_pd(a.value, b.value);
}
[[gnu::always_inline]] inline Batch max(Batch a, Batch b) {
  return _mm256_max_pd(a.value, b.value);
}
[[gnu::always_inline]] inline int lane_bits(LaneMask mask) {
  return _mm256_movemask_pd(reinterpret_cast<__m256d>(mask.value));
}
#elif defined(__SSE2__)
[[gnu::always_inline]] inline Batch sqrt(Batch a) { return _mm_sqrt_pd(a.value); }
[[gnu::always_inline]] inline Batch min(Batch a, Batch b) { return _mm_min_pd(a.value, b.value); }
[[gnu::always_inline]] inline Batch max(Batch a, Batch b) { return _mm_max_pd(a.value, b.value); }
[[gnu::always_inline]] inline int lane_bits(LaneMask mask) {
  return _mm_movemask_pd(reinterpret_cast<__m128d>(mask.value));
}
#else
[[gnu::always_inline]] inline Batch sqrt(Batch a) {
  return Batch::Type{__builtin_sqrt(a.value[0]), __builtin_sqrt(a.value[1])};
}
[[gnu::always_inline]] inline Batch min(Batch a, Batch b) { return select(a < b, a, b); }
[[gnu::always_inline]] inline Batch max(Batch a, Batch b) { return select(a > b, a, b); }
[[gnu::always_inline]] inline int lane_bits(LaneMask mask) {
  return static_cast<int>((mask.value[0] & 1) | (mask.value[1] & 2));
}
#endif

#if defined(__AVX__)
[[gnu::always_inline]] inline Twin sqrt(Twin a) { return _mm_sqrt_pd(a.value); }
[[gnu::always_inline]] inline int lane_bits(Twin::Mask mask) {
  return _mm_movemask_pd(reinterpret_cast<__m128d>(mask.value));
}
#endif

template <std::size_t Lanes>
[[gnu::always_inline]] inline bool any_lane(LaneMaskOf<Lanes> mask) {
  return lane_bits(mask) != 0;
}
[[gnu::always_inline]] inline bool all_lanes(LaneMask mask) {
  return lane_bits(mask) == (1 << lanes) - 1;
}

/// 0, 1, 2 and so on.
[[gnu::always_inline]] inline Batch lane_numbers() {
  Batch numbers(0.0);
  for (std::size_t k = 0; k < lanes; ++k) numbers.value[k] = static_cast<double>(k);
  return numbers;
}

/// With zeros before lane `first`.
[[gnu::always_inline]] inline Batch from_lane(std::size_t first, Batch a) {
  return select(lane_numbers() < Batch(static_cast<double>(static_cast<int>(first))), Batch(0.0),
                a);
}

/// Lane k takes the value of lane k + Offset, going round.
template <std::size_t Offset, std::size_t... Index>
[[gnu::always_inline]] inline Batch rotated(Batch a, std::index_sequence<Index...> /*all*/) {
  return __builtin_shufflevector(a.value, a.value, (Index + Offset) % lanes...);
}
template <std::size_t Offset>
[[gnu::always_inline]] inline Batch rotated(Batch a) {
  return rotated<Offset>(a, std::make_index_sequence<lanes>());
}

/// Lane k takes the value of lane k % Lanes. g++ would take a shuffle that widens through memory,
/// and stall there.
[[gnu::always_inline]] inline Batch repeated(Batch a) { return a; }
#if defined(__AVX512F__)
[[gnu::always_inline]] inline Batch repeated(Twin a) {
  return _mm512_castps_pd(_mm512_maskz_broadcast_f32x4(0xffff, _mm_castpd_ps(a.value)));
}
#elif defined(__AVX__)
[[gnu::always_inline]] inline Batch repeated(Twin a) { return _mm256_set_m128d(a.value, a.value); }
#endif

/// By halves, so that the additions overlap.
template <std::size_t Lanes>
[[gnu::always_inline]] inline double lane_sum(Register<double, Lanes> all) {
  if constexpr (Lanes == 2) {
    return all.value[0] + all.value[1];
  } else if constexpr (Lanes == 4) {
    return lane_sum<2>(__builtin_shufflevector(all.value, all.value, 0, 1) +
                       __builtin_shufflevector(all.value, all.value, 2, 3));
  } else {
    return lane_sum<4>(__builtin_shufflevector(all.value, all.value, 0, 1, 2, 3) +
                       __builtin_shufflevector(all.value, all.value, 4, 5, 6, 7));
  }
}

/// The same value, whose making -ffast-math cannot merge with what is then done to it.
template <std::floating_point Real, std::size_t Lanes>
[[gnu::always_inline]] inline Register<Real, Lanes> as_rounded(Register<Real, Lanes> a) {
#if defined(__SSE2__)
  asm("" : "+v"(a.value));
#elif defined(__aarch64__)
  asm("" : "+w"(a.value));
#else
  asm("" : "+m"(a.value));
#endif
  return a;
}

/// For a factor of several products. g++ would load it again for each, and wait on the loads.
template <std::floating_point Real, std::size_t Lanes>
[[gnu::always_inline]] inline Register<Real, Lanes> loaded_once(Register<Real, Lanes> a) {
#if defined(__FMA__)
  return as_rounded(a);
#else
  return a;
#endif
}

}  // namespace radflash::detail::inline RADFLASH_ISA
