#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/estimate/detail/summary.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Searches each dataset alone, and then joins them.
inline Solution search(std::span<const Dataset> datasets, const EstimateOptions& options,
                       Monitor& monitor) {
  std::vector<DatasetFit> fits;
  for (const Dataset& data : datasets) {
    ParameterRules rules = data.rules;
    for (const std::string& name : options.shared) rules[name].free = true;
    fits.push_back(prepare(data, rules, options, monitor));
  }
  monitor.begin("searching");
  std::vector<std::vector<Minimum>> minima(fits.size());
  std::vector<Values> alone(fits.size());
  parallel_for(fits.size(), options.threads, [&] {
    return [&](std::size_t k) {
      const Reduced& problem = fits[k].reduced;
      minima[k] = search_locally(problem, datasets[k].starts);
      if (options.search != Search::local && !problem.space.axes.empty()) {
        minima[k] = search_globally(problem, minima[k], options.seed,
                                    fits.size() == 1 ? options.threads : 1);
      }
      if (is_unbounded(minima[k].front().cost)) refuse_no_value(monitor);
      alone[k] = Objective(problem).values(minima[k].front().point, 0);
    };
  });
  if (fits.size() == 1) return {std::move(fits), std::move(minima[0])};
  return search_jointly(std::move(fits), alone, options);
}

/// The whole of a fit. A profile can meet a deeper valley than the search did, and then the fit
/// goes on from there.
inline std::vector<Estimation> run_estimator(std::span<const Dataset> datasets,
                                             const EstimateOptions& options, Monitor& monitor) {
  constexpr double worthwhile_gain = 0.08;  // A fiftieth of the 95 % level.
  constexpr int max_restarts = 50;
  const std::size_t earlier_failures = monitor.failures();
  Solution solution = refine(search(datasets, options, monitor), options);
  for (int restarts = 0; restarts < max_restarts; ++restarts) {
    const std::vector<Neighbourhood> nears = neighbourhoods_of(solution);
    monitor.begin("profiling");
    const Profiles profiles = profile_all(solution, nears, options);
    if (profiles.gain > worthwhile_gain) {
      Solution better = solution;
      better.minima.insert(better.minima.begin(), {profiles.best, 0});
      better = refine(std::move(better), options);
      // The gain may have been only an error of the bins or the draft.
      if (exact_cost(solution, better.exact) <
          exact_cost(solution, solution.exact) - worthwhile_gain / 2) {
        solution = std::move(better);
        continue;
      }
    }
    std::vector<Estimation> results;
    results.reserve(nears.size());
    for (std::size_t k = 0; k < nears.size(); ++k) {
      results.push_back(summarise(
          {solution.fits[k], solution.exact[k], nears[k], profiles.of_dataset[k]}, solution.stop));
    }
    for (Estimation& result : results) {
      result.evaluations = monitor.evaluations();
      result.failures = monitor.failures() - earlier_failures;
    }
    return results;
  }
  throw ConvergenceError(
      "the fit did not converge: its profiles keep finding better minima; fix or bound some "
      "parameters");
}

inline void check_shared(std::vector<std::string> names, std::size_t datasets) {
  require_count("number of shots", datasets, 1);
  if (datasets > 1 && names.empty()) throw InvalidArgument("a joint fit needs a shared parameter");
  std::ranges::sort(names);
  if (const auto twice = std::ranges::adjacent_find(names); twice != names.end()) {
    throw InvalidArgument(join(*twice, " is shared twice"));
  }
}

}  // namespace radflash::detail::inline RADFLASH_ISA
