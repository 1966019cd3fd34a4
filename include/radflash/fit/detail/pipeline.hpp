#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <exception>
#include <memory>
#include <numeric>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/appraise.hpp>
#include <radflash/fit/detail/campaign/describe.hpp>
#include <radflash/fit/detail/choose.hpp>
#include <radflash/fit/detail/comparison.hpp>

#include <radflash/fit/detail/fit_together.hpp>
#include <radflash/fit/detail/ledger.hpp>
#include <radflash/fit/detail/settings.hpp>
#include <radflash/fit/detail/shot_curve.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// One call of `analyse`. Each shot goes through its steps as far as it can alone, and waits only
/// where its campaign chooses for it, or where it shares a parameter.
class Pipeline {
 public:
  Pipeline(std::span<const ShotSource> sources, const AnySample& sample, const Rig& rig,
           const AnalysisOptions& options)
      : sources_(sources), sample_(&sample), rig_(&rig), options_(&options) {
    if (options.calibration) check_calibration_options(*options.calibration, fit_.material);
    merge_rules(fit_, shared_, sample.aliases, rig.known);
    check_shared(shared_, 1);
    if (sample.check) sample.check(query_of(fit_));
    fit_.progress = [this](const Progress& progress) { return ledger_.goes_on(progress); };
  }

  Analysis run() && {
    std::vector<std::size_t> all(sources_.size());
    std::iota(all.begin(), all.end(), std::size_t{0});
    for (const std::size_t index : all)
      works_.push_back(std::make_unique<Work>(index, fit_.progress));
    const bool checks_first = options_->calibration || !options_->deviations.empty();
    if (checks_first) {
      for_each(all, [&](Work& work) { take_in(work); });
      check_givens(waiting(all));
    }
    for_each(waiting(all), [&](Work& work) {
      if (!checks_first) take_in(work);
      if (!work.done) begin(work);
    });
    Analysis analysis{.labels = options_->labels, .inputs = options_->inputs};
    for (std::vector<std::size_t>& shots : by_sample(firings_)) {
      choose_together(analysis.campaigns.emplace_back(Campaign{.shots = std::move(shots)}));
    }
    fit_jointly(waiting(all), analysis.campaigns);
    for (Campaign& campaign : analysis.campaigns)
      conclude(campaign, ledger_.outcomes, firings_, *rig_, *options_);
    for (const std::size_t index : all) ledger_.announce(index);
    analysis.shots = std::move(ledger_.outcomes);
    analysis.cancelled = ledger_.is_cancelled();
    return analysis;
  }

 private:
  /// One shot on its way.
  struct Work {
    Work(std::size_t place, const ProgressCallback& progress) : index(place), monitor(progress) {}

    std::size_t index;
    Monitor monitor;
    Givens givens{};
    ShotProblem problem{};
    std::optional<Entrant> member{};  ///< while its campaign has yet to choose
    std::optional<Selection> selection{};
    ShotFit fit{&problem};
    bool done = false;  ///< it has its result or its error
  };

  [[nodiscard]] std::vector<std::size_t> waiting(std::vector<std::size_t> shots) const {
    std::erase_if(shots, [&](std::size_t index) { return !works_[index] || works_[index]->done; });
    return shots;
  }

  /// Runs a step for each of the shots. An error ends that shot alone.
  template <std::invocable<Work&> Step>
  void for_each(const std::vector<std::size_t>& shots, const Step& step) {
    parallel_for(shots.size(), threads_, [&] {
      return [&](std::size_t k) {
        Work& work = *works_[shots[k]];
        try {
          step(work);
        } catch (const Error&) {
          ledger_.fail(ledger_.outcomes[work.index]);
          work.done = true;
        }
        if (!work.done) return;
        if (options_->each || !firings_[work.index].temperature) ledger_.announce(work.index);
        ledger_.count_done();
        if (!work.member) works_[shots[k]].reset();  // Otherwise its campaign still refers to it.
      };
    });
  }

  /// Ends the shots with the error that is being handled.
  void fail_all(const std::vector<std::size_t>& shots) {
    const std::exception_ptr cause = std::current_exception();
    if (!options_->keep_going) std::rethrow_exception(cause);
    for_each(shots, [&](Work&) { std::rethrow_exception(cause); });
  }

  /// False if the file cannot be used.
  bool load(Work& work) {
    const ShotSource& source = sources_[work.index];
    ShotOutcome& outcome = ledger_.outcomes[work.index];
    outcome = {.file = source.name, .settings = options_->settings, .excluded = source.excluded};
    if (ledger_.is_cancelled()) throw Cancelled();
    try {
      work.givens = givens_of(source.load(), fit_, options_->calibration.has_value());
    } catch (const DataError& error) {
      if (!options_->keep_going) throw;
      outcome.error = error.message();
      return false;
    }
    if (work.givens.loaded.energy) require("energy in J", *work.givens.loaded.energy, positive);
    if (work.givens.loaded.gain) require("gain", *work.givens.loaded.gain, positive);
    outcome.settings.insert(outcome.settings.end(), work.givens.loaded.settings.begin(),
                            work.givens.loaded.settings.end());
    return true;
  }

  void take_in(Work& work) {
    work.done = !load(work);
    if (work.done) return;
    const Shot& shot = work.givens.loaded.shot;
    Firing& firing = firings_[work.index];
    const bool has_temperature = shot.temperature && positive.contains(*shot.temperature);
    firing = {has_temperature ? shot.temperature : std::nullopt,
              work.givens.loaded.sample,
              shot.thickness,
              shot.diameter,
              work.givens.loaded.energy,
              work.givens.loaded.gain};
    work.problem = pose(shot, *sample_, *rig_, work.givens.options, work.monitor);
    firing.temperature = work.problem.specimen.temperature;
  }

  /// Throws InvalidArgument if a deviation or the calibration does not suit a shot that counts.
  void check_givens(const std::vector<std::size_t>& shots) const {
    const std::optional<Calibration>& calibration = options_->calibration;
    bool is_covered = false;
    for (const std::size_t index : shots) {
      const Work& work = *works_[index];
      if (sources_[index].excluded) continue;
      try {
        doubted_values(deviations_, work.givens, work.problem, sample_->aliases);
        if (calibration) check_comparable(*calibration, work.givens.loaded, work.problem.specimen);
      } catch (const InvalidArgument& error) {
        throw InvalidArgument(advise(sources_[index].name, ": ", error.message()));
      }
      is_covered = is_covered ||
                   (calibration && covers(*calibration, firings_[index].temperature.value_or(0)));
    }
    if (calibration && !is_covered && !shots.empty())
      throw InvalidArgument(
          join("every shot is beyond the calibration's ", range_text(*calibration)));
  }

  /// A named model that was among those compared is not fitted again, unless there is a budget.
  void begin(Work& work) {
    const ShotProblem& problem = work.problem;
    const Firing& firing = firings_[work.index];
    ShotOutcome& outcome = ledger_.outcomes[work.index];
    work.fit = {&problem};
    if (options_->compare_models) outcome.comparison = compare_forms(work.givens);
    const bool is_bare = shared_.empty() && options_->deviations.empty() &&
                         !options_->calibration && !problem.specimen.heat_capacity;
    for (const ModelScore& score : outcome.comparison) {
      if (score.result && score.model == query_of(fit_).model && is_bare) {
        if (problem.measures && problem.options.interval && firing.temperature)
          firings_[work.index].exact = taken_as_exact(work.givens, problem, {});
        finish(work, *score.result);
        return;
      }
    }
    if (!fit_.automatic) {
      work.fit = start_from_nothing(work.fit);
      fit_alone(work);
      return;
    }
    ShotFit first = first_fit(problem, nullptr);
    std::optional<ShotFit> damaged = fit_if_damaged(first);
    if (!damaged && !options_->each && firing.temperature && first.subject().is_free() &&
        problem.measures) {
      work.member =
          Entrant{std::move(first), outcome.file, *firing.temperature, firing.gain.value_or(0)};
    } else {
      take(work, damaged ? Selection{std::move(*damaged)} : choose(std::move(first)));
    }
  }

  /// Excluded shots follow the others. A shot that cannot, or that has no others, chooses alone.
  void choose_together(Campaign& campaign) {
    std::vector<std::size_t> members = waiting(campaign.shots);
    std::erase_if(members, [&](std::size_t index) { return !works_[index]->member; });
    std::vector<Entrant> voters;
    std::vector<std::optional<std::size_t>> places(sources_.size());
    for (const std::size_t index : members) {
      const std::optional<Entrant>& member = works_[index]->member;
      if (!member || sources_[index].excluded) continue;
      places[index] = voters.size();
      voters.push_back(*member);
    }
    std::optional<PooledChoice> choice;
    try {
      if (voters.size() > 1)
        describe_choice(choice.emplace(voters, threads_, [&] { report_choosing(members); }),
                        campaign);
    } catch (const ConvergenceError& error) {
      campaign.warnings.push_back(advise("each shot chose alone, since ", error.message()));
    } catch (const Error&) {
      fail_all(members);
      return;
    }
    for_each(members, [&](Work& work) {
      if (!work.member) return;
      std::optional<Selection> selection =
          choice ? choice->selection_for(*work.member, places[work.index]) : std::nullopt;
      if (choice && !selection) {
        warn(work.givens.loaded.warnings, WarningKind::structure,
             "the campaign's model has no fit to this shot, so it has its own");
      }
      take(work, selection ? std::move(*selection) : choose(work.member->first));
    });
  }

  void report_choosing(std::span<const std::size_t> shots) {
    std::size_t evaluations = 0;
    for (const std::size_t index : shots) evaluations += works_[index]->monitor.evaluations();
    if (!ledger_.goes_on({"choosing", evaluations})) throw Cancelled();
  }

  void take(Work& work, Selection selection) {
    work.fit = work.selection.emplace(std::move(selection)).fit;
    work.fit.starts = {work.fit.found.values()};
    work.fit.settled = true;
    fit_alone(work);
  }

  /// Unless it has to wait for a joint fit.
  void fit_alone(Work& work) {
    if (!shared_.empty()) return;
    fit_together(std::array{&work.fit}, {}, std::max<std::size_t>(1, threads_ / sources_.size()));
    judge(work);
  }

  void fit_jointly(const std::vector<std::size_t>& shots, std::span<Campaign> campaigns) {
    if (shots.empty()) return;
    std::vector<ShotFit*> fits;
    std::vector<Selection*> selections;
    std::vector<double> temperatures;
    for (const std::size_t index : shots) {
      Work& work = *works_[index];
      fits.push_back(&work.fit);
      if (work.selection) selections.push_back(&*work.selection);
      if (const auto temperature = firings_[index].temperature)
        temperatures.push_back(*temperature);
    }
    const bool is_one_value =
        std::ranges::count(shared_, fits.front()->problem->specimen.principal) > 0;
    if (is_one_value) pool_doubts(selections);
    try {
      fit_together(fits, shared_, threads_);
    } catch (const Error&) {
      fail_all(shots);
      return;
    }
    const auto [coolest, hottest] = temperatures.empty() ? std::ranges::min_max_result<double>{}
                                                         : std::ranges::minmax(temperatures);
    const std::string caution =
        join("one diffusivity is shared by shots at temperatures from ", to_text(coolest, 5),
             " to ", to_text(hottest, 5),
             " K, although it changes with the temperature; share it only among repeats");
    const bool spans = is_one_value && hottest > coolest + repeat_window;
    for (Campaign& campaign : campaigns) {
      if (spans) campaign.warnings.push_back(caution);
    }
    for_each(shots, [&](Work& work) {
      if (spans) warn(work.givens.loaded.warnings, WarningKind::assumption, caution);
      judge(work);
    });
  }

  void judge(Work& work) {
    const Selection* selection = work.selection ? &*work.selection : nullptr;
    if (selection != nullptr && selection->pooled)
      show_as_shared(*selection->pooled, work.fit.found);
    const std::optional<Calibration>& calibration = options_->calibration;
    FitResult result = Appraisal(work.fit, work.givens, *sample_, deviations_,
                                 calibration ? &*calibration : nullptr)
                           .result(selection, firings_[work.index]);
    use_aliases(sample_->aliases, work.fit.found, result);
    result.evaluations = shared_.empty() ? work.monitor.evaluations() : work.fit.found.evaluations;
    finish(work, std::move(result));
  }

  /// Only the named model is checked for what the sample omits, since only its notes are shown.
  [[nodiscard]] std::vector<ModelScore> compare_forms(const Givens& givens) const {
    AnySample lean = *sample_;
    lean.pose = [&](const Shot& same, const SampleQuery& query) {
      Specimen specimen = sample_->pose(same, query);
      if (query.model != query_of(fit_).model || !shared_.empty()) specimen.omission.reset();
      return specimen;
    };
    return compare(givens.options, [&](const FitOptions& own) {
      return result_of(givens.loaded.shot, lean, own, *rig_);
    });
  }

  /// Adds what the shot's reading and the options had to say.
  void finish(Work& work, FitResult result) {
    std::vector<Warning> early = work.givens.loaded.warnings;
    for (const std::string& text : options_->assumptions) {
      warn(early, WarningKind::assumption, text);
    }
    result.warnings.insert(result.warnings.begin(), early.begin(), early.end());
    result.notes.insert(result.notes.end(), work.givens.loaded.notes.begin(),
                        work.givens.loaded.notes.end());
    ShotOutcome& outcome = ledger_.outcomes[work.index];
    record_settings(*options_, work.givens.loaded.shot, work.fit, result, outcome.settings);
    if (options_->curves)
      result.curve = curve_of(work.givens.loaded.shot, work.fit, result, sample_->aliases);
    outcome.result = std::move(result);
    work.done = true;
  }

  std::span<const ShotSource> sources_;
  const AnySample* sample_;
  const Rig* rig_;
  const AnalysisOptions* options_;
  FitOptions fit_ = options_->fit;  // With all its rules merged.
  std::vector<Deviation> deviations_ = deviations_of(*options_);
  std::size_t threads_ = thread_count(fit_.threads);
  std::vector<std::string> shared_ = options_->shared;
  Ledger ledger_{*options_, sources_.size()};
  std::vector<Firing> firings_ = std::vector<Firing>(sources_.size());
  std::vector<std::unique_ptr<Work>> works_;  // Null for a shot that is done with.
};

}  // namespace radflash::detail::inline RADFLASH_ISA

namespace radflash::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY Analysis analyse(std::span<const ShotSource> shots, const AnySample& sample,
                                const Rig& rig, const AnalysisOptions& options) {
  return detail::Pipeline(shots, sample, rig, options).run();
}

}  // namespace radflash::inline RADFLASH_ENTRIES
