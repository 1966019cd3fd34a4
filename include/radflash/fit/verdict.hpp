#pragma once

#include <cstdint>
#include <string>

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
  struct Cause {
    WarningKind kind;
    const char* words;
  };
  using enum WarningKind;
  std::string reasons;
  for (const Cause& cause :
       {Cause{clipped, "clipped signal"}, Cause{saturated, "saturated detector"},
        Cause{outliers, "outliers"}, Cause{short_record, "short record"},
        Cause{structure, "misfit"}, Cause{at_bound, "a value on its bound"},
        Cause{undetermined, "a value not determined"}, Cause{several_minima, "several minima"},
        Cause{solver_failures, "solver failures"}, Cause{assumption, "an assumption"}}) {
    if (result.has_warning(cause.kind))
      reasons += detail::join(reasons.empty() ? "" : ", ", cause.words);
  }
  if (result.has_warning(WarningKind::clipped) || result.has_warning(WarningKind::saturated)) {
    return {Standing::unreliable, detail::join("Do not use: ", reasons)};
  }
  if (result.parameters[Parameter::diffusivity].state == ParameterState::undetermined) {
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

}  // namespace radflash
