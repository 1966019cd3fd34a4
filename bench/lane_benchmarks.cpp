// What lanes and compile-time sizes are worth in the default solver. One iteration assembles as
// many coupled problems as there are lanes.

#include <array>
#include <cstddef>
#include <memory>
#include <vector>

#include <radflash/heat/detail/lane_solver.hpp>

#include "release/problems.hpp"
#include "suite.hpp"

namespace bench {
namespace {

using namespace radflash;
using namespace radflash::detail;

/// The baseline: the same kernels in the same memory, with a size that the compiler cannot see.
template <std::size_t Size>
struct Hidden {
  static constexpr std::size_t value = Size;
  static inline std::size_t size = Size;

  operator std::size_t() const { return size; }
};

template <Layout In>
void assemble(benchmark::State& state, std::size_t index, const typename In::Pool& pool) {
  const Resolution rung = Standard::ladder.at(index);
  const SlabBasis& basis = ladder_tables<Standard>().basis(index);
  const Directions& directions = ladder_tables<Standard>().directions(index);
  const auto assembly =
      std::make_unique<ModalAssembly<In>>(rung.nodes / 2, rung.ordinates / 2, pool);
  std::vector<Equation> equations;
  equations.reserve(64 * lanes);
  for (std::size_t seed = 0; seed < 64 * lanes; ++seed)
    equations.emplace_back(random_problem(seed));
  const auto solve = [&](const SlabTerms<typename In::Entry>& terms) {
    ChecksOf<typename In::Entry> checks;
    if (assembly->template diagonalise<HenyeyGreenstein>(terms, basis, &directions,
                                                         {.delicate = false}, checks))
      assembly->project(basis);
    benchmark::ClobberMemory();
  };
  std::size_t next = 0;
  for ([[maybe_unused]] auto iteration : state) {
    std::array<const Equation*, lanes> some{};
    for (const Equation*& equation : some) equation = &equations[next++ % equations.size()];
    if constexpr (is_pack<typename In::Entry>) {
      solve(packed_terms(some));
    } else {
      for (const Equation* equation : some) solve(terms_of(*equation));
    }
  }
}

template <std::size_t Index>
void add_rung() {
  constexpr std::size_t modes = Standard::ladder[Index].nodes / 2;
  constexpr std::size_t ordinates = Standard::ladder[Index].ordinates / 2;
  benchmark::DoNotOptimize(Hidden<modes>::size);
  benchmark::DoNotOptimize(Hidden<ordinates>::size);
  add(join("lanes/", 2 * modes, "/one_by_one"),
      [](benchmark::State& state) { assemble<OneProblem>(state, Index, MatrixPool()); });
  add(join("lanes/", 2 * modes, "/runtime_sized"), [](benchmark::State& state) {
    assemble<ProblemsInLanes<Hidden<modes>, Hidden<ordinates>>>(state, Index, {});
  });
  add(join("lanes/", 2 * modes, "/fixed"), [](benchmark::State& state) {
    assemble<ProblemsInLanes<Fixed<modes>, Fixed<ordinates>>>(state, Index, {});
  });
}

/// Independent fused products, and nothing else.
void peak_rate(benchmark::State& state) {
  constexpr std::size_t chains = 12;
  constexpr int rounds = 1000;
  std::array<Batch, chains> sums{};
  Batch factor = 0.5;
  for ([[maybe_unused]] auto iteration : state) {
    factor = as_rounded(factor);
    for (int round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
      for (Batch& sum : sums) sum = as_rounded(sum * factor + factor);
    }
  }
  benchmark::DoNotOptimize(sums);
  state.counters["flops"] = benchmark::Counter(2.0 * chains * rounds * lanes,
                                               benchmark::Counter::kIsIterationInvariantRate);
}

}  // namespace

void add_lane_benchmarks() {
  add_rung<0>();
  add_rung<3>();
  add("lanes/peak", peak_rate);
}

}  // namespace bench
