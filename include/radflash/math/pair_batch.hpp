#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <utility>

#include <radflash/math/register.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A Batch whose every lane holds two floats, an even and an odd one, in the room of its double.
/// Arrays of them lie in the storage of doubles.
using PairBatch = Register<float, 2 * lanes>;

/// What a kernel can compute in.
template <class Candidate>
concept WholeRegister = std::same_as<Candidate, Batch> || std::same_as<Candidate, PairBatch>;

/// The same bits.
template <WholeRegister To, WholeRegister From>
[[gnu::always_inline]] inline To as(From from) {
  return reinterpret_cast<typename To::Type>(from.value);
}

/// What lies in the room of one double, in every such room of a Register.
template <std::semiregular Pack>
[[gnu::always_inline]] inline Pack broadcast(const void* from) {
  std::uint64_t word = 0;
  std::memcpy(&word, from, sizeof word);
  using Words = typename CompilerVector<std::uint64_t, sizeof(Pack) / sizeof word>::Type;
  return reinterpret_cast<typename Pack::Type>(Words{} + word);
}

template <std::size_t Count, std::size_t... Index>
[[gnu::always_inline]] inline Register<float, 2 * Count> paired(
    Register<double, Count> even, Register<double, Count> odd,
    std::index_sequence<Index...> /*all*/) {
  using Half = typename Register<float, Count>::Type;
  return __builtin_shufflevector(__builtin_convertvector(even.value, Half),
                                 __builtin_convertvector(odd.value, Half),
                                 (Index / 2 + Index % 2 * Count)...);
}
template <std::size_t Count>
[[gnu::always_inline]] inline Register<float, 2 * Count> paired(Register<double, Count> even,
                                                                Register<double, Count> odd) {
  return paired(even, odd, std::make_index_sequence<2 * Count>());
}

/// With 0 for what would lead to subnormal floats, on which some processors take 100 times as long.
template <std::size_t Count>
[[gnu::always_inline]] inline Register<double, Count> significant(Register<double, Count> values) {
  return select(abs(values) < 1e-24, 0.0, values);
}

/// The even and the odd floats, as doubles. g++ converts half a register in quarters, so all are
/// converted at once.
template <std::size_t... Index>
[[gnu::always_inline]] inline std::array<Batch, 2> unpaired(
    PairBatch pairs, std::index_sequence<Index...> /*half*/) {
  const auto all = __builtin_convertvector(
      __builtin_shufflevector(pairs.value, pairs.value, (2 * Index)..., (2 * Index + 1)...),
      CompilerVector<double, 2 * lanes>::Type);
  return {Batch(__builtin_shufflevector(all, all, Index...)),
          Batch(__builtin_shufflevector(all, all, (lanes + Index)...))};
}
[[gnu::always_inline]] inline std::array<Batch, 2> unpaired(PairBatch pairs) {
  return unpaired(pairs, std::make_index_sequence<lanes>());
}

[[gnu::always_inline]] inline PairBatch paired(float even, float odd) {
  const std::array pair{even, odd};
  return broadcast<PairBatch>(pair.data());
}

/// The even and the odd float change places.
template <std::size_t Count, std::size_t... Index>
[[gnu::always_inline]] inline Register<float, Count> swapped(
    Register<float, Count> a, std::index_sequence<Index...> /*all*/) {
  return __builtin_shufflevector(a.value, a.value, (Index ^ 1U)...);
}
template <std::size_t Count>
[[gnu::always_inline]] inline Register<float, Count> swapped(Register<float, Count> a) {
  return swapped(a, std::make_index_sequence<Count>());
}

/// The sums of the even and of the odd floats.
template <std::size_t Count, std::size_t... Index>
[[gnu::always_inline]] inline std::array<float, 2> pair_sum(
    Register<float, Count> all, std::index_sequence<Index...> /*half*/) {
  if constexpr (Count == 4) {
    const auto sum = all.value + __builtin_shufflevector(all.value, all.value, 2, 3, 2, 3);
    return {sum[0], sum[1]};
  } else {
    return pair_sum<Count / 2>(
        __builtin_shufflevector(all.value, all.value, Index...) +
            __builtin_shufflevector(all.value, all.value, (Index + Count / 2)...),
        std::make_index_sequence<Count / 4>());
  }
}
[[gnu::always_inline]] inline std::array<float, 2> pair_sum(PairBatch all) {
  return pair_sum(all, std::make_index_sequence<lanes>());
}

[[gnu::always_inline]] inline double lane_sum(PairBatch all) {
  const auto [even, odd] = pair_sum(all);
  return even + odd;
}

[[gnu::always_inline]] inline PairBatch min(PairBatch a, PairBatch b) {
  return a.value < b.value ? a.value : b.value;
}
[[gnu::always_inline]] inline PairBatch max(PairBatch a, PairBatch b) { return larger(a, b); }

}  // namespace radflash::detail::inline RADFLASH_ISA
