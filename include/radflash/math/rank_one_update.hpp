#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/math/number.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// An eigenvalue, and the few things that are wanted of its eigenvector, each linear in it.
template <std::size_t Count>
struct Eigenmode {
  double rate = 0;
  double coupling = 0;  ///< z of the next update
  std::array<double, Count> readings{};
};

/// The modes of diag(rate) + z z^T / resistance, from those of its first term, at a cost of the
/// square of their number. With no resistance they are held to z^T x = 0, and one is lost.
///
/// The new rates solve resistance + sum(z^2 / (rate - x)) = 0, one between each two old ones. Each
/// is kept as its distance from the nearer of those, and so has its full relative accuracy. The z
/// for which the roots found are exact then gives orthogonal vectors (Gu and Eisenstat, 1994).
template <std::size_t Count>
class RankOneUpdate {
 public:
  using Mode = Eigenmode<Count>;

  /// Replaces the modes from `first` on. Their couplings are of order 1 or more, unless they are
  /// negligible. False if a root is not found.
  [[nodiscard]] bool apply(std::vector<Mode>& modes, std::size_t first, double resistance) {
    deflate(modes, first);
    const std::size_t size = coupled_.size();
    if (size == 0) return true;
    const std::size_t roots = resistance > 0 ? size : size - 1;
    // The last root has no pole above it, so it is given one without weight, far enough away.
    pole_.assign(padded(size) + lanes, coupled_.back().rate);
    coupling_.assign(pole_.size(), 0.0);
    double weight = 0;
    for (std::size_t j = 0; j < size; ++j) {
      pole_[j] = coupled_[j].rate;
      coupling_[j] = coupled_[j].coupling;
      weight += coupling_[j] * coupling_[j];
    }
    width_.assign(pole_.size(), 1.0);
    for (std::size_t j = 0; j + 1 < size; ++j) width_[j] = pole_[j + 1] - pole_[j];
    if (resistance > 0) width_[size - 1] = 4 * weight / resistance;
    origin_.resize(padded(size));
    offset_.resize(padded(size));
    for (std::size_t k = 0; k < roots; k += lanes) {
      if (!find_roots(k, lane_numbers() < Batch(static_cast<double>(roots - k)), resistance))
        return false;
    }
    refit_couplings(roots);
    for (std::size_t k = 0; k < roots; k += lanes) add_modes(k, std::min(lanes, roots - k), modes);
    return true;
  }

 private:
  /// The function whose roots are sought, with the slopes of its terms from below and from above.
  struct Secular {
    Batch value;
    Batch size = 0.0;  ///< of its terms
    Batch below = 0.0;
    Batch above = 0.0;
  };

  /// Leaves in `modes` those that the update does not move, and the rest in `coupled_`, by rising
  /// rate. Of two with the same rate, one combination is not coupled.
  void deflate(std::vector<Mode>& modes, std::size_t first) {
    constexpr double uncoupled = 1e-12;
    constexpr double same_rate = 1e-13;
    const std::span<Mode> given = std::span(modes).subspan(first);
    std::ranges::sort(given, {}, &Mode::rate);
    coupled_.clear();
    for (Mode mode : given) {
      if (std::abs(mode.coupling) > uncoupled) {
        if (coupled_.empty() || mode.rate - coupled_.back().rate > same_rate * mode.rate) {
          coupled_.push_back(mode);
          continue;
        }
        Mode& twin = coupled_.back();
        const double both =
            std::sqrt(twin.coupling * twin.coupling + mode.coupling * mode.coupling);
        const double cosine = twin.coupling / both;
        const double sine = mode.coupling / both;
        twin.coupling = both;
        for (std::size_t r = 0; r < Count; ++r) {
          const double own = mode.readings[r];
          mode.readings[r] = cosine * own - sine * twin.readings[r];
          twin.readings[r] = cosine * twin.readings[r] + sine * own;
        }
      }
      modes[first++] = mode;
    }
    modes.resize(first);
  }

  /// rate - x, for x = origin + offset, without cancellation.
  [[gnu::always_inline]] static Batch distance(Batch rate, Batch origin, Batch offset) {
    return as_rounded(rate - origin) - offset;
  }

  [[nodiscard, gnu::noinline]] Secular evaluate(Batch origin, Batch offset,
                                                double resistance) const {
    Secular sum{resistance, resistance};
    for (std::size_t j = 0; j < coupled_.size(); ++j) {
      const Batch gap = distance(pole_[j], origin, offset);
      const Batch ratio = coupling_[j] / gap;
      const Batch term = coupling_[j] * ratio;
      const Batch slope = ratio * ratio;
      const Batch below = select(gap < Batch(0.0), slope, Batch(0.0));
      sum = {sum.value + term, sum.size + abs(term), sum.below + below,
             sum.above + (slope - below)};
    }
    return sum;
  }

  /// The x in (0, 1) with level - near / x + far / (1 - x) = 0.
  static Batch between_poles(Batch level, Batch near, Batch far) {
    const Batch sum = level + near + far;
    const Batch root = sqrt((level - near + far) * (level - near + far) + 4.0 * near * far);
    const LaneMask plain = sum > Batch(0.0);
    return select(plain, 2.0 * near, sum - root) / select(plain, sum + root, 2.0 * level);
  }

  /// A root in each lane. Each pass stands one pole in for all those on each side, and solves that.
  bool find_roots(std::size_t k, LaneMask open, double resistance) {
    constexpr int max_passes = 200;
    const Batch lower = select(open, load(&pole_[k]), Batch(-2.0));
    const Batch width = select(open, load(&width_[k]), Batch(1.0));
    const Secular middle = evaluate(lower, 0.5 * width, resistance);
    const LaneMask from_above = open && middle.value < Batch(0.0);
    const Batch origin = select(from_above, load_unaligned(&pole_[k + 1]), lower);
    const Batch reach = select(from_above, -width, width);
    const Batch below = load(&coupling_[k]) * load(&coupling_[k]);
    const Batch above = load_unaligned(&coupling_[k + 1]) * load_unaligned(&coupling_[k + 1]);
    Batch near = select(from_above, above, below);
    Batch far = select(from_above, below, above);
    Batch level = middle.value * reach + 2.0 * (near - far);
    Batch least = 0.0;  // These bracket x, the share of the way to the other pole.
    Batch most = 0.500001;
    Batch x = 0.5;
    for (int pass = 0; any_lane(open); ++pass) {
      if (pass == max_passes) return false;
      const Batch next = between_poles(level, near, far);
      const LaneMask settled = abs(next - x) < (pass > 0 ? 1e-9 : 0) * x;
      x = select(open, select(settled || (next > least && next < most), next, 0.5 * (least + most)),
                 x);
      open = open && !settled;
      if (!any_lane(open)) break;
      const Secular at = evaluate(origin, x * reach, resistance);
      const Batch value = at.value * reach;
      open = open && abs(at.value) > 1e-15 * at.size && most - least > 1e-15 * most;
      least = select(value < Batch(0.0), x, least);
      most = select(value < Batch(0.0), most, x);
      const Batch near_slope = select(from_above, at.above, at.below) * width * width;
      const Batch far_slope = select(from_above, at.below, at.above) * width * width;
      near = near_slope * x * x;
      far = far_slope * (1.0 - x) * (1.0 - x);
      level = value + near_slope * x - far_slope * (1.0 - x);
    }
    store(&origin_[k], origin);
    store(&offset_[k], x * reach);
    return true;
  }

  /// Loewner's formula, apart from a factor. Each root is paired with the pole beyond it.
  void refit_couplings(std::size_t roots) {
    const std::size_t size = coupled_.size();
    for (std::size_t j = 0; j < size; j += lanes) {
      const Batch rate = load(&pole_[j]);
      Batch square = roots == size ? -distance(rate, origin_[size - 1], offset_[size - 1]) : 1.0;
      for (std::size_t k = 0; k + 1 < size; ++k) {
        const Batch beyond = select(rate > pole_[k], Batch(pole_[k]), pole_[k + 1]);
        square *= distance(rate, origin_[k], offset_[k]) / (rate - beyond);
      }
      store(&coupling_[j], with_sign_of(sqrt(abs(square)), load(&coupling_[j])));
    }
  }

  void add_modes(std::size_t k, std::size_t count, std::vector<Mode>& modes) const {
    const Batch origin = load(&origin_[k]);
    const Batch offset = load(&offset_[k]);
    Batch square = 0.0;
    std::array<Batch, Count> sums;
    sums.fill(0.0);
    for (std::size_t j = 0; j < coupled_.size(); ++j) {
      const Batch share = coupling_[j] / distance(pole_[j], origin, offset);
      square += share * share;
#pragma GCC unroll 8
      for (std::size_t r = 0; r < Count; ++r) sums[r] += share * coupled_[j].readings[r];
    }
    const Batch norm = 1.0 / sqrt(square);
    for (std::size_t lane = 0; lane < count; ++lane) {
      Mode& mode = modes.emplace_back();
      mode.rate = origin_[k + lane] + offset_[k + lane];
      for (std::size_t r = 0; r < Count; ++r)
        mode.readings[r] = lane_of(norm, lane) * lane_of(sums[r], lane);
    }
  }

  std::vector<Mode> coupled_;
  AlignedVector pole_;
  AlignedVector width_;  // From each pole to the next.
  AlignedVector coupling_;
  AlignedVector origin_;  // The pole nearest to each root,
  AlignedVector offset_;  // and the way from there.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
