#pragma once

#include <radflash/config.hpp>

// xtensor 0.26 moved its headers into folders.
#if __has_include(<xtensor/containers/xtensor.hpp>)
#include <xtensor/containers/xtensor.hpp>
#else
#include <xtensor/xtensor.hpp>
#endif

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <span>

#include <radflash/error.hpp>

namespace radflash {

/// A profile or a curve. It converts to std::span.
template <std::floating_point Real = double>
using Array = xt::xtensor<Real, 1>;

/// A table, indexed (row, column).
template <std::floating_point Real = double>
using Array2 = xt::xtensor<Real, 2>;

/// `count` evenly spaced values, both ends included. Throws InvalidArgument for fewer than 2, or an
/// end that is not finite.
inline Array<> evenly_spaced(double first, double last, std::size_t count) {
  detail::require("first value", first, detail::finite);
  detail::require("last value", last, detail::finite);
  auto values = Array<>::from_shape({detail::require_count("points", count, 2)});
  for (std::size_t i = 0; i + 1 < count; ++i) {
    values(i) = first + (last - first) * static_cast<double>(i) / static_cast<double>(count - 1);
  }
  values(count - 1) = last;
  return values;
}

namespace detail {

/// It allocates only if the size changes. An array that was moved from keeps its shape without its
/// storage, so the shape is not trusted.
template <std::floating_point Real>
void make_room(Array<Real>& array, std::size_t size) {
  array.resize({size}, true);
}

inline Array<> to_array(std::span<const double> values) {
  auto array = Array<>::from_shape({values.size()});
  std::copy_n(values.data(), values.size(), array.data());
  return array;
}

}  // namespace detail

}  // namespace radflash
