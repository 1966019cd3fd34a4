// The estimator and the analysis, without their solvers.

#include <radflash/fit/detail/pipeline.hpp>
