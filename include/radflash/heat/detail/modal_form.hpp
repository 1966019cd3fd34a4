#pragma once

#include <array>
#include <concepts>
#include <cstddef>

#include <radflash/math/dense_matrix.hpp>
#include <radflash/math/galerkin_in_time.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

inline constexpr std::size_t stage_count = galerkin_in_time::stages;

/// A problem in the eigenvectors of its linear part: dz/dt = -rate z + source Phi + remainder(z).
/// The modes come in `parities` blocks of the padded size `half`. The sum of face z is the front
/// output; for the rear, a second block takes the other sign. `sensitivity` weighs the error of
/// each mode. `remainder` takes one state in each of `stage_count` columns.
template <class System>
concept ModalForm = requires(System system, const DenseMatrix& states, DenseMatrix& result) {
  { System::parities } -> std::convertible_to<std::size_t>;
  { system.half } -> std::convertible_to<std::size_t>;
  { system.rate } -> std::convertible_to<const AlignedVector&>;
  { system.source } -> std::convertible_to<const AlignedVector&>;
  { system.face } -> std::convertible_to<const AlignedVector&>;
  { system.sensitivity } -> std::convertible_to<const AlignedVector&>;
  { system.has_remainder() } -> std::convertible_to<bool>;
  system.remainder(states, result);
};

/// A run of output times, and the sum of face z over each parity at them. A vector may be read or
/// written from any of its times on.
struct OutputChunk {
  static constexpr std::size_t capacity = 128;
  using Row = std::array<double, capacity + 2 * lanes>;

  std::size_t size = 0;
  Row time{};  ///< the last one is repeated to fill a vector
  std::array<Row, 2> parity{};
};

}  // namespace radflash::detail::inline RADFLASH_ISA
