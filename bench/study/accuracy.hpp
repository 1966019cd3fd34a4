#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <radflash/heat/spectral.hpp>
#include <radflash/math/random.hpp>

namespace bench {

/// A random problem of the working range, and output times that crowd after the pulse's edges.
/// Each group sits at one of its two limits a quarter of the time, since errors peak in corners.
struct RandomProblem {
  radflash::Problem problem;
  std::vector<double> times;
  std::vector<bool> near_edge;  ///< within 0.001 Fo after one

  explicit RandomProblem(std::uint64_t seed) {
    using namespace radflash;
    detail::Random random(seed);
    const auto share = [&] { return std::clamp(random.uniform(-1.0 / 6, 7.0 / 6), 0.0, 1.0); };
    const auto even = [&](double lower, double upper) { return std::lerp(lower, upper, share()); };
    const auto scale = [&](double lower, double upper) {
      return std::min(upper, lower * std::pow(upper / lower, share()));
    };
    const auto coin = [&] { return random.uniform() < 0.5; };
    const Groups groups{.biot = coin() ? even(0, 10) : scale(0.01, 10),
                        .eta = even(0, 3),
                        .planck = scale(0.1, coin() ? 1e4 : 10),
                        .optics = {scale(0.01, 1000), coin() ? even(0, 1) : 1 - scale(1e-5, 1),
                                   even(-0.9, 0.95), even(0.05, 1)},
                        .heating = coin() ? even(0, 0.05) : scale(1e-4, 0.05)};
    const double width = scale(1e-4, 0.2);
    const double shape = random.uniform();
    const Pulse pulse = shape < 0.8 ? Pulse::rectangular(width)
                        : shape < 0.9
                            ? Pulse::trapezoidal(width, even(0, width / 2), even(0, width / 2))
                            : Pulse::triangular(width, even(0, width));
    problem = make_problem(
        all_models.at(std::min<std::size_t>(3, static_cast<std::size_t>(random.uniform(0, 16)))),
        groups, pulse);

    // The presets choose a resolution by how close to an edge the outputs come.
    const double gap = std::array{1e-8, 1.001e-5, 1.001e-4, 2.001e-3}.at(seed % 4);
    std::vector<double> edges{pulse.end()};
    for (std::size_t i = pulse.segment_count(); i-- > 0;) edges.push_back(pulse.segment(i).start);
    for (double next = 10; const double edge : edges) {
      for (int k = 0; edge + gap * std::pow(1.25, k) < next; ++k) {
        times.push_back(edge + gap * std::pow(1.25, k));
      }
      if (edge + 1.001e-3 < next && gap < 1e-3) times.push_back(edge + 1.001e-3);
      times.push_back(next);
      next = edge;
    }
    std::ranges::sort(times);
    for (const double time : times) {
      near_edge.push_back(std::ranges::any_of(
          edges, [&](double edge) { return time > edge && time <= edge + 1e-3; }));
    }
  }
};

/// Far finer than any preset, in space, angle and time.
struct Converged {
  static constexpr double tolerance = 0;
  static constexpr std::array ladder{radflash::Resolution{160, 4, 96, 1e-8}};
};

struct WorstErrors {
  double rear = 0;
  double rear_near_edge = 0;
  double front = 0;  ///< relative where theta > 1; away from edges

  void include(const RandomProblem& sample, const radflash::Thermogram<>& curve,
               const radflash::Thermogram<>& exact) {
    const auto raise = [](double& worst, double error) {
      worst = std::isnan(error) ? error : std::max(worst, error);
    };
    for (std::size_t i = 0; i < sample.times.size(); ++i) {
      raise(sample.near_edge[i] ? rear_near_edge : rear, std::abs(curve.rear(i) - exact.rear(i)));
      if (!sample.near_edge[i]) {
        raise(front, std::abs(curve.front(i) - exact.front(i)) / std::max(1.0, exact.front(i)));
      }
    }
  }
};

}  // namespace bench
