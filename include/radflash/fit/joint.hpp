#pragma once

#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/fit.hpp>

namespace radflash {
namespace detail::inline RADFLASH_ISA {

/// Runs `work`, and puts the number of a shot in front of any error of its own.
template <std::invocable Work>
auto for_shot(std::size_t index, const Work& work) {
  const auto numbered = [&](const Error& error) {
    return join("shot ", index + 1, ": ", error.what());
  };
  try {
    return work();
  } catch (const InvalidArgument& error) {
    throw InvalidArgument(numbered(error));
  } catch (const DataError& error) {
    throw DataError(numbered(error));
  } catch (const ConvergenceError& error) {
    throw ConvergenceError(numbered(error));
  }
}

/// `pose(shot, options)` gives a PosedShot.
template <std::invocable<const Shot&, const FitOptions&> Pose>
std::vector<FitResult> fit_shots_jointly(std::span<const Shot> shots,
                                         const std::vector<std::string>& shared,
                                         const FitOptions& options, const Pose& pose) {
  check_shared(shared, shots.size());
  Monitor monitor(options.progress);
  const FitOptions each = with_shared(options, shared);
  std::vector<std::optional<PreparedShot>> prepared(shots.size());
  parallel_for(shots.size(), options.threads, [&] {
    return [&](std::size_t k) {
      prepared[k] = for_shot(
          k, [&] { return prepare_shot(make_shot_problem(pose(shots[k], each), monitor)); });
    };
  });
  std::vector<FitResult> results(shots.size());
  fit_prepared_jointly(std::move(prepared), shared,
                       [&](std::size_t k, const std::function<FitResult()>& conclude) {
                         results[k] = for_shot(k, conclude);
                       });
  return results;
}

}  // namespace detail::inline RADFLASH_ISA

inline namespace RADFLASH_ISA {

/// Fits all the shots at once, with one value for each parameter named in `shared`. Each shot is
/// weighed by its own noise, and the cost is linear in their number. Results are in input order.
/// Throws as `fit` does, with the number of the shot if one is at fault.
template <FitSolver Solver = Spectral<>>
[[nodiscard]] std::vector<FitResult> fit_jointly(std::span<const Shot> shots,
                                                 const std::vector<std::string>& shared,
                                                 const FitOptions& options = {}) {
  const SlabModel<Solver> workspaces;
  return detail::fit_shots_jointly(
      shots, shared, options, [&](const Shot& shot, const FitOptions& each) {
        return detail::PosedShot{shot, each, detail::slab_source(shot, workspaces)};
      });
}

/// The same for a model of your own, as in `fit_model`. `make_model(shot)` gives each shot its own.
template <std::invocable<const Shot&> MakeModel>
[[nodiscard]] std::vector<FitResult> fit_model_jointly(const MakeModel& make_model,
                                                       std::span<const Shot> shots,
                                                       const std::vector<std::string>& shared,
                                                       const FitOptions& options = {}) {
  return detail::fit_shots_jointly(
      shots, shared, options, [&](const Shot& shot, const FitOptions& each) {
        return detail::PosedShot{shot, each, detail::custom_source(make_model(shot))};
      });
}

}  // namespace RADFLASH_ISA
}  // namespace radflash
