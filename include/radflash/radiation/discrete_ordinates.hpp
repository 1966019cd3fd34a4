#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <limits>
#include <numbers>
#include <optional>
#include <span>

#include <radflash/radiation/detail/adding_method.hpp>
#include <radflash/radiation/detail/linear_transfer.hpp>
#include <radflash/radiation/detail/sweep.hpp>
#include <radflash/radiation/integrators.hpp>
#include <radflash/radiation/transfer.hpp>

namespace radflash::inline RADFLASH_ISA {

/// The paper's transfer solver: Runge-Kutta sweeps along discrete ordinates, on a grid that it
/// refines. A solve starts from the grid and intensities of the last one, until the optics are set
/// again. Method and measured accuracy: docs/reference/paper-methods.md.
template <OrdinateSet Set = Gauss<8>, Integrator Method = TrBdf2,
          PhaseFunction Phase = HenyeyGreenstein, Iteration Rounds = Accelerated,
          TransferScalar Real = double>
class DiscreteOrdinates {
 public:
  using Scalar = Real;
  using Options = OrdinatesOptions;

  /// It reserves up to 4 MiB, and a solve allocates only for a grid that needs more, and more than
  /// any before. The calls are those of TransferSolver.
  explicit DiscreteOrdinates(const TransferGrid& grid, const Options& options = {})
      : options_(detail::checked(options)),
        guard_(grid),
        profile_(grid.nodes),
        grid_(reserved_cells(options)),
        adding_(Rounds::direct ? reserved_cells(options) : 0) {}

  void set_optics(const Optics& optics) {
    guard_.begin_optics(optics);
    scattering_.build<Phase>(directions_, optics.anisotropy);
    medium_ = {directions_, scattering_, optics};
    direct_ = Rounds::direct && medium_.contraction > slow_contraction;
    depth_weight_ = static_cast<Real>(options_.depth_weight * optics.optical_thickness);
    patience_ = least_patience;
    start_grid(options_.initial_cells);
    guard_.end_optics();
  }

  TransferReport solve(std::span<const Real> emission,
                       const std::optional<WallEmission>& walls = {}) {
    const auto wall = guard_.begin_solve(emission, walls);
    grid_.wall = {static_cast<Real>(wall.front), static_cast<Real>(wall.rear)};
    profile_.fit(emission);
    if (++solves_on_grid_ > patience_ && grid_.cells > options_.initial_cells) {
      // The layers that needed this grid may have gone.
      start_grid(std::max(options_.initial_cells, (2 * grid_.cells + 2) / 3));
      patience_ = least_patience;
    }
    TransferReport report;
    while (!converge(report)) {
      patience_ = most_patience;
      const std::size_t finer = 3 * grid_.cells / 2;
      if (finer > options_.max_cells) {
        report.status = Step::implicit ? TransferStatus::too_many_cells : TransferStatus::too_stiff;
        break;
      }
      start_grid(finer);
    }
    report.cells = grid_.cells;
    warm_ = report.converged();
    return guard_.end_solve(report);
  }

  /// The same, on a grid that may be refined but never made coarser.
  TransferReport solve_on_kept_grid(std::span<const Real> emission,
                                    const std::optional<WallEmission>& walls = {}) {
    solves_on_grid_ = 0;
    return solve(emission, walls);
  }

  void flux(std::span<Real> values) const { interpolate<false>(values); }
  void flux_slope(std::span<Real> values) const { interpolate<true>(values); }

 private:
  static constexpr std::size_t half = Set::half.size();
  static constexpr auto relaxation = static_cast<Real>(Rounds::relaxation);
  static constexpr Real slow_contraction = 0.25;
  // Solves until a coarser grid is tried: after one that held, and after one that failed.
  static constexpr std::size_t least_patience = 4;
  static constexpr std::size_t most_patience = 32;

  using Step = detail::CellStep<Method, Real, half>;
  using Vector = typename Step::Vector;
  using Ray = detail::Ray<Real, half>;

  using Extremes = detail::SweepExtremes<Real, half>;

  /// As many as fit in 4 MiB, which is all of the default `max_cells` for up to 8 ordinates.
  static std::size_t reserved_cells(const Options& options) {
    constexpr std::size_t budget = std::size_t{4} << 20U;
    constexpr std::size_t each = decltype(grid_)::bytes_per_cell +
                                 (Rounds::direct ? decltype(adding_)::bytes_per_cell() : 0);
    return std::clamp(budget / each, options.initial_cells, options.max_cells);
  }

  void start_grid(std::size_t cells) {
    grid_.rebuild(cells, Step::implicit && cells > options_.initial_cells ? options_.stretch : 0);
    solves_on_grid_ = 0;
    warm_ = factored_ = false;
    contraction_ = -1;
  }

  /// Iterates on the present grid. False if that is too coarse.
  bool converge(TransferReport& report) {
    grid_.sample(profile_);
    if (!warm_) grid_.equilibrate(medium_);
    if (medium_.inert) return true;
    Real previous = 0;
    for (std::size_t round = 0; report.sweeps < options_.max_sweeps; ++round) {
      if constexpr (Rounds::direct) {
        // A cold grid is swept first: one that is too coarse fails cheaply.
        if (direct_ && (warm_ || round > 0)) solve_directly();
      }
      ++report.sweeps;
      Extremes extremes;
      if (!sweep(0, extremes) || !sweep(1, extremes)) return false;
      if (factored_) return true;
      const Real change = largest(extremes.change);
      if (round > 0 && previous > 0) contraction_ = change / previous;
      if (is_settled(change, extremes.intensity)) return true;
      direct_ = direct_ || (Rounds::direct && round > 2 && contraction_ > 2 * slow_contraction);
      previous = change;
    }
    report.status = TransferStatus::too_many_sweeps;
    return true;
  }

  void solve_directly() {
    if (!factored_) adding_.factor(medium_, grid_);
    factored_ = true;
    adding_.solve(medium_, grid_);
  }

  [[nodiscard]] bool is_settled(Real change, Real intensity) const {
    if (change <= 4 * std::numeric_limits<Real>::epsilon() * intensity && !direct_) return true;
    const Real rho = std::max({contraction_, medium_.contraction, std::abs(relaxation - 1)});
    return contraction_ >= 0 &&
           detail::is_within_tolerance(
               change, rho, std::abs(node_flux(0).value) + std::abs(node_flux(grid_.cells).value),
               options_.tolerance);
  }

  /// One hemisphere, from its wall to the other. False at the first cell that fails the tolerance.
  bool sweep(std::size_t side, Extremes& extremes) {
    const Vector entering =
        medium_.leaving_wall(grid_.rays[1 - side][grid_.cells].intensity, grid_.wall[side]);
    return detail::sweep_side<Rounds>(medium_, grid_, side, entering, options_.tolerance,
                                      depth_weight_, extremes);
  }

  [[nodiscard]] detail::NodeFlux<Real> node_flux(std::size_t l) const {
    const Ray& forward = grid_.rays[0][l];
    const Ray& backward = grid_.rays[1][grid_.cells - l];
    return {dot(medium_.flux_weight, forward.intensity - backward.intensity),
            dot(medium_.flux_weight, forward.slope + backward.slope)};
  }

  template <bool Slope>
  void interpolate(std::span<Real> values) const {
    guard_.begin_read(values.size());
    detail::interpolate_flux<Slope>(guard_.probes(), grid_.position, grid_.width, grid_.cells,
                                    values, [this](std::size_t l) { return node_flux(l); });
  }

  Options options_;
  detail::TransferGuard guard_;
  detail::Directions directions_ = detail::sampled_directions(detail::hemisphere<Set>);
  detail::Scattering scattering_{half};
  detail::Spline<Real> profile_;
  detail::SweepGrid<Method, Real, half> grid_;
  detail::AddingMethod<Method, Real, half> adding_;
  detail::UniformMedium<Real, half> medium_;
  Real depth_weight_ = 0;
  std::size_t solves_on_grid_ = 0;
  std::size_t patience_ = 0;
  Real contraction_ = -1;  // Measured on this grid; negative until it is.
  bool direct_ = false;
  bool factored_ = false;
  bool warm_ = false;
};

/// In a dual number, whose derivatives pass from the emission to the flux. See docs/embedding.md.
template <OrdinateSet Set, Integrator Method, PhaseFunction Phase, Iteration Rounds,
          TransferScalar Dual>
  requires(!std::floating_point<Dual>)
class DiscreteOrdinates<Set, Method, Phase, Rounds, Dual>
    : public detail::LinearTransfer<DiscreteOrdinates<Set, Method, Phase, Rounds>, Dual> {
 public:
  explicit DiscreteOrdinates(const TransferGrid& grid, const OrdinatesOptions& options = {})
      : DiscreteOrdinates::LinearTransfer(grid, for_unit_emissions(options)) {}

 private:
  /// Emission at one node needs more cells than any smooth one.
  static OrdinatesOptions for_unit_emissions(OrdinatesOptions options) {
    constexpr std::size_t factor = 16;
    options.max_cells =
        std::max(options.max_cells,
                 std::min(options.max_cells, detail::most_transfer_cells / factor) * factor);
    return options;
  }
};

}  // namespace radflash::inline RADFLASH_ISA
