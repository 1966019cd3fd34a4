#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/analysis.hpp>
#include <radflash/fit/detail/campaign/law_fit.hpp>
#include <radflash/fit/detail/campaign/members.hpp>
#include <radflash/fit/detail/campaign/strays.hpp>

// A campaign's results become its means and its law.
namespace radflash::detail::inline RADFLASH_ISA {

inline std::string at_kelvin(double temperature) {
  return join("at ", to_text(temperature, 5), " K");
}

/// Gives each group the slope of the groups' medians against the temperature.
inline void find_slopes(std::span<Repeats> groups, double usual_exponent) {
  std::vector<PropertyPoint> points;
  points.reserve(groups.size());
  for (const Repeats& group : groups) {
    points.push_back({group.mean_of(&Fired::temperature), middle(group.all(&Fired::value))});
  }
  for (std::size_t k = 0; k < groups.size(); ++k)
    groups[k].slope = slope_at(points, k, usual_exponent);
}

/// Works on one campaign, and marks the shots that it finds fault with.
class Averager {
 public:
  /// Unless it `judges`, every shot is taken as it is.
  Averager(Campaign& campaign, std::span<ShotOutcome> outcomes, std::span<const Firing> firings,
           bool judges)
      : campaign_(&campaign), outcomes_(outcomes), firings_(firings), judges_(judges) {}

  void run(double window = repeat_window) && {
    gather(window);
    find_slopes(groups_, usual_exponent);
    find_doses();
    judge();
    const std::vector<Excess> excesses = excesses_of(groups_);
    std::vector<Reach> shared;
    for (std::size_t k = 0; k < groups_.size(); ++k) {
      const Mean mean = mean_of(groups_[k], excesses[k]);
      CampaignPoint& point = campaign_->points.emplace_back(point_of(groups_[k], mean));
      point.has_warnings = point.has_warnings || is_doubtful_[k];
      shared.push_back(mean.shared);
    }
    for (const auto member : derived_readings) add_derived(member);
    add_unusable(window);
    add_law(shared);
    std::ranges::sort(campaign_->left_out, {}, &LeftOut::shot);
  }

 private:
  static constexpr double usual_exponent = 1.5;

  [[nodiscard]] Fired fired(std::size_t shot, const FitResult& result) const {
    const double value = result.diffusivity();
    const Interval interval =
        result.interval.value_or(normal_reach(result.repeatability).around(value));
    return {result.budget.empty()
                ? repeat_of(value, result.repeatability, reach_of(interval, value))
                : repeat_of({value, interval, result.budget}),
            shot, firings_[shot].temperature.value_or(0)};
  }

  [[nodiscard]] std::string names_of(std::span<const Fired> shots) const {
    std::vector<std::string> names;
    for (const Fired& one : shots) names.push_back(outcomes_[one.shot].file);
    return listed(names);
  }

  /// A step in a ramp of temperatures begins a new group.
  void gather(double window) {
    std::vector<Fired> counted;
    for (const std::size_t shot : campaign_->shots) {
      const ShotOutcome& outcome = outcomes_[shot];
      Message reason = reason_to_leave_out(outcome);
      if (outcome.result && !outcome.excluded && reason.empty()) {
        counted.push_back(fired(shot, *outcome.result));
      } else {
        campaign_->left_out.push_back({shot, std::move(reason)});
      }
    }
    std::ranges::sort(counted, {},
                      [](const Fired& one) { return std::pair(one.temperature, one.shot); });
    discount_copies(counted, window);
    for (std::size_t i = 0; i < counted.size(); ++i) {
      if (groups_.empty() ||
          counted[i].temperature > groups_.back().shots.front().temperature + window ||
          is_step(counted, i))
        groups_.emplace_back();
      groups_.back().shots.push_back(counted[i]);
    }
    is_doubtful_.assign(groups_.size(), false);
  }

  /// Copies of one record at one temperature weigh as much as one shot. At several temperatures,
  /// only the one that is most like the other shots there counts.
  void discount_copies(std::vector<Fired>& counted, double window) {
    std::map<std::size_t, std::vector<Fired>> records;
    for (const Fired& one : counted) records[firings_[one.shot].digest].push_back(one);
    records.erase(0);
    const auto is_copied = [&](const Fired& one) {
      const auto same = records.find(firings_[one.shot].digest);
      return same != records.end() && same->second.size() > 1;
    };
    const auto oddity = [&](const Fired& copy) {
      double least = infinity;
      for (auto other = std::ranges::lower_bound(counted, copy.temperature - window, {},
                                                 &Fired::temperature);
           other != counted.end() && other->temperature <= copy.temperature + window; ++other)
        least = is_copied(*other) ? least : std::min(least, std::abs(other->value - copy.value));
      return std::pair(std::min(least, 0.02 * copy.value), copy.shot);
    };
    for (auto& [digest, copies] : records) {
      if (copies.size() < 2) continue;
      const bool is_spread = copies.back().temperature > copies.front().temperature + window;
      const Fired original = is_spread ? std::ranges::min(copies, {}, oddity) : copies.front();
      const auto is_astray = [&, own = digest](const Fired& one) {
        return judges_ && firings_[one.shot].digest == own &&
               std::abs(one.temperature - original.temperature) > window;
      };
      campaign_->warnings.push_back(join("a record is given more than once, among ",
                                         names_of(copies), "; its copies count as one shot"));
      for (const Fired& copy : copies) {
        if (!is_astray(copy)) continue;
        const std::string reason = join("it is a copy of ", outcomes_[original.shot].file, ", ",
                                        at_kelvin(original.temperature));
        mark(copy.shot, reason);
        campaign_->left_out.push_back({copy.shot, reason});
      }
      std::erase_if(counted, is_astray);
      const auto kept = static_cast<double>(std::ranges::count_if(copies, [&](const Fired& one) {
        return std::abs(one.temperature - original.temperature) <= window;
      }));
      for (Fired& one : counted)
        one.noise *= firings_[one.shot].digest == digest ? std::sqrt(kept) : 1;
    }
  }

  /// The energies if all are known, and otherwise the amplitudes if no gain is known to differ. The
  /// values are taken as a line in that where a temperature shows it, or the campaign as a whole.
  void find_doses() {
    constexpr double plain = 3;  // Deviations.
    std::vector<Repeats> lines = groups_;
    for (std::size_t k = 0; k < groups_.size(); ++k) {
      std::vector<Fired>& shots = groups_[k].shots;
      const Firing& first = firings_[shots.front().shot];
      const bool has_energies = std::ranges::all_of(
          shots, [&](const Fired& one) { return firings_[one.shot].energy.has_value(); });
      const bool has_one_gain = std::ranges::all_of(
          shots, [&](const Fired& one) { return firings_[one.shot].gain == first.gain; });
      for (Fired& one : shots) {
        const std::optional<FitResult>& result = outcomes_[one.shot].result;
        const ParameterEstimate* amplitude =
            result && has_one_gain ? find_estimate(result->estimates, "amplitude") : nullptr;
        one.dose = has_energies           ? firings_[one.shot].energy.value_or(0)
                   : amplitude != nullptr ? std::abs(amplitude->value)
                                          : 0;
      }
      lines[k] = {shots, groups_[k].slope, groups_[k].spans_doses()};
      if (judges_ && lines[k].extrapolates) take_strays(lines[k], 0);
    }
    const double excess = excess_of(lines).variance;
    std::vector<double> deviations;
    for (const Repeats& line : lines) {
      if (line.extrapolates) deviations.push_back(Regression(line, excess).dose_deviations());
    }
    const bool is_general =
        std::abs(mean(deviations)) * std::sqrt(static_cast<double>(deviations.size())) > plain;
    for (std::size_t k = 0, next = 0; k < groups_.size(); ++k) {
      if (!lines[k].extrapolates) continue;
      const double own = deviations[next++];
      groups_[k].extrapolates = std::abs(own) > plain || (is_general && std::abs(own) > 1.5);
    }
  }

  void mark(std::size_t shot, const std::string& finding) {
    std::optional<FitResult>& result = outcomes_[shot].result;
    if (!result || !judges_) return;
    result->stray = true;
    warn(result->warnings, WarningKind::outliers, finding);
  }

  /// Where no minority is to blame, all the repeats count, and their mean is not sound.
  void judge() {
    std::vector<double> excesses;
    for (const Repeats& group : groups_) {
      if (group.shots.size() > (group.extrapolates ? 2U : 1U))
        excesses.push_back(excess_of({&group, 1}).variance);
    }
    const double usual = excesses.size() > 2 ? std::min(1e-4, 2 * quantile(excesses, 0.499)) : 0;
    for (std::size_t k = 0; k < groups_.size(); ++k) {
      Repeats& group = groups_[k];
      // Shots whose curves leave them open need not agree.
      if (std::ranges::any_of(group.shots, [](const Fired& one) {
            return std::max(one.shared.down, one.shared.up) > 0.2;
          }))
        continue;
      const std::string where = at_kelvin(group.mean_of(&Fired::temperature));
      std::string finding;
      if (const auto halves = two_groups(group)) {
        const auto& [lower, upper] = *halves;
        finding = join("the repeats ", where, " fall into two groups, ",
                       percent(upper.mean_of(&Fired::value) / lower.mean_of(&Fired::value) - 1),
                       " apart: ", names_of(lower.shots), " read lower than ",
                       names_of(upper.shots), "; check that they are of one sample in one state");
      } else if (judges_) {
        leave_out_strays(group, usual);
      }
      constexpr double ordinary = 0.012;  // Real repeats may scatter by so much.
      if (finding.empty() &&
          is_loose(group, std::max(usual, ordinary * ordinary), stray_deviations)) {
        finding = join("the ", group.shots.size(), " repeats ", where,
                       " disagree far beyond their noise, and none can be singled out; check that "
                       "they are of one sample, or fire more");
      }
      for (std::size_t i = 0; !finding.empty() && i < group.shots.size(); ++i)
        mark(group.shots[i].shot, finding);
      if (const Firing& first = firings_[group.shots.front().shot];
          finding.empty() && group.extrapolates && !first.energy && !first.gain) {
        finding = join(where,
                       " the value follows the amplitude, and zero energy is right only if the "
                       "gain was the same; give Laser_Energy or Detector_Gain in a .met file");
      }
      is_doubtful_[k] = !finding.empty();
      if (!finding.empty()) campaign_->warnings.push_back(finding);
    }
  }

  void leave_out_strays(Repeats& group, double usual) {
    for (const auto& [stray, miss] : take_strays(group, usual)) {
      const std::string reason =
          join("it disagrees with its repeats: it reads ", percent(std::abs(miss)),
               miss > 0 ? " above" : " below", " the other ", group.shots.size(), " ",
               at_kelvin(stray.temperature));
      mark(stray.shot, join(reason, ", and is left out of their mean"));
      campaign_->left_out.push_back({stray.shot, reason});
    }
    group.extrapolates = group.extrapolates && group.spans_doses();
  }

  /// From the shots that count for the diffusivity.
  void add_derived(std::optional<Reading> Properties::* member) {
    std::vector<Repeats> groups;
    std::vector<CampaignPoint*> points;
    for (std::size_t k = 0; k < groups_.size(); ++k) {
      Repeats group;
      for (Fired one : groups_[k].shots) {
        const std::optional<FitResult>& result = outcomes_[one.shot].result;
        const std::optional<Reading>& own = result ? result->properties.*member : std::nullopt;
        if (!own) continue;
        static_cast<Repeat&>(one) = repeat_of(*own);
        group.shots.push_back(std::move(one));
      }
      if (group.shots.empty()) continue;
      group.extrapolates = groups_[k].extrapolates && group.spans_doses();
      groups.push_back(std::move(group));
      points.push_back(&campaign_->points[k]);
    }
    // An infrared detector's response is far steeper than any property.
    find_slopes(groups, member == &Properties::response ? 8 : usual_exponent);
    const std::vector<Excess> excesses = excesses_of(groups);
    for (std::size_t k = 0; k < points.size(); ++k)
      (points[k]->properties.*member)
          .emplace(mean_of(groups[k], excesses[k]).reading)
          .has_warnings = points[k]->has_warnings;
  }

  CampaignPoint point_of(const Repeats& group, const Mean& mean) {
    const auto& [value, interval, budget, unused] = mean.reading;
    CampaignPoint point{{group.mean_of(&Fired::temperature), value, interval, group.shots.size(),
                         !is_within_a_tenth(interval, value)}};
    point.mean = group.extrapolates ? group.mean_of(&Fired::value) : value;
    point.extrapolated = group.extrapolates;
    point.repeatability = mean.repeatability;
    point.budget = budget;
    std::vector<double> shares;
    for (const Fired& one : group.shots) {
      point.counted.push_back(one.shot);
      shares.push_back(one.value / point.mean - 1);
      const std::optional<FitResult>& result = outcomes_[one.shot].result;
      point.has_warnings |= result && result->needs_check();
    }
    const double centre = detail::mean(shares);
    for (double& share : shares) share -= centre;
    if (shares.size() > 1)
      point.scatter = std::sqrt(sum_of_squares(shares) / static_cast<double>(shares.size() - 1));
    if (group.extrapolates) {
      campaign_->notes.push_back(join(
          at_kelvin(point.temperature), " the diffusivity depends on the ",
          firings_[group.shots.front().shot].energy
              ? "pulse's energy"
              : "amplitude, which was taken to follow the pulse's energy",
          ", so the value is that at zero energy; the plain mean is ",
          percent(std::abs(point.mean / value - 1)), point.mean < value ? " lower" : " higher"));
    }
    return point;
  }

  /// Counts the shots that are left out at each point, and says where that is all of them.
  void add_unusable(double window) {
    std::vector<std::size_t> alone;
    for (const LeftOut& left : campaign_->left_out) {
      const std::optional<double>& kelvin = firings_[left.shot].temperature;
      if (!kelvin) continue;
      const auto distance = [&](const CampaignPoint& point) {
        return std::abs(point.temperature - *kelvin);
      };
      const auto nearest = std::ranges::min_element(campaign_->points, {}, distance);
      if (nearest != campaign_->points.end() && distance(*nearest) <= window) {
        ++nearest->left_out;
      } else if (outcomes_[left.shot].result) {
        alone.push_back(left.shot);
      }
    }
    const auto kelvin = [&](std::size_t shot) { return firings_[shot].temperature.value_or(0); };
    for (const std::vector<std::size_t>& shots : by_temperature(alone, kelvin, window)) {
      campaign_->warnings.push_back(join("there is no mean ", at_kelvin(kelvin(shots.front())),
                                         ", since every shot there is left out"));
      Repeats damaged;
      for (const std::size_t shot : shots) {
        const std::optional<FitResult>& result = outcomes_[shot].result;
        if (result && result->is_damaged() && !outcomes_[shot].excluded &&
            result->measures_diffusivity())
          damaged.shots.push_back(fired(shot, *result));
      }
      if (!damaged.shots.empty())
        campaign_->unusable
            .emplace_back(point_of(damaged, mean_of(damaged, excess_of({&damaged, 1}))))
            .suspect = true;
    }
  }

  void add_law(std::span<const Reach> shared) {
    std::vector<CampaignPoint>& points = campaign_->points;
    if (points.size() < law_forms.front().least_points()) {
      if (points.size() > 1)
        campaign_->notes.emplace_back("there is no law, since that needs three temperatures");
      return;
    }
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
  std::vector<bool> is_doubtful_;  // Of each.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
