#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <radflash/model/spectrum.hpp>
#include <radflash/radiation/black_body.hpp>

namespace radflash::inline RADFLASH_ISA {

/// The shares of a black body's radiation that a spectrum's rows do not reach.
struct Uncovered {
  double below = 0;   ///< at shorter wavelengths, where its first row holds
  double beyond = 0;  ///< at longer ones, where the medium is opaque
};

/// At a temperature in K. Throws InvalidArgument for an empty spectrum.
[[nodiscard]] inline Uncovered uncovered_by(const Spectrum& spectrum, double temperature) {
  detail::require_count("rows of a spectrum", spectrum.rows().size(), 2);
  return {black_body_share(0, spectrum.rows().front().wavelength, temperature),
          1 - black_body_share(0, spectrum.rows().back().wavelength, temperature)};
}

/// What its reader put right, and how much it leaves uncovered. `owner` is what has the spectrum.
[[nodiscard]] inline std::vector<std::string> spectrum_notes(const Spectrum& spectrum,
                                                             double temperature,
                                                             std::string_view owner) {
  using namespace detail;
  std::vector<std::string> notes(spectrum.notes().begin(), spectrum.notes().end());
  const auto [below, beyond] = uncovered_by(spectrum, temperature);
  const auto share = [](double value) {
    return value < 1e-3 ? "under 0.1 %" : join(to_text(100 * value, value < 0.995 ? 2 : 3), " %");
  };
  notes.push_back(join("at ", to_text(temperature, 4), " K, ", share(beyond),
                       " of the black body lies beyond the spectrum of ", owner,
                       ", which is taken as opaque there, and ", share(below),
                       " below it, where its first row is taken to hold"));
  return notes;
}

}  // namespace radflash::inline RADFLASH_ISA
