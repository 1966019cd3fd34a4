#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/analysis.hpp>
#include <radflash/fit/detail/campaign/law_fit.hpp>
#include <radflash/fit/detail/campaign/members.hpp>
#include <radflash/fit/detail/campaign/series.hpp>

// Step 5: a campaign's results become its means and its law.
namespace radflash::detail::inline RADFLASH_ISA {

inline std::string at_kelvin(double temperature) {
  return join("at ", to_text(temperature, 5), " K");
}

/// Empty for a shot that can count in a mean.
inline Message reason_to_leave_out(const ShotOutcome& outcome) {
  if (outcome.excluded) return outcome.excluded.value_or("");
  if (!outcome.result) return outcome.error;
  if (!outcome.result->temperature) return "it has no temperature";
  if (!outcome.result->measures_diffusivity()) return "its diffusivity was held";
  return outcome.result->is_damaged() ? "its signal is clipped, or its detector saturated" : "";
}

/// 0 if its model has none.
inline double amplitude_of(const FitResult& result) {
  const ParameterEstimate* found = find_estimate(result.estimates, "amplitude");
  return found == nullptr ? 0 : found->value;
}

/// Works on one campaign, and marks the shots that it finds fault with.
class Averager {
 public:
  /// Unless it `judges`, every shot is taken as it is.
  Averager(Campaign& campaign, std::span<ShotOutcome> outcomes, std::span<const Firing> firings,
           bool judges)
      : campaign_(&campaign), outcomes_(outcomes), firings_(firings), judges_(judges) {}

  void run(double window = repeat_window) && {
    const auto kelvin = [&](std::size_t shot) { return firings_[shot].temperature.value_or(0); };
    for (const std::vector<std::size_t>& fired : by_temperature(campaign_->shots, kelvin, window))
      gather(fired);
    if (judges_) leave_out_strays();
    const std::vector<Repeats> lines = groups_;
    const std::vector<Average> averages = averages_of(groups_);
    const std::vector<double> usual = excess_elsewhere(groups_);
    for (std::size_t k = 0; k < groups_.size(); ++k) {
      check_agreement(groups_[k], usual[k]);
      campaign_->points.push_back(point_of(groups_[k], averages[k]));
      campaign_->points.back().left_out = fired_[k] - groups_[k].shots.size();
    }
    for (std::size_t index = 0; index < derived_readings.size(); ++index) add_derived(lines, index);
    add_law(averages);
    std::ranges::sort(campaign_->left_out, {}, &LeftOut::shot);
  }

 private:
  [[nodiscard]] static Repeat repeat(std::size_t shot, const FitResult& result) {
    Repeat own = repeat_of(result);
    own.shot = shot;
    return own;
  }

  /// Sorts the shots of one temperature into those that count and those that do not.
  void gather(std::span<const std::size_t> fired) {
    Repeats group;
    Repeats damaged;
    for (const std::size_t shot : fired) {
      const ShotOutcome& outcome = outcomes_[shot];
      Message reason = reason_to_leave_out(outcome);
      const bool counts = reason.empty() && !outcome.excluded;
      if (!counts) campaign_->left_out.push_back({shot, std::move(reason)});
      if (outcome.result && !outcome.excluded && outcome.result->measures_diffusivity()) {
        (counts ? group : damaged).shots.push_back(repeat(shot, *outcome.result));
      }
    }
    if (!group.shots.empty()) {
      discount_copies(group);
      find_doses(group);
      groups_.push_back(std::move(group));
      fired_.push_back(fired.size());
      return;
    }
    if (std::ranges::all_of(fired, [&](std::size_t shot) { return !outcomes_[shot].result; }))
      return;
    campaign_->warnings.push_back(join("there is no mean ",
                                       at_kelvin(firings_[fired.front()].temperature.value_or(0)),
                                       ", since every shot there is left out"));
    if (damaged.shots.empty()) return;
    campaign_->unusable.push_back(
        point_of(damaged, average_of(damaged, false, likely_excess({&damaged, 1}))));
    campaign_->unusable.back().suspect = true;
  }

  /// Copies of one record have one noise, so together they weigh as much as one shot.
  void discount_copies(Repeats& group) {
    const auto rms = [&](const Repeat& one) {
      const std::optional<FitResult>& result = outcomes_[one.shot].result;
      return result ? result->rms : 0;
    };
    std::vector<std::string> names;
    for (Repeat& one : group.shots) {
      const auto copies = std::ranges::count_if(group.shots, [&](const Repeat& other) {
        return other.value == one.value && rms(other) == rms(one);
      });
      if (copies == 1 || rms(one) == 0) continue;
      one.copies = static_cast<std::size_t>(copies);
      one.noise *= std::sqrt(static_cast<double>(copies));
      names.push_back(outcomes_[one.shot].file);
    }
    if (!names.empty())
      campaign_->warnings.push_back(join("a record is given more than once, among ", listed(names),
                                         "; its copies count as one shot in the interval"));
  }

  /// The energies if all are known, and otherwise the amplitudes if the gain is the same.
  void find_doses(Repeats& group) const {
    const auto all = [&]<std::predicate<const Firing&> Holds>(const Holds& holds) {
      return std::ranges::all_of(group.shots,
                                 [&](const Repeat& one) { return holds(firings_[one.shot]); });
    };
    const bool has_energies = all([](const Firing& firing) { return firing.energy.has_value(); });
    const std::optional<double> gain = firings_[group.shots.front().shot].gain;
    if (!has_energies && !all([&](const Firing& firing) { return firing.gain == gain; })) return;
    for (Repeat& one : group.shots) {
      const std::optional<FitResult>& result = outcomes_[one.shot].result;
      one.dose = has_energies ? firings_[one.shot].energy.value_or(0)
                 : result     ? std::abs(amplitude_of(*result))
                              : 0;
    }
    group.sloped = spans_doses(group.shots);
  }

  void mark(std::size_t shot, const std::string& finding) {
    std::optional<FitResult>& result = outcomes_[shot].result;
    if (!result) return;
    result->stray = true;
    warn(result->warnings, WarningKind::outliers, finding);
  }

  void leave_out_strays() {
    const std::vector<std::vector<Stray>> strays = take_strays(groups_);
    for (std::size_t k = 0; k < groups_.size(); ++k) {
      Repeats& group = groups_[k];
      for (const auto& [stray, miss] : strays[k]) {
        const std::string reason =
            join("it disagrees with its repeats: it reads ", percent(std::abs(miss)),
                 miss > 0 ? " above" : " below", " the other ", group.shots.size(), " ",
                 at_kelvin(stray.temperature));
        mark(stray.shot, join(reason, ", and is left out of their mean"));
        campaign_->left_out.push_back({stray.shot, reason});
      }
      group.sloped = group.sloped && spans_doses(group.shots);
    }
  }

  /// Where no minority is to blame, all the repeats count, and none is sound.
  void check_agreement(const Repeats& group, double usual) {
    if (!group.should_agree() || !group.line(usual).is_loose(stray_deviations)) return;
    const std::string finding =
        join("the ", group.shots.size(), " repeats ", at_kelvin(group.shots.front().temperature),
             " disagree far beyond their noise, and none can be singled out; check that they are "
             "of one sample, or fire more");
    campaign_->warnings.push_back(finding);
    for (std::size_t k = 0; judges_ && k < group.shots.size(); ++k)
      mark(group.shots[k].shot, finding);
  }

  /// From the shots that count for the diffusivity.
  void add_derived(std::span<const Repeats> counted, std::size_t index) {
    std::vector<Repeats> groups;
    std::vector<CampaignPoint*> points;
    for (std::size_t k = 0; k < counted.size(); ++k) {
      Repeats group{.sloped = counted[k].sloped};
      for (const Repeat& one : counted[k].shots) {
        const std::optional<Repeat>& own = firings_[one.shot].derived.at(index);
        if (!own) continue;
        Repeat& derived = group.shots.emplace_back(*own);
        derived.noise *= std::sqrt(static_cast<double>(one.copies));
        derived.copies = one.copies;
        derived.dose = one.dose;
      }
      if (group.shots.empty()) continue;
      group.sloped = group.sloped && spans_doses(group.shots);
      groups.push_back(std::move(group));
      points.push_back(&campaign_->points[k]);
    }
    const std::vector<Average> averages = averages_of(groups);
    for (std::size_t k = 0; k < points.size(); ++k)
      points[k]->properties.*derived_readings.at(index) = averages[k].reading();
  }

  CampaignPoint point_of(const Repeats& group, const Average& average) {
    const auto& [temperature, plain, mean, extrapolates] = average;
    CampaignPoint point{{0, mean.value, mean.interval(), group.shots.size()}};
    for (const Repeat& one : group.shots) point.temperature += one.temperature;
    point.temperature /= static_cast<double>(point.shots);
    point.suspect = !is_within_a_tenth(point.interval, point.diffusivity);
    point.has_warnings = campaign_->misfits;
    point.mean = plain.value;
    point.extrapolated = extrapolates;
    point.repeatability = std::sqrt(mean.noise + mean.scatter);
    point.budget = budget_of(mean, &plain);
    std::vector<double> values;
    for (const Repeat& one : group.shots) {
      point.counted.push_back(one.shot);
      values.push_back(one.value);
      const std::optional<FitResult>& result = outcomes_[one.shot].result;
      point.has_warnings =
          point.has_warnings ||
          (result && std::ranges::any_of(result->warnings, [](const Warning& warning) {
             return warning.kind != WarningKind::undetermined;
           }));
    }
    const double centre = detail::mean(values);
    for (double& value : values) value = value / centre - 1;
    if (values.size() > 1)
      point.scatter = std::sqrt(sum_of_squares(values) / static_cast<double>(values.size() - 1));
    if (extrapolates) {
      campaign_->notes.push_back(
          join(at_kelvin(point.temperature), " the diffusivity depends on the ",
               firings_[group.shots.front().shot].energy
                   ? "pulse's energy"
                   : "amplitude, which was taken to follow the pulse's energy",
               ", so the value is that at zero energy; the plain mean is ",
               percent(std::abs(plain.value / mean.value - 1)),
               plain.value < mean.value ? " lower" : " higher"));
    }
    return point;
  }

  void add_law(std::span<const Average> averages) {
    std::vector<CampaignPoint>& points = campaign_->points;
    if (points.size() < law_forms.front().least_points()) {
      if (points.size() > 1)
        campaign_->notes.emplace_back("there is no law, since that needs three temperatures");
      return;
    }
    std::vector<Reach> shared;
    shared.reserve(averages.size());
    for (const Average& average : averages) shared.push_back(average.mean.shared());
    const std::optional<Law>& law = campaign_->law = fit_law(points, shared);
    if (!law) {
      campaign_->warnings.emplace_back(
          "no law is given, since none of the usual forms follows the means; if the sample changes "
          "phase, fit each side in a call of its own");
      return;
    }
    for (CampaignPoint& point : points)
      point.law = *std::ranges::find(law->band, point.temperature, &LawPoint::temperature);
  }

  Campaign* campaign_;
  std::span<ShotOutcome> outcomes_;
  std::span<const Firing> firings_;
  bool judges_;
  std::vector<Repeats> groups_;
  std::vector<std::size_t> fired_;  // At the temperature of each.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
