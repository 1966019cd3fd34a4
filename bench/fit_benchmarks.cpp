#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include <radflash/fit/setup_fit.hpp>
#include <radflash/fit/synthetic_stack.hpp>

#include "cases.hpp"
#include "stack_cases.hpp"
#include "suite.hpp"

namespace bench {
namespace {

using namespace radflash;

/// 1,000 points with 1 % noise, fitted on one thread. The coupled fit frees seven parameters and
/// the amplitude, and starts from the data alone.
void add_fit(const std::string& name, const std::string& case_name, FitOptions options) {
  add(detail::join("fit/", name, "/", case_name), [=](benchmark::State& state) mutable {
    const detail::Equation truth(reference_case(case_name));
    Spectral<> solver;
    const Shot shot = simulate_shot(
        solver,
        {truth.model, static_cast<const Groups&>(truth), 1e-3, 1e-6, truth.pulse, {.noise = 0.01}},
        evenly_spaced(0, 1, 1000));
    options.model = truth.model;
    options.threads = 1;
    options.baseline = Baseline::none;
    if (truth.heating > 0) options.constraints[Parameter::heating].fixed = truth.heating;
    FitResult result;
    for ([[maybe_unused]] auto iteration : state) result = fit(shot, options);
    state.counters["rms"] = result.rms;
    state.counters["diffusivity_over_true"] = result.diffusivity() / 1e-6;
  })->Unit(benchmark::kMillisecond);
}

/// Classical shots with one lag among them, each with its own interval.
void add_joint_fit(std::size_t count) {
  add(detail::join("fit/joint/", count), [=](benchmark::State& state) {
    Spectral<> solver;
    std::vector<Shot> shots;
    shots.reserve(count);
    for (std::size_t k = 0; k < count; ++k) {
      shots.push_back(simulate_flawed_shot(solver,
                                           {Model::classical,
                                            {0.1},
                                            1e-3,
                                            1e-6,
                                            Pulse::rectangular(2e-3),
                                            {.noise = 0.01, .seed = k}},
                                           {.lag = 0.01}, evenly_spaced(-0.1, 1, 1000)));
    }
    Analysis analysis;
    for ([[maybe_unused]] auto iteration : state) {
      analysis = analyse(shots_in_memory(shots), slab_sample(), {},
                         {.fit = {.model = Model::classical, .threads = 1},
                          .shared = {"lag"},
                          .keep_going = false});
    }
    state.counters["evaluations_a_shot"] =
        static_cast<double>(analysis.shots.at(0).result.value_or(FitResult{}).evaluations) /
        static_cast<double>(count);
  })->Unit(benchmark::kMillisecond);
}

/// Loose coatings with six free values, none of which starts at its truth. Each iteration has
/// other noise.
void add_setup_fit() {
  add("fit/setup/loose_coatings", [](benchmark::State& state) {
    const Stack truth = stack_case("loose_coatings");
    Setup setup{truth,
                {{"rear.emissivity", "front.emissivity"},
                 {"sapphire.contact", "front_coat.contact"},
                 {"rear_coat.thickness", "front_coat.thickness"},
                 {"rear_coat.emissivity", "front_coat.emissivity"}}};
    const FitOptions options{.baseline = Baseline::none,
                             .threads = 1,
                             .rules = {{"sapphire.diffusivity", {.start = 2e-6}},
                                       {"front.emissivity", {.start = 0.5}},
                                       {"front_coat.contact", {.start = 3e-5}},
                                       {"front_coat.thickness", {.start = 3e-6}},
                                       {"front_coat.emissivity", {.start = 0.5}},
                                       {"laser.pulse", {.start = 1.5e-3}}}};
    StackSolver<> solver;
    Detector detector{.noise = 0.01};
    double worst = 0;
    for ([[maybe_unused]] auto iteration : state) {
      const Shot shot = simulate_stack_shot(solver, truth, evenly_spaced(0, 1, 1000), detector);
      worst = std::max(worst, std::abs(fit_setup(setup, shot, options).diffusivity() / 1.3e-6 - 1));
      ++detector.seed;
    }
    state.counters["worst_diffusivity_error"] = worst;
  })->Unit(benchmark::kMillisecond);
}

}  // namespace

void add_fit_benchmarks() {
  add_setup_fit();
  for (const std::size_t count : {4U, 16U, 64U}) add_joint_fit(count);
  for (const char* name : {"classical", "diathermic"}) add_fit("auto", name, {.automatic = true});
  for (const char* name :
       {"classical", "diathermic", "thin_linear", "medium", "forward", "alumina"}) {
    add_fit("local", name, {.search = Search::local, .interval = false});
    add_fit("global", name, {.search = Search::global});
  }
}

}  // namespace bench
