#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include <radflash/io/detail/fields.hpp>
#include <radflash/model/sample.hpp>

// unit = [power of ten] term..., and term = (symbol | "(" unit ")") [exponent]. Every term after a
// slash, an underscore or "per" divides.
namespace radflash::detail {

struct Unit {
  /// Of m, kg, s and K. The last counts the symbols that are known, and not converted.
  std::array<int, 5> powers{};
  int decade = 0;
  double factor = 1;
  double origin = 0;  ///< K; only a degree that stands alone has one

  [[nodiscard]] double scale() const { return factor * std::pow(10.0, decade); }
  [[nodiscard]] double to_si(double value) const { return value * scale() + origin; }
  [[nodiscard]] bool is_foreign() const { return powers.back() != 0; }
  bool operator==(const Unit&) const = default;
};

struct UnitSymbol {
  std::string_view names;  ///< in lower case, between blanks
  Unit unit;
  std::string_view prefixes{};
};

inline constexpr std::array<UnitSymbol, 17> unit_symbols{
    {{"m meter meters metre metres", {{1}}, "cmun"},
     {"micron microns", {{1}, -6}},
     {"in inch inches", {{1}, 0, 0.0254}},
     {"mil mils", {{1}, -3, 0.0254}},
     {"g gram grams", {{0, 1}, -3}, "Mkm"},
     {"s sec secs second seconds", {{0, 0, 1}}, "munp"},
     {"min minute minutes", {{0, 0, 1}, 0, 60}},
     {"h hour hours", {{0, 0, 1}, 0, 3600}},
     {"k kelvin kelvins", {{0, 0, 0, 1}}},
     {"c celsius", {{0, 0, 0, 1}, 0, 1, zero_celsius}},
     {"f fahrenheit", {{0, 0, 0, 1}, 0, 5.0 / 9, zero_celsius - 160.0 / 9}},
     {"j joule joules", {{2, 1, -2}}, "Mkm"},
     {"w watt watts", {{2, 1, -3}}, "Mkm"},
     {"hz hertz", {{0, 0, -1}}, "GMk"},
     {"% percent", {{}, -2}},
     {"ppm", {{}, -6}},
     {"mol cal btu lb ft", {{0, 0, 0, 0, 1}}, "k"}}};

struct UnitPrefix {
  char symbol;
  std::string_view name;
  int decade;
};

inline constexpr std::array<UnitPrefix, 8> unit_prefixes{{{'G', "giga", 9},
                                                          {'M', "mega", 6},
                                                          {'k', "kilo", 3},
                                                          {'c', "centi", -2},
                                                          {'m', "milli", -3},
                                                          {'u', "micro", -6},
                                                          {'n', "nano", -9},
                                                          {'p', "pico", -12}}};

/// With the characters that keyboards and word processors give made plain.
inline std::string plain_quantity(std::string_view typed) {
  std::string text = to_utf8(typed).substr(0, 300);
  substitute(text, {{"\u03BC", "u"},  {"\u00B5", "u"},   {"\u00A0", " "},  {"\u202F", " "},
                    {"\t", " "},      {"\n", " "},       {"\u2212", "-"},  {"\u2013", "-"},
                    {"**", "^"},      {"\u00B7", "*"},   {"\u22C5", "*"},  {"\u00D7", "*"},
                    {"\u00B9", "^1"}, {"\u00B2", "^2"},  {"\u00B3", "^3"}, {"\u2074", "^4"},
                    {"\u2075", "^5"}, {"\u2076", "^6"},  {"\u2077", "^7"}, {"\u2078", "^8"},
                    {"\u2079", "^9"}, {"\u207B^", "^-"}, {"\u2103", "C"},  {"\u212A", "K"},
                    {"[", "("},       {"]", ")"},        {"{", "("},       {"}", ")"}});
  return text;
}

class UnitParser {
 public:
  /// The text has been through `plain_quantity`.
  explicit UnitParser(std::string_view text) : text_(text), lower_(lower_case(text)) {}

  std::optional<Unit> whole() && {
    const std::optional<Unit> unit = product();
    return at_ == text_.size() ? unit : std::nullopt;
  }

 private:
  [[nodiscard]] std::string_view rest() const { return std::string_view(lower_).substr(at_); }
  bool take(std::string_view word) {
    const bool found = rest().starts_with(word);
    at_ += found ? word.size() : 0;
    return found;
  }
  void skip(std::string_view marks) {
    at_ = std::min(lower_.find_first_not_of(marks, at_), lower_.size());
  }
  [[nodiscard]] bool at_digit(std::size_t ahead = 0) const {
    return rest().find_first_of("0123456789", ahead) == ahead;
  }

  std::optional<Unit> product() {
    Unit whole;
    int sign = 1;
    bool awaits_term = false;
    for (int terms = 0;; skip(" *.")) {
      skip(" *");
      if (rest().empty() || rest().starts_with(')'))
        return awaits_term ? std::nullopt : std::optional(whole);
      if (take("/") || take("_") || take("per ") || take("per_")) {
        sign = -1;
        awaits_term = true;
        continue;
      }
      if (terms == 0 ? take("x") : take("-")) skip(" ");
      const bool is_number = at_digit();
      const std::optional<Unit> own = is_number ? power_of_ten() : take("(") ? group() : symbol();
      const std::optional<int> power = is_number ? 1 : exponent();
      // A factor that follows may belong to the value or to the unit.
      if (!own || !power || (is_number && own->decade != 0 && (terms > 0 || sign < 0)))
        return std::nullopt;
      for (std::size_t k = 0; k < whole.powers.size(); ++k)
        whole.powers.at(k) += own->powers.at(k) * (k + 1 < whole.powers.size() ? sign * *power : 1);
      whole.decade += own->decade * sign * *power;
      whole.factor *= std::pow(own->factor, sign * *power);
      whole.origin = sign * *power == 1 && whole.powers == own->powers ? own->origin : 0;
      ++terms;
      awaits_term = false;
      const auto is_absurd = [](int value) { return std::abs(value) > 99; };
      if (is_absurd(whole.decade) || std::ranges::any_of(whole.powers, is_absurd))
        return std::nullopt;
    }
  }

  std::optional<Unit> group() {
    const std::optional<Unit> inner = product();
    return take(")") ? inner : std::nullopt;
  }

  /// 1 if there is none.
  std::optional<int> exponent() {
    const bool has_caret = take("^");
    const bool is_bracketed = has_caret && take("(");
    const bool is_negative = at_digit(1) && take("-");
    if (!at_digit()) return has_caret ? std::nullopt : std::optional(1);
    int power = lower_[at_++] - '0';
    if (at_digit()) power = 10 * power + lower_[at_++] - '0';
    if ((is_bracketed && !take(")")) || (power <= 1 && !has_caret && !is_negative))
      return std::nullopt;
    return is_negative ? -power : power;
  }

  std::optional<Unit> power_of_ten() {
    const LeadingNumber number(rest());
    at_ += number.digits.size();
    const double decade = std::log10(std::clamp(number.value.value_or(0), 2e-50, 2e50));
    const std::optional<int> power = number.digits == "10" ? exponent() : 1;
    if (!power || number.may_be_grouped() || std::abs(decade - std::round(decade)) > 1e-9)
      return std::nullopt;
    return Unit{.decade = *power * static_cast<int>(std::round(decade))};
  }

  /// Code pages make all sorts of characters of a degree sign.
  bool take_degree() {
    const std::size_t start = at_;
    while (!rest().empty() && static_cast<unsigned char>(rest().front()) >= 0x80) ++at_;
    if (at_ > start || take("degrees") || take("degree") || take("deg") || take("o")) skip(" ._");
    return at_ > start;
  }

  /// The longest, in any case. Only M and G differ from m and g, where the symbol takes them.
  std::optional<Unit> symbol() {
    const bool is_degree = take_degree();
    const std::size_t start = at_;
    std::size_t end = start;
    std::optional<Unit> found;
    const auto try_names = [&](const UnitSymbol& symbol, int decade) {
      for (std::string_view names = symbol.names; !names.empty();) {
        const std::string_view name = names.substr(0, names.find(' '));
        names = trim(names.substr(name.size()));
        if (!rest().starts_with(name) || at_ + name.size() <= end) continue;
        end = at_ + name.size();
        found.emplace(symbol.unit).decade += decade;
      }
      at_ = start;
    };
    for (const UnitSymbol& symbol : unit_symbols) {
      if (is_degree && symbol.unit.powers[3] == 0) continue;
      try_names(symbol, 0);
      for (const auto& [letter, name, decade] : unit_prefixes) {
        if (symbol.prefixes.find(letter) == std::string_view::npos || rest().empty()) continue;
        if (take(name)) {
          skip(" -");
        } else if (text_[at_] == letter || rest().front() == letter) {
          ++at_;
        }
        if (at_ > start) try_names(symbol, decade);
      }
    }
    at_ = end;
    return found;
  }

  std::string_view text_;
  std::string lower_;
  std::size_t at_ = 0;
};

/// Empty unless all of the text is understood. No text at all is the unit 1.
inline std::optional<Unit> parse_unit(std::string_view text) {
  return UnitParser(plain_quantity(text)).whole();
}

/// The same, and empty unless it measures what the SI unit `si` does.
inline std::optional<Unit> parse_unit(std::string_view text, std::string_view si) {
  const std::optional<Unit> unit = parse_unit(text);
  const std::optional<Unit> wanted = unit ? parse_unit(si) : std::nullopt;
  return unit && wanted && unit->powers == wanted->powers ? unit : std::nullopt;
}

/// That of a value. In "1 100 K" the digits after the blank are no factor.
inline std::optional<Unit> unit_after(const LeadingNumber& number, std::string_view si) {
  const std::string text = plain_quantity(trim(number.rest));
  const bool goes_on = text.find_first_of("0123456789.,") == 0 && !text.starts_with("1/") &&
                       !text.starts_with("10^");
  return number.value && !goes_on ? parse_unit(text, si) : std::nullopt;
}

}  // namespace radflash::detail
