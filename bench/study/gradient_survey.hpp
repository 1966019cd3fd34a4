#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <radflash/heat/gradient.hpp>

#include "accuracy.hpp"

namespace bench {

/// In the order of radflash::detail::parts_of.
inline constexpr std::array gradient_parts{
    "curve",  "log_time_scale", "biot",       "eta",    "planck", "optical_thickness",
    "albedo", "anisotropy",     "emissivity", "heating"};

/// A large change in a group: its own size if it spans decades, and otherwise 1.
inline double natural_unit(const radflash::Groups& groups, std::size_t part) {
  return part == 4 ? groups.planck : part == 5 ? groups.optics.optical_thickness : 1;
}

/// The largest error over the peak of a derivative. A peak counts as at least 1e-3 for a change of
/// `unit`, since a derivative below that moves the curve by little more than its tolerance.
inline double share_of_peak(const radflash::Array<>& found, const radflash::Array<>& exact,
                            double unit) {
  double peak = 1e-3 / unit;
  double error = 0;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    peak = std::max(peak, std::abs(exact(i)));
    const double own = std::abs(found(i) - exact(i));
    error = std::isnan(own) ? radflash::detail::infinity : std::max(error, own);
  }
  return error / peak;
}

/// Far finer than the default, and quick enough for a survey.
struct FinerGradient {
  static constexpr double tolerance = 1e-6;
  static constexpr std::array ladder{radflash::Resolution{96, 3.75, 56, 1e-7}};
};

/// For each part, the rear face's share_of_peak in each problem whose model has it, sorted.
using GradientErrors = std::array<std::vector<double>, gradient_parts.size()>;

/// Random problems of the working range, at 201 times up to Fo = 1.
inline GradientErrors survey_gradients(std::uint64_t first_seed, std::uint64_t count) {
  using namespace radflash;
  const Array<> times = evenly_spaced(0, 1, 201);
  SpectralGradient<> solver;
  SpectralGradient<FinerGradient> finer;
  GradientErrors errors;
  for (std::uint64_t seed = first_seed; seed < first_seed + count; ++seed) {
    const Problem problem = RandomProblem(seed).problem;
    CurveGradient found = solver.solve(problem, times);
    CurveGradient exact = finer.solve(problem, times);
    for (std::size_t part = 0; part < errors.size(); ++part) {
      const Array<>& expected = detail::parts_of(exact).at(part)->rear;
      if (std::ranges::all_of(expected, [](double value) { return value == 0; })) continue;
      errors.at(part).push_back(share_of_peak(detail::parts_of(found).at(part)->rear, expected,
                                              natural_unit(detail::Equation(problem), part)));
    }
  }
  for (std::vector<double>& part : errors) std::ranges::sort(part);
  return errors;
}

}  // namespace bench
