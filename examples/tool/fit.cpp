#include <algorithm>
#include <array>
#include <filesystem>
#include <iostream>
#include <string>
#include <vector>

#include <radflash/io/output_guard.hpp>
#include <radflash/io/report.hpp>
#include <radflash/io/series.hpp>
#include <radflash/io/tables.hpp>

#include "fit_settings.hpp"
#include "flag_hints.hpp"
#include "kernels.hpp"
#include "names.hpp"
#include "printer.hpp"
#include "setup_options.hpp"

namespace tool {
namespace {

using namespace radflash;
using detail::join;
using Paths = std::vector<std::filesystem::path>;

SeriesOptions series_options(const Arguments& arguments, const std::optional<Setup>& setup) {
  SeriesOptions options{.fit = fit_options(arguments, setup),
                        .read = read_options(arguments),
                        .overrides = overrides(arguments),
                        .metadata = arguments.text("metadata"),
                        .compare_models = arguments.has("compare"),
                        .shared = shared_names(arguments, setup),
                        .setup = setup,
                        .disc = arguments.has("disc"),
                        .expansion = arguments.expansion()};
  if (arguments.has("pulse-shape")) options.pulse_shape = shaped_pulse(arguments.pulse_shape(), 1);
  if (arguments.has_pulse_pattern())
    options.pulse_files = arguments.text("pulse-file").value_or("");
  options.progress = [](std::size_t done, std::size_t total) {
    show_progress(done < total ? join("fitted ", done, " of ", total, " shots") : "");
  };
  if (is_watched() && !options.shared.empty()) {
    options.fit.progress = [](const Progress& progress) {
      show_progress(join("joint fit: ", progress.stage, ", ", progress.evaluations, " curves"));
      return true;
    };
  }
  return options;
}

/// The regular files that options name, apart from the shots and their metadata.
Paths option_files(const Arguments& arguments, const std::optional<SetupFile>& setup) {
  Paths files = setup ? setup->tables : Paths();
  for (const char* option : {"setup", "pulse-file", "density", "specific-heat", "expansion"}) {
    std::error_code missing;
    const std::string name = arguments.text(option).value_or("");
    if (std::filesystem::is_regular_file(name, missing)) files.emplace_back(name);
  }
  return files;
}

/// What every result of this call rests on. Options that change no result are left out.
std::vector<Setting> call_settings(const Arguments& arguments, std::string_view kernels,
                                   const Paths& files) {
  std::vector<Setting> settings{
      {"version", RADFLASH_VERSION, "the program"},
      {"kernels", std::string(kernels), arguments.has("kernels") ? "given" : "the processor"}};
  constexpr std::array idle{"files", "threads", "json", "details", "csv", "trend", "report"};
  std::string line;
  for (const auto& [name, values] : arguments.values) {
    if (std::ranges::count(idle, name) > 0) continue;
    for (const std::string& value : values) {
      const bool is_plain =
          !value.empty() &&
          value.find_first_not_of(
              "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+-_.,:=/") ==
              std::string::npos;
      std::string quoted = "'";
      for (const char c : value) quoted += c == '\'' ? "'\\''" : std::string(1, c);
      line += join(line.empty() ? "--" : " --", name, "=", is_plain ? value : quoted + "'");
    }
  }
  settings.push_back({"options", line, "given"});
  for (std::size_t i = 0; i < files.size(); ++i) {
    const TextFile file = TextFile::read(files[i]);
    settings.push_back({join("input_file_", i + 1), file.name(), file.fingerprint()});
  }
  return settings;
}

std::vector<Output> outputs_of(const Arguments& arguments) {
  std::vector<Output> outputs;
  for (const char* option : {"csv", "trend", "report"}) {
    if (const auto path = arguments.text(option)) outputs.push_back({join("--", option), *path});
  }
  return outputs;
}

/// A slip such as `--csv *.csv` must not cost a measurement, nor a file the printed results.
void protect(std::span<const Output> outputs, const Paths& inputs) {
  check_outputs(outputs, inputs);
  for (const Output& output : outputs) {
    std::error_code error;
    if (std::filesystem::is_regular_file(output.path, error) &&
        !output.path.string().starts_with("/dev/") &&
        std::filesystem::equivalent(output.path, "/dev/stdout", error)) {
      throw InvalidArgument(join("the standard output goes to ", output.path.string(),
                                 ", and would be overwritten by ", output.role));
    }
  }
}

/// False if any could not be written; the others still are.
bool write_outputs(std::span<const Output> outputs, const std::vector<ShotOutcome>& outcomes) {
  bool written = true;
  for (const auto& [role, path] : outputs) {
    try {
      write_file(path, role == "--csv"     ? shots_csv(outcomes)
                       : role == "--trend" ? trend_csv(temperature_trend(outcomes))
                                           : html_report(outcomes));
    } catch (const DataError& error) {
      std::cerr << "radflash: " << printable(error.what()) << '\n';
      written = false;
    }
  }
  return written;
}

}  // namespace

int fit(const Arguments& arguments) {
  const Kernels kernels = choose_kernels(arguments);
  const std::optional<SetupFile> file = setup_of(arguments);
  SeriesOptions options =
      series_options(arguments, file ? std::optional(file->setup) : std::nullopt);
  const Paths paths(arguments.all("files").begin(), arguments.all("files").end());
  const std::vector<Output> outputs = outputs_of(arguments);
  Paths inputs = option_files(arguments, file);
  const std::vector<Setting> common = call_settings(arguments, kernels.name, inputs);
  if (!outputs.empty()) {
    const Paths read = series_inputs(paths, options);
    inputs.insert(inputs.end(), read.begin(), read.end());
    protect(outputs, inputs);
  }

  const Printer printer{.json = arguments.has("json"),
                        .details = arguments.has("details") || options.compare_models,
                        .automatic = options.fit.automatic && !file};
  const auto annotate = [&](ShotOutcome& outcome) {
    add_flags(outcome);
    outcome.settings.insert(outcome.settings.begin(), common.begin(), common.end());
  };
  options.finished = [&](ShotOutcome outcome, std::size_t count) {
    annotate(outcome);
    printer.print(outcome, count);
  };
  const Solvers solvers = kernels.make_solvers();
  std::vector<ShotOutcome> outcomes =
      detail::fit_files(solvers.slabs, solvers.stacks, paths, options);
  std::ranges::for_each(outcomes, annotate);
  printer.print_summary(outcomes);
  const bool written = write_outputs(outputs, outcomes);
  if (std::ranges::all_of(outcomes, &ShotOutcome::needs_setting)) return 2;
  const auto has_result = [](const ShotOutcome& outcome) { return outcome.result.has_value(); };
  return written && std::ranges::all_of(outcomes, has_result) ? 0 : 1;
}

}  // namespace tool
