#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <radflash/estimate/detail/profile.hpp>
#include <radflash/estimate/detail/uncertainty.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The best fit at one value of a profiled parameter.
struct ProfileFit {
  ProfileSample sample;
  Point point;
  double gain = 0;  ///< cost below that of the reported fit
};

struct ParameterProfile {
  std::size_t parameter = 0;
  Interval interval{};
  bool unfinished = false;
  std::vector<ProfileFit> fits{};
};

/// Both sides. `make_objective` gives each its own objective.
template <std::invocable MakeObjective>
ParameterProfile walk_profile(const MakeObjective& make_objective, std::span<const Minimum> minima,
                              const Axis& axis, const ProfileSettings& settings,
                              std::size_t threads) {
  std::array<ProfileSide, 2> sides;
  parallel_for(2, threads, [&] {
    return [&](std::size_t side) {
      sides.at(side) = ProfileWalk(make_objective(), minima, settings, side == 0 ? -1 : 1).run();
    };
  });
  const auto end = [&](const ProfileSide& side) {
    return side.end ? std::optional(axis.value(*side.end)) : std::nullopt;
  };
  ParameterProfile profile{
      axis.parameter, {end(sides[0]), end(sides[1])}, sides[0].unfinished || sides[1].unfinished};
  for (ProfileSide& side : sides) {
    for (Minimum& fit : side.points) {
      const double gain = minima.front().cost - fit.cost;
      profile.fits.push_back({{axis.value(fit.point[settings.axis]), -gain / settings.level},
                              std::move(fit.point),
                              gain});
    }
  }
  return profile;
}

/// The profile of a parameter of one dataset. One that is solved for gets an axis for the walk.
inline ParameterProfile profile_own(const Neighbourhood& near, const Values& values,
                                    std::size_t parameter, bool is_principal,
                                    const EstimateOptions& options, std::size_t threads) {
  const std::size_t global_restarts = is_principal ? 6 : 2;
  constexpr double half_widths_per_unit = 20;
  const FirstOrder& uncertainty = near.uncertainties[parameter];
  const bool global = options.search != Search::local;
  const std::optional<std::size_t> own_axis = near.problem.space.axis_of(parameter);
  const ProfileSettings settings{
      .axis = own_axis.value_or(0),
      .level = uncertainty.level(),
      .half_width = own_axis ? uncertainty.half_width() : 1 / half_widths_per_unit,
      .restarts = global ? global_restarts : 0,
      .seed = options.seed,
      .thorough = is_principal};
  Reduced problem = near.problem;
  std::vector<Minimum> minima = near.minima;
  if (!own_axis) {
    problem.space.replace_axis(
        {parameter, Mapping::even, problem.space.slots[parameter].bounds,
         half_widths_per_unit * std::min(uncertainty.half_width(), 1e100), values[parameter]},
        false);
    minima.resize(1);
    minima[0].point.insert(minima[0].point.begin(), 0);
  }
  ParameterProfile profile =
      walk_profile([&] { return Objective(problem); }, minima, problem.space.axes[settings.axis],
                   settings, global ? threads : 1);
  for (ProfileFit& fit : profile.fits) {
    fit.point.erase(fit.point.begin(), fit.point.begin() + (own_axis ? 0 : 1));
  }
  return profile;
}

/// The free parameters whose values reach `parameter` through ties; itself, if it is free.
inline std::vector<std::size_t> free_sources(const ParameterSpace& space, std::size_t parameter) {
  std::vector<std::size_t> found;
  std::vector<std::size_t> seen{parameter};
  for (std::size_t next = 0; next < seen.size(); ++next) {
    const Slot& slot = space.slots[seen[next]];
    if (slot.is_free()) found.push_back(seen[next]);
    if (!slot.rule.tie) continue;
    for (const std::string& name : slot.rule.tie->sources) {
      const std::size_t source = find_slot(space.slots, name);
      if (!contains(seen, source)) seen.push_back(source);
    }
  }
  return found;
}

/// Whether a free parameter is to be profiled, for itself or for one that is tied to it alone.
inline bool wants_profile(const DatasetFit& fit, std::size_t parameter,
                          const EstimateOptions& options) {
  const ParameterSpace& space = fit.reduced.space;
  for (std::size_t i = 0; i < space.slots.size(); ++i) {
    const bool asked = space.slots[i].rule.interval || (options.interval && i == fit.principal);
    if (asked && free_sources(space, i) == std::vector{parameter}) return true;
  }
  return false;
}

struct Profiles {
  std::vector<std::vector<ParameterProfile>> of_dataset;  ///< with points in its own coordinates
  Point best;                                             ///< the lowest point that was met
  double gain = 0;  ///< its cost below that of the reported fit; at least this, in a joint fit
};

/// A shared parameter's profile refits every dataset.
inline void add_shared_profiles(const Solution& solution, std::span<const Neighbourhood> nears,
                                const EstimateOptions& options, Profiles& profiles) {
  const Objective layout = solution.objective();
  const BlockIndices& first = layout.indices(0);
  for (std::size_t s = 0; s < first.shared; ++s) {
    const auto parameter = [&](std::size_t k) {
      return layout.problem(k).space.axes[layout.indices(k).own + s].parameter;
    };
    bool wanted = false;
    for (std::size_t k = 0; k < nears.size(); ++k) {
      wanted = wanted || wants_profile(solution.fits[k], parameter(k), options);
    }
    if (!wanted) continue;
    const FirstOrder& uncertainty = nears.front().uncertainties[parameter(0)];
    const ParameterProfile whole =
        walk_profile([&] { return solution.objective(); }, solution.minima,
                     layout.problem(0).space.axes[first.own + s],
                     {.axis = first.first_shared + s,
                      .level = uncertainty.level(),
                      .half_width = uncertainty.half_width()},
                     options.threads);
    for (const ProfileFit& fit : whole.fits) {
      if (fit.gain > profiles.gain) {
        profiles.gain = fit.gain;
        profiles.best = fit.point;
      }
    }
    for (std::size_t k = 0; k < nears.size(); ++k) {
      ParameterProfile own{parameter(k), whole.interval, whole.unfinished};
      for (const ProfileFit& fit : whole.fits) {
        own.fits.push_back({fit.sample, layout.indices(k).gather(fit.point), fit.gain});
      }
      profiles.of_dataset[k].push_back(std::move(own));
    }
  }
}

inline Profiles profile_all(const Solution& solution, std::span<const Neighbourhood> nears,
                            const EstimateOptions& options) {
  const Objective layout = solution.objective();
  Profiles profiles{std::vector<std::vector<ParameterProfile>>(nears.size()),
                    solution.minima.front().point};
  parallel_for(nears.size(), options.threads, [&] {
    return [&](std::size_t k) {
      const ParameterSpace& space = nears[k].problem.space;
      for (std::size_t i = 0; i < space.slots.size(); ++i) {
        if (space.is_shared(i) || !wants_profile(solution.fits[k], i, options)) continue;
        profiles.of_dataset[k].push_back(profile_own(nears[k], solution.exact[k].values, i,
                                                     i == solution.fits[k].principal, options,
                                                     nears.size() == 1 ? options.threads : 1));
      }
    };
  });
  for (std::size_t k = 0; k < nears.size(); ++k) {
    double gain = 0;
    for (const ParameterProfile& profile : profiles.of_dataset[k]) {
      for (const ProfileFit& fit : profile.fits) {
        if (fit.gain > gain) layout.indices(k).scatter(fit.point, profiles.best);
        gain = std::max(gain, fit.gain);
      }
    }
    profiles.gain = std::max(profiles.gain, gain);
  }
  add_shared_profiles(solution, nears, options, profiles);
  for (const Minimum& other : solution.minima) {
    if (solution.minima.front().cost - other.cost > profiles.gain) {
      profiles.gain = solution.minima.front().cost - other.cost;
      profiles.best = other.point;
    }
  }
  return profiles;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
