// The README's shot: that of examples/setups/coated_sapphire.toml.

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>

#include <radflash/fit/fit.hpp>
#include <radflash/fit/setup_fit.hpp>
#include <radflash/fit/synthetic_stack.hpp>
#include <radflash/report/output_file.hpp>

#include "../picture.hpp"
#include "../stack_cases.hpp"
#include "studies.hpp"

namespace bench {

void draw_coated_shot(const std::filesystem::path& folder) {
  using namespace radflash;
  using detail::join;
  using detail::to_text;
  const Setup setup{.stack = stack_case("loose_coatings"),
                    .ties = {{"sapphire.contact", "front_coat.contact"},
                             {"rear_coat.emissivity", "front_coat.emissivity"},
                             {"rear.emissivity", "front.emissivity"}}};
  StackSolver<> solver;
  const Shot shot =
      simulate_stack_shot(solver, setup.stack, evenly_spaced(0, 1, 2001), {.noise = 0.01});
  FitOptions options;
  for (const char* name :
       {"sapphire.diffusivity", "front_coat.contact", "front_coat.emissivity", "front.emissivity"})
    options.rules[name].free = true;
  const FitResult layered = fit_setup(setup, shot, options);
  const FitResult one_slab = fit(shot, {.model = Model::diathermic, .baseline = Baseline::none});

  const auto split =
      static_cast<std::size_t>(std::ranges::upper_bound(shot.time, 0.02) - shot.time.begin());
  const auto plot = [&](const std::string& title, std::size_t first, std::size_t count,
                        Mark samples) {
    const auto points = [&](std::span<const double> values) {
      return zip(std::span(shot.time).subspan(first, count), values.subspan(first));
    };
    const auto curve = [&](std::string_view label, const FitResult& result, Mark mark) {
      return Curve{join(label, ": ", to_text(1e6 * result.diffusivity(), 4)), points(result.fitted),
                   mark};
    };
    return Plot{title,
                "time (s)",
                "signal",
                {{"true: 1.3 mm2/s", points(shot.signal), samples},
                 curve("layers", layered, Mark::line),
                 curve("one slab", one_slab, Mark::dashed)}};
  };
  write_file(
      folder / "coated-shot.svg",
      picture({plot("Coated sapphire at 1680 K, simulated: the spike", 0, split, Mark::points),
               plot("The rise that follows", split, shot.time.size() - split, Mark::dots)}));
}

}  // namespace bench
