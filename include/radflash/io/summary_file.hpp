#pragma once

// Needs nlohmann-json, so radflash.hpp leaves it out.

#include <nlohmann/json.hpp>

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include <radflash/fit/detail/response.hpp>
#include <radflash/io/text_file.hpp>

namespace radflash {

/// A larger summary is refused.
inline constexpr std::size_t max_summary_bytes = std::size_t{16} << 20U;

namespace detail {

inline std::optional<double> number_at(const nlohmann::json& object, const char* key) {
  const nlohmann::json& value = object.at(key);
  return value.is_null() ? std::nullopt : std::optional(value.get<double>());
}

inline ResponsePoint response_point(const nlohmann::json& object) {
  ResponsePoint point{object.at("temperature_K").get<double>(),
                      {object.at("response").get<double>()},
                      {number_at(object, "diameter_m"), number_at(object, "laser_spot_m"),
                       number_at(object, "detector_spot_m"), number_at(object, "pulse_width_s")}};
  for (const nlohmann::json& entry :
       object.at("budget").get_ref<const nlohmann::json::array_t&>()) {
    point.response.budget.push_back(
        {entry.at("name").get<std::string>(), number_at(entry, "contribution"),
         entry.at("given").get<bool>() ? number_at(entry, "standard_uncertainty") : std::nullopt});
  }
  return point;
}

/// Of the one campaign that has a calibration.
inline Calibration calibration_in(const nlohmann::json& summary) {
  if (!summary.is_object() || !summary.contains("format") || !summary.contains("campaigns")) {
    throw InvalidArgument("this is no summary, since it lacks the keys format and campaigns");
  }
  if (summary.at("format") != 1)
    throw InvalidArgument(
        "this summary is of another format than 1, the one that this version reads");
  std::optional<Calibration> found;
  for (const nlohmann::json& campaign : summary.at("campaigns")) {
    if (!campaign.contains("calibration") || campaign.at("calibration").is_null()) continue;
    if (found)
      throw InvalidArgument(
          "it holds several samples that could calibrate; summarise the reference alone");
    const nlohmann::json& own = campaign.at("calibration");
    found = {.has_gain = own.at("has_gain").get<bool>()};
    for (const nlohmann::json& point : own.at("points"))
      found->points.push_back(response_point(point));
  }
  if (!found) {
    throw InvalidArgument(
        "it holds no calibration; fit the reference with its density and its specific heat, and "
        "with a temperature and an energy for each shot");
  }
  validate(*found);
  return *found;
}

}  // namespace detail

/// The calibration in what `summary_json` wrote of a reference sample. Throws a DataError that
/// names the file and the cause.
[[nodiscard]] inline Calibration read_calibration(const TextFile& file) {
  using detail::join;
  file.require_within(max_summary_bytes);
  const std::string_view text = file.text();
  try {
    return detail::calibration_in(nlohmann::json::parse(text));
  } catch (const nlohmann::json::parse_error& error) {
    file.fail(static_cast<std::size_t>(std::ranges::count(text.substr(0, error.byte), '\n')) + 1,
              "this is no summary: its JSON is damaged or cut short");
  } catch (const nlohmann::json::exception& error) {
    const std::string_view cause = error.what();
    throw DataError(join(file.name(), ": the summary is damaged:",
                         detail::to_utf8(cause.substr(cause.find(']') + 1, 100))));
  } catch (const InvalidArgument& error) {
    throw DataError(join(file.name(), ": ", error.what()));
  }
}

}  // namespace radflash
