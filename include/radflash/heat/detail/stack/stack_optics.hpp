#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/heat/detail/stack/layout.hpp>
#include <radflash/math/memo.hpp>
#include <radflash/model/stack_checks.hpp>
#include <radflash/radiation/detail/wavelength_groups.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A stack's wavelengths in groups, which every resolution shares.
class StackOptics {
 public:
  /// Semi-transparent layers side by side, from `first` up to `end`.
  struct Run {
    std::size_t first = 0;
    std::size_t end = 0;
    std::span<const WavelengthGroup> groups{};
    std::span<const double> inputs{};  ///< all that the groups depend on
  };

  std::vector<Run> runs;
  Run laser;     ///< the first run at the laser's wavelength, if that enters
  Run detector;  ///< the last run within the detector's band, if that sees inside

  /// False if the checks fail.
  bool build(const Stack& stack, const Probe& probe, double tolerance, Checks& checks) {
    runs.clear();
    for (std::size_t i = 0; i < stack.layers.size(); ++i) {
      if (!stack.layers[i].is_semi_transparent()) continue;
      if (runs.empty() || runs.back().end != i) runs.push_back({i});
      runs.back().end = i + 1;
    }
    laser = detector = {};
    if (runs.empty()) return true;
    if (kept_.size() < runs.size() + 2) kept_.resize(runs.size() + 2);
    const GroupDemand demand{
        .temperature = stack.temperature, .tolerance = tolerance, .is_wide = heating_of(stack) > 0};
    for (std::size_t k = 0; k < runs.size(); ++k)
      find(stack, demand, kept_[k + 2], runs[k], checks);
    const double wavelength = stack.laser.wavelength;
    if (laser_enters(stack))
      find(stack, {stack.temperature, tolerance, {wavelength, wavelength * (1 + 1e-9)}}, kept_[0],
           laser = runs.front(), checks);
    if (probe.sees_inside)
      find(stack, {stack.temperature, tolerance, {stack.detector.from, stack.detector.to}},
           kept_[1], detector = runs.back(), checks);
    return checks.ok();
  }

  /// Whether each semi-transparent layer is a two-port of its own.
  [[nodiscard]] bool are_apart() const {
    return laser.end == 0 && detector.end == 0 &&
           std::ranges::all_of(runs, [](const Run& run) { return run.end == run.first + 1; });
  }

 private:
  /// Most steps of a fit leave the groups as they were.
  struct Kept {
    std::vector<double> inputs;
    Memo<std::vector<WavelengthGroup>> groups{1};
  };

  void find(const Stack& stack, const GroupDemand& demand, Kept& kept, Run& run, Checks& checks) {
    const std::span<const Layer> layers =
        std::span(stack.layers).subspan(run.first, run.end - run.first);
    std::vector<double>& inputs = kept.inputs;
    inputs = {demand.temperature, demand.window.from, demand.window.to, demand.is_wide ? 1.0 : 0.0};
    for (const Layer& layer : layers) {
      for (const Band& band : layer.bands)
        inputs.insert(inputs.end(),
                      {band.from, band.to, band.absorption, band.scattering, band.anisotropy});
      inputs.insert(inputs.end(),
                    {-1, layer.thickness, layer.spectrum.digest(), layer.spectrum_scale,
                     layer.spectrum_below, layer.spectrum_beyond});
    }
    const auto* const groups = kept.groups.get(inputs, [&](std::vector<WavelengthGroup>& found) {
      return grouper_.group(layers, demand, found, checks);
    });
    run.inputs = inputs;
    if (groups != nullptr) run.groups = *groups;
  }

  WavelengthGrouper grouper_;
  std::vector<Kept> kept_;  // The laser's, the detector's, and then each run's.
};

}  // namespace radflash::detail::inline RADFLASH_ISA
