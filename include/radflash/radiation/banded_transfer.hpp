#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include <radflash/model/sample.hpp>
#include <radflash/model/stack_checks.hpp>
#include <radflash/radiation/detail/planck.hpp>
#include <radflash/radiation/flux_operator.hpp>

namespace radflash {

/// A semi-transparent layer between two walls, in SI units.
struct BandedMedium {
  double thickness = 0;  ///< m
  std::vector<Band> bands{};
  Walls walls{};
};

/// In K. Beyond a bare face it is that of the surroundings.
struct WallTemperatures {
  double front = 0;
  double rear = 0;
};

inline namespace RADFLASH_ISA {

/// Temperatures to radiative flux on your own grid, summed over bands that follow Planck's law.
/// Outside the bands the medium is opaque, and its faces are yours to treat. It holds one
/// FluxOperator for each band. Bad input throws InvalidArgument. Method: docs/embedding.md.
template <OrdinateSet Set = Gauss<32>, PhaseFunction Phase = HenyeyGreenstein>
class BandedTransfer {
 public:
  /// The grid is in fractions of the thickness.
  BandedTransfer(const TransferGrid& grid, const BandedMedium& medium)
      : thickness_(detail::require("thickness", medium.thickness, detail::positive)),
        black_(stefan_boltzmann * medium.walls.refractive_index * medium.walls.refractive_index),
        temperatures_(detail::padded(grid.nodes.size() + 2), 1.0),
        emission_(temperatures_),
        nodes_(grid.nodes.size()),
        part_(detail::checked_probes(grid).size()) {
    check(medium.bands);
    for (const Band& band : medium.bands) {
      spectra_.emplace_back(band, 1);
      operators_.emplace_back(grid).set_optics_between(detail::optics_of(band, thickness_),
                                                       medium.walls);
    }
  }

  /// `temperature` is in K, at the nodes. It allocates nothing.
  void solve(std::span<const double> temperature, const WallTemperatures& walls) {
    solved_ = false;
    detail::require_size("temperature", temperature.size(), nodes_);
    std::ranges::copy(temperature, temperatures_.begin());
    temperatures_[nodes_] = walls.front;
    temperatures_[nodes_ + 1] = walls.rear;
    for (double& value : temperatures_) {
      value =
          std::max(detail::require("temperature in K", value, {.lower = 0, .upper = 1e6}), 1e-9);
    }
    for (std::size_t b = 0; b < operators_.size(); ++b) {
      for (std::size_t i = 0; i < emission_.size(); i += detail::lanes) {
        const detail::Batch t = detail::load(&temperatures_[i]);
        detail::store(&emission_[i],
                      detail::Batch(black_) * t * t * t * t * spectra_[b].share_at(t));
      }
      static_cast<void>(
          operators_[b].solve(std::span(emission_).first(nodes_),
                              WallEmission{emission_[nodes_], emission_[nodes_ + 1]}));
    }
    solved_ = true;
  }

  /// W / m^2 at the probes, positive toward the rear. Throws ConvergenceError without a solve.
  void flux(std::span<double> values) { sum(&Operator::flux, 1, values); }

  /// dq/dz in W / m^3 at the probes: the heat that radiation removes.
  void flux_slope(std::span<double> values) { sum(&Operator::flux_slope, 1 / thickness_, values); }

 private:
  using Operator = FluxOperator<Set, Phase>;

  static void check(std::span<const Band> bands) {
    detail::require_count("number of bands", bands.size(), 1, max_bands);
    const auto name = [](std::size_t band, std::string_view key) {
      return detail::join("band", band + 1, ".", key);
    };
    for (std::size_t b = 0; b < bands.size(); ++b) {
      for (const auto& [member, field] : detail::band_members) {
        if (!field.allows(bands[b].*member)) {
          detail::refuse_value(name(b, field.key), field, bands[b].*member);
        }
      }
    }
    detail::or_throw_named(
        [&](detail::StackChecks& checks) { check_band_edges(bands, name, checks); });
  }

  void sum(void (Operator::*read)(std::span<double>) const, double scale,
           std::span<double> values) {
    if (!solved_) {
      detail::fail(Fault::no_convergence,
                   "there is no flux: the last solve failed, or none was made");
    }
    detail::require_size("flux output", values.size(), part_.size());
    std::ranges::fill(values, 0.0);
    for (const Operator& band : operators_) {
      (band.*read)(part_);
      for (std::size_t i = 0; i < values.size(); ++i) values[i] += scale * part_[i];
    }
  }

  double thickness_;
  double black_;                        // n^2 sigma
  detail::AlignedVector temperatures_;  // The nodes, and then the two walls.
  detail::AlignedVector emission_;
  std::size_t nodes_;
  std::vector<double> part_;
  std::vector<detail::BandEmission> spectra_;  // About 1 K, so that they take temperatures.
  std::vector<Operator> operators_;
  bool solved_ = false;
};

}  // namespace RADFLASH_ISA
}  // namespace radflash
