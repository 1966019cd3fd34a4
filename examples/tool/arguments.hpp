#pragma once

#include <cstddef>
#include <initializer_list>
#include <map>
#include <optional>
#include <span>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/io/names.hpp>
#include <radflash/model/expansion.hpp>
#include <radflash/sample/named.hpp>

namespace tool {

template <class... Parts>
  requires requires(std::ostream& out, const Parts&... parts) { (out << ... << parts); }
std::string cat(const Parts&... parts) {
  std::ostringstream text;
  (text << ... << parts);
  return text.str();
}

void warn(std::string_view message);

/// The options of one command as the user typed them, by name without the dashes. They are read
/// here, and not by the parser, so that every message names the quantity and its units.
class Arguments {
 public:
  std::map<std::string, std::vector<std::string>, std::less<>> values;

  [[nodiscard]] bool has(std::string_view name) const { return values.contains(name); }
  [[nodiscard]] std::span<const std::string> all(std::string_view name) const;
  [[nodiscard]] std::optional<std::string> text(std::string_view name) const;
  [[nodiscard]] std::optional<double> quantity(std::string_view name,
                                               std::string_view unit = "") const;
  [[nodiscard]] std::optional<double> positive(std::string_view name,
                                               std::string_view unit = "") const;
  [[nodiscard]] std::optional<std::size_t> count(std::string_view name, double least,
                                                 double most) const;

  /// The position of the option's value among `choices`.
  [[nodiscard]] std::optional<std::size_t> choice(
      std::string_view name, const std::vector<std::string_view>& choices) const;

  /// The built-in model of --model. It is empty without one, and for a word of `others`.
  [[nodiscard]] std::optional<radflash::Model> model(
      std::vector<std::string_view> others = {}) const;
  [[nodiscard]] std::optional<radflash::NamedModel> named_model() const;

  /// Throws InvalidArgument if one of the options is given, as it does not go with `what`.
  void refuse_any(std::initializer_list<std::string_view> names, std::string_view what) const;

  /// A number, or the name of a table.
  [[nodiscard]] std::optional<radflash::Property> property(std::string_view name) const;

  /// A coefficient, or the name of a table.
  [[nodiscard]] std::optional<radflash::Expansion> expansion() const;

  /// The value of an option that may also name a file: empty if it does. A bare number is in SI
  /// units.
  [[nodiscard]] std::optional<double> typed_value(std::string_view name,
                                                  std::string_view unit) const;

  [[nodiscard]] std::string_view pulse_shape() const;

  /// Whether --pulse-file names one file for each shot.
  [[nodiscard]] bool has_pulse_pattern() const;

  /// The pulse of this width with the shape that the options give, or else `usual`; or a measured
  /// one.
  [[nodiscard]] std::optional<radflash::Pulse> pulse(std::optional<double> width,
                                                     const radflash::Pulse& usual) const;
};

}  // namespace tool
