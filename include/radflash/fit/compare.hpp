#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/fit.hpp>

namespace radflash::inline RADFLASH_ISA {

/// Fits each model and ranks them, best first. Each takes the constraints that apply to it. The
/// nonlinear model is left out unless there is heating, since it is then the classical one.
template <FitSolver Solver = Spectral<>>
[[nodiscard]] std::vector<ModelScore> compare_models(const Shot& shot, FitOptions options = {}) {
  detail::validate(shot);
  const ParameterRules rules = detail::given_rules(options);
  const bool heated = detail::is_heated(options);
  options.automatic = false;
  options.constraints = {};
  std::vector<ModelScore> scores;
  double samples = 0;
  double least_rms = detail::infinity;
  for (const Model model : all_models) {
    if (model == Model::nonlinear && !heated) continue;
    FitOptions own = options;
    own.model = model;
    own.rules = rules;
    std::erase_if(own.rules,
                  [&](const auto& entry) { return !detail::model_takes(model, entry.first); });
    ModelScore score{.model = model};
    try {
      const FitResult& result = score.result.emplace(fit<Solver>(shot, own));
      // Misfit looks like correlation, so the closest fit tells how many samples are independent.
      if (result.rms < least_rms) samples = result.effective_samples;
      least_rms = std::min(least_rms, result.rms);
    } catch (const ConvergenceError& error) {
      score.error = error.what();
    }
    scores.push_back(std::move(score));
  }
  double best = detail::infinity;
  for (ModelScore& score : scores) {
    if (!score.result) continue;
    score.criterion =
        2 * samples * std::log(score.result->rms + 1e-300) +
        static_cast<double>(score.result->free_parameters) * std::log(std::max(samples, 8.0));
    best = std::min(best, score.criterion);
  }
  for (ModelScore& score : scores) score.criterion -= score.result ? best : 0;
  std::ranges::sort(scores, {}, &ModelScore::criterion);
  return scores;
}

}  // namespace radflash::inline RADFLASH_ISA
