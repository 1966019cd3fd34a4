#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <numbers>
#include <utility>

#include <radflash/model/stack_checks.hpp>

namespace radflash::detail {

/// The share that is kept of a sum's remaining terms, when their `size` is in units of the least
/// that matters. A sum that fades out does not jump where it gains a term, so it can be
/// differenced.
inline double fading(double size) { return size > 1 ? std::min(size - 1, 1.0) : 0; }

/// Takes a radial mode's wavenumber squared, in 1 / m^2, and its weight in the signal. Returns a
/// bound on the response of that mode and of all later ones, for a unit weight.
template <class Sink>
concept ModeSink = requires(const Sink& sink, double value) {
  { sink(value, value) } -> std::convertible_to<double>;
};

/// The disc as a sum of profiles J0(x r / R), with x J1(x) = Bi J0(x) at the rim. A mode's weight
/// is its mean over the laser's ring, times that over the detector's, over its mean square.
class RadialModes {
 public:
  explicit RadialModes(const Stack& stack)
      : radius_(stack.diameter / 2),
        laser_(stack.laser.spot, stack.laser.hole, stack.diameter),
        detector_(stack.detector.spot, stack.detector.hole, stack.diameter) {
    double conductance = 0;
    for (const Layer& layer : stack.layers) {
      conductance += layer.in_plane_diffusivity() * layer.heat_capacity();
    }
    biot_ = stack.rim.loss * radius_ * stack.thickness() / conductance;
    const Ring both{std::max(laser_.inner, detector_.inner),
                    std::min(laser_.outer, detector_.outer)};
    remainder_ = std::max(both.area(), 0.0) / (laser_.area() * detector_.area());
  }

  /// Gives modes to `sink` until those left add about `tolerance`. All the weights sum to the
  /// overlap of the two rings, and responses fall with the wavenumber, so the tail is at most the
  /// last response times what the weights still lack. False if they do not die out.
  template <ModeSink Sink>
  [[nodiscard]] bool sum(double tolerance, const Sink& sink) {
    if (biot_ == 0 && (laser_.area() == 1 || detector_.area() == 1)) {
      sink(0, 1);
      return true;
    }
    std::array<double, 3> lacking{};
    for (std::size_t n = 0; n < single_modes; ++n) {
      const Mode mode = next(n);
      lacking[n % lacking.size()] = std::abs(remainder_);
      const double bound = sink(squared_wavenumber(mode.root), kept_ * mode.weight);
      if (n + 1 >= lacking.size() && ends(bound * std::ranges::max(lacking) / tolerance))
        return true;
    }
    for (std::size_t first = single_modes; first < most_modes; first *= 2) {
      if (ends(sum_octave(first, sink) / tolerance)) return true;
    }
    return false;
  }

 private:
  static constexpr std::size_t single_modes = 16;
  static constexpr std::size_t most_modes = std::size_t{1} << 20U;
  static constexpr std::size_t octave_points = 12;  // They interpolate exp(-x^2 t) to 1e-8.

  /// Radii over that of the disc.
  struct Ring {
    double inner;
    double outer;

    Ring(double inner_radius, double outer_radius) : inner(inner_radius), outer(outer_radius) {}
    Ring(double spot, double hole, double diameter)
        : inner(hole > 0 ? hole / diameter : 0), outer(spot < diameter ? spot / diameter : 1) {}

    [[nodiscard]] double area() const { return outer * outer - inner * inner; }
    /// Of J0(x r); `at_rim` is J1(x).
    [[nodiscard]] double mean(double x, double at_rim) const {
      const double hole = inner > 0 ? inner * ::j1(x * inner) : 0;
      return 2 * ((outer < 1 ? outer * ::j1(x * outer) : at_rim) - hole) / (x * area());
    }
  };

  struct Mode {
    double root;
    double weight;
  };

  [[nodiscard]] double squared_wavenumber(double root) const {
    return root * root / (radius_ * radius_);
  }

  bool ends(double tail) {
    kept_ *= fading(tail);
    return kept_ == 0;
  }

  /// Modes are taken in order, since each leaves the remainder.
  Mode next(std::size_t n) {
    const Mode mode = n == 0 && biot_ < 1e-100 ? Mode{0, 1} : find(n);
    remainder_ -= mode.weight;
    return mode;
  }

  /// The guesses are exact in both limits of Bi, and the function is close to a sine, so Newton's
  /// step is taken in its phase.
  [[nodiscard]] Mode find(std::size_t n) const {
    constexpr double first_zero = 2.404825557695773;
    const double base = (static_cast<double>(n) + 0.25) * std::numbers::pi;
    double x = n == 0 ? first_zero * std::sqrt(biot_ / (biot_ + first_zero * first_zero / 2))
                      : base + std::atan(biot_ / base) - 0.375 / (base + biot_);
    for (int iteration = 0;; ++iteration) {
      const double zeroth = ::j0(x);
      const double first = ::j1(x);
      const double step = std::atan((x * first - biot_ * zeroth) / (x * zeroth + biot_ * first));
      x -= step;
      if (std::abs(step) < 1e-5 * std::min(x, 1.0) || iteration == 20) {
        const double at_rim = first - step * (zeroth - first / x);
        const double norm = std::pow(zeroth + step * first, 2) + at_rim * at_rim;
        return {x, laser_.mean(x, at_rim) * detector_.mean(x, at_rim) / norm};
      }
    }
  }

  /// The response is smooth in log x, so the modes from `first` to twice that are replaced by a
  /// few Chebyshev points. Returns a bound on the tail.
  template <ModeSink Sink>
  double sum_octave(std::size_t first, const Sink& sink) {
    const double lowest = static_cast<double>(first) * std::numbers::pi;
    std::array<double, octave_points> moments{};
    double lacking = 0;
    for (std::size_t n = first; n < 2 * first; ++n) {
      const Mode mode = next(n);
      if (2 * n >= 3 * first) lacking = std::max(lacking, std::abs(remainder_));
      const double position = 2 * std::log2(mode.root / lowest) - 1;
      visit_chebyshev(position,
                      [&](std::size_t j, double value) { moments[j] += mode.weight * value; });
    }
    moments[0] /= 2;
    double bound = 0;
    for (std::size_t i = 0; i < octave_points; ++i) {
      const double position =
          -std::cos(std::numbers::pi * (static_cast<double>(i) + 0.5) / octave_points);
      double weight = 0;
      visit_chebyshev(position, [&](std::size_t j, double value) { weight += moments[j] * value; });
      bound = sink(squared_wavenumber(lowest * std::exp2((position + 1) / 2)),
                   2 * kept_ * weight / octave_points);
    }
    return bound * lacking;
  }

  template <std::invocable<std::size_t, double> Visit>
  static void visit_chebyshev(double x, const Visit& visit) {
    double previous = x;
    double value = 1;
    for (std::size_t degree = 0; degree < octave_points; ++degree) {
      visit(degree, value);
      previous = std::exchange(value, 2 * x * value - previous);
    }
  }

  double radius_;
  Ring laser_;
  Ring detector_;
  double biot_ = 0;
  double remainder_ = 0;  // The sum of the weights of the modes still to come.
  double kept_ = 1;       // The share of those that is added.
};

}  // namespace radflash::detail
