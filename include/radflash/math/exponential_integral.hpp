#pragma once

#include <cmath>

#include <boost/math/special_functions/expint.hpp>

#include <radflash/config.hpp>

namespace radflash::detail {

/// E_n(x).
inline double exponential_integral(unsigned order, double x) {
  using Policy = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  if (x > 600) return 0;
  if (x == 0 && order > 1) return 1.0 / (order - 1);
  // Boost has a quick rational form for E_1 alone. Upward steps lose digits only where E_n is tiny.
  double value = boost::math::expint(1U, x, Policy());
  for (unsigned n = 1; n < order; ++n) value = (std::exp(-x) - x * value) / n;
  return value;
}

}  // namespace radflash::detail
