#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <radflash/estimate/progress.hpp>
#include <radflash/estimate/rule.hpp>
#include <radflash/estimate/signal_model.hpp>

namespace radflash {

/// Samples, and the model that is to explain them.
struct Dataset {
  AnyModel model;
  std::vector<double> time;  ///< never falling
  std::vector<double> signal;
  ParameterRules rules{};
  /// The parameter that the fit is for; by default the model's first. Noise is weighed by its
  /// effect on this one, and it gets a profile.
  std::string principal{};
  std::vector<NamedValues> starts{};  ///< in place of the model's own
  /// Set this if the signal bends sharply only during these times and soon after. The search then
  /// runs on means over bins, at a cost that does not grow with the number of samples.
  std::optional<Bounds> event{};
};

/// Whether a fit only descends from the model's starts, or tries scattered ones too.
enum class Search : std::uint8_t {
  automatic,  ///< local for the classical, nonlinear and diathermic models; otherwise global
  local,
  global,
};

/// How residuals count. Huber's loss counts those beyond 1.345 deviations linearly, and so resists
/// outliers.
enum class Loss : std::uint8_t { squares, huber };

/// How a dataset is fitted.
struct EstimateOptions {
  Loss loss = Loss::squares;
  Search search = Search::automatic;
  bool interval = true;               ///< profile the principal parameter
  std::vector<std::string> shared{};  ///< parameters with one value for all the datasets
  std::uint64_t seed = 1;
  std::size_t threads = 0;  ///< 0: one a core. Results do not depend on it.
  ProgressCallback progress{};
  /// The fit ends when a further step would lower chi-square by less than this.
  double tolerance = 0.002;
  /// Slow waves in the residuals widen an interval once their variance is this many times what the
  /// faster noise predicts. White noise passes 4 in one fit of a hundred, and 2 in one of ten.
  double wander_ratio = 4;
};

}  // namespace radflash
