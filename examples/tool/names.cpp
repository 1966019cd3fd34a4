#include "names.hpp"

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <utility>

namespace tool {
namespace {

using radflash::Dimension;
using radflash::Pulse;

struct Typed {
  Dimension dimension;
  std::string_view unit;
  std::string_view example;
};

constexpr std::array typed_units{
    Typed{Dimension::length, "m", "1.2mm"}, Typed{Dimension::time, "s", "1.5ms"},
    Typed{Dimension::temperature, "K", "1213C"}, Typed{Dimension::diffusivity, "m2/s", "1.3mm2/s"},
    Typed{Dimension::energy, "J", "5J"}};

/// The fewest letters to insert, remove or change.
std::size_t edit_distance(std::string_view from, std::string_view to) {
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

}  // namespace

Pulse shaped_pulse(std::string_view shape, double width) {
  if (shape == "rectangular" || width <= 0) return Pulse::rectangular(width);
  if (shape == "trapezoidal") return Pulse::trapezoidal(width, width / 4, width / 4);
  if (shape == "triangular") return Pulse::triangular(width, width / 2);
  return Pulse::exp_modified_gaussian(width / 3, width / 10, width / 5);
}

Dimension dimension_of(std::string_view unit) {
  const auto* const found = std::ranges::find(typed_units, unit, &Typed::unit);
  return found == typed_units.end() ? Dimension::none : found->dimension;
}

std::string_view example_of(Dimension dimension) {
  const auto* const found = std::ranges::find(typed_units, dimension, &Typed::dimension);
  return found == typed_units.end() ? "1" : found->example;
}

std::string suggestion(std::string_view given, const std::vector<std::string>& known) {
  using radflash::detail::join;
  constexpr std::size_t most_listed = 60;
  const std::string wanted = radflash::detail::lower_case(given.substr(0, 100));
  std::string close;
  std::string all;
  for (std::size_t i = 0; i < known.size(); ++i) {
    const std::string name = radflash::detail::lower_case(known[i]);
    if (name.ends_with(join(".", wanted)) ||
        edit_distance(wanted, name) <= (name.size() > 4 ? 2 : 1)) {
      close += join(close.empty() ? "" : " or ", known[i]);
    }
    if (i <= most_listed) all += join(i == 0 ? "" : ", ", i < most_listed ? known[i] : "and more");
  }
  return close.empty() ? join("choose from ", all) : join("did you mean ", close, "?");
}

}  // namespace tool
