#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

#include <radflash/math/simd.hpp>
#include <radflash/model/sample.hpp>
#include <radflash/radiation/detail/planck.hpp>
#include <radflash/radiation/transfer.hpp>

namespace radflash {

/// In K. Beyond a bare face it is that of the surroundings.
struct WallTemperatures {
  double front = 0;
  double rear = 0;
};

namespace detail::inline RADFLASH_ISA {

/// The temperatures of a medium and its walls, and what they emit in a band.
class BandEmitter {
 public:
  /// For up to so many temperatures in the medium.
  explicit BandEmitter(std::size_t most)
      : temperatures_(padded(most + 2), 1.0), emission_(temperatures_) {}

  bool take(std::span<const double> temperature, const WallTemperatures& walls, Checks& checks) {
    count_ = temperature.size();
    std::ranges::copy(temperature, temperatures_.begin());
    temperatures_[count_] = walls.front;
    temperatures_[count_ + 1] = walls.rear;
    for (double& value : std::span(temperatures_).first(count_ + 2)) {
      if (!checks.require("temperature in K", value, {.lower = 0, .upper = 1e6})) return false;
      value = std::max(value, 1e-9);
    }
    return true;
  }

  /// n^2 sigma T^4 times the share of a band, whose `spectrum` is about 1 K.
  void emit(const BandEmission& spectrum, double index) {
    for (std::size_t i = 0; i < count_ + 2; i += lanes)
      store(&emission_[i], black(spectrum, index, load(&temperatures_[i])));
  }

  /// How that changes, to first order, where the medium warms by `change`. The walls are held.
  void emit_change(const BandEmission& spectrum, double index, std::span<const double> change) {
    constexpr double step = 1e-5;
    for (std::size_t i = 0; i < count_; i += lanes) {
      const Batch t = load(&temperatures_[i]);
      store(&emission_[i],
            (black(spectrum, index, t * (1 + step)) - black(spectrum, index, t * (1 - step))) /
                (2 * step * t));
    }
    for (std::size_t i = 0; i < count_ + 2; ++i)
      emission_[i] = i < count_ ? emission_[i] * change[i] : 0;
  }

  [[nodiscard]] std::span<const double> medium() const {
    return std::span(emission_).first(count_);
  }
  [[nodiscard]] WallEmission walls() const { return {emission_[count_], emission_[count_ + 1]}; }

 private:
  static Batch black(const BandEmission& spectrum, double index, Batch t) {
    return stefan_boltzmann * index * index * t * t * t * t * spectrum.share_at(t);
  }

  AlignedVector temperatures_;  // Of the medium, and then of the two walls.
  AlignedVector emission_;
  std::size_t count_ = 0;
};

}  // namespace detail::inline RADFLASH_ISA
}  // namespace radflash
