#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <utility>

#include <radflash/math/buffer.hpp>
#include <radflash/math/register.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Diagonalises a symmetric matrix in each of `Lanes` lanes: Householder's reflections make it
/// tridiagonal, and QR steps with Wilkinson's shift do the rest. Some `rows` undergo the same, and
/// so become rows V, for the unit eigenvectors V. Lane k of those belongs to matrix k % Lanes.
/// No lane changes another, and a row's result does not depend on where it lies.
template <std::size_t Lanes, std::convertible_to<std::size_t> Size>
class QrIteration {
 public:
  using Value = Register<double, Lanes>;
  using Mask = LaneMaskOf<Lanes>;

  /// It allocates only for more than this, and more than any before.
  QrIteration(std::size_t size, std::size_t height)
      : entries_(size * (size + 4)), rows_(size * height) {}

  /// The caller then fills the lower triangle, and each column of the rows with `height` packs.
  void start(Size size, std::size_t height) {
    size_ = size;
    height_ = height;
    entries_.make_room(size * (size + 4));
    rows_.make_room(size * height);
  }

  [[nodiscard]] Value* column(std::size_t j) { return &entries_[j * size_]; }
  [[nodiscard]] Batch* rows(std::size_t j) { return &rows_[j * height_]; }
  /// After `diagonalise`: the eigenvalues, which fall.
  [[nodiscard]] Value* values() { return column(size_); }

  /// Returns the lanes that were solved.
  [[gnu::noinline]] Mask diagonalise() {
    // The errors of a slab's slow rates stay below 1e-9 up to this, and no minor overflows.
    constexpr double largest_trace = 1e10;
    constexpr double negligible = 1e-11;
    constexpr int max_steps = 30;
    const std::size_t size = size_;
    Value trace(0.0);
    for (std::size_t j = 0; j < size; ++j) trace += abs(column(j)[j]);
    Mask sound = trace < Value(largest_trace);
    if (!any_lane(sound)) return sound;
    for (std::size_t k = 0; k + 2 < size; ++k) reflect(k);
    Value* const diagonal = values();
    for (std::size_t j = 0; j < size; ++j) {
      diagonal[j] = column(j)[j];
      if (j + 1 < size) below()[j] = column(j)[j + 1];
    }
    for (std::size_t last = size - 1; last > 0; --last) {
      for (int step = 0;; ++step) {
        const Value scale = abs(diagonal[last]) + abs(diagonal[last - 1]);
        const Mask live = sound && !(abs(below()[last - 1]) <= negligible * scale);
        if (!any_lane(live)) break;
        sound = sound && (step < max_steps ? take_step(last, live) : !live);
      }
    }
    sort();
    return sound;
  }

 private:
  /// The entries under the diagonal of the tridiagonal form.
  [[nodiscard]] Value* below() { return column(size_ + 1); }

  /// Clears column k below its second entry, by I - v v^T on both sides.
  void reflect(std::size_t k) {
    const std::size_t size = size_;
    const Value* const own = column(k);
    Value* const v = values();
    Value* const w = below();
    Value square(0.0);
    for (std::size_t i = k + 1; i < size; ++i) square += own[i] * own[i];
    const Value length = with_sign_of(sqrt(square), own[k + 1]);
    const Value head = own[k + 1] + length;
    const Value scale = select(square > Value(1e-200), 1.0 / sqrt(length * head + 1e-300), 0.0);
    column(k)[k + 1] = head;
    for (std::size_t i = k + 1; i < size; ++i) {
      v[i] = scale * own[i];
      w[i] = 0.0;
    }
    column(k)[k + 1] = -length;
    Value along(0.0);
    for (std::size_t j = k + 1; j < size; ++j) {
      const Value* const entries = column(j);
      const Value factor = v[j];
      Value sum = w[j] + entries[j] * factor;
      for (std::size_t i = j + 1; i < size; ++i) {
        const Value entry = entries[i];
        sum += entry * v[i];
        w[i] += entry * factor;
      }
      w[j] = sum;
      along += sum * factor;
    }
    reflect_rows(v, k + 1);
    for (std::size_t j = size - 1; j > k; --j) {
      const Value one = v[j];
      const Value other = w[j] = w[j] - 0.5 * along * one;
      Value* const entries = column(j);
      for (std::size_t i = j; i < size; ++i) entries[i] = entries[i] - v[i] * other - w[i] * one;
    }
  }

  void reflect_rows(const Value* v, std::size_t first) {
    std::size_t r = 0;
    for (; r + 4 <= height_; r += 4) reflect_rows<4>(v, first, rows(0) + r);
    for (; r < height_; ++r) reflect_rows<1>(v, first, rows(0) + r);
  }

  template <std::size_t Count>
  [[gnu::always_inline]] void reflect_rows(const Value* v, std::size_t first, Batch* some) const {
    const std::size_t size = size_;
    const std::size_t height = height_;
    std::array<Batch, Count> shares{};
#pragma GCC unroll 1
    for (std::size_t j = first; j < size; ++j) {
      const Batch factor = repeated(v[j]);
#pragma GCC unroll 4
      for (std::size_t r = 0; r < Count; ++r) shares[r] += some[j * height + r] * factor;
    }
#pragma GCC unroll 1
    for (std::size_t j = first; j < size; ++j) {
      const Batch factor = repeated(v[j]);
#pragma GCC unroll 4
      for (std::size_t r = 0; r < Count; ++r) some[j * height + r] -= shares[r] * factor;
    }
  }

  /// One step on the places up to `last`, in the `live` lanes. Each rotation follows from the
  /// leading minors of the shifted matrix, and so does not wait for the root and the division of
  /// the one before. Returns the lanes in which those did not underflow.
  Mask take_step(std::size_t last, Mask live) {
    constexpr std::size_t rescale_after = 8;
    Value* const diagonal = values();
    Value* const off = below();
    Value* const cosines = column(size_ + 2);
    Value* const sines = column(size_ + 3);
    const Value gap = 0.5 * (diagonal[last - 1] - diagonal[last]);
    const Value pull = off[last - 1] * off[last - 1];
    const Value shift =
        diagonal[last] - pull / with_sign_of(abs(gap) + sqrt(gap * gap + pull) + 1e-100, gap);
    // A lane that has converged steps through the unit matrix.
    Value minor = select(live, diagonal[0] - shift, 1.0);
    Value minor_before(1.0);
    Value norm(1.0);
    Value root(1.0);     // Of the norm.
    Value inverse(1.0);  // Of the root.
    Value sine(0.0);
    Value cosine(1.0);
    Mask in_range = norm > Value(0.0);
    for (std::size_t i = 0; i < last; ++i) {
      if (i % rescale_after == rescale_after - 1) {
        minor *= inverse;
        minor_before *= inverse;
        norm = root = inverse = 1.0;
      }
      const Value coupling = select(live, off[i], 0.0);
      const Value next = select(live, diagonal[i + 1] - shift, 1.0);
      const Value kept = cosine * minor * inverse;
      const Value beside = cosine * coupling;
      const Value rise = coupling * root;
      norm = minor * minor + coupling * coupling * norm;
      in_range = in_range && norm > Value(1e-250);
      root = sqrt(norm);
      if (i > 0) off[i - 1] = select(live, sine * root * inverse, off[i - 1]);
      inverse = 1.0 / root;
      sine = rise * inverse;
      cosine = minor * inverse;
      diagonal[i] =
          select(live, kept + sine * (cosine * beside + sine * next) + shift, diagonal[i]);
      minor = next * minor - coupling * coupling * std::exchange(minor_before, minor);
      cosines[i] = cosine;
      sines[i] = sine;
    }
    off[last - 1] = select(live, sine * minor * inverse, off[last - 1]);
    diagonal[last] = select(live, cosine * minor * inverse + shift, diagonal[last]);
    rotate_rows(cosines, sines, last, rows(0));
    return in_range;
  }

  /// Rotates each of `last` columns with the next, from the one at `first` on.
  void rotate_rows(const Value* cosines, const Value* sines, std::size_t last, Batch* first) const {
    std::size_t r = 0;
    for (; r + 3 <= height_; r += 3) rotate_rows<3>(cosines, sines, last, first + r);
    for (; r < height_; ++r) rotate_rows<1>(cosines, sines, last, first + r);
  }

  /// Only the product that waits for the last rotation is fused with its sum.
  template <std::size_t Count>
  [[gnu::always_inline]] void rotate_rows(const Value* cosines, const Value* sines,
                                          std::size_t last, Batch* some) const {
    const std::size_t height = height_;
    std::array<Batch, Count> left;
#pragma GCC unroll 4
    for (std::size_t r = 0; r < Count; ++r) left[r] = some[r];
#pragma GCC unroll 1
    for (std::size_t i = 0; i < last; ++i, some += height) {
      const Batch cosine = repeated(cosines[i]);
      const Batch sine = repeated(sines[i]);
#pragma GCC unroll 4
      for (std::size_t r = 0; r < Count; ++r) {
        const Batch right = some[height + r];
        some[r] = cosine * left[r] + as_rounded(sine * right);
        left[r] = as_rounded(cosine * right) - sine * left[r];
      }
    }
#pragma GCC unroll 4
    for (std::size_t r = 0; r < Count; ++r) some[r] = left[r];
  }

  /// By insertion, since few are out of place.
  void sort() {
    Value* const all = values();
    for (std::size_t next = 1; next < size_; ++next) {
      for (std::size_t j = next; j > 0 && any_lane(all[j - 1] < all[j]); --j) {
        const Mask rises = all[j - 1] < all[j];
        const Value higher = select(rises, all[j], all[j - 1]);
        all[j] = select(rises, all[j - 1], all[j]);
        all[j - 1] = higher;
        const Value sine = select(rises, Value(1.0), 0.0);
        const Value cosine = 1.0 - sine;
        rotate_rows(&cosine, &sine, 1, rows(j - 1));
      }
    }
  }

  Size size_{};
  std::size_t height_ = 0;
  Buffer<Value> entries_;  // The matrix, and four more columns.
  Buffer<Batch> rows_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
