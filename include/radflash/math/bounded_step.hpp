#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <radflash/error.hpp>
#include <radflash/math/qr.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

using Point = std::vector<double>;

/// Where one block's coordinates lie in a point, which holds each block's own in turn and then the
/// shared ones. The block sees its own, followed by the shared.
struct BlockIndices {
  std::size_t first = 0;
  std::size_t own = 0;
  std::size_t first_shared = 0;
  std::size_t shared = 0;

  [[nodiscard]] std::size_t size() const { return own + shared; }
  [[nodiscard]] std::size_t in_point(std::size_t j) const {
    return j < own ? first + j : first_shared + j - own;
  }
  [[nodiscard]] Point gather(const Point& point) const {
    Point part(size());
    for (std::size_t j = 0; j < part.size(); ++j) part[j] = point[in_point(j)];
    return part;
  }
  void scatter(const Point& part, Point& point) const {
    for (std::size_t j = 0; j < part.size(); ++j) point[in_point(j)] = part[j];
  }
};

/// A block's residuals to first order in a step s, rotated to R s + target.
struct LinearBlock {
  BlockIndices indices;
  const DenseMatrix* upper = nullptr;  ///< R
  std::vector<double> target;
};

struct Step {
  Point change;
  double predicted_gain = 0;
};

/// Minimises the sum over blocks of |R s + target|^2, plus damping |s|^2, inside a box, by the
/// active-set method. Each block's own coordinates are eliminated apart, and one round can hold or
/// free a coordinate of every block, so the cost is linear in the number of blocks.
class BoundedStep {
 public:
  Step solve(std::span<const LinearBlock> blocks, std::span<const Range> box, const Point& origin,
             double damping) {
    blocks_ = blocks;
    damping_ = damping;
    change_.assign(origin.size(), 0);
    held_.assign(origin.size(), Held::no);
    room_.resize(origin.size());
    const Point slope = gradient();
    for (std::size_t j = 0; j < origin.size(); ++j) {
      room_[j] = {.lower = box[j].lower - origin[j], .upper = box[j].upper - origin[j]};
      // One that presses on its limit usually stays there, and finding that out takes a round.
      if (room_[j].lower == 0 && slope[j] > 0) held_[j] = Held::at_lower;
      if (room_[j].upper == 0 && slope[j] < 0) held_[j] = Held::at_upper;
      if (box[j].lower == box[j].upper) held_[j] = Held::always;
    }
    std::size_t widest = 0;
    for (const LinearBlock& part : blocks) widest = std::max(widest, part.indices.size());
    for (std::size_t round = 0; round < 3 * widest + 1; ++round) {
      if (!advance(free_move()) && !release()) break;
    }
    Step step{.change = change_};
    for (const LinearBlock& part : blocks) {
      const AlignedVector& after = residuals(part);
      for (std::size_t i = 0; i < part.target.size(); ++i) {
        step.predicted_gain += part.target[i] * part.target[i] - after[i] * after[i];
      }
    }
    return step;
  }

 private:
  enum class Held : std::uint8_t { no, at_lower, at_upper, always };

  /// R change + target, and below it sqrt(damping) times the change of the own coordinates.
  /// It holds until the next call.
  AlignedVector& residuals(const LinearBlock& part) {
    const std::size_t size = part.indices.size();
    AlignedVector& values = residuals_;
    values.assign(padded(size + part.indices.own), 0.0);
    std::ranges::copy(part.target, values.begin());
    for (std::size_t j = 0; j < size; ++j) {
      const double change = change_[part.indices.in_point(j)];
      for (std::size_t i = 0; i <= j; ++i) values[i] += (*part.upper)(i, j) * change;
      if (j < part.indices.own) values[size + j] = std::sqrt(damping_) * change;
    }
    return values;
  }

  /// The move to the minimum over the coordinates that are not held.
  Point free_move() {
    const BlockIndices& any = blocks_.front().indices;
    const std::size_t rows = (blocks_.size() + 1) * any.shared;
    shared_.columns.reset(rows, any.shared);
    AlignedVector shared_target(padded(rows));
    damped_.resize(blocks_.size());
    projected_.resize(blocks_.size());
    for (std::size_t k = 0; k < blocks_.size(); ++k) {
      const std::size_t own = blocks_[k].indices.own;
      eliminate(k);
      for (std::size_t j = 0; j < any.shared; ++j) {
        shared_target[k * any.shared + j] = projected_[k][own + j];
        for (std::size_t i = 0; i <= j; ++i) {
          shared_.columns(k * any.shared + i, j) = damped_[k].upper()(own + i, own + j);
        }
      }
    }
    for (std::size_t j = 0; j < any.shared; ++j) {
      if (held_[any.first_shared + j] != Held::no) continue;
      shared_.columns(rows - any.shared + j, j) = -std::sqrt(damping_);
      shared_target[rows - any.shared + j] = std::sqrt(damping_) * change_[any.first_shared + j];
    }
    shared_.factor();
    const Point shared_move = shared_.solve(shared_target);
    Point move(change_.size());
    for (std::size_t k = 0; k < blocks_.size(); ++k) {
      const BlockIndices& indices = blocks_[k].indices;
      std::ranges::copy(shared_move,
                        projected_[k].begin() + static_cast<std::ptrdiff_t>(indices.own));
      damped_[k].back_substitute(projected_[k], indices.own);
      indices.scatter(projected_[k], move);
    }
    return move;
  }

  void eliminate(std::size_t k) {
    const LinearBlock& part = blocks_[k];
    const std::size_t size = part.indices.size();
    DenseMatrix& columns = damped_[k].columns;
    columns.reset(size + part.indices.own, size);
    for (std::size_t j = 0; j < size; ++j) {
      if (held_[part.indices.in_point(j)] != Held::no) continue;
      for (std::size_t i = 0; i <= j; ++i) columns(i, j) = -(*part.upper)(i, j);
      if (j < part.indices.own) columns(size + j, j) = -std::sqrt(damping_);
    }
    damped_[k].factor();
    projected_[k] = damped_[k].project(residuals(part));
  }

  /// Moves a run of coordinates by at most `share` of `move`, holding the first that meets a
  /// limit. Returns the share that was taken.
  double advance(const Point& move, std::size_t first, std::size_t count, double share) {
    std::optional<std::size_t> blocked;
    for (std::size_t j = first; j < first + count; ++j) {
      const double room = (move[j] > 0 ? room_[j].upper : room_[j].lower) - change_[j];
      if (move[j] != 0 && room / move[j] < share) {
        share = std::max(0.0, room / move[j]);
        blocked = j;
      }
    }
    for (std::size_t j = first; j < first + count; ++j) change_[j] += share * move[j];
    if (blocked) held_[*blocked] = move[*blocked] > 0 ? Held::at_upper : Held::at_lower;
    return share;
  }

  /// True if a limit was met.
  bool advance(const Point& move) {
    const BlockIndices& any = blocks_.front().indices;
    const double share = advance(move, any.first_shared, any.shared, 1);
    bool blocked = share < 1;
    for (const LinearBlock& part : blocks_) {
      blocked = advance(move, part.indices.first, part.indices.own, share) < 1 || blocked;
    }
    return blocked;
  }

  /// Half that of the damped cost, at the present change.
  [[nodiscard]] Point gradient() {
    Point slope = change_;
    for (double& value : slope) value *= damping_;
    for (const LinearBlock& part : blocks_) {
      const AlignedVector& values = residuals(part);
      for (std::size_t j = 0; j < part.indices.size(); ++j) {
        for (std::size_t i = 0; i <= j; ++i) {
          slope[part.indices.in_point(j)] += (*part.upper)(i, j) * values[i];
        }
      }
    }
    return slope;
  }

  /// Frees, in each run of coordinates, one whose gradient points into the box. True if any.
  bool release() {
    const Point slope = gradient();
    bool released = false;
    const auto release_one = [&](std::size_t first, std::size_t count) {
      for (std::size_t j = first; j < first + count; ++j) {
        if (slope[j] != 0 && held_[j] == (slope[j] > 0 ? Held::at_upper : Held::at_lower)) {
          held_[j] = Held::no;
          released = true;
          return;
        }
      }
    };
    release_one(blocks_.front().indices.first_shared, blocks_.front().indices.shared);
    for (const LinearBlock& part : blocks_) release_one(part.indices.first, part.indices.own);
    return released;
  }

  std::span<const LinearBlock> blocks_;
  double damping_ = 0;
  Point change_;
  AlignedVector residuals_;
  std::vector<Range> room_;
  std::vector<Held> held_;
  std::vector<ThinQr> damped_;
  std::vector<std::vector<double>> projected_;
  ThinQr shared_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
