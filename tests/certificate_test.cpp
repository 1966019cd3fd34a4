#include <array>
#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

#include <radflash/fit/analyse.hpp>
#include <radflash/fit/synthetic.hpp>
#include <radflash/io/property_file.hpp>
#include <radflash/io/reference_file.hpp>
#include <radflash/sample/slab.hpp>

#include "support/catch.hpp"

using namespace radflash;

namespace {

/// As it truly is. Its diffusivity goes as 1 / T, and its specific heat as the root of T.
struct Piece {
  double thickness;
  double density;
  double diffusivity;
  double specific_heat;
  double biot;
  double gain;

  [[nodiscard]] double a(double kelvin) const { return diffusivity * 500 / kelvin; }
  [[nodiscard]] double cp(double kelvin) const { return specific_heat * std::sqrt(kelvin / 500); }
};

constexpr Piece standard{2e-3, 3980, 4e-6, 1000, 0.05, 10};
constexpr Piece unknown{1.4e-3, 7900, 9e-6, 520, 0.3, 50};

/// Each given value over the true one, and by how much the furnace is hotter than it says.
struct Errors {
  double thickness = 1;
  double clock = 1;
  double energy = 1;
  double temperature = 0;
};

std::vector<ShotSource> fired(const Piece& piece, const std::vector<double>& temperatures,
                              const Errors& errors, std::uint64_t seed) {
  std::vector<ShotSource> sources;
  Spectral<> solver;
  for (const double stated : temperatures) {
    for (const double energy : {4.0, 5.0}) {
      const double kelvin = stated + errors.temperature;
      const double response = 3e-5 * kelvin * kelvin / std::expm1(700 / kelvin);
      const double amplitude =
          response * energy * piece.gain / (piece.density * piece.cp(kelvin) * piece.thickness);
      const double crossing = piece.thickness * piece.thickness / piece.a(kelvin);
      const Experiment experiment{
          .model = Model::classical,
          .groups = {.biot = piece.biot},
          .thickness = piece.thickness,
          .diffusivity = piece.a(kelvin),
          .pulse = Pulse::rectangular(5e-4),
          .detector = {.amplitude = amplitude, .noise = 0.005 * amplitude, .seed = ++seed}};
      LoadedShot loaded{.shot = simulate_shot(solver, experiment,
                                              evenly_spaced(-0.2 * crossing, 1.2 * crossing, 400)),
                        .energy = energy * errors.energy,
                        .gain = piece.gain};
      loaded.shot.time *= errors.clock;
      loaded.shot.thickness = piece.thickness * errors.thickness;
      loaded.shot.temperature = stated;
      sources.push_back({"shot " + std::to_string(seed), [loaded] { return loaded; }});
    }
  }
  return sources;
}

Campaign campaign_of(const std::vector<ShotSource>& shots, AnalysisOptions options) {
  options.fit.model = Model::classical;
  options.fit.threads = 1;
  return analyse(shots, slab_sample(), {}, options).campaigns.at(0);
}

Material known_material(double density_error = 1, double heat_error = 1) {
  std::vector<PropertyPoint> table;
  for (int kelvin = 300; kelvin <= 1000; kelvin += 10)
    table.push_back({1.0 * kelvin, heat_error * standard.cp(kelvin)});
  return {.density = standard.density * density_error, .specific_heat = Property(table)};
}

double sensitivity(const std::vector<BudgetEntry>& budget, const std::string& name) {
  const auto entry = std::ranges::find(budget, name, &BudgetEntry::name);
  REQUIRE(entry != budget.end());
  return entry->sensitivity;
}

}  // namespace

TEST_CASE("a reference sample gives another's specific heat and conductivity") {
  const auto calibration = campaign_of(fired(standard, {400, 550, 700, 850}, {}, 0),
                                       {.fit = {.material = known_material()}})
                               .calibration;
  const Campaign found = campaign_of(fired(unknown, {400, 470, 620, 800, 950}, {}, 100),
                                     {.fit = {.material = {.density = unknown.density}},
                                      .deviations = {{"thickness", 2e-6},
                                                     {"density", 0.01, true},
                                                     {"energy", 0.01, true},
                                                     {"time_base", 0.001, true}},
                                      .calibration = calibration});
  REQUIRE(found.points.size() == 5);
  for (const CampaignPoint& point : std::span(found.points).first(4)) {
    const double kelvin = point.temperature;
    const Reading heat = present(point.properties.specific_heat);
    const Reading conductivity = present(point.properties.conductivity);
    CHECK(std::abs(heat.value / unknown.cp(kelvin) - 1) < 0.01);
    CHECK(std::abs(conductivity.value / (unknown.a(kelvin) * unknown.density * unknown.cp(kelvin)) -
                   1) < 0.012);
    // a goes as L^2 / t, and the heat capacity of a volume as E / L.
    CHECK(std::abs(sensitivity(point.budget, "thickness") - 2) < 0.01);
    CHECK(std::abs(sensitivity(point.budget, "time_base") + 1) < 0.03);
    CHECK(std::abs(sensitivity(heat.budget, "thickness") + 1) < 0.01);
    CHECK(std::abs(sensitivity(heat.budget, "density") + 1) < 0.01);
    CHECK(std::abs(sensitivity(conductivity.budget, "thickness") - 1) < 0.01);
    CHECK(std::abs(sensitivity(conductivity.budget, "energy") - 1) < 0.01);
    CHECK(sensitivity(conductivity.budget, "density") == 0);
  }
  CHECK_FALSE(found.points.back().properties.specific_heat);
  CHECK(found.warnings.back().find("beyond the calibration") != std::string::npos);
}

TEST_CASE("intervals cover the truth when the given values are drawn from their deviations",
          "[study]") {
  constexpr int campaigns = 200;
  const std::vector<Deviation> common{{"thickness", 0.002, true},
                                      {"time_base", 0.001, true},
                                      {"energy", 0.003, true},
                                      {"density", 0.005, true},
                                      {"temperature", 1}};
  std::vector<Deviation> of_standard = common;
  of_standard.push_back({"specific_heat", 0.008, true});
  detail::Random random(24);
  const auto off = [&](double share) { return 1 + share * random.normal(); };
  const auto draw = [&] { return Errors{off(0.002), off(0.001), off(0.003), random.normal()}; };
  std::array<int, 3> covered{};
  for (int k = 0; k < campaigns; ++k) {
    const auto seed = 100 * static_cast<std::uint64_t>(k);
    const double density_error = off(0.005);
    const Material material = known_material(density_error, off(0.008));
    const auto calibration = campaign_of(fired(standard, {450, 550, 650}, draw(), seed),
                                         {.fit = {.material = material}, .deviations = of_standard})
                                 .calibration;
    const double density = unknown.density * off(0.005);
    const CampaignPoint point = campaign_of(fired(unknown, {500, 600}, draw(), seed + 50),
                                            {.fit = {.material = {.density = density}},
                                             .deviations = common,
                                             .calibration = calibration})
                                    .points.at(static_cast<std::size_t>(k % 2));
    const double kelvin = point.temperature;
    const auto holds = [](const Interval& interval, double truth) {
      return present(interval.lower) < truth && truth < present(interval.upper) ? 1 : 0;
    };
    covered[0] += holds(point.interval, unknown.a(kelvin));
    covered[1] += holds(present(point.properties.specific_heat).interval, unknown.cp(kelvin));
    covered[2] += holds(present(point.properties.conductivity).interval,
                        unknown.a(kelvin) * unknown.density * unknown.cp(kelvin));
  }
  CAPTURE(covered);
  for (const int count : covered) CHECK((count >= 0.9 * campaigns && count <= 0.99 * campaigns));
}

TEST_CASE("a reference table is read in the units that its titles name") {
  for (const char* text :
       {"300\t4e-5\t2e-6\n500\t2e-5\t1e-6\n",
        "# C. Author\n# T (C)  a (mm^2 s^-1)  U95 (%)\n26.85 40 5\n226.85 20 5\n",
        "Temperature/K;Diffusivity [cm\u00B2/s];uncertainty\n300;0,4;0,02\n500;0,2;0,01\n",
        "T,a,U\nK,mm2/s,\n300,40,5%\n500,20,5%\n",
        "# Temperature in C against diffusivity in mm2/s\n26.85\t40\t2\n226.85\t20\t1\n",
        "T/K\ta/(m2/s)\tsd/(mm2/s)\n300\t4e-5\t1.020427\n500\t2e-5\t0.5102135\n",
        "T/K\ta/(1e-6 m2/s)\tU/%\n300\t40\t5\n500\t20\t5\n"}) {
    INFO(text);
    const Reference reference = read_reference({"table", text});
    CHECK(std::abs(reference.diffusivity.at(400) / 3e-5 - 1) < 1e-6);
    CHECK(std::abs(present(reference.uncertainty).at(400) / 1.5e-6 - 1) < 1e-6);
    // 10 % off is within 5 % and 9 % in quadrature, and not within 5 % and 8 %.
    CHECK(present(check_against(reference, 400, 3.3e-5, {3.03e-5, 3.4e-5})).agrees);
    CHECK_FALSE(present(check_against(reference, 400, 3.3e-5, {3.06e-5, 4e-5})).agrees);
    CHECK_FALSE(check_against(reference, 501, 3e-5, {}));
  }
  for (const char* wrong :
       {"300 40\n500 20\n", "300 4e-5 5\n500 2e-5 5\n", "300 4e-5 1e-6\n500 2e-5\n", "300 4e-5\n",
        "T/K\t10^6 a/(m2/s)\n300\t40\n500\t20\n"}) {
    CHECK_THROWS_AS(read_reference({"table", wrong}), DataError);
  }
}
