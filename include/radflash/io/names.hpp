#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <numeric>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/estimate/description.hpp>
#include <radflash/io/units.hpp>
#include <radflash/lookup.hpp>
#include <radflash/model/pulse.hpp>

// The words that people type, in options and in setup files.
namespace radflash {
namespace detail {

/// The fewest letters to insert, remove or change.
inline std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), std::size_t{0});
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < to.size(); ++j) {
      const std::size_t best =
          std::min({row[j] + 1, row[j + 1] + 1, diagonal + (letter == to[j] ? 0 : 1)});
      diagonal = std::exchange(row[j + 1], best);
    }
  }
  return row.back();
}

/// "did you mean ...?" if some of `known` are close to `given`, and otherwise "choose from ...".
inline std::string suggestion(std::string_view given, const std::vector<std::string>& known) {
  constexpr std::size_t most_listed = 60;
  const std::string wanted = lower_case(given.substr(0, 100));
  std::string close;
  std::string all;
  for (std::size_t i = 0; i < known.size(); ++i) {
    const std::string name = lower_case(known[i]);
    if (name.ends_with(join(".", wanted)) ||
        edit_distance(wanted, name) <= (name.size() > 4 ? 2 : 1)) {
      close += join(close.empty() ? "" : " or ", known[i]);
    }
    if (i <= most_listed) all += join(i == 0 ? "" : ", ", i < most_listed ? known[i] : "and more");
  }
  return close.empty() ? join("choose from ", all) : join("did you mean ", close, "?");
}

}  // namespace detail

/// The names that `shaped_pulse` takes.
inline constexpr std::array<std::string_view, 4> pulse_shapes{"rectangular", "trapezoidal",
                                                              "triangular", "emg"};

/// The pulses of docs/tool.md. Throws InvalidArgument for a shape that is not known.
[[nodiscard]] inline Pulse shaped_pulse(std::string_view shape, double width) {
  if (!detail::contains(pulse_shapes, shape)) {
    throw InvalidArgument(
        detail::join("shape is not known; ",
                     detail::suggestion(shape, {pulse_shapes.begin(), pulse_shapes.end()})));
  }
  if (shape == "rectangular" || width <= 0) return Pulse::rectangular(width);
  if (shape == "trapezoidal") return Pulse::trapezoidal(width, width / 4, width / 4);
  if (shape == "triangular") return Pulse::triangular(width, width / 2);
  return Pulse::exp_modified_gaussian(width / 3, width / 10, width / 5);
}

/// A parameter's name as people type it, with dashes for underscores.
[[nodiscard]] inline std::string dashed(std::string_view name) {
  std::string typed(name);
  std::ranges::replace(typed, '_', '-');
  return typed;
}

/// The one that `text` names, in which a dash may stand for an underscore. Throws InvalidArgument,
/// which suggests others, if there is none.
[[nodiscard]] inline ParameterDescription find_parameter(std::span<const ParameterDescription> all,
                                                         std::string_view text) {
  const auto exact = std::ranges::find(all, text, &ParameterDescription::name);
  if (exact != all.end()) return *exact;
  std::vector<std::string> known;
  for (const ParameterDescription& parameter : all) {
    const std::string& name = parameter.name;
    if (dashed(name) == dashed(text)) return parameter;
    known.push_back(name.find('.') != std::string::npos ? name : dashed(name));
  }
  throw InvalidArgument(
      detail::join(text, " is not a parameter; ", detail::suggestion(text, known)));
}

}  // namespace radflash
