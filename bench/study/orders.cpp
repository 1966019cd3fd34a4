#include "orders.hpp"

#include <iostream>
#include <string>
#include <string_view>

#include "../cases.hpp"
#include "studies.hpp"

namespace bench {
namespace {

using namespace radflash;
using detail::join;
using detail::to_text;

template <Integrator Method>
void print_integrator(std::string_view name) {
  std::cout << join("| ", name, " | ", to_text(integrator_order<Method>(0), 3), " | ",
                    to_text(integrator_order<Method>(0.8), 3), " |\n");
}

template <HeatScheme Scheme>
void print_scheme(std::string_view name) {
  const Pulse pulse = Pulse::rectangular(1.0 / 32);
  std::cout << "| " << name << " | "
            << to_text(temporal_order<Scheme>(ClassicalProblem{1, pulse}), 3);
  for (const Problem& problem :
       std::array<Problem, 5>{ClassicalProblem{1, pulse}, DiathermicProblem{0.5, 0.7, pulse},
                              CoupledProblem{0.1, 0.8612, {1, 0, 0, 0.85}, 0.00885, pulse},
                              CoupledProblem{0.1, 0.8612, {10, 0, 0, 0.85}, 0.00885, pulse},
                              CoupledProblem{0.1, 0.8612, {100, 0, 0, 0.85}, 0.00885, pulse}}) {
    std::cout << " | " << to_text(spatial_order<Scheme>(problem), 3);
  }
  std::cout << " |\n";
}

void print_errors() {
  const Array<> times = evenly_spaced(0, 1, 201);
  std::cout << "\n| case | 17 nodes, loose | with the analytic derivative | 65 nodes, tight "
               "|\n|---|--:|--:|--:|\n";
  for (const Case& known : reference_cases()) {
    const Array<> exact = Spectral<Fine>().solve(known.problem, times).rear;
    std::cout << "| " << known.name;
    for (const auto& options : std::array<FiniteDifference<>::Options, 3>{
             {{},
              {.derivative = FluxDerivative::analytic},
              {.nodes = 65, .transfer = {.tolerance = tight_tolerance}}}}) {
      std::cout << " | "
                << to_text(largest_difference(
                               FiniteDifference<>(options).solve(known.problem, times).rear, exact),
                           1);
    }
    std::cout << " |\n";
  }
}

}  // namespace

void study_orders() {
  std::cout << "| integrator | albedo 0 | albedo 0.8 |\n|---|--:|--:|\n";
  print_integrator<TrBdf2>("TrBdf2");
  print_integrator<Bs32>("Bs32");
  print_integrator<Dp5>("Dp5");
  std::cout << "\n| scheme | in dt | in h: classical | diathermic | tau0 = 1 | 10 | 100 "
               "|\n|---|--:|--:|--:|--:|--:|--:|\n";
  print_scheme<Explicit>("Explicit");
  print_scheme<FullyImplicit>("FullyImplicit");
  print_scheme<Weighted<1, 2>>("Weighted<1, 2>");
  print_scheme<SemiImplicit>("SemiImplicit");
  print_errors();
}

}  // namespace bench
