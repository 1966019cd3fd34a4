#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/instrument/wrap.hpp>
#include <radflash/math/lag_filter.hpp>
#include <radflash/math/sorted_times.hpp>
#include <radflash/math/wave.hpp>

/// The built-in instrument terms, in the order in which they wrap a model. Where one takes a
/// `duration`, that is the length of the record after the pulse in s, and sets its search range.
namespace radflash::terms {

/// The detector also sees a share of the front face. It has no effect on a model that does not
/// read SignalQuery::see_through.
struct SeeThrough {
  [[nodiscard]] static std::vector<ParameterDescription> parameters() {
    return {{.name = "see_through",
             .bounds = {0, 1},
             .typical = 0.003,
             .mapping = Mapping::logarithmic,
             .scale = 0.002,
             .usual = Bounds{0, 0.05},
             .allowed = detail::unit_interval}};
  }
  static void apply(std::span<const double> own, SignalQuery query, const InnerSignal& inner,
                    std::span<double> signal) {
    query.see_through = own[0];
    inner(query, signal);
  }
};

/// The signal for a model value of 1.
struct Amplitude {
  int sign = 0;  ///< 1 or -1 allows only that sign

  [[nodiscard]] std::vector<ParameterDescription> parameters() const {
    const Bounds bounds{sign > 0 ? 0 : -detail::infinity, sign < 0 ? 0 : detail::infinity};
    return {{.name = "amplitude",
             .bounds = bounds,
             .typical = sign < 0 ? -1.0 : 1.0,
             .mapping = Mapping::linear,
             .allowed = {bounds.lower, bounds.upper}}};
  }
  static void apply(std::span<const double> own, const SignalQuery& query, const InnerSignal& inner,
                    std::span<double> signal) {
    if (own[0] == 0) {
      std::ranges::fill(signal, 0.0);
      return;
    }
    inner(query, signal);
    for (double& value : signal) value *= own[0];
  }
};

/// Laser light that reaches the detector: the pulse's shape, with this mean height in the unit of
/// the signal. A sample at the very start of the pulse is dark, and one at its end is lit.
struct StrayLight {
  [[nodiscard]] static std::vector<ParameterDescription> parameters() {
    return {{.name = "stray_light", .mapping = Mapping::linear}};
  }
  static void add(std::span<const double> own, const SignalQuery& query, std::span<double> signal) {
    const Pulse& pulse = query.pulse;
    const double width = pulse.end() - pulse.start();
    const double rounding = 1e-9 * width;
    std::size_t i = detail::count_until(query.times, pulse.start() + rounding);
    for (std::size_t k = 0; own[0] != 0 && width > 0 && k < pulse.segment_count(); ++k) {
      const PulseSegment piece = pulse.segment(k);
      for (; i < signal.size() && query.times[i] <= piece.start + piece.duration + rounding; ++i) {
        const double s = (query.times[i] - piece.start) / piece.duration;
        signal[i] += own[0] * width * (piece.energy + piece.tilt * (2 * s - 1)) / piece.duration;
      }
    }
  }
};

/// A first-order detector, lag y' + y = signal, at rest until the pulse starts.
class Lag {
 public:
  explicit Lag(double duration)
      : duration_(detail::require("duration", duration, detail::positive)) {}

  [[nodiscard]] std::vector<ParameterDescription> parameters() const {
    return {{.name = "lag",
             .unit = "s",
             .bounds = {0, duration_},
             .typical = duration_ / 200,
             .mapping = Mapping::logarithmic,
             .scale = duration_ / 50,
             .spread = Spread::nearby,
             .allowed = detail::non_negative}};
  }
  void apply(std::span<const double> own, SignalQuery query, const InnerSignal& inner,
             std::span<double> signal) {
    const std::span<const double> times = query.times;
    if (times.empty()) return;
    query.varied = {};  // Each derivative is sampled at times of its own.
    const auto sample = [&](std::span<const double> nodes, std::span<double> values) {
      query.times = nodes;
      inner(query, values);
    };
    filter_.apply(panel_edges(query.pulse, times.back()), own[0], sample, times, signal);
  }

 private:
  /// One panel for each piece of the pulse, and then panels that double.
  [[nodiscard]] std::vector<double> panel_edges(const Pulse& pulse, double last) const {
    constexpr std::size_t usual_doublings = 16;
    std::vector<double> edges;
    edges.reserve(pulse.segment_count() + usual_doublings);
    edges.push_back(pulse.start());
    const auto add = [&](double edge) {
      if (std::min(edge, last) > edges.back()) edges.push_back(std::min(edge, last));
    };
    for (std::size_t k = 1; k < pulse.segment_count(); ++k) add(pulse.segment(k).start);
    add(pulse.end());
    double after = std::max((pulse.end() - pulse.start()) / 4, duration_ / 4096);
    for (; edges.back() < last; after *= 2) add(pulse.end() + after);
    return edges;
  }

  double duration_;
  detail::LagFilter filter_;
};

/// Gives the inner model its pulse. The width is held unless a rule frees it, and then the pulse
/// is stretched from its start.
class LaserPulse {
 public:
  LaserPulse(Pulse pulse, double duration)
      : pulse_(std::move(pulse)),
        duration_(detail::require("duration", duration, detail::positive)) {}

  [[nodiscard]] std::vector<ParameterDescription> parameters() const {
    const double given = pulse_.end() - pulse_.start();
    return {{.name = "pulse_width",
             .unit = "s",
             .bounds = given > 0 ? Bounds{given / 20, given * 20} : Bounds{0, duration_ / 4},
             .typical = given,
             .mapping = Mapping::logarithmic,
             .scale = given > 0 ? 0 : duration_ / 100,
             .spread = Spread::nearby,
             .free = false,
             .allowed = given > 0 ? detail::positive : detail::non_negative}};
  }

  /// The pulse at another width, which starts at the same time.
  [[nodiscard]] Pulse at_width(double width) const {
    const double given = pulse_.end() - pulse_.start();
    if (width == given) return pulse_;
    return given > 0 ? pulse_.stretched(width / given)
                     : Pulse::rectangular(width).delayed(pulse_.start());
  }

  void apply(std::span<const double> own, SignalQuery query, const InnerSignal& inner,
             std::span<double> signal) const {
    query.pulse = at_width(own[0]);
    inner(query, signal);
  }

 private:
  Pulse pulse_;
  double duration_;
};

/// The time on the record's clock, in s, at which the model's own time is 0. It is searched within
/// `bounds`, from `typical`.
class Delay {
 public:
  Delay(Bounds bounds, double typical, double duration)
      : description_{.name = "delay",
                     .unit = "s",
                     .bounds = bounds,
                     .typical = typical,
                     .mapping = Mapping::even,
                     .scale = detail::require("duration", duration, detail::positive) / 25,
                     .spread = Spread::none} {}

  [[nodiscard]] std::vector<ParameterDescription> parameters() const { return {description_}; }
  void apply(std::span<const double> own, SignalQuery query, const InnerSignal& inner,
             std::span<double> signal) {
    shifted_.assign(query.times.begin(), query.times.end());
    for (double& time : shifted_) time -= own[0];
    query.times = shifted_;
    inner(query, signal);
  }

 private:
  ParameterDescription description_;
  std::vector<double> shifted_;
};

/// A constant baseline.
struct Offset {
  [[nodiscard]] static std::vector<ParameterDescription> parameters() {
    return {{.name = "offset", .mapping = Mapping::background}};
  }
  static void add(std::span<const double> own, const SignalQuery& /*query*/,
                  std::span<double> signal) {
    for (double& value : signal) value += own[0];
  }
};

/// drift t, on the record's clock.
struct Drift {
  [[nodiscard]] static std::vector<ParameterDescription> parameters() {
    return {{.name = "drift", .unit = "1/s", .mapping = Mapping::background}};
  }
  static void add(std::span<const double> own, const SignalQuery& query, std::span<double> signal) {
    for (std::size_t i = 0; i < signal.size(); ++i) signal[i] += own[0] * query.times[i];
  }
};

/// hum_sine sin(2 pi f t) + hum_cosine cos(2 pi f t), on the record's clock.
struct Hum {
  double frequency = 50;   ///< Hz
  std::size_t number = 1;  ///< the second has hum_sine_2 and hum_cosine_2, and so on

  [[nodiscard]] std::vector<ParameterDescription> parameters() const {
    detail::require("mains frequency", frequency, detail::positive);
    const std::string ending = number > 1 ? detail::join("_", number) : "";
    return {{.name = "hum_sine" + ending, .mapping = Mapping::background},
            {.name = "hum_cosine" + ending, .mapping = Mapping::background}};
  }
  void add(std::span<const double> own, const SignalQuery& query, std::span<double> signal) const {
    if (own[0] == 0 && own[1] == 0) return;
    const double size = std::hypot(own[0], own[1]);
    const double phase = std::atan2(own[1], own[0]) / (2 * std::numbers::pi);
    constexpr double most_turns = 1e8;
    for (std::size_t first = 0, end = 0; first < signal.size(); first = end) {
      // Whole turns are taken off, since the clock may read anything.
      const double origin = query.times[first];
      const double start = std::fmod(std::clamp(frequency * origin, -1e18, 1e18), 1.0) + phase;
      const auto is_near = [&](double time) { return frequency * (time - origin) < most_turns; };
      end = first + 1;
      end +=
          static_cast<std::size_t>(std::ranges::partition_point(query.times.subspan(end), is_near) -
                                   query.times.subspan(end).begin());
      // A loop of a fixed length takes vector lanes even at -O2.
      std::array<double, 16> waves{};
      for (std::size_t i = first; i < end; i += waves.size()) {
        const std::size_t count = std::min(waves.size(), end - i);
        for (std::size_t k = 0; k < count; ++k)
          waves[k] = frequency * (query.times[i + k] - origin) + start;
        for (double& wave : waves) wave = detail::sine_of_turns(wave);
        // Samples that all fall on zeros must not leave rounding to be fitted.
        for (std::size_t k = 0; k < count; ++k)
          signal[i + k] += std::abs(waves[k]) > 1e-9 ? size * waves[k] : 0;
      }
    }
  }
};

}  // namespace radflash::terms
