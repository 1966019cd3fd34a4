#include "effects.hpp"

#include <algorithm>
#include <iostream>
#include <span>

#include "studies.hpp"

namespace bench {

void study_effects(std::size_t shots) {
  using radflash::detail::join;
  using radflash::detail::to_text;
  const auto percent = [](std::size_t count, std::size_t of) {
    return to_text(
        100 * static_cast<double>(count) / static_cast<double>(std::max<std::size_t>(of, 1)), 3);
  };
  for (const double noise : {0.004, 0.015}) {
    std::cout << "\nNoise of " << 100 * noise << " %, " << shots << " shots in each row.\n\n"
              << "| known effect | % within 2 % | % covered | % sound | median reach, % "
                 "|\n|---|--:|--:|--:|--:|\n";
    for (const Effect& effect : all_effects) {
      if (effect.is_unknown()) continue;
      const Score found = score(effect, false, noise, shots);
      std::cout << join("| ", effect.label, " | ", percent(found.close, shots), " | ",
                        percent(found.covered, shots), " | ", percent(found.sound, shots), " | ",
                        to_text(100 * found.reach, 2), " |\n")
                << std::flush;
    }
    std::cout << "\n| unknown effect | with a trace | sound and wrong | without a trace, sound and "
                 "wrong |\n|---|--:|--:|--:|\n";
    Score total;
    for (const Effect& effect : std::span(all_effects).subspan(1)) {
      const Score found = score(effect, true, noise, shots);
      total += found;
      std::cout << join("| ", effect.label, " | ", found.traced, " | ", found.silently_wrong, " | ",
                        found.untraced_wrong, " |\n")
                << std::flush;
    }
    std::cout << join("| all | ", total.traced, " | ", total.silently_wrong, " (",
                      percent(total.silently_wrong, total.traced), " %) | ", total.untraced_wrong,
                      " |\n");
  }
}

}  // namespace bench
