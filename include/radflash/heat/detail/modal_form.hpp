#pragma once

#include <concepts>
#include <cstddef>

#include <radflash/math/dense_matrix.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The stages of a time step, and the degree of the polynomial through them.
inline constexpr std::size_t collocation_degree = 5;

/// A function of `Argument`, or nullptr where there is nothing to add.
template <class Function, class Argument>
concept FunctionOrNull =
    std::same_as<Function, std::nullptr_t> || std::invocable<const Function&, Argument>;

/// A problem in the eigenvectors of its linear part: dz/dt = -rate z + source Phi + remainder(z).
/// The modes come in `parities` blocks of the padded size `half`. The sum of face z is the front
/// output; for the rear, a second block takes the other sign. `sensitivity` weighs the error of
/// each mode. `remainder` takes one state in each of `collocation_degree` columns.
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

}  // namespace radflash::detail::inline RADFLASH_ISA
