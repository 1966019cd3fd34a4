#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <ranges>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/estimate/estimation.hpp>
#include <radflash/fit/budget.hpp>
#include <radflash/math/array.hpp>
#include <radflash/model/remedy.hpp>
#include <radflash/sample/parameter.hpp>

namespace radflash {

/// The best fit at a given diffusivity.
struct ProfilePoint {
  double diffusivity = 0;  ///< m^2 / s
  double excess = 0;       ///< cost above the minimum, scaled so that the 95 % level is 1
};

/// What a warning is about; docs/fitting.md says when each is raised.
enum class WarningKind : std::uint8_t {
  clipped,
  saturated,
  outliers,
  short_record,
  structure,
  at_bound,
  undetermined,
  several_minima,
  solver_failures,
  assumption,
};

/// Something that threatens the diffusivity, or needs action.
struct Warning {
  WarningKind kind = WarningKind::assumption;
  Message message;
};

/// The diffusivities of the usual half-rise methods, in m^2 / s. Each is empty where the record is
/// too short or too sparse for it.
struct HalfRise {
  std::optional<double> parker_25{};
  std::optional<double> parker_50{};
  std::optional<double> parker_75{};
  std::optional<double> cowan_5{};
  std::optional<double> cowan_10{};
  std::optional<double> clark_taylor{};
  std::optional<double> half_time{};  ///< s, from the pulse's centroid to half the rise
};

/// One of them, with its key in tables and its name in words.
struct HalfRiseMethod {
  std::string_view key;
  std::string_view title;
  std::optional<double> HalfRise::* value;
};

/// Each diffusivity of HalfRise, in order.
inline constexpr std::array<HalfRiseMethod, 6> half_rise_list{
    {{"parker_25", "Parker, 25 %", &HalfRise::parker_25},
     {"parker_50", "Parker half-rise", &HalfRise::parker_50},
     {"parker_75", "Parker, 75 %", &HalfRise::parker_75},
     {"cowan_5", "Cowan 5", &HalfRise::cowan_5},
     {"cowan_10", "Cowan 10", &HalfRise::cowan_10},
     {"clark_taylor", "Clark-Taylor", &HalfRise::clark_taylor}}};

/// Every sample of a shot, with its fit.
struct ShotCurve {
  std::vector<double> time{};  ///< s
  std::vector<double> signal{};
  std::vector<double>
      fitted{};  ///< empty if the model has no value at the times that were not used
  std::vector<bool> used{};
};

/// A converged fit of one shot. Read `warnings` before you use it.
struct FitResult {
  std::string model{};  ///< its name
  /// Every parameter of the fit by name, with its interval.
  std::vector<ParameterEstimate> estimates{};
  std::string principal = "diffusivity";  ///< the one among those that is the diffusivity
  std::optional<Interval> interval{};     ///< 95 %, on the diffusivity; empty if not asked for
  std::vector<ProfilePoint> profile{};
  std::vector<OtherMinimum> alternatives{};
  std::optional<double> conductivity{};  ///< W / (m K)

  std::optional<double> temperature{};  ///< K
  double rms = 0;                       ///< in the unit of the signal
  double effective_samples = 0;         ///< independent samples that the record is worth
  std::size_t free_parameters = 0;
  std::vector<Warning> warnings{};
  Array<> time{};  ///< the samples that were fitted
  Array<> signal{};
  Array<> fitted{};

  std::vector<Message> notes{};  ///< what was chosen or assumed; they need no action

  std::vector<double> hum{};  ///< Hz: the frequencies at which hum was fitted
  StopReason stop = StopReason::small_gain;
  std::size_t evaluations = 0;  ///< of any model, trial fits included
  HalfRise standard{};

  bool is_held = false;  ///< the diffusivity was held, or tied to what was held
  /// If the diffusivity was held: the estimate that the fit was for, if anything of note was free.
  std::string headline{};
  /// K: the temperature that the diffusivity belongs to, if the rise is known. See docs/fitting.md.
  std::optional<double> effective_temperature{};
  /// The relative standard deviation by which the noise alone makes repeats of this shot differ. It
  /// is found only for a shot that has a temperature.
  double repeatability = 0;
  bool stray = false;                 ///< it disagrees with its repeats
  ShotCurve curve{};                  ///< empty unless AnalysisOptions::curves asks for it
  std::vector<BudgetEntry> budget{};  ///< of the diffusivity, if it has an interval
  Properties properties{};            ///< likewise
  /// The share of the heat crossing the sample that went as radiation, if the model has any.
  std::optional<double> radiative_share{};
  /// m^2 / s: what a plain fit of the classical model reads, where this is another fit of a slab.
  std::optional<double> classical_diffusivity{};

  /// Of the default analysis: what the records show, and what would narrow the interval most. Notes
  /// say both in sentences.
  std::string findings{};
  std::string advice{};

  /// Throws InvalidArgument if the fit has no such parameter.
  [[nodiscard]] const ParameterEstimate& operator[](std::string_view name) const {
    const ParameterEstimate* found = find_estimate(estimates, name);
    if (found == nullptr) throw InvalidArgument(detail::join("the fit has no parameter ", name));
    return *found;
  }

  /// m^2 / s.
  [[nodiscard]] double diffusivity() const { return (*this)[principal].value; }

  /// False if it was held, or tied to what was held. Reports then give `headline` in its place.
  [[nodiscard]] bool measures_diffusivity() const { return !is_held; }

  /// Whether the diffusivity was measured, and both ends of `interval` are within 10 % of it.
  /// Without an interval, its state decides.
  [[nodiscard]] bool determines_diffusivity() const {
    if (!interval || !measures_diffusivity()) {
      return measures_diffusivity() && (*this)[principal].state != ParameterState::undetermined;
    }
    return detail::is_within_a_tenth(*interval, diffusivity());
  }

  [[nodiscard]] bool has_warning(WarningKind kind) const {
    return detail::contains(warnings, kind, &Warning::kind);
  }

  /// Whether it has a warning other than of a wide interval.
  [[nodiscard]] bool needs_check() const {
    return std::ranges::any_of(
        warnings, [](const Warning& one) { return one.kind != WarningKind::undetermined; });
  }

  /// Whether the signal was clipped, or the detector saturated.
  [[nodiscard]] bool is_damaged() const {
    return has_warning(WarningKind::clipped) || has_warning(WarningKind::saturated);
  }
};

/// One model in a comparison.
struct ModelScore {
  Model model = Model::classical;
  std::optional<FitResult> result{};
  std::string error{};  ///< why there is no result
  /// The Bayesian information criterion above that of the best model. Over 6 is strong evidence.
  double criterion = detail::infinity;
};

namespace detail {

inline std::string percent(double share) {
  return join(to_text(100 * share, std::abs(share) < 0.995 ? 2 : 4), " %");
}

/// The notes that say a result's `findings` and its `advice`.
inline std::string findings_note(std::string_view findings) {
  return join("the records show ", findings);
}
inline Message advice_note(const Message& advice) {
  return advise("to narrow the interval most, ", advice);
}

/// "a", "a and b", or "a, b and c".
template <std::ranges::random_access_range Items>
Message listed(const Items& items, std::string_view last = " and ", std::string_view mark = ", ") {
  Message text;
  for (std::size_t i = 0; i < items.size(); ++i) {
    text.extend(advise(i == 0 ? "" : i + 1 == items.size() ? last : mark, items[i]));
  }
  return text;
}

template <TextPart... Parts>
void warn(std::vector<Warning>& warnings, WarningKind kind, const Parts&... message) {
  warnings.push_back({kind, advise(message...)});
}

/// Fo at which the rear of an insulated slab has made 25, 50 and 75 % of its rise.
inline constexpr double fo_at_quarter_rise = 0.092725;
inline constexpr double fo_at_half_rise = 0.138785;
inline constexpr double fo_at_three_quarters_rise = 0.210492;

}  // namespace detail

}  // namespace radflash
