#include <algorithm>
#include <array>
#include <cstddef>
#include <string_view>

#include "tool.hpp"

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
    Hint{remedy::give_density, "--density"},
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
    Hint{remedy::describe_rig, "--setup"},
    Hint{remedy::free_depth, "--free depth"},
    Hint{remedy::free_value, "--free"},
    Hint{remedy::use_automatic, "--model auto"},
    Hint{remedy::free_see_through, "--see-through"},
    Hint{remedy::narrow_range, "--range"},
};

}  // namespace

std::string with_flags(std::string message) {
  const auto add = [&](std::string_view words, std::string_view flags) {
    if (const std::size_t at = message.rfind(words); at != std::string::npos) {
      message.insert(at + words.size(), cat(" (", flags, ")"));
    }
  };
  for (const auto& [words, flags] : hints) add(words, flags);
  static const radflash::Rig rig;
  for (const radflash::RigTerm& term : rig.chain) {
    for (const radflash::Candidate& candidate : term.candidates) {
      if (std::ranges::count(hints, candidate.remedy, &Hint::words) > 0) continue;
      add(candidate.remedy, cat("--free ", radflash::dashed(candidate.parameter)));
    }
  }
  return message;
}

}  // namespace tool
