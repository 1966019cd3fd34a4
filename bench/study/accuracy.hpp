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
    const Pulse pulse = shaped(width, random);
    problem = make_problem(
        all_models.at(std::min<std::size_t>(3, static_cast<std::size_t>(random.uniform(0, 16)))),
        groups, pulse);

    // The presets choose a resolution by how close to an edge the outputs come.
    const double gap = seed % 8 == 0 ? 1e-8 : random.log_uniform(1e-6, 3e-3);
    std::vector<double> edges{pulse.end()};
    // Outputs follow only some of a sampled pulse's edges.
    for (std::size_t i = pulse.segment_count(); i-- > 0;) {
      if (i < 3 || i % 100 == 0) edges.push_back(pulse.segment(i).start);
    }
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
      const bool sampled = pulse.segment_count() > 3 && time <= pulse.end();
      near_edge.push_back(sampled || std::ranges::any_of(edges, [&](double edge) {
                            return time > edge && time <= edge + 1e-3;
                          }));
    }
  }

  /// The same problem with few outputs, none of them early. The solver then works less hard.
  [[nodiscard]] RandomProblem thinned(std::uint64_t seed) const {
    radflash::detail::Random random(~seed);
    const double first = random.log_uniform(1e-4, 0.3);
    const double share = random.uniform(0.05, 1);
    RandomProblem few = *this;
    few.times.clear();
    few.near_edge.clear();
    for (std::size_t i = 0; i < times.size(); ++i) {
      if (i + 1 < times.size() && (times[i] < first || random.uniform() > share)) continue;
      few.times.push_back(times[i]);
      few.near_edge.push_back(near_edge[i]);
    }
    return few;
  }

 private:
  static radflash::Pulse shaped(double width, radflash::detail::Random& random) {
    using radflash::Pulse;
    const auto part = [&] { return width * std::clamp(random.uniform(-0.1, 0.6), 0.0, 0.5); };
    const double shape = random.uniform();
    if (shape < 0.7) return Pulse::rectangular(width);
    if (shape < 0.8) return Pulse::trapezoidal(width, part(), part());
    if (shape < 0.9) return Pulse::triangular(width, 2 * part());
    if (shape < 0.92) return Pulse::exp_modified_gaussian(width / 8, width / 40, width / 30);
    // A lamp's flash or a square one, sampled with up to 10 % of noise.
    const bool square = shape < 0.95;
    const double noise = random.log_uniform(1e-3, 0.1);
    const double length = random.uniform(0.05, 0.9);
    std::vector<double> instants;
    std::vector<double> power;
    for (int i = 0; i < 300; ++i) {
      const double x = (i / 299.0 - 0.05) / length;
      instants.push_back(width * i / 299);
      const double level =
          square ? (x > 0 && x < 1 ? 1 : 0) : std::max(0.0, 6 * x * std::exp(1 - 6 * x));
      power.push_back(level + noise * length * random.normal());
    }
    return Pulse::measured(instants, power);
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
