#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

#include <radflash/io/shot_file.hpp>
#include <radflash/io/shot_list.hpp>

namespace radflash::detail {

/// A .met file, which many shots share.
struct MetadataFile {
  std::string name;
  std::string fingerprint;
  KeyedTable table;

  static std::shared_ptr<const MetadataFile> of(const TextFile& file) {
    return std::make_shared<const MetadataFile>(
        MetadataFile{file.name(), file.fingerprint(), KeyedTable(file)});
  }
};

struct PlannedShot {
  std::filesystem::path path{};
  std::optional<long> number{};  ///< from its list, or else from its name
  std::optional<Setting> list{};
  std::optional<double> listed_temperature{};
  std::string listed_sample{};
  std::vector<std::shared_ptr<const MetadataFile>> metadata{};  ///< later entries win
  std::optional<std::filesystem::path> pulse_path{};
  std::string error{};
};

struct SeriesPlan {
  std::vector<PlannedShot> shots;
  std::vector<std::filesystem::path> inputs;  ///< every file that the series reads
};

/// The file with the same stem and another extension, in any case.
inline std::optional<std::filesystem::path> sibling(std::filesystem::path path,
                                                    std::string_view extension) {
  path.replace_extension(extension);
  std::error_code error;
  if (std::filesystem::exists(path, error)) return path;
  const std::string wanted = lower_case(path.filename().string());
  for (const auto& entry : std::filesystem::directory_iterator(path.parent_path() / ".", error)) {
    if (lower_case(entry.path().filename().string()) == wanted) {
      return path.replace_filename(entry.path().filename());
    }
  }
  return std::nullopt;
}

/// The digits that end the name, as in shot_221.TXT.
inline std::optional<long> number_in_name(const std::filesystem::path& path) {
  const std::string stem = path.stem().string();
  const std::string digits = stem.substr(stem.find_last_not_of("0123456789") + 1);
  if (digits.empty() || digits.size() > 9) return std::nullopt;
  return std::stol(digits);
}

inline void plan_list(const std::filesystem::path& path, const TextFile& file, bool has_metadata,
                      SeriesPlan& plan) {
  PlannedShot shot{.list = Setting{"list_file", file.name(), file.fingerprint()}};
  if (const auto beside = sibling(path, ".met")) {
    plan.inputs.push_back(*beside);
    if (!has_metadata)
      shot.metadata.push_back(MetadataFile::of(TextFile::read_within(*beside, max_table_bytes)));
  }
  for (const ListRow& listed : read_list_rows(file)) {
    std::filesystem::path named = path.parent_path() / listed.file;
    shot.path = sibling(named, ".TXT").value_or(named.replace_extension(".TXT"));
    shot.number = listed.number;
    shot.listed_temperature =
        listed.temperature > 0 ? std::optional(listed.temperature) : std::nullopt;
    shot.listed_sample = listed.sample;
    plan.shots.push_back(shot);
  }
}

/// A record may carry rows like those of a .met file above its samples.
inline bool is_metadata(const TextFile& file) {
  const std::optional<char> delimiter = metadata_delimiter(file);
  if (!delimiter) return false;
  for (Rows rows(file, *delimiter); rows.next();) {
    if (rows.is_comment()) continue;
    split_metadata_row(rows);
    if (lower_case(rows.fields[0]) == "id") return !std::ranges::any_of(rows.fields, names_time);
    const std::string_view first = *std::ranges::find_if_not(rows.fields, &std::string_view::empty);
    const std::size_t digit = first.find_first_of("0123456789");
    if (digit != std::string_view::npos && digit == first.find_first_not_of("+-.")) return false;
  }
  return true;
}

/// Lists and metadata are small. Anything else, a pipe included, is a record and is read only once.
inline bool may_describe_shots(const std::filesystem::path& path) {
  std::error_code error;
  return std::filesystem::file_size(path, error) <= max_table_bytes && !error;
}

/// Gives each shot the file that `pattern` names beside it. Such a file is then no shot itself.
inline void plan_pulses(std::string_view pattern, std::vector<PlannedShot>& shots) {
  std::set<std::filesystem::path> pulses;
  for (PlannedShot& shot : shots) {
    std::string name(pattern);
    if (shot.number) substitute(name, {{"{number}", join(*shot.number)}});
    substitute(name, {{"{stem}", shot.path.stem().string()}});
    shot.pulse_path = shot.path.parent_path() / name;
    if (shot.pulse_path->lexically_normal() != shot.path.lexically_normal())
      pulses.insert(shot.pulse_path->lexically_normal());
  }
  std::erase_if(shots, [&](const PlannedShot& shot) {
    return pulses.contains(shot.path.lexically_normal());
  });
}

/// What a series is given beside its paths.
struct PlanOptions {
  std::optional<std::filesystem::path> metadata;
  std::string_view pulse_files;
  bool reads_metadata = true;  ///< false leaves the named .met file, which may be a pipe, unread
};

/// Expands lists into their shots, and finds the files that describe each.
inline SeriesPlan plan_series(std::span<const std::filesystem::path> paths,
                              const PlanOptions& options) {
  SeriesPlan plan{{}, {paths.begin(), paths.end()}};
  if (options.metadata) plan.inputs.push_back(*options.metadata);
  std::vector<std::shared_ptr<const MetadataFile>> tables;
  for (const std::filesystem::path& path : paths) {
    bool applies_to_all = false;
    try {
      const auto file =
          may_describe_shots(path) ? std::optional(TextFile::read(path)) : std::nullopt;
      if (file && list_delimiter(*file)) {
        plan_list(path, *file, options.metadata.has_value(), plan);
      } else if (file && is_metadata(*file)) {
        applies_to_all = true;
        tables.push_back(MetadataFile::of(*file));
      } else {
        plan.shots.push_back({path, number_in_name(path)});
      }
    } catch (const DataError& error) {
      if (applies_to_all) throw;
      plan.shots.push_back({.path = path, .error = error.what()});
    }
  }
  if (options.metadata && options.reads_metadata) {
    tables.push_back(MetadataFile::of(TextFile::read_within(*options.metadata, max_table_bytes)));
  }
  for (PlannedShot& shot : plan.shots)
    shot.metadata.insert(shot.metadata.end(), tables.begin(), tables.end());
  if (!options.pulse_files.empty()) plan_pulses(options.pulse_files, plan.shots);
  if (plan.shots.empty() && !paths.empty()) {
    throw InvalidArgument("only metadata was given; name the shots too");
  }
  for (const PlannedShot& shot : plan.shots) {
    plan.inputs.push_back(shot.path);
    if (shot.pulse_path) plan.inputs.push_back(*shot.pulse_path);
  }
  return plan;
}

}  // namespace radflash::detail
