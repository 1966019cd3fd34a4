#pragma once

#include <atomic>
#include <cstddef>
#include <functional>
#include <mutex>
#include <string>
#include <string_view>
#include <utility>

#include <radflash/error.hpp>

namespace radflash {

/// How far a fit has come. `evaluations` counts its curves so far.
struct Progress {
  std::string_view
      stage;  ///< "searching", "refining", "profiling", or "choosing" for a whole campaign
  std::size_t evaluations = 0;
};

/// Called when a stage begins and after every 64 evaluations, by one thread at a time. Returning
/// false cancels the work, and it is not called again.
using ProgressCallback = std::function<bool(const Progress&)>;

/// A ProgressCallback returned false.
class Cancelled : public Error {
 public:
  Cancelled() : Error("the fit was cancelled") {}
};

namespace detail {

/// Counts the evaluations of one fit across its threads, and passes on progress and cancelling.
class Monitor {
 public:
  explicit Monitor(ProgressCallback callback) : callback_(std::move(callback)) {}

  /// `stage` must outlive the monitor.
  void begin(std::string_view stage) {
    const std::scoped_lock lock(guard_);
    stage_ = stage;
    report();
  }

  void count_evaluation() {
    constexpr std::size_t report_interval = 64;
    if (++evaluations_ % report_interval != 0 && !cancelled_) return;
    const std::scoped_lock lock(guard_);
    report();
  }

  void count_failure(std::string_view cause) {
    const std::scoped_lock lock(guard_);
    ++failures_;
    last_failure_ = cause;
  }

  [[nodiscard]] std::size_t evaluations() const { return evaluations_; }
  [[nodiscard]] std::size_t failures() const { return failures_; }
  [[nodiscard]] std::string last_failure() const {
    const std::scoped_lock lock(guard_);
    return last_failure_;
  }

 private:
  void report() {
    if (!cancelled_ && callback_ && !callback_({stage_, evaluations_})) cancelled_ = true;
    if (cancelled_) throw Cancelled();
  }

  ProgressCallback callback_;
  mutable std::mutex guard_;
  std::string_view stage_;
  std::string last_failure_;
  std::atomic<std::size_t> evaluations_ = 0;
  std::atomic<std::size_t> failures_ = 0;
  std::atomic<bool> cancelled_ = false;
};

}  // namespace detail
}  // namespace radflash
