#pragma once

#include <CLI/CLI.hpp>

namespace tool {

void declare_options(CLI::App& simulate, CLI::App& fit, CLI::App& plan);

}  // namespace tool
