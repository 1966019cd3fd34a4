#include <unistd.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <iostream>
#include <string>
#include <vector>

#include <radflash/io/output_guard.hpp>
#include <radflash/io/unit_doubts.hpp>
#include <radflash/report/csv.hpp>
#include <radflash/report/html.hpp>
#include <radflash/report/json.hpp>

#include "tool.hpp"

namespace tool {
namespace {

using namespace radflash;
using Paths = std::vector<std::filesystem::path>;

/// Whether someone is watching the messages.
bool is_watched() { return isatty(STDERR_FILENO) != 0; }

/// Replaces the line of progress.
void show_progress(const std::string& text) {
  if (is_watched()) std::cerr << "\r\033[K" << text << std::flush;
}

void add_flags(ShotOutcome& outcome) {
  outcome.error = with_flags(outcome.error);
  if (!outcome.result) return;
  for (Warning& warning : outcome.result->warnings) warning.message = with_flags(warning.message);
  for (std::string& note : outcome.result->notes) note = with_flags(note);
}

/// One of `count` shots, as it comes, so that an interrupted series keeps it.
void print(ShotOutcome outcome, std::size_t count, bool json, bool details) {
  add_flags(outcome);
  show_progress("");
  const bool one_line = count > 1 && !details;
  if (json) {
    std::cout << json_line(outcome) << '\n';
  } else if (one_line) {
    std::cout << campaign_line(outcome);
  } else {
    std::cout << text_report({&outcome, 1}) << (count > 1 && outcome.result ? "\n" : "");
  }
  std::cout << std::flush;
  if (!outcome.result) {
    std::cerr << "radflash: " << printable(outcome.error) << '\n';
  } else if (!json && !(one_line && is_watched())) {  // On a screen, the line names its warnings.
    for (const Warning& warning : outcome.result->warnings) {
      std::cerr << printable(cat("warning: ", outcome.file, ": ", warning.message, "\n"));
    }
  }
}

/// What every result of this call rests on. Options that change no result are left out.
std::vector<Setting> call_settings(const Arguments& arguments, std::string_view kernels,
                                   const Paths& files) {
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
      line += cat(line.empty() ? "--" : " --", name, "=", is_plain ? value : quoted + "'");
    }
  }
  std::vector<Setting> settings{
      {"version", RADFLASH_VERSION, "the program"},
      {"kernels", std::string(kernels), arguments.has("kernels") ? "given" : "the processor"},
      {"options", line, "given"}};
  for (std::size_t i = 0; i < files.size(); ++i) {
    const TextFile file = TextFile::read(files[i]);
    settings.push_back({cat("input_file_", i + 1), file.name(), file.fingerprint()});
  }
  return settings;
}

/// A slip such as `--csv *.csv` must not cost a measurement, nor a file the printed results.
std::vector<Output> safe_outputs(const Arguments& arguments, const Paths& inputs) {
  std::vector<Output> outputs;
  for (const char* option : {"csv", "trend", "report"}) {
    if (const auto path = arguments.text(option)) outputs.push_back({cat("--", option), *path});
  }
  check_outputs(outputs, inputs);
  for (const auto& [role, path] : outputs) {
    std::error_code error;
    if (std::filesystem::is_regular_file(path, error) && !path.string().starts_with("/dev/") &&
        std::filesystem::equivalent(path, "/dev/stdout", error)) {
      throw InvalidArgument(cat("the standard output goes to ", path.string(),
                                ", and would be overwritten by ", role));
    }
  }
  return outputs;
}

/// False if any could not be written; the others still are.
bool write_outputs(std::span<const Output> outputs, const Analysis& analysis) {
  bool written = true;
  for (const auto& [role, path] : outputs) {
    try {
      write_file(path, role == "--csv"     ? shots_csv(analysis.shots)
                       : role == "--trend" ? trend_csv(analysis.trend)
                                           : html_report(analysis));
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
  const SetupFile file = setup_of(arguments);
  const Setup* setup = file.has_layers() ? &file.setup : nullptr;
  Paths inputs = file.tables;
  const std::optional<NamedModel> named = arguments.named_model();
  if (named) arguments.refuse_any({"disc", "compare"}, cat("the ", named->name, " model"));
  const AnySample sample =
      named ? named_sample(*named) : kernels.make_sample(setup, arguments.has("disc"));
  AnalysisOptions options = analysis_options(arguments, file, sample);
  const Paths paths(arguments.all("files").begin(), arguments.all("files").end());
  const ShotFiles files = shot_files(paths, file_options(arguments, file));
  for (const char* option : {"setup", "pulse-file", "density", "specific-heat", "expansion"}) {
    std::error_code missing;
    const std::string name = arguments.text(option).value_or("");
    if (std::filesystem::is_regular_file(name, missing)) inputs.emplace_back(name);
  }
  options.settings = call_settings(arguments, kernels.name, inputs);
  options.assumptions = setup != nullptr ? unit_doubts(*setup) : unit_doubts(options.fit.material);
  inputs.insert(inputs.end(), files.inputs.begin(), files.inputs.end());
  const std::vector<Output> outputs = safe_outputs(arguments, inputs);

  const bool json = arguments.has("json");
  const bool details = arguments.has("details") || options.compare_models;
  options.finished = [&](const ShotOutcome& outcome, std::size_t count) {
    print(outcome, count, json, details);
  };
  options.progress = [](std::size_t done, std::size_t total) {
    show_progress(done < total ? cat("fitted ", done, " of ", total, " shots") : "");
  };
  if (is_watched() && !options.shared.empty()) {
    options.fit.progress = [](const Progress& progress) {
      show_progress(cat("joint fit: ", progress.stage, ", ", progress.evaluations, " curves"));
      return true;
    };
  }
  Analysis analysis = analyse(files.shots, sample, file.rig, options);
  std::vector<ShotOutcome>& shots = analysis.shots;
  std::ranges::for_each(shots, add_flags);
  if (!json && shots.size() > 1) {  // With details, each shot has shown its notes.
    std::cout << (details ? campaign_summary(analysis, 0)
                          : campaign_summary(analysis) +
                                "\n--details or --report shows each shot in full\n")
              << std::flush;
  }
  const bool written = write_outputs(outputs, analysis);
  if (std::ranges::all_of(shots, &ShotOutcome::needs_setting)) return 2;
  const auto has_result = [](const ShotOutcome& outcome) { return outcome.result.has_value(); };
  return written && std::ranges::all_of(shots, has_result) ? 0 : 1;
}

}  // namespace tool
