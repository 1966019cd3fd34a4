#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include <radflash/estimate/estimation.hpp>

namespace radflash {

/// What a law makes a polynomial.
enum class LawScale : std::uint8_t {
  plain,        ///< a, in T
  inverse,      ///< 1 / a, in T
  logarithmic,  ///< ln a, in ln T
};

/// A law's value at one temperature.
struct LawPoint {
  double temperature = 0;  ///< K
  double diffusivity = 0;  ///< m^2 / s
  Interval interval{};     ///< 95 %
};

namespace detail {

inline double law_argument(LawScale scale, double temperature) {
  return scale == LawScale::logarithmic ? std::log(temperature) : temperature;
}

}  // namespace detail

/// Diffusivity a in m^2 / s against the temperature T in K. Method: docs/reference/campaigns.md.
struct Law {
  std::string_view form{};     ///< such as "inverse-linear"
  std::string_view formula{};  ///< such as "1/a = c0 + c1 T"
  LawScale scale = LawScale::plain;
  std::vector<double> coefficients{};  ///< c0, c1 and so on
  Bounds range{};                      ///< K: from the coolest to the hottest of its means
  /// The rms share by which it misses a mean that it was fitted without.
  double prediction_error = 0;
  std::vector<LawPoint> band{};  ///< by rising temperature; those of its means are among them

  /// Throws InvalidArgument outside its range.
  [[nodiscard]] double at(double temperature) const {
    detail::require("temperature in K, for the law,", temperature, {range.lower, range.upper});
    double sum = 0;
    for (std::size_t k = coefficients.size(); k-- > 0;) {
      sum = sum * detail::law_argument(scale, temperature) + coefficients[k];
    }
    return scale == LawScale::plain ? sum : scale == LawScale::inverse ? 1 / sum : std::exp(sum);
  }
};

}  // namespace radflash
