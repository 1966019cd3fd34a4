#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/heat/finite_difference.hpp>
#include <radflash/heat/spectral.hpp>
#include <radflash/radiation/exact_transfer.hpp>
#include <radflash/radiation/flux_operator.hpp>

#include "cases.hpp"
#include "picture.hpp"
#include "study/accuracy.hpp"
#include "suite.hpp"
#include "test_profile.hpp"
#include "time_curve.hpp"

namespace bench {
namespace {

using namespace radflash;
using detail::join;

/// `medium` does not scatter, so the exact transfer solver can take part.
template <HeatSolver Solver, std::copy_constructible... Options>
void add_point(std::string_view family, std::size_t index, const Options&... options) {
  add(join("tradeoff/", family, "/", index), [=](benchmark::State& state) {
    const Problem problem = reference_case("medium");
    static const Array<> exact =
        Spectral<Converged>().solve(problem, evenly_spaced(0, 1, 201)).rear;
    state.counters["error"] =
        largest_difference(time_curve(state, Solver(options...), problem), exact);
  });
}

template <HeatScheme Scheme, TransferSolver Transfer>
void add_family(std::string_view family, const typename Transfer::Options& transfer = {}) {
  using Solver = FiniteDifference<Scheme, Transfer>;
  for (const std::size_t nodes : {11U, 17U, 33U, 65U}) {
    add_point<Solver>(family, nodes,
                      typename Solver::Options{.nodes = nodes, .transfer = transfer});
  }
}

}  // namespace

void add_tradeoff_benchmarks() {
  add_point<Spectral<Draft>>("Spectral", 10);
  add_point<Spectral<Standard>>("Spectral", 11);
  add_point<Spectral<Fine>>("Spectral", 12);
  add_family<SemiImplicit, DiscreteOrdinates<>>("SI,G8,loose");
  add_family<SemiImplicit, DiscreteOrdinates<Gauss<16>>>("SI,G16,tight",
                                                         {.tolerance = tight_tolerance});
  add_family<SemiImplicit, DiscreteOrdinates<Gauss<8>, Dp5>>("SI,G8,DP5");
  add_family<SemiImplicit, FluxOperator<>>("SI,FluxOperator");
  add_family<SemiImplicit, ExactTransfer<>>("SI,ExactTransfer");
  add_family<FullyImplicit, DiscreteOrdinates<>>("implicit,G8");
  add_family<Explicit, DiscreteOrdinates<>>("explicit,G8");
}

std::string tradeoff_plot(const Measurements& results) {
  Plot plot{"Error against time: case 'medium', 201 points",
            "time for one curve (us)",
            "largest error in theta",
            {},
            true,
            true};
  constexpr std::string_view prefix = "tradeoff/";
  for (const auto& [name, result] : results) {
    if (!name.starts_with(prefix)) continue;
    const std::string family = name.substr(prefix.size(), name.rfind('/') - prefix.size());
    if (plot.curves.empty() || plot.curves.back().label != family) {
      plot.curves.push_back({family, {}, Mark::line_and_points});
    }
    plot.curves.back().points.push_back({result.microseconds, result.counters.at("error")});
  }
  return picture({plot});
}

}  // namespace bench
