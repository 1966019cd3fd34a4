#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include <radflash/estimate/signal_model.hpp>

namespace radflash::detail {

/// The latest draft curves of one shot's sample. A step in an instrument term leaves the sample's
/// curve as it was, and each choice that is tried starts from the same one. Any thread may ask, and
/// none waits.
class CurveMemory {
 public:
  /// What a model was made from.
  struct Maker {
    const void* form = nullptr;
    double duration = 0;

    bool operator==(const Maker&) const = default;
  };

  void evaluate(AnyModel& model, const Maker& maker, const SignalQuery& query,
                std::span<double> signal) {
    constexpr std::size_t most_times = 1000;
    const bool keeps = query.draft && !query.rough && query.times.size() <= most_times;
    if (keeps && recall(maker, query, signal)) return;
    model.evaluate(query, signal);
    if (keeps) keep(maker, query, signal);
  }

 private:
  struct Curve {
    Maker maker;
    double see_through = 0;
    Pulse pulse;
    std::vector<double> values;
    std::vector<double> times;
    std::vector<double> signal;
    std::size_t last_use = 0;
  };

  bool recall(const Maker& maker, const SignalQuery& query, std::span<double> signal) {
    const std::unique_lock lock(guard_, std::try_to_lock);
    if (!lock) return false;
    for (Curve& curve : curves_) {
      if (curve.maker != maker || !std::ranges::equal(curve.values, query.values) ||
          curve.see_through != query.see_through || !curve.pulse.is_copy_of(query.pulse) ||
          !std::ranges::equal(curve.times, query.times)) {
        continue;
      }
      std::ranges::copy(curve.signal, signal.begin());
      curve.last_use = ++uses_;
      return true;
    }
    return false;
  }

  void keep(const Maker& maker, const SignalQuery& query, std::span<const double> signal) {
    const std::unique_lock lock(guard_, std::try_to_lock);
    if (!lock) return;
    Curve& curve = *std::ranges::min_element(curves_, {}, &Curve::last_use);
    curve.maker = maker;
    curve.see_through = query.see_through;
    curve.pulse = query.pulse;
    curve.values.assign(query.values.begin(), query.values.end());
    curve.times.assign(query.times.begin(), query.times.end());
    curve.signal.assign(signal.begin(), signal.end());
    curve.last_use = ++uses_;
  }

  std::mutex guard_;
  std::array<Curve, 10> curves_{};
  std::size_t uses_ = 0;
};

/// A model whose curves go through a memory, which must outlive it.
struct Remembered {
  AnyModel model;
  CurveMemory* memory;
  CurveMemory::Maker maker;

  [[nodiscard]] std::string name() const { return model.name(); }
  [[nodiscard]] std::vector<ParameterDescription> parameters() const { return model.parameters(); }
  [[nodiscard]] std::vector<NamedValues> starts() const { return model.starts(); }
  [[nodiscard]] double difference_step() const { return model.difference_step(); }
  void evaluate(const SignalQuery& query, std::span<double> signal) {
    memory->evaluate(model, maker, query, signal);
  }
  bool derivative(const SignalQuery& query, std::size_t index, std::span<double> signal) {
    return model.derivative(query, index, signal);
  }
};

}  // namespace radflash::detail
