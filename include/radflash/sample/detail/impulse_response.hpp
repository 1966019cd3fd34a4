#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/model/pulse.hpp>

namespace radflash::detail {

/// The response to an instantaneous pulse, as cubics through its values at rising times. It is
/// level before the first and beyond the last.
class ImpulseResponse {
 public:
  /// There are at least four.
  void interpolate(std::span<const double> times, std::span<const double> values) {
    pieces_.assign(1, {0, {0, values.front()}});
    for (std::size_t j = 0; j + 1 < times.size(); ++j) {
      const std::size_t first = std::clamp<std::size_t>(j, 1, times.size() - 3) - 1;
      std::array<double, 4> x{};
      std::array<double, 4> c{};
      for (std::size_t k = 0; k < 4; ++k) {
        x[k] = times[first + k] - times[j];
        c[k] = values[first + k];
      }
      // Newton's differences, and from those the powers of the time since the piece began.
      for (std::size_t order = 1; order < 4; ++order) {
        for (std::size_t k = 3; k >= order; --k) c[k] = (c[k] - c[k - 1]) / (x[k] - x[k - order]);
      }
      for (std::size_t order = 3; order-- > 0;) {
        for (std::size_t k = order; k < 3; ++k) c[k] -= x[order] * c[k + 1];
      }
      pieces_.push_back(
          {times[j], {pieces_.back().integral(times[j]), c[0], c[1] / 2, c[2] / 3, c[3] / 4}});
    }
    pieces_.push_back({times.back(), {pieces_.back().integral(times.back()), values.back()}});
  }

  /// Adds `weight` times the response to a pulse, for a sample that is `haste` times as quick. The
  /// times never fall. A shaped pulse is taken as level pieces about its own centroid.
  void add(const Pulse& pulse, double haste, double weight, std::span<const double> times,
           std::span<double> signal) const {
    constexpr std::size_t shaped_pieces = 16;
    const std::size_t count =
        pulse.segment_count() == 1 && pulse.segment(0).tilt == 0 ? 1 : shaped_pieces;
    const double width = std::max((pulse.end() - pulse.start()) / static_cast<double>(count),
                                  1e-3 * pieces_[1].start);
    std::array<double, shaped_pieces + 2> shares{0, 1};
    double start = pulse.centroid();
    for (std::size_t k = 0; k < count; ++k) {
      const double from = pulse.start() + static_cast<double>(k) * width;
      if (count > 1) shares[k + 1] = pulse.energy_between(from, from + width);
      start -= shares[k + 1] * (static_cast<double>(k) + 0.5) * width;
    }
    for (std::size_t k = 0; k <= count; ++k) {
      const double step = weight * (shares[k + 1] - shares[k]) / (width * haste);
      const double edge = start + static_cast<double>(k) * width;
      const Piece* piece = pieces_.data();
      for (std::size_t i = 0; i < times.size(); ++i) {
        const double age = haste * (times[i] - edge);
        if (age <= 0) continue;
        while (piece != &pieces_.back() && piece[1].start <= age) ++piece;
        signal[i] += step * piece->integral(age);
      }
    }
  }

 private:
  struct Piece {
    double start;
    std::array<double, 5> powers;  ///< of the integral from time zero

    [[nodiscard]] double integral(double time) const {
      const double x = time - start;
      return powers[0] + x * (powers[1] + x * (powers[2] + x * (powers[3] + x * powers[4])));
    }
  };

  std::vector<Piece> pieces_;
};

}  // namespace radflash::detail
