#pragma once

#include <array>
#include <concepts>
#include <cstddef>

#include <boost/hana/for_each.hpp>
#include <boost/hana/integral_constant.hpp>
#include <boost/hana/range.hpp>

#include <radflash/math/spline.hpp>
#include <radflash/radiation/detail/medium.hpp>
#include <radflash/radiation/tableau.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// One Runge-Kutta step of the transfer equation across a cell, for any tableau. The stages are
/// walked at compile time, and zero coefficients generate no code.
template <Integrator Method, std::floating_point Real, std::size_t Half>
struct CellStep {
  static_assert(check_tableau<Method>());

  static constexpr auto& tableau = Method::tableau;
  static constexpr std::size_t stages = tableau.stages;
  static constexpr bool implicit = tableau.diagonal() != 0;

  using Vector = SmallVector<Real, Half>;
  using Matrix = SmallMatrix<Real, Half>;
  using NodeRay = Ray<Real, Half>;

  /// The emissive power at each stage, and last at the end of the cell.
  using StageEmission = std::array<Real, stages + 1>;

  /// What a step needs beside its starting ray. The opposite rays are those of the last sweep.
  struct Cell {
    Real width;
    const Matrix& inverse;  ///< of 1 + width diagonal attenuation; unused by explicit methods
    const StageEmission& emission;
    const NodeRay& opposite_at_start;
    const NodeRay& opposite_at_end;
  };

  struct Result {
    NodeRay ray;
    Vector error;
  };

  [[gnu::always_inline]] static Matrix stage_inverse(const UniformMedium<Real, Half>& medium,
                                                     Real width) {
    return definite_inverse(Matrix::identity() +
                            width * static_cast<Real>(tableau.diagonal()) * medium.attenuation);
  }

  [[gnu::always_inline, gnu::flatten]] static Result advance(
      const UniformMedium<Real, Half>& medium, const Cell& cell, const NodeRay& start) {
    const Real reach = cell.width * static_cast<Real>(unit);
    Increments increments;
    increments[0] = reach * start.slope;
    Result result;
    boost::hana::for_each(
        boost::hana::range_c<std::size_t, 1, stages>,
        [&](auto stage) __attribute__((always_inline)) {
          constexpr std::size_t i = decltype(stage)::value;
          const Vector known = add<tableau.a[i], 0, i>(start.intensity, increments);
          const Vector source = medium.source(opposite_at<i>(cell), cell.emission[i]);
          if constexpr (implicit) {
            const Vector intensity = cell.inverse * (known + reach * source);
            increments[i] = intensity - known;
            result.ray = {intensity, 1 / reach * increments[i]};
          } else {
            result.ray = {known, source - medium.attenuation * known};
            increments[i] = reach * result.ray.slope;
          }
        });
    if constexpr (!tableau.first_same_as_last()) {
      result.ray = medium.ray(add<tableau.b, 0, stages>(start.intensity, increments),
                              cell.opposite_at_end.intensity, cell.emission[stages]);
    }
    result.error = add<error_weights, 1, stages>(
        static_cast<Real>(error_weights[0] / unit) * increments[0], increments);
    // Unfiltered, the estimate of an implicit method grows with the stiffness.
    if constexpr (implicit) result.error = cell.inverse * result.error;
    return result;
  }

 private:
  /// Each stage's slope times width times `unit`. The weights then stay constants, and an implicit
  /// stage gets its own by one subtraction, which keeps the chain from cell to cell short.
  using Increments = std::array<Vector, stages>;
  static constexpr double unit = implicit ? tableau.diagonal() : 1;

  static constexpr std::array<double, stages> error_weights = [] {
    std::array<double, stages> weights{};
    for (std::size_t i = 0; i < stages; ++i) weights[i] = tableau.b[i] - tableau.b_embedded[i];
    return weights;
  }();

  template <std::array<double, stages> Weights, std::size_t First, std::size_t End>
  [[gnu::always_inline]] static Vector add(Vector sum, const Increments& increments) {
    boost::hana::for_each(boost::hana::range_c<std::size_t, First, End>,
                          [&](auto stage) __attribute__((always_inline)) {
                            constexpr std::size_t j = decltype(stage)::value;
                            if constexpr (Weights[j] != 0) {
                              sum = sum + static_cast<Real>(Weights[j] / unit) * increments[j];
                            }
                          });
    return sum;
  }

  /// Hermite interpolation. The opposite rays travel the other way, so their slopes change sign.
  template <std::size_t Stage>
  [[gnu::always_inline]] static Vector opposite_at(const Cell& cell) {
    if constexpr (tableau.c(Stage) == 1) {
      return cell.opposite_at_end.intensity;
    } else {
      constexpr HermiteWeights<Real> w = hermite_weights(static_cast<Real>(tableau.c(Stage)));
      return w.start * cell.opposite_at_start.intensity + w.end * cell.opposite_at_end.intensity -
             cell.width * (w.start_slope * cell.opposite_at_start.slope +
                           w.end_slope * cell.opposite_at_end.slope);
    }
  }
};

}  // namespace radflash::detail::inline RADFLASH_ISA
