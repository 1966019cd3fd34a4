#include <algorithm>
#include <array>
#include <map>
#include <vector>

#include <radflash/fit/half_rise.hpp>
#include <radflash/heat/spectral.hpp>
#include <radflash/math/random.hpp>

#include "support/reference.hpp"

using namespace radflash;

namespace {

/// The slab is 1 m thick and has 1 m2/s, so each method should give 1.
HalfRise methods(double biot, double length, std::size_t points = 2000, const Pulse& pulse = {}) {
  const Array<> times = evenly_spaced(0, length, points);
  return half_rise_methods(times, Spectral<Fine>().solve(ClassicalProblem{biot, pulse}, times).rear,
                           1, pulse);
}

}  // namespace

TEST_CASE("without losses, every method is right on Parker's series") {
  for (const double length : {1.5, 30.0}) {
    const Array<> times = evenly_spaced(0, length, 4000);
    std::vector<double> rise;
    for (const double time : times) rise.push_back(parker(time));
    const HalfRise found = half_rise_methods(times, rise, 1, Pulse());
    for (const auto& [key, title, member] : half_rise_list) {
      CAPTURE(key, length);
      CHECK((found.*member).value_or(0) == within(1, key.starts_with("parker") ? 5e-4 : 7e-3));
    }
  }
}

TEST_CASE("exact curves give what the formulas give without any smoothing") {
  // From the eigenfunction series, at 300,000 times. In the order of half_rise_list.
  const std::map<double, std::array<double, 6>> exact{
      {0.1, {1.05109, 1.07627, 1.11777, 1.02040, 0.99602, 0.99707}},
      {0.3, {1.12022, 1.17590, 1.26282, 0.99774, 1.00379, 0.99606}},
      {0.7, {1.21973, 1.31665, 1.46279, 1.00178, 0.99243, 0.99278}},
      {1.0, {1.27766, 1.39775, 1.57677, 1.00124, 0.99612, 0.99031}}};
  for (const auto& [biot, values] : exact) {
    const HalfRise found = methods(biot, 1.5);
    for (std::size_t i = 0; i < values.size(); ++i) {
      CAPTURE(biot, i);
      CHECK((found.*half_rise_list.at(i).value).value_or(0) == within(values.at(i), 5e-4));
    }
  }
}

TEST_CASE("each method has its stated error for Bi up to 1") {
  double clark_taylor = 0;
  double cowan_5 = 0;
  double cowan_10 = 0;
  for (const double biot : {0.0, 0.02, 0.05, 0.1, 0.2, 0.5, 0.7, 1.0}) {
    const HalfRise found = methods(biot, 1.5);
    clark_taylor = std::max(clark_taylor, std::abs(found.clark_taylor.value_or(0) - 1));
    cowan_5 = std::max(cowan_5, std::abs(found.cowan_5.value_or(0) - 1));
    cowan_10 = std::max(cowan_10, std::abs(found.cowan_10.value_or(0) - 1));
  }
  CHECK(clark_taylor == within(0.010, 0.001));
  CHECK(cowan_5 == within(0.026, 0.001));
  CHECK(cowan_10 == within(0.008, 0.001));
}

TEST_CASE("times count from the centroid of a late pulse") {
  const HalfRise found = methods(0, 2, 2000, Pulse::triangular(0.02, 0.002).delayed(0.3));
  CHECK(found.parker_50.value_or(0) == within(1, 2e-3));
}

TEST_CASE("a method is empty where the record is too short for it") {
  const HalfRise medium = methods(0.1, 1);
  CHECK((medium.cowan_5 && !medium.cowan_10));
  const HalfRise brief = methods(0.5, 0.45);
  CHECK((brief.clark_taylor && !brief.cowan_5));
  CHECK_FALSE(methods(0, 0.3).parker_50);
  CHECK_FALSE(methods(0, 1, 6).parker_50);
  CHECK_FALSE(half_rise_methods({}, {}, 1, Pulse()).parker_50);
}

TEST_CASE("noise, outliers and a spike of stray light move the methods little") {
  const Pulse pulse = Pulse::rectangular(0.002);
  const Array<> times = evenly_spaced(0, 1.5, 3000);
  const Array<> clean = Spectral<>().solve(ClassicalProblem{0.2, pulse}, times).rear;
  const HalfRise expected = half_rise_methods(times, clean, 1, pulse);
  for (const auto& [key, title, member] : half_rise_list) {
    std::vector<double> errors;
    for (std::uint64_t seed = 1; seed <= 41; ++seed) {
      detail::Random random(seed);
      Array<> rise = clean;
      for (std::size_t i = 0; i < rise.size(); ++i) {
        rise(i) +=
            0.02 * random.normal() + 5 * std::exp(-times(i) / 0.004) + (i % 397 == 250 ? 1 : 0);
      }
      errors.push_back((half_rise_methods(times, rise, 1, pulse).*member).value_or(0) /
                           (expected.*member).value_or(1) -
                       1);
    }
    CAPTURE(key);
    CHECK(detail::median(errors) == within(0, 0.01));
    CHECK(detail::root_mean_square(errors) < 0.025);
  }
}
