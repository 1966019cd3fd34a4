#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/model/band.hpp>

namespace radflash {

/// A medium at one wavelength.
struct SpectrumRow {
  double wavelength = 0;  ///< m, in vacuum
  Extinction optics{};
};

inline constexpr std::size_t max_spectrum_rows = 200'000;  ///< in a Spectrum

/// Optics against wavelength, linear between the rows. Below the first row its values hold, and
/// beyond the last the medium is opaque. Copies share the rows.
class Spectrum {
 public:
  /// No spectrum.
  Spectrum() = default;

  /// The wavelengths never fall, and two equal ones make a step. `notes` say what a reader put
  /// right. Throws InvalidArgument.
  explicit Spectrum(std::vector<SpectrumRow> rows, std::vector<std::string> notes = {}) {
    using namespace detail;
    require_count("rows of a spectrum", rows.size(), 2, max_spectrum_rows);
    double before = 1e-9;
    for (const auto& [wavelength, optics] : rows) {
      before = require("wavelength of a spectrum in m", wavelength, {.lower = before, .upper = 1});
      require("absorption of a spectrum in 1/m", optics.absorption, extinction_range);
      require("scattering of a spectrum in 1/m", optics.scattering, extinction_range);
      require("anisotropy of a spectrum", optics.anisotropy, anisotropy_range);
    }
    require("last wavelength of a spectrum in m", before,
            {.lower = rows.front().wavelength, .open_lower = true});
    const std::size_t digest = std::hash<std::string_view>{}(
        {reinterpret_cast<const char*>(rows.data()), rows.size() * sizeof(SpectrumRow)});
    const bool scattering =
        std::ranges::any_of(rows, [](const SpectrumRow& row) { return row.optics.scattering > 0; });
    table_ =
        std::make_shared<const Table>(Table{std::move(rows), std::move(notes), digest, scattering});
  }

  [[nodiscard]] bool empty() const { return table_ == nullptr; }

  [[nodiscard]] std::span<const SpectrumRow> rows() const {
    return empty() ? std::span<const SpectrumRow>() : table_->rows;
  }

  [[nodiscard]] std::span<const std::string> notes() const {
    return empty() ? std::span<const std::string>() : table_->notes;
  }

  /// Whether any row does.
  [[nodiscard]] bool scatters() const { return !empty() && table_->scatters; }

  /// A hash of the rows; 0 for no spectrum.
  [[nodiscard]] double digest() const { return empty() ? 0 : static_cast<double>(table_->digest); }

 private:
  struct Table {
    std::vector<SpectrumRow> rows;
    std::vector<std::string> notes;
    std::size_t digest;
    bool scatters;
  };

  std::shared_ptr<const Table> table_;
};

}  // namespace radflash
