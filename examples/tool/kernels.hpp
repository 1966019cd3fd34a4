#pragma once

#include <string_view>

#include "arguments.hpp"
#include "solvers.hpp"

namespace tool {

struct Kernels {
  std::string_view name;
  Solvers (*make_solvers)();
  bool runs_here;
};

/// Those that `--kernels` names, or else the widest that this processor has. Throws
/// InvalidArgument for ones that it lacks, or that were not built.
Kernels choose_kernels(const Arguments& arguments);

}  // namespace tool
