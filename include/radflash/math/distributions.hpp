#pragma once

#include <radflash/config.hpp>

namespace radflash::detail {

/// The two-sided 95 % point of Student's t, for `freedom` > 0.
RADFLASH_ENTRY double student_quantile_95(double freedom);

/// The chance that a unit normal variate is below `z`.
RADFLASH_ENTRY double normal_below(double z);

/// Its inverse, for a chance between 0 and 1.
RADFLASH_ENTRY double normal_quantile(double chance);

/// The chance that chi-square exceeds a value, for `freedom` > 0.
RADFLASH_ENTRY double chi_square_above(double value, double freedom);

}  // namespace radflash::detail

#ifndef RADFLASH_COMPILED
#include <radflash/math/distributions_by_boost.hpp>
#endif
