#pragma once

#include <cstddef>
#include <span>
#include <string>

#include <radflash/io/shot_outcome.hpp>

namespace tool {

/// Prints results as they come, so that an interrupted series keeps them.
struct Printer {
  bool json = false;
  bool details = false;    ///< every fact of each shot, even in a campaign
  bool automatic = false;  ///< the model was chosen

  /// One of `count` shots.
  void print(const radflash::ShotOutcome& outcome, std::size_t count) const;

  void print_summary(std::span<const radflash::ShotOutcome> outcomes) const;
};

/// Whether someone is watching the messages.
bool is_watched();

/// Replaces the line of progress. It is shown only to someone who is watching.
void show_progress(const std::string& text);

}  // namespace tool
