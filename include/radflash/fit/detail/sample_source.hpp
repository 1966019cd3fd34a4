#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include <radflash/estimate/signal_model.hpp>
#include <radflash/fit/options.hpp>
#include <radflash/fit/result.hpp>
#include <radflash/model/stack.hpp>

// All that a fit knows of its solvers: functions that make models. So fits are compiled once,
// whatever the solver and its vector width.
namespace radflash::detail {

/// The models that one maker gives share their solvers. Lengths are in m, and durations in s.
using SlabMaker = std::function<AnyModel(Model, double thickness, double duration)>;

/// The same for the models that StackSolver solves.
struct StackMakers {
  /// As the constructor of StackModel.
  std::function<AnyModel(const Stack&, double duration, std::string_view time_scale)> stack;
  /// A built-in model on the disc of a shot, whose samples are not read.
  std::function<AnyModel(Model, const Shot&, double duration)> disc;
};

/// The models of one shot.
using ModelMaker = std::function<AnyModel(Model, double duration)>;

/// The same models on the shot's disc, for a fit that leaves it out.
struct DiscOffer {
  ModelMaker make{};
  std::string what;  ///< is left out, in words
  std::string remedy;
};

/// Where the model of the sample comes from.
struct SampleSource {
  ModelMaker make{};
  bool custom = false;                       ///< it is the user's own, whatever Model is asked for
  std::function<void(FitResult&)> finish{};  ///< has the last word on a result
  std::optional<DiscOffer> disc{};
};

/// A shot with all that its fit is given.
struct PosedShot {
  Shot shot;
  FitOptions options;
  SampleSource source{};
};

using PoseShot = std::function<PosedShot(const Shot&, const FitOptions&)>;

inline SampleSource slab_source(const Shot& shot, SlabMaker slabs) {
  return {[slabs = std::move(slabs), thickness = shot.thickness.value_or(0)](
              Model model, double duration) { return slabs(model, thickness, duration); }};
}

inline SampleSource custom_source(AnyModel model) {
  return {[model = std::move(model)](Model, double) { return model; }, true};
}

}  // namespace radflash::detail
