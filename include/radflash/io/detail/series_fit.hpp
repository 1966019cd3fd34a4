#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <filesystem>
#include <functional>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/comparison.hpp>
#include <radflash/fit/detail/disc_fit.hpp>
#include <radflash/fit/detail/joint_fit.hpp>
#include <radflash/fit/detail/setup_problem.hpp>
#include <radflash/io/detail/fit_record.hpp>
#include <radflash/io/detail/intake.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Runs `work`, and records any error of it in the outcome.
template <std::invocable Work>
void record_failure(ShotOutcome& outcome, const Work& work) {
  try {
    work();
  } catch (const InvalidArgument& error) {
    outcome.error = join(outcome.file, ": ", error.what());
    outcome.needs_setting = true;
  } catch (const Error& error) {
    outcome.error = join(outcome.file, ": ", error.what());
  }
}

/// Empty, with the reason in the outcome, if the shot cannot be read.
inline std::optional<Intake> read_planned(const PlannedShot& planned, const SeriesOptions& options,
                                          ShotOutcome& outcome) {
  outcome = {.file = to_utf8(planned.path.string()), .error = planned.error};
  std::optional<Intake> intake;
  if (!outcome.error.empty()) return intake;
  record_failure(outcome, [&] {
    try {
      outcome.settings = intake.emplace(planned, options).settings;
    } catch (const DataError& error) {
      outcome.error = error.what();  // It names its file.
    }
  });
  return intake;
}

/// Gives an outcome its result, with what the reading of its shot had to say.
inline void complete(ShotOutcome& outcome, FitResult result, const Intake& intake,
                     const SeriesOptions& options) {
  result.warnings.insert(result.warnings.begin(), intake.warnings.begin(), intake.warnings.end());
  result.notes.insert(result.notes.end(), intake.notes.begin(), intake.notes.end());
  record_fit(options, intake.shot, result, outcome.settings);
  outcome.result = std::move(result);
}

/// Tells the callbacks of a series of each shot that is done. Any thread may call it.
class SeriesNotifier {
 public:
  SeriesNotifier(const SeriesOptions& options, std::span<const ShotOutcome> outcomes)
      : options_(&options), outcomes_(outcomes), is_done_(outcomes.size()) {}

  void announce(std::size_t index) {
    const std::scoped_lock lock(guard_);
    is_done_[index] = true;
    for (; passed_ < is_done_.size() && is_done_[passed_]; ++passed_) {
      if (options_->finished) options_->finished(outcomes_[passed_], outcomes_.size());
    }
    if (options_->progress) options_->progress(++done_, outcomes_.size());
  }

  /// False, from then on, once the fit's own callback has cancelled.
  bool goes_on(const Progress& progress) {
    const std::scoped_lock lock(guard_);
    going_on_ = going_on_ && (!options_->fit.progress || options_->fit.progress(progress));
    return going_on_;
  }

 private:
  const SeriesOptions* options_;
  std::span<const ShotOutcome> outcomes_;
  std::mutex guard_;
  std::vector<bool> is_done_;
  std::size_t passed_ = 0;
  std::size_t done_ = 0;
  bool going_on_ = true;
};

/// The models of a series, whose shots share their solvers.
class SeriesModels {
 public:
  /// Throws InvalidArgument for options that no shot could take.
  SeriesModels(const SeriesOptions& series, SlabMaker slabs, StackMakers stacks)
      : shared(series.shared),
        settings(series.fit),
        series_(&series),
        slabs_(std::move(slabs)),
        stacks_(std::move(stacks)) {
    if ((series.setup ? 1 : 0) + (series.disc ? 1 : 0) + (series.compare_models ? 1 : 0) > 1) {
      throw InvalidArgument("a setup, the disc and a comparison of models exclude each other");
    }
    if (series.setup && series.expansion) {
      throw InvalidArgument(
          "the expansion does not go with a setup, whose layers expand differently; give their "
          "thicknesses at the temperature");
    }
    require("thickness deviation", settings.thickness_deviation, non_negative);
    if (series.setup) {
      shared = term_names(shared);
      settings.rules = with_term_names(settings.rules);
    }
    settings = with_shared(settings, shared);
    if (!series.setup) static_cast<void>(simplest_model(settings));
  }

  std::vector<std::string> shared;
  FitOptions settings;

  [[nodiscard]] PosedShot pose(const Shot& shot, const FitOptions& options) const {
    if (series_->setup) return pose_setup(*series_->setup, shot, options, stacks_);
    if (series_->disc) return pose_disc(shot, options, stacks_);
    PosedShot posed{shot, options, slab_source(shot, slabs_)};
    offer_disc(posed, stacks_);
    return posed;
  }

  /// A named model that was among those compared is not fitted again, unless there is more to say.
  [[nodiscard]] FitResult fit_alone(const Shot& shot, const FitOptions& options,
                                    std::span<const ModelScore> comparison) const {
    const PosedShot posed = pose(shot, options);
    const bool plain = !options.automatic && !posed.source.disc && !posed.source.finish;
    for (const ModelScore& score : comparison) {
      if (plain && score.model == options.model && score.result) return *score.result;
    }
    return fit_shot(posed);
  }

 private:
  const SeriesOptions* series_;
  SlabMaker slabs_;
  StackMakers stacks_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA

namespace radflash::detail::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY std::vector<ShotOutcome> fit_files(const SlabMaker& slabs, const StackMakers& stacks,
                                                  std::span<const std::filesystem::path> paths,
                                                  const SeriesOptions& options) {
  const bool joint = !options.shared.empty();
  const SeriesModels models(options, slabs, stacks);
  FitOptions settings = models.settings;
  const std::vector<PlannedShot> plan =
      plan_series(paths, {options.metadata, options.pulse_files}).shots;
  const std::size_t threads = thread_count(settings.threads);
  std::vector<ShotOutcome> outcomes(plan.size());
  SeriesNotifier notifier(options, outcomes);
  settings.progress = [&](const Progress& progress) { return notifier.goes_on(progress); };
  FitOptions each = settings;
  each.threads = std::max<std::size_t>(1, threads / std::max<std::size_t>(1, plan.size()));

  std::vector<std::optional<Intake>> intakes(plan.size());
  std::vector<std::optional<PreparedShot>> prepared(plan.size());
  const auto finish = [&](std::size_t i, const std::function<FitResult()>& conclude) {
    if (std::optional<Intake>& intake = intakes[i]; intake && outcomes[i].error.empty()) {
      record_failure(outcomes[i], [&] { complete(outcomes[i], conclude(), *intake, options); });
    }
    intakes[i].reset();
    notifier.announce(i);
  };
  Monitor monitor(settings.progress);
  parallel_for(plan.size(), threads, [&] {
    return [&](std::size_t i) {
      const std::optional<Intake>& intake = intakes[i] =
          read_planned(plan[i], options, outcomes[i]);
      if (!intake) return finish(i, {});
      const Shot& shot = intake->shot;
      record_failure(outcomes[i], [&] {
        if (options.compare_models) outcomes[i].comparison = compare_slabs(slabs, shot, each);
        if (joint) {
          prepared[i] = prepare_shot(make_shot_problem(models.pose(shot, settings), monitor));
        }
      });
      if (!prepared[i]) {
        finish(i, [&] { return models.fit_alone(shot, each, outcomes[i].comparison); });
      }
    };
  });
  try {
    fit_prepared_jointly(std::move(prepared), models.shared, finish);
  } catch (const Error&) {
    for (std::size_t i = 0; i < outcomes.size(); ++i) {
      if (!outcomes[i].result && outcomes[i].error.empty()) finish(i, []() -> FitResult { throw; });
    }
  }
  return outcomes;
}

}  // namespace radflash::detail::inline RADFLASH_ENTRIES
