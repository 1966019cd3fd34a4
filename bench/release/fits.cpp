#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include <radflash/fit/fit.hpp>
#include <radflash/fit/synthetic.hpp>
#include <radflash/io/shot_files.hpp>

#include "../trial.hpp"
#include "problems.hpp"
#include "workload.hpp"

namespace current {
namespace {

using namespace radflash;

/// Of 500 points with 1 % noise. The values are the rms over that noise.
bench::Timed global_fits() {
  constexpr double noise = 0.01;
  bench::Timed timed;
  Spectral<> solver;
  for (std::uint64_t seed = 0; seed < bench::cases(40); ++seed) {
    const CoupledProblem truth = random_problem(seed);
    const Groups groups{truth.biot, 0, truth.planck, truth.optics, truth.heating};
    const Shot shot = simulate_shot(
        solver, {Model::coupled, groups, 1e-3, 1e-6, truth.pulse, {.noise = noise, .seed = seed}},
        evenly_spaced(0, 1, 500));
    FitOptions options{.baseline = Baseline::none, .search = Search::global, .threads = 1};
    options.constraints[Parameter::heating].fixed = truth.heating;
    timed.time([&] { timed.values.push_back(fit(shot, options).rms / noise); });
  }
  return timed;
}

bench::Timed default_analysis(const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> paths(std::filesystem::directory_iterator(folder), {});
  std::ranges::sort(paths);
  const FitOptions options{.threads = 1, .automatic = true};
  bench::Timed timed;
  timed.time([&] {
    const auto shots = analyse(shot_files(paths).shots, slab_sample(), {}, {.fit = options}).shots;

    for (const ShotOutcome& shot : shots) {
      if (!shot.error.empty()) throw DataError(shot.error);
    }
  });
  return timed;
}

}  // namespace

std::vector<bench::Workload> workloads() {
  std::vector<bench::Workload> all{
      {"a global fit of seven parameters, with its interval", global_fits, nullptr, 2}};
  if (const char* folder = std::getenv("SHOTS")) {
    all.push_back({"the default analysis of a folder of shots",
                   [=] { return default_analysis(folder); }, nullptr, 2});
  }
  return all;
}

}  // namespace current
