#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include <radflash/fit/analysis.hpp>

namespace radflash {

/// From the best to the worst.
enum class Standing : std::uint8_t {
  sound,       ///< no warning was raised
  check,       ///< the value may be used once its warnings have been looked at
  unreliable,  ///< the detector was at fault, the shot does not determine the diffusivity, or it
               ///< was excluded
  failed,
};

/// What a laboratory should do with a shot, in a few plain words.
struct Verdict {
  Standing standing = Standing::sound;
  std::string text;
};

/// The worst that its warnings and its interval imply. See docs/guide.md.
[[nodiscard]] inline Verdict verdict_of(const ShotOutcome& outcome) {
  if (outcome.excluded)
    return {Standing::unreliable, detail::join("Excluded: ", outcome.excluded.value_or(""))};
  if (!outcome.result) return {Standing::failed, "No result"};
  const FitResult& result = *outcome.result;
  // In the order of WarningKind.
  constexpr std::array causes{"clipped signal",
                              "saturated detector",
                              "outliers",
                              "short record",
                              "misfit",
                              "a value on its bound",
                              "a value not determined",
                              "several minima",
                              "solver failures",
                              "an assumption"};
  std::string reasons = result.stray ? "it disagrees with its repeats" : "";
  for (std::size_t index = 0; index < causes.size(); ++index) {
    const auto kind = static_cast<WarningKind>(index);
    // A stray's own warning is among the outliers.
    if (std::ranges::count(result.warnings, kind, &Warning::kind) <=
        (result.stray && kind == WarningKind::outliers ? 1 : 0))
      continue;
    reasons += detail::join(reasons.empty() ? "" : ", ", causes.at(index));
  }
  if (result.is_damaged()) {
    return {Standing::unreliable, detail::join("Do not use: ", reasons)};
  }
  if (result.measures_diffusivity() && !result.determines_diffusivity()) {
    return {Standing::unreliable,
            "Quote only the interval: the shot does not determine the diffusivity"};
  }
  if (!result.measures_diffusivity()) {
    reasons = detail::join("the diffusivity was held, not measured", reasons.empty() ? "" : "; ",
                           reasons);
  }
  if (!reasons.empty()) return {Standing::check, detail::join("Check: ", reasons)};
  return {Standing::sound, "Sound: no warnings"};
}

/// The same as one word for programs: sound, check, interval_only, do_not_use or excluded. It is
/// empty for a shot that failed.
[[nodiscard]] inline std::string_view verdict_key(const ShotOutcome& outcome) {
  if (outcome.excluded) return "excluded";
  if (!outcome.result) return {};
  const Standing standing = verdict_of(outcome).standing;
  if (standing == Standing::unreliable)
    return outcome.result->is_damaged() ? "do_not_use" : "interval_only";
  return standing == Standing::sound ? "sound" : "check";
}

}  // namespace radflash
