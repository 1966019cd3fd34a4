#pragma once

#include <algorithm>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/instrument/bends.hpp>
#include <radflash/instrument/detail/lifted.hpp>
#include <radflash/instrument/high_pass.hpp>
#include <radflash/instrument/pickup.hpp>
#include <radflash/instrument/terms.hpp>
#include <radflash/sample/candidate.hpp>

namespace radflash {

/// What a term may need to know of a record. Times are in s.
struct TermContext {
  Pulse pulse{};
  double duration = 1;          ///< of the part after the pulse in which anything happens
  Bounds delays{};              ///< at which the pulse could have come
  double delay = 0;             ///< at which it is thought to have come
  int polarity = 0;             ///< the sign of the rise; 0 if a rule decides that
  std::vector<double> hum{50};  ///< Hz
};

/// One row of an instrument's chain.
struct RigTerm {
  std::string_view name;  ///< of its first parameter; a rule or a value for that adds the term
  std::function<AnyModel(AnyModel inner, const TermContext&)> attach;
  std::string_view help{};              ///< its value in words, if that alone sets the term
  std::vector<Candidate> candidates{};  ///< by which the default analysis may take it
  bool always = false;                  ///< it is there without being named
};

/// The built-in terms, from the sample outward. See docs/fitting.md.
[[nodiscard]] RADFLASH_ENTRY std::vector<RigTerm> usual_terms();

/// An instrument: all that lies between a sample and its record. It both fits and simulates.
struct Rig {
  /// Values of its terms, by name. A fit holds them, unless a rule says otherwise.
  NamedValues known{};
  std::vector<RigTerm> chain = usual_terms();  ///< insert a row for a term of your own
  std::vector<std::string> absent{};           ///< terms that it is known not to have, by name
};

namespace detail {

/// Gives the shot's pulse to all inside it, which a model with its own `pulse_width` relies on.
struct GivenPulse {
  Pulse pulse;

  [[nodiscard]] static std::vector<ParameterDescription> parameters() { return {}; }
  void apply(std::span<const double> /*own*/, SignalQuery query, const InnerSignal& inner,
             std::span<double> signal) const {
    query.pulse = pulse;
    inner(query, signal);
  }
};

/// A sample inside the terms that are always there or `is_named`, but for those that it has itself.
inline AnyModel chained(const AnyModel& sample, const Rig& rig, const TermContext& context,
                        const std::function<bool(std::string_view)>& is_named) {
  const std::vector<ParameterDescription> own = sample.parameters();
  AnyModel signal = sample;
  for (const RigTerm& term : rig.chain) {
    if ((term.always || is_named(term.name)) &&
        !contains(own, term.name, &ParameterDescription::name)) {
      signal = term.attach(std::move(signal), context);
    }
  }
  return wrap(Lifted::around(std::move(signal), sample, Mapping::background),
              GivenPulse{context.pulse});
}

struct NoSample {
  [[nodiscard]] static std::vector<ParameterDescription> parameters() { return {}; }
  static void evaluate(const SignalQuery& /*query*/, std::span<double> /*signal*/) {}
};

}  // namespace detail

/// Those of one term. Their bounds are for a record of 1 s.
[[nodiscard]] inline std::vector<ParameterDescription> parameters_of(const RigTerm& term) {
  return term.attach(detail::NoSample{}, {}).parameters();
}

/// Those of all its terms. Their bounds are for a record of 1 s.
[[nodiscard]] inline std::vector<ParameterDescription> parameters_of(const Rig& rig) {
  return detail::chained(detail::NoSample{}, rig, {}, [](std::string_view) { return true; })
      .parameters();
}

}  // namespace radflash

#ifndef RADFLASH_COMPILED
#include <radflash/instrument/detail/usual_terms.hpp>
#endif
