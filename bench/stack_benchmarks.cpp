#include <cstddef>
#include <string>

#include <radflash/heat/stack_solver.hpp>

#include "stack_cases.hpp"
#include "suite.hpp"

namespace bench {
namespace {

using namespace radflash;
using detail::join;

/// One iteration is one curve of 201 points: the solver keeps nothing of one stack for the next.
void add_stack(const std::string& name, const Stack& stack, double duration) {
  add(name, [stack, duration](benchmark::State& state) {
    const Array<> times = evenly_spaced(0, duration, 201);
    StackSolver<> solver;
    for ([[maybe_unused]] auto iteration : state) {
      const Array<> signal = solver.solve(stack, times);
      benchmark::DoNotOptimize(signal.data());
    }
  });
}

/// The same total thickness, as a laminate of two materials.
Stack laminate(std::size_t count, double energy) {
  Stack stack = stack_case("crucible");
  const std::vector<Layer> materials = stack.layers;
  stack.layers.clear();
  for (std::size_t i = 0; i < count; ++i) {
    stack.layers.push_back(materials[i % 2]);
    stack.layers.back().thickness = 1.6e-3 / static_cast<double>(count);
  }
  stack.laser.energy = energy;
  stack.diameter = 10e-3;
  return stack;
}

Stack banded(std::size_t count, const std::string& name) {
  Stack stack = stack_case(name);
  stack.layers[1].bands.clear();
  const double width = 6e-6 / static_cast<double>(count);
  for (std::size_t i = 0; i < count; ++i) {
    const auto place = static_cast<double>(i);
    stack.layers[1].bands.push_back({place * width, (place + 1) * width, 20 + 2e8 * place * width});
  }
  return stack;
}

}  // namespace

void add_stack_benchmarks() {
  for (const auto& [name, duration, stack] : stack_cases()) {
    add_stack(join("stack/", name), stack, duration);
  }
  for (const std::size_t count : {10U, 100U}) {
    add_stack(join("scaling/layers/linear/", count), laminate(count, 0), 6);
    add_stack(join("scaling/layers/planck/", count), laminate(count, 2), 6);
    add_stack(join("scaling/bands/linear/", count), banded(count, "loose_coatings"), 1);
    add_stack(join("scaling/bands/planck/", count), banded(count, "loose_coatings_hot"), 1);
  }
}

}  // namespace bench
