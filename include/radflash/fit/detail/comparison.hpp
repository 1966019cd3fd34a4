#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <radflash/fit/detail/shot_fit.hpp>

namespace radflash::detail::inline RADFLASH_ENTRIES {

/// BIC = 2 n ln(rms) + (free parameters) ln(n), for n independent samples.
RADFLASH_ENTRY std::vector<ModelScore> compare_slabs(const SlabMaker& slabs, const Shot& shot,
                                                     FitOptions options) {
  validate(shot);
  const ParameterRules rules = given_rules(options);
  const bool heated = is_heated(options);
  options.automatic = false;
  options.constraints = {};
  std::vector<ModelScore> scores;
  double samples = 0;
  double least_rms = infinity;
  for (const Model model : all_models) {
    if (model == Model::nonlinear && !heated) continue;
    FitOptions own = options;
    own.model = model;
    own.rules = rules;
    std::erase_if(own.rules, [&](const auto& entry) { return !model_takes(model, entry.first); });
    ModelScore score{.model = model};
    try {
      const FitResult& result =
          score.result.emplace(fit_shot({shot, own, slab_source(shot, slabs)}));
      // Misfit looks like correlation, so the closest fit tells how many samples are independent.
      if (result.rms < least_rms) samples = result.effective_samples;
      least_rms = std::min(least_rms, result.rms);
    } catch (const ConvergenceError& error) {
      score.error = error.what();
    }
    scores.push_back(std::move(score));
  }
  double best = infinity;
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

}  // namespace radflash::detail::inline RADFLASH_ENTRIES
