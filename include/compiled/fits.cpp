// The estimator, the analysis and the instrument terms, without their solvers.

#include <radflash/estimate/detail/entry.hpp>
#include <radflash/fit/detail/pipeline.hpp>
#include <radflash/fit/detail/planner.hpp>
#include <radflash/instrument/detail/usual_terms.hpp>
