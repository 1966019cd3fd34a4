#pragma once

#include <cstddef>
#include <utility>

#include <radflash/math/buffer.hpp>
#include <radflash/math/number.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Makes columns orthogonal by one-sided Jacobi rotations, one in each lane.
///
/// The columns stand in a row, and only neighbours are rotated: those at even places in one round,
/// and at odd places in the next. Each pair then changes places, so that in as many rounds as there
/// are columns all have met, and their order is reversed. Place `lane * blocks + b` is that lane of
/// block b. A matrix may have one lane or several, and nothing is ever summed across lanes.
class JacobiColumns {
 public:
  /// It allocates only for more than this, and more than any before.
  JacobiColumns(std::size_t rows, std::size_t blocks) : entries_(rows * blocks), blocks_(blocks) {}

  /// Makes room for square matrices that take `spread` lanes each. `blocks` is even unless that is
  /// 1. The caller then fills every block.
  void start(std::size_t size, std::size_t blocks, std::size_t spread) {
    size_ = size;
    count_ = blocks;
    spread_ = spread;
    entries_.make_room(size * blocks);
    blocks_.make_room(blocks);
    Batch place(0.0);
    for (std::size_t k = 0; k < lanes; ++k)
      place.value[k] = static_cast<double>((k & (spread - 1)) * blocks);
    for (std::size_t b = 0; b < blocks; ++b, place += 1.0) {
      blocks_[b].column = &entries_[b * size];
      blocks_[b].has_next = place < Batch(static_cast<double>(size - 1));
    }
  }

  [[nodiscard]] Batch* block(std::size_t b) { return blocks_[b].column; }
  /// After `orthogonalise`: the squared lengths of a block's columns, and the lanes whose matrix
  /// has its columns in reverse.
  [[nodiscard]] Batch square(std::size_t b) const { return blocks_[b].square; }
  [[nodiscard]] LaneMask reversed() const { return reversed_; }

  /// Returns the lanes among `live` that converged. Each matrix stops when it has, so what is in
  /// the other lanes changes nothing.
  LaneMask orthogonalise(LaneMask live) {
    constexpr int max_sweeps = 40;
    const LaneMask wanted = live;
    reversed_ = live ^ live;
    std::size_t round = 0;
    for (int sweep = 0;; ++sweep) {
      for (std::size_t b = 0; b < count_; ++b)
        blocks_[b].square = overlap<false>(block(b), block(b));
      if (sweep == max_sweeps || !any_lane(live)) return wanted && !live;
      LaneMask unsettled = live ^ live;
      for (const std::size_t end = round + size_; round < end; ++round) {
        unsettled = unsettled || take_round(round % 2, live);
      }
      reversed_ = reversed_ ^ live;
      live = whole_matrices(unsettled);
    }
  }

 private:
  // Squared cosines between two columns. Convergence is quadratic, so a sweep that meets none
  // above `last_sweep` leaves them near its square.
  static constexpr double last_sweep = 1e-9;

  struct Block {
    Batch square;
    LaneMask has_next;  ///< the next place holds a column of the same matrix
    Batch own;          ///< the reflection with the next: this share of itself,
    Batch other;        ///< and this of the next
    Batch* column;
    bool only_swaps;
  };

  /// All the lanes of each matrix that has any among `some`.
  [[nodiscard]] LaneMask whole_matrices(LaneMask some) const {
    if (spread_ == 1) return some;
    const auto bits = static_cast<unsigned>(lane_bits(some));
    for (std::size_t k = 0; k < lanes; ++k) {
      some.value[k] = (bits >> (k & ~(spread_ - 1)) & ((1U << spread_) - 1)) != 0 ? -1 : 0;
    }
    return some;
  }

  /// The place after the last block's is in the next lane of the first.
  template <bool Wraps>
  [[gnu::always_inline]] static Batch of_next(Batch value) {
    return Wraps ? rotated<1>(value) : value;
  }
  template <bool Wraps>
  [[gnu::always_inline]] static Batch to_next(Batch value) {
    return Wraps ? rotated<lanes - 1>(value) : value;
  }

  template <bool Wraps>
  [[nodiscard, gnu::always_inline]] Batch overlap(const Batch* x, const Batch* y) const {
    const std::size_t size = size_;
    Batch even = size % 2 == 1 ? x[size - 1] * of_next<Wraps>(y[size - 1]) : Batch(0.0);
    Batch odd(0.0);
    for (std::size_t i = 0; i + 1 < size; i += 2) {
      even += x[i] * of_next<Wraps>(y[i]);
      odd += x[i + 1] * of_next<Wraps>(y[i + 1]);
    }
    return even + odd;
  }

  /// All the angles come first, so that their roots and divisions overlap.
  LaneMask take_round(std::size_t first, LaneMask live) {
    const std::size_t count = count_;
    const bool wraps = spread_ > 1 && first == 1;
    Block* const blocks = &blocks_[0];
    LaneMask unsettled = live ^ live;
    for (std::size_t b = first; b + 1 < count; b += 2) {
      unsettled = unsettled || find_angle<false>(blocks[b], blocks[b + 1], live);
    }
    if (wraps) unsettled = unsettled || find_angle<true>(blocks[count - 1], blocks[0], live);
    for (std::size_t b = first; b + 1 < count; b += 2) reflect<false>(blocks[b], blocks[b + 1]);
    if (wraps) reflect<true>(blocks[count - 1], blocks[0]);
    return unsettled;
  }

  /// tan(angle) = overlap / (gap + sign(gap) sqrt(gap^2 + overlap^2)).
  template <bool Wraps>
  [[gnu::always_inline]] LaneMask find_angle(Block& x, Block& y, LaneMask live) const {
    // A pair with a smaller squared cosine is not rotated. The rates of a large basis span so many
    // digits that what is left of a fast mode in a slow one must be smaller still.
    const double negligible = size_ > 24 ? 1e-28 : 1e-22;
    const LaneMask paired = live && x.has_next;
    const Batch first = x.square;
    const Batch second = of_next<Wraps>(y.square);
    const Batch across = overlap<Wraps>(x.column, y.column);
    const LaneMask turns = paired && across * across > negligible * (first * second);
    x.only_swaps = !Wraps && !any_lane(turns) && all_lanes(paired);
    if (x.only_swaps) {
      std::swap(x.square, y.square);
      return turns;
    }
    const Batch gap = 0.5 * (first - second);
    const Batch size = abs(gap) + 1e-60;
    const Batch radius = sqrt(size * size + across * across);
    const Batch side = size + radius;
    const Batch scale = 1.0 / sqrt((radius + radius) * side);
    const Batch sine = select(turns, across * with_sign_of(scale, gap), Batch(0.0));
    const Batch moved = with_sign_of((radius + radius) * sine * sine, gap);
    x.own = select(paired, -sine, Batch(1.0));
    x.other = select(turns, side * scale, select(paired, Batch(1.0), Batch(0.0)));
    x.square = select(paired, second - moved, first);
    y.square = to_next<Wraps>(select(paired, first + moved, second));
    return turns && across * across > last_sweep * (first * second);
  }

  /// A rotation and a change of places are one reflection.
  template <bool Wraps>
  [[gnu::always_inline]] void reflect(Block& x, Block& y) const {
    if (x.only_swaps) {
      std::swap(x.column, y.column);
      return;
    }
    const Batch own = x.own;
    const Batch other = x.other;
    Batch* const first = x.column;
    Batch* const second = y.column;
    const std::size_t size = size_;
    for (std::size_t i = 0; i < size; ++i) {
      const Batch a = first[i];
      const Batch b = of_next<Wraps>(second[i]);
      first[i] = own * a + other * b;
      second[i] = to_next<Wraps>(other * a - own * b);
    }
  }

  LaneMask reversed_{};
  std::size_t size_ = 0;
  std::size_t count_ = 0;
  std::size_t spread_ = 1;
  Buffer<Batch> entries_;
  Buffer<Block> blocks_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
