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

/// A Weighting, with what no frequency changes of its profile exp(-b y).
struct Profile : Weighting {
  double rate = 0;  ///< b; these are 0 for a plane
  double left = 0;  ///< exp(-b)
  double norm = 0;  ///< 1 over its integral

  explicit Profile(const Weighting& weighting) : Weighting(weighting) {
    if (depth == 0) return;
    rate = 1 / depth;
    left = std::exp(-std::min(rate, 100.0));
    norm = normalising(rate);
  }

  static double normalising(double b) { return -b / std::expm1(-b); }

  /// Its mean of a source's exp(-b y).
  [[nodiscard]] double overlap(double b) const {
    if (depth == 0) return std::exp(-b * position);
    return norm * std::exp(-std::min(rate, b)) / normalising(std::max(std::abs(rate - b), 1e-100));
  }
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
  [[nodiscard]] Taps taps(const std::optional<Profile>& probe,
                          const std::optional<Profile>& source) const {
    Taps taps;
    if (probe) taps.probe = tap(*probe);
    if (source) taps.source = tap(*source);
    if (!probe || !source) return taps;
    // The source's own profile exp(-b y) solves the equation; the flux that it needs is taken away.
    const double b = source->rate;
    const ComplexBatch profile = source->norm * reciprocal(-b * b + square_);
    taps.direct = profile * (resistance_ * probe->overlap(b) + b * source->left * taps.probe.rear -
                             b * taps.probe.front);
    return taps;
  }

 private:
  [[nodiscard]] Tap tap(const Profile& weighting) const {
    // The means of the two solutions.
    ComplexBatch from_front;
    ComplexBatch from_rear;
    if (weighting.depth == 0) {
      from_front = decay(weighting.position * root_);
      from_rear = decay((1 - weighting.position) * root_);
    } else {
      from_front =
          weighting.norm * (1 - weighting.left * across_) * reciprocal(weighting.rate + root_);
      from_rear = weighting.norm * (-weighting.left + across_) * reciprocal(weighting.rate - root_);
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
