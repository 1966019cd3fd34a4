#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include <radflash/estimate/estimation.hpp>
#include <radflash/math/sorted_times.hpp>
#include <radflash/model/remedy.hpp>

namespace radflash {

/// A fit of a shot, as the functions of a Candidate see it.
struct FitView {
  std::span<const double> time;
  std::span<const double> signal;
  const Estimation* found;
  Bounds lit;                           ///< s: when the laser shone, on the record's clock
  double slowest_decay;                 ///< s: the time constant of the sample's last mode
  std::optional<double> temperature{};  ///< K
  double spacing = 0;                   ///< s: the usual time from one sample to the next
  double stated_width = 0;              ///< s: that of the pulse, before any fit

  /// Whether a parameter times `sign` is at least `least`, or within two deviations of that.
  [[nodiscard]] bool may_reach(std::string_view name, double least, double sign = 1) const {
    const ParameterEstimate& estimate = (*found)[name];
    return sign * estimate.value + 2 * estimate.deviation >= least;
  }

  /// How many samples come no later than the start of the pulse.
  [[nodiscard]] std::size_t before_pulse() const { return detail::count_until(time, lit.lower); }
};

/// What a candidate does to a record. Those up to `shape` can be mistaken for each other.
enum class Effect : std::uint8_t {
  timing,    ///< mostly makes the rise come later
  form,      ///< takes a richer form of the sample, in place of any other
  geometry,  ///< takes what its Specimen omits, in any form
  shape,     ///< bends the rise in another way
  flash,     ///< shows while the laser shines
  baseline,  ///< adds to the whole record
};

/// How the shots of a campaign are expected to share a candidate's value.
enum class Sharing : std::uint8_t {
  rig,      ///< all have the same, or those of one gain or pulse width do
  rise,     ///< the same, in proportion to the amplitude
  pulse,    ///< it is in proportion to the stated width of the pulse, or follows that
  repeats,  ///< it is the sample's, so those at one temperature have the same
  none,     ///< each has its own
};

/// Something that a fit may take on beyond what its options ask for: one row of the automatic
/// choice. Samples and instrument terms each bring their own. See docs/reference/automatic.md.
struct Candidate {
  std::string_view parameter;  ///< the one that it frees, if it is a term
  std::string_view noun;
  remedy::Phrase remedy;  ///< the words that ask for it
  Effect effect = Effect::shape;
  /// The fall in chi-square that it must bring. 12 is 3.5 deviations, which noise gives to one of
  /// the candidates in about one shot of 300. A less usual one needs a little more, so that it
  /// loses a tie.
  double threshold = 12;
  /// The share by which it typically moves the diffusivity where it is present. It is the prior
  /// with which an interval allows for it, where the shot can neither show nor rule it out.
  double usual_shift = 0;
  double odds = 0.5;  ///< that a shot has it, in that prior
  double raising =
      0.5;  ///< the share of such shots in which allowing for it raises the diffusivity
  /// It is an idealisation, so this share of what it moves is taken as a deviation.
  double form_error = 0;
  /// Whether the record of a fit without it could show it; by default any can.
  bool (*can_show)(const FitView&) = nullptr;
  /// Whether its fitted values are plausible. If not, it must bring `surcharge` more.
  bool (*is_plausible)(const FitView&) = nullptr;
  double surcharge = 0;
  /// Moves a start to a valley that no descent would reach, given the half-rise time in s.
  void (*far_start)(NamedValues& start, double& diffusivity, double rise_time) = nullptr;
  /// Its fitted size in words; by default the value of its parameter.
  std::string (*size)(const Estimation&) = nullptr;
  remedy::Phrase caveat{};  ///< a note for where it is chosen
  double mains = 0;         ///< Hz, if it is hum
  /// The warning where it is chosen although it is implausible: why, and what to measure.
  std::string_view objection{};
  /// What it must bring beyond its threshold, if that grows with its fitted size.
  double (*rarity)(const FitView&) = nullptr;
  /// While it is weak, the signal is linear in its value to this power. If that is 1, a value of 0
  /// is its absence, and a descent can leave that.
  double power = 1;
  const Candidate* extends = nullptr;   ///< for a form: the step to the one that it contains
  Sharing sharing = Sharing::rig;       ///< a parameter that is solved for is never shared
  std::string_view shared_parameter{};  ///< the one that is shared, if it is not `parameter`
  double campaign_threshold = 0;        ///< in a campaign, if that is more than `threshold`

  [[nodiscard]] constexpr bool shapes_rise() const { return effect <= Effect::shape; }
  /// Otherwise it changes the sample's model.
  [[nodiscard]] constexpr bool is_term() const {
    return effect != Effect::form && effect != Effect::geometry;
  }
};

}  // namespace radflash
