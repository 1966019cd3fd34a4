#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <exception>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/choose.hpp>
#include <radflash/fit/detail/comparison.hpp>
#include <radflash/fit/detail/diagnose.hpp>
#include <radflash/fit/detail/settings.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Step 3: the estimator, on all these fits at once.
inline void estimate_together(std::span<ShotFit* const> fits, std::vector<std::string> shared,
                              std::size_t threads) {
  const ShotProblem& first = *fits.front()->problem;
  const FitOptions& options = first.options;
  const bool global =
      std::ranges::any_of(fits, [](const ShotFit* fit) { return fit->form().needs_global_search; });
  const EstimateOptions settings{
      .loss = options.loss,
      .search = options.search != Search::automatic ? options.search
                : global                            ? Search::global
                                                    : Search::local,
      .interval = options.interval,
      .shared = std::move(shared),
      .seed = options.seed,
      .threads = threads,
      .wander_ratio = options.automatic ? wary_wander_ratio : EstimateOptions().wander_ratio};
  std::vector<Dataset> datasets;
  for (const ShotFit* fit : fits) datasets.push_back(fit->dataset());
  std::vector<Estimation> found = run_estimator(datasets, settings, *first.monitor);
  for (std::size_t k = 0; k < fits.size(); ++k) fits[k]->found = std::move(found[k]);
}

/// Gives a result the sample's own names for the instrument's parameters, and all of those.
inline void use_aliases(const Aliases& aliases, const Estimation& found, FitResult& result) {
  for (const auto& [own, term] : aliases) {
    auto estimate = std::ranges::find(result.estimates, term, &ParameterEstimate::name);
    if (estimate == result.estimates.end()) {
      estimate = result.estimates.insert(
          estimate, {term, "s", value_of(found.values(), term), ParameterState::fixed});
    }
    estimate->name = own;
    if (result.headline == term) result.headline = own;
  }
}

/// One call of `analyse`. Shots go through its steps in groups: all together if they share
/// anything, and otherwise each alone.
class Pipeline {
 public:
  Pipeline(std::span<const ShotSource> sources, const AnySample& sample, const Rig& rig,
           const AnalysisOptions& options)
      : sources_(sources), sample_(&sample), rig_(&rig), options_(&options) {
    require("thickness deviation", fit_.thickness_deviation, non_negative);
    merge_rules(fit_, shared_, sample.aliases, rig.known);
    check_shared(shared_, 1);
    if (sample.check) sample.check(query_of(fit_));
    // Once it has cancelled, it is not asked again.
    fit_.progress = [this](const Progress& progress) {
      const std::scoped_lock lock(guard_);
      going_on_ = going_on_ && (!options_->fit.progress || options_->fit.progress(progress));
      return going_on_;
    };
  }

  Analysis run() && {
    const std::size_t size = shared_.empty() ? 1 : std::max<std::size_t>(sources_.size(), 1);
    const std::size_t groups = sources_.size() / size;
    const std::size_t threads = thread_count(fit_.threads);
    fit_.threads = std::max<std::size_t>(1, threads / std::max<std::size_t>(1, groups));
    parallel_for(groups, threads,
                 [&] { return [&](std::size_t group) { run_group(group * size, size); }; });
    std::vector<TrendPoint> trend = temperature_trend(outcomes_);
    return {std::move(outcomes_), std::move(trend)};
  }

 private:
  /// One shot on its way.
  struct Work {
    std::size_t index = 0;
    LoadedShot loaded{};
    ShotProblem problem{};
    std::optional<Selection> selection{};
    ShotFit fit{&problem};
  };

  void run_group(std::size_t first, std::size_t size) {
    Monitor monitor(fit_.progress);
    std::vector<Work> all(size);
    std::vector<Work*> group;
    for (Work& work : all) {
      work.index = first++;
      group.push_back(&work);
    }
    for_each(group, [&](Work& work) { begin(work, monitor); });
    if (group.empty()) return;
    std::vector<ShotFit*> fits;
    std::vector<Selection*> selections;
    for (Work* work : group) {
      fits.push_back(&work->fit);
      if (std::optional<Selection>& selection = work->selection) selections.push_back(&*selection);
    }
    if (std::ranges::count(shared_, group.front()->problem.specimen.principal) > 0) {
      pool_doubts(selections);
    }
    try {
      estimate_together(fits, shared_, fit_.threads);
    } catch (const Error&) {
      if (!options_->keep_going) throw;
      const std::exception_ptr cause = std::current_exception();
      for_each(group, [&](Work&) { std::rethrow_exception(cause); });
    }
    for_each(group, [&](Work& work) {
      FitResult result = diagnose(work.fit, work.selection ? &*work.selection : nullptr);
      use_aliases(sample_->aliases, work.fit.found, result);
      result.evaluations = shared_.empty() ? monitor.evaluations() : work.fit.found.evaluations;
      finish(work, std::move(result));
    });
  }

  /// Runs a step for each shot. One that then has its result or its error leaves the group.
  template <std::invocable<Work&> Step>
  void for_each(std::vector<Work*>& group, const Step& step) {
    parallel_for(group.size(), fit_.threads, [&] {
      return [&](std::size_t k) {
        ShotOutcome& outcome = outcomes_[group[k]->index];
        try {
          step(*group[k]);
        } catch (const Error&) {
          fail(outcome);
        }
        if (outcome.result || !outcome.error.empty()) announce(std::exchange(group[k], {})->index);
      };
    });
    std::erase(group, nullptr);
  }

  /// Loads, poses and chooses. A named model that was among those compared is not fitted again.
  void begin(Work& work, Monitor& monitor) {
    ShotOutcome& outcome = outcomes_[work.index];
    outcome = {.file = sources_[work.index].name, .settings = options_->settings};
    try {
      work.loaded = sources_[work.index].load();
    } catch (const DataError& error) {
      if (!options_->keep_going) throw;
      outcome.error = error.what();
      return;
    }
    const std::vector<Setting>& read = work.loaded.settings;
    outcome.settings.insert(outcome.settings.end(), read.begin(), read.end());
    work.problem = pose(work.loaded.shot, *sample_, *rig_, fit_, monitor);
    if (options_->compare_models) outcome.comparison = compare_forms(work.loaded.shot);
    for (const ModelScore& score : outcome.comparison) {
      if (score.result && score.model == query_of(fit_).model && shared_.empty()) {
        finish(work, *score.result);
        return;
      }
    }
    if (!fit_.automatic) {
      work.fit = start_from_nothing({&work.problem});
      return;
    }
    work.fit = work.selection.emplace(choose(work.problem)).fit;
    work.fit.starts = {work.fit.found.values()};
    work.fit.settled = true;
  }

  /// Only the named model is checked for what the sample omits, since only its notes are shown.
  [[nodiscard]] std::vector<ModelScore> compare_forms(const Shot& shot) const {
    AnySample lean = *sample_;
    lean.pose = [&](const Shot& same, const SampleQuery& query) {
      Specimen specimen = sample_->pose(same, query);
      if (query.model != query_of(fit_).model || !shared_.empty()) specimen.omission.reset();
      return specimen;
    };
    return compare(fit_, [&](const FitOptions& own) { return result_of(shot, lean, own, *rig_); });
  }

  /// Adds what the shot's reading and the options had to say.
  void finish(const Work& work, FitResult result) {
    std::vector<Warning> early = work.loaded.warnings;
    for (const std::string& text : options_->assumptions) {
      warn(early, WarningKind::assumption, text);
    }
    result.warnings.insert(result.warnings.begin(), early.begin(), early.end());
    result.notes.insert(result.notes.end(), work.loaded.notes.begin(), work.loaded.notes.end());
    ShotOutcome& outcome = outcomes_[work.index];
    record_settings(*options_, work.loaded.shot, work.problem, result, outcome.settings);
    outcome.result = std::move(result);
  }

  /// Ends a shot with the error that is being handled, or throws that with the shot's name.
  void fail(ShotOutcome& outcome) const {
    const auto take = [&]<std::derived_from<Error> Kind>(const Kind& error) {
      outcome.error = join(outcome.file, outcome.file.empty() ? "" : ": ", error.what());
      outcome.needs_setting = std::same_as<Kind, InvalidArgument>;
      if (options_->keep_going) return;
      if (outcome.file.empty() || std::same_as<Kind, Error>) throw;
      throw Kind(outcome.error);
    };
    try {
      throw;
    } catch (const InvalidArgument& error) {
      take(error);
    } catch (const DataError& error) {
      take(error);
    } catch (const ConvergenceError& error) {
      take(error);
    } catch (const Error& error) {
      take(error);
    }
  }

  void announce(std::size_t index) {
    const std::scoped_lock lock(guard_);
    is_done_[index] = true;
    for (; passed_ < is_done_.size() && is_done_[passed_]; ++passed_) {
      if (options_->finished) options_->finished(outcomes_[passed_], outcomes_.size());
    }
    if (options_->progress) options_->progress(++done_, outcomes_.size());
  }

  std::span<const ShotSource> sources_;
  const AnySample* sample_;
  const Rig* rig_;
  const AnalysisOptions* options_;
  FitOptions fit_ = options_->fit;  // With all its rules merged, and the threads of one group.
  std::vector<std::string> shared_ = options_->shared;
  std::vector<ShotOutcome> outcomes_ = std::vector<ShotOutcome>(sources_.size());
  std::mutex guard_;  // Of the callbacks, and of all below.
  std::vector<bool> is_done_ = std::vector<bool>(sources_.size());
  std::size_t passed_ = 0;
  std::size_t done_ = 0;
  bool going_on_ = true;
};

}  // namespace radflash::detail::inline RADFLASH_ISA

namespace radflash::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY Analysis analyse(std::span<const ShotSource> shots, const AnySample& sample,
                                const Rig& rig, const AnalysisOptions& options) {
  return detail::Pipeline(shots, sample, rig, options).run();
}

}  // namespace radflash::inline RADFLASH_ENTRIES
