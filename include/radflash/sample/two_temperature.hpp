#pragma once

#include <algorithm>
#include <complex>
#include <cstddef>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/heat/detail/stack/pulse_response.hpp>
#include <radflash/math/sorted_times.hpp>
#include <radflash/sample/slab_model.hpp>

namespace radflash::inline RADFLASH_ISA {

/// A porous solid s and the fluid f in it, which exchange heat:
///     ds/dFo = s'' - g (s - f),    df/dFo = r f'' + (g / c) (s - f).
/// The pulse, the losses, the detector, Fo and Bi are the solid's; the fluid's faces are insulated.
/// Its parameters are the diffusivity, biot, exchange (g), capacity_ratio (c) and diffusivity_ratio
/// (r). Without losses it ends at 1. Method: docs/reference/equations.md.
class TwoTemperatureModel {
 public:
  /// The lengths are as for `describe_diffusivity`.
  TwoTemperatureModel(double thickness, double duration)
      : thickness_(thickness), diffusivity_(describe_diffusivity(thickness, duration)) {}

  [[nodiscard]] static std::string_view name() { return "two-temperature"; }

  [[nodiscard]] std::vector<ParameterDescription> parameters() const {
    const auto group = [](const char* name, double typical, double slight, const Bounds& usual) {
      return ParameterDescription{
          .name = name,
          .bounds = {0, 100 * usual.upper},
          .typical = typical,
          .mapping = Mapping::logarithmic,
          .scale = slight,
          .usual = usual,
          .allowed = {0, 1e9},
          .remedy = "work it out from the porosity and the fluid, and fix it"};
    };
    return {diffusivity_, detail::group_descriptions().front(),
            group("exchange", 3, 0.1, {0.1, 50}), group("capacity_ratio", 0.3, 0.01, {0.02, 3}),
            group("diffusivity_ratio", 0.1, 0.02, {0, 2})};
  }

  /// Throws InvalidArgument for too few values or one that is out of range.
  void evaluate(const SignalQuery& query, std::span<double> signal) {
    using namespace detail;
    check_query(query, 5, signal);
    const double rate = fourier_rate({.thickness = thickness_, .diffusivity = query.values[0]});
    // Without any capacity or conduction the fluid's equation is singular, and this is its limit.
    const auto group = [&](const char* name, std::size_t index, double least) {
      return std::max(require(name, query.values[index], {0, 1e9}), least);
    };
    const Pores groups{group("biot", 1, 0), group("exchange", 2, 0),
                       group("capacity_ratio", 3, 1e-12), group("diffusivity_ratio", 4, 1e-16)};
    const std::size_t dark = detail::count_until(query.times, query.pulse.start());
    std::ranges::fill(signal, 0.0);
    if (dark == signal.size()) return;
    SignalQuery lit = query;
    lit.times = query.times.subspan(dark);
    workspaces_.lend(
        [&](Workspace& work) { invert(groups, rate, lit, work, signal.subspan(dark)); });
  }

 private:
  using Complex = std::complex<double>;

  static constexpr double accuracy = 1e-10;

  struct Pores {
    double biot;
    double exchange;
    double capacity_ratio;
    double diffusivity_ratio;
  };

  static const detail::LaplaceContour& contour() {
    static const detail::LaplaceContour shared(accuracy);
    return shared;
  }

  struct Workspace {
    detail::ComplexVector spectrum;
    detail::PulseResponse response;

    Workspace() : spectrum(contour().size()), response(contour()) {}
  };

  /// `rate` is the Fo in a second. The times all follow the start of the pulse.
  static void invert(const Pores& groups, double rate, const SignalQuery& query, Workspace& work,
                     std::span<double> signal) {
    using namespace detail;
    const OutputWindow window(query.pulse, query.times);
    const double span = rate * window.length;  // In Fo.
    const std::size_t alive = contour().alive_at(window.gap / window.length);
    std::size_t count = 0;
    for (bool matters = true; matters && count < alive; count += lanes) {
      work.spectrum.set(count, contour().node(count));
      for (std::size_t k = count; k < count + lanes; ++k) {
        const Complex node(work.spectrum.real[k], work.spectrum.imaginary[k]);
        const Complex value = transform(groups, node / span, query.see_through) / span;
        work.spectrum.real[k] = value.real();
        work.spectrum.imaginary[k] = value.imag();
        matters = std::abs(value) * window.length * window.leverage > accuracy;
      }
      work.spectrum.set(count, contour().weight(count) * work.spectrum.get(count));
    }
    work.response.write(work.spectrum, count, query.pulse, window.length, query.times, signal);
  }

  /// The Laplace transform in Fo of the signal after an instantaneous pulse. (s, f)'' = M (s, f),
  /// so the slab is two plain ones, with M's eigenvalues for their wave numbers squared.
  static Complex transform(const Pores& groups, Complex p, double see_through) {
    const auto [biot, g, c, r] = groups;
    const Complex solid = p + g;
    const Complex fluid = (p + g / c) / r;
    const Complex split = std::sqrt((solid - fluid) * (solid - fluid) + 4 * g * g / (c * r));
    const Complex large =
        (solid + fluid + (std::real(std::conj(solid + fluid) * split) < 0 ? -split : split)) / 2.0;
    const Complex small = p * (p + g + g / c) / (r * large);
    const Complex share = split == 0.0 ? 0 : (solid - small) / (large - small);
    Complex near;  // The rise of an insulated face for a unit flux into it,
    Complex far;   // and that of the other.
    for (const auto& [square, weight] : {std::pair(large, share), std::pair(small, 1.0 - share)}) {
      const Complex wave = std::sqrt(square);
      const Complex across = std::exp(-wave);
      const Complex scale = weight / (wave * (1.0 - across * across));
      near += scale * (1.0 + across * across);
      far += scale * 2.0 * across;
    }
    const Complex front = near + biot * (near - far) * (near + far);
    return (1 + c) * (far + see_through * front) /
           ((1.0 + biot * (near - far)) * (1.0 + biot * (near + far)));
  }

  double thickness_;
  ParameterDescription diffusivity_;
  detail::SolverPool<Workspace> workspaces_;  // So a model that only lists its parameters is cheap.
};

}  // namespace radflash::inline RADFLASH_ISA
