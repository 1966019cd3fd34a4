#include <algorithm>
#include <iostream>
#include <set>

#include <radflash/report/certificate.hpp>
#include <radflash/report/csv.hpp>
#include <radflash/report/html.hpp>
#include <radflash/report/summary.hpp>

#include "tool.hpp"

namespace tool {

using namespace radflash;
namespace fs = std::filesystem;

namespace {

/// Named after the shots' stems, with a number where two would be the same.
std::vector<fs::path> curve_paths(const fs::path& folder, std::span<const ShotSource> shots) {
  std::vector<fs::path> paths;
  std::set<std::string> taken;
  for (const ShotSource& shot : shots) {
    const std::string stem = fs::path(shot.name).stem().string();
    std::string name = stem + ".csv";
    for (int number = 2; !taken.insert(name).second; ++number)
      name = cat(stem, "-", number, ".csv");
    paths.push_back(folder / name);
  }
  return paths;
}

}  // namespace

Outputs::Outputs(const Arguments& arguments, std::span<const ShotSource> shots,
                 std::span<const fs::path> inputs) {
  std::error_code error;
  for (const char* option : {"csv", "trend", "summary", "report", "certificate"}) {
    if (const auto path = arguments.text(option)) files_.push_back({cat("--", option), *path});
  }
  std::vector<Output> all = files_;
  if (const auto folder = arguments.text("curves")) {
    if (folder->empty() || (fs::exists(*folder, error) && !fs::is_directory(*folder, error))) {
      throw InvalidArgument(cat("--curves needs a folder, and '", *folder, "' is none"));
    }
    curves_ = curve_paths(*folder, shots);
    for (const fs::path& path : curves_) all.push_back({"--curves", path});
  }
  check_outputs(all, inputs);
  for (const auto& [role, path] : all) {
    if (fs::is_regular_file(path, error) && !path.string().starts_with("/dev/") &&
        fs::equivalent(path, "/dev/stdout", error)) {
      throw InvalidArgument(cat("the standard output goes to ", path.string(),
                                ", and would be overwritten by ", role));
    }
  }
  if (!curves_.empty()) fs::create_directories(curves_.front().parent_path(), error);
  for (const auto& [role, path] : all) {
    if (fs::is_directory(path, error))
      throw DataError(cat(path.string(), ": cannot be written: it is a folder"));
    if (!fs::is_directory(path.parent_path() / ".", error))
      throw DataError(cat(path.string(), ": cannot be written: its folder does not exist"));
  }
}

bool Outputs::write(const Analysis& analysis) const {
  bool written = true;
  const bool has_shots = std::ranges::any_of(
      analysis.shots, [](const ShotOutcome& shot) { return shot.result.has_value(); });
  const bool has_means = std::ranges::any_of(
      analysis.campaigns, [](const Campaign& campaign) { return !campaign.points.empty(); });
  const auto attempt = [&](const fs::path& path, bool has_result, const std::string& text) {
    try {
      std::error_code error;
      const bool replaces = fs::is_regular_file(path, error) && !fs::is_empty(path, error);
      if (replaces && (analysis.cancelled || !has_result)) {
        throw DataError(cat(path.string(), " was kept as it is, since ",
                            analysis.cancelled ? "the run was interrupted"
                            : has_shots        ? "no temperature has a mean"
                                               : "no shot has a result"));
      }
      write_file(path, text);
    } catch (const DataError& error) {
      std::cerr << "radflash: " << printable(error.what()) << '\n';
      written = false;
    }
  };
  for (const auto& [role, path] : files_) {
    attempt(path, role == "--trend" || role == "--summary" ? has_means : has_shots,
            role == "--csv"           ? shots_csv(analysis.shots)
            : role == "--trend"       ? trend_csv(analysis)
            : role == "--summary"     ? summary_json(analysis)
            : role == "--certificate" ? html_certificate(analysis)
                                      : html_report(analysis));
  }
  for (std::size_t i = 0; i < curves_.size(); ++i) {
    if (const auto& result = analysis.shots[i].result)
      attempt(curves_[i], true, curve_csv(result->curve));
  }
  return written;
}

}  // namespace tool
