#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <functional>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <radflash/fit/compare.hpp>
#include <radflash/io/detail/series_plan.hpp>
#include <radflash/io/shot_outcome.hpp>

namespace radflash {

struct SeriesOptions {
  FitOptions fit{};  ///< its threads are shared among the shots
  ReadOptions read{};
  Metadata overrides{};                             ///< wins over every file
  std::optional<std::filesystem::path> metadata{};  ///< a .met file for all the shots
  bool compare_models = false;
  /// Called after each shot with the numbers done and in all, by one thread at a time.
  std::function<void(std::size_t, std::size_t)> progress{};
};

namespace detail {

template <FitSolver Solver>
void fit_planned(const PlannedShot& planned, const SeriesOptions& options, std::size_t threads,
                 ShotOutcome& outcome) {
  ShotFile file = read_shot(TextFile::read(planned.path), options.read);
  for (const Metadata& metadata : planned.metadata) apply(metadata, file.shot);
  apply(options.overrides, file.shot);
  FitOptions settings = options.fit;
  settings.threads = threads;
  try {
    if (options.compare_models) outcome.comparison = compare_models<Solver>(file.shot, settings);
    std::optional<FitResult> compared;
    for (const ModelScore& score : outcome.comparison) {
      if (score.model == settings.model) compared = score.result;
    }
    FitResult& result =
        outcome.result.emplace(compared ? *compared : fit<Solver>(file.shot, settings));
    result.warnings.insert(result.warnings.begin(), file.warnings.begin(), file.warnings.end());
  } catch (const InvalidArgument& error) {
    outcome.error = join(outcome.file, ": ", error.what());
    outcome.needs_setting = true;
  } catch (const Error& error) {
    outcome.error = join(outcome.file, ": ", error.what());
  }
}

}  // namespace detail

/// Fits every shot in `paths` across threads, and returns them in input order. A path may be a
/// record, a .lfr list of them, or a .met file that applies to all. A bad shot gets an error in its
/// outcome and the rest go on; only a bad .met file throws.
template <FitSolver Solver = Spectral<>>
[[nodiscard]] std::vector<ShotOutcome> fit_series(std::span<const std::filesystem::path> paths,
                                                  const SeriesOptions& options = {}) {
  detail::validate(options.fit);
  const std::vector<detail::PlannedShot> plan = detail::plan_series(paths, options.metadata);
  const std::size_t threads = detail::thread_count(options.fit.threads);
  std::vector<ShotOutcome> outcomes(plan.size());
  std::mutex guard;
  std::size_t done = 0;
  detail::parallel_for(plan.size(), threads, [&] {
    return [&](std::size_t i) {
      ShotOutcome& outcome = outcomes[i];
      outcome = {.file = detail::to_utf8(plan[i].path.string()), .error = plan[i].error};
      try {
        if (outcome.error.empty()) {
          detail::fit_planned<Solver>(plan[i], options,
                                      std::max<std::size_t>(1, threads / plan.size()), outcome);
        }
      } catch (const Error& error) {
        outcome.error = error.what();
      }
      const std::scoped_lock lock(guard);
      if (options.progress) options.progress(++done, plan.size());
    };
  });
  return outcomes;
}

}  // namespace radflash
