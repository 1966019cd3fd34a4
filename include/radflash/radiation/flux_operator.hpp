#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include <radflash/math/array.hpp>
#include <radflash/math/decay_integrals.hpp>
#include <radflash/math/spline.hpp>
#include <radflash/model/band.hpp>
#include <radflash/radiation/detail/split_directions.hpp>
#include <radflash/radiation/detail/wall_coupling.hpp>
#include <radflash/radiation/detail/wall_pair.hpp>
#include <radflash/radiation/transfer.hpp>

namespace radflash::inline RADFLASH_ISA {

/// Emission to flux on your own grid, for use inside your own heat solver. The ordinate equations
/// are integrated exactly for the spline through the emission, so there is no inner grid and no
/// iteration. A solve costs the same at any optical thickness, and is linear in the grid's size.
/// It works in double whatever `Real` it exchanges. Method: docs/embedding.md.
template <OrdinateSet Set = Gauss<32>, PhaseFunction Phase = HenyeyGreenstein,
          std::floating_point Real = double>
class FluxOperator {
 public:
  using Scalar = Real;
  struct Options {};

  /// The calls are those of TransferSolver. `solve` allocates nothing, and always converges.
  explicit FluxOperator(const TransferGrid& grid, Options /*options*/ = {})
      : guard_(grid),
        profile_(grid.nodes),
        emission_(grid.nodes.size()),
        points_(merged(grid.nodes, guard_.probes())) {
    for (const double probe : guard_.probes()) {
      probe_points_.push_back(
          static_cast<std::size_t>(std::ranges::lower_bound(points_, probe) - points_.begin()));
    }
  }

  void set_optics(const Optics& optics) {
    guard_.begin_optics(optics);
    walls_ = {};
    find_solutions(directions_, optics);
    admittance_.reset(2 * half, 2 * half);
    for (std::size_t parity = 0; parity < 2; ++parity) close_walls(parity);
    guard_.end_optics();
  }

  /// The same between walls that may differ, which replace `optics.emissivity`. With a bare face
  /// the ordinates are as many as the set's, but split at the critical angle. What lies beyond such
  /// a face has no emission unless `solve` is given one.
  void set_optics_between(const Optics& optics, const Walls& walls) {
    guard_.begin_optics(optics);
    detail::validate(walls);
    walls_ = walls;
    if (walls.any_bare()) {
      if (half < 4 || half % 2 != 0) {
        detail::fail(Fault::invalid_argument, detail::too_few_for_bare);
      }
      if (!rule_) rule_.emplace(half / 2);
      split_.build(*rule_, walls.refractive_index, optics.albedo > 0);
    }
    const detail::Directions& directions = walls.any_bare() ? split_.directions : directions_;
    Optics medium = optics;
    medium.optical_thickness =
        std::max(optics.optical_thickness, detail::band_thickness_range.lower);
    find_solutions(directions, medium);
    detail::or_throw([&](detail::Checks& checks) {
      const detail::BoundedMedium bounded{&modes_, &directions, split_.reflectivity};
      return pair_.build({&bounded, 1}, walls, checks);
    });
    admittance_ = pair_.admittance;
    guard_.end_optics();
  }

  TransferReport solve(std::span<const Real> emission,
                       const std::optional<WallEmission>& walls = {}) {
    const auto given = guard_.begin_solve(emission, walls);
    WallEmission wall{static_cast<double>(given.front), static_cast<double>(given.rear)};
    has_own_walls_ = walls.has_value();
    if (!walls && walls_.front.bare) wall.front = 0;
    if (!walls && walls_.rear.bare) wall.rear = 0;
    std::ranges::copy(emission, emission_.begin());
    profile_.fit(emission_);
    for (std::size_t side = 0; side < 2; ++side) convolve(side);
    meet_walls(wall);
    return guard_.end_solve({});
  }

  void flux(std::span<Real> values) const {
    guard_.begin_read(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = read<false>(probe_points_[i]);
  }

  void flux_slope(std::span<Real> values) const {
    guard_.begin_read(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = read<true>(probe_points_[i]);
  }

  /// The matrix (probe, node) that takes emission to flux, for a Jacobian. It keeps the last solve.
  /// If that had a WallEmission, the walls are held; otherwise they follow the end nodes, as they
  /// did in it.
  [[nodiscard]] Array2<Real> matrix() const {
    auto result = Array2<Real>::from_shape({probe_points_.size(), emission_.size()});
    FluxOperator scratch = *this;
    std::vector<Real> unit(emission_.size());
    for (std::size_t j = 0; j < unit.size(); ++j) {
      unit[j] = 1;
      static_cast<void>(
          scratch.solve(unit, has_own_walls_ ? std::optional(WallEmission{}) : std::nullopt));
      unit[j] = 0;
      for (std::size_t i = 0; i < probe_points_.size(); ++i)
        result(i, j) = scratch.template read<false>(probe_points_[i]);
    }
    return result;
  }

 private:
  using Batch = detail::Batch;
  static constexpr std::size_t half = Set::half.size();
  static constexpr std::size_t stride = detail::padded(half);
  static constexpr std::size_t weights_each = 5;  // The decay, and one for each power of a cubic.

  static std::vector<double> merged(std::span<const double> nodes, std::span<const double> probes) {
    std::vector<double> points(nodes.size() + probes.size());
    std::ranges::merge(nodes, probes, points.begin());
    points.erase(std::ranges::unique(points).begin(), points.end());
    return points;
  }

  void find_solutions(const detail::Directions& directions, const Optics& optics) {
    detail::or_throw(
        [&](detail::Checks& checks) { return modes_.build<Phase>(directions, optics, checks); });
    for (std::size_t k = 0; k < stride; ++k) wavenumber_[k] = std::sqrt(modes_.rate[k]);
    weigh_intervals();
    find_free_solutions();
  }

  /// For each interval and mode, with x = wavenumber times width: exp(-x), and the share that each
  /// power s^k of the emission adds, emitted x / 2 times the integral of exp(-x (1 - s)) s^k.
  void weigh_intervals() {
    for (std::size_t i = 0; i + 1 < points_.size(); ++i) {
      for (std::size_t k = 0; k < stride; k += detail::lanes) {
        const Batch x = detail::load(&wavenumber_[k]) * Batch(points_[i + 1] - points_[i]);
        const auto [remaining, moment] = detail::decay_integrals<3>(x);
        detail::store(weights_.column(weights_each * i) + k, remaining);
        for (std::size_t power = 0; power < 4; ++power) {
          detail::store(weights_.column(weights_each * i + power + 1) + k,
                        x * moment[power] * detail::load(&modes_.emitted[k]) * Batch(0.5));
        }
      }
    }
  }

  /// The free solutions of each parity, cosh or sinh about the middle, with unit slope at y = 0.
  void find_free_solutions() {
    for (std::size_t k = 0; k < stride; k += detail::lanes) {
      const Batch used = select(
          detail::lane_numbers() + static_cast<double>(k) < static_cast<double>(modes_.size()),
          Batch(1.0), Batch(0.0));
      const Batch wavenumber = detail::load(&wavenumber_[k]) + (1.0 - used);
      // The difference and the sum of exp(-wavenumber y) and its mirror image.
      const auto pair = [&](double y) {
        const Batch gap = wavenumber * (1 - 2 * y);
        const Batch nearer = detail::decay(wavenumber * std::min(y, 1 - y));
        const auto [remaining, mean] = detail::decay_integrals<0>(abs(gap));
        return std::array{nearer * gap * mean[0], nearer * (1.0 + remaining)};
      };
      const std::array at_wall = pair(0);
      const std::array scale{used / at_wall[0], used / at_wall[1]};
      for (std::size_t i = 0; i < points_.size(); ++i) {
        const std::array here = pair(points_[i]);
        for (std::size_t parity = 0; parity < 2; ++parity) {
          detail::store(free_slope_[parity].column(i) + k, here[parity] * scale[parity]);
          detail::store(free_curvature_[parity].column(i) + k,
                        -wavenumber * here[1 - parity] * scale[parity]);
        }
      }
      for (std::size_t parity = 0; parity < 2; ++parity)
        detail::store(&compliance_[parity][k], at_wall[1 - parity] * scale[parity] / wavenumber);
    }
  }

  /// Equal grey walls, mirrors included, keep the parities apart.
  void close_walls(std::size_t parity) {
    detail::or_throw([&](detail::Checks& checks) {
      return coupling_.build(modes_, compliance_[parity], checks);
    });
    factor_.reset(half, half);
    for (std::size_t k = 0; k < half; ++k) factor_(k, k) = 1;
    coupling_.apply_factor(factor_);
    transpose(factor_, transposed_);
    multiply(factor_, transposed_, product_);
    for (std::size_t k = 0; k < half; ++k) {
      std::copy_n(product_.column(k), half, admittance_.column(parity * half + k) + parity * half);
    }
  }

  /// What each mode gathers from the emission on one side of every point.
  void convolve(std::size_t side) {
    const std::size_t last = points_.size() - 1;
    for (std::size_t n = 0; n < last; ++n) {
      const std::size_t interval = side == 0 ? n : last - 1 - n;
      const std::size_t from = interval + side;
      const std::size_t to = interval + 1 - side;
      const std::size_t piece = profile_.locate((points_[from] + points_[to]) / 2);
      const detail::Cubic<double> cubic = profile_.piece(piece).moved(
          points_[from] - profile_.knot(piece), points_[to] - points_[from]);
      const double* weights = weights_.column(weights_each * interval);
      for (std::size_t k = 0; k < stride; k += detail::lanes) {
        const auto weight = [&](std::size_t index) {
          return detail::load(weights + index * stride + k);
        };
        detail::store(gathered_[side].column(to) + k,
                      weight(0) * detail::load(gathered_[side].column(from) + k) +
                          (weight(1) * Batch(cubic.constant) + weight(2) * Batch(cubic.linear) +
                           weight(3) * Batch(cubic.quadratic) + weight(4) * Batch(cubic.cubic)));
      }
    }
  }

  /// Finds the share of the free solutions that meets the wall conditions.
  void meet_walls(const WallEmission& walls) {
    const std::size_t count = modes_.size();
    std::ranges::fill(shares_, 0.0);
    for (std::size_t parity = 0; parity < 2; ++parity) {
      const double sign = parity == 0 ? 1 : -1;
      const double wall = (walls.front + sign * walls.rear) / 2;
      for (std::size_t k = 0; k < count; ++k) {
        const double value = (gathered_[1](k, 0) + sign * gathered_[0](k, points_.size() - 1)) / 2;
        const double slope = wavenumber_[k] * value;
        const double mismatch = value + compliance_[parity][k] * slope - modes_.uniform[k] * wall;
        detail::add_scaled(shares_.data(), mismatch, admittance_.column(parity * count + k),
                           admittance_.stride());
        shares_[parity * count + k] -= slope;
      }
    }
    for (std::size_t parity = 0; parity < 2; ++parity) {
      std::copy_n(&shares_[parity * count], count, free_share_[parity].begin());
    }
  }

  /// q = -4 sum(uniform u'), or dq/dy from u'', where u is the two gathered parts plus the free
  /// solutions.
  template <bool Slope>
  [[nodiscard]] Real read(std::size_t point) const {
    const auto& shapes = Slope ? free_curvature_ : free_slope_;
    const Batch emission(Slope ? profile_(points_[point]) : 0);
    Batch sum(0.0);
    for (std::size_t k = 0; k < stride; k += detail::lanes) {
      const Batch wavenumber = detail::load(&wavenumber_[k]);
      const Batch before = detail::load(gathered_[0].column(point) + k);
      const Batch after = detail::load(gathered_[1].column(point) + k);
      Batch value = Slope ? wavenumber * wavenumber *
                                (before + after - emission * detail::load(&modes_.emitted[k]))
                          : wavenumber * (after - before);
      for (std::size_t parity = 0; parity < 2; ++parity) {
        value +=
            detail::load(&free_share_[parity][k]) * detail::load(shapes[parity].column(point) + k);
      }
      sum += value * detail::load(&modes_.uniform[k]);
    }
    return static_cast<Real>(-4 * detail::lane_sum(sum));
  }

  using MatrixPair = std::array<detail::DenseMatrix, 2>;
  using VectorPair = std::array<detail::AlignedVector, 2>;

  detail::TransferGuard guard_;
  detail::Spline<double> profile_;
  std::vector<double> emission_;
  std::vector<double> points_;  // Nodes and probes together.
  std::vector<std::size_t> probe_points_;
  detail::Directions directions_ = detail::sampled_directions(detail::hemisphere<Set>);
  detail::AngularModes modes_{half};
  detail::WallCoupling coupling_{half};
  Walls walls_{};
  detail::WallPair pair_{half};
  std::optional<detail::GradedRule> rule_;
  detail::SplitDirections split_{half};
  detail::AlignedVector wavenumber_ = detail::AlignedVector(stride);
  detail::DenseMatrix weights_{half, weights_each* points_.size()};
  detail::DenseMatrix factor_{half, half};
  detail::DenseMatrix transposed_{half, half};
  detail::DenseMatrix product_{half, half};
  detail::DenseMatrix admittance_{2 * half, 2 * half};  // Even modes, then odd ones.
  detail::AlignedVector shares_ = detail::AlignedVector(detail::padded(2 * half));
  MatrixPair gathered_{detail::DenseMatrix(half, points_.size()),
                       detail::DenseMatrix(half, points_.size())};
  MatrixPair free_slope_ = gathered_;
  MatrixPair free_curvature_ = gathered_;
  VectorPair compliance_{wavenumber_, wavenumber_};
  VectorPair free_share_ = compliance_;
  bool has_own_walls_ = false;
};

/// The two-flux model in closed form, with Phi = 1 + g mu mu'.
template <std::floating_point Real = double>
using TwoFluxTransfer = FluxOperator<TwoFlux, LinearAnisotropic, Real>;

}  // namespace radflash::inline RADFLASH_ISA
