// The default model, against a simulator that shares no code with it.

#include <algorithm>
#include <cmath>
#include <vector>

#include <radflash/fit/plan.hpp>

#include "../bench/study/flaws.hpp"
#include "../bench/study/rigs.hpp"
#include "support/shots.hpp"

using namespace radflash;

namespace {

/// A coated nickel alloy, under an infrared detector.
bench::VolumeDisc alloy(double kelvin) {
  return {.thickness = 1.6e-3,
          .diameter = 12.7e-3,
          .furnace = kelvin,
          .diffusivity = 1e-5 / (0.6 + kelvin / 750),
          .capacity = 3.7e6,
          .diffusivity_exponent = -kelvin / (450 + kelvin),
          .coats = {bench::Coat{6e-6, 2e-6}, bench::Coat{6e-6, 2e-6}},
          .emissivity = 0.85,
          .convection = 10,
          .rise = 2,
          .pulse = 5e-4,
          .wavelength = 4.5e-6};
}

std::vector<LoadedShot> shots_of(const std::vector<bench::VolumeDisc>& discs,
                                 double noise = 0.003) {
  detail::Random random(3);
  std::vector<LoadedShot> shots;
  for (const bench::VolumeDisc& disc : discs) {
    const double length = 1.4 * disc.thickness * disc.thickness / disc.diffusivity;
    const bench::Trace trace = bench::signal_of(disc, length / 2e4, length);
    for (int repeat = 0; repeat < 2; ++repeat) {
      Shot shot{evenly_spaced(-length / 8, length, 900)};
      shot.signal = shot.time;
      for (double& value : shot.signal) value = trace.at(value) + noise * random.normal();
      shot.thickness = disc.thickness;
      shot.diameter = disc.diameter;
      shot.pulse = Pulse::rectangular(disc.pulse);
      shot.temperature = disc.furnace;
      shots.push_back({.shot = shot, .thickness_was_hot = true});
    }
  }
  return shots;
}

Analysis analysed(const std::vector<LoadedShot>& shots, const Material& material = {}) {
  return analyse(shots_in_memory(shots), slab_sample(), {},
                 {.fit = {.material = material, .automatic = true}});
}

void check_covered(const Campaign& campaign, const std::vector<bench::VolumeDisc>& discs,
                   double share) {
  REQUIRE(campaign.points.size() == discs.size());
  for (std::size_t k = 0; k < discs.size(); ++k) {
    const CampaignPoint& point = campaign.points[k];
    CHECK(point.diffusivity / discs[k].diffusivity == within(1, share));
    CHECK((point.interval.lower < discs[k].diffusivity &&
           discs[k].diffusivity < point.interval.upper));
    CHECK(point.verdict() == "sound");
  }
}

double line_of(const CampaignPoint& point, const char* name) {
  const auto found = std::ranges::find(point.budget, name, &BudgetEntry::name);
  return found == point.budget.end() ? 0 : present(found->deviation);
}

}  // namespace

TEST_CASE("the coated disc is what finite volumes give, for a small rise") {
  for (const double absorption : {-1.0, 10.0, 900.0}) {
    bench::VolumeDisc disc = alloy(1200);
    disc.rise = 1e-3;
    disc.spot = 0.7;
    disc.holder = 200;
    disc.index = absorption < 0 ? 0 : 1.8;
    disc.absorption = std::max(absorption, 0.0);
    const bench::Trace trace = bench::signal_of(disc, 1e-4, 1);
    const std::vector<double> times{0.03, 0.06, 0.1, 0.2, 0.4, 0.9};
    const std::vector<double> signal = [&] {
      AnyModel model = coated_disc_maker()({disc.thickness, disc.diameter, 0.08, 1});
      const NamedValues given{{"diffusivity", disc.diffusivity},
                              {"heat_capacity", disc.capacity},
                              {"furnace", 1200},
                              {"convection", 10},
                              {"outer_emissivity", 0.85},
                              {"holder", 200},
                              {"rim_share", 1},
                              {"laser_spot", 0.7 * disc.diameter},
                              {"detector_spot", 0.6 * disc.diameter},
                              {"coat", 6e-6},
                              {"contact", 2e-6},
                              {"refractive_index", disc.index},
                              {"emissivity", 0.8},
                              {"absorption", disc.absorption}};
      std::vector<double> values;
      for (const ParameterDescription& own : model.parameters())
        values.push_back(detail::value_of(given, own.name, own.typical));
      std::vector<double> found(times.size());
      model.evaluate({.values = values, .times = times, .pulse = Pulse::rectangular(disc.pulse)},
                     found);
      return found;
    }();
    // The simulator's rise is that without the coats.
    const double gain = 1 + 2 * 1.5e6 * 6e-6 / (disc.capacity * disc.thickness);
    for (std::size_t i = 0; i < times.size(); ++i)
      CHECK(gain * trace.at(times[i]) == within(signal[i], 2e-3));
  }
}

TEST_CASE("coats and the rise are allowed for, and what is told narrows the interval") {
  const std::vector discs{alloy(300), alloy(500), alloy(700)};
  std::vector<LoadedShot> shots = shots_of(discs);
  const Campaign guessed = analysed(shots).campaigns.at(0);
  check_covered(guessed, discs, 0.008);
  CHECK((guessed.model == "classical" && guessed.terms.empty()));
  const Campaign told = analysed(shots, {.medium = Medium::opaque, .coat = 6e-6}).campaigns.at(0);
  check_covered(told, discs, 0.007);
  CHECK(line_of(told.points[2], "coats") < 0.6 * line_of(guessed.points[2], "coats"));
  CHECK(line_of(guessed.points[0], "rise") > line_of(guessed.points[2], "rise"));

  for (LoadedShot& shot : shots) shot.thickness_was_hot = false;
  const CampaignPoint cold = analysed(shots).campaigns.at(0).points.at(2);
  CHECK(cold.diffusivity == Approx(guessed.points[2].diffusivity));
  CHECK((line_of(cold, "expansion") > 0.002 && line_of(guessed.points[2], "expansion") == 0));
  CHECK(present(cold.interval.upper) > 1.004 * present(guessed.points[2].interval.upper));
}

TEST_CASE("a rise of 4 K under an infrared detector is covered") {
  std::vector discs{alloy(300), alloy(500), alloy(700)};
  for (bench::VolumeDisc& disc : discs) {
    disc.coats = {};
    disc.rise = 4;
  }
  check_covered(analysed(shots_of(discs)).campaigns.at(0), discs, 0.01);
}

TEST_CASE("a narrow beam, an uneven one and radiation are each found, and corrected") {
  std::vector discs{alloy(600), alloy(1000), alloy(1400)};
  const auto run = [&](const auto& change, double share) {
    std::vector own = discs;
    std::ranges::for_each(own, change);
    const Analysis analysis = analysed(shots_of(own));
    check_covered(analysis.campaigns.at(0), own, share);
    return notes_of(present(analysis.shots.back().result));
  };
  CHECK_THAT(run([](bench::VolumeDisc& disc) { disc.spot = 0.6; }, 0.015),
             says("narrower") && !says("radiation"));
  CHECK_THAT(run([](bench::VolumeDisc& disc) { disc.beam = -0.7; }, 0.02),
             says("uneven") && !says("radiation"));
  const auto absorbs = [](bench::VolumeDisc& disc) {
    disc.diffusivity /= 5;
    disc.index = 1.6;
    disc.absorption = 500;
  };
  CHECK_THAT(run(absorbs, 0.02), says("radiation absorbed") && !says("pickup"));
}

TEST_CASE("a misfit that is large is a warning, and one that is small only widens the interval") {
  const auto with_bump = [](double size) {
    std::vector<LoadedShot> shots = shots_of({alloy(500)}, 0.001);
    for (LoadedShot& loaded : shots) {
      for (std::size_t i = 0; i < loaded.shot.time.size(); ++i)
        loaded.shot.signal(i) += size * std::exp(-std::pow((loaded.shot.time(i) - 0.1) / 0.015, 2));
    }
    return analysed(shots).campaigns.at(0).points.at(0);
  };
  const CampaignPoint slight = with_bump(0.006);
  CHECK(slight.verdict() == "sound");
  CHECK(line_of(slight, "discrepancy") > line_of(with_bump(0), "discrepancy"));
  CHECK(with_bump(0.15).verdict() != "sound");
}

TEST_CASE("hum is found at any frequency") {
  std::vector<LoadedShot> shots = shots_of({alloy(500)});
  for (LoadedShot& loaded : shots) {
    for (std::size_t i = 0; i < loaded.shot.time.size(); ++i)
      loaded.shot.signal(i) +=
          0.02 * std::sin(2 * std::numbers::pi * 24.5 * loaded.shot.time(i) + 1);
  }
  const FitResult result = present(analysed(shots).shots.at(0).result);
  CHECK(result.hum.at(0) == within(24.5, 0.1));
  CHECK(result.rms < 0.0033);
}

TEST_CASE("a clear sample whose record starts after the pulse is covered", "[study]") {
  const auto late =
      *std::ranges::find(bench::all_flaws, bench::Flaw::cut_start, &bench::FlawName::flaw);
  int covered = 0;
  for (std::uint64_t seed = 910020; seed < 910030; ++seed)
    covered += bench::trust_one(late, Medium::clear, seed).covered ? 1 : 0;
  CHECK(covered >= 9);
}

TEST_CASE("a lag longer than the rise is not taken for a slow sample") {
  Spectral<> solver;
  for (const auto& [lag, noise] :
       {std::pair(0.3, 0.003), {0.4, 0.003}, {0.16, 0.01}, {0.2, 0.01}}) {
    const Experiment experiment{Model::classical,         {.biot = 0.1},   2e-3, 4e-6,
                                Pulse::rectangular(1e-3), {.noise = noise}};
    const Shot shot =
        simulate_flawed_shot(solver, experiment, {.lag = lag}, evenly_spaced(-0.1, 2.5, 1000));
    for (const FitOptions& options :
         {FitOptions{.automatic = true},
          FitOptions{.automatic = true, .rules = {{"lag", {.free = true}}}},
          FitOptions{.model = Model::classical, .rules = {{"lag", {.free = true}}}}}) {
      const FitResult result = fit(shot, options);
      CHECK(result.diffusivity() / 4e-6 == within(1, 0.04));
      CHECK(result["lag"].value / lag == within(1, 0.06));
    }
  }
}

TEST_CASE("a clear sample behind a long lag is not taken for light in depth or an early pulse") {
  Spectral<> solver;
  for (const double lag : {0.145, 0.185, 0.23}) {
    const Experiment experiment{Model::diathermic,        {.biot = 0.3, .eta = 0.5}, 2e-3, 5e-6,
                                Pulse::rectangular(1e-3), {.noise = 0.004}};
    const Shot shot =
        simulate_flawed_shot(solver, experiment, {.lag = lag}, evenly_spaced(-0.1, 1.6, 1000));
    CHECK(covers(fit(shot, {.automatic = true}), 5e-6));
  }
}

TEST_CASE("an early pulse is not taken for a long lag") {
  for (const double delay : {-0.01, -0.014, -0.017}) {
    const Shot shot = flawed(plain(Model::classical, 0.007), {.delay = delay});
    const FitResult result = fit(shot, {.material = {.coat = 0}, .automatic = true});
    CHECK(result.diffusivity() / 4e-6 == within(1, 0.04));
    CHECK(covers(result, 4e-6));
  }
}

TEST_CASE("a narrow beam is not taken for a long lag", "[study]") {
  for (const bench::RigMean& mean : bench::judge_rig(bench::all_rig_kinds.front(), 51035)) {
    CHECK(mean.covered);
    CHECK(std::abs(mean.error) < 0.03);
  }
}

TEST_CASE("a slice of the study of whole rigs", "[study]") {
  const bench::RigScore found = bench::score(bench::all_rig_kinds.front(), 10, 7000);
  CHECK(found.covered >= 0.8);
  CHECK(found.sound >= 0.85);
  CHECK(found.error < 0.012);
  CHECK(found.half_interval < 0.03);
}
