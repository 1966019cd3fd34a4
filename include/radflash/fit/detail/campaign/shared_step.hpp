#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include <radflash/fit/detail/campaign/witness.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The variance of the logarithm of a shot's diffusivity.
struct SplitVariance {
  double own = 0;     ///< from its noise, with the shared sizes held
  double shared = 0;  ///< from those
};

/// Gauss and Newton's step for all the shared sizes at once. Each shot adds a few rows, so its cost
/// is linear in their number. It refers to the terms, whose groups must stay as they are.
class SharedStep {
 public:
  /// An empty witness has no say.
  SharedStep(std::span<SharedTerm> terms, std::span<const std::optional<Witness>> witnesses,
             std::span<const Circumstances> shots) {
    std::map<const SharedSize*, std::size_t> columns;
    for (SharedTerm& term : terms) {
      for (auto& entry : term.groups) {
        columns[&entry.second] = unknowns_.size();
        unknowns_.push_back(&entry.second);
      }
    }
    slope_.reset(std::max<std::size_t>(1, shots.size() * terms.size()), unknowns_.size());
    miss_.resize(slope_.stride());
    std::size_t row = 0;
    for (std::size_t k = 0; k < shots.size(); ++k) {
      Response& response =
          responses_.emplace_back(Response{0, std::vector<double>(unknowns_.size())});
      const std::optional<Witness>& witness = witnesses[k];
      if (!witness) continue;
      std::vector<std::size_t> kept;
      for (std::size_t j = 0; j < terms.size(); ++j) {
        if (terms[j].group_of(shots, k) != nullptr) kept.push_back(j);
      }
      const LinearRows rows = witness->rows_for(kept);
      const double sharpness = std::max(rows.slope(0, 0), 1e-3);
      response.own = 1 / (sharpness * sharpness);
      for (std::size_t j = 0; j < kept.size(); ++j) {
        const SharedSize* group = terms[kept[j]].group_of(shots, k);
        const double factor = terms[kept[j]].factor(shots[k]);
        response.slopes[columns[group]] = -factor * rows.slope(0, j + 1) / sharpness;
        miss_[row + j] -= rows.offset[j + 1];
        for (std::size_t i = 0; i <= j; ++i) {
          slope_(row + i, columns[group]) = factor * rows.slope(i + 1, j + 1);
          miss_[row + i] -= factor * rows.slope(i + 1, j + 1) * group->size;
        }
      }
      row += kept.size();
    }
    whole_.columns = slope_;
    whole_.factor();
    solve_within_bounds();
  }

  /// In chi-square, to first order.
  [[nodiscard]] double gain() const { return gain_; }

  /// Puts the sizes at a share of the step from where it was made.
  void take(double share) {
    for (std::size_t j = 0; j < unknowns_.size(); ++j) {
      const Bounds& bounds = unknowns_[j]->bounds;
      unknowns_[j]->size = std::clamp(unknowns_[j]->size + (share - taken_) * change_[j],
                                      bounds.lower, bounds.upper);
    }
    taken_ = share;
  }

  /// Gives each size its deviation, and returns what that does to each shot.
  std::vector<SplitVariance> find_variances() {
    for (std::size_t j = 0; j < unknowns_.size(); ++j) {
      std::vector<double> alone(unknowns_.size());
      alone[j] = 1;
      unknowns_[j]->deviation = std::sqrt(whole_.variance_of(std::move(alone)));
    }
    std::vector<SplitVariance> all;
    all.reserve(responses_.size());
    for (const auto& [own, slopes] : responses_) all.push_back({own, whole_.variance_of(slopes)});
    return all;
  }

 private:
  struct Response {
    double own;
    std::vector<double> slopes;  ///< in each unknown
  };

  /// A size that would pass its bound stays on it, and the others are solved again.
  void solve_within_bounds() {
    change_.assign(unknowns_.size(), 0.0);
    ThinQr free = whole_;
    DenseMatrix columns = slope_;
    AlignedVector target = miss_;
    for (bool passed = true; passed;) {
      AlignedVector left = target;
      const std::vector<double> found = free.solve(left);
      gain_ = sum_of_squares(miss_) - sum_of_squares(left);
      passed = false;
      for (std::size_t j = 0; j < found.size(); ++j) {
        if (free.upper()(j, j) == 0) continue;
        const auto& [size, bounds, deviation, shots] = *unknowns_[j];
        change_[j] = std::clamp(found[j], bounds.lower - size, bounds.upper - size);
        if (change_[j] == found[j]) continue;
        passed = true;
        add_scaled(target.data(), -change_[j], columns.column(j), target.size());
        std::fill_n(columns.column(j), columns.stride(), 0.0);
      }
      if (!passed) return;
      free.columns = columns;
      free.factor();
    }
  }

  std::vector<SharedSize*> unknowns_;
  DenseMatrix slope_{0, 0};
  AlignedVector miss_;
  ThinQr whole_;
  std::vector<Response> responses_;
  std::vector<double> change_;
  double gain_ = 0;
  double taken_ = 0;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
