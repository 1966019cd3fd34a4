#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <new>
#include <optional>
#include <span>
#include <vector>

#include <radflash/math/spline.hpp>
#include <radflash/radiation/kernel_quadrature.hpp>
#include <radflash/radiation/transfer.hpp>

namespace radflash {

/// The solution in exponential integrals for a medium that does not scatter. It is exact in angle;
/// its error is that of the quadrature. It works in double whatever `Real` it exchanges.
template <KernelQuadrature Quadrature = Chandrasekhar<8>, std::floating_point Real = double>
class ExactTransfer {
 public:
  using Scalar = Real;
  struct Options {};

  /// The calls are those of TransferSolver; `set_optics` throws InvalidArgument unless the albedo
  /// is 0.
  explicit ExactTransfer(const TransferGrid& grid, Options /*options*/ = {})
      : guard_(grid),
        profile_(grid.nodes),
        emission_(grid.nodes.size()),
        views_(guard_.probes().size()),
        across_(1) {}

  void set_optics(const Optics& optics) {
    guard_.begin_optics(optics);
    detail::require("albedo of the exact solution", optics.albedo, {.lower = 0, .upper = 0});
    optics_ = optics;
    look(2, 1, across_.front());
    for (std::size_t i = 0; i < views_.size(); ++i) {
      const double y = guard_.probes()[i];
      for (unsigned order = 1; order <= 2; ++order) {
        look(order, y, views_[i][order - 1].to_front);
        look(order, 1 - y, views_[i][order - 1].to_rear);
      }
    }
    guard_.end_optics();
  }

  TransferReport solve(std::span<const Real> emission,
                       const std::optional<WallEmission>& walls = {}) {
    const auto wall = guard_.begin_solve(emission, walls);
    std::ranges::copy(emission, emission_.begin());
    profile_.fit(emission_);
    const double reflectivity = 1 - optics_.emissivity;
    const double front =
        optics_.emissivity * wall.front + 2 * reflectivity * gather(across_.front(), 0, 1, 0);
    const double rear =
        optics_.emissivity * wall.rear + 2 * reflectivity * gather(across_.front(), 1, -1, 0);
    const double returned = 2 * reflectivity * across_.front().wall;
    front_wall_ = (front + returned * rear) / (1 - returned * returned);
    rear_wall_ = (rear + returned * front) / (1 - returned * returned);
    return guard_.end_solve({});
  }

  void flux(std::span<Real> values) const {
    guard_.begin_read(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double y = guard_.probes()[i];
      const BothWays& view = views_[i][1];
      values[i] = static_cast<Real>(
          2 * (gather(view.to_front, y, -1, front_wall_) - gather(view.to_rear, y, 1, rear_wall_)));
    }
  }

  void flux_slope(std::span<Real> values) const {
    guard_.begin_read(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double y = guard_.probes()[i];
      const BothWays& view = views_[i][0];
      const double absorbed =
          2 * (gather(view.to_front, y, -1, front_wall_) + gather(view.to_rear, y, 1, rear_wall_));
      values[i] = static_cast<Real>(optics_.optical_thickness * (4 * profile_(y) - absorbed));
    }
  }

 private:
  /// The medium between a point and a wall, and that wall, seen through the kernel E_n.
  struct View {
    std::array<KernelPoint, Quadrature::size> medium;
    double wall = 0;
  };

  struct BothWays {
    View to_front;
    View to_rear;
  };

  /// A rule of thousands of points would overflow a small stack, so it is built in place.
  void look(unsigned order, double distance, View& view) const {
    const double length = distance * optics_.optical_thickness;
    ::new (&view.medium) decltype(view.medium)(Quadrature::rule(order, length));
    view.wall = detail::exponential_integral(order + 1, length);
    for (KernelPoint& point : view.medium) point.distance /= optics_.optical_thickness;
  }

  /// The intensity of the wall seen through the kernel, plus the integral of e times it.
  [[nodiscard]] double gather(const View& view, double y, double direction,
                              double wall_intensity) const {
    double sum = view.wall * wall_intensity;
    for (const auto [distance, weight] : view.medium) {
      sum += weight * profile_(std::clamp(y + direction * distance, 0.0, 1.0));
    }
    return sum;
  }

  detail::TransferGuard guard_;
  detail::Spline<double> profile_;
  std::vector<double> emission_;
  std::vector<std::array<BothWays, 2>> views_;  // For E_1 and E_2.
  Optics optics_;
  std::vector<View> across_;  // One, from wall to wall.
  double front_wall_ = 0;
  double rear_wall_ = 0;
};

}  // namespace radflash
