#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <radflash/estimate/detail/residuals.hpp>
#include <radflash/math/least_squares.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Chi-square over one or many reduced problems, which have the same shared axes. A point holds
/// each problem's own coordinates in turn, and then the shared ones. One thread owns it.
class Objective {
 public:
  explicit Objective(std::span<const Reduced* const> problems, std::size_t threads = 1)
      : threads_(threads) {
    const std::size_t shared = problems.front()->space.shared;
    std::size_t own_total = 0;
    for (const Reduced* problem : problems) own_total += problem->space.axes.size() - shared;
    box_.resize(own_total + shared);
    std::size_t first = 0;
    for (const Reduced* problem : problems) {
      const std::vector<Axis>& axes = problem->space.axes;
      const BlockIndices indices{first, axes.size() - shared, own_total, shared};
      for (std::size_t j = 0; j < axes.size(); ++j) box_[indices.in_point(j)] = axes[j].box();
      first += indices.own;
      indices_.push_back(indices);
      parts_.emplace_back(*problem);
      least_gain_ = std::max(least_gain_, problem->least_gain / (problem->noise * problem->noise) +
                                              problem->tolerance / 4);
    }
  }

  explicit Objective(const Reduced& problem) : Objective(std::vector{&problem}) {}

  [[nodiscard]] std::size_t size() const { return parts_.size(); }
  [[nodiscard]] const Reduced& problem(std::size_t part) const { return parts_[part].problem(); }
  [[nodiscard]] const BlockIndices& indices(std::size_t part) const { return indices_[part]; }
  [[nodiscard]] const std::vector<Range>& box() const { return box_; }

  /// Infinite where a model has no value.
  double cost(const Point& point) {
    double total = 0;
    for (std::size_t k = 0; k < size(); ++k) {
      total += residual_block(k).cost(indices_[k].gather(point), scratch_);
    }
    return total;
  }

  /// Every parameter of one problem, the solved ones included.
  Values values(const Point& point, std::size_t part) {
    const Point own = indices_[part].gather(point);
    if (!parts_[part].is_at(own)) parts_[part].evaluate(own, scratch_);
    return parts_[part].values();
  }

  /// The coordinates in `held` stay where they are. A gain counts if it is `slack` times the least.
  Minimum minimise(const Point& start, int iterations, std::span<const std::size_t> held = {},
                   double slack = 1) {
    std::vector<Range> box = box_;
    for (const std::size_t j : held) box[j] = {.lower = start[j], .upper = start[j]};
    std::vector<ResidualBlock> blocks;
    blocks.reserve(size());
    for (std::size_t k = 0; k < size(); ++k) blocks.push_back(residual_block(k));
    return LeastSquares(std::move(blocks), std::move(box), threads_)
        .minimise(start, {.iterations = iterations, .absolute_gain = slack * least_gain_});
  }

  /// Runs `explore()`, which gives a Minimum, on the rough models. Its cost serves only to rank it
  /// among others of its kind, until it is `polished`.
  template <std::invocable Explore>
  Minimum roughly(const Explore& explore) {
    for (Residuals& part : parts_) part.set_rough(true);
    Minimum found = explore();
    for (Residuals& part : parts_) part.set_rough(false);
    return found;
  }

  /// Goes on from a minimum that may be rough or unfinished, unless the drafts have it so too.
  Minimum polished(const Minimum& found, int iterations, std::span<const std::size_t> held = {},
                   double slack = 1) {
    if (found.converged() && cost(found.point) == found.cost) return found;
    return minimise(found.point, iterations, held, slack);
  }

 private:
  ResidualBlock residual_block(std::size_t k) {
    Residuals* part = &parts_[k];
    return {
        [part](const Point& point, AlignedVector& values) { return part->evaluate(point, values); },
        indices_[k], part->problem().model.difference_step(),
        [part](const Point& point, std::size_t j, AlignedVector& column) {
          return part->derivative(point, j, column);
        }};
  }

  std::size_t threads_;
  std::vector<Residuals> parts_;
  std::vector<BlockIndices> indices_;
  std::vector<Range> box_;
  double least_gain_ = 0;
  AlignedVector scratch_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
