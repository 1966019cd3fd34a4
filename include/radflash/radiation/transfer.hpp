#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <optional>
#include <span>
#include <string_view>
#include <type_traits>
#include <vector>

#include <radflash/model/optics.hpp>

namespace radflash {

/// Positions y in [0, 1], in rising order.
struct TransferGrid {
  std::span<const double> nodes;     ///< where emission is given: at least 4, from 0 to 1
  std::span<const double> probes{};  ///< where flux is wanted; the nodes if empty
};

/// The emissive power of the two walls, where it is not that of the medium beside them.
struct WallEmission {
  double front = 0;
  double rear = 0;
};

/// The same in another scalar, which carries its own derivatives.
template <std::copyable Scalar>
struct WallEmissionOf {
  Scalar front;
  Scalar rear;
};

/// A number in which emission and flux can be exchanged: float, double, long double, or a dual
/// number. Flux is linear in the emission, so sums and products with a double are all it needs. No
/// value is ever taken out of it, or compared.
template <class Scalar>
concept TransferScalar =
    std::floating_point<Scalar> || (std::is_class_v<Scalar> && std::copyable<Scalar> &&
                                    requires(const Scalar& value, double factor) {
                                      static_cast<Scalar>(factor);
                                      { value + value } -> std::convertible_to<Scalar>;
                                      { value* factor } -> std::convertible_to<Scalar>;
                                    });

/// Why a solve ended; TransferReport::message says what to do.
enum class TransferStatus : std::uint8_t { converged, too_stiff, too_many_cells, too_many_sweeps };

/// How a solve ended. Flux can be read only after one that converged.
struct [[nodiscard]] TransferReport {
  TransferStatus status = TransferStatus::converged;
  std::size_t cells = 0;   ///< of the final grid; 0 for a solver that has none
  std::size_t sweeps = 0;  ///< rounds over both hemispheres, on all grids

  [[nodiscard]] bool converged() const { return status == TransferStatus::converged; }

  [[nodiscard]] std::string_view message() const {
    switch (status) {
      case TransferStatus::too_stiff:
        return "radiative transfer did not converge: an explicit method needs more than max_cells "
               "here; use TR-BDF2";
      case TransferStatus::too_many_cells:
        return "radiative transfer did not converge: TR-BDF2 needs more than max_cells here; raise "
               "that or the tolerance, or use FluxOperator";
      case TransferStatus::too_many_sweeps:
        return "radiative transfer did not converge within max_sweeps; use the Accelerated "
               "iteration";
      case TransferStatus::converged:
        break;
    }
    return "converged";
  }
};

/// Emission in, flux out, in the same unit. `set_optics` comes first. `solve` takes the emissive
/// power at the nodes, whose two ends are the walls too unless a WallEmission is given. `flux` then
/// gives q at the probes, positive toward y = 1, and `flux_slope` gives dq/dy; they throw
/// ConvergenceError unless that solve converged. A bad grid, value or size throws InvalidArgument.
template <class Solver>
concept TransferSolver =
    std::constructible_from<Solver, TransferGrid, typename Solver::Options> &&
    requires(Solver solver, Optics optics, std::span<typename Solver::Scalar> values) {
      solver.set_optics(optics);
      { solver.solve(values) } -> std::same_as<TransferReport>;
      solver.flux(values);
      solver.flux_slope(values);
    };

namespace detail {

/// One sum finds any NaN or overflow, and only then is the culprit sought.
template <std::floating_point Real>
bool check_emission(std::span<const Real> emission, std::span<const WallEmission> walls,
                    Checks& checks) {
  constexpr Range allowed{.lower = -1e25, .upper = 1e25};
  const Real total = std::transform_reduce(emission.begin(), emission.end(), Real{0}, std::plus{},
                                           [](Real value) { return std::abs(value); });
  for (std::size_t i = 0; !allowed.contains(static_cast<double>(total)) && i < emission.size();
       ++i) {
    if (!checks.require("emissive power", static_cast<double>(emission[i]), allowed)) return false;
  }
  return std::ranges::all_of(walls, [&](const WallEmission& wall) {
    return checks.require("front wall emission", wall.front, allowed) &&
           checks.require("rear wall emission", wall.rear, allowed);
  });
}

/// Checks the grid, and returns its probes. An end may be off by the rounding of a sum.
inline std::vector<double> checked_probes(const TransferGrid& grid) {
  require_count("transfer nodes", grid.nodes.size(), 4);
  constexpr double slack = 1e-12;
  require("first transfer node", grid.nodes.front(), {.lower = -slack, .upper = slack});
  require("last transfer node", grid.nodes.back(), {.lower = 1 - slack, .upper = 1 + slack});
  for (std::size_t i = 1; i < grid.nodes.size(); ++i) {
    require("transfer node", grid.nodes[i],
            {.lower = grid.nodes[i - 1], .upper = 1 + slack, .open_lower = true});
  }
  for (std::size_t i = 0; i < grid.probes.size(); ++i) {
    require("transfer probe", grid.probes[i],
            {.lower = i > 0 ? grid.probes[i - 1] : -slack, .upper = 1 + slack});
  }
  const std::span<const double> given = grid.probes.empty() ? grid.nodes : grid.probes;
  std::vector<double> probes(given.begin(), given.end());
  for (double& probe : probes)
    probe = std::clamp(probe, std::max(0.0, grid.nodes.front()), std::min(1.0, grid.nodes.back()));
  return probes;
}

/// Keeps the calls to a transfer solver in order, so that stale flux is never read.
class TransferGuard {
 public:
  explicit TransferGuard(const TransferGrid& grid)
      : probes_(checked_probes(grid)), nodes_(grid.nodes.size()) {}

  [[nodiscard]] std::span<const double> probes() const { return probes_; }

  void begin_optics(const Optics& optics) {
    has_optics_ = solved_ = false;
    validate(optics);
  }
  void end_optics() { has_optics_ = true; }

  void begin_solve(std::size_t size) {
    solved_ = false;
    if (!has_optics_) fail(Fault::invalid_argument, "call set_optics before solve");
    require_size("emission", size, nodes_);
  }

  /// It also checks the values, and returns those of the walls.
  template <std::floating_point Real>
  WallEmissionOf<std::common_type_t<Real, double>> begin_solve(
      std::span<const Real> emission, const std::optional<WallEmission>& walls) {
    begin_solve(emission.size());
    or_throw([&](Checks& checks) {
      check_emission(emission, {walls ? &*walls : nullptr, walls ? 1U : 0U}, checks);
    });
    if (!walls) return {emission.front(), emission.back()};
    return {walls->front, walls->rear};
  }
  TransferReport end_solve(const TransferReport& report) {
    solved_ = report.converged();
    return report;
  }

  void begin_read(std::size_t size) const {
    if (!solved_) {
      fail(Fault::no_convergence,
           "there is no flux: the last solve did not converge, or none was made");
    }
    require_size("flux output", size, probes_.size());
  }

 private:
  std::vector<double> probes_;
  std::size_t nodes_;
  bool has_optics_ = false;
  bool solved_ = false;
};

}  // namespace detail
}  // namespace radflash
