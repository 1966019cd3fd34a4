#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/estimate/description.hpp>

namespace radflash {

/// How a parameter got its value.
enum class ParameterState : std::uint8_t {
  unused,  ///< not part of this fit
  fixed,
  tied,  ///< follows other parameters
  determined,
  undetermined,  ///< fitted, but very different values fit as well
};

namespace detail {

constexpr bool is_free(ParameterState state) {
  return state == ParameterState::determined || state == ParameterState::undetermined;
}

}  // namespace detail

/// An end is empty where the data sets no limit.
struct Interval {
  std::optional<double> lower{};
  std::optional<double> upper{};
};

/// The best fit at one value of a parameter.
struct ProfileSample {
  double value = 0;
  double excess = 0;  ///< cost above the minimum, scaled so that the 95 % level is 1
};

/// One parameter of a fit, in its own unit.
struct ParameterEstimate {
  std::string name;
  std::string unit{};
  double value = 0;
  ParameterState state = ParameterState::unused;
  /// 95 %. It comes from `profile` if that has samples, and otherwise from `deviation`, with both
  /// ends open for an undetermined parameter. Empty for a fixed one, unless it was asked for.
  std::optional<Interval> interval{};
  double deviation = 0;  ///< to first order, allowing for correlated noise
  std::vector<ProfileSample> profile{};
  bool unfinished = false;  ///< an end is open because it could not be found
  bool at_bound = false;    ///< it rests on a bound that is no physical limit
  bool shared = false;

  [[nodiscard]] bool is_free() const { return detail::is_free(state); }
};

/// Another minimum that fits as well as the best.
struct OtherMinimum {
  NamedValues values;
  double excess = 0;  ///< as in ProfileSample
};

/// Why a fit ended. One that did not converge throws, and has no result.
enum class StopReason : std::uint8_t {
  small_gain,  ///< a further step would lower chi-square by less than the tolerance
  no_descent,  ///< a slope remains but no step along it gains: a kink, or the model's own accuracy
  solved,      ///< only linear parameters were free, so there was nothing to search
};

/// As the tool prints it.
constexpr std::string_view name(StopReason reason) {
  if (reason == StopReason::solved) return "solved";
  return reason == StopReason::small_gain ? "small_gain" : "no_descent";
}

/// The estimate with that name; null if there is none.
[[nodiscard]] inline const ParameterEstimate* find_estimate(
    std::span<const ParameterEstimate> estimates, std::string_view name) {
  const auto found = std::ranges::find(estimates, name, &ParameterEstimate::name);
  return found == estimates.end() ? nullptr : &*found;
}

/// The fit of one dataset. In a joint fit, the last three fields are those of the whole.
struct Estimation {
  std::vector<ParameterEstimate> parameters{};  ///< in the order of the model's
  std::vector<OtherMinimum> alternatives{};
  std::vector<double> fitted{};  ///< at each sample
  double rms = 0;                ///< in the unit of the signal
  double effective_samples = 0;  ///< independent samples that the record is worth
  StopReason stop = StopReason::small_gain;
  std::size_t evaluations = 0;  ///< of the model or one of its derivatives
  std::size_t failures = 0;     ///< evaluations that had no value

  /// Throws InvalidArgument if the model has no such parameter.
  [[nodiscard]] const ParameterEstimate& operator[](std::string_view name) const {
    const ParameterEstimate* found = find_estimate(parameters, name);
    if (found == nullptr) throw InvalidArgument(detail::join("there is no parameter ", name));
    return *found;
  }

  [[nodiscard]] NamedValues values() const {
    NamedValues all;
    for (const ParameterEstimate& parameter : parameters) all[parameter.name] = parameter.value;
    return all;
  }

  [[nodiscard]] std::size_t free_parameters() const {
    return static_cast<std::size_t>(std::ranges::count_if(parameters, &ParameterEstimate::is_free));
  }
};

}  // namespace radflash
