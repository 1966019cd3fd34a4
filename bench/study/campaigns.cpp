#include "campaigns.hpp"

#include <iostream>

#include "studies.hpp"

namespace bench {

void study_campaigns(std::size_t campaigns) {
  using radflash::detail::join;
  using radflash::detail::median;
  const auto percent = [](double share, int digits = 2) {
    return radflash::detail::to_text(100 * share, digits);
  };
  std::cout << campaigns << " campaigns in each row; all but the shots are in %.\n\n"
            << "| campaign | shots | noise | covered | error | worst mean | worst of the law | "
               "half interval | error, each alone | half interval, each alone "
               "|\n|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n";
  for (const Scenario& scenario : all_scenarios) {
    // Not the seeds on which the method's sizes were set.
    constexpr std::uint64_t first_seed = 500;
    const CampaignScore pooled = score(scenario, campaigns, false, first_seed);
    const CampaignScore alone = score(scenario, campaigns, true, first_seed);
    const double law = median(pooled.worst_laws);
    std::cout << join("| ", scenario.label, " | ", scenario.temperatures, " x ", scenario.repeats,
                      " | ", percent(scenario.noise), " | ",
                      percent(static_cast<double>(pooled.covered) /
                                  static_cast<double>(pooled.errors.size()),
                              3),
                      " | ", percent(median(pooled.errors)), " | ",
                      percent(median(pooled.worst_means)), " | ", law < 1 ? percent(law) : "",
                      " | ", percent(median(pooled.reaches)), " | ", percent(median(alone.errors)),
                      " | ", percent(median(alone.reaches)), " |\n")
              << std::flush;
  }
}

}  // namespace bench
