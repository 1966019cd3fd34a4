#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/posterior/hypotheses.hpp>
#include <radflash/fit/detail/posterior/laplace.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A mode of one hypothesis.
struct Mode {
  Hypothesis hypothesis;
  double score = infinity;
  /// For each shot: the logarithm of each measurand that it gives, in `shift`, with its variances.
  std::vector<std::array<std::optional<Marginal>, Measurand::count>> readings{};
  std::set<std::string_view> mistimed{};  ///< those of `timing_names` that plainly are not ideal

  /// Whether their values are within a factor of 1.5.
  [[nodiscard]] bool is_near(const Mode& other) const {
    return std::abs(readings[0][0].value_or(Marginal{}).shift -
                    other.readings[0][0].value_or(Marginal{}).shift) < 0.4;
  }
};

/// Finds the hypothesis with the best score, one choice at a time, and the modes that rival it. A
/// mode with quite another value may need several changes to rival it, so it is improved likewise.
class ModeSearch {
 public:
  /// A mode whose score is worse by this much has no weight.
  static constexpr double window = 15;

  /// The best first. Of those far from it, only the best at each value.
  std::vector<Mode> modes;

  [[nodiscard]] const Laplace& posterior() const { return *places_.front().laplace; }

  /// Throws ConvergenceError if the first hypothesis has no mode.
  ModeSearch(const Hypotheses& hypotheses, std::size_t threads)
      : hypotheses_(&hypotheses), threads_(threads) {
    const Hypothesis first(hypotheses.choices.size());
    tried_.insert(first);
    keep(first, descended(shots_for(first), infinity));
    present_ = places_.front();
    // The first options' further starts.
    for (std::size_t k = 0; k < first.size(); ++k) {
      const std::vector<NamedValues>& starts = hypotheses.choices[k].options.front().starts;
      for (std::size_t s = 0;
           hypotheses.choices[k].options.size() == 1 && starts.size() > 1 && s < starts.size(); ++s)
        attempt(first, starts[s]);
    }
    for (int move = 0; move < most_moves && go_on(); ++move) try_neighbours();
    std::erase_if(modes, [&](const Mode& mode) {
      return !mode.is_near(places_.front()) && is_outdone(mode);
    });
    modes.insert(modes.end(), places_.begin() + 1, places_.end());
    std::iter_swap(modes.begin(), std::ranges::find_if(modes, [&](const Mode& mode) {
                     return mode.score == least() && mode.hypothesis == places_.front().hypothesis;
                   }));
  }

 private:
  /// A gain that is taken at once, since the other choices say little beside so large a misfit.
  static constexpr double decisive = 150;
  static constexpr int most_moves = 16;

  /// The scores of an option, and of the present mode when it was tried.
  struct Attempt {
    double reached = 0;
    double best = 0;
    std::size_t start = 0;  ///< that led furthest
  };

  /// A mode from which the search can go on.
  struct Place : Mode {
    std::shared_ptr<const Laplace> laplace{};
    bool is_searched = false;
  };

  /// Moves to the best place whose neighbours have not been tried. False if there is none.
  bool go_on() {
    const auto next = std::ranges::find(places_, false, &Place::is_searched);
    if (next == places_.end()) return false;
    next->is_searched = true;
    const bool leads = next == places_.begin();
    // One hypothesis may have a mode at each value.
    if (!leads && !next->is_near(present_)) {
      attempts_.clear();
      tried_ = {next->hypothesis};
    }
    present_ = *next;
    constexpr double least_gain = 0.5;
    ceiling_ = leads ? infinity : present_.score - least_gain;
    return true;
  }

  void try_neighbours() {
    const Hypothesis& present = present_.hypothesis;
    for (std::size_t k = 0; k < present.size(); ++k) {
      const std::vector<Option>& options = hypotheses_->choices[k].options;
      for (std::size_t index = 0; index < options.size(); ++index) {
        Hypothesis other = present;
        other[k] = index;
        // What lost badly is tried again only once the best has gained much.
        Attempt& last = attempts_[{k, index}];
        const bool is_hopeless =
            last.best - present_.score < window && last.reached > last.best + 3 * window;
        if (is_hopeless || !tried_.insert(other).second) continue;
        lowest_ = infinity;
        if (options[index].starts.empty()) explore(other, options[index]);
        // Of several starts, the best is enough until much has changed.
        const bool is_afresh = last.reached == 0 || last.best - present_.score > decisive;
        for (std::size_t s = 0, earlier = last.start; s < options[index].starts.size(); ++s) {
          const double before = lowest_;
          if (is_afresh || s == earlier) attempt(other, options[index].starts[s]);
          if (lowest_ < before - 1) last.start = s;
        }
        last = {is_finite(lowest_) ? lowest_ : 0, present_.score, last.start};
      }
      if (least() < present_.score - decisive && !options.back().starts.empty() &&
          present_.laplace->shots.size() > 2)
        break;
    }
  }

  void explore(const Hypothesis& hypothesis, const Option& option) {
    if (option.shown.empty()) return attempt(hypothesis, {});
    // A fault is first tried to first order, and fitted only if it may win.
    try {
      std::vector<ModelledShot> shots = shots_for(hypothesis);
      for (std::size_t i = 0; i < shots.size(); ++i) {
        const std::optional<std::size_t> place = shots[i].find(option.shown.front());
        if (!place || option.power == 0) continue;
        Unknown& own = shots[i].unknowns[*place];
        if (own.row.scale != Scale::logarithmic) continue;
        const ModelledShot& earlier = present_.laplace->shots[i];
        own.absent = value_of(earlier.named(earlier.values_at(present_.laplace->coordinates(i))),
                              own.name());
        own.start = -Unknown::trial_mean / Unknown::trial_deviation;
      }
      std::unique_ptr<Laplace> trial = descended(std::move(shots), infinity, 0);
      constexpr double may_win = 2;
      // First order falls short of a fault that is far larger than usual.
      const std::vector<double> ends = trial->coordinates(0, 1);
      const std::vector<Unknown>& unknowns = trial->shots.front().unknowns;
      bool is_large = false;
      NamedValues start;
      for (std::size_t j = 0; j < unknowns.size(); ++j) {
        if (!unknowns[j].absent) continue;
        is_large = is_large || ends[j] > 0.7;
        const double share = std::clamp(Unknown::share_at(ends[j]), 0.05, 5.0);
        start[unknowns[j].row.name] = std::log(share) / option.power / unknowns[j].row.deviation;
      }
      if (!is_large && trial->score + hypotheses_->price(hypothesis) >
                           std::lerp(present_.score, least(), 0.3) + may_win)
        return keep(hypothesis, std::move(trial));
      attempt(hypothesis, start);
    } catch (const ConvergenceError&) {
      return;
    }
  }

  void attempt(const Hypothesis& hypothesis, const NamedValues& start) try {
    std::vector<ModelledShot> shots = shots_for(hypothesis);
    for (ModelledShot& shot : shots) {
      for (Unknown& unknown : shot.unknowns)
        unknown.start = value_of(start, unknown.row.name, unknown.start);
    }
    keep(hypothesis, descended(std::move(shots), std::min(least() + window, ceiling_) -
                                                     hypotheses_->price(hypothesis)));
  } catch (const ConvergenceError&) {
    return;
  }

  [[nodiscard]] double least() const { return places_.empty() ? infinity : places_.front().score; }

  /// What the present mode has too starts there, unless that is far out in a narrower prior.
  [[nodiscard]] std::vector<ModelledShot> shots_for(const Hypothesis& hypothesis) const {
    std::vector<ModelledShot> shots;
    for (std::size_t i = 0; i < hypotheses_->entrants.size(); ++i) {
      ModelledShot& shot = shots.emplace_back(hypotheses_->model(i, hypothesis));
      if (!present_.laplace) continue;
      const std::vector<double> coordinates = present_.laplace->coordinates(i);
      for (Unknown& unknown : shot.unknowns) {
        const std::optional<std::size_t> j = present_.laplace->shots[i].find(unknown.name());
        if (!j) continue;
        const Row& earlier = present_.laplace->shots[i].unknowns[*j].row;
        const Row& row = unknown.row;
        unknown.start = earlier.deviation == row.deviation && earlier.median == row.median
                            ? coordinates[*j]
                            : std::clamp(row.coordinate(earlier.value(coordinates[*j])), -2.5, 2.5);
      }
    }
    return shots;
  }

  [[nodiscard]] std::unique_ptr<Laplace> descended(std::vector<ModelledShot> shots, double bar,
                                                   int steps = 40) const {
    auto laplace = std::make_unique<Laplace>(std::move(shots), threads_);
    if (present_.laplace) laplace->take_misfit(*present_.laplace);
    laplace->descend(bar, steps);
    return laplace;
  }

  void keep(const Hypothesis& hypothesis, const std::shared_ptr<const Laplace>& laplace) {
    Mode mode{hypothesis, laplace->score + hypotheses_->price(hypothesis)};
    lowest_ = std::min(lowest_, mode.score);
    // One without weight may still lead somewhere, if it explained a plain misfit.
    const bool has_weight = mode.score < least() + window;
    const bool explains = mode.score < std::min(present_.score - window, least() + 2 * window);
    if (mode.score > ceiling_ || !(has_weight || explains)) return;
    for (std::size_t i = 0; i < laplace->shots.size(); ++i)
      mode.readings.push_back(readings_of(*laplace, i));
    // Two starts may have led to one mode.
    const auto is_same = [&](const Mode& other) {
      const std::optional<Marginal>& own = mode.readings.back().front();
      const std::optional<Marginal>& known = other.readings.back().front();
      return other.hypothesis == hypothesis && std::abs(other.score - mode.score) < 2 && own &&
             known && std::pow(own->shift - known->shift, 2) < own->shared() / 4;
    };
    if (std::ranges::any_of(modes, is_same)) return;
    for (const std::string_view name : timing_names) {
      const std::optional<std::size_t> j = laplace->shots.front().find(name);
      const ParameterEstimate found = j ? laplace->estimate(0, *j) : ParameterEstimate{};
      const double ideal =
          name == "pulse_width" ? hypotheses_->entrants.front()->scales.pulse_width : 0;
      if (j && std::abs(found.value - ideal) > 4 * found.deviation) mode.mistimed.insert(name);
    }
    modes.push_back(mode);
    if (hypotheses_->only_rivals(hypothesis) || is_outdone(mode)) return;
    const double worst = std::min(least(), mode.score) + 2 * window;
    std::erase_if(places_,
                  [&](const Place& one) { return one.is_near(mode) || one.score > worst; });
    places_.insert(std::ranges::upper_bound(places_, mode.score, {}, &Place::score),
                   {mode, laplace});
  }

  /// Whether a place near it is as good.
  [[nodiscard]] bool is_outdone(const Mode& mode) const {
    return std::ranges::any_of(
        places_, [&](const Place& one) { return one.is_near(mode) && one.score <= mode.score; });
  }

  [[nodiscard]] std::array<std::optional<Marginal>, Measurand::count> readings_of(
      const Laplace& laplace, std::size_t index) const {
    const Entrant& one = *hypotheses_->entrants[index];
    const ModelledShot& shot = laplace.shots[index];
    const std::vector<double> coordinates = laplace.coordinates(index);
    const std::vector<double> values = shot.values_at(coordinates);
    NamedValues named = shot.named(values);
    const auto measured = [&](const std::vector<double>& at) {
      for (const Unknown& unknown : shot.unknowns) named[unknown.row.name] = at[unknown.parameter];
      for (const ModelledShot::Tied& tied : shot.ties)
        named[shot.parameters[tied.parameter].name] = at[tied.parameter];
      if (hypotheses_->has_disc()) {
        const double thicker =
            one.thickness() / hypotheses_->furnaces[one.temperature].first->thickness();
        named["diffusivity"] = at.front() * std::exp(named["scatter"]) * thicker * thicker;
      }
      return one.measure(named);
    };
    const auto here = measured(values);
    std::array<std::vector<double>, Measurand::count> gradients;
    for (std::size_t j = 0; j < shot.unknowns.size(); ++j) {
      // Of the coated disc, only these enter what is measured.
      const std::string& name = shot.unknowns[j].row.name;
      const bool enters = !hypotheses_->has_disc() || name == "diffusivity" || name == "scatter" ||
                          name == "amplitude";
      const double step = shot.unknowns[j].step();
      const auto there = enters ? measured(shot.stepped(values, j, coordinates[j] + step)) : here;
      for (std::size_t m = 0; m < here.size(); ++m)
        gradients.at(m).push_back(here.at(m) > 0 ? std::log(there.at(m) / here.at(m)) / step : 0);
    }
    std::array<std::optional<Marginal>, Measurand::count> readings;
    for (std::size_t m = 0; m < here.size(); ++m) {
      if (here.at(m) > 0)
        readings.at(m).emplace(laplace.marginal(index, gradients.at(m))).shift +=
            std::log(here.at(m));
    }
    return readings;
  }

  const Hypotheses* hypotheses_;
  std::size_t threads_;
  std::set<Hypothesis> tried_;
  std::map<std::pair<std::size_t, std::size_t>, Attempt> attempts_;
  double lowest_ = infinity;   // Of the option that is being tried.
  Place present_;              // Whose neighbours are being tried.
  std::vector<Place> places_;  // The best mode at each value, the best first.
  double ceiling_ = infinity;  // No worse score is of interest.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
