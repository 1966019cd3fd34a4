#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <radflash/estimate/signal_model.hpp>

namespace radflash::detail {

/// A core inside terms, but for what its parameters of one mapping add: that comes after the terms.
/// Inside an amplitude it would not be linear, and inside a lag or a delay no background.
class Lifted : public AnyModel {
 public:
  /// The parameters of `core` come first in `whole`, which is returned if none has that mapping.
  static AnyModel around(AnyModel whole, AnyModel core, Mapping mapping) {
    Lifted lifted(std::move(whole), std::move(core), mapping);
    if (!lifted.places_.empty()) return lifted;
    return std::move(static_cast<AnyModel&>(lifted));
  }

  void evaluate(SignalQuery query, std::span<double> signal) {
    const std::span<const double> given = query.values;
    zeroed_.assign(given.begin(), given.end());
    for (const std::size_t place : places_) zeroed_[place] = 0;
    query.values = zeroed_;
    AnyModel::evaluate(query, signal);
    if (std::ranges::equal(given, zeroed_)) return;
    part_.resize(signal.size());
    for (const double sign : {1.0, -1.0}) {
      query.values = (sign > 0 ? given : zeroed_).first(count_);
      core_.evaluate(query, part_);
      for (std::size_t i = 0; i < signal.size(); ++i) signal[i] += sign * part_[i];
    }
  }

  /// Only a background depends on nothing else.
  bool derivative(const SignalQuery& query, std::size_t index, std::span<double> signal) {
    return mapping_ == Mapping::background && AnyModel::derivative(query, index, signal);
  }

 private:
  Lifted(AnyModel whole, AnyModel core, Mapping mapping)
      : AnyModel(std::move(whole)), core_(std::move(core)), mapping_(mapping) {
    for (const ParameterDescription& description : core_.parameters()) {
      if (description.mapping == mapping) places_.push_back(count_);
      ++count_;
    }
  }

  AnyModel core_;
  Mapping mapping_;
  std::size_t count_ = 0;
  std::vector<std::size_t> places_;
  std::vector<double> zeroed_;
  std::vector<double> part_;
};

}  // namespace radflash::detail
