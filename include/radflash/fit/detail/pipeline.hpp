#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <exception>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/choose.hpp>
#include <radflash/fit/detail/comparison.hpp>
#include <radflash/fit/detail/diagnose.hpp>
#include <radflash/fit/detail/fit_together.hpp>
#include <radflash/fit/detail/ledger.hpp>
#include <radflash/fit/detail/settings.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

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
    fit_.progress = [this](const Progress& progress) { return ledger_.goes_on(progress); };
  }

  Analysis run() && {
    const std::size_t size = shared_.empty() ? 1 : std::max<std::size_t>(sources_.size(), 1);
    const std::size_t groups = sources_.size() / size;
    const std::size_t threads = thread_count(fit_.threads);
    fit_.threads = std::max<std::size_t>(1, threads / std::max<std::size_t>(1, groups));
    parallel_for(groups, threads,
                 [&] { return [&](std::size_t group) { run_group(group * size, size); }; });
    std::vector<TrendPoint> trend = temperature_trend(ledger_.outcomes);
    return {std::move(ledger_.outcomes), std::move(trend)};
  }

 private:
  /// One shot on its way.
  struct Work {
    std::size_t index = 0;
    LoadedShot loaded{};
    ShotProblem problem{};
    std::optional<Selection> selection{};
    ShotFit fit{&problem};
    bool done = false;  ///< it has its result or its error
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
      fit_together(fits, shared_, fit_.threads);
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

  /// Runs a step for each shot. One that is then done leaves the group.
  template <std::invocable<Work&> Step>
  void for_each(std::vector<Work*>& group, const Step& step) {
    parallel_for(group.size(), fit_.threads, [&] {
      return [&](std::size_t k) {
        Work& work = *group[k];
        try {
          step(work);
        } catch (const Error&) {
          ledger_.fail(ledger_.outcomes[work.index]);
          work.done = true;
        }
        if (work.done) ledger_.announce(work.index);
      };
    });
    std::erase_if(group, [](const Work* work) { return work->done; });
  }

  /// Loads, poses and chooses. A named model that was among those compared is not fitted again.
  void begin(Work& work, Monitor& monitor) {
    ShotOutcome& outcome = ledger_.outcomes[work.index];
    outcome = {.file = sources_[work.index].name, .settings = options_->settings};
    try {
      work.loaded = sources_[work.index].load();
    } catch (const DataError& error) {
      if (!options_->keep_going) throw;
      outcome.error = error.what();
      work.done = true;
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
  void finish(Work& work, FitResult result) {
    std::vector<Warning> early = work.loaded.warnings;
    for (const std::string& text : options_->assumptions) {
      warn(early, WarningKind::assumption, text);
    }
    result.warnings.insert(result.warnings.begin(), early.begin(), early.end());
    result.notes.insert(result.notes.end(), work.loaded.notes.begin(), work.loaded.notes.end());
    ShotOutcome& outcome = ledger_.outcomes[work.index];
    record_settings(*options_, work.loaded.shot, work.fit, result, outcome.settings);
    outcome.result = std::move(result);
    work.done = true;
  }

  std::span<const ShotSource> sources_;
  const AnySample* sample_;
  const Rig* rig_;
  const AnalysisOptions* options_;
  FitOptions fit_ = options_->fit;  // With all its rules merged, and the threads of one group.
  std::vector<std::string> shared_ = options_->shared;
  Ledger ledger_{*options_, sources_.size()};
};

}  // namespace radflash::detail::inline RADFLASH_ISA

namespace radflash::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY Analysis analyse(std::span<const ShotSource> shots, const AnySample& sample,
                                const Rig& rig, const AnalysisOptions& options) {
  return detail::Pipeline(shots, sample, rig, options).run();
}

}  // namespace radflash::inline RADFLASH_ENTRIES
