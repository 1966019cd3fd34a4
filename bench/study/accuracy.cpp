#include "accuracy.hpp"

#include <array>
#include <iostream>

#include "gradient_survey.hpp"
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
  std::array<WorstErrors, 4> worst{};
  // The seeds below `problems` set the limits of trust, so they would flatter.
  for (std::uint64_t seed = problems; seed < 2 * problems; ++seed) {
    const RandomProblem sample(seed);
    const Thermogram<> exact = converged.solve(sample.problem, sample.times);
    worst[0].include(sample, draft.solve(sample.problem, sample.times), exact);
    worst[1].include(sample, standard.solve(sample.problem, sample.times), exact);
    worst[2].include(sample, fine.solve(sample.problem, sample.times), exact);
    const RandomProblem few = sample.thinned(seed);
    worst[3].include(few, standard.solve(few.problem, few.times),
                     converged.solve(few.problem, few.times));
  }
  std::cout << "Largest errors over " << problems << " problems\n\n"
            << "| preset | rear | rear, near an edge | front |\n|---|--:|--:|--:|\n";
  for (std::size_t i = 0; i < worst.size(); ++i) {
    std::cout << detail::join(
        "| ", std::array{"Draft", "Standard", "Fine", "Standard, few outputs"}.at(i), " | ",
        detail::to_text(worst.at(i).rear, 2), " | ", detail::to_text(worst.at(i).rear_near_edge, 2),
        " | ", detail::to_text(worst.at(i).front, 2), " |\n");
  }
}

void study_gradients() {
  using radflash::detail::to_text;
  // The seeds below 10,000 set the rungs that derivatives take.
  const GradientErrors errors = survey_gradients(10000, 10000);
  std::cout << "Errors of the rear face's derivatives, over their peaks\n\n"
            << "| derivative | median | largest | above 1e-3 |\n|---|--:|--:|--:|\n";
  for (std::size_t part = 1; part < errors.size(); ++part) {
    const std::vector<double>& sorted = errors.at(part);
    std::cout << radflash::detail::join(
        "| `", gradient_parts.at(part), "` | ", to_text(sorted.at(sorted.size() / 2), 1), " | ",
        to_text(sorted.back(), 2), " | ", sorted.end() - std::ranges::upper_bound(sorted, 1e-3),
        " of ", sorted.size(), " |\n");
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
