#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/heat/detail/tangent_step.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The derivatives of the two faces. Those of the linear response are exact: it is the sum of
/// face^2 u(rate) / 2, so they are the sum of face d(face) u + face^2 d(rate) (du / d rate) / 2.
template <std::size_t Width>
class FaceSlopes {
 public:
  using Lanes = SmallVector<double, Width>;
  using ByParity = std::array<Lanes, 2>;
  using Polynomials = typename TangentStep<Width>::FacePolynomial;

  ModalSlopes<Width> slopes;

  /// Forgets the steps of the last march.
  void restart() { steps_.clear(); }

  /// Keeps the derivatives of the correction during the last step of `march`.
  void keep(const CorrectionMarch& march, const Polynomials& faces) {
    steps_.push_back({march.begin(), march.end(), 2 / march.span().duration, faces});
  }

  /// Calls `take(index, sums of each parity)` for each of the sorted times.
  template <std::invocable<std::size_t, const ByParity&> Take>
  void write(const ModalSystem& system, const Pulse& pulse, std::span<const double> times,
             const Take& take) {
    start(system, pulse);
    std::size_t k = 0;
    for (; k < times.size() && times[k] <= pulse.start(); ++k) take(k, ByParity{});
    for (; k < times.size(); ++k) {
      forcing_.seek(times[k]);
      if (forcing_.after_pulse()) break;
      take(k, corrected(during_pulse(times[k], 2 * system.half), times[k]));
    }
    if (k < times.size()) begin_decay(2 * system.half);
    for (; k < times.size(); k += run) {
      const std::span<const double> some = times.subspan(k, std::min(run, times.size() - k));
      find_decay(some, pulse.end());
      for (std::size_t i = 0; i < some.size(); ++i) {
        take(k + i, corrected(after_pulse(i, some[i] - pulse.end()), some[i]));
      }
    }
  }

 private:
  static constexpr std::size_t run = 8;  // Times whose exponentials are found together.
  static_assert(run % lanes == 0);

  struct Step {
    double begin;
    double end;
    double scale;
    Polynomials faces;
  };

  /// One mode adds level u + ramp du / d rate. After the pulse, that becomes
  /// (level + ramp t) exp(-rate t).
  struct Term {
    std::array<double, run> left;
    Lanes level;
    Lanes ramp;
    double rate;
    std::size_t mode;
  };

  void start(const ModalSystem& system, const Pulse& pulse) {
    forcing_.start(pulse, system.rate.data(), 2 * system.half);
    step_ = 0;
    for (std::size_t p = 0; p < 2; ++p) {
      terms_.at(p).clear();
      for (std::size_t i = 0; i < system.count; ++i) {
        const std::size_t mode = p * system.half + i;
        const double face = system.face[mode];
        terms_.at(p).push_back({{},
                                face * slopes.parity.at(p).face[i],
                                face * face / 2 * slopes.parity.at(p).rate[i],
                                system.rate[mode],
                                mode});
      }
    }
  }

  ByParity during_pulse(double time, std::size_t size) {
    const double* response = forcing_.within(std::max(time - forcing_.piece().start, 0.0));
    ByParity sums{};
    for (std::size_t p = 0; p < 2; ++p) {
      for (const Term& term : terms_[p]) {
        sums[p] =
            sums[p] + (response[term.mode] * term.level + response[size + term.mode] * term.ramp);
      }
    }
    return sums;
  }

  void begin_decay(std::size_t size) {
    const double* response = forcing_.initial();
    for (std::vector<Term>& terms : terms_) {
      for (Term& term : terms) {
        term.level = response[term.mode] * term.level + response[size + term.mode] * term.ramp;
        term.ramp = -response[term.mode] * term.ramp;
      }
      std::ranges::sort(terms, {}, &Term::rate);
    }
  }

  void find_decay(std::span<const double> times, double end) {
    constexpr double forgotten = 22;  // 22 exp(-22) is 6e-9.
    alignas(array_alignment) std::array<double, run> elapsed;
    for (std::size_t i = 0; i < run; ++i)
      elapsed[i] = std::max(times[std::min(i, times.size() - 1)] - end, 0.0);
    for (std::vector<Term>& terms : terms_) {
      while (terms.size() > 1 && (terms.back().rate - terms[0].rate) * elapsed[0] > forgotten)
        terms.pop_back();
      for (Term& term : terms) {
        for (std::size_t i = 0; i < run; i += lanes) {
          store_unaligned(&term.left[i], decay(Batch(term.rate) * load(&elapsed[i])));
        }
      }
    }
  }

  [[nodiscard, gnu::always_inline]] ByParity after_pulse(std::size_t index, double elapsed) const {
    ByParity sums;
#pragma GCC unroll 2
    for (std::size_t p = 0; p < 2; ++p) {
      Lanes level{};
      Lanes ramp{};
      for (const Term& term : terms_[p]) {
        level = level + term.left[index] * term.level;
        ramp = ramp + term.left[index] * term.ramp;
      }
      sums[p] = level + elapsed * ramp;
    }
    return sums;
  }

  [[gnu::always_inline]] ByParity corrected(ByParity sums, double time) {
    if (steps_.empty()) return sums;
    while (time > steps_[step_].end) ++step_;
    const Step& step = steps_[step_];
    const auto x = static_cast<float>(std::min((time - step.begin) * step.scale - 1, 1.0));
    const ByParity added = unpaired<Width>(step.faces(x));
    return {sums[0] + added[0], sums[1] + added[1]};
  }

  PulseForcing<true> forcing_{0};
  std::array<std::vector<Term>, 2> terms_;
  std::vector<Step> steps_;
  std::size_t step_ = 0;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
