// Only the API of the release may be used here.

#include <radflash/heat/stack_solver.hpp>

#include "../trial.hpp"
#include "problems.hpp"
#include "workload.hpp"

namespace current {
namespace {

using namespace radflash;

/// Opaque layers, 2 mm in all on average, whose faces radiate. One contact in three is imperfect.
Stack random_stack(std::size_t layers, std::uint64_t seed) {
  Draws draw(seed);
  Stack stack{
      .laser = {.pulse = Pulse::rectangular(draw.scale(2e-4, 2e-3)), .energy = draw.scale(0.3, 3)},
      .front = {draw.scale(1, 100), draw.even(0.3, 1)},
      .rear = {draw.scale(1, 100), draw.even(0.3, 1)},
      .temperature = draw.even(300, 1800),
      .diameter = 10e-3};
  for (std::size_t i = 0; i < layers; ++i) {
    stack.layers.push_back({.thickness = draw.even(0.5e-3, 3.5e-3) / static_cast<double>(layers),
                            .diffusivity = draw.scale(3e-7, 5e-5),
                            .density = draw.even(2000, 9000),
                            .specific_heat = draw.even(400, 1200)});
    if (i + 1 < layers && draw.even(0, 3) < 1) stack.layers[i].contact = draw.scale(1e-7, 1e-4);
  }
  return stack;
}

template <AccuracyPreset Preset>
bench::Timed solve_stacks(std::size_t layers) {
  bench::Timed timed;
  StackSolver<Preset> solver;
  for (std::uint64_t seed = 0; seed < bench::cases(layers > 24 ? 3 : 20); ++seed) {
    const Stack stack = random_stack(layers, seed);
    const Array<> times = evenly_spaced(0, stack.resistance() * stack.heat_capacity(), 500);
    Array<> signal;
    timed.time([&] { solver.solve(stack, times, signal); });
    timed.values.insert(timed.values.end(), signal.begin(), signal.end());
  }
  return timed;
}

}  // namespace

std::vector<bench::Workload> workloads() {
  std::vector<bench::Workload> all;
  for (const std::size_t layers : {3U, 6U, 12U, 24U, 48U, 96U}) {
    if (bench::is_trial() && layers > 6) break;
    all.push_back({detail::join("a stack of ", layers, " opaque layers with an energy"),
                   [=] { return solve_stacks<Standard>(layers); }, nullptr, layers > 24 ? 1 : 5});
    if (layers <= 12) all.back().exact = [=] { return solve_stacks<Fine>(layers); };
  }
  return all;
}

}  // namespace current
