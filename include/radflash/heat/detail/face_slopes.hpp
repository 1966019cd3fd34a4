#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/heat/detail/tangent_step.hpp>
#include <radflash/math/sorted_times.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The derivatives of the two faces. Those of the linear response are exact: it is the sum of
/// face^2 u(rate) / 2, so they are the sum of face d(face) u + face^2 d(rate) (du / d rate) / 2.
template <std::size_t Width>
class FaceSlopes {
 public:
  using Lanes = SmallVector<double, Width>;
  using Polynomials = typename TangentStep<Width>::FacePolynomial;

  /// Where one derivative goes, times `unit`. One that is not wanted has no place.
  struct Place {
    double* front = nullptr;
    double* rear = nullptr;
    double unit = 1;
  };
  using Room = std::array<Place, Width>;

  ModalSlopes<Width> slopes;

  /// Forgets the steps of the last march.
  void restart() { steps_.clear(); }

  /// Keeps the derivatives of the correction during the last step of `march`.
  void keep(const CorrectionMarch& march, const Polynomials& faces) {
    steps_.push_back({march.begin(), march.end(), 2 / march.span().duration, faces});
  }

  /// For sorted times. False unless all are finite.
  [[nodiscard]] bool write(const ModalSystem& system, const Pulse& pulse,
                           std::span<const double> times, const Room& room) {
    start(system, pulse);
    const std::size_t lit = count_until(times, pulse.start());
    const std::size_t dark = count_until(times, pulse.end());
    for (const auto& [front, rear, unit] : room) {
      if (front == nullptr) continue;
      std::fill_n(front, lit, 0.0);
      std::fill_n(rear, lit, 0.0);
    }
    Batch total(0.0);
    for (std::size_t k = lit, count = 0; k < times.size(); k += count) {
      count = std::min(lanes, (k < dark ? dark : times.size()) - k);
      const Batch time = filled_with(times.subspan(k, count));
      if (k == dark) begin_decay(times[k], 2 * system.half);
      Sums sums = k < dark ? during_pulse(times.subspan(k, count), 2 * system.half)
                           : after_pulse(time - pulse.end());
      if (!steps_.empty()) correct(time, sums);
      total += put(sums, room, k, count);
    }
    return is_finite(lane_sum(total));
  }

 private:
  /// Of each parity and derivative, with a time in each lane.
  using Sums = std::array<std::array<Batch, Width>, 2>;

  struct Step {
    double begin;
    double end;
    double scale;
    Polynomials faces;
  };

  /// One mode adds level u + ramp du / d rate. After the pulse, that becomes
  /// (level + ramp t) exp(-rate t).
  struct Term {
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
        terms_.at(p).push_back({face * slopes.parity.at(p).face[i],
                                face * face / 2 * slopes.parity.at(p).rate[i], system.rate[mode],
                                mode});
      }
    }
  }

  /// The last time fills the spare lanes.
  static Batch filled_with(std::span<const double> times) {
    if (times.size() == lanes) return load_unaligned(times.data());
    Batch all(times.back());
    for (std::size_t i = 0; i < times.size(); ++i) all.value[i] = times[i];
    return all;
  }

  [[gnu::noinline]] Sums during_pulse(std::span<const double> times, std::size_t size) {
    Sums sums{};
    for (std::size_t i = 0; i < times.size(); ++i) {
      forcing_.seek(times[i]);
      const double* response = forcing_.within(std::max(times[i] - forcing_.piece().start, 0.0));
      for (std::size_t p = 0; p < 2; ++p) {
        Lanes level{};
        Lanes ramp{};
        for (const Term& term : terms_[p]) {
          level = level + response[term.mode] * term.level;
          ramp = ramp + response[size + term.mode] * term.ramp;
        }
        for (std::size_t d = 0; d < Width; ++d) sums[p][d].value[i] = level[d] + ramp[d];
      }
    }
    return sums;
  }

  void begin_decay(double time, std::size_t size) {
    forcing_.seek(time);
    const double* response = forcing_.initial();
    for (std::vector<Term>& terms : terms_) {
      for (Term& term : terms) {
        term.level = response[term.mode] * term.level + response[size + term.mode] * term.ramp;
        term.ramp = -response[term.mode] * term.ramp;
      }
      std::ranges::sort(terms, {}, &Term::rate);
    }
  }

  [[gnu::always_inline]] Sums after_pulse(Batch elapsed) {
    constexpr double forgotten = 22;  // 22 exp(-22) is 6e-9.
    Sums sums;
#pragma GCC unroll 2
    for (std::size_t p = 0; p < 2; ++p) {
      std::vector<Term>& terms = terms_[p];
      while (terms.size() > 1 && (terms.back().rate - terms[0].rate) * elapsed.value[0] > forgotten)
        terms.pop_back();
      std::array<Batch, Width> own;
#pragma GCC unroll 8
      for (std::size_t d = 0; d < Width; ++d) own[d] = 0.0;
      for (const Term& term : terms) {
        const Batch left = decay(term.rate * elapsed);
#pragma GCC unroll 8
        for (std::size_t d = 0; d < Width; ++d)
          own[d] += left * (term.level[d] + elapsed * term.ramp[d]);
      }
#pragma GCC unroll 8
      for (std::size_t d = 0; d < Width; ++d) sums[p][d] = own[d];
    }
    return sums;
  }

  [[gnu::always_inline]] void correct(Batch time, Sums& sums) {
    for (LaneMask left = is_positive(Batch(1.0));; ++step_) {
      const Step& step = steps_[step_];
      const LaneMask inside = left && time <= Batch(step.end);
      if (!any_lane(inside)) continue;
      const Batch x = min(select(inside, (time - step.begin) * step.scale - 1.0, 0.0), 1.0);
      const PairBatch both = paired(x, x);
#pragma GCC unroll 8
      for (std::size_t d = 0; d < Width; ++d) {
        const auto [even, odd] = unpaired(step.faces(both, [d](const PairedSlopes<Width>& all) {
          return broadcast<PairBatch>(reinterpret_cast<const float*>(&all) + 2 * d);
        }));
        sums[0][d] += select(inside, even, 0.0);
        sums[1][d] += select(inside, odd, 0.0);
      }
      left = left ^ inside;
      if (!any_lane(left)) return;
    }
  }

  /// Writes `count` lanes from index `first` on, and returns the sum of the fronts.
  [[gnu::always_inline]] static Batch put(const Sums& sums, const Room& room, std::size_t first,
                                          std::size_t count) {
    Batch total(0.0);
#pragma GCC unroll 8
    for (std::size_t d = 0; d < Width; ++d) {
      const Batch front = room[d].unit * (sums[0][d] + sums[1][d]);
      total += front;
      if (room[d].front == nullptr) continue;
      store_first(room[d].front + first, front, count);
      store_first(room[d].rear + first, room[d].unit * (sums[0][d] - sums[1][d]), count);
    }
    return total;
  }

  PulseForcing<true> forcing_{0};
  std::array<std::vector<Term>, 2> terms_;
  std::vector<Step> steps_;
  std::size_t step_ = 0;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
