#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

#include <radflash/io/detail/met_file.hpp>
#include <radflash/io/detail/shot_list.hpp>
#include <radflash/io/file_options.hpp>
#include <radflash/io/shot_file.hpp>

namespace radflash::detail {

inline std::filesystem::path folder_of(const std::filesystem::path& path) {
  std::error_code error;
  return std::filesystem::weakly_canonical(std::filesystem::absolute(path, error).parent_path(),
                                           error);
}

/// A .met file, which many shots share.
struct MetadataFile {
  std::filesystem::path folder;
  std::string name;
  std::string fingerprint;
  KeyedTable table;
  bool is_option;  ///< it wins over the others

  static std::shared_ptr<const MetadataFile> of(const std::filesystem::path& path,
                                                const TextFile& file, bool is_option = false) {
    return std::make_shared<const MetadataFile>(MetadataFile{
        folder_of(path), file.name(), file.fingerprint(), KeyedTable(file), is_option});
  }

  [[nodiscard]] bool lists(const std::optional<long>& number) const {
    return number && table.by_shot.contains(*number);
  }
  [[nodiscard]] bool is_same(const MetadataFile& other) const {
    return folder == other.folder && fingerprint == other.fingerprint;
  }
};

using MetadataFiles = std::vector<std::shared_ptr<const MetadataFile>>;

struct PlannedShot {
  std::filesystem::path path{};
  std::optional<long> number{};  ///< from its list, or else from its name
  std::optional<Setting> list{};
  ListedShot listed{};
  std::shared_ptr<const MetadataFile> list_metadata{};  ///< the .met file of its list
  std::optional<std::filesystem::path> pulse_path{};
  Message error{};
};

struct SeriesPlan {
  std::vector<PlannedShot> shots;
  std::vector<std::filesystem::path> inputs;  ///< every file that the series reads
  MetadataFiles metadata{};                   ///< those that were named
  MetadataFiles of_lists{};
  std::map<std::filesystem::path, std::set<long>> numbers{};  ///< of the shots in each folder

  /// Those that belong to a shot. One with shots beside it serves those, and others only if it
  /// lists them, they have none beside them, and no shot beside it has their number. One without
  /// serves every shot. A table that lacks the shot gives way to one that has it.
  [[nodiscard]] MetadataFiles metadata_for(const PlannedShot& shot,
                                           const std::optional<long>& number) const {
    const std::filesystem::path folder = folder_of(shot.path);
    MetadataFiles own;
    if (shot.list_metadata) own.push_back(shot.list_metadata);
    const bool has_own = shot.list_metadata || std::ranges::any_of(metadata, [&](const auto& file) {
                           return file->folder == folder;
                         });
    for (const auto& file : metadata) {
      const auto is_same = [&](const auto& other) { return file->is_same(*other); };
      const auto beside = numbers.find(file->folder);
      const bool is_taken = std::ranges::any_of(own, is_same) ||
                            (shot.list_metadata && std::ranges::any_of(of_lists, is_same));
      const bool serves =
          file->folder == folder || beside == numbers.end() ||
          (!has_own && file->lists(number) && !beside->second.contains(number.value_or(0)));
      if (file->is_option || (serves && !is_taken)) own.push_back(file);
    }
    for (const bool is_option : {false, true}) {
      if (std::ranges::none_of(own, [&](const auto& file) {
            return file->is_option == is_option && file->lists(number);
          }))
        continue;
      std::erase_if(own, [&](const auto& file) {
        return file->is_option == is_option && !file->table.by_shot.empty() && !file->lists(number);
      });
    }
    return own;
  }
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

inline void plan_list(const std::filesystem::path& path, const TextFile& file, const Rows& titles,
                      bool has_metadata, SeriesPlan& plan) {
  PlannedShot shot{.list = Setting{"list_file", file.name(), file.fingerprint()}};
  if (const auto beside = sibling(path, ".met")) {
    plan.inputs.push_back(*beside);
    if (!has_metadata)
      shot.list_metadata = plan.of_lists.emplace_back(
          MetadataFile::of(*beside, TextFile::read_within(*beside, max_table_bytes)));
  }
  for (const ListedShot& listed : read_shot_list(titles)) {
    std::filesystem::path named = path.parent_path() / listed.file;
    shot.path = sibling(named, ".TXT").value_or(named.replace_extension(".TXT"));
    shot.number = listed.number;
    shot.listed = listed;
    plan.shots.push_back(shot);
  }
}

/// A record may carry rows like those of a .met file above its samples.
inline bool is_metadata(const TextFile& file) {
  const std::optional<Rows> found = Rows::find(file, opens_metadata);
  if (!found) return false;
  for (Rows rows(file, found->delimiter()); rows.next();) {
    if (rows.is_comment()) continue;
    split_metadata_row(rows);
    if (id_column(rows)) return !std::ranges::any_of(rows.fields, names_time);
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

/// Expands lists into their shots, and finds the files that describe each.
inline SeriesPlan plan_series(std::span<const std::filesystem::path> paths,
                              const FileOptions& options) {
  SeriesPlan plan{{}, {paths.begin(), paths.end()}};
  plan.inputs.insert(plan.inputs.end(), options.metadata.begin(), options.metadata.end());
  for (const std::filesystem::path& path : paths) {
    bool is_table = false;
    try {
      const auto file =
          may_describe_shots(path) ? std::optional(TextFile::read(path)) : std::nullopt;
      if (const auto titles = file ? Rows::find(*file, opens_list) : std::nullopt; file && titles) {
        plan_list(path, *file, *titles, !options.metadata.empty(), plan);
      } else if (file && is_metadata(*file)) {
        is_table = true;
        plan.metadata.push_back(MetadataFile::of(path, *file));
      } else {
        plan.shots.push_back({path, number_in_name(path)});
      }
    } catch (const DataError& error) {
      if (is_table) throw;
      plan.shots.push_back({.path = path, .error = error.message()});
    }
  }
  for (const std::filesystem::path& path : options.metadata)
    plan.metadata.push_back(
        MetadataFile::of(path, TextFile::read_within(path, max_table_bytes), true));
  if (!options.pulse_files.empty()) plan_pulses(options.pulse_files, plan.shots);
  if (plan.shots.empty() && !paths.empty()) {
    throw InvalidArgument("only metadata was given; name the shots too");
  }
  for (const PlannedShot& shot : plan.shots) {
    plan.numbers[folder_of(shot.path)].insert(shot.number.value_or(-1));
    plan.inputs.push_back(shot.path);
    if (shot.pulse_path) plan.inputs.push_back(*shot.pulse_path);
  }
  return plan;
}

}  // namespace radflash::detail
