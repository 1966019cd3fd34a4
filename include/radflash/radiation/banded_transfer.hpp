#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include <radflash/model/stack_checks.hpp>
#include <radflash/radiation/detail/band_emitter.hpp>
#include <radflash/radiation/flux_operator.hpp>

namespace radflash {

/// A semi-transparent layer between two walls, in SI units.
struct BandedMedium {
  double thickness = 0;  ///< m
  std::vector<Band> bands{};
  Walls walls{};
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
        index_(medium.walls.refractive_index),
        emitter_(grid.nodes.size()),
        nodes_(grid.nodes.size()),
        part_(detail::checked_probes(grid).size()) {
    check(medium.bands);
    for (const Band& band : medium.bands) {
      spectra_.emplace_back(band, 1);
      operators_.emplace_back(grid).set_optics_between(
          detail::optics_of({band.absorption, band.scattering, band.anisotropy}, thickness_),
          medium.walls);
    }
  }

  /// `temperature` is in K, at the nodes. It allocates nothing.
  void solve(std::span<const double> temperature, const WallTemperatures& walls) {
    solved_ = false;
    detail::require_size("temperature", temperature.size(), nodes_);
    detail::or_throw([&](detail::Checks& checks) { emitter_.take(temperature, walls, checks); });
    for (std::size_t b = 0; b < operators_.size(); ++b) {
      emitter_.emit(spectra_[b], index_);
      static_cast<void>(operators_[b].solve(emitter_.medium(), emitter_.walls()));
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
  double index_;
  detail::BandEmitter emitter_;
  std::size_t nodes_;
  std::vector<double> part_;
  std::vector<detail::BandEmission> spectra_;  // About 1 K, so that they take temperatures.
  std::vector<Operator> operators_;
  bool solved_ = false;
};

}  // namespace RADFLASH_ISA
}  // namespace radflash
