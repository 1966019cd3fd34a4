#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/shot_fit.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The options with which each shot of a joint fit is prepared: sharing a parameter frees it.
inline FitOptions with_shared(FitOptions options, std::span<const std::string> shared) {
  for (const std::string& name : shared) options.rules[name].free = true;
  return options;
}

/// Fits together the shots that could be prepared, and throws if that fails. Then
/// `finish(index, conclude)` is called for each, from any thread; `conclude` gives its result or
/// throws.
inline void fit_prepared_jointly(
    std::vector<std::optional<PreparedShot>> prepared, std::span<const std::string> shared,
    const std::function<void(std::size_t, const std::function<FitResult()>&)>& finish) {
  std::vector<PreparedShot> shots;
  std::vector<std::size_t> indices;
  for (std::size_t k = 0; k < prepared.size(); ++k) {
    std::optional<PreparedShot>& shot = prepared[k];
    if (!shot) continue;
    shots.push_back(std::move(*shot));
    indices.push_back(k);
  }
  if (shots.empty()) return;
  check_shared({shared.begin(), shared.end()}, shots.size());
  const ShotProblem& first = shots.front().problem;
  EstimateOptions settings = estimate_options(
      first.options, std::ranges::any_of(shots, &PreparedShot::needs_global_search));
  settings.shared.assign(shared.begin(), shared.end());
  std::vector<Dataset> datasets;
  std::vector<Doubt> doubts;
  for (const PreparedShot& shot : shots) {
    datasets.push_back(shot.data);
    if (shot.account) {
      doubts.insert(doubts.end(), shot.account->doubts.begin(), shot.account->doubts.end());
    }
  }
  doubts = pooled(doubts);
  for (PreparedShot& shot : shots) {
    if (!shot.account || std::ranges::count(shared, first.principal) == 0) continue;
    shot.account->doubts = doubts;
    shot.account->rivals.clear();
  }
  std::vector<Estimation> fits = run_estimator(datasets, settings, *first.monitor);
  parallel_for(shots.size(), settings.threads, [&] {
    return [&](std::size_t k) {
      finish(indices[k], [&] { return finish_shot(shots[k], std::move(fits[k]), true); });
    };
  });
}

/// Runs `work`, and puts the number of a shot in front of any error of its own.
template <std::invocable Work>
auto for_shot(std::size_t index, const Work& work) {
  const auto numbered = [&](const Error& error) {
    return join("shot ", index + 1, ": ", error.what());
  };
  try {
    return work();
  } catch (const InvalidArgument& error) {
    throw InvalidArgument(numbered(error));
  } catch (const DataError& error) {
    throw DataError(numbered(error));
  } catch (const ConvergenceError& error) {
    throw ConvergenceError(numbered(error));
  }
}

}  // namespace radflash::detail::inline RADFLASH_ISA

namespace radflash::detail::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY std::vector<FitResult> fit_shots_jointly(std::span<const Shot> shots,
                                                        const std::vector<std::string>& shared,
                                                        const FitOptions& options,
                                                        const PoseShot& pose) {
  check_shared(shared, shots.size());
  Monitor monitor(options.progress);
  const FitOptions each = with_shared(options, shared);
  std::vector<std::optional<PreparedShot>> prepared(shots.size());
  parallel_for(shots.size(), options.threads, [&] {
    return [&](std::size_t k) {
      prepared[k] = for_shot(
          k, [&] { return prepare_shot(make_shot_problem(pose(shots[k], each), monitor)); });
    };
  });
  std::vector<FitResult> results(shots.size());
  fit_prepared_jointly(std::move(prepared), shared,
                       [&](std::size_t k, const std::function<FitResult()>& conclude) {
                         results[k] = for_shot(k, conclude);
                       });
  return results;
}

}  // namespace radflash::detail::inline RADFLASH_ENTRIES
