#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include <radflash/radiation/cell_optics.hpp>
#include <radflash/radiation/detail/sweep.hpp>
#include <radflash/radiation/integrators.hpp>
#include <radflash/radiation/transfer.hpp>
#include <radflash/radiation/walls.hpp>

namespace radflash::inline RADFLASH_ISA {

/// The sweeps of DiscreteOrdinates through the cells of a GradedTransfer, whose calls it has, so
/// that a study can compare any tableau with that. Each cell refines a grid of its own, up to
/// `max_cells`. The walls are grey, and there is no direct solve, so thick cells that hardly absorb
/// need many sweeps. Method: docs/reference/paper-methods.md.
template <OrdinateSet Set = Gauss<8>, Integrator Method = TrBdf2,
          PhaseFunction Phase = HenyeyGreenstein, Iteration Rounds = FixedPoint>
  requires(!Rounds::direct)
class GradedOrdinates {
 public:
  explicit GradedOrdinates(std::size_t cell_count,
                           const OrdinatesOptions& options = {.initial_cells = 2})
      : options_(detail::checked(options)),
        cells_(
            detail::require_count("number of cells", cell_count, 1, detail::most_transfer_cells)) {}

  void set_optics(std::span<const CellOptics> cells, const Walls& walls = {}) {
    has_optics_ = is_solved_ = is_warm_ = false;
    detail::require_size("cells", cells.size(), cells_.size());
    detail::validate(walls);
    if (walls.any_bare())
      detail::fail(Fault::invalid_argument, "the sweeps take no bare face; use GradedTransfer");
    for (std::size_t j = 0; j < cells.size(); ++j) {
      const auto [thickness, albedo, anisotropy] = cells[j];
      detail::validate(Optics{thickness == 0 ? 1 : thickness, albedo, anisotropy});
      scattering_.build<Phase>(directions_, anisotropy);
      cells_[j].medium = {directions_, scattering_, {thickness, albedo, anisotropy}};
      cells_[j].depth_weight = options_.depth_weight * thickness;
      cells_[j].grid.rebuild(options_.initial_cells, 0);
    }
    walls_ = {Medium(directions_, scattering_, {.emissivity = walls.front.emissivity}),
              Medium(directions_, scattering_, {.emissivity = walls.rear.emissivity})};
    has_optics_ = true;
  }

  /// `emission` is at the faces, and linear in each cell. The report's cells are those of all the
  /// grids.
  TransferReport solve(std::span<const double> emission,
                       const std::optional<WallEmission>& walls = {}) {
    is_solved_ = false;
    if (!has_optics_) detail::fail(Fault::invalid_argument, "call set_optics before solve");
    detail::require_size("emission", emission.size(), cells_.size() + 1);
    const WallEmission wall = walls.value_or(WallEmission{emission.front(), emission.back()});
    detail::or_throw(
        [&](detail::Checks& checks) { detail::check_emission(emission, {&wall, 1}, checks); });
    for (std::size_t j = 0; j < cells_.size(); ++j) {
      cells_[j].emission = {emission[j], emission[j + 1]};
      cells_[j].start(is_warm_);
    }
    TransferReport report = converge({wall.front, wall.rear});
    for (const Cell& cell : cells_) report.cells += cell.grid.cells;
    is_solved_ = is_warm_ = report.converged();
    return report;
  }

  /// At the faces. Throws ConvergenceError unless the last solve converged.
  void flux(std::span<double> values) const {
    if (!is_solved_)
      detail::fail(Fault::no_convergence,
                   "there is no flux: the last solve did not converge, or none was made");
    detail::require_size("flux output", values.size(), cells_.size() + 1);
    for (std::size_t j = 0; j < cells_.size(); ++j) values[j] = cells_[j].flux(0);
    values.back() = cells_.back().flux(1);
  }

 private:
  static constexpr std::size_t half = Set::half.size();
  using Medium = detail::UniformMedium<double, half>;
  using Vector = typename Medium::Vector;
  using Grid = detail::SweepGrid<Method, double, half>;
  using Extremes = detail::SweepExtremes<double, half>;

  struct Line {
    double first;
    double last;

    double operator()(double y) const { return std::lerp(first, last, y); }
    [[nodiscard]] double front() const { return first; }
    [[nodiscard]] double back() const { return last; }
  };

  struct Cell {
    Medium medium{};
    Grid grid{2};
    Line emission{};
    double depth_weight = 0;

    void start(bool is_warm) {
      grid.sample(emission);
      if (!is_warm) grid.equilibrate(medium);
    }
    [[nodiscard]] const Vector& leaving(std::size_t side) const {
      return grid.rays[side][grid.cells].intensity;
    }
    /// At its front face, or its rear one.
    [[nodiscard]] double flux(std::size_t face) const {
      return dot(medium.flux_weight, face == 0 ? grid.rays[0][0].intensity - leaving(1)
                                               : leaving(0) - grid.rays[1][0].intensity);
    }
  };

  TransferReport converge(const std::array<double, 2>& walls) {
    TransferReport report{TransferStatus::too_many_sweeps};
    for (double previous = 0; report.sweeps < options_.max_sweeps;) {
      ++report.sweeps;
      Extremes extremes;
      refined_ = false;
      if (!sweep(0, walls[0], extremes) || !sweep(1, walls[1], extremes))
        return {Grid::Step::implicit ? TransferStatus::too_many_cells : TransferStatus::too_stiff,
                0, report.sweeps};
      const double change = largest(extremes.change);
      const double rho =
          previous > 0 ? std::max({change / previous, std::abs(Rounds::relaxation - 1), 0.5}) : 1;
      const double wall_flux = std::abs(cells_.front().flux(0)) + std::abs(cells_.back().flux(1));
      if (!refined_ && (change <= 1e-15 * extremes.intensity ||
                        detail::is_within_tolerance(change, rho, wall_flux, options_.tolerance)))
        return {TransferStatus::converged, 0, report.sweeps};
      previous = refined_ ? 0 : change;
    }
    return report;
  }

  /// False if a cell needs too fine a grid.
  bool sweep(std::size_t side, double wall, Extremes& extremes) {
    Vector entering = walls_[side].leaving_wall(
        (side == 0 ? cells_.front() : cells_.back()).leaving(1 - side), wall);
    for (std::size_t k = 0; k < cells_.size(); ++k) {
      Cell& cell = cells_[side == 0 ? k : cells_.size() - 1 - k];
      while (!detail::sweep_side<Rounds>(cell.medium, cell.grid, side, entering, options_.tolerance,
                                         cell.depth_weight, extremes)) {
        const std::size_t finer = 3 * cell.grid.cells / 2;
        if (finer > options_.max_cells) return false;
        cell.grid.rebuild(finer, Grid::Step::implicit ? options_.stretch : 0);
        cell.start(false);
        refined_ = true;
      }
      entering = cell.leaving(side);
    }
    return true;
  }

  OrdinatesOptions options_;
  detail::Directions directions_ = detail::sampled_directions(detail::hemisphere<Set>);
  detail::Scattering scattering_{half};
  std::vector<Cell> cells_;
  std::array<Medium, 2> walls_{};
  bool has_optics_ = false;
  bool is_solved_ = false;
  bool is_warm_ = false;
  bool refined_ = false;  // In this round.
};

}  // namespace radflash::inline RADFLASH_ISA
