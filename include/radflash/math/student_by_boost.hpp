#pragma once

#include <boost/math/distributions/students_t.hpp>

#include <radflash/config.hpp>

namespace radflash::detail {

RADFLASH_ENTRY double student_quantile_95(double freedom) {
  namespace policies = boost::math::policies;
  using Policy = policies::policy<policies::promote_double<false>>;
  return quantile(boost::math::students_t_distribution<double, Policy>(freedom), 0.975);
}

}  // namespace radflash::detail
