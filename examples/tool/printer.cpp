#include "printer.hpp"

#include <unistd.h>

#include <iostream>

#include <radflash/io/text_report.hpp>

#include "json_output.hpp"

namespace tool {

using namespace radflash;

bool is_watched() { return isatty(STDERR_FILENO) != 0; }

void show_progress(const std::string& text) {
  if (is_watched()) std::cerr << "\r\033[K" << text << std::flush;
}

void Printer::print(const ShotOutcome& outcome, std::size_t count) const {
  show_progress("");
  const bool one_line = count > 1 && !details;
  if (json) {
    std::cout << to_json(outcome, automatic) << '\n';
  } else if (one_line) {
    std::cout << campaign_line(outcome);
  } else {
    std::cout << text_report({&outcome, 1}) << (count > 1 && outcome.result ? "\n" : "");
  }
  std::cout << std::flush;
  if (!outcome.result) {
    std::cerr << "radflash: " << printable(outcome.error) << '\n';
    return;
  }
  // On a screen, a shot's line names its warnings. A log gets them in full.
  if (json || (one_line && is_watched())) return;
  for (const Warning& warning : outcome.result->warnings) {
    std::cerr << "warning: " << printable(outcome.file) << ": " << printable(warning.message)
              << '\n';
  }
}

void Printer::print_summary(std::span<const ShotOutcome> outcomes) const {
  if (json || outcomes.size() < 2) return;
  if (details) {
    std::cout << campaign_summary(outcomes, 0);  // Each shot has shown its notes.
  } else {
    std::cout << campaign_summary(outcomes) << "\n--details or --report shows each shot in full\n";
  }
  std::cout << std::flush;
}

}  // namespace tool
