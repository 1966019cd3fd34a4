#pragma once

#include <radflash/config.hpp>

namespace radflash::detail {

/// The two-sided 95 % point of Student's t, for `freedom` > 0.
RADFLASH_ENTRY double student_quantile_95(double freedom);

}  // namespace radflash::detail

#ifndef RADFLASH_COMPILED
#include <radflash/math/student_by_boost.hpp>
#endif
