#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include <radflash/fit/detail/noise.hpp>
#include <radflash/fit/detail/profile.hpp>
#include <radflash/fit/detail/sensitivity.hpp>

namespace radflash::detail {

struct SolverMakers {
  CurveSolver (*quick)();  ///< for searching
  CurveSolver (*exact)();  ///< for everything that is reported
};

/// The numerical work of one fit: search, refinement and profile.
class Estimation {
 public:
  Estimation(const Shot& shot, const FitOptions& options, const SolverMakers& solvers)
      : samples(select_samples(shot, options.time_range)),
        context{.space = FitSpace(shot, samples, options),
                .record = {},
                .make_solver = solvers.quick,
                .threads = options.threads},
        bins(samples.time, context.space.pulse.start(), context.space.pulse.end()),
        options_(&options),
        global_(options.search == Search::global ||
                (options.search == Search::automatic && options.model == Model::coupled)),
        exact_(context.space, solvers.exact()),
        random_(options.seed) {
    context.record = bins.average(samples, samples.signal);
    context.noise = std::max(robust_deviation(roughness(samples.signal)), solver_error());
    context.cost_floor =
        1e-4 * solver_error() * solver_error() * static_cast<double>(samples.size());
    search(shot);
    refine();
    // A profile can find a deeper valley than the search did.
    while (options.interval && walk_profile()) refine();
  }

  Estimation(const Estimation&) = delete;
  Estimation& operator=(const Estimation&) = delete;
  Estimation(Estimation&&) = delete;
  Estimation& operator=(Estimation&&) = delete;
  ~Estimation() = default;

  Record samples;
  FitContext context;
  Bins bins;
  std::vector<Minimum> minima;  ///< the best first
  Values values;
  std::vector<double> fitted;
  std::vector<double> residuals;
  DenseMatrix jacobian{0, 0};
  Significance noise;
  std::array<ProfileSide, 2> profile;  ///< below and above

  /// Residuals smaller than this say nothing about the data.
  [[nodiscard]] double solver_error() const { return 2e-6 * samples.swing(); }

 private:
  void search(const Shot& shot) {
    if (context.space.model == Model::coupled) {
      FitOptions simpler = *options_;
      simpler.model = Model::diathermic;
      FitContext first = context;
      first.space = FitSpace(shot, samples, simpler);
      minima = starts_from_diathermic(
          context.space, Objective(first).values(search_from_nothing(first).front().point));
      if (!global_) context.threads = 1;
      descend_all(context, minima, 60);
      // The diathermic fit can mistake the pulse itself for the rise, and run off to a huge Fo.
      const double rate = fourier_rate(
          {.thickness = context.space.scale.thickness,
           .diffusivity = context.space.decode(minima.front().point)[Parameter::diffusivity]});
      if (rate * context.space.scale.duration > 20) {
        const std::vector<Minimum> more = search_from_nothing(context);
        minima.insert(minima.end(), more.begin(), more.end());
        std::ranges::sort(minima, {}, &Minimum::cost);
      }
    } else {
      minima = search_from_nothing(context);
    }
    if (global_) search_globally(context, minima, random_);
  }

  /// The bins are given the exact solver's residuals on every sample, added to the quick solver's
  /// curve. That cancels the error of both the binning and the quick solver at the present fit, so
  /// repeating it converges on the exact least-squares fit.
  void refine() {
    constexpr int max_rounds = 30;
    Objective objective(context);
    Minimum best = minima.front();
    values = objective.values(best.point);
    for (int round = 0;; ++round) {
      take_residuals();
      context.record = bins.average(samples, residuals);
      const std::vector<double> quick = objective.model().signal(values, context.record.time);
      for (std::size_t i = 0; i < quick.size(); ++i) context.record.signal[i] += quick[i];
      measure_noise(objective, best.point);
      const double before = objective.cost(best.point);
      const Minimum next = objective.minimise(best.point, 200);
      if (next.converged && round > 0 && before - next.cost < 2e-3 * noise.variance) {
        best.cost = before;
        break;
      }
      if (round == max_rounds || std::isinf(next.cost)) {
        throw ConvergenceError(
            "the fit did not converge; fix or bound some parameters, or use a simpler model");
      }
      best = next;
      values = objective.values(best.point);
    }
    for (Minimum& minimum : minima) minimum.cost = objective.cost(minimum.point);
    minima.front() = best;
    std::ranges::sort(minima.begin() + 1, minima.end(), {}, &Minimum::cost);
  }

  void take_residuals() {
    fitted = exact_.signal(values, samples.time);
    residuals.resize(fitted.size());
    for (std::size_t i = 0; i < fitted.size(); ++i) residuals[i] = samples.signal[i] - fitted[i];
    if (options_->loss != Loss::huber) return;
    const double corner = 1.345 * std::max(robust_deviation(residuals), solver_error());
    for (std::size_t i = 0; i < residuals.size(); ++i) {
      samples.root_weight[i] = std::sqrt(corner / std::max(corner, std::abs(residuals[i])));
    }
  }

  void measure_noise(Objective& objective, const Point& point) {
    jacobian = objective.jacobian(point);
    std::vector<double> pattern(context.record.size(), 1);
    if (const auto axis = context.space.axis_of(Parameter::diffusivity);
        axis && jacobian.rows() > 0) {
      const AlignedVector own = own_sensitivity(jacobian, *axis, context.noise);
      for (std::size_t i = 0; i < pattern.size(); ++i) {
        pattern[i] = own[i] / context.record.root_weight[i];
      }
    }
    // Huber's variance is E[psi^2] / E[psi']^2, and the weighted cost is E[w] times as curved.
    const auto unweighted = static_cast<double>(std::ranges::count(samples.root_weight, 1.0));
    const double scale =
        std::sqrt(sum_of_squares(samples.root_weight) * static_cast<double>(samples.size())) /
        unweighted;
    std::vector<double> influence = residuals;
    for (std::size_t i = 0; i < influence.size(); ++i) {
      influence[i] *= scale * samples.root_weight[i] * samples.root_weight[i];
    }
    noise = significance(influence, bins.spread(pattern),
                         context.space.axes.size() + context.space.linear.size(),
                         solver_error() * solver_error() * static_cast<double>(samples.size()));
    context.noise = std::sqrt(noise.variance);
  }

  /// True if it met a better fit, which is then first among the minima.
  bool walk_profile() {
    const std::optional<std::size_t> axis = context.space.axis_of(Parameter::diffusivity);
    if (!axis) return false;
    const ProfileSettings settings{.axis = *axis,
                                   .level = noise.level,
                                   .first_step = linear_half_width(jacobian, *axis, noise.level),
                                   .restarts = global_ ? 6U : 0U,
                                   .seed = options_->seed};
    parallel_for(2, global_ ? context.threads : 1, [&] {
      return [&](std::size_t side) {
        profile.at(side) = ProfileWalk(context, minima, settings, side == 0 ? -1 : 1).run();
      };
    });
    Minimum best = minima.size() > 1 && minima[1].cost < minima[0].cost ? minima[1] : minima[0];
    for (const ProfileSide& side : profile) {
      for (const Minimum& point : side.points) best = point.cost < best.cost ? point : best;
    }
    if (best.cost > minima.front().cost - 0.02 * noise.level || ++restarts_ > 3) return false;
    minima.insert(minima.begin(), best);
    return true;
  }

  const FitOptions* options_;
  bool global_;
  SignalModel exact_;
  Random random_;
  int restarts_ = 0;
};

}  // namespace radflash::detail
