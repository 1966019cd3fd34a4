#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include <radflash/fit/detail/given_rules.hpp>
#include <radflash/fit/result.hpp>
#include <radflash/sample/detail/slab_forms.hpp>

namespace radflash::detail {

/// Ranks what `fit` gives for each built-in model by BIC = 2 n ln(rms) + (free parameters) ln(n),
/// for n independent samples.
inline std::vector<ModelScore> compare(FitOptions options,
                                       const std::function<FitResult(const FitOptions&)>& fit) {
  merge_constraints(options);
  options.automatic = false;
  options.material.medium.reset();
  options.material.coat.reset();
  if (!std::exchange(options.material.spectrum, {}).empty()) options.rules.erase("spectrum");
  std::vector<ModelScore> scores;
  double samples = 0;
  double least_rms = infinity;
  for (const Model model : all_models) {
    if (model == Model::nonlinear && !is_heated(query_of(options))) continue;
    FitOptions own = options;
    own.model = model;
    std::erase_if(own.rules, [&](const auto& entry) { return !model_takes(model, entry.first); });
    ModelScore& score = scores.emplace_back(ModelScore{model});
    try {
      const FitResult& result = score.result.emplace(fit(own));
      if (result.model != name(model)) {
        throw InvalidArgument("only the built-in models can be compared, and this sample has none");
      }
      // Misfit looks like correlation, so the closest fit tells how many samples are independent.
      if (result.rms < least_rms) samples = result.effective_samples;
      least_rms = std::min(least_rms, result.rms);
    } catch (const ConvergenceError& error) {
      score.error = error.what();
    }
  }
  for (ModelScore& score : scores) {
    if (!score.result) continue;
    score.criterion =
        2 * samples * std::log(score.result->rms + 1e-300) +
        static_cast<double>(score.result->free_parameters) * std::log(std::max(samples, 8.0));
  }
  std::ranges::sort(scores, {}, &ModelScore::criterion);
  const double best = scores.front().criterion;
  for (ModelScore& score : scores) score.criterion -= score.result ? best : 0;
  return scores;
}

}  // namespace radflash::detail
