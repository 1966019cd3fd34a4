#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <radflash/heat/stack_solver.hpp>

#include "spectra.hpp"
#include "stack_cases.hpp"
#include "suite.hpp"

namespace bench {
namespace {

using namespace radflash;
using detail::join;

/// One iteration is one curve of 201 points. The temperature moves a little, so that the solver can
/// keep nothing for the next.
void add_stack(const std::string& name, const Stack& stack, double duration) {
  add(name, [stack, duration](benchmark::State& state) {
    const Array<> times = evenly_spaced(0, duration, 201);
    StackSolver<> solver;
    Stack moved = stack;
    for ([[maybe_unused]] auto iteration : state) {
      moved.temperature *= 1 + 1e-12;
      const Array<> signal = solver.solve(moved, times);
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

/// With a spectrum of so many rows, or with the same medium in 100 bands.
Stack measured(std::size_t rows, const std::string& name, bool is_banded) {
  Stack stack = stack_case(name);
  const Spectrum spectrum = random_spectrum(1, rows, false);
  stack.layers[1].bands = is_banded ? in_bands(spectrum, 100) : std::vector<Band>();
  if (!is_banded) stack.layers[1].spectrum = spectrum;
  return stack;
}

}  // namespace

void add_stack_benchmarks() {
  for (const auto& [kind, name] :
       {std::pair("linear", "loose_coatings"), {"planck", "loose_coatings_hot"}}) {
    add_stack(join("scaling/spectrum/", kind, "/100_bands"), measured(2000, name, true), 1);
    for (const std::size_t rows : {200U, 2000U, 20000U, 200000U})
      add_stack(join("scaling/spectrum/", kind, "/", rows), measured(rows, name, false), 1);
  }
  Stack lit = stack_case("bare_glass");
  lit.laser.depth = 0;
  lit.laser.wavelength = 3e-6;
  lit.detector = {.from = 2e-6, .to = 5.5e-6};
  add_stack("scaling/light/bare_glass", lit, 2);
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
