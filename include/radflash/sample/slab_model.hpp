#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include <radflash/estimate/signal_model.hpp>
#include <radflash/model/remedy.hpp>
#include <radflash/model/sample.hpp>
#include <radflash/sample/detail/slab_solvers.hpp>
#include <radflash/sample/parameter.hpp>

namespace radflash {

/// A heat solver that a fit can make for itself.
template <class Solver>
concept FitSolver = HeatSolver<Solver> && std::default_initializable<Solver> &&
                    std::same_as<typename Solver::Scalar, double>;

namespace detail::inline RADFLASH_ISA {

/// The groups of all four models. Their bounds are the solver's working range, or wider.
inline const std::vector<ParameterDescription>& group_descriptions() {
  using enum Mapping;
  constexpr const char* measure = "measure the sample's transmittance and reflectance, and fix it";
  static const std::vector<ParameterDescription> all{
      {.name = "biot",
       .bounds = {0, 50},
       .typical = 0.1,
       .mapping = logarithmic,
       .scale = 0.02,
       .spread = Spread::nearby,
       .allowed = loss_range,
       .remedy = "record further into the cooling"},
      {.name = "eta",
       .bounds = {0, 1e4},
       .typical = 0.3,
       .mapping = logarithmic,
       .scale = 0.02,
       .usual = Bounds{0, 10},
       .allowed = loss_range},
      {.name = "planck",
       .bounds = {0.1, 1e4},
       .typical = 10,
       .mapping = logarithmic,
       .usual = Bounds{0.1, 100},
       .allowed = planck_range,
       .remedy = advise(remedy::give_refractive_index, ", and ", remedy::give_heat_capacity)},
      {.name = "optical_thickness",
       .bounds = {0.01, 1000},
       .typical = 1,
       .mapping = logarithmic,
       .usual = Bounds{0.03, 300},
       .allowed = optical_thickness_range,
       .remedy = measure},
      {.name = "albedo",
       .bounds = {0, 1},
       .typical = 0.5,
       .allowed = unit_interval,
       .remedy = measure},
      {.name = "anisotropy",
       .bounds = {-0.9, 0.95},
       .allowed = anisotropy_range,
       .remedy = measure},
      {.name = "emissivity",
       .bounds = {0.05, 1},
       .typical = 0.85,
       .allowed = unit_interval,
       .remedy = "fix it at that of the coating"},
      {.name = "heating",
       .bounds = {0, 0.05},
       .mapping = logarithmic,
       .scale = 0.002,
       .free = false,
       .allowed = heating_range}};
  return all;
}

}  // namespace detail::inline RADFLASH_ISA

inline namespace RADFLASH_ISA {

/// The diffusivity of a sample `thickness` m thick, for a record that lasts `duration` s. The
/// record may end at any Fo from 0.001 to 1000, and searches start from 0.04 to 120.
[[nodiscard]] inline ParameterDescription describe_diffusivity(double thickness, double duration) {
  const double unit = std::pow(detail::require("thickness", thickness, detail::positive), 2) /
                      detail::require("duration", duration, detail::positive);
  return {.name = "diffusivity",
          .unit = "m2/s",
          .bounds = {unit / 1000, unit * 1000},
          .typical = unit,
          .mapping = Mapping::logarithmic,
          .spread = Spread::scanned,
          .usual = Bounds{unit * std::exp(-3.2), unit * std::exp(4.8)},
          .allowed = detail::positive};
}

/// One of the four built-in models as a SignalModel: theta at the rear face, plus any see-through
/// share of the front. Its parameters are the diffusivity and the groups that the model has.
template <FitSolver Solver = Spectral<>>
class SlabModel {
 public:
  /// The lengths are as for `describe_diffusivity`.
  explicit SlabModel(Model model = Model::classical, double thickness = 1, double duration = 1)
      : model_(model), thickness_(thickness), duration_(duration) {}

  /// A model that shares this one's solvers, which are costly to make.
  [[nodiscard]] SlabModel another(Model model, double thickness, double duration) const {
    SlabModel other = *this;
    other.model_ = model;
    other.thickness_ = thickness;
    other.duration_ = duration;
    return other;
  }

  [[nodiscard]] std::string_view name() const { return radflash::name(model_); }

  [[nodiscard]] std::vector<ParameterDescription> parameters() const {
    std::vector<ParameterDescription> all{describe_diffusivity(thickness_, duration_)};
    for (const ParameterDescription& group : detail::group_descriptions()) {
      if (detail::model_takes(model_, group.name)) all.push_back(group);
    }
    return all;
  }

  /// Light and heavy losses, each with a weak, a middling and a strong exchange between the faces.
  [[nodiscard]] std::vector<NamedValues> starts() const {
    std::vector<NamedValues> all;
    for (const double biot : {0.1, 2.0}) {
      for (const double exchange : {0.02, 0.3, 3.0}) {
        all.push_back({{"biot", biot}, {"eta", exchange / biot}});
        if (model_ != Model::diathermic) break;
      }
    }
    return all;
  }

  /// T^4 takes adaptive time steps, whose small jumps a longer difference step rides over.
  [[nodiscard]] double difference_step() const {
    return has_parameter(model_, Parameter::heating) ? 2e-4 : 1e-5;
  }

  /// Throws as the solver does, and InvalidArgument for too few values or a signal of another size.
  void evaluate(const SignalQuery& query, std::span<double> signal) {
    const Problem problem = pose(query, signal);
    detect(solvers_.curve(query, problem, signal), query.see_through, 1, signal);
  }

  /// One solve gives a draft's derivatives in all the parameters. False if so few are varied that
  /// differences are quicker.
  bool derivative(const SignalQuery& query, std::size_t index, std::span<double> signal) {
    detail::require_index("parameter", index, parameter_count());
    if constexpr (detail::SlabSolvers<Solver>::has_gradient) {
      const std::size_t count = query.values.size();
      const bool heats = has_parameter(model_, Parameter::heating);
      const auto varied =
          std::ranges::count_if(query.varied, [&](std::size_t i) { return i < count; });
      if (!query.draft || varied < (heats ? 4 : 3)) return false;
      Problem problem = pose(query, signal);
      const bool by_heating = heats && detail::contains(query.varied, count - 1);
      // Sifting only needs a way downhill. The linear model gives one at less than half the cost.
      auto* coupled = std::get_if<CoupledProblem>(&problem);
      if (coupled != nullptr && query.rough && !by_heating) coupled->heating = 0;
      const CurveGradient& all = solvers_.gradient(query, problem, signal, {.heating = by_heating});
      const std::array parts{
          &all.log_time_scale,    &all.biot,   model_ == Model::diathermic ? &all.eta : &all.planck,
          &all.optical_thickness, &all.albedo, &all.anisotropy,
          &all.emissivity,        &all.heating};
      detect(*parts.at(index), query.see_through, index == 0 ? 1 / query.values[0] : 1, signal);
      return true;
    } else {
      return false;
    }
  }

 private:
  [[nodiscard]] std::size_t parameter_count() const {
    return model_ == Model::classical ? 2 : model_ == Model::coupled ? 8 : 3;
  }

  /// The problem that a query asks about. Its times in Fo are written to `times`.
  [[nodiscard]] Problem pose(const SignalQuery& query, std::span<double> times) const {
    detail::check_query(query, parameter_count(), times);
    const double rate = fourier_rate({.thickness = thickness_, .diffusivity = query.values[0]});
    for (std::size_t i = 0; i < times.size(); ++i) times[i] = rate * query.times[i];
    return problem_of(query.values.subspan(1), query.pulse.scaled(rate));
  }

  static void detect(const Thermogram<>& faces, double see_through, double scale,
                     std::span<double> signal) {
    for (std::size_t i = 0; i < signal.size(); ++i) {
      signal[i] = scale * (faces.rear.data()[i] + see_through * faces.front.data()[i]);
    }
  }

  /// `groups` are in the order of `parameters`.
  [[nodiscard]] Problem problem_of(std::span<const double> groups, const Pulse& pulse) const {
    if (model_ == Model::classical) return ClassicalProblem{groups[0], pulse};
    if (model_ == Model::nonlinear) return NonlinearProblem{groups[0], groups[1], pulse};
    if (model_ == Model::diathermic) return DiathermicProblem{groups[0], groups[1], pulse};
    return CoupledProblem{
        groups[0], groups[1], {groups[2], groups[3], groups[4], groups[5]}, groups[6], pulse};
  }

  Model model_;
  double thickness_;
  double duration_;
  detail::SlabSolvers<Solver> solvers_;
};

}  // namespace RADFLASH_ISA
}  // namespace radflash
