#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstring>
#include <memory>
#include <mutex>
#include <span>
#include <string_view>
#include <vector>

#include <radflash/heat/stack_solver.hpp>
#include <radflash/math/memo.hpp>
#include <radflash/model/sample.hpp>
#include <radflash/sample/coated_disc.hpp>
#include <radflash/sample/detail/impulse_response.hpp>
#include <radflash/sample/detail/solver_pool.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// One unchecked rung, whose error is far below the least discrepancy.
struct CoatedDiscPreset {
  static constexpr double tolerance = 1e-3;
  static constexpr std::array ladder{
      Resolution{.nodes = 24, .stretch = 2, .ordinates = 8, .step_tolerance = 2e-4}};
};

template <>
inline constexpr StackEffort stack_effort<CoatedDiscPreset>{
    .contour = 1e-6, .frequency = 1e-7, .radial = 1e-3, .remembered = 2};

/// The model of a CoatedDisc. The coats spread heat sideways as the sample does, so the response
/// to an instantaneous pulse is that of the stack in one dimension, times a sum over radial modes.
class CoatedDiscModel {
 public:
  using Solvers = SolverPool<StackSolver<CoatedDiscPreset>>;

  CoatedDiscModel(const CoatedDisc& disc, Solvers solvers) : shared_(std::make_shared<Shared>()) {
    shared_->disc = disc;
    shared_->solvers = std::move(solvers);
    // A loose coat's flash is over long before the rise, and needs few times.
    const double last = 2 * std::max(disc.duration, disc.rise_time);
    for (double time = 2e-5 * disc.rise_time; time < last;
         time *= time < 0.03 * disc.rise_time ? 1.5 : 1.13)
      shared_->times.push_back(time);
  }

  [[nodiscard]] static std::vector<ParameterDescription> parameters() {
    std::vector<ParameterDescription> all;
    all.reserve(fields.size());
    for (const auto& [name, unit, typical, member] : fields)
      all.push_back({.name = std::string(name),
                     .unit = std::string(unit),
                     .typical = typical,
                     .free = false});
    return all;
  }

  void evaluate(const SignalQuery& query, std::span<double> signal) const {
    Values is{};
    for (std::size_t k = 0; k < fields.size(); ++k) is.*fields[k].member = query.values[k];
    std::ranges::fill(signal, 0.0);
    const std::scoped_lock lock(shared_->guard);
    response(is, false).add(query.pulse, std::exp(is.scatter), 1, query.times, signal);
    if (query.see_through != 0)
      response(is, true).add(query.pulse, std::exp(is.scatter), query.see_through, query.times,
                             signal);
    if (is.wavelength == 0) return;
    // Planck's law, to second order in the rise.
    const double x = second_radiation_constant / (is.wavelength * is.furnace);
    const double bend = (x / std::tanh(x / 2) / 2 - 1) * is.rise / is.furnace;
    for (double& theta : signal) theta *= 1 + bend * theta;
  }

 private:
  struct Values {
    double diffusivity;
    double scatter;
    double heat_capacity;
    double temperature_departure;
    double furnace;
    double biot;
    double convection;
    double outer_emissivity;
    double loss_departure;
    double holder;
    double rim_share;
    double width;
    double laser_spot;
    double detector_spot;
    double beam_1;
    double beam_2;
    double beam_departure;
    double coat;
    double contact;
    double contact_departure;

    double refractive_index;
    double emissivity;
    double emissivity_departure;
    double band_edge;
    double absorption;
    double absorption_exponent;
    double albedo;
    double spectrum;
    double spectrum_below;
    double spectrum_beyond;
    double depth;
    double burst;
    double rise;
    double wavelength;
  };

  struct Field {
    std::string_view name;
    std::string_view unit;
    double typical;
    double Values::* member;
  };

  static constexpr std::array<Field, 34> fields{
      {{"diffusivity", "m2/s", 1e-6, &Values::diffusivity},
       {"scatter", "", 0, &Values::scatter},
       {"heat_capacity", "J/(m3 K)", 3e6, &Values::heat_capacity},
       {"temperature_departure", "", 1, &Values::temperature_departure},
       {"furnace", "K", 1000, &Values::furnace},
       {"biot", "", 0, &Values::biot},
       {"convection", "W/(m2 K)", 0, &Values::convection},
       {"outer_emissivity", "", 0, &Values::outer_emissivity},
       {"loss_departure", "", 1, &Values::loss_departure},
       {"holder", "W/(m2 K)", 0, &Values::holder},
       {"rim_share", "", 0, &Values::rim_share},
       {"width", "", 1, &Values::width},
       {"laser_spot", "m", 0, &Values::laser_spot},
       {"detector_spot", "m", 0, &Values::detector_spot},
       {"beam_1", "", 0, &Values::beam_1},
       {"beam_2", "", 0, &Values::beam_2},
       {"beam_departure", "", 0, &Values::beam_departure},
       {"coat", "m", 0, &Values::coat},
       {"contact", "m2 K/W", 0, &Values::contact},
       {"contact_departure", "", 1, &Values::contact_departure},

       {"refractive_index", "", 0, &Values::refractive_index},
       {"emissivity", "", 0.7, &Values::emissivity},
       {"emissivity_departure", "", 0, &Values::emissivity_departure},
       {"band_edge", "m", 5e-6, &Values::band_edge},
       {"absorption", "1/m", 0, &Values::absorption},
       {"absorption_exponent", "", 0, &Values::absorption_exponent},
       {"albedo", "", 0, &Values::albedo},
       {"spectrum", "", 1, &Values::spectrum},
       {"spectrum_below", "", 0, &Values::spectrum_below},
       {"spectrum_beyond", "", 0, &Values::spectrum_beyond},
       {"depth", "m", 0, &Values::depth},
       {"burst", "K", 0, &Values::burst},
       {"rise", "K", 0, &Values::rise},
       {"wavelength", "m", 0, &Values::wavelength}}};

  static constexpr std::size_t remembered = 48;  // More than the differences of one linearisation.

  struct Shared {
    CoatedDisc disc;
    Solvers solvers;
    std::vector<double> times;
    std::mutex guard;
    Memo<Array<>> through{remembered};
    Memo<std::vector<double>> across{remembered};
    Memo<ImpulseResponse> whole{remembered};
  };

  [[nodiscard]] const ImpulseResponse& response(const Values& is, bool front) const {
    const double thickness = shared_->disc.thickness;
    const double capacity = is.heat_capacity;
    const double conductance = capacity * is.diffusivity / thickness;
    const double loss =
        is.biot * conductance +
        is.loss_departure *
            (is.convection + 4 * is.outer_emissivity * stefan_boltzmann * std::pow(is.furnace, 3));
    const double rim = (is.rim_share * loss + is.holder) / conductance;
    const double emissivity =
        is.emissivity / (is.emissivity + (1 - is.emissivity) * std::exp(-is.emissivity_departure));
    // With a spectrum it is the factor on that.
    const double extinction =
        (shared_->disc.spectrum.empty() ? is.absorption / (1 - is.albedo) : is.spectrum) *
        std::pow(is.furnace / 1000, is.absorption_exponent);
    constexpr std::size_t of_stack = 16;
    const std::array inputs{is.diffusivity,
                            capacity,
                            loss,
                            is.coat,
                            is.contact * is.contact_departure,
                            is.refractive_index,
                            emissivity,
                            is.band_edge,
                            extinction,
                            is.albedo,
                            is.spectrum_below,
                            is.spectrum_beyond,
                            is.depth,
                            is.burst,
                            is.furnace * is.temperature_departure,
                            front ? 1.0 : 0.0,
                            is.diffusivity,
                            rim,
                            is.width,
                            is.laser_spot,
                            is.detector_spot,
                            is.beam_1 + is.beam_departure,
                            is.beam_2};
    return *shared_->whole.get(inputs, [&](ImpulseResponse& whole) {
      const Array<>& through =
          *shared_->through.get(std::span(inputs).first(of_stack), [&](Array<>& theta) {
            const Stack stack = stack_of(is, capacity, loss, emissivity, extinction);
            shared_->solvers.lend([&](auto& solver) {
              front ? solver.solve_at(stack, {}, shared_->times, theta)
                    : solver.solve(stack, shared_->times, theta);
            });
            return true;
          });
      std::vector<double> values =
          *shared_->across.get(std::span(inputs).subspan(of_stack), [&](std::vector<double>& sum) {
            sum = radial_sum(is, rim);
            return true;
          });
      for (std::size_t i = 0; i < values.size(); ++i) values[i] *= through(i);
      whole.interpolate(shared_->times, values);
      return true;
    });
  }

  [[nodiscard]] Stack stack_of(const Values& is, double capacity, double loss, double emissivity,
                               double extinction) const {
    constexpr double graphite_capacity = 1.5e6;  // J / (m^3 K)

    constexpr double graphite_diffusivity = 2e-6;  // m^2 / s
    const double contact = is.coat > 0 ? is.contact * is.contact_departure : 0;
    Layer sample{"", shared_->disc.thickness, is.diffusivity, 1000, capacity / 1000, 0, contact};
    // Radiation needs walls, however thin.
    const Layer coat{"",
                     std::max(is.coat, 1e-5 * sample.thickness),
                     graphite_diffusivity,
                     1000,
                     graphite_capacity / 1000,
                     0,
                     contact,
                     emissivity};
    Stack stack{.laser = {.depth = is.depth},
                .front = {loss},
                .rear = {loss},
                .temperature = is.furnace * is.temperature_departure};
    sample.refractive_index = std::max(1.0, is.refractive_index);
    if (!shared_->disc.spectrum.empty()) {
      sample.spectrum = shared_->disc.spectrum;
      sample.spectrum_scale = extinction;
      sample.spectrum_below = is.spectrum_below;
      sample.spectrum_beyond = is.spectrum_beyond;
    } else if (is.refractive_index > 0) {
      sample.bands = {{.to = is.band_edge,
                       .absorption = extinction * (1 - is.albedo),
                       .scattering = extinction * is.albedo}};
    }
    stack.layers = is.coat > 0 || is.refractive_index > 0 ? std::vector{coat, sample, coat}
                                                          : std::vector{sample};
    stack.layers.back().contact = 0;

    // While the front face is far hotter than the rise, T^4 makes it emit more than its linear
    // share. A loose coat does the same, so that is given as a resistance.
    stack.layers.front().contact +=
        4 * is.burst / is.furnace * sample.thickness / (capacity * is.diffusivity);
    return stack;
  }

  /// The sum of weight exp(-a k^2 t) over the modes J0(k r). `rim` is its loss over k / l. An
  /// uneven beam adds to the weights of the two modes after the first.
  [[nodiscard]] std::vector<double> radial_sum(const Values& is, double rim) const {
    constexpr double tolerance = 1e-4;
    const CoatedDisc& disc = shared_->disc;
    const std::vector<double>& times = shared_->times;
    const auto within = [&](double spot) { return spot > 0 ? spot * is.width : infinity; };
    const Stack plate{.layers = {{"", disc.thickness, 1, 1, 1}},
                      .laser = {.spot = within(is.laser_spot)},
                      .detector = {.spot = within(is.detector_spot)},
                      .rim = {rim / disc.thickness},
                      .diameter = disc.diameter * is.width};
    std::vector<double> sum(times.size());
    const auto add = [&](double square, double weight) {
      for (std::size_t i = 0; i < times.size() && is.diffusivity * square * times[i] < 25; ++i)
        sum[i] += weight * std::exp(-is.diffusivity * square * times[i]);
      // Only a flash comes sooner than this, and its size is free anyway.
      return std::exp(-is.diffusivity * square * disc.rise_time / 10);
    };
    static_cast<void>(RadialModes(plate).sum(tolerance, add));
    constexpr std::array insulated_roots{3.8317059702, 7.0155866698};
    const std::array weights{is.beam_1 + is.beam_departure, is.beam_2};
    for (std::size_t n = 0; n < weights.size(); ++n) {
      if (weights[n] != 0)
        add(std::pow(2 * insulated_roots[n] / plate.diameter, 2) +
                4 * rim / (disc.thickness * plate.diameter),
            weights[n]);
    }
    return sum;
  }

  std::shared_ptr<Shared> shared_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA

namespace radflash::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY CoatedDiscMaker coated_disc_maker() {
  return [solvers = detail::CoatedDiscModel::Solvers()](const CoatedDisc& disc) {
    return AnyModel(detail::CoatedDiscModel(disc, solvers));
  };
}

}  // namespace radflash::inline RADFLASH_ENTRIES
