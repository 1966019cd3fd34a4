#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include <radflash/instrument/terms.hpp>

namespace radflash::terms {

/// An AC-coupled amplifier, y' + y / high_pass = signal', at rest until the pulse starts. That is
/// the signal less the same through a lag. A value of 0 stands for none.
class HighPass {
 public:
  explicit HighPass(double duration) : lag_(duration), duration_(duration) {}

  [[nodiscard]] std::vector<ParameterDescription> parameters() const {
    return {{.name = "high_pass",
             .unit = "s",
             .bounds = {duration_ / 300, longest},
             .typical = duration_ * 2,
             .mapping = Mapping::logarithmic,
             .usual = Bounds{duration_ / 10, duration_ * 30},
             .allowed = {0, longest},
             .remedy = "record further into the cooling, or measure the amplifier and fix it"}};
  }
  /// It and the sample's cooling can change places, so no one start finds both valleys.
  [[nodiscard]] std::vector<NamedValues> starts() const {
    std::vector<NamedValues> all;
    for (const double factor : {0.1, 0.5, 3.0, 30.0})
      all.push_back({{"high_pass", factor * duration_}});
    return all;
  }
  void apply(std::span<const double> own, const SignalQuery& query, const InnerSignal& inner,
             std::span<double> signal) {
    slow_.assign(signal.size(), 0.0);
    if (own[0] > 0) lag_.apply(own, query, inner, slow_);
    SignalQuery direct = query;
    direct.varied = {};  // The lag has just asked at other times.
    inner(direct, signal);
    for (std::size_t i = 0; i < signal.size(); ++i) signal[i] -= slow_[i];
  }

 private:
  static constexpr double longest = 1e9;  // s: as good as none, so a fit may end there.

  Lag lag_;
  double duration_;
  std::vector<double> slow_;
};

}  // namespace radflash::terms
