#pragma once

#include <cstddef>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

#include <radflash/fit/analyse.hpp>

namespace radflash {
namespace detail::inline RADFLASH_ISA {

/// Those at a path, or else those whose paths end in that name.
inline std::vector<ShotSource*> shots_named(std::span<ShotSource> shots,
                                            const std::filesystem::path& name) {
  std::vector<ShotSource*> at_path;
  std::vector<ShotSource*> by_name;
  for (ShotSource& shot : shots) {
    std::error_code error;
    const std::filesystem::path own(shot.name);
    if (own.lexically_normal() == name.lexically_normal() ||
        std::filesystem::equivalent(own, name, error)) {
      at_path.push_back(&shot);
    } else if (shot.name.ends_with(join("/", name.string()))) {
      by_name.push_back(&shot);
    }
  }
  if (!at_path.empty()) return at_path;
  for (const ShotSource* other : by_name) {
    if (other->name == by_name.front()->name) continue;
    throw InvalidArgument(join(name.string(), " could be ", by_name.front()->name, " or ",
                               other->name, "; give its folder too"));
  }
  return by_name;
}

}  // namespace detail::inline RADFLASH_ISA

inline namespace RADFLASH_ISA {

/// Leaves a shot out of its campaign, for a text of the form FILE or FILE=REASON. The file's name
/// alone will do. Throws InvalidArgument unless it names one of the shots.
inline void exclude(std::span<ShotSource> shots, std::string_view text) {
  // Both the name and the reason may hold the mark.
  for (std::size_t end = text.size(); end > 0 && end != std::string_view::npos;
       end = text.rfind('=', end - 1)) {
    const std::vector<ShotSource*> named = detail::shots_named(shots, text.substr(0, end));
    for (ShotSource* shot : named)
      shot->excluded = end + 1 < text.size() ? text.substr(end + 1) : "no reason was given";
    if (!named.empty()) return;
  }
  throw InvalidArgument(detail::join(text.substr(0, text.find('=')),
                                     " cannot be excluded, since it is not one of the shots"));
}

}  // namespace RADFLASH_ISA
}  // namespace radflash
