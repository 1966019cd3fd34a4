#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include "study/campaigns.hpp"
#include "suite.hpp"
#include "trial.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace bench {
namespace {

using namespace radflash;

/// 0 where the C library does not tell.
double heap_bytes() {
#ifdef __GLIBC__
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
#else
  return 0;
#endif
}

/// Ten temperatures of shots with a weak lag, on one thread. Each iteration is another campaign.
void time_campaigns(benchmark::State& state, std::size_t shots, bool each) {
  constexpr std::size_t reports_to_a_look = 64;
  Scenario scenario = all_scenarios.at(1);
  scenario.temperatures = 10;
  scenario.repeats = shots / scenario.temperatures;
  std::vector<double> peaks;
  for ([[maybe_unused]] const auto step : state) {
    state.PauseTiming();
    const std::vector<LoadedShot> campaign = campaign_of(scenario, peaks.size() + 1);
    const double before = heap_bytes();
    double& peak = peaks.emplace_back(0);
    std::size_t reports = 0;
    const auto look = [&](const Progress&) {
      if (++reports % reports_to_a_look == 0) peak = std::max(peak, heap_bytes() - before);
      return true;
    };
    state.ResumeTiming();
    const Analysis analysis =
        analyse(shots_in_memory(campaign), slab_sample(), {},
                {.fit = {.threads = 1, .automatic = true, .progress = look}, .each = each});
    benchmark::DoNotOptimize(analysis.campaigns.data());
  }
  state.counters["peak_MB"] = detail::median(peaks) / 1e6;
  state.SetItemsProcessed(state.iterations() * static_cast<benchmark::IterationCount>(shots));
}

}  // namespace

void add_campaign_benchmarks() {
  for (const std::size_t shots : {30U, 100U, 300U}) {
    if (is_trial() && shots > 30) break;
    for (const bool each : {false, true}) {
      const std::string name = detail::join("campaign/", each ? "each/" : "pooled/", shots);
      add(name, [=](benchmark::State& state) { time_campaigns(state, shots, each); })
          ->Unit(benchmark::kSecond)
          ->Iterations(is_trial() ? 1 : 3);
    }
  }
}

}  // namespace bench
