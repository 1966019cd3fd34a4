#pragma once

#include <atomic>
#include <concepts>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <radflash/fit/detail/fit_space.hpp>
#include <radflash/heat/thermogram.hpp>

namespace radflash::detail {

/// A heat solver with its type erased, so that the search is compiled once for all solvers.
using CurveSolver = std::function<void(const Problem&, std::span<const double>, Thermogram<>&)>;

template <HeatSolver Solver>
CurveSolver make_curve_solver() {
  return [solver = std::make_shared<Solver>()](const Problem& problem,
                                               std::span<const double> times, Thermogram<>& curve) {
    solver->solve(problem, times, curve);
  };
}

/// The signal that a set of parameters gives.
class SignalModel {
 public:
  SignalModel(const FitSpace& space, CurveSolver solver)
      : space_(&space), solver_(std::move(solver)) {}

  /// What the detector sees of theta.
  const std::vector<double>& shape(const Values& values, std::span<const double> time) {
    const double rate = fourier_rate(
        {.thickness = space_->scale.thickness, .diffusivity = values[Parameter::diffusivity]});
    const double delay = values[Parameter::delay];
    const double share = values[Parameter::see_through];
    shape_.resize(time.size());
    for (std::size_t i = 0; i < time.size(); ++i) shape_[i] = rate * (time[i] - delay);
    solver_(make_problem(space_->model, groups_of(values), space_->pulse.scaled(rate)), shape_,
            curve_);
    for (std::size_t i = 0; i < time.size(); ++i) {
      shape_[i] = curve_.rear.data()[i] + share * curve_.front.data()[i];
    }
    return shape_;
  }

  std::vector<double> signal(const Values& values, std::span<const double> time) {
    std::vector<double> result = shape(values, time);
    for (std::size_t i = 0; i < time.size(); ++i) {
      result[i] = values[Parameter::amplitude] * result[i] + values[Parameter::offset] +
                  values[Parameter::drift] * time[i];
    }
    return result;
  }

 private:
  const FitSpace* space_;
  CurveSolver solver_;
  Thermogram<> curve_;
  std::vector<double> shape_;
};

/// What the threads of one fit share.
struct FitContext {
  FitSpace space;
  Record record;
  CurveSolver (*make_solver)() = nullptr;
  std::size_t threads = 1;
  double noise = 0;       ///< the residual that weighs as much as one deviation of a prior
  double cost_floor = 0;  ///< gains below it are the solver's own error
  std::shared_ptr<std::atomic<std::size_t>> failures =
      std::make_shared<std::atomic<std::size_t>>(0);
};

/// Weighted residuals and priors as a function of the search coordinates. One thread owns it.
class Objective {
 public:
  explicit Objective(const FitContext& context)
      : context_(&context), model_(context.space, context.make_solver()) {}

  bool evaluate(const Point& point, AlignedVector& residuals) {
    const FitSpace& space = context_->space;
    values_ = space.decode(point);
    try {
      fit_linear(model_.shape(values_, context_->record.time), residuals);
    } catch (const Error&) {
      ++*context_->failures;
      return false;
    }
    std::size_t row = context_->record.size();
    for (const Axis& axis : space.axes) {
      if (const auto& prior = space.constraints[axis.parameter].prior) {
        residuals[row] =
            context_->noise * (values_[axis.parameter] - prior->mean) / prior->deviation;
      }
      ++row;
    }
    return true;
  }

  /// Infinite where the model has no value.
  double cost(const Point& point) {
    return evaluate(point, scratch_) ? dot(scratch_.data(), scratch_.data(), scratch_.size())
                                     : infinity;
  }

  /// Every parameter at a point, the linear ones included.
  Values values(const Point& point) {
    evaluate(point, scratch_);
    return values_;
  }

  [[nodiscard]] SignalModel& model() { return model_; }

  /// `held` is an axis that stays where it is.
  Minimum minimise(const Point& start, int iterations,
                   std::optional<std::size_t> held = std::nullopt) {
    std::vector<Range> box = context_->space.box();
    if (held) box[*held] = {.lower = start[*held], .upper = start[*held]};
    return optimiser(std::move(box))
        .minimise(start, {.iterations = iterations, .absolute_gain = context_->cost_floor});
  }

  DenseMatrix jacobian(const Point& point) {
    return optimiser(context_->space.box()).jacobian(point);
  }

 private:
  LeastSquares optimiser(std::vector<Range> box) {
    // Adaptive time steps leave a little noise, which a longer difference step rides over.
    return {
        [this](const Point& point, AlignedVector& residuals) { return evaluate(point, residuals); },
        std::move(box), context_->space.is_nonlinear() ? 2e-4 : 1e-5};
  }

  void fit_linear(const std::vector<double>& shape, AlignedVector& residuals) {
    using enum Parameter;
    const Record& record = context_->record;
    const FitSpace& space = context_->space;
    const std::size_t rows = record.size() + space.axes.size();
    residuals.assign(padded(rows), 0.0);
    linear_.columns.reset(rows, space.linear.size());
    for (std::size_t i = 0; i < record.size(); ++i) {
      const double known =
          values_[amplitude] * shape[i] + values_[offset] + values_[drift] * record.time[i];
      residuals[i] = record.root_weight[i] * (record.signal[i] - known);
    }
    for (std::size_t j = 0; j < space.linear.size(); ++j) {
      const Parameter parameter = space.linear[j];
      const std::vector<double>& factor = parameter == amplitude ? shape : record.time;
      for (std::size_t i = 0; i < record.size(); ++i) {
        linear_.columns(i, j) = record.root_weight[i] * (parameter == offset ? 1 : factor[i]);
      }
    }
    linear_.factor();
    const std::vector<double> solved = linear_.solve(residuals);
    for (std::size_t j = 0; j < solved.size(); ++j) values_[space.linear[j]] = solved[j];
  }

  const FitContext* context_;
  SignalModel model_;

  Values values_;
  ThinQr linear_;
  AlignedVector scratch_;
};

}  // namespace radflash::detail
