#pragma once

#include <concepts>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/config.hpp>

namespace radflash::detail {

template <std::floating_point Real>
struct TridiagonalRow {
  Real lower = 0;
  Real diagonal = 1;
  Real upper = 0;
};

/// The sweep algorithm, factored once and run for many right-hand sides.
template <std::floating_point Real>
class Tridiagonal {
 public:
  explicit Tridiagonal(std::size_t size) : factors_(size) {}

  /// `row(i)` gives row i.
  template <std::invocable<std::size_t> Rows>
  void factor(const Rows& row) {
    Real upper = 0;
    for (std::size_t i = 0; i < factors_.size(); ++i) {
      const TridiagonalRow<Real> entries = row(i);
      const Real pivot = 1 / (entries.diagonal - entries.lower * upper);
      upper = entries.upper * pivot;
      factors_[i] = {entries.lower * pivot, pivot, upper};
    }
  }

  /// In place. Rows go in pairs, which halves the chain of dependent operations.
  void solve(std::span<Real> values) const {
    const std::size_t size = factors_.size();
    RADFLASH_ASSERT(values.size() >= size);
    Real carried = 0;
    std::size_t i = 0;
    for (; i + 1 < size; i += 2) {
      const Real first = values[i] * factors_[i].diagonal;
      const Real second = values[i + 1] * factors_[i + 1].diagonal - factors_[i + 1].lower * first;
      values[i] = first - factors_[i].lower * carried;
      values[i + 1] = carried = second + factors_[i + 1].lower * factors_[i].lower * carried;
    }
    if (i < size) values[i] = values[i] * factors_[i].diagonal - factors_[i].lower * carried;
    carried = values[size - 1];
    for (i = size - 1; i >= 2; i -= 2) {
      const Real second = values[i - 2] - factors_[i - 2].upper * values[i - 1];
      values[i - 1] -= factors_[i - 1].upper * carried;
      values[i - 2] = carried = second + factors_[i - 2].upper * factors_[i - 1].upper * carried;
    }
    if (i == 1) values[0] -= factors_[0].upper * carried;
  }

 private:
  std::vector<TridiagonalRow<Real>> factors_;
};

/// A symmetric system with equal rows inside, and an entry in its two far corners.
template <std::floating_point Real>
struct BorderedRows {
  Real diagonal = 1;
  Real neighbour = 0;
  Real first = 1;  ///< diagonal of the first row
  Real last = 1;   ///< diagonal of the last row
  Real corner = 0;

  bool operator==(const BorderedRows&) const = default;
};

/// The bordering method: the last unknown is split off, which leaves a tridiagonal system.
template <std::floating_point Real>
class BorderedTridiagonal {
 public:
  explicit BorderedTridiagonal(std::size_t size) : minor_(size - 1), border_(size - 1) {}

  void factor(const BorderedRows<Real>& rows) {
    if (factored_ && rows == rows_) return;
    factored_ = true;
    rows_ = rows;
    minor_.factor([&](std::size_t i) {
      return TridiagonalRow<Real>{rows.neighbour, i == 0 ? rows.first : rows.diagonal,
                                  rows.neighbour};
    });
    border_.assign(border_.size(), 0);
    border_.front() = -rows.corner;
    border_.back() -= rows.neighbour;
    minor_.solve(border_);
    pivot_ = 1 / (rows.last + rows.corner * border_.front() + rows.neighbour * border_.back());
  }

  void solve(std::span<Real> values) const {
    const std::size_t end = border_.size();
    minor_.solve(values);
    const Real last =
        pivot_ * (values[end] - rows_.corner * values[0] - rows_.neighbour * values[end - 1]);
    for (std::size_t i = 0; i < end; ++i) values[i] += last * border_[i];
    values[end] = last;
  }

 private:
  Tridiagonal<Real> minor_;
  std::vector<Real> border_;
  BorderedRows<Real> rows_;
  Real pivot_ = 1;
  bool factored_ = false;
};

}  // namespace radflash::detail
