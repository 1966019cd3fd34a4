#pragma once

#include <cstddef>
#include <filesystem>
#include <fstream>
#include <random>
#include <span>
#include <string>
#include <string_view>
#include <system_error>

#include <radflash/error.hpp>
#include <radflash/io/detail/encoding.hpp>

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

/// Whether a file starts as our own outputs do.
inline bool is_own_output(std::string_view start) {
  return start.starts_with("file,model,temperature_K,diffusivity_m2_s,") ||
         start.starts_with("temperature_K,diffusivity_m2_s,lower_m2_s,") ||
         start.starts_with("time_s,signal,fit,residual,used\n") ||
         start.starts_with("{\n \"format\": 1,\n \"campaigns\": [") ||
         (start.starts_with("<!DOCTYPE html>") &&
          start.find("<title>radflash ") != std::string_view::npos);
}

/// Why a regular file must not be replaced; empty if it may be.
inline std::string_view reason_to_keep(const std::filesystem::path& path) {
  namespace fs = std::filesystem;
  std::error_code error;
  // The administrator can open any file, so its own marks count too.
  std::fstream stream(path, std::ios::in | std::ios::out | std::ios::binary);
  if (!stream || (fs::status(path, error).permissions() &
                  (fs::perms::owner_write | fs::perms::group_write)) == fs::perms::none)
    return "is write-protected";
  std::string start(400, '\0');
  start.resize(static_cast<std::size_t>(stream.read(start.data(), std::ssize(start)).gcount()));
  return start.empty() || is_own_output(start)
             ? ""
             : "holds a shot, or something else that is no output of radflash";
}

}  // namespace detail

/// A file that is to be written.
struct Output {
  std::string role;  ///< names it in messages
  std::filesystem::path path;
};

/// Throws InvalidArgument if an output would replace an input, another output, or any file but
/// an empty one or a writable earlier output of radflash. A device may be written to.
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
        std::filesystem::is_regular_file(status) ? detail::reason_to_keep(output.path) : "";
    if (!held.empty()) {
      throw InvalidArgument(join(name, " ", held, ", and would be overwritten by ", output.role,
                                 "; choose another name, or remove it first"));
    }
  }
}

/// Replaces a file whole or not at all: the text goes to a neighbour, which is then renamed. A
/// device or a pipe cannot be replaced, and is written to. Throws DataError if that fails.
inline void write_file(const std::filesystem::path& path, std::string_view text) {
  namespace fs = std::filesystem;
  std::error_code error;
  const fs::file_status old = fs::status(path, error);
  const bool in_place = fs::is_other(old);
  const fs::path target = fs::is_regular_file(old) ? fs::canonical(path, error) : path;
  const fs::path draft =
      in_place ? path
               : target.parent_path() / detail::join(".radflash-", std::random_device{}(), ".part");
  std::ofstream stream(draft, std::ios::binary);
  stream << text;
  stream.close();
  error.clear();
  if (stream && !in_place) {
    if (fs::is_regular_file(old)) fs::permissions(draft, old.permissions(), error);
    fs::rename(draft, target, error);
  }
  if (stream && !error) return;
  const std::string cause =
      error ? error.message() : "check that its folder exists, is writable and has room";
  if (!in_place) fs::remove(draft, error);
  throw DataError(detail::join(detail::to_utf8(path.string()), ": cannot be written: ", cause));
}

}  // namespace radflash
