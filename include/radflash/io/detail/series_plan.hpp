#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

#include <radflash/io/shot_file.hpp>
#include <radflash/io/shot_list.hpp>

namespace radflash::detail {

struct PlannedShot {
  std::filesystem::path path;
  std::optional<long> number{};
  std::vector<Metadata> metadata{};  ///< later entries win
  std::string error{};

  void add(const MetadataTable& table) {
    metadata.push_back(table.common);
    if (const auto own = number ? table.by_shot.find(*number) : table.by_shot.end();
        own != table.by_shot.end()) {
      metadata.push_back(own->second);
    }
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

inline void plan_list(const std::filesystem::path& path, const TextFile& file, bool has_metadata,
                      std::vector<PlannedShot>& plan) {
  const auto beside = has_metadata ? std::nullopt : sibling(path, ".met");
  const MetadataTable table = beside ? read_metadata(TextFile::read(*beside)) : MetadataTable{};
  for (const ListedShot& listed : read_shot_list(file)) {
    std::filesystem::path named = path.parent_path() / listed.file;
    plan.push_back({sibling(named, ".TXT").value_or(named.replace_extension(".TXT")),
                    listed.number,
                    {{.temperature = listed.temperature}}});
    plan.back().add(table);
  }
}

/// A record may carry rows like those of a .met file above its samples.
inline bool is_metadata(const TextFile& file) {
  const std::optional<char> delimiter = metadata_delimiter(file);
  if (!delimiter) return false;
  for (Rows rows(file, *delimiter); rows.next();) {
    if (lower_case(rows.fields[0]) == "id") {
      return !std::ranges::any_of(rows.fields, Preamble::names_time);
    }
    if (!rows.is_comment() && rows.count_numbers() >= 2 && parse_number(rows.fields[0])) {
      return false;
    }
  }
  return true;
}

/// Lists and metadata are small. Anything else, a pipe included, is a record and is read only once.
inline bool may_describe_shots(const std::filesystem::path& path) {
  constexpr std::size_t largest = std::size_t{4} << 20U;
  std::error_code error;
  return std::filesystem::file_size(path, error) <= largest && !error;
}

/// Expands lists into their shots, and gives each shot its metadata.
inline std::vector<PlannedShot> plan_series(std::span<const std::filesystem::path> paths,
                                            const std::optional<std::filesystem::path>& metadata) {
  std::vector<PlannedShot> plan;
  std::vector<MetadataTable> tables;
  for (const std::filesystem::path& path : paths) {
    bool applies_to_all = false;
    try {
      const auto file =
          may_describe_shots(path) ? std::optional(TextFile::read(path)) : std::nullopt;
      if (file && list_delimiter(*file)) {
        plan_list(path, *file, metadata.has_value(), plan);
      } else if (file && is_metadata(*file)) {
        applies_to_all = true;
        tables.push_back(read_metadata(*file));
      } else {
        plan.push_back({path, number_in_name(path)});
      }
    } catch (const DataError& error) {
      if (applies_to_all) throw;
      plan.push_back({.path = path, .error = error.what()});
    }
  }
  if (metadata) tables.push_back(read_metadata(TextFile::read(*metadata)));
  for (PlannedShot& shot : plan) {
    for (const MetadataTable& table : tables) shot.add(table);
  }
  if (plan.empty() && !paths.empty()) {
    throw InvalidArgument("only metadata was given; name the shots too");
  }
  return plan;
}

}  // namespace radflash::detail
