#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <fstream>
#include <span>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

#include <radflash/io/detail/series_plan.hpp>
#include <radflash/io/series_options.hpp>

namespace radflash {
namespace detail {

/// By any path or link, and whether or not the file exists yet.
inline bool is_same_file(const std::filesystem::path& one, const std::filesystem::path& other) {
  namespace fs = std::filesystem;
  std::error_code error;
  if (fs::exists(one, error) || fs::exists(other, error)) return fs::equivalent(one, other, error);
  const auto whole = [&](const fs::path& path) {
    return fs::weakly_canonical(fs::absolute(path, error), error);
  };
  return !whole(one).empty() && whole(one) == whole(other);
}

/// Whether a file starts as those of report/ do.
inline bool is_own_output(std::string_view start) {
  return start.starts_with("file,model,temperature_K,diffusivity_m2_s,") ||
         start.starts_with("temperature_K,diffusivity_m2_s,lower_m2_s,") ||
         start.starts_with("time_s,signal,fit,residual,used\n") ||
         start.starts_with("{\n \"format\": 1,\n \"campaigns\": [") ||
         (start.starts_with("<!DOCTYPE html>") &&
          start.find("<title>radflash report") != std::string_view::npos);
}

/// What a regular file holds that must not be lost, in words; empty if nothing. A shot that needs
/// options to be read, or that is damaged, is a shot all the same.
inline std::string_view precious_content(const std::filesystem::path& path) {
  std::string start(400, '\0');
  std::ifstream stream(path, std::ios::binary);
  start.resize(static_cast<std::size_t>(stream.read(start.data(), std::ssize(start)).gcount()));
  if (stream.is_open() &&
      ((stream.eof() && trim(start, " \t\r\n").empty()) || is_own_output(start)))
    return {};
  try {
    const TextFile file = TextFile::read(path);
    if (list_delimiter(file)) return "a list of shots";
    if (is_metadata(file)) return "metadata";
    if (text_kind(file.text()) == "a setup") return "a setup";
    std::size_t numeric = 0;
    for (Rows rows = Rows::guessed(file); rows.next();) {
      const auto first = std::ranges::find_if_not(rows.fields, &std::string_view::empty);
      if (parse_number(*first) || rows.count_numbers() >= 2) ++numeric;
      if (numeric > 2) return "a shot or other measured data";
    }
    return {};
  } catch (const DataError&) {
    return "data that is not text, or that cannot be read";
  }
}

}  // namespace detail

/// Every file that fit_series would read for these paths and options.
[[nodiscard]] inline std::vector<std::filesystem::path> series_inputs(
    std::span<const std::filesystem::path> paths, const SeriesOptions& options) {
  return detail::plan_series(paths, {options.metadata, options.pulse_files, false}).inputs;
}

/// A file that is to be written.
struct Output {
  std::string role;  ///< names it in messages
  std::filesystem::path path;
};

/// Throws InvalidArgument if an output would replace an input, another output, or a file of
/// measured data. An earlier output of radflash may be replaced, and a device written to.
inline void check_outputs(std::span<const Output> outputs,
                          std::span<const std::filesystem::path> inputs) {
  using detail::join;
  for (const Output& output : outputs) {
    std::error_code error;
    const auto status = std::filesystem::status(output.path, error);
    if (std::filesystem::is_other(status)) continue;
    const std::string name = detail::to_utf8(output.path.string());
    for (const std::filesystem::path& input : inputs) {
      if (!detail::is_same_file(input, output.path)) continue;
      throw InvalidArgument(join(detail::to_utf8(input.string()),
                                 " is an input, and would be overwritten by ", output.role));
    }
    for (const Output& earlier : std::span(outputs.data(), &output)) {
      if (!detail::is_same_file(earlier.path, output.path)) continue;
      throw InvalidArgument(join(earlier.role, " and ", output.role, " are both ", name,
                                 ", so one would be overwritten"));
    }
    const std::string_view held =
        std::filesystem::is_regular_file(status) ? detail::precious_content(output.path) : "";
    if (!held.empty()) {
      throw InvalidArgument(join(name, " holds ", held, ", and would be overwritten by ",
                                 output.role, "; choose another name, or remove it first"));
    }
  }
}

}  // namespace radflash
