#pragma once

#include <string_view>

#include <radflash/config.hpp>

/// The words with which errors, warnings and notes ask for a setting. A program with a user
/// interface can look for them, and add the name of its own control.
namespace radflash::remedy {

inline constexpr std::string_view give_thickness = "give the thickness";
inline constexpr std::string_view give_pulse_width = "give the pulse width";
inline constexpr std::string_view give_pulse_shape = "give the pulse's shape";
inline constexpr std::string_view give_temperature = "give the temperature";
inline constexpr std::string_view give_diameter = "give the diameter";
inline constexpr std::string_view give_detector_spot = "give the detector's spot";
inline constexpr std::string_view give_density = "give its density";
inline constexpr std::string_view give_heat_capacity = "give the density and the specific heat";
inline constexpr std::string_view give_refractive_index = "give the refractive index";
inline constexpr std::string_view give_time_unit = "give the unit of time";
inline constexpr std::string_view give_sample_interval = "give the sample interval";
inline constexpr std::string_view skip_rows = "skip those rows";
inline constexpr std::string_view give_as_pulse = "give it as the pulse";
inline constexpr std::string_view give_mains = "give the mains frequency";
inline constexpr std::string_view give_baseline = "give the kind of baseline";
inline constexpr std::string_view name_columns = "name the columns";
inline constexpr std::string_view use_huber = "use the Huber loss";
inline constexpr std::string_view use_classical = "use the classical model";
inline constexpr std::string_view use_nonlinear = "use the nonlinear model";
inline constexpr std::string_view use_diathermic = "use the diathermic model";
inline constexpr std::string_view use_coupled = "use the coupled model";
inline constexpr std::string_view use_disc = "fit the disc";
inline constexpr std::string_view use_setup = "describe its layers in a setup";
inline constexpr std::string_view describe_rig = "say what is known of the rig";
inline constexpr std::string_view use_automatic = "let the model and its terms be chosen";
inline constexpr std::string_view free_value = "free it by its name";
inline constexpr std::string_view free_delay = "free the delay";
inline constexpr std::string_view free_lag = "free the lag";
inline constexpr std::string_view free_pulse_width = "free the pulse width";
inline constexpr std::string_view free_stray_light = "free the stray light";
inline constexpr std::string_view free_see_through = "free the see-through share";
inline constexpr std::string_view free_drift = "free the drift";
inline constexpr std::string_view free_high_pass = "free the high-pass";
inline constexpr std::string_view free_detector_curve = "free the detector's curve";
inline constexpr std::string_view free_saturation = "free the saturation";
inline constexpr std::string_view free_pickup = "free the pickup";
inline constexpr std::string_view free_depth = "free the depth";
inline constexpr std::string_view narrow_range = "leave those times out";

}  // namespace radflash::remedy
