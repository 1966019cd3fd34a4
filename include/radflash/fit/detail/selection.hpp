#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include <radflash/fit/detail/candidates.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Walks from a fit to the simplest choice of features that the record supports.
class Selector {
 public:
  /// A `quick` walk only has to name what a fit lacks. It takes few steps, and fits a feature only
  /// if a look at the bins finds it promising.
  Selector(const ShotProblem& problem, const Record& record, Trial start, bool quick)
      : problem_(&problem), record_(&record), present_(std::move(start)), quick_(quick) {}

  /// Features come in on a third of their threshold, since one flaw hides another by looking like
  /// noise. They stay only on the whole of it, and only if no other explains the same thing better.
  void run() {
    constexpr int max_rounds = 3;
    constexpr std::size_t most_named = 3;
    for (int round = 0; round < max_rounds; ++round) {
      while ((!quick_ || present_.choice.size() < most_named) && add_best()) {
      }
      while (drop_weakest(1)) {
      }
      if (quick_ || !exchange()) break;
    }
    // A model that is wrong anyway bends any term to its misfit, so only plain ones are believed.
    constexpr double strictness_in_misfit = 3;
    while (!present_.choice.empty() && misfits() && drop_weakest(strictness_in_misfit)) {
    }
  }

  [[nodiscard]] const Trial& present() const { return present_; }

  /// The fit with another choice, started from the present one; null if it does not converge.
  const Trial* neighbour(const Choice& choice) {
    auto [entry, is_new] = neighbours_.try_emplace(choice);
    std::optional<Trial>& trial = entry->second;
    if (is_new) trial = try_fit(*problem_, *record_, choice, &present_);
    return trial ? &*trial : nullptr;
  }

  /// The fall in chi-square from the present fit to another.
  [[nodiscard]] double evidence_for(const Trial& other) const {
    return evidence(*record_, present_.fit.fitted, other.fit.fitted,
                    std::max(present_.fit.free_parameters(), other.fit.free_parameters()),
                    problem_->options.loss == Loss::huber);
  }

  /// The same, less what its features cost beyond the present ones.
  [[nodiscard]] double advantage_of(const Trial& other, double strictness = 1) const {
    return evidence_for(other) - strictness * (price_of(other) - price_of(present_));
  }

  [[nodiscard]] std::vector<Feature> open_features() const {
    std::vector<Feature> open;
    for (const FeatureTraits& traits : feature_table) {
      if (is_open(traits.feature)) open.push_back(traits.feature);
    }
    return open;
  }

  /// The choices in which one feature that shapes the rise stands in for another.
  [[nodiscard]] std::vector<Choice> exchanges() const {
    std::vector<Choice> all;
    for (const Feature leaving : present_.choice) {
      for (const Feature coming : open_features()) {
        if (traits_of(leaving).shapes_rise && traits_of(coming).shapes_rise &&
            (!quick_ || (is_timing(leaving) && is_timing(coming)))) {
          all.push_back(with(without(present_.choice, leaving), coming));
        }
      }
    }
    return all;
  }

 private:
  [[nodiscard]] bool is_open(Feature feature) const {
    const bool too_far =
        quick_ && feature == Feature::absorption && problem_->simplest == Model::classical;
    return !too_far && may_add(*problem_, *record_, present_, feature);
  }

  /// Drift imitates other losses, such as those at the rim, unless the baseline itself shows it.
  [[nodiscard]] double price_of(const Trial& trial) const {
    constexpr double unseen_drift = 36;
    const bool unseen = trial.choice.contains(Feature::drift) &&
                        !drift_shows_before_pulse(*problem_, *record_, trial.fit);
    return threshold_of(trial.choice) + (unseen ? unseen_drift : 0) +
           (lag_rules(*problem_, trial) ? ruling_lag_price : 0);
  }

  [[nodiscard]] bool misfits() const {
    return structure_of(*problem_, *record_, present_.fit).matters();
  }

  bool move_to_best(const std::vector<Choice>& choices, double strictness) {
    const Trial* best = nullptr;
    double lead = 0;
    for (const Choice& choice : choices) {
      const Trial* trial = neighbour(choice);
      const double advantage = trial != nullptr ? advantage_of(*trial, strictness) : 0;
      if (advantage > lead) {
        best = trial;
        lead = advantage;
      }
    }
    if (best == nullptr) return false;
    present_ = *best;
    neighbours_.clear();

    return true;
  }

  bool add_best() {
    std::vector<Choice> choices;
    // A fit that is far off says nothing by its first steps.
    const bool screened = quick_ && !misfits();
    const auto squares = [&](const Choice& choice) {
      return screened_squares(*problem_, *record_, present_, choice);
    };
    // The misfit that a feature would remove counts as noise here, hence the low bar.
    const Estimation& fit = present_.fit;
    const double bar =
        fit.rms * fit.rms *
        std::max(4.0, 2 * static_cast<double>(record_->size()) / fit.effective_samples);
    const double level = screened ? squares(present_.choice) - bar : 0;
    for (const Feature feature : open_features()) {
      Choice choice = with(present_.choice, feature);
      if (!screened || squares(choice) < level) choices.push_back(std::move(choice));
    }
    // A jump at the wrong time helps no more than a delay without the jump, so both are tried at
    // once.
    if (is_open(Feature::delay) && is_open(Feature::transparency)) {
      Choice both = with(with(present_.choice, Feature::delay), Feature::transparency);
      if (!quick_ || (!choices.empty() && present_.choice.empty())) {
        choices.push_back(std::move(both));
      }
    }
    return move_to_best(choices, 1.0 / 3);
  }

  bool drop_weakest(double strictness) {
    std::vector<Choice> choices;
    for (const Feature feature : present_.choice) {
      choices.push_back(without(present_.choice, feature));
      if (feature == Feature::absorption && problem_->simplest == Model::classical) {
        choices.push_back(with(choices.back(), Feature::transparency));
      }
    }
    return move_to_best(choices, strictness);
  }

  /// Several features together can imitate radiation with one flaw of timing.
  bool exchange() {
    std::vector<Choice> choices = exchanges();
    Choice rest = present_.choice;
    std::erase_if(rest, [](Feature feature) {
      return traits_of(feature).shapes_rise || feature == Feature::stray_light;
    });
    for (const Feature timing : timing_features) {
      if (rest.size() + 1 < present_.choice.size() && is_open(Feature::transparency) &&
          (is_open(timing) || present_.choice.contains(timing))) {
        choices.push_back(with(with(rest, timing), Feature::transparency));
      }
    }
    return move_to_best(choices, 1);
  }

  const ShotProblem* problem_;
  const Record* record_;
  Trial present_;
  bool quick_;
  std::map<Choice, std::optional<Trial>> neighbours_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
