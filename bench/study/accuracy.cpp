#include "accuracy.hpp"

#include <array>
#include <iostream>

#include "stack_survey.hpp"
#include "studies.hpp"

namespace bench {

void study_accuracy() {
  using namespace radflash;
  constexpr std::uint64_t problems = 20000;
  Spectral<Converged> converged;
  Spectral<Draft> draft;
  Spectral<Standard> standard;
  Spectral<Fine> fine;
  std::array<WorstErrors, 3> worst{};
  // The seeds below `problems` set the limits of trust, so they would flatter.
  for (std::uint64_t seed = problems; seed < 2 * problems; ++seed) {
    const RandomProblem sample(seed);
    const Thermogram<> exact = converged.solve(sample.problem, sample.times);
    worst[0].include(sample, draft.solve(sample.problem, sample.times), exact);
    worst[1].include(sample, standard.solve(sample.problem, sample.times), exact);
    worst[2].include(sample, fine.solve(sample.problem, sample.times), exact);
  }
  std::cout << "Largest errors over " << problems << " problems\n\n"
            << "| preset | rear | rear, near an edge | front |\n|---|--:|--:|--:|\n";
  for (std::size_t i = 0; i < worst.size(); ++i) {
    std::cout << detail::join("| ", std::array{"Draft", "Standard", "Fine"}.at(i), " | ",
                              detail::to_text(worst.at(i).rear, 2), " | ",
                              detail::to_text(worst.at(i).rear_near_edge, 2), " | ",
                              detail::to_text(worst.at(i).front, 2), " |\n");
  }
}

void study_stacks() {
  using radflash::detail::to_text;
  std::cout << "Largest errors of StackSolver<>\n\n"
            << "| stacks | count | signal | front face | refused |\n|---|--:|--:|--:|--:|\n";
  for (const bool heated : {false, true}) {
    const std::size_t count = heated ? 1000 : 10000;
    const StackErrors errors = survey_stacks(0, count, heated);
    std::cout << radflash::detail::join("| ", heated ? "with an energy" : "linear", " | ", count,
                                        " | ", to_text(errors.signal, 2), " | ",
                                        to_text(errors.front, 2), " | ", errors.refused, " |\n")
              << std::flush;
  }
}

}  // namespace bench
