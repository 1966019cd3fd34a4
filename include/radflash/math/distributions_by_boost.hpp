#pragma once

#include <boost/math/distributions/chi_squared.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/students_t.hpp>

#include <radflash/config.hpp>

namespace radflash::detail {

using InDoubles = boost::math::policies::policy<
    boost::math::policies::promote_double<false>,
    boost::math::policies::domain_error<boost::math::policies::ignore_error>>;

RADFLASH_ENTRY double student_quantile_95(double freedom) {
  return quantile(boost::math::students_t_distribution<double, InDoubles>(freedom), 0.975);
}

RADFLASH_ENTRY double normal_below(double z) {
  return cdf(boost::math::normal_distribution<double, InDoubles>(), z);
}

RADFLASH_ENTRY double normal_quantile(double chance) {
  return quantile(boost::math::normal_distribution<double, InDoubles>(), chance);
}

RADFLASH_ENTRY double chi_square_above(double value, double freedom) {
  return cdf(complement(boost::math::chi_squared_distribution<double, InDoubles>(freedom), value));
}

}  // namespace radflash::detail
