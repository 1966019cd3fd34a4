#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/radiation/detail/band_emitter.hpp>
#include <radflash/radiation/graded_transfer.hpp>
#include <radflash/radiation/spectral_groups.hpp>

namespace radflash::inline RADFLASH_ISA {

/// Temperatures to flux in SI units, through cells whose widths and optics may change at every
/// step. It holds one GradedTransfer for each band. Outside the bands the medium is opaque, and its
/// faces are yours to treat. Only the constructor throws, and no call allocates once one of its
/// kind has been made.
template <OrdinateSet Set = Gauss<16>, LegendrePhaseFunction Phase = HenyeyGreenstein>
class GradedBands {
 public:
  /// `edges` are rising wavelengths in vacuum, in m: one more than the bands. The first may be 0,
  /// and the last infinite.
  GradedBands(std::size_t cell_count, std::span<const double> edges)
      : GradedBands(cell_count,
                    detail::require_count("number of band edges", edges.size(), 2, 1e4) - 1) {
    for (std::size_t b = 0; b < bands_.size(); ++b) {
      detail::require("band edge in m", edges[b], detail::non_negative);
      if (!detail::is_unbounded(edges[b + 1]))
        detail::require("band edge in m", edges[b + 1], {.lower = edges[b], .open_lower = true});
      spectra_.emplace_back(Band{edges[b], edges[b + 1]}, 1);
    }
  }

  /// Each group is then a band.
  GradedBands(std::size_t cell_count, const SpectralGroups& groups)
      : GradedBands(cell_count, groups.size()) {
    for (std::size_t g = 0; g < groups.size(); ++g) spectra_.push_back(groups.emission(g));
  }

  /// `widths` are in m. `optics` has all the cells of the first band, then those of the second, and
  /// so on.
  Status set_optics(std::span<const double> widths, std::span<const Extinction> optics,
                    const Walls& walls = {}) {
    has_optics_ = is_solved_ = false;
    detail::Checks checks;
    if (!checks.require_size("widths", widths.size(), cells_.size()) ||
        !checks.require_size("optics", optics.size(), cells_.size() * bands_.size()))
      return checks;
    for (std::size_t b = 0; b < bands_.size(); ++b) {
      for (std::size_t j = 0; j < cells_.size(); ++j) {
        const auto& [absorption, scattering, anisotropy] = optics[b * cells_.size() + j];
        if (!checks.require("width in m", widths[j], detail::non_negative) ||
            !checks.require("absorption in 1/m", absorption, detail::non_negative) ||
            !checks.require("scattering in 1/m", scattering, detail::non_negative))
          return checks;
        cells_[j] = {
            std::min((absorption + scattering) * widths[j], detail::optical_thickness_range.upper),
            scattering > 0 ? scattering / (absorption + scattering) : 0, anisotropy};
      }
      if (Status status = bands_[b].try_set_optics(cells_, walls); !status.ok()) return status;
    }
    index_ = walls.refractive_index;
    has_optics_ = true;
    return checks;
  }

  /// Writes the flux at the faces, in W / m^2 and positive toward the rear, for temperatures in K.
  Status solve(std::span<const double> temperature, const WallTemperatures& walls,
               std::span<double> flux, EmissionAt at = EmissionAt::faces) {
    at_ = at;
    detail::Checks checks;
    is_solved_ =
        checks.expect(has_optics_, Fault::invalid_argument, "call set_optics before solve") &&
        check_sizes(temperature, flux, checks) && emitter_.take(temperature, walls, checks);
    return is_solved_
               ? sum(flux,
                     [&](const detail::BandEmission& spectrum) { emitter_.emit(spectrum, index_); })
               : Status(checks);
  }

  /// The Jacobian at the last solve times a change of its temperatures, with the optics and the
  /// walls held.
  Status flux_change(std::span<const double> change, std::span<double> flux) {
    detail::Checks checks;
    if (!checks.expect(is_solved_, Fault::no_convergence,
                       "the last solve failed, or none was made") ||
        !check_sizes(change, flux, checks))
      return checks;
    return sum(flux, [&](const detail::BandEmission& spectrum) {
      emitter_.emit_change(spectrum, index_, change);
    });
  }

 private:
  GradedBands(std::size_t cell_count, std::size_t band_count)
      : bands_(band_count, GradedTransfer<Set, Phase>(cell_count)),
        cells_(cell_count),
        emitter_(cell_count + 1),
        part_(cell_count + 1) {}

  bool check_sizes(std::span<const double> temperature, std::span<double> flux,
                   detail::Checks& checks) const {
    return checks.require_size("temperature", temperature.size(),
                               at_ == EmissionAt::faces ? part_.size() : cells_.size()) &&
           checks.require_size("flux output", flux.size(), part_.size());
  }

  template <std::invocable<const detail::BandEmission&> Emit>
  Status sum(std::span<double> flux, const Emit& emit) {
    for (std::size_t b = 0; b < bands_.size(); ++b) {
      emit(spectra_[b]);
      if (Status status = bands_[b].try_apply(emitter_.medium(), emitter_.walls(), part_, at_);
          !status.ok())
        return status;
      for (std::size_t i = 0; i < flux.size(); ++i) flux[i] = part_[i] + (b > 0 ? flux[i] : 0);
    }
    return {};
  }

  std::vector<GradedTransfer<Set, Phase>> bands_;
  std::vector<detail::BandEmission> spectra_;
  std::vector<CellOptics> cells_;
  detail::BandEmitter emitter_;
  std::vector<double> part_;
  double index_ = 1;
  EmissionAt at_ = EmissionAt::faces;
  bool has_optics_ = false;
  bool is_solved_ = false;
};

}  // namespace radflash::inline RADFLASH_ISA
