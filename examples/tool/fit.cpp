#include <unistd.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <iostream>
#include <string>
#include <vector>

#include <radflash/io/shot_file.hpp>
#include <radflash/report/json.hpp>
#include <radflash/report/text.hpp>
#include <radflash/sample/unit_doubts.hpp>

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

bool has_result(const ShotOutcome& outcome) { return outcome.result.has_value(); }

void add_flags(ShotOutcome& outcome) {
  outcome.error = with_flags(outcome.error);
  if (!outcome.result) return;
  for (Warning& warning : outcome.result->warnings) warning.message = with_flags(warning.message);
  for (Message& note : outcome.result->notes) note = with_flags(note);
}

/// One of `count` shots, as it comes, so that an interrupted series keeps it.
void print(ShotOutcome outcome, std::size_t count, bool json, bool details) {
  add_flags(outcome);
  show_progress("");
  // Once interrupted, one message stands for all the shots that were not reached.
  const bool is_unreached = outcome.error.ends_with(Cancelled().what());
  if (is_unreached && !json) return;
  const bool one_line = count > 1 && !details;
  if (json) {
    std::cout << json_line(outcome) << '\n';
  } else if (one_line) {
    std::cout << campaign_line(outcome);
  } else {
    std::cout << shot_text(outcome) << (count > 1 && outcome.result ? "\n" : "");
  }
  std::cout << std::flush;
  if (!outcome.result) {
    if (!is_unreached && !outcome.excluded)
      std::cerr << "radflash: " << printable(outcome.error) << '\n';
  } else if (!json && !one_line) {  // The warnings of a campaign follow its lines.
    for (const Warning& warning : outcome.result->warnings) {
      std::cerr << printable(cat("warning: ", outcome.file, ": ", warning.message, "\n"));
    }
  }
}

/// What every result of this call rests on. Options that change no result are left out.
std::vector<Setting> call_settings(const Arguments& arguments, std::string_view kernels,
                                   const Paths& files) {
  constexpr std::array idle{"files", "threads", "json",   "details", "csv",
                            "trend", "summary", "curves", "report",  "certificate"};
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
    if (files[i] == arguments.text("pulse-file").value_or(""))
      settings.push_back(read_pulse_file(file).dark_level);
  }
  return settings;
}

/// The inputs, and what the options spell as paths.
std::vector<std::string> named_paths(const Arguments& arguments, const Paths& inputs) {
  std::vector<std::string> paths(inputs.begin(), inputs.end());
  for (const char* option : {"pulse-file", "setup", "density", "specific-heat", "expansion",
                             "spectrum", "calibration", "reference"})
    paths.push_back(arguments.text(option).value_or(""));
  for (const std::string& text : arguments.all("exclude"))
    paths.push_back(text.substr(0, text.find('=')));
  return paths;
}

void print_progress(AnalysisOptions& options) {
  options.progress = [](std::size_t done, std::size_t total) {
    show_progress(done < total ? cat("fitted ", done, " of ", total, " shots") : "");
  };
  options.fit.progress = [joint = !options.shared.empty()](const Progress& progress) {
    if (progress.stage == "choosing") {
      show_progress(cat("choosing the campaign's model: ", progress.evaluations, " curves a shot"));
    } else if (joint) {
      show_progress(cat("joint fit: ", progress.stage, ", ", progress.evaluations, " curves"));
    }
    return interrupt() == 0;
  };
}

/// What follows the shots' own lines. With details, each shot has shown its notes.
void print_summary(const Analysis& analysis, bool json, bool details) {
  if (!json && !details && analysis.shots.size() > 1) {
    for (const std::string& warning : shot_warnings(analysis)) warn(warning);
  }
  if (!json) std::cout << certificate_text(analysis);
  if (!json && analysis.shots.size() > 1) {
    std::cout << (details ? campaign_summary(analysis, 0)
                          : "\n--details or --report shows each shot in full\n" +
                                campaign_summary(analysis))
              << std::flush;
    return;
  }
  for (const Campaign& campaign : analysis.campaigns) {
    for (std::size_t i = 0; campaign.shots.size() > 1 && i < campaign.warnings.size(); ++i)
      warn(campaign.warnings[i]);
  }
}

int exit_status(const Analysis& analysis, bool written) {
  const std::vector<ShotOutcome>& shots = analysis.shots;

  if (analysis.cancelled) {
    std::cerr << "radflash: interrupted; " << std::ranges::count_if(shots, has_result) << " of "
              << shots.size() << " shots were finished, and no earlier output was replaced\n";
    return 128 + interrupt();
  }
  if (std::ranges::all_of(shots, &ShotOutcome::needs_setting)) return 2;
  const auto is_well = [&](const ShotOutcome& outcome) {
    return has_result(outcome) || outcome.excluded;
  };
  return written && std::ranges::all_of(shots, is_well) ? 0 : 1;
}

}  // namespace

int fit(const Arguments& arguments) {
  const Kernels kernels = choose_kernels(arguments);
  const SetupFile file = setup_of(arguments);
  const AnySample sample = sample_of(arguments, file);
  AnalysisOptions options = analysis_options(arguments, file, sample);
  const Paths paths(arguments.all("files").begin(), arguments.all("files").end());
  ShotFiles files = shot_files(paths, file_options(arguments, file));
  for (const std::string& text : arguments.all("exclude")) exclude(files.shots, text);
  Paths inputs = input_files(arguments, file);
  options.settings = call_settings(arguments, kernels.name, inputs);
  options.assumptions =
      file.has_layers() ? unit_doubts(file.setup) : unit_doubts(options.fit.material);
  inputs.insert(inputs.end(), files.inputs.begin(), files.inputs.end());
  const Outputs outputs(arguments, files.shots, inputs);
  options.inputs = named_paths(arguments, inputs);

  const bool json = arguments.has("json");
  const bool details = arguments.has("details") || options.compare_models;
  options.finished = [&](const ShotOutcome& outcome, std::size_t count) {
    print(outcome, count, json, details);
  };
  print_progress(options);
  catch_interrupts();
  Analysis analysis = analyse(files.shots, sample, file.rig, options);
  // A signal may also have cut the reading of a file short.
  analysis.cancelled =
      analysis.cancelled || (interrupt() != 0 && !std::ranges::all_of(analysis.shots, has_result));
  std::ranges::for_each(analysis.shots, add_flags);
  for (Campaign& campaign : analysis.campaigns) {
    for (LeftOut& left : campaign.left_out) left.reason = with_flags(left.reason);
  }
  const bool written = outputs.write(analysis);
  print_summary(analysis, json, details);
  return exit_status(analysis, written);
}

}  // namespace tool
