#pragma once

#include <string>
#include <vector>

#include <radflash/fit/options.hpp>
#include <radflash/io/shot_file.hpp>
#include <radflash/model/setup.hpp>

#include "arguments.hpp"

namespace tool {

radflash::FitOptions fit_options(const Arguments& arguments,
                                 const std::optional<radflash::Setup>& setup);
std::vector<std::string> shared_names(const Arguments& arguments,
                                      const std::optional<radflash::Setup>& setup);
radflash::ReadOptions read_options(const Arguments& arguments);
radflash::Metadata overrides(const Arguments& arguments);

}  // namespace tool
