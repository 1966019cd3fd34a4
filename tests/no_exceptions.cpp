// Built with -fno-exceptions -fno-rtti, which Catch2 cannot be.

#include <array>
#include <cmath>
#include <cstdio>
#include <string_view>

#include <radflash/heat/finite_difference.hpp>
#include <radflash/heat/gradient.hpp>
#include <radflash/heat/spectral.hpp>
#include <radflash/heat/stack_solver.hpp>
#include <radflash/radiation/banded_transfer.hpp>
#include <radflash/radiation/exact_transfer.hpp>
#include <radflash/radiation/graded_transfer.hpp>

int main() {
  using namespace radflash;
  int failures = 0;
  const auto expect = [&](bool holds, const char* what) {
    if (!holds) std::printf("failed: %s\n", what);
    failures += holds ? 0 : 1;
  };
  const auto names = [](const Status& status, Fault fault, std::string_view cause) {
    return !status.ok() && status.fault() == fault &&
           status.message().find(cause) != std::string_view::npos;
  };
  const std::array times{0.138785};  // Parker's half rise.
  std::array rear{0.0};
  Spectral<> slab;
  expect(slab.try_solve(ClassicalProblem{}, times, rear).ok() && std::abs(rear[0] - 0.5) < 1e-5,
         "a curve");
  expect(names(slab.try_solve(ClassicalProblem{-1}, times, rear), Fault::invalid_argument,
               "biot = -1"),
         "bad input");
  expect(names(slab.try_solve(NonlinearProblem{1, 0.01, Pulse::rectangular(1e-12)}, times, rear),
               Fault::no_convergence, "T^4"),
         "no convergence");

  GradedTransfer<Gauss<4>> graded(1);
  expect(
      names(graded.try_set_optics(std::array{CellOptics{1, 2}}), Fault::invalid_argument, "albedo"),
      "bad optics");

  Stack stack{.layers = {{"plate", 1e-3, 1e-6, 2000, 800}}};
  StackSolver<> layered;
  rear[0] = 0;
  expect(layered.try_solve(stack, times, rear).ok() && std::abs(rear[0] - 0.5) < 1e-5, "a stack");
  stack.layers[0].density = 0;
  expect(names(layered.try_solve(stack, times, rear), Fault::invalid_argument, "plate.density"),
         "a bad stack");

  const std::array nodes{0.0, 0.3, 0.7, 1.0};
  std::array flux{1.0, 1.0, 1.0, 1.0};
  FluxOperator<> transfer({.nodes = nodes});
  transfer.set_optics({.optical_thickness = 1});
  expect(transfer.solve(flux, WallEmission{}).converged(), "transfer");
  transfer.flux(flux);
  expect(std::abs(flux[3] - 0.780616) < 1e-5, "1 - 2 E3(1) leaves an isothermal slab");
  return failures;
}
