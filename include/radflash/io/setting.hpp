#pragma once

#include <string>
#include <variant>

#include <radflash/config.hpp>

namespace radflash {

/// Something that a result rests on, and where it came from.
struct Setting {
  std::string name;  ///< it ends in its SI unit, if it has one: thickness_m
  std::variant<double, std::string> value;
  std::string source;  ///< "given", "default", or a place in a file
};

}  // namespace radflash
