#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/math/matrix_algebra.hpp>
#include <radflash/radiation/detail/wavelength_intervals.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Wavelengths of like optics, in layers side by side.
struct WavelengthGroup {
  std::array<LayerOptics, max_side_by_side> optics;
  BandEmission emission;
};

/// What groups are for.
struct GroupDemand {
  double temperature = 0;  ///< K
  double tolerance = 0;    ///< of the heat that radiation carries, as a share
  Band window{};
  /// The emission is to follow Planck's law far from that temperature, and not only its slope
  /// there.
  bool is_wide = false;
  bool in_kelvin = false;  ///< wide emission takes temperatures, and not their ratios to that one
};

/// Each band is a group. Of a spectrum, a few intervals are chosen by a pivoted Cholesky
/// factorisation of a Gaussian kernel in the optics. Every interval's answer is interpolated from
/// theirs, so it shares its Planck weight among them. Method: docs/reference/spectra.md.
class WavelengthGrouper {
 public:
  /// False if the checks fail.
  bool group(std::span<const Layer> layers, const GroupDemand& demand,
             std::vector<WavelengthGroup>& groups, Checks& checks) {
    groups.clear();
    cutter_.cut(layers, demand.temperature, demand.window, demand.tolerance);
    if (std::ranges::all_of(layers, [](const Layer& layer) { return layer.spectrum.empty(); })) {
      for (const auto& [from, to, optics] : cutter_.intervals)
        groups.push_back({optics, {Band{from, to}, demand.temperature}});
      return true;
    }
    if (cutter_.intervals.empty()) return true;
    place(layers.size());
    weigh(demand);
    if (!checks.expect(
            choose(demand.tolerance), Fault::no_convergence,
            "the spectrum's optics vary too widely to be grouped; smooth them, or use bands"))
      return false;
    interpolate();
    constexpr double step = 1e-4;
    const std::size_t count = demand.is_wide ? BandEmission::series_terms : 2;
    sums_.reset(count, chosen_.size());
    for (std::size_t k = 0; k < count; ++k) {
      find_shares(demand.temperature * (demand.is_wide ? BandEmission::series_point(k)
                                        : k == 0       ? 1 - step
                                                       : 1 + step));
      for (std::size_t g = 0; g < chosen_.size(); ++g)
        sums_(k, g) = dot(factor_.column(g), shares_.data(), shares_.size());
    }
    for (std::size_t g = 0; g < chosen_.size(); ++g) {
      const double slope =
          (sums_(0, g) + sums_(1, g)) / 2 + (sums_(1, g) - sums_(0, g)) / (8 * step);
      groups.push_back(
          {cutter_.intervals[chosen_[g]].optics,
           {demand.is_wide ? std::span<const double>(sums_.column(g), count) : std::span(&slope, 1),
            demand.in_kelvin ? demand.temperature : 1}});
    }
    return true;
  }

 private:
  static constexpr std::size_t most_groups = 400;

  /// The logarithms of the optical coordinates, over the kernel's length.
  void place(std::size_t layers) {
    constexpr double length = 1.2;
    constexpr double far = 100;
    const std::size_t count = cutter_.intervals.size();
    places_.reset(count, 3 * layers);
    edges_.reset(count, 2);
    for (std::size_t i = 0; i < count; ++i) {
      const auto& [from, to, optics] = cutter_.intervals[i];
      edges_(i, 0) = from > 0 ? second_radiation_constant / from : 1e30;
      edges_(i, 1) = is_unbounded(to) ? 0 : second_radiation_constant / to;
      for (std::size_t k = 0; k < layers; ++k) {
        const auto own =
            optical_coordinates(optics[k].value_or(Extinction{}), cutter_.spectral[k].length);
        for (std::size_t c = 0; c < 3; ++c)
          places_(i, 3 * k + c) = optics[k] ? std::log(own[c]) / length : far;
      }
    }
  }

  /// Of sigma T^4, in each interval.
  void find_shares(double temperature) {
    shares_.resize(edges_.stride());
    for (std::size_t i = 0; i < shares_.size(); i += lanes) {
      store(&shares_[i], planck_tail(load(edges_.column(1) + i) * (1 / temperature)) -
                             planck_tail(load(edges_.column(0) + i) * (1 / temperature)));
    }
  }

  /// How much each interval matters. The temperature is rounded, so that a fit's small steps in it
  /// choose the same intervals.
  void weigh(const GroupDemand& demand) {
    const double rounded = std::exp2(std::round(4 * std::log2(demand.temperature)) / 4);
    weights_.assign(edges_.stride(), 0.0);
    for (const double factor : {1.25, 0.6, 2.5}) {
      find_shares(factor * rounded);
      const double whole =
          BandEmission(demand.window, factor * rounded).share_at(1.0).value[0] + 1e-100;
      add_scaled(weights_.data(), (factor == 1.25 ? 1 : 0.3) / whole, shares_.data(),
                 shares_.size());
      if (!demand.is_wide) break;
    }
  }

  /// Takes the interval that is least known from those taken so far, until little is left unknown.
  bool choose(double tolerance) {
    const std::size_t count = cutter_.intervals.size();
    const std::size_t stride = places_.stride();
    // Errors of either sign cancel in the sum. The factor is from the survey of spectra.
    const double allowed = 15 * tolerance;
    // Each weight for its width, since how the wavelengths were cut must not matter.
    densities_.resize(count);
    for (std::size_t i = 0; i < count; ++i)
      densities_[i] = weights_[i] / (1 - edges_(i, 1) / edges_(i, 0) + 1e-9);
    unknown_.assign(stride, 1.0);
    chosen_.clear();
    for (columns_.clear(); chosen_.size() < most_groups;) {
      std::size_t pivot = 0;
      double best = 0;
      double left = 0;
      for (std::size_t i = 0; i < count; ++i) {
        const double score = unknown_[i] * densities_[i];
        left += weights_[i] * std::sqrt(unknown_[i]);
        if (score <= best || unknown_[i] < 1e-12) continue;
        best = score;
        pivot = i;
      }
      if (!chosen_.empty() && (best == 0 || left < allowed)) return true;
      columns_.resize(columns_.size() + stride);
      add_column(pivot, &columns_[chosen_.size() * stride]);
      chosen_.push_back(pivot);
    }
    return false;
  }

  void add_column(std::size_t pivot, double* column) {
    const std::size_t stride = places_.stride();
    for (std::size_t i = 0; i < stride; i += lanes) {
      Batch square(0.0);
      for (std::size_t c = 0; c < places_.columns(); ++c) {
        const Batch apart = load(places_.column(c) + i) - places_(pivot, c);
        square += apart * apart;
      }
      store(column + i, decay(0.5 * square));
    }
    for (std::size_t g = 0; g < chosen_.size(); ++g)
      add_scaled(column, -columns_[g * stride + pivot], &columns_[g * stride], stride);
    scale(column, 1 / std::sqrt(column[pivot]), stride);
    for (std::size_t i = 0; i < stride; ++i)
      unknown_[i] = std::max(0.0, unknown_[i] - column[i] * column[i]);
  }

  /// Makes `factor_` each interval's shares among the groups. They sum to 1, so no emission is
  /// lost.
  void interpolate() {
    const std::size_t size = chosen_.size();
    factor_.reshape(cutter_.intervals.size(), size);
    std::ranges::copy(columns_, factor_.column(0));
    lower_.reset(size, size);
    for (std::size_t k = 0; k < size * size; ++k)
      lower_(k % size, k / size) = factor_(chosen_[k % size], k / size);
    divide_by_lower(factor_, lower_);
    for (std::size_t i = 0; i < factor_.rows(); ++i) {
      std::size_t nearest = 0;
      double sum = 0;
      for (std::size_t g = 0; g < size; ++g) {
        sum += factor_(i, g);
        if (factor_(i, g) > factor_(i, nearest)) nearest = g;
      }
      factor_(i, nearest) += 1 - sum;
    }
  }

  WavelengthIntervals cutter_;
  DenseMatrix places_;
  DenseMatrix edges_;  // K: the photon energies of each interval's two ends.
  AlignedVector shares_;
  AlignedVector weights_;
  std::vector<double> densities_;
  AlignedVector unknown_;  // The kernel's variance that is left.
  AlignedVector columns_;  // Of the Cholesky factor.
  std::vector<std::size_t> chosen_;
  DenseMatrix factor_;
  DenseMatrix lower_;
  DenseMatrix sums_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
