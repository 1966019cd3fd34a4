#include "recovery.hpp"

#include <iostream>

#include "../trial.hpp"
#include "studies.hpp"

namespace bench {

void study_recovery() {
  std::cout << "| optics | noise correlation | shots | as good as the truth | interval covers "
               "|\n|---|--:|--:|--:|--:|\n";
  for (const RecoveryDesign& design :
       {RecoveryDesign{true, 0, 1, cases(200)}, RecoveryDesign{true, 0.8, 1001, cases(200)},
        RecoveryDesign{false, 0, 10001, cases(2000)},
        RecoveryDesign{false, 0.8, 20001, cases(2000)},
        RecoveryDesign{false, 0.95, 30001, cases(2000)}}) {
    const Recovery found = recover(design);
    const auto percent = [&](std::size_t count) {
      return 100 * static_cast<double>(count) / static_cast<double>(design.shots);
    };
    std::cout << radflash::detail::join("| ", design.optics_free ? "free" : "known", " | ",
                                        design.correlation, " | ", design.shots, " | ",
                                        percent(found.as_good), " % | ", percent(found.covered),
                                        " % |\n")
              << std::flush;
  }
}

}  // namespace bench
