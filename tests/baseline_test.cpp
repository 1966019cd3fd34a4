#include <vector>

#include "../bench/cost_table.hpp"
#include "../bench/runtime_sized.hpp"
#include "support/reference.hpp"

using namespace radflash;

namespace {

/// Returns the work, in cells, at each thickness.
template <class Set, class Method>
std::vector<std::size_t> check_same_work(const char* tolerance) {
  const bench::TestProfile profile(0.0125, true);
  bench::TableSolver<Set, Method> solver({profile.nodes}, bench::table_options(tolerance));
  bench::RuntimeSizedFor<Set> baseline(profile.nodes, Set::half,
                                       bench::RuntimeTableau(Method::tableau),
                                       bench::table_options(tolerance));
  std::vector<std::size_t> cells;
  for (const double thickness : bench::table_thicknesses) {
    solver.set_optics(bench::table_optics(thickness));
    baseline.set_optics(bench::table_optics(thickness));
    const TransferReport own = solver.solve(profile.emission);
    const TransferReport other = baseline.solve(profile.emission);
    CHECK(own.cells == other.cells);
    CHECK(own.sweeps == other.sweeps);
    std::vector<double> flux(80);
    std::vector<double> expected(80);
    solver.flux(flux);
    baseline.flux(expected);
    CHECK(largest_difference(flux, expected) < 1e-9);
    cells.push_back(own.cells);
  }
  return cells;
}

}  // namespace

TEST_CASE("the benchmark's baseline does the same work as the library") {
  check_same_work<Gauss<8>, TrBdf2>("tight");
  check_same_work<Gauss<16>, TrBdf2>("loose");
  check_same_work<S4, TrBdf2>("tight");
  // The grids that PULsE ends on: TR-BDF2's grow slowly with tau0, the explicit ones do not.
  CHECK(check_same_work<Gauss<8>, TrBdf2>("loose").back() == 40);
  CHECK(check_same_work<Gauss<8>, Dp5>("loose") == std::vector<std::size_t>{8, 90, 1021});
  CHECK(check_same_work<Gauss<8>, Bs32>("loose") == std::vector<std::size_t>{8, 135, 1021});
}
