#pragma once

// Everything that needs no further library. A program that only computes curves builds faster with
// heat/spectral.hpp alone.

#include <radflash/fit/compare.hpp>
#include <radflash/fit/disc.hpp>
#include <radflash/fit/fit.hpp>

#include <radflash/fit/plan.hpp>
#include <radflash/fit/setup_fit.hpp>
#include <radflash/fit/synthetic.hpp>
#include <radflash/fit/synthetic_stack.hpp>
#include <radflash/fit/trend.hpp>
#include <radflash/heat/batch.hpp>
#include <radflash/heat/field.hpp>
#include <radflash/heat/finite_difference.hpp>
#include <radflash/heat/gradient.hpp>
#include <radflash/heat/gradient_batch.hpp>
#include <radflash/heat/spectral.hpp>
#include <radflash/heat/stack_solver.hpp>
#include <radflash/model/sample.hpp>
#include <radflash/radiation/banded_transfer.hpp>
#include <radflash/radiation/black_body.hpp>
#include <radflash/radiation/discrete_ordinates.hpp>
#include <radflash/radiation/exact_transfer.hpp>
#include <radflash/radiation/flux_operator.hpp>
#include <radflash/radiation/graded_bands.hpp>
#include <radflash/radiation/graded_ordinates.hpp>
#include <radflash/radiation/graded_transfer.hpp>
#include <radflash/sample/named.hpp>
#include <radflash/sample/spectrum_notes.hpp>
#include <radflash/sample/two_temperature.hpp>
#include <radflash/sample/unit_doubts.hpp>

// A program that reads and writes no files needs neither of these libraries.
#if __has_include(<fast_float/fast_float.h>) && __has_include(<utf8.h>)
#include <radflash/io/names.hpp>
#include <radflash/io/property_file.hpp>
#include <radflash/io/reference_file.hpp>
#include <radflash/io/shot_file.hpp>
#include <radflash/io/shot_files.hpp>
#include <radflash/io/spectrum_file.hpp>
#include <radflash/report/certificate.hpp>
#include <radflash/report/csv.hpp>
#include <radflash/report/html.hpp>
#include <radflash/report/output_file.hpp>
#include <radflash/report/plan.hpp>
#endif
