#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <map>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include <radflash/heat/spectral.hpp>

namespace radflash::inline RADFLASH_ISA {

/// Spectral's solution at planes inside the slab. It is checked on a second rung, and held as the
/// front face is: to ten times the preset's tolerance, but not within 0.001 Fo after an edge of the
/// pulse. Method: docs/reference/fast-solver.md.
template <AccuracyPreset Preset = Standard, PhaseFunction Phase = HenyeyGreenstein>
class SpectralField {
 public:
  /// `planes` are shares of the thickness, from the front, in any order.
  explicit SpectralField(std::span<const double> planes) : planes_(planes.begin(), planes.end()) {
    detail::require_count("number of planes", planes.size(), 1);
    for (const double plane : planes) detail::require("plane", plane, detail::unit_interval);
  }

  /// theta, with a row for each time and a column for each plane. The times are in Fo, and never
  /// fall. Throws as Spectral does.
  [[nodiscard]] Array2<> solve(const Problem& problem, std::span<const double> times) {
    const detail::Equation equation = detail::checked_equation(problem);
    if (!detail::are_in_order(times))
      detail::fail(Fault::invalid_argument,
                   "the times of a field must be finite, and in rising order");
    auto theta = Array2<>::from_shape({times.size(), planes_.size()});
    theta.fill(0);
    if (times.empty()) return theta;
    faces_.resize(2 * times.size());
    changes_.resize(times.size());
    detail::Difficulty difficulty(equation, times);
    difficulty.inside = true;
    const detail::CurveRoom<double> room{times, faces_.data(), &faces_[times.size()]};
    detail::or_throw([&](detail::Checks& checks) {
      return ladder_.solve(equation, difficulty, room, checks,
                           [&](const detail::RungWork& work, detail::FaceWriter<double>& writer) {
                             if (!march(equation.pulse, work, times, writer, checks)) return false;
                             writer.compare_inside(times, read(work, theta));
                             return true;
                           });
    });
    return theta;
  }

 private:
  using Batch = detail::Batch;

  /// Without a remainder the fast modes die out, so they come last and can be left out.
  void order_modes(const detail::ModalSystem& system) {
    order_.resize(system.size());
    std::iota(order_.begin(), order_.end(), std::size_t{0});
    if (!system.has_remainder()) {
      std::ranges::sort(order_, {}, [&](std::size_t j) {
        return system.source[j] == 0 ? detail::infinity : system.rate[j];
      });
    }
    rates_.resize(system.size());
    sources_.resize(system.size());
    for (std::size_t j = 0; j < system.size(); ++j) {
      sources_[j] = system.source[order_[j]];
      rates_[j] = system.rate[order_[j]];
    }
  }

  /// Makes `states_` the exact linear response of the modes at each time. After the pulse each
  /// follows from the one before, so even times share their exponentials.
  void respond(const Pulse& pulse, std::span<const double> times) {
    constexpr double negligible = 1e-11;
    const std::size_t size = rates_.size();
    states_.reshape(size, times.size());
    forcing_.start(pulse, rates_.data(), size);
    std::size_t i = detail::count_until(times, pulse.start());
    std::fill_n(states_.column(0), i * size, 0.0);
    for (bool is_dark = false; i < times.size() && !is_dark; ++i) {
      forcing_.seek(times[i]);
      is_dark = forcing_.after_pulse();
      const double* response = forcing_.within(std::max(times[i] - forcing_.piece().start, 0.0));
      for (std::size_t j = 0; j < size; j += detail::lanes)
        detail::store(states_.column(i) + j,
                      detail::load(response + j) * detail::load(&sources_[j]));
    }
    ratios_.resize(size);
    for (double gap = -1; i < times.size(); ++i) {
      if (std::abs(times[i] - times[i - 1] - gap) > 1e-9 * gap) {
        gap = times[i] - times[i - 1];
        for (std::size_t j = 0; j < size; j += detail::lanes)
          detail::store(&ratios_[j], decay(detail::load(&rates_[j]) * gap));
      }
      const double* const before = states_.column(i - 1);
      double* const now = states_.column(i);
      for (std::size_t j = 0; j < size; j += detail::lanes) {
        const Batch left = detail::load(before + j) * detail::load(&ratios_[j]);
        detail::store(now + j, select(abs(left) > Batch(negligible), left, Batch(0.0)));
      }
    }
  }

  /// Makes `states_` the modes at each time: the linear response, and then each step's correction.
  bool march(const Pulse& pulse, const detail::RungWork& work, std::span<const double> times,
             detail::FaceWriter<double>& writer, detail::Checks& checks) {
    const detail::ModalSystem& system = work.march.system;
    order_modes(system);
    respond(pulse, times);
    std::size_t next = detail::count_until(times, pulse.start());
    const auto correct = [&]<detail::ModalRemainder System>(
                             const detail::CorrectionMarch& steps,
                             const detail::CorrectionStep<System>& step) {
      if constexpr (std::same_as<System, detail::ModalSystem>) {
        const std::size_t first =
            std::exchange(next, std::max(next, detail::count_until(times, steps.end())));
        for (std::size_t j = 0; j < system.size() && first < next; j += detail::lanes) {
          const detail::galerkin_in_time::Polynomial<double, Batch> correction(
              step.modes_from(j).initial, step.modes_from(j).shape);
          for (std::size_t i = first; i < next; ++i) {
            const Batch x =
                std::min(2 * (times[i] - steps.begin()) / steps.span().duration - 1, 1.0);
            detail::store(states_.column(i) + j,
                          detail::load(states_.column(i) + j) + correction(x));
          }
        }
      }
    };
    return work.march.run(pulse, work.difficulty, {work.resolution.step_tolerance}, writer, checks,
                          correct);
  }

  /// Replaces `theta`, and returns its largest change at each time.
  std::span<const double> read(const detail::RungWork& work, Array2<>& theta) {
    constexpr std::size_t block = 8;  // Of times.
    const std::array<detail::DenseMatrix, 2>& modes = conduction_modes(work);
    for (std::size_t p = 0; p < 2; ++p)
      multiply(modes[p], work.assembly.parity[p].vectors, parities_.at(p));
    const std::size_t half = work.march.system.half;
    readings_.reset(planes_.size(), 2 * half);
    for (std::size_t j = 0; j < order_.size(); ++j) {
      const detail::DenseMatrix& parity = parities_.at(order_[j] / half);
      if (order_[j] % half < parity.columns())
        std::copy_n(parity.column(order_[j] % half), parity.stride(), readings_.column(j));
    }
    for (std::size_t first = 0; first < changes_.size(); first += block) {
      values_.reshape(planes_.size(), std::min(block, changes_.size() - first));
      multiply(readings_, living_modes(first, values_.columns()),
               detail::Strided<>{states_.column(first), 1, states_.stride()}, values_);
      for (std::size_t i = 0; i < values_.columns(); ++i) {
        double* const row = theta.data() + (first + i) * planes_.size();
        changes_[first + i] = work.may_be_last ? change_of(row, values_.column(i)) : 0;
        std::copy_n(values_.column(i), planes_.size(), row);
      }
    }
    return changes_;
  }

  /// How many modes come before those that are 0 at all these times.
  [[nodiscard]] std::size_t living_modes(std::size_t first, std::size_t count) const {
    for (std::size_t end = states_.stride(); end > 0; end -= detail::lanes) {
      Batch size(0.0);
      for (std::size_t i = first; i < first + count; ++i)
        size += abs(detail::load(states_.column(i) + end - detail::lanes));
      if (any_lane(size > Batch(0.0))) return end;
    }
    return 0;
  }

  /// The largest over the planes, relative where theta exceeds 1.
  [[nodiscard]] double change_of(const double* before, const double* found) const {
    Batch changes(0.0);
    Batch sizes(0.0);
    std::size_t k = 0;
    for (; k + detail::lanes <= planes_.size(); k += detail::lanes) {
      changes = max(changes, abs(detail::load(found + k) - detail::load_unaligned(before + k)));
      sizes = max(sizes, abs(detail::load(found + k)));
    }
    double change = 0;
    double size = 1;
    for (std::size_t lane = 0; lane < detail::lanes; ++lane) {
      change = std::max(change, changes.value[lane]);
      size = std::max(size, sizes.value[lane]);
    }
    for (; k < planes_.size(); ++k) {
      change = std::max(change, std::abs(found[k] - before[k]));
      size = std::max(size, std::abs(found[k]));
    }
    return change / size;
  }

  /// The rung's modes of conduction at the planes, by barycentric interpolation between its nodes.
  const std::array<detail::DenseMatrix, 2>& conduction_modes(const detail::RungWork& work) {
    const auto [entry, is_new] = modes_.try_emplace(&work.basis);
    if (!is_new) return entry->second;
    const std::size_t size = work.basis.size();
    const double stretch = work.resolution.stretch;
    std::array shares{detail::DenseMatrix(planes_.size(), size),
                      detail::DenseMatrix(planes_.size(), size)};
    std::vector<double> totals(planes_.size());
    for (std::size_t i = 0; i < size; ++i) {
      const double node = 2 * detail::lobatto_point(2 * size, i).node - 1;
      const double weight = 1 / detail::legendre(2 * size - 1, node).value;
      for (std::size_t k = 0; k < planes_.size(); ++k) {
        const double xi = stretch > 0
                              ? std::atanh((2 * planes_[k] - 1) * std::tanh(stretch)) / stretch
                              : 2 * planes_[k] - 1;
        const double front = weight / (xi == node ? 1e-100 : xi - node);
        const double rear = -weight / (xi == -node ? 1e-100 : xi + node);
        shares[0](k, i) = front + rear;
        shares[1](k, i) = front - rear;
        totals[k] += front + rear;
      }
    }
    for (std::size_t p = 0; p < 2; ++p) {
      for (std::size_t n = 0; n < size * planes_.size(); ++n)
        shares[p](n / size, n % size) /= totals[n / size];
      multiply(shares[p], work.basis.parity[p].to_nodes, entry->second[p]);
    }
    return entry->second;
  }

  std::vector<double> planes_;
  detail::LadderSolver<Phase> ladder_{&detail::ladder_of<Preset>};
  detail::PulseForcing<> forcing_{Preset::ladder.back().nodes + 2 * detail::lanes};
  std::map<const detail::SlabBasis*, std::array<detail::DenseMatrix, 2>> modes_;
  std::vector<std::size_t> order_;  // The place in the system of each row of `states_`.
  detail::AlignedVector rates_;
  detail::AlignedVector sources_;
  detail::AlignedVector ratios_;
  detail::DenseMatrix states_;
  std::array<detail::DenseMatrix, 2> parities_;
  detail::DenseMatrix readings_;
  detail::DenseMatrix values_;
  std::vector<double> faces_;  // The front, and then the rear.
  std::vector<double> changes_;
};

}  // namespace radflash::inline RADFLASH_ISA
