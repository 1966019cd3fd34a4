#include <string>
#include <string_view>
#include <vector>

#include <radflash/radiation/flux_operator.hpp>

#include "cost_table.hpp"
#include "runtime_sized.hpp"
#include "suite.hpp"
#include "test_profile.hpp"

namespace bench {
namespace {

using namespace radflash;

template <class Solver>
concept ColdSolver = requires(Solver solver, std::vector<double> values) {
  solver.set_optics(Optics{});
  solver.flux(values);
};

/// One iteration starts from the optics and ends with the flux at the profile's 80 nodes. A solve
/// that gives up is timed too, and reports converged = 0.
template <OrdinateSet Set, ColdSolver Solver>
void time_cold(benchmark::State& state, Solver& solver, const TestProfile& profile,
               double thickness) {
  std::vector<double> flux(profile.nodes.size());
  TransferReport report;
  for ([[maybe_unused]] auto iteration : state) {
    solver.set_optics(table_optics(thickness));
    report = solver.solve(profile.emission);
    if (report.converged()) solver.flux(flux);
    benchmark::DoNotOptimize(flux.data());
    benchmark::ClobberMemory();
  }
  state.counters["converged"] = report.converged() ? 1 : 0;
  state.counters["cells"] = static_cast<double>(report.cells);
  state.counters["sweeps"] = static_cast<double>(report.sweeps);
  if (!report.converged()) {
    state.SetLabel(std::string(report.message()));
    return;
  }
  const auto error = [&](const std::vector<double>& exact) {
    return largest_difference(flux, exact) / peak(exact);
  };
  state.counters["grid_error"] =
      error(profile.flux<FluxOperator<Set, PrintedHenyeyGreenstein>>(table_optics(thickness)));
  state.counters["error"] = error(
      profile.flux<FluxOperator<Gauss<64>, PrintedHenyeyGreenstein>>(table_optics(thickness)));
}

template <OrdinateSet Set, Integrator Method>
void add_rows(std::string_view method) {
  for (const std::string_view tolerance : {"loose", "tight"}) {
    for (const double thickness : table_thicknesses) {
      add(cell_name("rte", tolerance, method, thickness), [=](benchmark::State& state) {
        const TestProfile profile(0.0125, true);
        TableSolver<Set, Method> solver({profile.nodes}, table_options(tolerance));
        time_cold<Set>(state, solver, profile, thickness);
      });
      add(cell_name("rte_runtime_sized", tolerance, method, thickness),
          [=](benchmark::State& state) {
            const TestProfile profile(0.0125, true);
            RuntimeSizedFor<Set> solver(profile.nodes, Set::half, RuntimeTableau(Method::tableau),
                                        table_options(tolerance));
            time_cold<Set>(state, solver, profile, thickness);
          });
    }
  }
}

/// A grid fine enough for both sets, so that neither refines.
template <OrdinateSet Set>
void add_same_grid(std::string_view set) {
  add(detail::join("rte_same_grid/", set), [](benchmark::State& state) {
    const TestProfile profile(0.0125, true);
    OrdinatesOptions options = table_options("loose");
    options.initial_cells = 128;
    TableSolver<Set, TrBdf2> solver({profile.nodes}, options);
    time_cold<Set>(state, solver, profile, 1);
  });
}

}  // namespace

void add_transfer_benchmarks() {
  add_rows<Gauss<8>, TrBdf2>("G8/trbdf2");
  add_rows<Gauss<8>, Dp5>("G8/dp5");
  add_rows<Gauss<8>, Bs32>("G8/bs32");
  add_rows<Gauss<16>, TrBdf2>("G16/trbdf2");
  add_rows<S4, TrBdf2>("S4/trbdf2");
  add_same_grid<Gauss<8>>("G8");
  add_same_grid<Gauss<16>>("G16");
  add("operator/G32", [](benchmark::State& state) {
    const TestProfile profile;
    FluxOperator<> transfer({profile.nodes});
    transfer.set_optics(table_optics(10));
    std::vector<double> flux(profile.nodes.size());
    for ([[maybe_unused]] auto iteration : state) {
      if (transfer.solve(profile.emission).converged()) transfer.flux(flux);
      benchmark::DoNotOptimize(flux.data());
      benchmark::ClobberMemory();
    }
  });
}

}  // namespace bench
