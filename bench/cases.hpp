#pragma once

#include <string>
#include <vector>

#include <radflash/model/problem.hpp>

namespace bench {

struct Case {
  std::string name;
  radflash::Problem problem;
};

/// The problems whose curves are in tests/reference/curves.csv.
inline std::vector<Case> reference_cases() {
  using namespace radflash;
  const Pulse pulse = Pulse::rectangular(0.001881);
  const double heating = 0.00885;
  const auto paper = [&](const Optics& optics) {
    return CoupledProblem{0.1, 0.8612, optics, heating, pulse};
  };
  return {{"classical", ClassicalProblem{0.1, pulse}},
          {"quartic_loss", NonlinearProblem{1, 0.05, Pulse::rectangular(0.005)}},
          {"diathermic", DiathermicProblem{0.5, 0.7, pulse}},
          {"thin_linear", CoupledProblem{0.1, 0.8612, {0.1, 0, 0, 0.85}, 0, pulse}},
          {"thin", paper({0.1, 0, 0, 0.85})},
          {"medium", paper({1, 0, 0, 0.85})},
          {"thick", paper({10, 0, 0, 0.85})},
          {"opaque", paper({100, 0, 0, 0.85})},
          {"forward", paper({1, 0.4, 0.8, 0.85})},
          {"alumina",
           CoupledProblem{0.11071, 6.48487, {1.55839, 0.76694, 0.22385, 0.85}, heating, pulse}},
          {"conservative", paper({2, 1, 0, 1})},
          {"backward",
           CoupledProblem{0.1, 0.3, {5, 0.9, -0.5, 0.4}, heating, Pulse::rectangular(0.02)}}};
}

inline radflash::Problem reference_case(const std::string& name) {
  for (const Case& known : reference_cases()) {
    if (known.name == name) return known.problem;
  }
  throw radflash::InvalidArgument("there is no such reference case");
}

}  // namespace bench
