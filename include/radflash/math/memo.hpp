#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/config.hpp>

namespace radflash::detail {

/// The latest results of a costly function of numbers.
template <std::default_initializable Value>
class Memo {
 public:
  /// With a `capacity` of 0 it only lends storage, and every result is computed.
  explicit Memo(std::size_t capacity = 0)
      : entries_(std::max<std::size_t>(capacity, 1)), remembers_(capacity > 0) {}

  /// `compute(value)` runs unless `inputs`, which are not empty, were among the latest. The result
  /// holds until the next call, and is null if `compute` returns false.
  template <std::predicate<Value&> Compute>
  const Value* get(std::span<const double> inputs, const Compute& compute) {
    auto entry = std::ranges::find_if(
        entries_, [&](const Entry& kept) { return std::ranges::equal(kept.inputs, inputs); });
    if (entry == entries_.end()) {
      entry = std::ranges::min_element(entries_, {}, &Entry::last_use);
      entry->inputs.clear();
      if (!compute(entry->value)) return nullptr;
      if (remembers_) entry->inputs.assign(inputs.begin(), inputs.end());
    }
    entry->last_use = ++uses_;
    return &entry->value;
  }

 private:
  struct Entry {
    std::vector<double> inputs{};
    Value value{};
    std::size_t last_use = 0;
  };

  std::vector<Entry> entries_;
  bool remembers_;
  std::size_t uses_ = 0;
};

}  // namespace radflash::detail
