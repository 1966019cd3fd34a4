#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/estimate/signal_model.hpp>

namespace radflash::detail {

/// The latest curves of one shot's sample. A step in an instrument term leaves the sample's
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
    const bool keeps = !query.rough && query.times.size() <= most_samples / 4;
    if (keeps && recall(maker, query, signal)) return;
    model.evaluate(query, signal);
    if (keeps) keep(maker, query, signal);
  }

 private:
  /// Enough for all that one choice asks of a usual record.
  static constexpr std::size_t most_samples = 10000;
  static constexpr std::size_t most_curves = 40;

  struct Curve {
    Maker maker;
    bool draft = false;
    double see_through = 0;
    Pulse pulse;
    std::vector<double> values;
    std::vector<double> times;
    std::vector<double> signal;
  };

  /// A campaign's memories outgrow the cache, so a search reads only these until a key matches.
  struct Entry {
    double key;
    std::unique_ptr<Curve> curve;
  };

  static double key_of(const SignalQuery& query) {
    double key = query.times.empty() ? 1 : 1 + std::abs(query.times.back());
    for (const double value : query.values) key *= value == 0 ? 1 : value;
    return key;
  }

  bool recall(const Maker& maker, const SignalQuery& query, std::span<double> signal) {
    const std::unique_lock lock(guard_, std::try_to_lock);
    if (!lock) return false;
    const auto found = std::ranges::find_if(entries_, [&, key = key_of(query)](const Entry& entry) {
      const Curve& curve = *entry.curve;
      return entry.key == key && curve.maker == maker && curve.draft == query.draft &&
             std::ranges::equal(curve.values, query.values) &&
             curve.see_through == query.see_through && curve.pulse.is_copy_of(query.pulse) &&
             std::ranges::equal(curve.times, query.times);
    });
    if (found == entries_.end()) return false;
    std::ranges::copy(found->curve->signal, signal.begin());
    std::rotate(entries_.begin(), found, found + 1);
    return true;
  }

  void keep(const Maker& maker, const SignalQuery& query, std::span<const double> signal) {
    const std::unique_lock lock(guard_, std::try_to_lock);
    if (!lock) return;
    // The oldest give way, and the last of them lends its storage.
    std::unique_ptr<Curve> curve;
    samples_ += signal.size();
    while (samples_ > most_samples || entries_.size() == most_curves) {
      curve = std::move(entries_.back().curve);
      entries_.pop_back();
      samples_ -= curve->signal.size();
    }
    if (!curve || curve->signal.capacity() > 2 * signal.size()) curve = std::make_unique<Curve>();
    curve->maker = maker;
    curve->draft = query.draft;
    curve->see_through = query.see_through;
    curve->pulse = query.pulse;
    curve->values.assign(query.values.begin(), query.values.end());
    curve->times.assign(query.times.begin(), query.times.end());
    curve->signal.assign(signal.begin(), signal.end());
    entries_.insert(entries_.begin(), {key_of(query), std::move(curve)});
  }

  std::mutex guard_;
  std::vector<Entry> entries_;  // The last used comes first.
  std::size_t samples_ = 0;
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
