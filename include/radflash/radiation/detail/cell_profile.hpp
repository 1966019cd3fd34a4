#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/radiation/detail/graded_medium.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// How the emission runs within each cell.
class CellProfile {
 public:
  /// Where means are given, it is linear in optical depth from the middle of a cell to that of the
  /// next. That gives thick cells the three-point stencil of diffusion. A neighbour that hardly
  /// emits has no say, so an empty cell changes nothing.
  void weigh_means(std::span<const CellOptics> cells) {
    leans_.assign(cells.size(), {});
    const auto transport = [](const CellOptics& cell) {
      return cell.optical_thickness * (1 - cell.albedo * cell.anisotropy);
    };
    const auto opacity = [&](const CellOptics& cell) {
      return -std::expm1(
          -std::sqrt(3 * cell.optical_thickness * (1 - cell.albedo) * transport(cell)));
    };
    double before = opacity(cells.front());
    for (std::size_t j = 1; j < cells.size(); ++j) {
      const double share =
          transport(cells[j]) / (transport(cells[j - 1]) + transport(cells[j]) + 1e-300);
      const double own = opacity(cells[j]);
      leans_[j - 1][1] = (1 - share) * own;
      leans_[j][0] = share * before;
      before = own;
    }
  }

  /// Of the emission less `base`. Means need `weigh_means` first.
  template <ColumnScalar Scalar>
  void split(std::span<const Scalar> emission, Scalar base,
             std::span<CellEmission<Scalar>> parts) const {
    if (emission.size() > parts.size()) {
      for (std::size_t j = 0; j < parts.size(); ++j)
        parts[j] = {0.5 * (emission[j] + emission[j + 1]) - base, emission[j + 1] - emission[j],
                    0.0};
      return;
    }
    for (std::size_t j = 0; j < parts.size(); ++j) {
      const Scalar front = leans_[j][0] * (emission[j > 0 ? j - 1 : j] - emission[j]);
      const Scalar rear = leans_[j][1] * (emission[j + 1 < parts.size() ? j + 1 : j] - emission[j]);
      parts[j] = {emission[j] - base + 0.5 * (front + rear), rear - front, -0.5 * (front + rear)};
    }
  }

 private:
  std::vector<std::array<double, 2>>
      leans_;  // The share of the way to each neighbour's mean, at the face between them.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
