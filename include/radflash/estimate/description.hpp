#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include <radflash/error.hpp>
#include <radflash/lookup.hpp>

namespace radflash {

/// A closed interval.
struct Bounds {
  double lower = 0;
  double upper = 0;
};

/// Finite values from `lower` to `upper`, either of which may be left out with `open_lower` or
/// `open_upper`.
using AllowedRange = detail::Range;

/// How a parameter is found.
enum class Mapping : std::uint8_t {
  bounded,      ///< searched as tanh(x) between its bounds
  logarithmic,  ///< searched as value + scale = exp(x); a positive scale lets it reach 0
  even,         ///< searched as value = typical + scale x
  /// The signal is linear in all such parameters together, so they are solved for exactly.
  linear,
  /// Linear, and what it adds to the signal depends on no other parameter.
  background,
};

/// Where a search tries a parameter first.
enum class Spread : std::uint8_t {
  wide,     ///< a global search scatters it over its usual values
  nearby,   ///< a global search scatters it near its best value
  none,     ///< it stays at its start, or at its best value
  scanned,  ///< it sets the time scale, so every start steps through its usual values
};

/// All that the estimator knows of a parameter. Values are in SI units.
struct ParameterDescription {
  std::string name;
  std::string unit{};
  Bounds bounds{-detail::infinity, detail::infinity};  ///< unless a rule gives others
  double typical = 0;  ///< its start if it is free, and its value if it is held
  Mapping mapping = Mapping::bounded;
  double scale = 0;  ///< see Mapping
  Spread spread = Spread::wide;
  std::optional<Bounds> usual{};  ///< by default its bounds
  bool free = true;               ///< unless a rule says otherwise
  AllowedRange allowed{};         ///< what has a meaning; no rule may pass it
  Message remedy{};               ///< what would determine it, for messages
};

/// Values of some parameters, by name.
using NamedValues = std::map<std::string, double, std::less<>>;

namespace detail {

inline double value_of(const NamedValues& values, std::string_view name, double otherwise = 0) {
  const auto found = values.find(name);
  return found == values.end() ? otherwise : found->second;
}

}  // namespace detail
}  // namespace radflash
