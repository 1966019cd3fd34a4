#include <unistd.h>

#include <filesystem>
#include <iostream>
#include <string>
#include <vector>

#include <radflash/io/report.hpp>
#include <radflash/io/tables.hpp>

#include "fit_settings.hpp"
#include "flag_hints.hpp"
#include "json_output.hpp"
#include "kernels.hpp"
#include "setup_options.hpp"

namespace tool {
namespace {

using namespace radflash;

void show_progress(std::size_t done, std::size_t total) {
  std::cerr << "\r\033[K";
  if (done < total) std::cerr << "fitted " << done << " of " << total << " shots" << std::flush;
}

bool show_stage(const Progress& progress) {
  std::cerr << "\r\033[Kjoint fit: " << progress.stage << ", " << progress.evaluations << " curves"
            << std::flush;
  return true;
}

/// A slip such as `--csv *.csv` must not cost a measurement.
void protect_inputs(const Arguments& arguments, std::vector<std::filesystem::path> inputs) {
  for (const char* input :
       {"files", "metadata", "pulse-file", "density", "specific-heat", "setup"}) {
    inputs.insert(inputs.end(), arguments.all(input).begin(), arguments.all(input).end());
  }
  for (const char* output : {"csv", "trend", "report"}) {
    for (const std::filesystem::path& path : inputs) {
      std::error_code missing;
      if (std::filesystem::equivalent(path, arguments.text(output).value_or(""), missing)) {
        throw InvalidArgument(
            detail::join(path.string(), " is an input, and would be overwritten by --", output));
      }
    }
  }
}

/// False if any could not be written; the others still are.
bool write_outputs(const Arguments& arguments, const std::vector<ShotOutcome>& outcomes) {
  bool written = true;
  for (const std::string_view option : {"csv", "trend", "report"}) {
    try {
      if (const auto path = arguments.text(option)) {
        write_file(*path, option == "csv"     ? shots_csv(outcomes)
                          : option == "trend" ? trend_csv(temperature_trend(outcomes))
                                              : html_report(outcomes));
      }
    } catch (const DataError& error) {
      std::cerr << "radflash: " << error.what() << '\n';
      written = false;
    }
  }
  return written;
}

}  // namespace

int fit(const Arguments& arguments) {
  const Kernels kernels = choose_kernels(arguments);
  const std::optional<SetupFile> file = setup_of(arguments);
  protect_inputs(arguments, file ? file->tables : std::vector<std::filesystem::path>());
  const std::optional<Setup> setup = file ? std::optional(file->setup) : std::nullopt;
  SeriesOptions options{.fit = fit_options(arguments, setup),
                        .read = read_options(arguments),
                        .overrides = overrides(arguments),
                        .metadata = arguments.text("metadata"),
                        .compare_models = arguments.has("compare"),
                        .shared = shared_names(arguments, setup),
                        .setup = setup,
                        .disc = arguments.has("disc")};
  if (isatty(STDERR_FILENO) != 0) {
    options.progress = show_progress;
    if (!options.shared.empty()) options.fit.progress = show_stage;
  }
  const std::vector<std::filesystem::path> paths(arguments.all("files").begin(),
                                                 arguments.all("files").end());
  std::vector<ShotOutcome> outcomes = kernels.fit_series(paths, options);
  for (ShotOutcome& outcome : outcomes) add_flags(outcome);

  if (!arguments.has("json")) std::cout << text_report(outcomes) << std::flush;
  for (const ShotOutcome& outcome : outcomes) {
    if (arguments.has("json")) {
      std::cout << to_json(outcome, options.fit.automatic && !setup) << '\n';
    }
    if (!outcome.result) {
      std::cerr << "radflash: " << outcome.error << '\n';
    } else if (!arguments.has("json")) {
      for (const Warning& warning : outcome.result->warnings) {
        std::cerr << "warning: " << outcome.file << ": " << warning.message << '\n';
      }
    }
  }
  const bool written = write_outputs(arguments, outcomes);
  if (std::ranges::all_of(outcomes, &ShotOutcome::needs_setting)) return 2;
  return written && std::ranges::all_of(
                        outcomes,
                        [](const ShotOutcome& outcome) { return outcome.result.has_value(); })
             ? 0
             : 1;
}

}  // namespace tool
