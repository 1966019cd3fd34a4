#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <vector>

#include <boost/math/special_functions/expint.hpp>

#include "bench_rig.hpp"

// A third simulator, which shares no code with the library: finite volumes in r and z, with
// nothing linearised. All is in SI units.
namespace bench {

/// A coat, on one face.
struct Coat {
  double thickness = 0;
  double contact = 0;
  double conductivity = 3;
  double capacity = 1.5e6;
};

/// A disc at one temperature, with its pulse and its detector.
struct VolumeDisc {
  double thickness = 0;
  double diameter = 0;
  double furnace = 0;
  double diffusivity = 0;
  double capacity = 0;
  double diffusivity_exponent = 0;  ///< its slope in the logarithm of the temperature
  double capacity_exponent = 0;
  std::array<Coat, 2> coats{};
  double emissivity = 0;  ///< of the outside
  double convection = 0;
  double holder = 0;  ///< W / (m^2 K), at the rim
  double index = 0;   ///< 0 is opaque
  double absorption = 0;
  double band_edge = 5e-6;
  double inner_emissivity = 0.8;
  double rise = 1;  ///< without losses
  double pulse = 0;
  double tail = 0;  ///< the time constant of the pulse's end
  double spot = 1;  ///< as a share of the diameter
  double beam = 0;  ///< the power goes as exp(-beam (r / R)^2)
  double seen = 0.6;
  double wavelength = 0;  ///< of the detector; 0 is a linear one
};

/// Steps by the second backward difference. Conduction through the thickness is implicit, and the
/// rest is extrapolated.
class VolumeSolver {
 public:
  VolumeSolver(const VolumeDisc& disc, std::size_t fineness)
      : rings_(10 * fineness), cells_(24 * fineness), disc_(disc), lit_(rings_) {
    cut_cells();
    if (disc.index > 0) find_exchange();
    double total = 0;
    for (std::size_t ring = 0; ring < rings_; ++ring) {
      const double middle = (static_cast<double>(ring) + 0.5) / static_cast<double>(rings_);
      lit_.at(ring) = area_within(ring, disc.spot) * std::exp(-disc.beam * middle * middle);
      total += lit_.at(ring);
    }
    for (std::size_t ring = 0; ring < rings_; ++ring)
      lit_.at(ring) *= disc.rise * disc.capacity * disc.thickness / (total * area_within(ring, 1));
  }

  /// The detector's signal, in which the rise is about 1.
  Trace solve(double step, double duration) {
    Trace trace{step, {0}};
    std::vector<Column> now(rings_, Column(widths_.size()));
    std::vector<Column> before = now;
    std::vector<Column> ahead = now;
    // The second limit keeps the rings stable.
    const double longest =
        std::min(1e-3 * std::pow(disc_.thickness, 2), std::pow(disc_.diameter / 100, 2)) /
        disc_.diffusivity;
    double last = std::min(longest, disc_.pulse / 200);
    for (double time = 0, earlier = 0; time < duration + step; time += last) {
      const double next = std::min(
          {1.1 * last, longest, disc_.pulse / 25 + std::max(0.0, time - disc_.pulse) / 12});
      const double ratio = time > 0 ? next / last : 0;
      for (std::size_t ring = 0; ring < rings_; ++ring) {
        for (std::size_t i = 0; i < widths_.size(); ++i)
          ahead[ring][i] = now[ring][i] + ratio * (now[ring][i] - before[ring][i]);
      }
      const Step weights{(1 + 2 * ratio) / (1 + ratio) / next, (1 + ratio) / next,
                         ratio * ratio / (1 + ratio) / next};
      const double power = weights.next * fired(time + next) - weights.now * fired(time) +
                           weights.before * fired(time - last);
      for (std::size_t ring = 0; ring < rings_; ++ring)
        before[ring] = advanced(ahead, ring, now[ring], before[ring], weights, power);
      now.swap(before);
      const double signal = reading(now);
      while (trace.time(trace.values.size()) <= time + next)
        trace.values.push_back(
            std::lerp(earlier, signal, (trace.time(trace.values.size()) - time) / next));
      earlier = signal;
      last = next;
    }
    return trace;
  }

 private:
  using Column = std::vector<double>;  // K above the furnace

  struct Step {
    double next;
    double now;
    double before;
  };

  static constexpr double sigma = 5.670374e-8;
  static constexpr double second_constant = 0.01438777;

  /// Of a ring, within a share of the radius, as a share of the face.
  [[nodiscard]] double area_within(std::size_t ring, double share) const {
    const double pitch = 1 / static_cast<double>(rings_);
    const double inner = static_cast<double>(ring) * pitch;
    return std::pow(std::clamp(share, inner, inner + pitch), 2) - inner * inner;
  }

  void cut_cells() {
    for (std::size_t i = 0; i <= cells_; ++i) {
      const double even = static_cast<double>(i) / static_cast<double>(cells_);
      faces_.push_back(disc_.thickness * (even - 0.9 * std::sin(2 * std::numbers::pi * even) /
                                                     (2 * std::numbers::pi)));
    }
    first_ = disc_.coats[0].thickness > 0 ? 3 : 0;
    widths_.assign(first_, disc_.coats[0].thickness / 3);
    for (std::size_t i = 0; i < cells_; ++i) widths_.push_back(faces_[i + 1] - faces_[i]);
    widths_.resize(widths_.size() + first_, disc_.coats[1].thickness / 3);
  }

  /// The flux at each face, for a unit of emission in the front wall, each cell and the rear wall.
  void find_exchange() {
    const auto through = [&](double path) {
      return 2 * boost::math::expint(3U, disc_.absorption * std::abs(path));
    };
    const double reflected = 1 - disc_.inner_emissivity;
    const double across = reflected * through(disc_.thickness);
    for (std::size_t source = 0; source < cells_ + 2; ++source) {
      const auto direct = [&](double at) {
        return source == 0 || source > cells_
                   ? 0
                   : through(at - faces_[source]) - through(at - faces_[source - 1]);
      };
      const double front = (source == 0 ? disc_.inner_emissivity : 0) - reflected * direct(0);
      const double rear =
          (source > cells_ ? disc_.inner_emissivity : 0) + reflected * direct(disc_.thickness);
      Column& fluxes = exchange_.emplace_back();
      for (const double at : faces_)
        fluxes.push_back(direct(at) + ((front + across * rear) * through(at) -
                                       (rear + across * front) * through(disc_.thickness - at)) /
                                          (1 - across * across));
    }
  }

  /// The share of the pulse's energy that has come.
  [[nodiscard]] double fired(double time) const {
    const auto ramp = [&](double age) {
      return age <= 0 ? 0 : age + (disc_.tail > 0 ? disc_.tail * std::expm1(-age / disc_.tail) : 0);
    };
    return (ramp(time) - ramp(time - disc_.pulse)) / disc_.pulse;
  }

  /// Into the medium, below the band's edge.
  [[nodiscard]] double emission(double rise) const {
    const double kelvin = disc_.furnace + rise;
    const double x = second_constant / (disc_.band_edge * kelvin);
    const double fall = std::exp(-x);
    double sum = 0;
    double power = 1;
    for (int n = 1; n < 12; ++n)
      sum += (power *= fall) * (((x + 3.0 / n) * x + 6.0 / (n * n)) * x + 6.0 / (n * n * n)) / n;
    return 0.15399 * sum * sigma * std::pow(disc_.index * kelvin * kelvin, 2);
  }

  [[nodiscard]] double loss(double rise) const {
    const double kelvin = disc_.furnace + rise;
    return disc_.convection + disc_.emissivity * sigma * (kelvin + disc_.furnace) *
                                  (kelvin * kelvin + disc_.furnace * disc_.furnace);
  }

  /// W / m^2, into each cell.
  [[nodiscard]] Column radiated(const Column& rises) const {
    Column gains(rises.size());
    if (exchange_.empty()) return gains;
    Column fluxes(cells_ + 1);
    const double level = emission(0);
    for (std::size_t source = 0; source < cells_ + 2; ++source) {
      const double excess = emission(rises[first_ + source - 1]) - level;
      for (std::size_t face = 0; face <= cells_; ++face)
        fluxes[face] += excess * exchange_[source][face];
    }
    for (std::size_t face = 0; face <= cells_; ++face) {
      gains[first_ + face - 1] -= fluxes[face];
      gains[first_ + face] += fluxes[face];
    }
    return gains;
  }

  [[nodiscard]] Column advanced(const std::vector<Column>& ahead, std::size_t ring,
                                const Column& now, const Column& before, const Step& step,
                                double power) const {
    const Column& own = ahead[ring];
    const std::size_t count = own.size();
    const double pitch = disc_.diameter / static_cast<double>(2 * rings_);
    const auto radius = static_cast<double>(ring);
    Column sums = radiated(own);
    Column diagonal(count);
    Column links(count);
    Column halves(count);
    for (std::size_t i = 0; i < count; ++i) {
      const bool is_coat = i < first_ || i >= first_ + cells_;
      const Coat& coat = disc_.coats.at(i < first_ ? 0 : 1);
      const double growth = disc_.capacity_exponent / disc_.furnace;
      const double capacity = is_coat ? coat.capacity : disc_.capacity * (1 + growth * own[i]);
      const double bend = disc_.diffusivity_exponent * own[i] / disc_.furnace;
      const double conductivity =
          is_coat ? coat.conductivity
                  : capacity * disc_.diffusivity * (bend > 0 ? 1 + bend : 1 / (1 - bend));
      // The stored heat is the integral of the capacity, so that none is lost.
      const auto heat = [&](double rise) {
        return rise * (is_coat ? coat.capacity : disc_.capacity * (1 + growth * rise / 2));
      };
      const double outward =
          ring + 1 < rings_
              ? conductivity * (own[i] - ahead[ring + 1][i]) / pitch
              : own[i] / (1 / (loss(own[i]) + disc_.holder) + pitch / (2 * conductivity));
      const double inward = ring > 0 ? conductivity * (ahead[ring - 1][i] - own[i]) / pitch : 0;
      sums[i] +=
          widths_[i] * (step.now * heat(now[i]) - step.before * heat(before[i]) -
                        step.next * (heat(own[i]) - capacity * own[i]) +
                        (radius * inward - (radius + 1) * outward) / ((radius + 0.5) * pitch));
      diagonal[i] = step.next * widths_[i] * capacity;
      halves[i] = widths_[i] / (2 * conductivity);
    }
    sums.front() += power * lit_.at(ring);
    diagonal.front() += loss(own.front());
    diagonal.back() += loss(own.back());
    for (std::size_t i = 1; i < count; ++i) {
      const double contact = i == first_            ? disc_.coats[0].contact
                             : i == first_ + cells_ ? disc_.coats[1].contact
                                                    : 0;
      links[i] = 1 / (halves[i - 1] + halves[i] + contact);
      diagonal[i - 1] += links[i];
      diagonal[i] += links[i] * (1 - links[i] / diagonal[i - 1]);
      sums[i] += links[i] * sums[i - 1] / diagonal[i - 1];
    }
    for (std::size_t i = count; i-- > 0;)
      sums[i] = (sums[i] + (i + 1 < count ? links[i + 1] * sums[i + 1] : 0)) / diagonal[i];
    return sums;
  }

  [[nodiscard]] double reading(const std::vector<Column>& rises) const {
    const auto answer = [&](double rise) {
      return disc_.wavelength > 0
                 ? 1 / std::expm1(second_constant / (disc_.wavelength * (disc_.furnace + rise)))
                 : rise;
    };
    double sum = 0;
    for (std::size_t ring = 0; ring < rings_; ++ring)
      sum += area_within(ring, disc_.seen) * (answer(rises[ring].back()) - answer(0));
    return sum / (disc_.seen * disc_.seen * (answer(disc_.rise) - answer(0)));
  }

  std::size_t rings_;
  std::size_t cells_;
  VolumeDisc disc_;
  std::vector<double> faces_;  // Of the sample's cells.
  std::vector<double> widths_;
  std::size_t first_ = 0;  // The sample's first cell.
  std::vector<Column> exchange_;
  std::vector<double> lit_;  // J / m^2
};

/// By Richardson's extrapolation from two grids, which needs the spots to be whole tenths.
inline Trace signal_of(const VolumeDisc& disc, double step, double duration) {
  const Trace coarse = VolumeSolver(disc, 1).solve(step, duration);
  Trace fine = VolumeSolver(disc, 2).solve(step, duration);
  for (std::size_t i = 0; i < fine.values.size(); ++i)
    fine.values[i] += (fine.values[i] - coarse.values[i]) / 3;
  return fine;
}

}  // namespace bench
