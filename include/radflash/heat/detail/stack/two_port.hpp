#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include <radflash/math/complex_batch.hpp>
#include <radflash/math/layer_basis.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A weighted mean of a layer's temperature, for a unit flux into each of its faces. By reciprocity
/// it is also the faces' temperatures for a unit source of that shape.
struct Tap {
  ComplexBatch front;
  ComplexBatch rear;
};

/// A layer in the Laplace domain. With T the temperature and q the flux toward the rear,
/// scale T_front = a T_rear + b q_rear, and scale q_front = c T_rear + d q_rear.
struct TwoPort {
  ComplexBatch a;
  ComplexBatch b;
  ComplexBatch c;
  ComplexBatch d;
  ComplexBatch scale;
};

/// A probe and a source inside an insulated layer.
struct Taps {
  Tap probe;
  Tap source;
  ComplexBatch direct;  ///< what the probe reads of the source
};

/// The exact solution of conduction across an opaque layer: exp(-g y) and exp(-g (1 - y)).
class OpaqueLayer {
 public:
  /// `square` is g^2 = s l^2 / a, and `resistance` is l / k.
  [[gnu::always_inline]] OpaqueLayer(const ComplexBatch& square, double resistance)
      : square_(square), root_(root(square)), across_(decay(root_)), resistance_(resistance) {}

  [[nodiscard, gnu::always_inline]] TwoPort two_port() const {
    const ComplexBatch twice = across_ * across_;
    const ComplexBatch diagonal = (1 + twice) * root_;
    return {diagonal, resistance_ * (1 - twice), (1 / resistance_) * (1 - twice) * square_,
            diagonal, 2 * across_ * root_};
  }

  /// A source decays from the front, and a probe with a depth from the rear.
  [[nodiscard]] Taps taps(const std::optional<Weighting>& probe,
                          const std::optional<Weighting>& source) const {
    Taps taps;
    if (probe) taps.probe = tap(*probe);
    if (source) taps.source = tap(*source);
    if (!probe || !source) return taps;
    // The source's own profile exp(-b y) solves the equation; the flux that it needs is taken away.
    const double b = 1 / source->depth;
    const ComplexBatch profile = normalising(b) * reciprocal(-b * b + square_);
    taps.direct = profile * (resistance_ * overlap(*probe, b) + b * std::exp(-b) * taps.probe.rear -
                             b * taps.probe.front);
    return taps;
  }

 private:
  static double normalising(double b) { return -b / std::expm1(-b); }

  /// The probe's mean of exp(-b y).
  static double overlap(const Weighting& probe, double b) {
    if (probe.depth == 0) return std::exp(-b * probe.position);
    const double own = 1 / probe.depth;
    return normalising(own) * std::exp(-std::min(own, b)) /
           normalising(std::max(std::abs(own - b), 1e-100));
  }

  [[nodiscard]] Tap tap(const Weighting& weighting) const {
    // The means of the two solutions.
    ComplexBatch from_front;
    ComplexBatch from_rear;
    if (weighting.depth == 0) {
      from_front = decay(weighting.position * root_);
      from_rear = decay((1 - weighting.position) * root_);
    } else {
      const double b = 1 / weighting.depth;
      const double left = std::exp(-std::min(b, 100.0));
      from_front = normalising(b) * (1 - left * across_) * reciprocal(b + root_);
      from_rear = normalising(b) * (-left + across_) * reciprocal(b - root_);
      if (weighting.position > 0) std::swap(from_front, from_rear);
    }
    const ComplexBatch scale = resistance_ * reciprocal(root_ * (1 - across_ * across_));
    return {scale * (from_front + across_ * from_rear), scale * (from_rear + across_ * from_front)};
  }

  ComplexBatch square_;
  ComplexBatch root_;
  ComplexBatch across_;  // exp(-g)
  double resistance_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
