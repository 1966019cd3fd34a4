#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include <radflash/model/stack.hpp>
#include <radflash/radiation/detail/planck.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Empty where a layer is opaque.
using LayerOptics = std::optional<Extinction>;

/// `share` is from 0 to 1.
inline Extinction between(const Extinction& one, const Extinction& other, double share) {
  const double rest = 1 - share;
  return {rest * one.absorption + share * other.absorption,
          rest * one.scattering + share * other.scattering,
          rest * one.anisotropy + share * other.anisotropy};
}

/// A layer's optics against the wavelength. It refers to the layer.
class SpectralLayer {
 public:
  const Layer* layer = nullptr;
  Band clear{};  ///< the wavelengths at which its spectrum holds
  /// m: its thickness, but rounded together with the spectrum's scale. So a fit's small steps in
  /// either leave the groups as they are.
  double length = 0;

  SpectralLayer() = default;

  /// The temperature, in K, sets the shares of the black body at the spectrum's ends.
  SpectralLayer(const Layer& given, double temperature) : layer(&given) {
    const double scale = std::max(given.spectrum_scale, 1e-9);
    length = std::exp2(std::round(std::log2(given.thickness * scale))) / scale;
    const std::span<const SpectrumRow> rows = given.spectrum.rows();
    if (rows.empty()) return;
    clear = {0, rows.back().wavelength};
    const auto below = [&](double edge) { return BandEmission({0, edge}, temperature).slope(); };
    const auto edge_at = [&](double share) {
      Range range{1e-9, 1};
      for (int halving = 0; halving < 40; ++halving) {
        const double middle = std::sqrt(range.lower * range.upper);
        (below(middle) < share ? range.lower : range.upper) = middle;
      }
      return range.lower;
    };
    if (given.spectrum_below > 0)
      clear.from = edge_at(given.spectrum_below * below(rows.front().wavelength));
    if (given.spectrum_beyond > 0)
      clear.to = edge_at(std::lerp(below(clear.to), 1.0, given.spectrum_beyond));
  }

  /// The next wavelength at which its optics have a corner or a step. From call to call,
  /// wavelengths never fall.
  [[nodiscard]] double next_edge(double wavelength) {
    const std::span<const SpectrumRow> rows = layer->spectrum.rows();
    while (passed_ < rows.size() && rows[passed_].wavelength <= wavelength) ++passed_;
    double next = passed_ < rows.size() ? rows[passed_].wavelength : infinity;
    band_ = nullptr;
    for (const Band& band :
         rows.empty() ? std::span(layer->bands) : std::span<const Band>(&clear, 1)) {
      if (band.to > wavelength) next = std::min(next, band.from > wavelength ? band.from : band.to);
      if (band.from <= wavelength && wavelength < band.to) band_ = &band;
    }
    return next;
  }

  /// Between the last wavelength that `next_edge` was given and the one that it returned.
  [[nodiscard]] LayerOptics at(double wavelength) const {
    const std::span<const SpectrumRow> rows = layer->spectrum.rows();
    if (band_ == nullptr) return std::nullopt;
    if (rows.empty()) return Extinction{band_->absorption, band_->scattering, band_->anisotropy};
    const auto& [start, one] = rows[std::max<std::size_t>(passed_, 1) - 1];
    const auto& [end, other] = rows[std::min(passed_, rows.size() - 1)];
    const double share = end > start ? (wavelength - start) / (end - start) : 0;
    const auto [absorption, scattering, anisotropy] = between(one, other, share);
    return Extinction{layer->spectrum_scale * absorption, layer->spectrum_scale * scattering,
                      anisotropy};
  }

 private:
  std::size_t passed_ = 0;
  const Band* band_ = nullptr;
};

/// Three positive numbers, in whose logarithms a layer's answer to radiation is smooth. They level
/// off where it is thin, and where it is thick. `thickness` is in m.
inline std::array<double, 3> optical_coordinates(const Extinction& optics, double thickness) {
  const double scattered = optics.scattering * thickness;
  const double absorbed = optics.absorption * thickness + 0.1 / (3 + scattered);
  return {absorbed / (1 + absorbed / 1000), scattered + 0.2,
          1 - optics.anisotropy * scattered / (scattered + 0.2)};
}

/// Cuts the wavelengths into intervals, in each of which the optics of layers side by side are
/// nearly constant. Those at which all are opaque are left out.
class WavelengthIntervals {
 public:
  struct Interval {
    double from = 0;  ///< m
    double to = 0;
    std::array<LayerOptics, max_side_by_side> optics{};
  };

  std::vector<Interval> intervals;
  std::array<SpectralLayer, max_side_by_side> spectral{};  ///< the layers

  /// Within `window`. Without a spectrum they are the bands' own. Otherwise the error of the heat
  /// that radiation carries is about `tolerance`, as a share.
  void cut(std::span<const Layer> layers, double temperature, const Band& window,
           double tolerance) {
    count_ = layers.size();
    limit_ = 10 * tolerance * std::sqrt(tolerance);
    merges_ =
        std::ranges::any_of(layers, [](const Layer& layer) { return !layer.spectrum.empty(); });
    optics_ = {};
    for (std::size_t k = 0; k < count_; ++k) spectral.at(k) = {layers[k], temperature};
    intervals.clear();
    for (double from = window.from; from < window.to && !is_unbounded(from);) {
      double to = window.to;
      for (SpectralLayer& layer : std::span(spectral).first(count_))
        to = std::min(to, layer.next_edge(from));
      add(from, to);
      from = to;
    }
  }

 private:
  /// The extremes of each layer's coordinates.
  struct Spread {
    std::array<std::array<double, 3>, max_side_by_side> least{};
    std::array<std::array<double, 3>, max_side_by_side> most{};
  };

  /// About that in the logarithm, and at most 1.
  static double width_of(double from, double to) { return is_unbounded(to) ? 1 : 1 - from / to; }

  /// The error of the midpoint rule comes from the curvature in the optics, and from the slope of
  /// Planck's law.
  [[nodiscard]] bool is_fine(double width, const Spread& spread) const {
    double ratio = 1;
    for (std::size_t k = 0; k < count_; ++k) {
      for (std::size_t c = 0; c < 3; ++c) {
        if (spread.most[k][c] > ratio * spread.least[k][c])
          ratio = spread.most[k][c] / spread.least[k][c];
      }
    }
    const double change = std::min(ratio - 1, 10.0);
    return width * change * (change + 3 * width) <= limit_;
  }

  /// Halves it until it is fine enough.
  void add(double from, double to) {
    const double end = is_unbounded(to) ? from : to;
    bool is_opaque = true;
    for (std::size_t k = 0; k < count_; ++k) {
      optics_[k] = spectral[k].at((from + end) / 2);
      is_opaque = is_opaque && !optics_[k];
      if (!merges_) continue;

      const auto one =
          optical_coordinates(spectral[k].at(from).value_or(Extinction{}), spectral[k].length);
      const auto other =
          optical_coordinates(spectral[k].at(end).value_or(Extinction{}), spectral[k].length);
      for (std::size_t c = 0; c < 3; ++c) {
        own_.least[k][c] = std::min(one[c], other[c]);
        own_.most[k][c] = std::max(one[c], other[c]);
      }
    }
    if (is_opaque || (merges_ && merge(from, to))) return;
    if (merges_ && !is_fine(width_of(from, to), own_)) {
      add(from, (from + to) / 2);
      add((from + to) / 2, to);
    } else {
      intervals.push_back({from, to, optics_});
      last_ = own_;
    }
  }

  /// Joins it to the last one, if the two together are fine enough.
  bool merge(double from, double to) {
    if (intervals.empty() || intervals.back().to != from || is_unbounded(to)) return false;
    Interval& last = intervals.back();
    for (std::size_t k = 0; k < count_; ++k) {
      if (last.optics[k].has_value() != optics_[k].has_value()) return false;
      for (std::size_t c = 0; c < 3; ++c) {
        both_.least[k][c] = std::min(own_.least[k][c], last_.least[k][c]);
        both_.most[k][c] = std::max(own_.most[k][c], last_.most[k][c]);
      }
    }
    if (!is_fine(width_of(last.from, to), both_)) return false;
    const double share = (to - from) / (to - last.from);
    for (std::size_t k = 0; k < count_; ++k) {
      last_.least[k] = both_.least[k];
      last_.most[k] = both_.most[k];
      if (LayerOptics& mean = last.optics[k])
        mean = between(*mean, optics_[k].value_or(Extinction{}), share);
    }
    last.to = to;
    return true;
  }

  std::size_t count_ = 0;
  double limit_ = 0;
  bool merges_ = false;
  std::array<LayerOptics, max_side_by_side> optics_{};  // Of the interval in hand.
  Spread own_;                                          // Of that one,
  Spread last_;                                         // of the one before it,
  Spread both_;                                         // and of the two together.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
