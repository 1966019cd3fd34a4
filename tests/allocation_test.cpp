#include <algorithm>
#include <array>
#include <cstdlib>
#include <new>
#include <vector>

#include <radflash/heat/finite_difference.hpp>
#include <radflash/heat/spectral.hpp>
#include <radflash/heat/stack_solver.hpp>
#include <radflash/radiation/banded_transfer.hpp>
#include <radflash/radiation/exact_transfer.hpp>
#include <radflash/radiation/flux_operator.hpp>
#include <radflash/radiation/graded_bands.hpp>

#include "../bench/stack_cases.hpp"
#include "support/reference.hpp"

using namespace radflash;

namespace {

std::size_t allocations = 0;
std::size_t bytes = 0;

template <class Work>
std::size_t count(Work work) {
  const std::size_t before = allocations;
  work();
  return allocations - before;
}

/// From the first solve on, a result is two arrays and nothing else is allocated.
template <class Solver>
void check(Solver solver, const std::vector<Problem>& problems) {
  const Array<> times = evenly_spaced(0, 0.2, 30);
  Thermogram<> curve;
  for (const Problem& problem : problems) {
    CHECK(count([&] { curve = solver.solve(problem, times); }) == 2);
    CHECK(count([&] { solver.solve(problem, times, curve); }) == 0);
  }
}

}  // namespace

// The linker sends this program's calls to operator new through these.
// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" {
void* __real__Znwm(std::size_t size);
void* __real__Znam(std::size_t size);
void* __real__ZnwmSt11align_val_t(std::size_t size, std::align_val_t alignment);

void* __wrap__Znwm(std::size_t size) {
  ++allocations;
  bytes += size;
  return __real__Znwm(size);
}
void* __wrap__Znam(std::size_t size) {
  ++allocations;
  bytes += size;
  return __real__Znam(size);
}
void* __wrap__ZnwmSt11align_val_t(std::size_t size, std::align_val_t alignment) {
  ++allocations;
  bytes += size;
  return __real__ZnwmSt11align_val_t(size, alignment);
}
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)

TEST_CASE("the counter sees aligned storage") {
  detail::DenseMatrix matrix(2, 2);
  CHECK(count([&] { matrix.reset(50, 50); }) == 1);
  CHECK(matrix(49, 49) == 0);
}

TEST_CASE("a solve allocates only its result") {
  std::vector<Problem> problems;
  for (const auto& known : bench::reference_cases()) problems.push_back(known.problem);
  problems.emplace_back(CoupledProblem{
      1, 0.5, {2000, 0.9, 0.97, 0.5}, 0.01, Pulse::exp_modified_gaussian(0.01, 0.002, 0.004)});
  check(Spectral<Draft>(), problems);
  check(Spectral<>(), problems);
  check(Spectral<Fine>(), problems);
  check(FiniteDifference<>(), problems);
  check(FiniteDifference<FullyImplicit, FluxOperator<>>(), problems);
  check(FiniteDifference<Explicit, ExactTransfer<>>(), {bench::reference_case("thin")});
}

TEST_CASE("a result that was moved away is given new room") {
  const std::vector times{0.1, 0.2};
  const auto refills = [](auto solve, Array<>& result) {
    solve();
    const Array<> first = std::move(result);
    solve();
    CHECK(first(1) > 0);
    CHECK(std::ranges::equal(result, first));  // NOLINT(bugprone-use-after-move): solved anew.
  };
  Thermogram<> curve;
  refills([&] { Spectral<>().solve(ClassicalProblem{0.1}, times, curve); }, curve.rear);
  refills([&] { FiniteDifference<>().solve(ClassicalProblem{0.1}, times, curve); }, curve.front);
  refills([&] { StackSolver<>().solve(bench::stack_case("two_layers"), times, curve.rear); },
          curve.rear);
}

TEST_CASE("a pool that is large enough allocates once for all its matrices") {
  std::array<detail::DenseMatrix, 3> matrices;
  const detail::MatrixPool pool(3 * detail::DenseMatrix::entries_for(48, 48));
  const auto reserve_and_grow = [&] {
    for (detail::DenseMatrix& matrix : matrices) pool.reserve(48, 48, {&matrix});
    for (std::size_t size = 1; size <= 48; ++size) {
      for (detail::DenseMatrix& matrix : matrices) matrix.reset(size, size);
    }
  };
  CHECK(count(reserve_and_grow) == 0);
}

TEST_CASE("many ordinates reserve little, and grow to the grid that a problem needs") {
  const Array<> nodes = evenly_spaced(0, 1, 17);
  bytes = 0;
  DiscreteOrdinates<Gauss<32>> transfer({nodes}, {.tolerance = {1e-4, 1e-5, 1e-6}});
  CHECK(bytes < 4'500'000);

  const Optics optics{100, 0.9, 0.5, 0.8};
  std::vector<double> emission(nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i) emission[i] = std::exp(-3 * nodes(i));
  transfer.set_optics(optics);
  CHECK(count([&] { CHECK(transfer.solve(emission).cells > 500); }) > 0);

  FluxOperator<Gauss<32>> exact({nodes});
  exact.set_optics(optics);
  REQUIRE(exact.solve(emission).converged());
  std::vector<double> found(nodes.size());
  std::vector<double> expected(nodes.size());
  transfer.flux(found);
  exact.flux(expected);
  CHECK(largest_difference(found, expected) < 1e-4 * bench::peak(expected));
}

TEST_CASE("repeated solves of stacks allocate nothing") {
  const std::vector<bench::StackCase> cases = bench::stack_cases();
  const std::vector times{0.2, 1e-4, 0.01, 0.1};
  StackSolver<> solver;
  Array<> signal;
  const auto solve_all = [&] {
    for (const bench::StackCase& known : cases) {
      solver.solve(known.stack, times, signal);
      solver.solve_at(known.stack, {0, 0.5}, times, signal);
    }
  };
  CHECK(count(solve_all) > 0);
  CHECK(count(solve_all) == 0);
}

TEST_CASE("once warm, try_solve gives what solve does and allocates nothing, even to fail") {
  const std::vector times{0.2, 1e-4, 0.01, 0.1};
  const auto check_solver = [&](auto solver, const auto& problems, const auto& solve) {
    std::vector<double> values(times.size());
    for (const auto& problem : problems)
      static_cast<void>(solver.try_solve(problem, times, values));
    for (const auto& problem : problems) {
      const std::vector before = values;
      Status status;
      CHECK(count([&] { status = solver.try_solve(problem, times, values); }) == 0);
      try {
        const Array<> expected = solve(solver, problem);
        CHECK(largest_difference(values, expected) == 0);
        CHECK((status.ok() && status.message().empty()));
      } catch (const Error& error) {
        CHECK((!status && status.message() == error.what() && values == before));
        CHECK((status.fault() == Fault::no_convergence) ==
              (dynamic_cast<const ConvergenceError*>(&error) != nullptr));
      }
    }
    CHECK_THAT(
        std::string(solver.try_solve(problems[0], times, std::span(values).first(3)).message()),
        says("3 values where 4"));
    CHECK_THAT(
        std::string(
            solver.try_solve(problems[0], std::vector{1.0, 2.0, 3.0, 1e20}, values).message()),
        says("output time"));
  };
  std::vector<Problem> problems;
  for (const auto& known : bench::reference_cases()) problems.push_back(known.problem);
  problems.insert(problems.end(), {ClassicalProblem{-1}, NonlinearProblem{1, 0.01},
                                   NonlinearProblem{1, 0.01, Pulse::rectangular(1e-12)},
                                   CoupledProblem{1, 1e-6, {0.01}, 10, Pulse::rectangular(1e-6)}});
  check_solver(Spectral<>(), problems, [&](auto& solver, const Problem& problem) {
    return solver.solve(problem, times).rear;
  });

  std::vector<Stack> stacks;
  for (const bench::StackCase& known : bench::stack_cases()) stacks.push_back(known.stack);
  stacks.insert(stacks.end(), 3, bench::stack_case("bare_glass"));
  stacks.end()[-3].layers.clear();
  stacks.end()[-2].layers[0].bands[0].absorption = -1;
  stacks.end()[-1].temperature = 0;
  check_solver(StackSolver<>(), stacks,
               [&](auto& solver, const Stack& stack) { return solver.solve(stack, times); });
}

TEST_CASE("banded transfer allocates nothing in a time step") {
  const std::vector nodes{0.0, 0.2, 0.7, 1.0};
  std::vector values{900.0, 800.0, 750.0, 700.0};
  BandedTransfer<> transfer({.nodes = nodes},
                            {1e-3, {{0, 4e-6, 100}}, {{0.5}, {.bare = true}, 1.5}});
  CHECK(count([&] {
          transfer.solve(values, {950, 300});
          transfer.flux(values);
        }) == 0);
}

TEST_CASE("a graded host allocates nothing once it is warm, even to fail") {
  GradedBands<Gauss<8>> bands(6, std::array{0.0, 3e-6, 5e-6});
  std::vector<Extinction> optics(12, {100, 50, 0.3});
  const std::vector widths(6, 1e-3);
  const std::vector kelvin(6, 1000.0);
  std::vector<double> flux(7);
  const auto step = [&](double index) {
    CHECK(bands.set_optics(widths, optics, {{.bare = true}, {0.8}, index}).ok());
    CHECK(bands.solve(kelvin, {300, 900}, flux, EmissionAt::cells).ok());
  };
  step(1.5);
  bool is_refused = false;
  CHECK(count([&] {
          is_refused = bands.set_optics(widths, optics, {{.bare = true}, {0.8}, 1.6}).ok() &&
                       bands.solve(kelvin, {300, 900}, flux, EmissionAt::cells).ok() &&
                       bands.flux_change(kelvin, flux).ok() &&
                       !bands.solve(kelvin, {-1, 900}, flux, EmissionAt::cells).ok();
        }) == 0);
  CHECK(is_refused);
}
