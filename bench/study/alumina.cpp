#include <algorithm>
#include <array>
#include <iostream>
#include <string>
#include <vector>

#include <radflash/fit/fit.hpp>
#include <radflash/io/property_file.hpp>
#include <radflash/io/shot_file.hpp>
#include <radflash/report/html.hpp>
#include <radflash/report/output_file.hpp>

#include "../picture.hpp"
#include "alumina_coatings.hpp"
#include "printed_model.hpp"
#include "studies.hpp"

namespace bench {
namespace {

using namespace radflash;
using detail::join;
using detail::to_text;

constexpr double sapphire_index = 1.75;
constexpr double paper_energy = 5;  // J

/// Coolest first.
std::vector<Shot> read_shots(const std::filesystem::path& folder) {
  std::vector<Shot> shots;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    if (entry.path().extension() != ".dat") continue;
    shots.push_back(read_shot(TextFile::read(entry.path())).shot);
    apply({.thickness = 1.181e-3, .diameter = 10e-3, .pulse = Pulse::rectangular(1.5e-3)},
          shots.back());
  }
  detail::require_count("number of .dat files", shots.size(), 2);
  std::ranges::sort(shots, {}, &Shot::temperature);
  return shots;
}

std::string summary(const FitResult& result) {
  const auto figure = [](const std::optional<double>& value) {
    return value ? to_text(*value * 1e6, 3) : "open";
  };
  const Interval interval = result.interval.value_or(Interval{});
  return join(figure(result.diffusivity()), " (", figure(interval.lower), " to ",
              figure(interval.upper), ")");
}

/// With the fit's own interval, as in the tables.
TrendPoint point_of(const FitResult& result) {
  return {.temperature = result.temperature.value_or(0),
          .diffusivity = result.diffusivity(),
          .interval = result.interval.value_or(Interval{})};
}

Plot against_temperature(const std::vector<Shot>& shots, const Material& material) {
  const std::array<FitOptions, 4> variants{{{.model = Model::classical},
                                            {.model = Model::diathermic},
                                            {.material = material},
                                            {.material = material, .see_through = true}}};
  constexpr std::array labels{"classical", "diathermic", "coupled", "coupled, see-through"};
  Plot plot{"Diffusivity of sapphire", "temperature (K)", "diffusivity (mm2/s)"};
  std::vector<std::string> rows;
  rows.reserve(shots.size());
  for (const Shot& shot : shots) {
    rows.push_back(join("| ", to_text(shot.temperature.value_or(0), 4), " |"));
  }
  for (std::size_t v = 0; v < variants.size(); ++v) {
    std::vector<TrendPoint> trend;
    for (std::size_t i = 0; i < shots.size(); ++i) {
      const FitResult result = fit(shots[i], variants.at(v));
      rows[i] += join(" ", summary(result), ", ", to_text(result.rms, 3), " |");
      trend.push_back(point_of(result));
      trend.back().temperature += 8 * static_cast<double>(v + 1);  // Keeps the bars apart.
    }
    plot.curves.push_back(detail::trend_curve(labels.at(v), trend));
  }
  std::cout << "One slab: diffusivity in mm2/s (95 % interval), rms\n\n| K |";
  for (const char* label : labels) std::cout << ' ' << label << " |";
  std::cout << "\n|--:|---|---|---|---|\n";
  for (const std::string& row : rows) std::cout << row << '\n';
  std::cout << '\n' << std::flush;
  return plot;
}

/// Fits one shot with each thing that might make the early spike, and draws the best of them.
Plot explain_spike(const Shot& shot, Material material) {
  material.refractive_index.reset();
  material.absorbed_energy = paper_energy;
  FitOptions any_heating{.interval = false};
  any_heating.constraints[Parameter::heating].bounds = {0, 0.5};
  const FitOptions heated{.material = material, .interval = false};
  const std::string title = join("The spike at ", to_text(shot.temperature.value_or(0), 4), " K");
  std::cout << title << "\n\n| model | mm2/s | rms | rms, first 20 ms | Np | heating |\n"
            << "|---|--:|--:|--:|--:|--:|\n";
  const auto count =
      static_cast<std::size_t>(std::ranges::lower_bound(shot.time, 0.02) - shot.time.begin());
  const auto early = [&](std::span<const double> values) {
    std::vector<detail::PlotPoint> points = zip(std::span(shot.time).first(count), values);
    for (detail::PlotPoint& point : points) point.x *= 1e3;
    return points;
  };
  Plot plot{title, "time (ms)", "signal", {{"measured", early(shot.signal), Mark::points}}};
  const auto print = [&](std::string_view label, const FitResult& result, bool draw = false) {
    const Array<> residuals = result.signal - result.fitted;
    const auto group = [&](Parameter parameter) {
      const ParameterEstimate* found = find_estimate(result.estimates, name(parameter));
      return found == nullptr ? "" : to_text(found->value, 2);
    };
    std::cout << join("| ", label, " | ", to_text(result.diffusivity() * 1e6, 3), " | ",
                      to_text(result.rms, 3), " | ",
                      to_text(detail::root_mean_square(std::span(residuals).first(count)), 2),
                      " | ", group(Parameter::planck), " | ", group(Parameter::heating), " |\n")
              << std::flush;
    if (draw) plot.curves.push_back({std::string(label), early(result.fitted)});
  };
  print("coupled", fit(shot, {.interval = false}), true);
  print("T^4, 5 J", fit(shot, heated));
  print("T^4, heating free", fit(shot, any_heating));
  // Unaveraged, the printed function is too peaked for the solver's ordinates beyond this.
  FitOptions resolvable = heated;
  resolvable.constraints[Parameter::anisotropy].bounds = {-0.77, 0.77};
  print("printed phase function, 5 J",
        fit<Spectral<Draft, PrintedHenyeyGreenstein>>(shot, resolvable));
  print("the same, with the ambient emission", fit<PrintedModel>(shot, heated));
  print("see-through, free pulse",
        fit(shot,
            {.see_through = true, .interval = false, .rules = {{"pulse_width", {.free = true}}}}),
        true);
  print("loose coats, free pulse", coatings::Variant().fit({&shot, 1}).front(), true);
  std::cout << '\n';
  return plot;
}

}  // namespace

void study_alumina(const std::filesystem::path& shots, const std::filesystem::path& folder) {
  const std::vector<Shot> series = read_shots(shots);
  const Material material{
      .density = read_property(TextFile::read(shots / "Al2O3_Density.tbl"), Tabulated::density),
      .specific_heat = read_property(TextFile::read(shots / "Al2O3_Specific_Heat.tbl"),
                                     Tabulated::specific_heat),
      .refractive_index = sapphire_index};
  const std::span<const Shot> hottest = std::span(series).last(2);
  write_file(folder / "alumina-spike.svg",
             picture({explain_spike(hottest[0], material), explain_spike(hottest[1], material)}));
  const std::vector<FitResult> coated = coatings::Variant().fit(series);
  coatings::print_fits(coated);
  Plot plot = against_temperature(series, material);
  std::vector<TrendPoint> trend;
  trend.reserve(coated.size());
  for (const FitResult& result : coated) trend.push_back(point_of(result));
  plot.curves.push_back(detail::trend_curve("loose coats", trend));
  const Analysis usual =
      analyse(shots_in_memory(series), slab_sample(), {}, {.fit = {.automatic = true}});
  const std::vector<CampaignPoint>& means = usual.campaigns.at(0).points;
  trend.assign(means.begin(), means.end());
  for (TrendPoint& point : trend) point.temperature -= 8;
  plot.curves.push_back(detail::trend_curve("the default", trend));
  write_file(folder / "alumina.svg", picture({plot}));
  coatings::print_variants(std::span(series).last(std::min<std::size_t>(4, series.size())));
}

}  // namespace bench
