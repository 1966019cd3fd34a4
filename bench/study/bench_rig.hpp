#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <numbers>
#include <vector>

// A second simulator, which shares no code with the library's solvers or terms: eigenfunctions
// for the sample, and recursions on a fine grid for the electronics. Lengths are in thicknesses.
namespace bench {

/// An opaque disc that loses heat alike on all sides.
struct OpaqueDisc {
  double biot = 0;    ///< positive
  double depth = 0;   ///< to which light enters
  double radius = 0;  ///< 0 is a slab without a rim
  double seen = 1;    ///< the detector's share of that radius
};

/// A signal at the times 0, `step`, 2 `step` and so on, in Fo.
struct Trace {
  double step = 0;
  std::vector<double> values;

  [[nodiscard]] double time(std::size_t i) const { return step * static_cast<double>(i); }

  /// 0 up to the time 0, and linear between the values.
  [[nodiscard]] double at(double when) const {
    if (when <= 0) return 0;
    const auto i = std::min(static_cast<std::size_t>(when / step), values.size() - 2);
    return std::lerp(values[i], values[i + 1], (when - time(i)) / step);
  }
};

/// A weight that decays as exp(-rate Fo).
struct Decay {
  double rate;
  double weight;
};

template <std::invocable<double> Function>
double root_between(const Function& function, double lower, double upper) {
  const bool rises = function(upper) > 0;
  for (int i = 0; i < 60; ++i) {
    const double middle = (lower + upper) / 2;
    ((function(middle) > 0) == rises ? upper : lower) = middle;
  }
  return lower;
}

/// Of the rear face, for the profiles cos(b x) + Bi sin(b x) / b.
inline std::vector<Decay> axial_decays(const OpaqueDisc& disc) {
  const double biot = disc.biot;
  std::vector<Decay> decays;
  for (int n = 0; n < 400; ++n) {
    const double turns = n * std::numbers::pi;
    const double b = root_between([&](double x) { return x - turns - 2 * std::atan(biot / x); },
                                  turns + 1e-9, turns + std::numbers::pi);
    double source = 1;
    if (disc.depth > 0) {
      const double k = 1 / disc.depth;
      const double beyond =
          std::exp(-k) * ((k + biot) * std::cos(b) + (k * biot / b - b) * std::sin(b));
      source = k * (k + biot - beyond) / ((k * k + b * b) * (1 - std::exp(-k)));
    }
    const double rear = std::cos(b) + biot * std::sin(b) / b;
    decays.push_back({b * b, 2 * b * b * source * rear / (b * b + biot * biot + 2 * biot)});
  }
  return decays;
}

/// Of the detector's view of an evenly lit face.
inline std::vector<Decay> radial_decays(const OpaqueDisc& disc) {
  if (disc.radius == 0) return {{0, 1}};
  const double biot = disc.biot * disc.radius;
  std::vector<Decay> decays;
  for (int n = 0; n < 60; ++n) {
    // Each root lies between a zero of J1 and the next of J0.
    const double x = root_between([&](double z) { return z * ::j1(z) - biot * ::j0(z); },
                                  std::max(1e-9, (n + 0.1) * std::numbers::pi * (n > 0 ? 1 : 0)),
                                  (n + 0.9) * std::numbers::pi);
    const double view = 2 * ::j1(x * disc.seen) / (x * disc.seen);
    decays.push_back(
        {std::pow(x / disc.radius, 2), 2 * biot * view / ((x * x + biot * biot) * ::j0(x))});
  }
  return decays;
}

/// The rear face up to `last`, after a rectangular pulse that lasts `pulse_steps` steps.
inline Trace rear_face(const OpaqueDisc& disc, double step, std::size_t pulse_steps, double last) {
  const auto count = static_cast<std::size_t>(last / step) + 2;
  const std::vector<Decay> axial = axial_decays(disc);
  const std::vector<Decay> radial = radial_decays(disc);
  const auto sum = [](const std::vector<Decay>& decays, double time) {
    double total = 0;
    for (std::size_t n = 0; n < decays.size() && decays[n].rate * time < 30; ++n) {
      total += decays[n].weight * std::exp(-decays[n].rate * time);
    }
    return total;
  };
  Trace trace{step, std::vector<double>(count)};
  std::vector<double> integral(count);
  for (std::size_t i = 1; i < count; ++i) {
    const double middle = trace.time(i) - step / 2;
    integral[i] = integral[i - 1] + sum(axial, middle) * sum(radial, middle);
    trace.values[i] =
        (integral[i] - integral[i - std::min(i, pulse_steps)]) / static_cast<double>(pulse_steps);
  }
  return trace;
}

/// Through a resistor and a capacitor, by the trapezoidal rule.
inline Trace smoothed(const Trace& input, double constant) {
  Trace output = input;
  const double half = input.step / (2 * constant);
  for (std::size_t i = 1; i < output.values.size(); ++i) {
    output.values[i] =
        ((1 - half) * output.values[i - 1] + half * (input.values[i - 1] + input.values[i])) /
        (1 + half);
  }
  return output;
}

}  // namespace bench
