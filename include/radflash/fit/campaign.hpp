#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include <radflash/fit/calibration.hpp>
#include <radflash/fit/law.hpp>
#include <radflash/fit/reference.hpp>
#include <radflash/fit/result.hpp>

namespace radflash {

/// Something that a result rests on, and where it came from.
struct Setting {
  std::string name;  ///< it ends in its SI unit, if it has one: thickness_m
  std::variant<double, std::string> value;
  std::string source;  ///< "given", "default", or a place in a file
};

/// The shots at one temperature.
struct TrendPoint {
  double temperature = 0;  ///< K
  double diffusivity = 0;  ///< m^2 / s
  /// 95 %. The noise's part of it falls with the number of shots, and what they share does not.
  Interval interval{};
  std::size_t shots = 0;
  bool suspect =
      false;  ///< its interval is too wide for a value, or every shot was clipped or saturated
};

/// The repeats at one temperature. `diffusivity` is the value to publish: their mean, or the
/// value at zero energy.
struct CampaignPoint : TrendPoint {
  std::vector<std::size_t> counted{};  ///< places in Analysis::shots
  std::size_t left_out = 0;            ///< how many more were fired at this temperature
  double mean = 0;                     ///< m^2 / s, not extrapolated
  bool extrapolated = false;
  std::optional<double> scatter{};  ///< the shots' relative standard deviation, if there are two
  double repeatability = 0;         ///< the relative standard deviation that falls with repeats
  std::vector<BudgetEntry> budget{};
  /// Its repeats disagree, one has more than a wide interval, or it fails the reference check.
  bool has_warnings = false;
  std::optional<LawPoint> law{};  ///< the campaign's law here
  Properties properties{};
  std::optional<ReferenceCheck> reference{};

  /// As that of a shot: sound, check or interval_only.
  [[nodiscard]] std::string_view verdict() const {
    return suspect ? "interval_only" : has_warnings ? "check" : "sound";
  }
};

/// A shot that counts in no mean.
struct LeftOut {
  std::size_t shot = 0;  ///< its place in Analysis::shots
  Message reason{};
};

/// A value of a term, and the shots that have it.
struct TermValue {
  std::string shots{};  ///< such as "all shots" or "gain 5"
  double value = 0;
  std::optional<Interval> interval{};  ///< 95 %, if it was fitted to them together
};

/// A term of the rig, as a campaign has it.
struct CampaignTerm {
  std::string name{};  ///< of its parameter
  std::string unit{};
  /// "all", "gain", "each" if it is every shot's own, or "given".
  std::string shared_by{};
  std::vector<TermValue> values{};
};

/// The shots of one sample that have temperatures. Method: docs/reference/campaigns.md.
struct Campaign {
  std::string sample{};              ///< its name, if the shots have one
  std::vector<std::size_t> shots{};  ///< places in Analysis::shots, those left out included
  std::string model{};               ///< if its shots differ in that, all their models
  std::string findings{};            ///< those of its shots, if they all have the same
  std::vector<CampaignTerm> terms{};

  std::vector<CampaignPoint> points{};  ///< by rising temperature
  /// Temperatures at which every shot was clipped or saturated. Their values are not to be used.
  std::vector<CampaignPoint> unusable{};
  std::optional<Law> law{};
  std::vector<LeftOut> left_out{};  ///< with the shots of the call that are in no campaign
  std::vector<std::string> warnings{};
  std::vector<std::string> notes{};
  std::vector<Setting> settings{};   ///< those that all its shots have in common
  std::vector<std::string> exact{};  ///< what was given without a Deviation
  std::optional<Reference> reference{};
  /// What it says of the instrument, if its density, its specific heat and its energies are
  /// known.
  std::optional<Calibration> calibration{};

  /// How many of its means were checked against the reference.
  [[nodiscard]] std::ptrdiff_t reference_checks() const {
    return std::ranges::count_if(
        points, [](const CampaignPoint& point) { return point.reference.has_value(); });
  }
  [[nodiscard]] std::ptrdiff_t failed_reference_checks() const {
    return std::ranges::count_if(points, [](const CampaignPoint& point) {
      return point.reference && !point.reference->agrees;
    });
  }
};

}  // namespace radflash
