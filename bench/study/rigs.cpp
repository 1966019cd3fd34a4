#include "rigs.hpp"

#include <iostream>

#include "studies.hpp"

namespace bench {

void study_rigs(std::size_t rigs) {
  const auto percent = [](double share, int digits = 2) {
    return radflash::detail::to_text(100 * share, digits);
  };
  std::cout << rigs
            << " rigs in each row, and four times as many in the first; all is in %.\n\n| rig | "
               "covered | sound | sound and wrong | "
               "median error | median half interval |\n|---|--:|--:|--:|--:|--:|\n";
  // Not the seeds on which the method was developed.
  for (std::uint64_t first_seed = 60000; const RigKind& kind : all_rig_kinds) {
    const RigScore found =
        score(kind, &kind == all_rig_kinds.data() ? 4 * rigs : rigs, first_seed += 1000);
    std::cout << radflash::detail::join("| ", kind.label, " | ", percent(found.covered, 3), " | ",
                                        percent(found.sound, 3), " | ",
                                        percent(found.sound_and_wrong), " | ", percent(found.error),
                                        " | ", percent(found.half_interval), " |\n")
              << std::flush;
  }
}

}  // namespace bench
