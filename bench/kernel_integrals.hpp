#pragma once

#include <radflash/math/spline.hpp>
#include <radflash/radiation/kernel_quadrature.hpp>

#include "test_profile.hpp"

namespace bench {

/// The integrals of the paper's two quadrature tables, at dTm = 0.1 K and T0 = 800 K.
class KernelIntegrals {
 public:
  KernelIntegrals() { emission_.fit(profile_.emission); }

  /// I1, from tau = 0.5 to tau0 = 3, or I2, back from the rear wall at tau0 = 2.
  template <radflash::KernelQuadrature Quadrature>
  [[nodiscard]] double value(unsigned order) const {
    double sum = 0;
    for (const auto [distance, weight] : Quadrature::rule(order, order == 1 ? 2.5 : 2)) {
      sum += weight *
             emission_(std::clamp(order == 1 ? (0.5 + distance) / 3 : 1 - distance / 2, 0.0, 1.0));
    }
    return sum;
  }

 private:
  TestProfile profile_{0.1 / 800, true};
  radflash::detail::Spline<double> emission_{profile_.nodes};
};

}  // namespace bench
