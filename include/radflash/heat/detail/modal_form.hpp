#pragma once

#include <array>
#include <concepts>
#include <cstddef>

#include <radflash/math/galerkin_in_time.hpp>
#include <radflash/math/matrix_algebra.hpp>
#include <radflash/math/pair_batch.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

inline constexpr std::size_t stage_count = galerkin_in_time::stages;

/// The linear part of a problem, in its eigenvectors: dz/dt = -rate z + source Phi. The modes come
/// in one or two `parities`, each a block of the padded size `half`. The sum of face z is the front
/// output; for the rear, a second block takes the other sign. `sensitivity` weighs the error of
/// each mode.
struct LinearModes {
  std::size_t parities = 1;
  std::size_t half = 0;
  AlignedVector rate{};
  AlignedVector source{};
  AlignedVector face{};
  AlignedVector sensitivity{};

  [[nodiscard]] std::size_t size() const { return parities * half; }
};

/// What is added to that: `remainder(states, result)` takes one state in each of `stage_count`
/// columns. They hold a `Pack`: the modes as they lie, or the two parities as pairs of floats.
template <class System>
concept ModalRemainder = WholeRegister<typename System::Pack> &&
                         requires(System system, const DenseMatrix& states, DenseMatrix& result) {
                           system.remainder(states, result);
                         };

/// A run of output times, and the sum of face z over each parity at them. A vector may be read or
/// written from any of its times on.
struct OutputChunk {
  static constexpr std::size_t capacity = 512;
  using Row = std::array<double, capacity + 2 * lanes>;

  alignas(array_alignment) Row time{};  ///< the last one is repeated to fill a vector
  std::array<Row, 2> parity{};
  std::size_t size = 0;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
