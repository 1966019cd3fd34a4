// Spectral<>, for translation units without CPU flags. The build keeps those from this one too.

#include <radflash/heat/spectral.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

template Ladder ladder_of<Standard>();
template LadderSolver<HenyeyGreenstein>::LadderSolver(Ladder (*)());
template void solve_curve(LadderSolver<HenyeyGreenstein>&, TimeOrder&, const Problem&,
                          CurveRoom<double>, Checks&);

}  // namespace radflash::detail::inline RADFLASH_ISA
