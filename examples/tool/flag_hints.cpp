#include "flag_hints.hpp"

#include <array>
#include <cstddef>
#include <string_view>

#include <radflash/model/remedy.hpp>

namespace tool {
namespace {

namespace remedy = radflash::remedy;

struct Hint {
  std::string_view words;
  std::string_view flags;
};

constexpr std::array hints{
    Hint{remedy::give_thickness, "--thickness or --metadata"},
    Hint{remedy::give_pulse_width, "--pulse or --metadata"},
    Hint{remedy::give_temperature, "--temperature"},
    Hint{remedy::give_diameter, "--diameter"},
    Hint{remedy::give_detector_spot, "--detector-spot"},
    Hint{remedy::give_heat_capacity, "--density, --specific-heat"},
    Hint{remedy::give_refractive_index, "--refractive-index"},
    Hint{remedy::give_time_unit, "--time-unit"},
    Hint{remedy::give_sample_interval, "--sample-interval"},
    Hint{remedy::skip_rows, "--skip-rows"},
    Hint{remedy::give_pulse_shape, "--pulse-shape"},
    Hint{remedy::give_as_pulse, "--pulse-file"},
    Hint{remedy::give_mains, "--mains"},
    Hint{remedy::give_baseline, "--baseline none or flat"},
    Hint{remedy::name_columns, "as in --columns 1,2"},
    Hint{remedy::use_huber, "--loss huber"},
    Hint{remedy::use_classical, "--model classical"},
    Hint{remedy::use_nonlinear, "--model nonlinear"},
    Hint{remedy::use_diathermic, "--model diathermic"},
    Hint{remedy::use_coupled, "--model coupled"},
    Hint{remedy::use_disc, "--disc"},
    Hint{remedy::use_setup, "--setup"},
    Hint{remedy::free_value, "--free"},
    Hint{remedy::use_automatic, "--model auto"},
    Hint{remedy::free_delay, "--free delay"},
    Hint{remedy::free_lag, "--free lag"},
    Hint{remedy::free_pulse_width, "--free pulse-width"},
    Hint{remedy::free_stray_light, "--free stray-light"},
    Hint{remedy::free_see_through, "--see-through"},
    Hint{remedy::free_drift, "--free drift"},
    Hint{remedy::narrow_range, "--range"},
};

}  // namespace

std::string with_flags(std::string message) {
  for (const auto& [words, flags] : hints) {
    if (const std::size_t at = message.rfind(words); at != std::string::npos) {
      message.insert(at + words.size(), std::string(" (").append(flags).append(")"));
    }
  }
  return message;
}

void add_flags(radflash::ShotOutcome& outcome) {
  outcome.error = with_flags(outcome.error);
  if (!outcome.result) return;
  for (radflash::Warning& warning : outcome.result->warnings) {
    warning.message = with_flags(warning.message);
  }
  for (std::string& note : outcome.result->notes) note = with_flags(note);
}

}  // namespace tool
