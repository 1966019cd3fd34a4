#include <cstdlib>
#include <new>
#include <vector>

#include <radflash/heat/finite_difference.hpp>
#include <radflash/heat/spectral.hpp>
#include <radflash/radiation/exact_transfer.hpp>
#include <radflash/radiation/flux_operator.hpp>

#include "support/reference.hpp"

using namespace radflash;

namespace {

std::size_t allocations = 0;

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

// The linker sends this program's calls to the C++ and the aligned allocator through these.
// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" {
void* __real__Znwm(std::size_t size);
void* __real__Znam(std::size_t size);
int __real_posix_memalign(void** memory, std::size_t alignment, std::size_t size);

void* __wrap__Znwm(std::size_t size) {
  ++allocations;
  return __real__Znwm(size);
}
void* __wrap__Znam(std::size_t size) {
  ++allocations;
  return __real__Znam(size);
}
int __wrap_posix_memalign(void** memory, std::size_t alignment, std::size_t size) {
  ++allocations;
  return __real_posix_memalign(memory, alignment, size);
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
  check(Spectral<>(), problems);
  check(Spectral<Fine>(), problems);
  check(FiniteDifference<>(), problems);
  check(FiniteDifference<FullyImplicit, FluxOperator<>>(), problems);
  check(FiniteDifference<Explicit, ExactTransfer<>>(), {bench::reference_case("thin")});
}
