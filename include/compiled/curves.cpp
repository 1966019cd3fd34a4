// Spectral<>, for translation units without CPU flags. The build keeps those from this one too.

#include <radflash/heat/spectral.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

template LadderSolver<Standard, HenyeyGreenstein>::LadderSolver();
template void solve_curve(LadderSolver<Standard, HenyeyGreenstein>&, const Problem&,
                          std::span<const double>, Thermogram<>&);

}  // namespace radflash::detail::inline RADFLASH_ISA
