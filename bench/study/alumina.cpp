#include <algorithm>
#include <array>
#include <iostream>
#include <string>
#include <vector>

#include <radflash/fit/fit.hpp>
#include <radflash/io/property_file.hpp>
#include <radflash/io/report.hpp>
#include <radflash/io/shot_file.hpp>

#include "../picture.hpp"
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

Plot against_temperature(const std::vector<Shot>& shots, const Material& material,
                         bool see_through) {
  const std::array<FitOptions, 4> variants{
      {{.model = Model::classical}, {.model = Model::diathermic}, {}, {.material = material}}};
  constexpr std::array labels{"classical", "diathermic", "coupled", "coupled, n = 1.75"};
  Plot plot{see_through ? "With the see-through term" : "Rear face alone", "temperature (K)",
            "diffusivity (mm2/s)"};
  std::vector<std::string> rows;
  rows.reserve(shots.size());
  for (const Shot& shot : shots) {
    rows.push_back(join("| ", to_text(shot.temperature.value_or(0), 4), " |"));
  }
  for (std::size_t v = 0; v < variants.size(); ++v) {
    FitOptions options = variants.at(v);
    options.see_through = see_through;
    std::vector<TrendPoint> trend;
    for (std::size_t i = 0; i < shots.size(); ++i) {
      const FitResult result = fit(shots[i], options);
      rows[i] += join(" ", summary(result), ", ", to_text(result.rms, 3), " |");
      trend.push_back(temperature_trend({&result}).front());
      trend.back().temperature += 8 * static_cast<double>(v);  // Keeps the bars apart.
    }
    plot.curves.push_back(detail::trend_curve(labels.at(v), trend));
  }
  std::cout << plot.title << ": diffusivity in mm2/s (95 % interval), rms\n\n| K |";
  for (const char* label : labels) std::cout << ' ' << label << " |";
  std::cout << "\n|--:|---|---|---|---|\n";
  for (const std::string& row : rows) std::cout << row << '\n';
  std::cout << '\n' << std::flush;
  return plot;
}

/// Fits one shot with each thing that might make the early spike.
void explain_spike(const Shot& shot, Material material) {
  material.refractive_index.reset();
  material.absorbed_energy = paper_energy;
  FitOptions any_heating{.interval = false};
  any_heating.constraints[Parameter::heating].bounds = {0, 0.5};
  const FitOptions heated{.material = material, .interval = false};
  std::cout << "The early spike at " << to_text(shot.temperature.value_or(0), 4)
            << " K\n\n| model | mm2/s | rms | rms, first 20 ms | Np | tau0 | albedo | g | heating "
               "|\n|---|--:|--:|--:|--:|--:|--:|--:|--:|\n";
  const auto print = [](std::string_view label, const FitResult& result) {
    std::vector<double> early;
    for (std::size_t i = 0; result.time(i) < 0.02; ++i) {
      early.push_back(result.signal(i) - result.fitted(i));
    }
    std::cout << join("| ", label, " | ", to_text(result.diffusivity() * 1e6, 3), " | ",
                      to_text(result.rms, 3), " | ", to_text(detail::root_mean_square(early), 2));
    for (const Parameter parameter :
         {Parameter::planck, Parameter::optical_thickness, Parameter::albedo, Parameter::anisotropy,
          Parameter::heating}) {
      std::cout << " | " << to_text(result.parameters[parameter].value, 2);
    }
    std::cout << " |\n" << std::flush;
  };
  print("linear", fit(shot, {.interval = false}));
  print("T^4, 5 J", fit(shot, heated));
  print("T^4, heating free", fit(shot, any_heating));
  // Unaveraged, the printed function is too peaked for the solver's ordinates beyond this.
  FitOptions resolvable = heated;
  resolvable.constraints[Parameter::anisotropy].bounds = {-0.77, 0.77};
  print("printed phase function, 5 J",
        fit<Spectral<Draft, PrintedHenyeyGreenstein>>(shot, resolvable));
  print("the same, with the ambient emission", fit<PrintedModel>(shot, heated));
  print("linear, see-through", fit(shot, {.see_through = true, .interval = false}));
  std::cout << '\n';
}

}  // namespace

void study_alumina(const std::filesystem::path& shots, const std::filesystem::path& folder) {
  const std::vector<Shot> series = read_shots(shots);
  const Material material{
      .density = read_property(TextFile::read(shots / "Al2O3_Density.tbl")),
      .specific_heat = read_property(TextFile::read(shots / "Al2O3_Specific_Heat.tbl")),
      .refractive_index = sapphire_index};
  write_file(folder / "alumina.svg", picture({against_temperature(series, material, false),
                                              against_temperature(series, material, true)}));
  for (const Shot& shot : std::span(series).last(2)) explain_spike(shot, material);
}

}  // namespace bench
