#include "flaws.hpp"

#include <array>
#include <iostream>
#include <string>

#include "studies.hpp"

namespace bench {

void study_flaws(std::size_t shots) {
  using radflash::detail::join;
  using radflash::detail::to_text;
  const auto percent = [](double share) { return to_text(100 * share, 3); };
  std::cout
      << "Each cell is % covered or named, % without a warning, and the median half width in %, of "
      << shots << " shots.\n\n| flaw | opaque | clear | absorbing |\n|---|--:|--:|--:|\n";
  for (const FlawName& flaw : all_flaws) {
    std::cout << "| " << flaw.label << " |";
    for (const Medium medium : {Medium::opaque, Medium::clear, Medium::absorbing}) {
      const TrustSummary found = trust(flaw, medium, shots);
      std::cout << join(" ", percent(found.covered_or_named), ", ", percent(found.quiet), ", ",
                        to_text(100 * found.half_width, 2), " |")
                << std::flush;
    }
    std::cout << '\n';
  }
}

}  // namespace bench
