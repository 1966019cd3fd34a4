#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include <radflash/io/detail/unit_grammar.hpp>
#include <radflash/math/distributions.hpp>
#include <radflash/math/statistics.hpp>

namespace radflash::detail {

/// What a text says of the coverage of an uncertainty, as in "U (%, k=2)", "2 sigma" or "99 %".
struct Coverage {
  std::optional<double> factor;  ///< how many standard deviations it is
  bool is_unclear = false;
  std::string rest;  ///< the text without that

  explicit Coverage(std::string_view text) : rest(plain_quantity(text)) {
    substitute(rest,
               {{"\u03C3", " sigma"}, {"+/-", " "}, {"\u00B1", " "}, {" =", "="}, {"= ", "="}});
    const bool is_standard =
        has_word(rest, {"sd", "std", "stdev", "sigma", "standard", "deviation"});
    std::optional<double> level;
    for (std::size_t at = 0; (at = rest.find_first_of("0123456789", at)) != std::string::npos;) {
      const std::string lower = lower_case(rest);
      const std::size_t end =
          lower.find_last_of("0123456789", lower.find_first_not_of("0123456789.,", at) - 1) + 1;
      const double value = parse_number(std::string_view(lower).substr(at, end - at)).value_or(0);
      const std::string_view after = trim(std::string_view(lower).substr(end), " *-");
      const bool is_k = lower.substr(0, at).ends_with("k=");
      const bool is_multiple = after.starts_with("sigma") || after.starts_with("sd") ||
                               after.starts_with("st") || (at == 0 && after.starts_with('u'));
      const bool is_level =
          !is_k && ((after.starts_with('%') && value > 50) ||
                    ((value == 95 || value == 99) && lower.find_last_of("ui", at) + 1 == at));
      if (is_k || is_multiple) factor = value;
      if (is_level) level = value;
      if (!is_k && !is_multiple && !is_level) {
        at = end;
        continue;
      }
      at -= is_k ? 2 : 0;
      rest.erase(at, (is_level && after.starts_with('%') ? lower.find('%', end) + 1 : end) - at);
    }
    is_unclear = (factor && !(*factor >= 1 && *factor <= 15)) || level >= 100.0 ||
                 lower_case(rest).find("k=") != std::string::npos;
    // By convention, k = 2 stands for 95 %.
    if (factor == 2.0 || factor == 1.96) factor = normal_quantile_95;
    if (level && !is_unclear) factor = normal_quantile(0.5 + *level / 200);
    if (!factor && is_standard) factor = 1;
    for (const char* word : {"sigma", "sd", "SD", "confidence", "CI", "(a)", "(alpha)"})
      substitute(rest, {{word, ""}});
    for (int pass = 0; pass < 3; ++pass) substitute(rest, {{"( ", "("}, {"(,", "("}, {"()", ""}});
  }
};

}  // namespace radflash::detail
