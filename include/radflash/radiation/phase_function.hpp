#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>

#include <radflash/config.hpp>

namespace radflash {

/// Given by `moment(l, g)`, in Phi = sum of (2l + 1) moment(l) P_l(mu) P_l(mu'). moment(0) is 1.
template <class Phase>
concept LegendrePhaseFunction = requires(std::size_t degree, double anisotropy) {
  { Phase::moment(degree, anisotropy) } -> std::convertible_to<double>;
};

/// Given by `value(mu, mu', g)`, averaged over the azimuth and symmetric in its two cosines.
/// It is renormalised to conserve energy unless it declares `conserves_energy = false`.
template <class Phase>
concept PointwisePhaseFunction = requires(double cosine, double anisotropy) {
  { Phase::value(cosine, cosine, anisotropy) } -> std::convertible_to<double>;
};

/// How a medium scatters, in either form.
template <class Phase>
concept PhaseFunction = LegendrePhaseFunction<Phase> || PointwisePhaseFunction<Phase>;

/// Phi = 1, whatever the anisotropy.
struct Isotropic {
  static constexpr double moment(std::size_t degree, double /*anisotropy*/) {
    return degree == 0 ? 1 : 0;
  }
};

/// Phi = 1 + g mu mu'. The mean cosine is g / 3.
struct LinearAnisotropic {
  static constexpr double moment(std::size_t degree, double anisotropy) {
    return degree == 1 ? anisotropy / 3 : Isotropic::moment(degree, anisotropy);
  }
};

/// The azimuthal average of Henyey and Greenstein's function. The mean cosine is g.
struct HenyeyGreenstein {
  static constexpr double moment(std::size_t degree, double anisotropy) {
    double power = 1;
    for (; degree > 0; degree /= 2, anisotropy *= anisotropy) {
      if (degree % 2 == 1) power *= anisotropy;
    }
    return power;
  }
};

/// The formula as the paper prints it. It loses energy: use it only to reproduce the paper.
struct PrintedHenyeyGreenstein {
  static constexpr bool conserves_energy = false;
  static double value(double cosine, double other_cosine, double anisotropy) {
    const double base = 1 + anisotropy * (anisotropy - 2 * cosine * other_cosine);
    return (1 - anisotropy * anisotropy) / (base * std::sqrt(base));
  }
};

namespace detail {

template <PhaseFunction Phase>
inline constexpr bool conserves_energy = !requires { requires !Phase::conserves_energy; };

}  // namespace detail
}  // namespace radflash
