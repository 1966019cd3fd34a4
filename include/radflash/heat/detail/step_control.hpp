#pragma once

#include <algorithm>

#include <radflash/finite.hpp>

namespace radflash::detail {

/// What a step must achieve. The error may exceed neither of the two tolerances.
struct StepDemand {
  double absolute = 0;
  double relative = 1;  ///< to how far the step moves the faces
  bool rough = false;   ///< the power is noisy, so one coefficient can be small by chance
};

/// Of the faces, summed over the modes without their signs.
struct PassChange {
  double by_pass;  ///< how far one pass of the iteration moved them
  double by_step;  ///< how far the correction moves them in the whole step
};

/// Judges the iteration within each step of the T^4 correction, and then its error.
class StepControl {
 public:
  /// How much of an error is left by each pass.
  [[nodiscard]] double contraction() const { return contraction_; }

  /// The contraction of one step, doubled and a little more, stands for that of the next until it
  /// is measured anew.
  void begin(const StepDemand& demand) {
    constexpr double margin = 0.004;  // So that a stale one cannot hide much.
    demand_ = demand;
    passes_ = 0;
    contraction_ = std::min(2 * contraction_ + margin, unknown_contraction);
  }

  /// Whether another pass is needed, and worth making.
  bool goes_on(const PassChange& change) {
    constexpr int max_passes = 16;
    constexpr double caution = 1.5;         // On the contraction, which varies from pass to pass.
    constexpr double slowest = 0.7;         // Any slower, and a shorter step is cheaper.
    constexpr double slowest_at_first = 2;  // The first pass only mends the guess.
    constexpr double share = 0.4;           // Of the tolerance.
    moved_ = change.by_step;
    tolerance_ = tolerance();
    if (++passes_ > 1) contraction_ = change.by_pass / previous_;
    settled_ = change.by_pass * std::min(caution * contraction_, 1.0) < share * tolerance_;
    if (settled_) return false;
    previous_ = change.by_pass;
    if (passes_ < max_passes && contraction_ < (passes_ > 2 ? slowest : slowest_at_first))
      return true;
    contraction_ = unknown_contraction;
    return false;
  }

  /// Over the tolerance; infinite if the iteration failed.
  [[nodiscard]] double error(double truncation) const {
    const double ratio = truncation / tolerance_;
    return !settled_ || is_unbounded(ratio) ? infinity : ratio;
  }

  void accept() { largest_moved_ = std::max(largest_moved_, moved_); }

 private:
  static constexpr double unknown_contraction = 0.5;

  /// A long step damps a dying correction far less than time does, so its end is followed more
  /// closely, down to a floor.
  [[nodiscard]] double tolerance() const {
    constexpr double dying = 1e-4;  // Of the largest change in a step.
    constexpr double dying_relative = 0.02;
    const double relative = moved_ < dying * largest_moved_
                                ? std::min(demand_.relative, dying_relative)
                                : demand_.relative;
    constexpr double absolute_floor = 1e-5;  // Of the two tolerances at the largest change.
    constexpr double relative_floor = 1e-3;
    const double floor = std::min(absolute_floor * demand_.absolute,
                                  relative_floor * demand_.relative * largest_moved_) +
                         1e-300;
    return std::min(demand_.absolute, relative * moved_ + floor);
  }

  StepDemand demand_;
  int passes_ = 0;
  bool settled_ = false;
  double tolerance_ = 0;
  double previous_ = 0;
  double contraction_ = unknown_contraction;
  double moved_ = 0;
  double largest_moved_ = 0;
};

}  // namespace radflash::detail
