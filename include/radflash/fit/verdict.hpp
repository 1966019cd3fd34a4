#pragma once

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
  unreliable,  ///< the detector was at fault, or the shot does not determine the diffusivity
  failed,
};

/// What a laboratory should do with a shot, in a few plain words.
struct Verdict {
  Standing standing = Standing::sound;
  std::string text;
};

/// The worst that its warnings and its interval imply. See docs/guide.md.
[[nodiscard]] inline Verdict verdict_of(const ShotOutcome& outcome) {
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
  std::string reasons;
  for (std::size_t kind = 0; kind < causes.size(); ++kind) {
    if (!result.has_warning(static_cast<WarningKind>(kind))) continue;
    reasons += detail::join(reasons.empty() ? "" : ", ", causes.at(kind));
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

/// The same as one word for programs: sound, check, interval_only or do_not_use. It is empty if
/// there is no result.
[[nodiscard]] inline std::string_view verdict_key(const ShotOutcome& outcome) {
  if (!outcome.result) return {};
  const Standing standing = verdict_of(outcome).standing;
  if (standing == Standing::unreliable)
    return outcome.result->is_damaged() ? "do_not_use" : "interval_only";
  return standing == Standing::sound ? "sound" : "check";
}

}  // namespace radflash
