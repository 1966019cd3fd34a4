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

#include <radflash/fit/compare.hpp>
#include <radflash/fit/detail/setup_problem.hpp>
#include <radflash/fit/disc.hpp>
#include <radflash/io/detail/fit_record.hpp>
#include <radflash/io/detail/intake.hpp>
#include <radflash/io/series_options.hpp>
#include <radflash/io/shot_outcome.hpp>

namespace radflash {

namespace detail::inline RADFLASH_ISA {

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
class SeriesHerald {
 public:
  SeriesHerald(const SeriesOptions& options, std::span<const ShotOutcome> outcomes)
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
template <FitSolver Solver>
class SeriesModels {
 public:
  /// Throws InvalidArgument for options that no shot could take.
  explicit SeriesModels(const SeriesOptions& series)
      : shared(series.shared), settings(series.fit), series_(&series) {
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
    if (series_->disc) return pose_disc(shot, options, discs_);
    PosedShot posed{shot, options, slab_source(shot, slabs_)};
    offer_disc(posed, discs_);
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
  SlabModel<Solver> slabs_;
  StackModel stacks_;
  StackSignal discs_;
};

}  // namespace detail::inline RADFLASH_ISA

inline namespace RADFLASH_ISA {

/// Fits every shot in `paths` across threads, and returns them in input order. A path may be a
/// record, a .lfr list of them, or a .met file that applies to all. A bad shot gets an error in its
/// outcome and the rest go on; only a bad .met file or option throws. If `options.fit.progress`
/// cancels, the shots that were finished keep their results.
template <FitSolver Solver = Spectral<>>
[[nodiscard]] std::vector<ShotOutcome> fit_series(std::span<const std::filesystem::path> paths,
                                                  const SeriesOptions& options = {}) {
  const bool joint = !options.shared.empty();
  const detail::SeriesModels<Solver> models(options);
  FitOptions settings = models.settings;
  const std::vector<detail::PlannedShot> plan =
      detail::plan_series(paths, {options.metadata, options.pulse_files}).shots;
  const std::size_t threads = detail::thread_count(settings.threads);
  std::vector<ShotOutcome> outcomes(plan.size());
  detail::SeriesHerald herald(options, outcomes);
  settings.progress = [&](const Progress& progress) { return herald.goes_on(progress); };
  FitOptions each = settings;
  each.threads = std::max<std::size_t>(1, threads / std::max<std::size_t>(1, plan.size()));

  std::vector<std::optional<detail::Intake>> intakes(plan.size());
  std::vector<std::optional<detail::PreparedShot>> prepared(plan.size());
  const auto finish = [&](std::size_t i, const std::function<FitResult()>& conclude) {
    if (std::optional<detail::Intake>& intake = intakes[i]; intake && outcomes[i].error.empty()) {
      detail::record_failure(outcomes[i],
                             [&] { detail::complete(outcomes[i], conclude(), *intake, options); });
    }
    intakes[i].reset();
    herald.announce(i);
  };
  detail::Monitor monitor(settings.progress);
  detail::parallel_for(plan.size(), threads, [&] {
    return [&](std::size_t i) {
      const std::optional<detail::Intake>& intake = intakes[i] =
          detail::read_planned(plan[i], options, outcomes[i]);
      if (!intake) return finish(i, {});
      const Shot& shot = intake->shot;
      detail::record_failure(outcomes[i], [&] {
        if (options.compare_models) outcomes[i].comparison = compare_models<Solver>(shot, each);
        if (joint) {
          prepared[i] =
              detail::prepare_shot(detail::make_shot_problem(models.pose(shot, settings), monitor));
        }
      });
      if (!prepared[i]) {
        finish(i, [&] { return models.fit_alone(shot, each, outcomes[i].comparison); });
      }
    };
  });
  try {
    detail::fit_prepared_jointly(std::move(prepared), models.shared, finish);
  } catch (const Error&) {
    for (std::size_t i = 0; i < outcomes.size(); ++i) {
      if (!outcomes[i].result && outcomes[i].error.empty()) finish(i, []() -> FitResult { throw; });
    }
  }
  return outcomes;
}

}  // namespace RADFLASH_ISA
}  // namespace radflash
