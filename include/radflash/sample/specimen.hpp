#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/estimate/signal_model.hpp>
#include <radflash/sample/material.hpp>

namespace radflash {

/// What the default model of a sample takes as known. Its parameters are the rows of
/// docs/reference/model.md, and each effect is absent at its typical value.
struct CoatedDisc {
  double thickness = 0;  ///< m, without the coats
  double diameter = 0;   ///< m
  double rise_time = 0;  ///< s, roughly
  double duration = 0;   ///< s, of the longest record after its pulse
  Spectrum spectrum{};   ///< if it is known; it then takes the place of the band
};

/// Copies of one model share their curves, so the repeats at a temperature should be copies.
using CoatedDiscMaker = std::function<AnyModel(const CoatedDisc&)>;

/// Makes the model of a sample, for a record that lasts this many seconds after the pulse.
using ModelMaker = std::function<AnyModel(double duration)>;

/// One model of a sample.
struct SampleForm {
  ModelMaker make;
  std::optional<Model> model{};  ///< if it is a built-in one

  std::vector<std::string> lacks{};  ///< parameters that only its other forms have
  bool needs_global_search = true;
  bool jumps = true;  ///< its signal may jump at the pulse
  /// Starts that match a fit of another form; by default that fit's values.
  std::function<std::vector<NamedValues>(NamedValues)> carry{};
  std::optional<std::size_t> seed{};  ///< the form to fit first, where there is no earlier fit

  Message advice{};          ///< for where it fits as well as a richer, named form
  ModelMaker make_fuller{};  ///< the same with what Specimen::omission names
};

/// Physics that a fit leaves out, and then tries.
struct Omission {
  std::string what;
  std::vector<std::string> held{};  ///< barely determined, so they would only blur the answer
};

/// Something that a sample had to assume, as a line of the budget.
struct AssumedValue {
  std::string name;  ///< of a parameter that is held, unless there is an `effect`
  Message remedy;
  double deviation = 0;  ///< of that parameter
  /// The relative standard uncertainty that it gives the principal, from the fitted values.
  std::function<double(const NamedValues&)> effect{};
};

/// A sample as one shot finds it: all that the analysis knows of its physics.
struct Specimen {
  double thickness = 0;  ///< m
  Pulse pulse{};
  std::optional<double> temperature{};  ///< K
  ParameterRules rules{};               ///< the user's, and those that the sample implies
  std::string principal = "diffusivity";
  /// If the principal's layer has its thickness, density and specific heat among the parameters:
  /// what their names begin with.
  std::string layer{};
  std::vector<SampleForm> forms{};
  std::size_t plain = 0;               ///< the named form, or that of the first fits
  std::vector<std::size_t> plainer{};  ///< forms to compare a named one with
  CoatedDiscMaker coated_disc{};       ///< set if that model can stand for it
  std::optional<Omission> omission{};
  bool is_disc = false;
  /// K: its rise without losses, if that is known and the principal's own material takes it.
  std::optional<double> rise{};
  /// J / (m^3 K), from the fitted values. It is empty if they cannot give that.
  std::function<double(const NamedValues&)> heat_capacity{};
  /// Of the heat that crosses it, from the fitted values. It is not set if nothing in it radiates.
  std::function<double(const NamedValues&)> radiative_share{};
  std::vector<AssumedValue> assumed{};
  std::vector<Message> notes{};
  std::vector<Message> assumptions{};  ///< each becomes a warning
  Message misfit_advice{};             ///< ends any warning of a misfit
};

/// What an analysis is told of its sample. The fields are those of FitOptions.
struct SampleQuery {
  std::optional<Model> model{};  ///< empty for the default analysis
  Material material{};
  Limits limits = Limits::wide;
  ParameterRules rules{};
  std::string principal{};
};

/// A sample's own names for parameters of the instrument, and their names there.
using Aliases = std::map<std::string, std::string, std::less<>>;

/// Any kind of sample, for `analyse`. Those of the library come from `slab_sample`, `disc_sample`,
/// `stack_sample`, `named_sample` and `own_sample`.
struct AnySample {
  /// Throws InvalidArgument if the shot lacks what the sample needs. Any thread may call it.
  std::function<Specimen(const Shot&, const SampleQuery&)> pose{};
  /// Those that rules may name, if they are known without a shot. Only names and units count.
  std::vector<ParameterDescription> parameters{};
  Aliases aliases{};
  /// If set, it throws InvalidArgument for a query that no shot could take.
  std::function<void(const SampleQuery&)> check{};
};

namespace detail {

/// An empty one if there is none.
inline const ParameterRule& rule_of(const ParameterRules& rules, std::string_view name) {
  static const ParameterRule none;
  const auto found = rules.find(name);
  return found == rules.end() ? none : found->second;
}

inline std::string renamed(const Aliases& aliases, const std::string& name) {
  const auto found = aliases.find(name);
  return found == aliases.end() ? name : found->second;
}

/// Whether a fit can move a parameter, if only through ties. The estimator refuses a circle.
inline bool varies(std::string_view name, std::span<const ParameterDescription> described,
                   ParameterRules rules) {
  const ParameterRule rule = rule_of(rules, name);
  if (rule.tie) {
    rules[std::string(name)] = {.fixed = 0};
    return std::ranges::any_of(rule.tie->sources, [&](const std::string& source) {
      return varies(source, described, rules);
    });
  }
  const auto found = std::ranges::find(described, name, &ParameterDescription::name);
  return !rule.fixed && (rule.frees() || (found != described.end() && found->free));
}

/// What every sample takes from a shot and a query. `model` is the built-in one, if any.
[[gnu::noinline]] inline Specimen bare_specimen(const Shot& shot, const SampleQuery& query,
                                                std::optional<Model> model) {
  validate(shot);
  const double thickness = shot.thickness.value_or(0);
  Specimen specimen{.thickness = thickness,
                    .pulse = shot.pulse.value_or(Pulse()),
                    .temperature = shot.temperature,
                    .rules = query.rules};
  const Material& material = query.material;
  const KnownMaterial known = known_material(shot, material, query.limits);
  if (const auto capacity = known.heat_capacity) {
    specimen.heat_capacity = [value = *capacity](const NamedValues&) { return value; };
  }
  const auto note_unused = [&](bool given, std::string_view group, std::string_view property) {
    if (!given || (model && model_takes(*model, group))) return;
    specimen.notes.emplace_back(join("this model has no use for the ", property));
  };
  note_unused(material.refractive_index.has_value(), "planck", "refractive index");
  note_unused(material.absorbed_energy.has_value(), "heating", "absorbed energy");
  note_unused(material.emissivity && query.model, known.heat_capacity ? "biot" : "emissivity",
              "emissivity");
  if (model) add_known(known, specimen.rules, specimen.notes);
  return specimen;
}

}  // namespace detail
}  // namespace radflash
