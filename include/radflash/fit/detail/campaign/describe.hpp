#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/analyse.hpp>
#include <radflash/fit/detail/campaign/average.hpp>
#include <radflash/fit/detail/campaign/certify.hpp>
#include <radflash/fit/detail/campaign/pooled_choice.hpp>

// A campaign's model, terms and settings, in values and in words.
namespace radflash::detail::inline RADFLASH_ISA {

/// The shots that have the key of this one.
inline std::string group_label(const Pattern& pattern, const Entrant& member) {
  const Circumstances shot = member.circumstances(0);
  if (pattern.basis == Basis::gain)
    return shot.gain > 0 ? join("gain ", shot.gain) : "no known gain";
  if (pattern.basis == Basis::pulse_width)
    return join("pulses of ", to_text(1e3 * shot.pulse_width, 3), " ms");
  return pattern.basis == Basis::temperature ? join(to_text(member.temperature, 5), " K")
                                             : "all shots";
}

/// A value for each group, at its largest scale, and for each shot that has its own.
inline CampaignTerm term_of(const SharedTerm& term, const PooledChoice& choice) {
  constexpr std::array words{"all", "gain", "pulse width", "temperature", "each"};
  const PooledFit& fit = choice.fit();
  const std::span<const Circumstances> shots = fit.circumstances;
  CampaignTerm described{std::string(term.name()), "",
                         words.at(static_cast<std::size_t>(term.pattern.basis))};
  std::map<double, std::size_t> largest;
  std::vector<std::size_t> own;
  for (std::size_t k = 0; k < shots.size(); ++k) {
    if (term.votes[k].weight == 0 || fit.shots[k].choice != fit.choice) continue;
    if (term.group_of(shots, k) == nullptr) {
      own.push_back(k);
    } else if (std::size_t& best = largest.try_emplace(term.pattern.key(shots[k]), k).first->second;
               term.factor(shots[k]) > term.factor(shots[best])) {
      best = k;
    }
  }
  const auto add = [&](std::size_t k, std::string label) {
    const ParameterEstimate& estimate = fit.shots[k].found[term.name()];
    described.unit = estimate.unit;
    described.values.push_back({std::move(label), estimate.value, estimate.interval});
  };
  for (const auto& [key, k] : largest) {
    const auto scale = term.pattern.scale;
    add(k,
        join(group_label(term.pattern, choice.voters()[k]),
             scale == nullptr ? ""
             : scale == &Circumstances::amplitude
                 ? join(", scaled to an amplitude of ", to_text(shots[k].amplitude, 3))
                 : join(", scaled to a pulse of ", to_text(1e3 * shots[k].pulse_width, 3), " ms")));
  }
  std::ranges::sort(own, {},
                    [&](std::size_t k) { return std::pair(choice.voters()[k].temperature, k); });
  for (const std::size_t k : own) {
    const bool is_odd = term.odd[k] || term.pattern.basis == Basis::each;
    add(k, is_odd ? choice.voters()[k].name : group_label(term.pattern, choice.voters()[k]));
  }
  return described;
}

/// For a term that is each shot's own.
inline TermValue median_of(std::span<const TermValue> each) {
  std::vector<double> values;
  for (const TermValue& one : each) values.push_back(one.value);
  return {
      values.size() > 1 ? join("the median of ", values.size(), " shots' own values") : "one shot",
      middle(values)};
}

/// Adds the terms that were chosen, and says where the shots do not agree on one.
inline void describe_choice(const PooledChoice& choice, Campaign& campaign) {
  constexpr double plain_discord = 12;
  const PooledFit& fit = choice.fit();
  campaign.notes.push_back(join("one model and one set of terms were chosen, on the evidence of ",
                                fit.shots.size(), " shots"));
  campaign.misfits = fit.misfits();
  if (campaign.misfits)
    campaign.warnings.emplace_back(
        "the shots have a misfit in common that no known term removes, so the model misses "
        "something; the intervals allow for smooth distortions of that size");
  for (const SharedTerm& term : fit.terms) {
    CampaignTerm described = term_of(term, choice);
    if (term.pattern.basis == Basis::each && !described.values.empty())
      described.values = {median_of(described.values)};
    // A group of the sample's own model is no term.
    const bool is_group = term.candidate->effect == Effect::form && parameter_named(term.name());
    if (!described.values.empty() && !is_group) campaign.terms.push_back(described);
    const std::string opening = join("the shots do not agree on ", term.candidate->noun);
    std::vector<std::string> odd;
    for (std::size_t k = 0; k < term.odd.size(); ++k) {
      if (term.odd[k]) odd.push_back(choice.voters()[k].name);
    }
    if (term.pattern.basis == Basis::each) {
      campaign.warnings.push_back(join(opening, ", so each has its own value"));
    } else if (term.discord > plain_discord) {
      campaign.warnings.push_back(join(
          opening,
          "; they share one value all the same, since their own would scatter the repeats more"));
    } else if (term.pattern.basis != Basis::all && term.candidate->sharing != Sharing::repeats) {
      campaign.notes.push_back(
          join(opening, " as a whole, so it is shared by ", described.shared_by));
    }
    if (!odd.empty())
      campaign.warnings.push_back(
          join(opening, ": ", listed(odd), odd.size() > 1 ? " have their own" : " has its own"));
  }
  std::map<const Candidate*, std::vector<std::string>, Plainer> dissents;
  for (const auto& [candidate, repeat] : choice.dissents()) {
    dissents[candidate].push_back(
        to_text(choice.voters()[fit.jury->repeats[repeat].front()].temperature, 5));
  }
  for (const auto& [candidate, temperatures] : dissents) {
    campaign.warnings.push_back(
        join("the shots do not agree on ", candidate->noun, ": those at ", listed(temperatures),
             " K would fit better with a value of their own. That is no property of the rig, so it "
             "was not taken, and their intervals allow for it"));
  }
}

/// Adds the models and the settings of the results, and the rig's terms that are not listed yet.
inline void describe_results(std::span<const ShotOutcome> outcomes, const Rig& rig,
                             std::span<const std::string> shared, Campaign& campaign) {
  std::set<std::string> models;
  std::map<std::string, std::vector<const ParameterEstimate*>, std::less<>> estimates;
  for (const std::size_t shot : campaign.shots) {
    const ShotOutcome& outcome = outcomes[shot];
    if (!outcome.result || (!reason_to_leave_out(outcome).empty() && !campaign.points.empty()))
      continue;
    if (models.empty()) campaign.settings = outcome.settings;
    std::erase_if(campaign.settings, [&](const Setting& one) {
      return std::ranges::none_of(outcome.settings, [&](const Setting& other) {
        return one.name == other.name && one.value == other.value;
      });
    });
    models.emplace(outcome.result->model);
    for (const ParameterEstimate& estimate : outcome.result->estimates)
      estimates[estimate.name].push_back(&estimate);
  }
  campaign.model = listed(std::vector(models.begin(), models.end()), ", ");
  const std::vector<ParameterDescription> of_rig = parameters_of(rig);
  for (const auto& [name, own] : estimates) {
    const bool is_term = std::ranges::count(of_rig, name, &ParameterDescription::name) > 0 &&
                         name != "amplitude" && name != "offset";
    if (!(is_term || name.starts_with("hum_sine_") || std::ranges::count(shared, name) > 0) ||
        std::ranges::count(campaign.terms, name, &CampaignTerm::name) > 0)
      continue;
    const ParameterEstimate& first = *own.front();
    if (first.shared || !first.is_free()) {
      campaign.terms.push_back({name,
                                first.unit,
                                first.shared ? "all" : "given",
                                {{"all shots", first.value, first.interval}}});
      continue;
    }
    // The phase of hum is new in every shot, so only its size is given.
    if (name.starts_with("hum_cosine")) continue;
    const bool is_hum = name.starts_with("hum_sine");
    const std::string ending = is_hum ? name.substr(std::string_view("hum_sine").size()) : "";
    const auto cosines = is_hum ? estimates.find("hum_cosine" + ending) : estimates.end();
    std::vector<TermValue> values;
    values.reserve(own.size());
    for (std::size_t k = 0; k < own.size(); ++k) {
      values.push_back({"", cosines == estimates.end()
                                ? own[k]->value
                                : std::hypot(own[k]->value, cosines->second.at(k)->value)});
    }
    campaign.terms.push_back(
        {is_hum ? "hum" + ending : name, first.unit, "each", {median_of(values)}});
  }
}

/// Completes a campaign whose shots all have their outcomes.
inline void conclude(Campaign& campaign, std::span<ShotOutcome> outcomes,
                     std::span<const Firing> firings, const Rig& rig,
                     const AnalysisOptions& options) {
  for (std::size_t shot = 0; shot < outcomes.size(); ++shot) {
    if (!firings[shot].temperature)
      campaign.left_out.push_back({shot, reason_to_leave_out(outcomes[shot])});
  }
  for (const std::size_t shot : campaign.shots)
    campaign.sample = std::max(campaign.sample, firings[shot].sample);
  Averager(campaign, outcomes, firings, !options.each).run();
  describe_results(outcomes, rig, options.shared, campaign);
  certify(campaign, firings, options);
}

}  // namespace radflash::detail::inline RADFLASH_ISA
