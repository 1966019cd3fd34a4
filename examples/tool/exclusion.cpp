#include <cstddef>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

#include "tool.hpp"

namespace tool {
namespace {

using namespace radflash;

/// Those at a path, or else those whose paths end in that name.
std::vector<ShotSource*> shots_named(std::span<ShotSource> shots,
                                     const std::filesystem::path& name) {
  std::vector<ShotSource*> at_path;
  std::vector<ShotSource*> by_name;
  for (ShotSource& shot : shots) {
    std::error_code error;
    const std::filesystem::path own(shot.name);
    if (own.lexically_normal() == name.lexically_normal() ||
        std::filesystem::equivalent(own, name, error)) {
      at_path.push_back(&shot);
    } else if (shot.name.ends_with(cat("/", name.string()))) {
      by_name.push_back(&shot);
    }
  }
  if (!at_path.empty()) return at_path;
  for (const ShotSource* other : by_name) {
    if (other->name == by_name.front()->name) continue;
    throw InvalidArgument(cat(name.string(), " could be ", by_name.front()->name, " or ",
                              other->name, "; give its folder too"));
  }
  return by_name;
}

}  // namespace

void exclude(std::span<ShotSource> shots, std::string_view text) {
  // Both the name and the reason may hold the mark.
  for (std::size_t end = text.size(); end > 0 && end != std::string_view::npos;
       end = text.rfind('=', end - 1)) {
    const std::vector<ShotSource*> named = shots_named(shots, text.substr(0, end));
    for (ShotSource* shot : named)
      shot->excluded = end + 1 < text.size() ? text.substr(end + 1) : "no reason was given";
    if (!named.empty()) return;
  }
  throw InvalidArgument(
      cat(text.substr(0, text.find('=')), " cannot be excluded, since it is not one of the shots"));
}

}  // namespace tool
