#pragma once

#include <concepts>
#include <cstddef>
#include <mutex>
#include <vector>

#include <radflash/fit/analyse.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The outcomes of an analysis, and its callbacks. Any thread may call it, for a shot of its own.
class Ledger {
 public:
  Ledger(const AnalysisOptions& options, std::size_t shots)
      : outcomes(shots), options_(&options), is_done_(shots) {}

  std::vector<ShotOutcome> outcomes;

  /// Ends a shot with the error that is being handled, or throws that with the shot's name.
  void fail(ShotOutcome& outcome) const {
    const auto take = [&]<std::derived_from<Error> Kind>(const Kind& error) {
      outcome.error = advise(outcome.file, outcome.file.empty() ? "" : ": ", error.message());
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

  /// Tells the callbacks that a shot has been fitted, or has failed.
  void count_done() {
    const std::scoped_lock lock(guard_);
    if (options_->progress) options_->progress(++done_, outcomes.size());
  }

  /// Tells them that its outcome will not change.
  void announce(std::size_t index) {
    const std::scoped_lock lock(guard_);
    is_done_[index] = true;
    for (; passed_ < is_done_.size() && is_done_[passed_]; ++passed_) {
      if (options_->finished) options_->finished(outcomes[passed_], outcomes.size());
    }
  }

  [[nodiscard]] bool is_cancelled() {
    const std::scoped_lock lock(guard_);
    return !going_on_;
  }

  /// False, from then on, once the fit's own callback has cancelled.
  bool goes_on(const Progress& progress) {
    const std::scoped_lock lock(guard_);
    going_on_ = going_on_ && (!options_->fit.progress || options_->fit.progress(progress));
    return going_on_;
  }

 private:
  const AnalysisOptions* options_;
  std::mutex guard_;
  std::vector<bool> is_done_;
  std::size_t passed_ = 0;
  std::size_t done_ = 0;
  bool going_on_ = true;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
