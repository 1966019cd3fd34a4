#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <radflash/fit/detail/campaign/patterns.hpp>
#include <radflash/fit/detail/start.hpp>

// One shot while a campaign seeks the sizes that its shots share.
namespace radflash::detail::inline RADFLASH_ISA {

/// Its fit on bins, with some sizes held, and what it then says of all of them.
class Witness {
 public:
  /// Where a shot's start lies.
  enum class Start : std::uint8_t {
    own_minimum,     ///< with every size its own
    common_minimum,  ///< with every size held
    elsewhere,       ///< likewise, but it has yet to descend
  };

  /// From the fit's start, as one of so many `shots`. Throws ConvergenceError.
  Witness(ShotFit fit, std::span<const SharedTerm> terms, Start start, std::size_t shots)
      : fit_(std::move(fit)),
        binned_(prepared(fit_)),
        restraint_(Linearisation::restraint / std::sqrt(static_cast<double>(shots))) {
    point_ = binned_.reduced.space.encode(fit_.starts.front());
    for (const SharedTerm& term : terms) add_size(term, start != Start::own_minimum);
    descend(start == Start::elsewhere ? most_iterations : 0);
    calibrate();
    settle();
  }

  /// Refits with these sizes held; an empty one is the shot's own. Throws ConvergenceError.
  void hold(std::span<const std::optional<double>> sizes) {
    bool changed = false;
    for (std::size_t j = 0; j < sizes.size(); ++j) {
      Size& own = sizes_[j];
      const std::optional<double>& size = sizes[j];
      changed = changed || (size ? std::abs(*size - own.size) > 1e-9 * std::abs(*size) : own.held);
      own.held = size.has_value();
      if (size) place(own, *size);
    }
    if (!changed) return;
    const bool has_own =
        std::ranges::any_of(sizes_, [](const Size& own) { return own.axis && !own.held; });
    if (has_own || !follow(infinity)) {
      descend(has_own ? most_iterations : 1);
      testify(linearise(binned_.reduced, point_));
    }
    settle();
  }

  /// Measures the noise again, if a misfit that passed for it has gone. That changes its cost.
  bool recalibrate() {
    constexpr double noticeable = 0.03;  // Of the sum of squares.
    const bool has_moved = std::abs(calibrated_cost_ - cost_ / (weight_ * weight_)) >
                           noticeable * static_cast<double>(binned_.samples.size());
    if (has_moved) calibrate();
    return has_moved;
  }

  /// At its minimum with the sizes as they are.
  [[nodiscard]] double cost() const { return cost_ - promise_; }
  [[nodiscard]] double amplitude() const { return amplitude_; }

  /// Rows in the change of the diffusivity's logarithm, and then in the `kept` sizes. The other
  /// sizes follow; or, if `others_stay`, those that are held do not.
  [[nodiscard]] LinearRows rows_for(std::span<const std::size_t> kept,
                                    bool others_stay = false) const {
    const std::size_t count = rows_.offset.size();
    AlignedVector offset(rows_.offset.begin(), rows_.offset.end());
    std::vector<std::size_t> order;
    for (std::size_t j = 0; j < sizes_.size(); ++j) {
      if (std::ranges::count(kept, j) > 0) continue;
      if (!others_stay || !sizes_[j].held) {
        order.push_back(j + 1);
        continue;
      }
      for (std::size_t i = 0; i < count; ++i) offset[i] += rows_.slope(i, j + 1) * sizes_[j].size;
    }
    order.push_back(0);
    for (const std::size_t j : kept) order.push_back(j + 1);
    ThinQr factor;
    factor.columns.reset(count, order.size());
    for (std::size_t k = 0; k < order.size(); ++k)
      std::copy_n(rows_.slope.column(order[k]), count, factor.columns.column(k));
    factor.factor();
    return last_rows(factor, std::move(offset), Point(kept.size() + 1));
  }

  [[nodiscard]] Vote vote(std::size_t index) const {
    const LinearRows rows = rows_for({&index, 1}, true);
    if (!sizes_[index].axis || !(rows.slope(0, 0) > 0 && rows.slope(1, 1) > 0)) return {};
    const double size = -rows.offset[1] / rows.slope(1, 1);
    const double response = -rows.slope(0, 1) / rows.slope(0, 0);
    const double value = axis(principal()).value(point_[principal()]);
    return {size, std::pow(rows.slope(1, 1), 2), sizes_[index].bounds,
            std::log(value) - rows.offset[0] / rows.slope(0, 0) + response * size, response};
  }

  /// Its fit where it stands, with its curve.
  [[nodiscard]] ShotFit sketch() const {
    ShotFit fit = fit_;
    fit.starts = {binned_.reduced.space.named(values_)};
    fit.delay.lower = fit.delay.upper = value_of(fit.starts.front(), "delay");
    return sketched(std::move(fit));
  }

 private:
  static constexpr int most_iterations = 50;

  struct Size {
    std::optional<std::size_t> axis{};  ///< empty if the shot does not search it
    double power = 1;
    Bounds bounds{};
    double typical = 0;
    double size = 0;
    double slope = 1;  ///< of the size along its axis
    bool held = false;
  };

  static DatasetFit prepared(const ShotFit& fit) {
    const Dataset data = fit.dataset();
    return prepare(data, data.rules,
                   {.tolerance = trial_tolerance / 10, .wander_ratio = wary_wander_ratio},
                   *fit.problem->monitor, fit.problem->outline.noise);
  }

  [[nodiscard]] const Axis& axis(std::size_t index) const {
    return binned_.reduced.space.axes[index];
  }
  [[nodiscard]] std::size_t principal() const {
    return binned_.reduced.space.axis_of(binned_.principal).value_or(0);
  }

  /// One that has no start begins at its absence. Unless its power is 1, it has no slope there, so
  /// it keeps a thousandth of its typical size.
  void add_size(const SharedTerm& term, bool holds) {
    const ParameterSpace& space = binned_.reduced.space;
    Size& own = sizes_.emplace_back(Size{.power = term.candidate->power, .held = holds});
    const auto slot = std::ranges::find(space.slots, term.name(), &Slot::name);
    const auto index = slot == space.slots.end()
                           ? std::nullopt
                           : space.axis_of(static_cast<std::size_t>(slot - space.slots.begin()));
    if (!index) return;
    own.axis = index;
    const std::array ends{std::pow(slot->bounds.lower, own.power),
                          std::pow(slot->bounds.upper, own.power)};
    own.bounds = {std::ranges::min(ends), std::ranges::max(ends)};
    if (own.power != 1) own.typical = std::pow(slot->start, own.power);
    if (own.power != 1) own.bounds.lower = std::max(own.bounds.lower, own.typical / 1000);
    if (!fit_.starts.front().contains(term.name()) && term.name() == term.candidate->parameter &&
        term.candidate->effect != Effect::geometry)
      place(own, 0);
  }

  [[nodiscard]] double size_at(const Size& own) const {
    if (!own.axis) return own.size;
    return std::clamp(std::pow(axis(*own.axis).value(point_[*own.axis]), own.power),
                      own.bounds.lower, own.bounds.upper);
  }

  void place(const Size& own, double size) {
    if (!own.axis) return;
    point_[*own.axis] = axis(*own.axis).coordinate(
        std::pow(std::clamp(size, own.bounds.lower, own.bounds.upper), 1 / own.power));
  }

  /// Anchors the bins to the exact model, and measures the noise.
  void calibrate() {
    const std::optional<ExactFit> exact = fit_exactly(binned_, values_);
    if (!exact) refuse_no_value(*fit_.problem->monitor);
    if (fit_.problem->options.loss == Loss::huber) weigh_outliers(binned_, *exact);
    anchor(binned_, *exact);
    Linearisation linear = linearise(binned_.reduced, point_);
    // The noise is weighed by what it does to a shared size, with its correlation.
    const std::size_t column =
        sizes_.empty() ? principal() : sizes_.front().axis.value_or(principal());
    const Significance noise = significance_of(binned_, noise_of(binned_.samples, exact->residuals),
                                               linear.own_part(column), std::nullopt);
    weight_ = binned_.reduced.noise / std::sqrt(noise.variance);
    testify(std::move(linear));
    calibrated_cost_ = cost_ / (weight_ * weight_);
  }

  /// Most steps are so nearly linear that first order has done it.
  void settle() {
    const auto is_settled = [&] { return promise_ < trial_tolerance / 2; };
    if (is_settled() || (follow(cost_) && is_settled())) return;
    descend(most_iterations);
    testify(linearise(binned_.reduced, point_));
  }

  /// Gauss and Newton's step in all but the sizes, from the last linearisation, which spares a
  /// descent its own. False, and it stays, unless the step is short, meets no bound, and leads to a
  /// cost below `most`.
  bool follow(double most) {
    constexpr double longest = 0.5;
    AlignedVector miss = linear_.residuals;
    miss.resize(padded(linear_.jacobian.rows() + linear_.axes));
    for (const Size& own : sizes_) {
      if (!own.axis) continue;
      add_scaled(miss.data(), (size_at(own) - own.size) / own.slope,
                 linear_.jacobian.column(*own.axis), linear_.jacobian.stride());
    }
    std::vector<std::size_t> moving = followers();
    moving.push_back(principal());
    const std::vector<double> back = linear_.factor(moving, linear_.axes).solve(miss);
    Point point = point_;
    for (std::size_t k = 0; k < moving.size(); ++k) {
      const std::size_t j = moving[k];
      if (j >= point.size()) continue;
      point[j] -= back[k];
      if (std::abs(back[k]) > longest || !axis(j).box().contains(point[j])) return false;
    }
    std::optional<Linearisation> linear = try_linearise(binned_.reduced, point);
    if (!linear || !(weight_ * weight_ * sum_of_squares(linear->residuals) < most)) return false;
    stand_at(std::move(point), linear->values);
    testify(std::move(*linear));
    return true;
  }

  void descend(int iterations) {
    std::vector<std::size_t> held;
    for (const Size& own : sizes_) {
      if (own.held && own.axis) held.push_back(*own.axis);
    }
    Objective objective(binned_.reduced);
    const Minimum least = objective.minimise(point_, iterations, held);
    if (is_unbounded(least.cost)) refuse_no_value(*fit_.problem->monitor);
    stand_at(least.point, objective.values(least.point, 0));
  }

  void stand_at(Point point, Values values) {
    point_ = std::move(point);
    values_ = std::move(values);
    amplitude_ = std::abs(values_[find_slot(binned_.reduced.space.slots, "amplitude")]);
    for (Size& own : sizes_) {
      own.size = size_at(own);
      if (own.power != 1) place(own, own.size);
    }
  }

  /// Whether the cost presses a coordinate against its bound.
  [[nodiscard]] bool rests(std::size_t j) const {
    const Range box = axis(j).box();
    if (point_[j] > box.lower && point_[j] < box.upper) return false;
    const double slope =
        dot(linear_.jacobian.column(j), linear_.residuals.data(), linear_.jacobian.stride());
    return point_[j] <= box.lower ? slope >= 0 : slope <= 0;
  }

  /// The columns besides the diffusivity and the sizes, but for those that rest.
  [[nodiscard]] std::vector<std::size_t> followers() const {
    std::vector<std::size_t> others;
    others.reserve(linear_.jacobian.columns());
    for (std::size_t j = 0; j < linear_.jacobian.columns(); ++j) {
      if (j != principal() && std::ranges::count(sizes_, std::optional(j), &Size::axis) == 0 &&
          (j >= point_.size() || !rests(j)))
        others.push_back(j);
    }
    return others;
  }

  void testify(Linearisation here) {
    const Linearisation& linear = linear_ = std::move(here);
    values_ = linear.values;
    const std::size_t rows = linear.jacobian.rows();
    const std::vector<std::size_t> others = followers();
    const ThinQr imitable = linear.factor(others, linear.axes);
    ThinQr own;
    own.columns.reset(rows + linear.axes, sizes_.size() + 1);
    Point origin;
    const auto add = [&](std::optional<std::size_t> index, double at, double power,
                         double typical) {
      AlignedVector column(own.columns.stride());
      double slope = 1;
      if (index) {
        const double value = axis(*index).value(point_[*index]);
        slope = axis(*index).slope(point_[*index]) *
                (power == 0 ? 1 / value : power * std::pow(value, power - 1));
        for (std::size_t i = 0; i < rows; ++i) column[i] = linear.jacobian(i, *index) / slope;
        if (power != 0)
          column[rows + *index] = restraint_ / (weight_ * std::max(std::abs(slope), 10 * typical));
      }
      imitable.project(column);
      std::ranges::copy(column, own.columns.column(origin.size()));
      origin.push_back(at);
      return slope;
    };
    add(principal(), 0, 0, 0);
    for (Size& size : sizes_) size.slope = add(size.axis, size.size, size.power, size.typical);
    own.factor();
    rows_ = scaled(last_rows(own, linear.residuals, origin), weight_);
    cost_ = weight_ * weight_ * sum_of_squares(linear.residuals);
    AlignedVector left = linear.residuals;
    left.resize(own.columns.stride());
    promise_ = weight_ * weight_ *
               (sum_of_squares(imitable.project(left)) + std::pow(own.project(left).front(), 2));
  }

  ShotFit fit_;
  DatasetFit binned_;
  Point point_;
  Values values_;  // Of every parameter there.
  Linearisation linear_;
  std::vector<Size> sizes_;
  double restraint_;   // As that of a Linearisation, for all the shots together.
  double weight_ = 1;  // Takes the rows from the bins' noise to the real one.
  LinearRows rows_;    // As those of `rows_for` all sizes.
  double cost_ = 0;
  double amplitude_ = 0;
  double promise_ = 0;          // What its own parameters could still gain.
  double calibrated_cost_ = 0;  // Without the weight.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
