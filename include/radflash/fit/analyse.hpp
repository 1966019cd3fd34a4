#pragma once

#include <concepts>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/analysis.hpp>
#include <radflash/fit/options.hpp>
#include <radflash/instrument/rig.hpp>
#include <radflash/math/instruction_set.hpp>
#include <radflash/sample/specimen.hpp>

namespace radflash {

/// A shot, with what its reading had to say. All of that goes into its outcome.
struct LoadedShot {
  Shot shot{};
  std::vector<Warning> warnings{};
  std::vector<Message> notes{};
  std::vector<Setting> settings{};
  std::optional<double> energy{};  ///< J, as fired. Only its ratio to that of other shots is used.
  std::optional<double> gain{};    ///< of the detector's amplifier, on any linear scale
  std::string sample{};            ///< its name, if it has one
  /// Its lengths over those at room temperature, if they were corrected for that. A density that is
  /// one number is then corrected too.
  std::optional<double> expansion{};
  bool thickness_was_hot = false;  ///< it was given at the shot's temperature, and not corrected
};

/// A shot that is loaded when its turn comes, so that a long series need not fit in memory.
struct ShotSource {
  std::string name;
  /// Called once, by any thread. The message of a DataError from it must name the shot.
  std::function<LoadedShot()> load;
  /// A reason to leave it out. It is then fitted, but has no say in its campaign.
  std::optional<std::string> excluded{};
};

/// How shots are analysed.
struct AnalysisOptions {
  FitOptions fit{};  ///< its threads are shared among the shots
  /// Parameters with one value for all the shots, which are then fitted at once. Each shot is
  /// weighed by its own noise, and the cost is linear in their number.
  std::vector<std::string> shared{};
  bool compare_models = false;  ///< gives each shot what `compare_models` would
  /// Whether a bad shot gets an error in its outcome while the rest go on. Otherwise its error is
  /// thrown, with its name in front.
  bool keep_going = true;
  std::vector<Setting> settings{};         ///< every outcome's begin with these
  std::vector<std::string> assumptions{};  ///< warnings for every result
  /// Called after each shot with the numbers done and in all, by one thread at a time.
  std::function<void(std::size_t, std::size_t)> progress{};
  /// Called with each outcome as soon as it and all before it are known, by one thread at a time.
  /// That of a campaign's shot is known once the campaign is. The second argument is the number of
  /// shots in all.
  std::function<void(const ShotOutcome&, std::size_t)> finished{};
  /// Chooses, fits and judges each shot alone, even in a campaign. Repeats are still averaged.
  bool each = false;
  bool curves = false;  ///< fills FitResult::curve
  /// With either of these, every shot is read and checked before any is fitted.
  std::vector<Deviation> deviations{};
  std::optional<Calibration> calibration{};  ///< needs a density, and each shot's energy
  std::optional<Reference> reference{};
  std::vector<Label> labels{};
  /// The paths of other files that messages and settings may name. The report and the summary leave
  /// their folders out.
  std::vector<std::string> inputs{};
};

/// Shots in memory, named "shot 1" and so on. They must outlive the sources.
[[nodiscard]] inline std::vector<ShotSource> shots_in_memory(std::span<const Shot> shots) {
  std::vector<ShotSource> sources;
  for (const Shot& shot : shots) {
    sources.push_back(
        {detail::join("shot ", sources.size() + 1), [&shot] { return LoadedShot{shot}; }});
  }
  return sources;
}

/// The same for shots that have an energy, a gain or a sample's name.
template <std::same_as<LoadedShot> Loaded>
[[nodiscard]] std::vector<ShotSource> shots_in_memory(const std::vector<Loaded>& shots) {
  std::vector<ShotSource> sources;
  sources.reserve(shots.size());
  for (const Loaded& shot : shots)
    sources.push_back({detail::join("shot ", sources.size() + 1), [&shot] { return shot; }});
  return sources;
}

inline namespace RADFLASH_ENTRIES {

/// Chooses a model if asked to, fits it, checks the fit and averages repeats, for any sample and
/// any number of shots. Shots of one sample that have temperatures are a campaign, which gets one
/// model and one set of terms. Throws InvalidArgument for options that no shot could take, and for
/// a deviation or a calibration that some shot cannot. If `options.fit.progress` cancels, the shots
/// that were finished keep their results. Method: docs/fitting.md.
[[nodiscard]] RADFLASH_ENTRY Analysis analyse(std::span<const ShotSource> shots,
                                              const AnySample& sample, const Rig& rig = {},
                                              const AnalysisOptions& options = {});

}  // namespace RADFLASH_ENTRIES

namespace detail::inline RADFLASH_ENTRIES {

/// The result of `analyse` for one shot. It throws that shot's error.
inline FitResult result_of(const Shot& shot, const AnySample& sample, FitOptions options,
                           const Rig& rig = {}) {
  const ShotSource source{"", [&shot] { return LoadedShot{shot}; }};
  const AnalysisOptions alone{.fit = std::move(options), .keep_going = false, .each = true};
  return analyse({&source, 1}, sample, rig, alone).shots.front().result.value_or(FitResult{});
}

}  // namespace detail::inline RADFLASH_ENTRIES
}  // namespace radflash

#ifndef RADFLASH_COMPILED
#include <radflash/fit/detail/pipeline.hpp>
#endif
