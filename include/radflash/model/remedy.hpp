#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

#include <radflash/error.hpp>

/// The words with which errors, warnings and notes ask for a setting.
namespace radflash::remedy {

/// Those words, with the fields of the Remedy that a Message gets for them.
struct Phrase {
  std::string_view words;
  std::string_view setting;
  std::string_view value;

  constexpr Phrase(const char* text = "", std::string_view name = {}, std::string_view wanted = {})
      : words(text), setting(name), value(wanted) {}
  constexpr operator std::string_view() const { return words; }
};

inline constexpr Phrase give_thickness{"give the thickness", "thickness"};
inline constexpr Phrase give_pulse_width{"give the pulse width", "pulse"};
inline constexpr Phrase give_pulse_shape{"give the pulse's shape", "pulse_shape"};
inline constexpr Phrase give_temperature{"give the temperature", "temperature"};
inline constexpr Phrase give_diameter{"give the diameter", "diameter"};
inline constexpr Phrase give_detector_spot{"give the detector's spot", "detector_spot"};
inline constexpr Phrase give_density{"give its density", "density"};
inline constexpr Phrase give_heat_capacity{"give the density and the specific heat",
                                           "heat_capacity"};
inline constexpr Phrase give_refractive_index{"give the refractive index", "refractive_index"};
inline constexpr Phrase give_time_unit{"give the unit of time", "time_unit"};
inline constexpr Phrase give_sample_interval{"give the sample interval", "sample_interval"};
inline constexpr Phrase skip_rows{"skip those rows", "skip_rows"};
inline constexpr Phrase give_as_pulse{"give it as the pulse", "pulse_file"};
inline constexpr Phrase give_mains{"give the mains frequency", "mains"};
inline constexpr Phrase give_coat{"give the coat's thickness, or say that there is none", "coat"};
inline constexpr Phrase give_medium{"say whether the sample is opaque, clear or absorbing",
                                    "medium"};
inline constexpr Phrase give_spectrum_deviation{
    "measure the spectrum hot and over all of the black body, and give its deviation", "deviation",
    "spectrum="};
inline constexpr Phrase give_spots{"give the diameter and the spots of the laser and the detector",
                                   "spots"};
inline constexpr Phrase give_energy{"give the absorbed energy", "energy"};
inline constexpr Phrase give_expansion{"give the expansion", "expansion"};
inline constexpr Phrase give_baseline{"give the kind of baseline", "baseline"};
inline constexpr Phrase name_columns{"name the columns", "columns"};
inline constexpr Phrase use_huber{"use the Huber loss", "loss", "huber"};
inline constexpr Phrase use_classical{"use the classical model", "model", "classical"};
inline constexpr Phrase use_nonlinear{"use the nonlinear model", "model", "nonlinear"};
inline constexpr Phrase use_diathermic{"use the diathermic model", "model", "diathermic"};
inline constexpr Phrase use_coupled{"use the coupled model", "model", "coupled"};
inline constexpr Phrase use_disc{"fit the disc", "disc"};
inline constexpr Phrase use_setup{"describe its layers in a setup", "setup"};
inline constexpr Phrase describe_rig{"say what is known of the rig", "setup"};
inline constexpr Phrase use_automatic{"use the default model", "model", "auto"};
inline constexpr Phrase free_value{"free it by its name", "free"};
inline constexpr Phrase free_delay{"free the delay", "free", "delay"};
inline constexpr Phrase free_lag{"free the lag", "free", "lag"};
inline constexpr Phrase free_pulse_width{"free the pulse width", "free", "pulse_width"};
inline constexpr Phrase free_stray_light{"free the stray light", "free", "stray_light"};
inline constexpr Phrase free_see_through{"free the see-through share", "free", "see_through"};
inline constexpr Phrase free_drift{"free the drift", "free", "drift"};
inline constexpr Phrase free_high_pass{"free the high-pass", "free", "high_pass"};
inline constexpr Phrase free_detector_curve{"free the detector's curve", "free", "detector_curve"};
inline constexpr Phrase free_saturation{"free the saturation", "free", "saturation"};
inline constexpr Phrase free_pickup{"free the pickup", "free", "pickup"};
inline constexpr Phrase free_depth{"free the depth", "free", "depth"};
inline constexpr Phrase narrow_range{"leave those times out", "range"};

}  // namespace radflash::remedy

namespace radflash::detail {

struct MessagePiece {
  TextPiece text;
  const Message* message = nullptr;
  const remedy::Phrase* phrase = nullptr;

  template <TextPart Part>
  explicit MessagePiece(const Part& part) : text(part) {}
  explicit MessagePiece(const Message& part) : text(part), message(&part) {}
  explicit MessagePiece(const remedy::Phrase& part) : text(part), phrase(&part) {}
};

[[gnu::noinline]] inline Message advise_pieces(std::initializer_list<MessagePiece> pieces) {
  Message whole;
  for (const auto& [text, message, phrase] : pieces) {
    if (message != nullptr) {
      whole.extend(*message);
    } else {
      whole += join_pieces({text});
    }
    if (phrase != nullptr && !phrase->setting.empty())
      whole.remedies.push_back(
          {std::string(phrase->setting), std::string(phrase->value), whole.size()});
  }
  return whole;
}

/// As `join`, and the remedies of the parts are kept.
template <TextPart... Parts>
Message advise(const Parts&... parts) {
  return advise_pieces({MessagePiece(parts)...});
}

}  // namespace radflash::detail
