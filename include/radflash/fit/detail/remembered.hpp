#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include <radflash/estimate/signal_model.hpp>
#include <radflash/math/memo.hpp>

namespace radflash::detail {

/// A sample that keeps its latest curves, since a step in an instrument term leaves them as they
/// were.
struct Remembered {
  AnyModel model;
  Memo<std::vector<double>> curves{4};
  std::vector<double> key{};

  [[nodiscard]] std::string name() const { return model.name(); }
  [[nodiscard]] std::vector<ParameterDescription> parameters() const { return model.parameters(); }
  [[nodiscard]] std::vector<NamedValues> starts() const { return model.starts(); }
  [[nodiscard]] double difference_step() const { return model.difference_step(); }
  bool derivative(const SignalQuery& query, std::size_t index, std::span<double> signal) {
    return model.derivative(query, index, signal);
  }

  void evaluate(const SignalQuery& query, std::span<double> signal) {
    constexpr std::size_t most_samples = 2500;
    if (query.rough || query.times.size() > most_samples) return model.evaluate(query, signal);
    // One shot's pulses differ only in their width.
    key = {query.draft ? 1.0 : 0.0, query.see_through, query.pulse.start(), query.pulse.end()};
    key.insert(key.end(), query.values.begin(), query.values.end());
    key.insert(key.end(), query.times.begin(), query.times.end());
    std::ranges::copy(*curves.get(key,
                                  [&](std::vector<double>& curve) {
                                    curve.resize(signal.size());
                                    model.evaluate(query, curve);
                                    return true;
                                  }),
                      signal.begin());
  }
};

}  // namespace radflash::detail
