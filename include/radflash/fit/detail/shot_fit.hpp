#pragma once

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
  Alignment alignment;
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
    return {std::move(problem), std::nullopt, sketch.alignment, std::move(data)};
  }
  Account account = find_account(problem, nullptr);
  problem.free_optics = true;
  const Sketch sketch{account.trial.alignment, {account.trial.fit.values()}};
  Dataset data = dataset_after(problem, account.record, account.trial.choice, sketch);
  return {std::move(problem), std::move(account), sketch.alignment, std::move(data)};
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
  const Trial trial{shot.choice(), shot.alignment, std::move(fit)};
  std::optional<Account> account = shot.account;
  try {
    // A shot is verdict_line alone: what it gains by leaving a joint fit is no missing term.
    if (!account && shot.problem.options.interval) {
      const std::optional<Trial> alone =
          joint ? try_fit(shot.problem, shot.record(), {}, &trial) : trial;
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

}  // namespace radflash::detail::inline RADFLASH_ISA

namespace radflash::detail::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY FitResult fit_shot(const PosedShot& posed) {
  Monitor monitor(posed.options.progress);
  const PreparedShot prepared = prepare_shot(make_shot_problem(posed, monitor));
  const EstimateOptions settings = estimate_options(posed.options, prepared.needs_global_search());
  return finish_shot(
      prepared, std::move(run_estimator({&prepared.data, 1}, settings, monitor).front()), false);
}

}  // namespace radflash::detail::inline RADFLASH_ENTRIES
