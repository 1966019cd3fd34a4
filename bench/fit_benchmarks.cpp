#include <cstddef>
#include <string>
#include <vector>

#include <radflash/fit/joint.hpp>
#include <radflash/fit/synthetic.hpp>

#include "cases.hpp"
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
    std::vector<FitResult> results;
    for ([[maybe_unused]] auto iteration : state) {
      results = fit_jointly(shots, {"lag"}, {.model = Model::classical, .threads = 1});
    }
    state.counters["evaluations_a_shot"] =
        static_cast<double>(results.at(0).evaluations) / static_cast<double>(count);
  })->Unit(benchmark::kMillisecond);
}

}  // namespace

void add_fit_benchmarks() {
  for (const std::size_t count : {4U, 16U, 64U}) add_joint_fit(count);
  for (const char* name : {"classical", "diathermic"}) add_fit("auto", name, {.automatic = true});
  for (const char* name :
       {"classical", "diathermic", "thin_linear", "medium", "forward", "alumina"}) {
    add_fit("local", name, {.search = Search::local, .interval = false});
    add_fit("global", name, {.search = Search::global});
  }
}

}  // namespace bench
