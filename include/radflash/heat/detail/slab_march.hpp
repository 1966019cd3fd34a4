#pragma once

#include <concepts>
#include <cstddef>

#include <radflash/heat/detail/difficulty.hpp>
#include <radflash/heat/detail/modal_march.hpp>
#include <radflash/heat/detail/paired_remainder.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Takes a slab's modes through a pulse. The T^4 correction is a small part of a curve, and is
/// found in single precision where that rounds far below the tolerance of its steps.
class SlabMarch {
 public:
  /// For up to `modes` in a parity.
  [[gnu::noinline]] SlabMarch(std::size_t modes, const MatrixPool& pool)
      : system(modes, pool),
        march_(2 * padded(modes), pool),
        step_(2 * padded(modes), pool),
        paired_(modes, pool),
        paired_step_(2 * padded(modes), pool) {}

  ModalSystem system;

  /// `system` holds the problem. `follow(march, step)` is called after each step of the correction.
  /// False if the checks fail.
  template <std::floating_point Real,
            std::invocable<const CorrectionMarch&, const CorrectionStep<ModalSystem>&> Follow =
                FollowNothing>
  [[nodiscard]] bool run(const Pulse& pulse, const Difficulty& difficulty, const StepDemand& demand,
                         FaceWriter<Real>& writer, Checks& checks, const Follow& follow = {}) {
    if (!system.has_remainder()) {
      march_.run(system, pulse, writer);
      return true;
    }
    if (!floats_serve(difficulty, demand.absolute)) {
      step_.start(system, system, pulse);
      return march_.run(system, step_, pulse, demand, writer, checks, follow);
    }
    paired_.take(system);
    paired_step_.start(system, paired_, pulse);
    return march_.run(system, paired_step_, pulse, demand, writer, checks, follow);
  }

 private:
  [[nodiscard]] bool floats_serve(const Difficulty& difficulty, double tolerance) const {
    constexpr double rounding = 3e-8;
    constexpr double least_heating = 1e-6;  // Any less, and floats would underflow.
    return difficulty.is_usual() && !difficulty.inside && !system.lossy &&
           system.heating >= least_heating && rounding * difficulty.hottest <= tolerance;
  }

  ModalMarch march_;
  CorrectionStep<ModalSystem> step_;
  PairedRemainder paired_;
  CorrectionStep<PairedRemainder> paired_step_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
