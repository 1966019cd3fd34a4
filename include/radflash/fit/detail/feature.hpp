#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <set>
#include <string_view>

#include <radflash/model/remedy.hpp>

namespace radflash::detail {

/// Something that a fit may take on beyond what its options ask for.
enum class Feature : std::uint8_t {
  delay,
  lag,
  pulse_width,
  transparency,  ///< the diathermic model
  absorption,    ///< the coupled model
  see_through,
  stray_light,
  drift,
  hum_50,
  hum_60,
};

using Choice = std::set<Feature>;

/// Each of these mostly makes the rise come later.
inline constexpr std::array timing_features{Feature::delay, Feature::lag, Feature::pulse_width};

constexpr bool is_timing(Feature feature) {
  return std::ranges::count(timing_features, feature) > 0;
}

struct FeatureTraits {
  Feature feature;
  std::string_view parameter;  ///< the one that it frees
  std::string_view noun;
  std::string_view remedy;
  /// The fall in chi-square that it must bring. 12 is 3.5 deviations, which noise gives to one of
  /// these features in about one shot of 300. A less usual feature needs a little more, so that it
  /// loses a tie.
  double threshold = 12;
  /// The share by which it typically moves the diffusivity where it is present. It is the prior
  /// with which an interval allows for a feature that the shot can neither show nor rule out.
  double usual_shift = 0;
  /// Its form is an idealisation, so this share of what it moves is taken as a deviation.
  double form_error = 0;
  bool shapes_rise = false;  ///< such features can be mistaken for each other
  double mains = 0;          ///< Hz
};

inline constexpr std::array feature_table{
    FeatureTraits{.feature = Feature::delay,
                  .parameter = "delay",
                  .noun = "a delay of the pulse",
                  .remedy = remedy::free_delay,
                  .usual_shift = 0.08,
                  .shapes_rise = true},
    FeatureTraits{.feature = Feature::lag,
                  .parameter = "lag",
                  .noun = "a detector lag",
                  .remedy = remedy::free_lag,
                  .threshold = 13,
                  .usual_shift = 0.08,
                  .form_error = 0.05,
                  .shapes_rise = true},
    FeatureTraits{.feature = Feature::pulse_width,
                  .parameter = "pulse_width",
                  .noun = "another pulse width",
                  .remedy = remedy::free_pulse_width,
                  .threshold = 16,
                  .form_error = 0.05,
                  .shapes_rise = true},
    FeatureTraits{.feature = Feature::transparency,
                  .parameter = "eta",
                  .noun = "radiation between the faces",
                  .remedy = remedy::use_diathermic,
                  .usual_shift = 0.05,
                  .shapes_rise = true},
    FeatureTraits{.feature = Feature::absorption,
                  .parameter = "optical_thickness",
                  .noun = "radiation absorbed in the sample",
                  .remedy = remedy::use_coupled,
                  .threshold = 24,
                  .shapes_rise = true},
    FeatureTraits{.feature = Feature::see_through,
                  .parameter = "see_through",
                  .noun = "a see-through share of the front face",
                  .remedy = remedy::free_see_through,
                  .threshold = 14,
                  .form_error = 0.1,
                  .shapes_rise = true},
    FeatureTraits{.feature = Feature::stray_light,
                  .parameter = "stray_light",
                  .noun = "stray light",
                  .remedy = remedy::free_stray_light},
    FeatureTraits{.feature = Feature::drift,
                  .parameter = "drift",
                  .noun = "a drift of the baseline",
                  .remedy = remedy::free_drift,
                  .usual_shift = 0.02,
                  .form_error = 0.1},
    FeatureTraits{.feature = Feature::hum_50,
                  .parameter = "hum_sine",
                  .noun = "mains hum at 50 Hz",
                  .remedy = remedy::give_mains,
                  .threshold = 15,
                  .mains = 50},
    FeatureTraits{.feature = Feature::hum_60,
                  .parameter = "hum_sine",
                  .noun = "mains hum at 60 Hz",
                  .remedy = remedy::give_mains,
                  .threshold = 15,
                  .mains = 60}};

constexpr const FeatureTraits& traits_of(Feature feature) {
  return *std::ranges::find(feature_table, feature, &FeatureTraits::feature);
}

inline double threshold_of(const Choice& choice) {
  double total = 0;
  for (const Feature feature : choice) total += traits_of(feature).threshold;
  return total;
}

/// The coupled model contains the diathermic one, and takes its place.
inline Choice with(Choice choice, Feature feature) {
  if (feature == Feature::absorption) choice.erase(Feature::transparency);
  choice.insert(feature);
  return choice;
}

inline Choice without(Choice choice, Feature feature) {
  choice.erase(feature);
  return choice;
}

}  // namespace radflash::detail
