#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>

#include <radflash/heat/detail/stack/nodal_stack.hpp>
#include <radflash/heat/detail/stack/pulse_response.hpp>
#include <radflash/heat/detail/stack/radial_modes.hpp>
#include <radflash/heat/detail/stack/transfer_function.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A linear stack at one resolution. Its transform is summed over the radial modes on a contour,
/// and inverted once for all the times.
class LinearStack {
 public:
  /// `ordinates` are those of TransferFunction.
  LinearStack(const LaplaceContour& contour, std::size_t ordinates, const StackEffort& effort)
      : contour_(&contour),
        effort_(effort),
        transfer_(ordinates, effort.remembered),
        response_(contour),
        spectrum_(contour.size()) {}

  /// The times are sorted, and follow the start of the pulse. `rung` is read only if a layer is
  /// semi-transparent, and `nodal` is a workspace for layers that are no two-ports. False if the
  /// checks fail.
  template <PhaseFunction Phase>
  [[nodiscard]] bool solve(const Stack& stack, const StackOptics& optics, const Probe& probe,
                           const StackRung* rung, NodalStack& nodal, std::span<const double> times,
                           std::span<double> values, Checks& checks) {
    nodal_ = optics.are_apart() ? nullptr : &nodal;
    if (!(nodal_ == nullptr ? transfer_.build<Phase>(stack, optics, probe, rung, checks)
                            : nodal.assemble<Phase>(stack, optics, probe, *rung, checks)))
      return false;
    const OutputWindow window(stack.laser.pulse, times);
    if (!sum_modes(stack, window, checks)) return false;
    const double rate = 1 / window.length;
    for (std::size_t k = 0; k < count_; k += lanes) {
      ComplexBatch amplitude = rate * contour_->weight(k) * spectrum_.get(k);
      if (probe.lag > 0) {
        amplitude = amplitude * reciprocal(1 + probe.lag * rate * contour_->node(k));
      }
      spectrum_.set(k, amplitude);
    }
    response_.write(spectrum_, count_, stack.laser.pulse, window.length, times, values);
    return true;
  }

 private:
  bool sum_modes(const Stack& stack, const OutputWindow& window, Checks& checks) {
    double slowest = infinity;
    for (const Layer& layer : stack.layers) {
      if (!layer.is_ideal_coating()) slowest = std::min(slowest, layer.in_plane_diffusivity());
    }
    count_ = 0;
    alive_ = contour_->alive_at(window.gap / window.length);
    double first_bound = 0;
    double first_square = 0;
    const bool dies_out = RadialModes(stack).sum(effort_.radial, [&](double square, double weight) {
      if (!checks.ok() || (nodal_ != nullptr && !nodal_->diagonalise(square, checks))) return 0.0;
      const bool is_first = count_ == 0;
      const double bound = add_mode(window, square, weight, checks);
      if (is_first) {
        first_bound = bound;
        first_square = square;
      }
      // Every layer loses heat sideways at least this much faster than in the first mode.
      const double faster = slowest * (square - first_square);
      return std::min(bound, first_bound * std::exp(-faster * window.gap));
    });
    return checks.ok() && checks.expect(dies_out, Fault::no_convergence,
                                        "the solve did not converge: the radial modes do not die "
                                        "out; use wider spots, or ask for "
                                        "no output during the pulse");
  }

  /// Adds a mode at the frequencies that matter, and returns a bound on its response.
  double add_mode(const OutputWindow& window, double square, double weight, Checks& checks) {
    const double rate = 1 / window.length;
    const double floor = effort_.frequency / window.leverage;
    double bound = 0;
    constexpr std::size_t block = padded(4);
    for (std::size_t first = 0; first < alive_; first += block) {
      const std::size_t end = std::min(first + block, alive_);
      Batch power(0.0);
      for (std::size_t k = first; k < end; k += lanes) {
        const ComplexBatch s = rate * contour_->node(k);
        const ComplexBatch value = nodal_ == nullptr ? transfer_.at(s, square) : nodal_->at(s);
        const ComplexBatch share = weight * value;
        spectrum_.set(k, k < count_ ? spectrum_.get(k) + share : share);
        power += squared_size(share);
        if (k == 0) bound = 3 * window.leverage * std::sqrt(lane_sum(squared_size(value)));
      }
      count_ = std::max(count_, end);
      weight *= fading(lane_sum(power) / (floor * floor + 1e-200));
      if (weight == 0) return bound;
    }
    checks.expect(alive_ < contour_->size(), Fault::no_convergence,
                  "the solve did not converge: an output comes too soon after the pulse begins");
    return bound;
  }

  const LaplaceContour* contour_;
  StackEffort effort_;
  TransferFunction transfer_;
  NodalStack* nodal_ = nullptr;  // In its place, during a solve.
  PulseResponse response_;
  ComplexVector spectrum_;
  std::size_t count_ = 0;  // Of the nodes that any mode has reached.
  std::size_t alive_ = 0;  // Of those that have not decayed by the first output.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
