// The estimator and every fit, without their solvers.

#include <radflash/fit/detail/setup_entries.hpp>
#include <radflash/io/detail/series_fit.hpp>
