#pragma once

#include <cstddef>

#include <optional>

#include <radflash/config.hpp>

namespace radflash {

/// Which columns of a file hold the shot, counted from 1.
struct Columns {
  std::size_t time = 1;  ///< 0 leaves it to be found, or to be counted from the sample interval
  std::size_t signal = 2;
};

/// What settles a file that is ambiguous. Each overrides what the file says.
struct ReadOptions {
  std::optional<double> time_unit{};  ///< seconds in one unit of the time column
  std::optional<Columns> columns{};
  std::size_t skip_rows = 0;                  ///< lines at the top that are not read at all
  std::optional<double> sample_interval{};    ///< s; times are then counted, and not read
  std::optional<std::size_t> pulse_column{};  ///< holds the laser's power; counted from 1
};

}  // namespace radflash
