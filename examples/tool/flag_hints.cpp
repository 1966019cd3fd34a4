#include <map>
#include <ranges>
#include <string>
#include <string_view>

#include "tool.hpp"

namespace tool {

std::string with_flags(const radflash::Message& message) {
  // Most settings have the name of their flag.
  static const std::map<std::string_view, std::string_view> others{
      {"thickness", "--thickness or --metadata"},
      {"pulse", "--pulse or --metadata"},
      {"heat_capacity", "--density, --specific-heat"},
      {"spots", "--diameter, --spot, --detector-spot"},
      {"baseline", "--baseline none or flat"},
      {"columns", "as in --columns 1,2"}};
  std::string text = message;
  for (const auto& [setting, value, end] : message.remedies | std::views::reverse) {
    const std::string flags =
        value.empty() && others.contains(setting)
            ? std::string(others.at(setting))
            : radflash::dashed(cat("--", setting, value.empty() ? "" : " ", value));
    text.insert(end, cat(" (", flags, ")"));
  }
  return text;
}

}  // namespace tool
