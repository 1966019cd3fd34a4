#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

#include <radflash/estimate/detail/reduced.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Runs `evaluate`, which fills `signal`. False, and counted, if the model has no value.
template <std::invocable Evaluate>
bool has_value(Monitor& monitor, std::span<const double> signal, const Evaluate& evaluate) {
  try {
    evaluate();
  } catch (const Cancelled&) {
    throw;
  } catch (const Error& error) {
    monitor.count_failure(error.what());
    return false;
  }
  const double total = std::reduce(signal.begin(), signal.end());
  if (!is_finite(total)) monitor.count_failure("the signal is not finite");
  return is_finite(total);
}

/// The residuals of a reduced problem as a function of its search coordinates, with the linear
/// parameters solved for at each point (variable projection). One thread owns it.
class Residuals {
 public:
  explicit Residuals(const Reduced& problem)
      : problem_(&problem), model_(problem.model), base_(problem.means.size()), unit_(base_) {
    const std::vector<Slot>& slots = problem.space.slots;
    for (std::size_t i = 0; i < slots.size(); ++i) {
      if (slots[i].rule.prior) priors_.push_back(i);
    }
    for (const Axis& axis : problem.space.axes) {
      if (!slots[axis.parameter].is_linear() && !problem.space.is_linked(axis.parameter)) {
        varied_.push_back(axis.parameter);
      }
    }
  }

  [[nodiscard]] const Reduced& problem() const { return *problem_; }
  [[nodiscard]] std::size_t rows() const {
    return problem_->data_rows() + priors_.size() + problem_->others.offset.size();
  }

  /// Whether the model is asked for its rough signal from now on.
  void set_rough(bool rough) {
    rough_ = rough;
    point_.clear();
  }

  /// Whether the last evaluation was here, and had a value.
  [[nodiscard]] bool is_at(const Point& point) const { return !point_.empty() && point == point_; }

  /// After `evaluate`: every parameter, and the change in the residuals per unit of each solved
  /// one.
  [[nodiscard]] const Values& values() const { return values_; }
  [[nodiscard]] const DenseMatrix& solved_columns() const { return columns_; }

  /// False where the model has no value. With `frozen`, the solved parameters are taken from it.
  bool evaluate(const Point& point, AlignedVector& residuals, const Values* frozen = nullptr) {
    const ParameterSpace& space = problem_->space;
    point_.clear();
    problem_->monitor->count_evaluation();
    const Values decoded = space.decode(point);
    values_ = decoded;
    for (std::size_t j = 0; j < space.solved_count(); ++j) values_[space.solved(j)] = 0;
    if (!draft(base_)) return false;
    fill_unsolved(point, residuals);
    if (!fill_columns()) return false;
    for (std::size_t j = 0; j < space.solved_count(); ++j) {
      const std::size_t parameter = space.solved(j);
      const bool searched = space.axis_of(parameter).has_value();
      if (!searched && frozen == nullptr) continue;
      values_[parameter] = searched ? decoded[parameter] : (*frozen)[parameter];
      add_scaled(residuals.data(), values_[parameter], columns_.column(j), residuals.size());
      std::fill_n(columns_.column(j), columns_.stride(), 0.0);
    }
    if (frozen != nullptr) return true;
    solve(residuals);
    point_ = point;
    return true;
  }

  /// The model's own derivative along an axis, less what the solved parameters absorb (Kaufman's
  /// form, which leaves the gradient exact). False if differences must serve.
  bool derivative(const Point& point, std::size_t index, AlignedVector& column) {
    const ParameterSpace& space = problem_->space;
    const Axis& axis = space.axes[index];
    const auto ask = [&] { return model_.derivative(query(), axis.parameter, unit_); };
    if (!contains(varied_, axis.parameter) || contains(refused_, index)) {
      return false;
    }
    if (point != point_ && !evaluate(point, column)) return false;
    bool offered = true;
    if (!has_value(*problem_->monitor, unit_, [&] { offered = ask(); }) || !offered) {
      if (!offered) refused_.push_back(index);
      return false;
    }
    problem_->monitor->count_evaluation();
    const double slope = axis.slope(point[index]);
    column.assign(padded(rows()), 0.0);
    for (std::size_t i = 0; i < unit_.size(); ++i) column[i] = -slope * weight(i) * unit_[i];
    std::size_t row = problem_->data_rows();
    for (const std::size_t parameter : priors_) {
      column[row++] = parameter == axis.parameter ? -slope * problem_->prior_weight(parameter) : 0;
    }
    const std::size_t own = point.size() - space.shared;
    for (std::size_t i = 0; index >= own && i < problem_->others.offset.size(); ++i) {
      column[row++] = problem_->others.slope(i, index - own);
    }
    factor_.project(column);
    return true;
  }

 private:
  [[nodiscard]] double weight(std::size_t bin) const {
    return problem_->means.root_weight[bin] / problem_->noise;
  }

  [[nodiscard]] SignalQuery query() const {
    return {.values = values_,
            .times = problem_->means.time,
            .draft = true,
            .rough = rough_,
            .varied = varied_};
  }

  bool draft(std::vector<double>& signal) {
    return has_value(*problem_->monitor, signal, [&] { model_.evaluate(query(), signal); });
  }

  /// The residuals with every solved parameter at 0.
  void fill_unsolved(const Point& point, AlignedVector& residuals) const {
    const Reduced& problem = *problem_;
    residuals.assign(padded(rows()), 0.0);
    std::size_t row = 0;
    for (; row < base_.size(); ++row) {
      residuals[row] = weight(row) * (problem.means.signal[row] - base_[row]);
    }
    for (const double target : problem.within) residuals[row++] = target / problem.noise;
    for (const std::size_t i : priors_) residuals[row++] = problem.prior_residual(i, values_);
    const std::size_t own = point.size() - problem.space.shared;
    for (std::size_t i = 0; i < problem.others.offset.size(); ++i, ++row) {
      residuals[row] = problem.others.offset[i];
      for (std::size_t j = own; j < point.size(); ++j) {
        residuals[row] += problem.others.slope(i, j - own) * point[j];
      }
    }
  }

  bool fill_columns() {
    const ParameterSpace& space = problem_->space;
    columns_.reset(rows(), space.solved_count());
    for (std::size_t j = 0; j < space.solved_count(); ++j) {
      const std::size_t parameter = space.solved(j);
      if (j < space.background.size()) {
        add_scaled(columns_.column(j), -1 / problem_->noise, problem_->background.column(j),
                   problem_->background.stride());
      } else {
        values_[parameter] = 1;
        if (!draft(unit_)) return false;
        values_[parameter] = 0;
        for (std::size_t i = 0; i < unit_.size(); ++i) {
          columns_(i, j) = weight(i) * (base_[i] - unit_[i]);
        }
      }
      if (const auto prior = std::ranges::find(priors_, parameter); prior != priors_.end()) {
        columns_(problem_->data_rows() + static_cast<std::size_t>(prior - priors_.begin()), j) =
            -problem_->prior_weight(parameter);
      }
    }
    return true;
  }

  /// Linear least squares. Where that leaves a bound, the active-set method takes over.
  void solve(AlignedVector& residuals) {
    const ParameterSpace& space = problem_->space;
    factor_.columns = columns_;
    factor_.factor();
    unsolved_ = residuals;
    const std::vector<double> projected = factor_.project(residuals);
    std::vector<double> found = projected;
    factor_.back_substitute(found, found.size());
    bool inside = true;
    for (std::size_t j = 0; j < found.size(); ++j) {
      if (space.axis_of(space.solved(j))) continue;
      const Bounds& bounds = space.slots[space.solved(j)].bounds;
      values_[space.solved(j)] = std::clamp(-found[j], bounds.lower, bounds.upper);
      inside = inside && values_[space.solved(j)] == -found[j];
    }
    if (inside) return;
    solve_within_bounds(projected);
    residuals = unsolved_;
    for (std::size_t j = 0; j < found.size(); ++j) {
      add_scaled(residuals.data(), values_[space.solved(j)], columns_.column(j), residuals.size());
    }
  }

  /// Starts from the clamped values, and leaves in `factor_` only the columns that are not held.
  void solve_within_bounds(const std::vector<double>& projected) {
    const ParameterSpace& space = problem_->space;
    const std::size_t count = projected.size();
    LinearBlock part{{.own = count, .first_shared = count}, &factor_.upper(), projected};
    std::vector<Range> box;
    Point origin;
    for (std::size_t j = 0; j < count; ++j) {
      const Bounds& bounds = space.slots[space.solved(j)].bounds;
      box.push_back({bounds.lower, bounds.upper});
      origin.push_back(values_[space.solved(j)]);
      for (std::size_t i = 0; i <= j; ++i) part.target[i] += factor_.upper()(i, j) * origin[j];
    }
    const Point change = stepper_.solve({&part, 1}, box, origin, 0).change;
    factor_.columns = columns_;
    for (std::size_t j = 0; j < count; ++j) {
      const double value = std::clamp(origin[j] + change[j], box[j].lower, box[j].upper);
      values_[space.solved(j)] = value;
      if (value == box[j].lower || value == box[j].upper) {
        std::fill_n(factor_.columns.column(j), columns_.stride(), 0.0);
      }
    }
    factor_.factor();
  }

  const Reduced* problem_;
  AnyModel model_;
  bool rough_ = false;
  std::vector<std::size_t> priors_;
  std::vector<std::size_t> varied_;   // Parameters whose axes change nothing else.
  std::vector<std::size_t> refused_;  // Axes in which the model has no derivative.
  Point point_;                       // Where `values_` and `factor_` were solved.
  Values values_;
  std::vector<double> base_;
  std::vector<double> unit_;
  DenseMatrix columns_{0, 0};
  AlignedVector unsolved_;
  ThinQr factor_;
  BoundedStep stepper_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
