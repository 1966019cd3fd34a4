#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <radflash/radiation/transfer.hpp>

namespace radflash::detail {

/// A transfer solver in a scalar that is no floating-point type. Flux is linear in the emission, so
/// `Solver` finds, in doubles, the flux of a unit emission at each node and at each wall, and the
/// scalar only weighs those. Every derivative is then as well resolved as the value, whatever that
/// is.
template <TransferSolver Solver, TransferScalar Dual>
class LinearTransfer {
 public:
  using Scalar = Dual;
  using Options = typename Solver::Options;

  LinearTransfer(const TransferGrid& grid, const Options& options)
      : solver_(grid, options),
        guard_(grid),
        unit_(grid.nodes.size()),
        emission_(unit_.size() + 2, Scalar(0.0)),
        flux_(emission_.size() * guard_.probes().size()),
        slope_(flux_) {}

  /// It makes two solves or so for each node.
  void set_optics(const Optics& optics) {
    guard_.begin_optics(optics);
    solver_.set_optics(optics);
    // Errors cancel between the nodes only on one grid, so this goes on until none has refined it.
    std::size_t sweeps = 0;
    report_ = {};
    for (std::size_t j = 0, found = 0; found < emission_.size() && report_.converged();
         j = (j + 1) % emission_.size()) {
      const std::size_t cells = report_.cells;
      report_ = respond(j);
      sweeps += report_.sweeps;
      found = report_.cells == cells ? found + 1 : 1;
    }
    report_.sweeps = sweeps;
    guard_.end_optics();
  }

  /// The report is that of those solves. The values are not checked.
  TransferReport solve(std::span<const Scalar> emission,
                       const std::optional<WallEmissionOf<Scalar>>& walls = {}) {
    guard_.begin_solve(emission.size());
    std::copy(emission.begin(), emission.end(), emission_.begin());
    emission_[unit_.size()] = walls ? walls->front : emission.front();
    emission_.back() = walls ? walls->rear : emission.back();
    return guard_.end_solve(report_);
  }

  /// With walls that have no derivatives.
  template <std::same_as<WallEmission> Walls>
  TransferReport solve(std::span<const Scalar> emission, const Walls& walls) {
    return solve(emission, WallEmissionOf<Scalar>{Scalar(walls.front), Scalar(walls.rear)});
  }

  void flux(std::span<Scalar> values) const { weigh(flux_, values); }
  void flux_slope(std::span<Scalar> values) const { weigh(slope_, values); }

 private:
  /// `source` counts the nodes, and then the two walls.
  TransferReport respond(std::size_t source) {
    const std::size_t nodes = unit_.size();
    const std::size_t probes = guard_.probes().size();
    for (std::size_t j = 0; j < nodes; ++j) unit_[j] = j == source ? 1 : 0;
    const TransferReport report = solver_.solve_on_kept_grid(
        unit_, WallEmission{source == nodes ? 1.0 : 0, source > nodes ? 1.0 : 0});
    if (report.converged()) {
      solver_.flux(std::span(flux_).subspan(source * probes, probes));
      solver_.flux_slope(std::span(slope_).subspan(source * probes, probes));
    }
    return report;
  }

  void weigh(std::span<const double> responses, std::span<Scalar> values) const {
    guard_.begin_read(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) {
      Scalar sum = emission_[0] * responses[i];
      for (std::size_t j = 1; j < emission_.size(); ++j)
        sum = sum + Scalar(emission_[j] * responses[j * values.size() + i]);
      values[i] = std::move(sum);
    }
  }

  Solver solver_;
  TransferGuard guard_;
  TransferReport report_;
  std::vector<double> unit_;
  std::vector<Scalar> emission_;  // At the nodes, and then the two walls.
  std::vector<double> flux_;      // For each of those, at each probe.
  std::vector<double> slope_;
};

}  // namespace radflash::detail
