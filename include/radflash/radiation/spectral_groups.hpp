#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include <radflash/radiation/detail/wavelength_groups.hpp>

namespace radflash::inline RADFLASH_ISA {

/// The wavelengths of a spectrum in groups of like optics, so that thousands of rows cost what a
/// dozen bands do. GradedBands takes them in place of band edges. Method:
/// docs/reference/spectra.md.
class SpectralGroups {
 public:
  /// For a medium of about this `thickness`, in m, at half to twice this `temperature`, in K.
  /// `tolerance` is on the flux, as a share of its peak. Throws InvalidArgument, or
  /// ConvergenceError if 400 groups are too few.
  SpectralGroups(const Spectrum& spectrum, double thickness, double temperature,
                 double tolerance = 1e-4) {
    using namespace detail;
    require_count("rows of a spectrum", spectrum.rows().size(), 2);
    const std::array layers{
        Layer{.thickness = require("thickness", thickness, positive), .spectrum = spectrum}};
    const GroupDemand demand{
        .temperature = require("temperature in K", temperature, positive),
        .tolerance = require("tolerance", tolerance, {.lower = 1e-7, .upper = 0.1}),
        .is_wide = true,
        .in_kelvin = true};
    or_throw([&](Checks& checks) { WavelengthGrouper().group(layers, demand, groups_, checks); });
  }

  [[nodiscard]] std::size_t size() const { return groups_.size(); }

  /// Throws InvalidArgument unless there is such a group.
  [[nodiscard]] Extinction optics(std::size_t group) const {
    return at(group).optics.front().value_or(Extinction{});
  }

  /// A group's Planck weight: its share of sigma T^4 at a temperature in K. The shares sum to that
  /// below the spectrum's last row. They are weights of an interpolation, so a small one may be
  /// negative.
  [[nodiscard]] double share(std::size_t group, double temperature) const {
    return emission(group)
        .share_at(detail::require("temperature in K", temperature, detail::positive))
        .value[0];
  }

  /// The same for temperatures in vector lanes, as GradedBands needs it.
  [[nodiscard]] const detail::BandEmission& emission(std::size_t group) const {
    return at(group).emission;
  }

 private:
  [[nodiscard]] const detail::WavelengthGroup& at(std::size_t group) const {
    return groups_[detail::require_index("group", group, size())];
  }

  std::vector<detail::WavelengthGroup> groups_;
};

}  // namespace radflash::inline RADFLASH_ISA
