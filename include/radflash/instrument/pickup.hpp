#pragma once

#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/instrument/wrap.hpp>

namespace radflash::terms {

/// An electrical kick from the laser's discharge: pickup exp(-t / pickup_time) in the unit of the
/// signal, once the pulse has started. `duration` is as in instrument/terms.hpp.
class Pickup {
 public:
  explicit Pickup(double duration)
      : duration_(detail::require("duration", duration, detail::positive)) {}

  [[nodiscard]] std::vector<ParameterDescription> parameters() const {
    return {{.name = "pickup", .mapping = Mapping::linear},
            {.name = "pickup_time",
             .unit = "s",
             .bounds = {duration_ / 5000, duration_},
             .typical = duration_ / 30,
             .mapping = Mapping::logarithmic,
             .usual = Bounds{duration_ / 300, duration_ / 5},
             .allowed = detail::positive,
             .remedy = "record a shot with the laser's beam blocked, and fix it"}};
  }
  static void add(std::span<const double> own, const SignalQuery& query, std::span<double> signal) {
    constexpr double forgotten = 36;  // exp(-36) is rounding.
    const double start = query.pulse.start();
    for (std::size_t i = 0; own[0] != 0 && i < signal.size(); ++i) {
      const double age = (query.times[i] - start) / own[1];
      if (age > 0 && age < forgotten) signal[i] += own[0] * std::exp(-age);
    }
  }

 private:
  double duration_;
};

}  // namespace radflash::terms
