#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <string_view>
#include <type_traits>

#include <radflash/math/simd.hpp>
#include <radflash/status.hpp>

// A kernel walks down a column a Batch at a time. Of doubles, that Batch is several rows of one
// problem. Of packs, it is one row of a problem in each lane. Nothing else differs, so a kernel is
// written once for both.
namespace radflash::detail::inline RADFLASH_ISA {

template <class Candidate>
concept Number = std::same_as<Candidate, double> || std::same_as<Candidate, Batch>;

template <Number Entry>
inline constexpr bool is_pack = std::same_as<Entry, Batch>;

template <Number Entry>
inline constexpr std::size_t rows_in_batch = is_pack<Entry> ? 1 : lanes;

/// What a comparison of two numbers gives.
template <Number Entry>
using Truth = std::conditional_t<is_pack<Entry>, LaneMask, bool>;

using std::abs;
using std::sqrt;
[[gnu::always_inline]] inline double min(double a, double b) { return std::min(a, b); }
[[gnu::always_inline]] inline double max(double a, double b) { return std::max(a, b); }
[[gnu::always_inline]] inline double select(bool truth, double if_true, double otherwise) {
  return truth ? if_true : otherwise;
}
[[gnu::always_inline]] inline bool any_lane(bool truth) { return truth; }

/// And finite.
[[gnu::always_inline]] inline bool is_positive(double value) {
  return is_finite(value) && value > 0;
}
[[gnu::always_inline]] inline LaneMask is_positive(Batch value) {
  return value > Batch(0.0) && value < Batch(least_unbounded);
}

[[gnu::always_inline]] inline Batch load(const Batch* from) { return *from; }
[[gnu::always_inline]] inline void store(Batch* to, Batch value) { *to = value; }

/// The rows of a Batch of `Entry`, from a column that may be the same for all problems.
template <Number Entry, Number Stored>
[[gnu::always_inline]] inline Batch load_as(const Stored* from) {
  if constexpr (is_pack<Entry>) {
    return *from;
  } else {
    return load(from);
  }
}

/// A sum down a column. Packs add their rows in the order that the lanes of a Batch would, so that
/// both round alike.
template <Number Entry>
class RowSum {
 public:
  /// Adds a b, for the rows from `row` on.
  [[gnu::always_inline]] void add(std::size_t row, Batch a, Batch b) {
    parts_[row % count] += a * b;
  }

  [[nodiscard, gnu::always_inline]] Entry total() const {
    if constexpr (is_pack<Entry>) {
      std::array<Batch, count> parts = parts_;
      for (std::size_t half = count / 2; half > 0; half /= 2) {
        for (std::size_t k = 0; k < half; ++k) parts[k] += parts[k + half];
      }
      return parts[0];
    } else {
      return lane_sum(parts_[0]);
    }
  }

 private:
  static constexpr std::size_t count = is_pack<Entry> ? lanes : 1;
  std::array<Batch, count> parts_{};
};

[[gnu::always_inline]] inline double lane_of(double value, std::size_t /*lane*/) { return value; }
[[gnu::always_inline]] inline double lane_of(const Batch& value, std::size_t lane) {
  return value.value[lane];
}

/// sum(a b), over aligned arrays of a padded size.
template <Number Stored, Number Entry>
[[gnu::always_inline]] inline Entry dot(const Stored* a, const Entry* b, std::size_t size) {
  RADFLASH_ASSERT(is_pack<Entry> || size % lanes == 0);
  RowSum<Entry> sum;
  RADFLASH_SHORT_LOOP
  for (std::size_t i = 0; i < size; i += rows_in_batch<Entry>)
    sum.add(i, load_as<Entry>(a + i), load(b + i));
  return sum.total();
}

/// to += factor from, over the same.
template <Number Entry, Number Stored>
[[gnu::always_inline]] inline void add_scaled(Entry* to, std::type_identity_t<Entry> factor,
                                              const Stored* from, std::size_t size) {
  RADFLASH_ASSERT(is_pack<Entry> || size % lanes == 0);
  RADFLASH_SHORT_LOOP
  for (std::size_t i = 0; i < size; i += rows_in_batch<Entry>) {
    store(to + i, load(to + i) + Batch(factor) * load_as<Entry>(from + i));
  }
}

/// values *= factor, over the same.
template <Number Entry>
[[gnu::always_inline]] inline void scale(Entry* values, std::type_identity_t<Entry> factor,
                                         std::size_t size) {
  RADFLASH_SHORT_LOOP
  for (std::size_t i = 0; i < size; i += rows_in_batch<Entry>)
    store(values + i, load(values + i) * Batch(factor));
}

/// The Checks of a pack. It keeps only which lanes failed: those are solved again alone.
struct LaneChecks {
  LaneMask sound = Batch(0.0) < Batch(1.0);

  bool expect(LaneMask holds, Fault /*fault*/, std::string_view /*message*/) {
    sound = sound && holds;
    return any_lane(sound);
  }
};

template <Number Entry>
using ChecksOf = std::conditional_t<is_pack<Entry>, LaneChecks, Checks>;

}  // namespace radflash::detail::inline RADFLASH_ISA
