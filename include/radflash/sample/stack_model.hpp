#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/sample/detail/stack_descriptions.hpp>
#include <radflash/sample/detail/stack_signal.hpp>

namespace radflash::inline RADFLASH_ISA {

/// A stack as a SignalModel. Every value that the stack has is a parameter, named as by
/// `value_name` and held unless a rule frees it. The pulse and the lag are left to the instrument
/// terms, so the stack's own are not read.
class StackModel {
 public:
  StackModel() = default;

  /// For a record that lasts `duration` s after the pulse. Searches scan the parameter named
  /// `time_scale`, if it is free.
  StackModel(Stack stack, double duration, std::string_view time_scale = {}) {
    describe(std::move(stack), duration, time_scale);
  }

  /// A model that shares this one's solvers, which are costly to make.
  [[nodiscard]] StackModel another(Stack stack, double duration,
                                   std::string_view time_scale = {}) const {
    StackModel other = *this;
    other.describe(std::move(stack), duration, time_scale);
    return other;
  }

  [[nodiscard]] static std::string_view name() { return "stack"; }
  [[nodiscard]] std::vector<ParameterDescription> parameters() const { return *parameters_; }

  /// T^4 takes adaptive time steps, whose small jumps a longer difference step rides over.
  [[nodiscard]] double difference_step() const { return stack_.laser.energy > 0 ? 2e-4 : 1e-5; }

  /// Throws as StackSolver does, and InvalidArgument for too few values or a signal of another
  /// size.
  void evaluate(const SignalQuery& query, std::span<double> signal) {
    detail::check_query(query, parameters_->size(), signal);
    std::size_t visited = 0;
    std::size_t index = 0;
    visit_values(stack_, [&](const StackPath&, const StackField&, double& value) {
      if (is_parameter_[visited++]) value = query.values[index++];
    });
    signal_.evaluate(stack_, query, signal);
  }

 private:
  void describe(Stack stack, double duration, std::string_view time_scale) {
    detail::check_sample(stack);
    detail::require("duration", duration, detail::positive);
    stack_ = std::move(stack);
    stack_.detector.lag = 0;
    std::vector<ParameterDescription> all;
    is_parameter_.clear();
    visit_values(stack_, [&](const StackPath& path, const StackField& field, double value) {
      is_parameter_.push_back(!field.is_absent(value) && field.key != "lag");
      if (!is_parameter_.back()) return;
      all.push_back(detail::describe_value(stack_, path, field, value, duration));
      if (all.back().name == time_scale) all.back().spread = Spread::scanned;
    });
    parameters_ = std::make_shared<const std::vector<ParameterDescription>>(std::move(all));
  }

  Stack stack_;
  std::vector<bool> is_parameter_;  // In the order of `visit_values`.
  std::shared_ptr<const std::vector<ParameterDescription>> parameters_ =
      std::make_shared<const std::vector<ParameterDescription>>();
  detail::StackSignal signal_;
};

}  // namespace radflash::inline RADFLASH_ISA
