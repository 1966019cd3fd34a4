#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>

#include <radflash/math/small_matrix.hpp>
#include <radflash/model/optics.hpp>
#include <radflash/radiation/detail/scattering.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Intensities of one hemisphere at a node, and their derivative along the direction of travel.
template <std::floating_point Real, std::size_t Half>
struct Ray {
  SmallVector<Real, Half> intensity;
  SmallVector<Real, Half> slope;
};

/// How ray k feeds ray m, for each slab thickness travelled.
struct RayCoupling {
  double attenuation;  ///< within a hemisphere, with the sign of a loss
  double backscatter;  ///< from the mirror image of k
};

/// Calls `visit(m, k, coupling)` for each pair of the `size` rays. Returns what plain sweeps are
/// expected to leave of an error after one round: the square of the share of radiation that
/// scattering or the far wall turns back.
template <std::invocable<std::size_t, std::size_t, RayCoupling> Visit>
[[gnu::always_inline]] inline double for_each_coupling(const Directions& directions,
                                                       const Scattering& scattering,
                                                       const Optics& optics, std::size_t size,
                                                       const Visit& visit) {
  double forward = 0;
  double backward = 0;
  for (std::size_t m = 0; m < size; ++m) {
    const double path = optics.optical_thickness / directions.half[m].cosine;
    const double row_scale = path * optics.albedo / directions.root_weight[m];
    for (std::size_t k = 0; k < size; ++k) {
      const double along =
          (scattering.even(m, k) + scattering.odd(m, k)) / 2 * directions.root_weight[k];
      const double against =
          (scattering.even(m, k) - scattering.odd(m, k)) / 2 * directions.root_weight[k];
      visit(m, k, RayCoupling{(m == k ? path : 0) - row_scale * along, row_scale * against});
      forward += directions.root_weight[m] * along;
      backward += directions.root_weight[m] * against;
    }
  }
  const double removed = std::max(0.0, 1 - optics.albedo * forward);
  const double depth = 2 * optics.optical_thickness * removed;
  const double scattered =
      removed > 0 ? optics.albedo * backward / removed * depth / (1 + depth) : 0;
  const double turned = std::min(1.0, scattered + (1 - optics.emissivity) / (1 + depth));
  return turned * turned;
}

/// The discrete transfer equation along a ray, with distance in slab thicknesses:
/// dI/ds = -attenuation I + backscatter I_opposite + emission e.
template <std::floating_point Real, std::size_t Half>
struct UniformMedium {
  using Vector = SmallVector<Real, Half>;
  using Matrix = SmallMatrix<Real, Half>;

  Matrix attenuation{};
  Matrix backscatter{};
  Vector emission{};
  Vector ones{};
  Vector flux_weight{};  ///< 2 w mu
  Vector reflection{};   ///< the share of each arriving ray in what a wall sends back
  Real emissivity = 1;
  Real contraction = 0;
  bool inert = false;  ///< nothing emits, so there is no flux and any uniform field is a solution

  UniformMedium() = default;

  UniformMedium(const Directions& directions, const Scattering& scattering, const Optics& optics)
      : emissivity(static_cast<Real>(optics.emissivity)),
        inert(optics.emissivity == 0 && optics.albedo == 1) {
    const double reflected = (1 - optics.emissivity) / first_moment(directions.half);
    contraction = static_cast<Real>(
        for_each_coupling(directions, scattering, optics, Half,
                          [this](std::size_t m, std::size_t k, const RayCoupling& coupling) {
                            attenuation.columns[k].set(m, static_cast<Real>(coupling.attenuation));
                            backscatter.columns[k].set(m, static_cast<Real>(coupling.backscatter));
                          }));
    for (std::size_t m = 0; m < Half; ++m) {
      const auto [mu, weight] = directions.half[m];
      emission.set(m, static_cast<Real>(optics.optical_thickness / mu * (1 - optics.albedo)));
      ones.set(m, 1);
      flux_weight.set(m, static_cast<Real>(2 * weight * mu));
      reflection.set(m, static_cast<Real>(reflected * weight * mu));
    }
  }

  [[nodiscard, gnu::always_inline]] Vector source(const Vector& opposite,
                                                  Real emissive_power) const {
    return backscatter * opposite + emissive_power * emission;
  }

  [[nodiscard, gnu::always_inline]] Ray<Real, Half> ray(const Vector& intensity,
                                                        const Vector& opposite,
                                                        Real emissive_power) const {
    return {intensity, source(opposite, emissive_power) - attenuation * intensity};
  }

  /// The intensity that leaves a diffuse grey wall.
  [[nodiscard, gnu::always_inline]] Vector leaving_wall(const Vector& arriving,
                                                        Real emissive_power) const {
    return (emissivity * emissive_power + dot(reflection, arriving)) * ones;
  }
};

}  // namespace radflash::detail::inline RADFLASH_ISA
