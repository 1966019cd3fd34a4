#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <radflash/math/random.hpp>
#include <radflash/model/spectrum.hpp>

namespace bench {

/// A seeded oxide: nearly clear, with a band of water and then an edge. It may scatter, as pores
/// do.
inline radflash::Spectrum random_spectrum(std::uint64_t seed, std::size_t count, bool scatters) {
  radflash::detail::Random random(seed);
  const double clear = random.log_uniform(1, 300);  // 1/m
  const double water = random.log_uniform(50, 5000);
  const double pores = scatters ? random.log_uniform(1e3, 1e5) : 0;
  const double edge = random.uniform(3, 5.5);  // um
  const double width = random.uniform(0.2, 0.6);
  const double last = edge + random.uniform(1, 8) * width;
  std::vector<radflash::SpectrumRow> rows;
  for (std::size_t i = 0; i < count; ++i) {
    const double micron =
        std::lerp(0.4, last, static_cast<double>(i) / static_cast<double>(count - 1));
    rows.push_back({1e-6 * micron,
                    {clear + water * std::exp(-std::pow((micron - 2.75) / 0.2, 2)) +
                         300 * std::exp((micron - edge) / width),
                     pores / (1 + micron * micron), scatters ? 0.8 / (1 + micron / 3) : 0}});
  }
  return radflash::Spectrum(rows);
}

/// The same medium in even bands, each with the mean of its rows.
inline std::vector<radflash::Band> in_bands(const radflash::Spectrum& spectrum, std::size_t count) {
  const std::span<const radflash::SpectrumRow> rows = spectrum.rows();
  std::vector<radflash::Band> bands;
  for (std::size_t k = 0, first = 0; k < count; ++k) {
    const std::size_t last = (k + 1) * (rows.size() - 1) / count;
    const double weight = 0.5 / static_cast<double>(last - first);
    radflash::Band& band = bands.emplace_back(
        radflash::Band{k == 0 ? 0 : rows[first].wavelength, rows[last].wavelength});
    for (; first < last; ++first) {
      band.absorption +=
          weight * (rows[first].optics.absorption + rows[first + 1].optics.absorption);
      band.scattering +=
          weight * (rows[first].optics.scattering + rows[first + 1].optics.scattering);
      band.anisotropy +=
          weight * (rows[first].optics.anisotropy + rows[first + 1].optics.anisotropy);
    }
  }
  return bands;
}

}  // namespace bench
