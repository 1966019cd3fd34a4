#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/verdict.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A shot whose model is settled, ready for the estimator.
struct PreparedShot {
  ShotProblem problem;
  std::optional<Account> account;  ///< if the model was chosen
  Placement placement;
  Dataset data;

  [[nodiscard]] const Record& record() const { return account ? account->record : problem.samples; }
  [[nodiscard]] Choice choice() const { return account ? account->trial.choice : Choice{}; }
  [[nodiscard]] bool needs_global_search() const {
    return problem.source.custom || model_of(problem, choice()) == Model::coupled;
  }
};

/// Chooses the model if that was asked for, and finds where its search starts.
inline PreparedShot prepare_shot(ShotProblem problem) {
  if (!problem.options.automatic) {
    const Sketch sketch = sketch_from_nothing(problem, problem.samples, {});
    Dataset data = dataset_after(problem, problem.samples, {}, sketch);
    return {std::move(problem), std::nullopt, sketch.placement, std::move(data)};
  }
  Account account = find_account(problem, nullptr);
  problem.free_optics = true;
  const Sketch sketch{account.trial.placement, {account.trial.fit.values()}};
  Dataset data = dataset_after(problem, account.record, account.trial.choice, sketch);
  return {std::move(problem), std::move(account), sketch.placement, std::move(data)};
}

inline EstimateOptions estimate_options(const FitOptions& options, bool global) {
  return {.loss = options.loss,
          .search = options.search != Search::automatic ? options.search
                    : global                            ? Search::global
                                                        : Search::local,
          .interval = options.interval,
          .seed = options.seed,
          .threads = options.threads,
          .wander_ratio = options.automatic ? wary_wander_ratio : EstimateOptions().wander_ratio};
}

/// For a named model, looks for the terms that it lacks before it concludes. A fit without an
/// interval is meant to be quick, and does not.
inline FitResult finish_shot(const PreparedShot& shot, Estimation fit, bool joint) {
  const Trial trial{shot.choice(), shot.placement, std::move(fit)};
  std::optional<Account> account = shot.account;
  try {
    // A shot is judged alone: what it gains by leaving a joint fit is no missing term.
    if (!account && shot.problem.options.interval) {
      const std::optional<Trial> alone =
          joint ? attempt(shot.problem, shot.record(), {}, &trial) : trial;
      if (alone) account = find_account(shot.problem, &*alone);
    }
  } catch (const ConvergenceError&) {
    account.reset();  // The check of the residuals still stands.
  }
  FitResult result = conclude({shot.problem, shot.record(), shot.data, trial}, account);
  if (shot.problem.source.finish) shot.problem.source.finish(result);
  result.evaluations = joint ? trial.fit.evaluations : shot.problem.monitor->evaluations();
  return result;
}

inline FitResult fit_shot(const PosedShot& posed) {
  Monitor monitor(posed.options.progress);
  const PreparedShot prepared = prepare_shot(make_shot_problem(posed, monitor));
  const EstimateOptions settings = estimate_options(posed.options, prepared.needs_global_search());
  return finish_shot(
      prepared, std::move(run_estimator({&prepared.data, 1}, settings, monitor).front()), false);
}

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

}  // namespace radflash::detail::inline RADFLASH_ISA
