#include "accuracy.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <iostream>
#include <mutex>
#include <tuple>
#include <vector>

#include <radflash/math/parallel.hpp>

#include "../trial.hpp"
#include "gradient_survey.hpp"
#include "stack_survey.hpp"
#include "studies.hpp"

namespace bench {

namespace {

/// Draft, Standard, Fine, and Standard with few outputs.
using SurveyRows = std::array<WorstErrors, 4>;

/// On all cores, since each problem takes some 30 ms.
SurveyRows survey_presets(std::uint64_t first_seed, std::size_t count) {
  using namespace radflash;
  SurveyRows worst{};
  std::mutex guard;
  detail::parallel_for(count, 0, [&] {
    return [&, converged = Spectral<Converged>(), draft = Spectral<Draft>(),
            standard = Spectral<Standard>(), fine = Spectral<Fine>()](std::size_t index) mutable {
      const auto compare = [&](auto& solver, const RandomProblem& sample, const Thermogram<>& exact,
                               WorstErrors& row) {
        const Thermogram<> curve = solver.solve(sample.problem, sample.times);
        const std::scoped_lock lock(guard);
        row.include(sample, curve, exact);
      };
      const RandomProblem sample(first_seed + index);
      const Thermogram<> exact = converged.solve(sample.problem, sample.times);
      compare(draft, sample, exact, worst[0]);
      compare(standard, sample, exact, worst[1]);
      compare(fine, sample, exact, worst[2]);
      const RandomProblem few = sample.thinned(first_seed + index);
      compare(standard, few, converged.solve(few.problem, few.times), worst[3]);
    };
  });
  return worst;
}

/// For each random problem, the time of its derivatives over that of its curve. They are sorted.
std::vector<double> gradient_costs(std::uint64_t first_seed, std::size_t count) {
  using namespace radflash;
  const Array<> times = evenly_spaced(0, 1, 201);
  Spectral<> curves;
  SpectralGradient<> gradients;
  std::vector<double> costs;
  for (std::uint64_t seed = first_seed; seed < first_seed + count; ++seed) {
    const Problem problem = RandomProblem(seed).problem;
    const auto quickest = [&](auto& solver) {
      auto least = std::chrono::steady_clock::duration::max();
      for (int round = 0; round < 3; ++round) {
        const auto start = std::chrono::steady_clock::now();
        std::ignore = solver.solve(problem, times);
        least = std::min(least, std::chrono::steady_clock::now() - start);
      }
      return static_cast<double>(least.count());
    };
    costs.push_back(quickest(gradients) / quickest(curves));
  }
  std::ranges::sort(costs);
  return costs;
}

}  // namespace

void study_accuracy() {
  using namespace radflash;
  const std::size_t problems = cases(20000, 2);
  // The seeds below 20,000 set the limits of trust, so they would flatter.
  const SurveyRows worst = survey_presets(20000, problems);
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
  const GradientErrors errors = survey_gradients(10000, cases(10000, 10));
  std::cout << "Errors of the rear face's derivatives, over their peaks\n\n"
            << "| derivative | median | largest | above 1e-3 |\n|---|--:|--:|--:|\n";
  for (std::size_t part = 1; part < errors.size(); ++part) {
    const std::vector<double>& sorted = errors.at(part);
    if (sorted.empty()) continue;
    std::cout << radflash::detail::join(
        "| `", gradient_parts.at(part), "` | ", to_text(sorted.at(sorted.size() / 2), 1), " | ",
        to_text(sorted.back(), 2), " | ", sorted.end() - std::ranges::upper_bound(sorted, 1e-3),
        " of ", sorted.size(), " |\n");
  }
  const std::vector<double> costs = gradient_costs(10000, cases(2000));
  std::cout << radflash::detail::join("\nTheir cost in curves: median ",
                                      to_text(costs.at(costs.size() / 2), 2), ", 90th percentile ",
                                      to_text(costs.at(costs.size() * 9 / 10), 2), "\n");
}

void study_stacks() {
  using radflash::detail::to_text;
  std::cout << "Largest errors of StackSolver<>\n\n"
            << "| stacks | count | signal | front face | refused |\n|---|--:|--:|--:|--:|\n";
  for (const bool heated : {false, true}) {
    const std::size_t count = cases(heated ? 1000 : 10000, 2);
    const StackErrors errors = survey_stacks(0, count, heated);
    std::cout << radflash::detail::join("| ", heated ? "with an energy" : "linear", " | ", count,
                                        " | ", to_text(errors.signal, 2), " | ",
                                        to_text(errors.front, 2), " | ", errors.refused, " |\n")
              << std::flush;
  }
}

}  // namespace bench
