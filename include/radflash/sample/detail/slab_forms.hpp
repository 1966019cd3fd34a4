#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/sample/detail/radiative_share.hpp>
#include <radflash/sample/disc_shape.hpp>
#include <radflash/sample/specimen.hpp>

// The four built-in models as the forms of one sample, whatever solves them.
namespace radflash::detail {

inline constexpr double usual_emissivity = 0.85;

/// For a parameter that is absent at 0.
inline bool asks_for(const ParameterRules& rules, std::string_view name) {
  const ParameterRule& rule = rule_of(rules, name);
  return rule.is_set() && rule.fixed != 0.0;
}

/// Whether the query asks for T^4.
inline bool is_heated(const SampleQuery& query) {
  return query.material.absorbed_energy || asks_for(query.rules, "heating");
}

/// The named model, or else the simplest that has every group that the query speaks of. Throws
/// InvalidArgument for a rule on a group that it lacks, which would otherwise pass unseen.
inline Model simplest_model(const SampleQuery& query) {
  const auto lacking = [&](Model model) {
    return std::ranges::find_if(
        query.rules, [&](const auto& entry) { return !model_takes(model, entry.first); });
  };
  const auto suits = [&](Model model) {
    return model == Model::coupled ||
           (lacking(model) == query.rules.end() && !query.material.refractive_index &&
            (!query.material.absorbed_energy || has_parameter(model, Parameter::heating)));
  };
  const Model simplest = query.model.value_or(*std::ranges::find_if(all_models, suits));
  if (const auto rule = lacking(simplest); rule != query.rules.end()) {
    throw InvalidArgument(join("the ", name(simplest), " model has no parameter ", rule->first));
  }
  validate(DiscShape{.model = simplest, .absorbs_in_depth = asks_for(query.rules, "depth")});
  return simplest;
}

/// Only eta Bi acts, so it needs some loss to start from.
inline std::vector<NamedValues> diathermic_starts(NamedValues values) {
  if (values.contains("eta")) return {values};
  values["biot"] = std::max(values["biot"], 0.01);
  if (!values.contains("planck")) values["eta"] = 0.02 / values["biot"];
  return {values};
}

/// Typical optics, and the thin limit, in which eta Bi = eps / ((2 - eps) Np).
inline std::vector<NamedValues> coupled_starts(double wall, NamedValues values) {
  if (values.contains("planck")) return {values};
  const double planck =
      wall / (2 - wall) / std::max(1e-4, value_of(values, "eta") * value_of(values, "biot"));
  NamedValues thin = values;
  thin.insert({{"planck", planck}, {"optical_thickness", 0}, {"albedo", 1}});
  values["planck"] = std::min(planck / 1.5, 300.0);
  return {values, thin};
}

/// The forms are in the order of the enum Model, and then comes the classical one with a depth.
inline constexpr std::size_t deep_form = all_models.size();

inline DiscShape shape_of(const Shot& shot, std::size_t form) {
  return {all_models.at(form % deep_form),
          shot.thickness.value_or(0),
          shot.diameter,
          shot.laser_spot,
          shot.detector_spot,
          form == deep_form};
}

inline SampleForm slab_form(const DiscShape& shape, const ParameterRules& rules,
                            const DiscMaker& make) {
  const Model model = shape.model;
  SampleForm form{.make = std::bind_front(make, shape),
                  .model = model,
                  .needs_global_search = model == Model::coupled,
                  .jumps = is_transparent(model)};
  for (const Parameter parameter : all_parameters) {
    if (!has_parameter(model, parameter)) form.lacks.emplace_back(name(parameter));
  }
  if (shape.absorbs_in_depth) return form;
  form.lacks.emplace_back("depth");
  if (model == Model::coupled) {
    const ParameterRule& wall = rule_of(rules, "emissivity");

    form.carry =
        std::bind_front(coupled_starts, wall.fixed.value_or(wall.start.value_or(usual_emissivity)));
    form.seed = static_cast<std::size_t>(Model::diathermic);

  } else if (model == Model::diathermic) {
    form.carry = diathermic_starts;
    form.advice =
        advise("Unless the sample is known to absorb or scatter, ", remedy::use_diathermic);
  } else {
    form.advice = advise("Unless the sample is known to let radiation through, ",
                         model == Model::classical ? remedy::use_classical : remedy::use_nonlinear);
  }
  return form;
}

/// Whether the query leaves the sample to the coated disc, which has none of the radiation's
/// groups.
inline bool suits_coated_disc(const SampleQuery& query) {
  const auto is_group = [](const auto& entry) {
    return !model_takes(Model::classical, entry.first);
  };
  return !query.model && query.limits == Limits::wide &&
         std::ranges::none_of(query.rules, is_group);
}

/// The coated disc takes the optics and the energy itself, and a plain slab gives its first fits.
inline SampleQuery for_first_fits(SampleQuery query) {
  if (!suits_coated_disc(query)) return query;
  if (!query.material.spectrum.empty()) query.rules.erase("spectrum");
  query.material = {query.material.density, query.material.specific_heat};
  return query;
}

/// For the values of the coated disc, or those of a built-in model.
inline double share_in_slab(const DiscMaker& make, const CoatedDiscMaker& coated, CoatedDisc disc,
                            NamedValues values) {
  const double time_scale = disc.thickness * disc.thickness / values["diffusivity"];
  disc.rise_time = time_scale / 7;
  disc.duration = steady_fo * time_scale;
  if (values.contains("eta")) return 1 - 1 / (1 + values["eta"] * values["biot"]);
  for (const char* name :
       {"biot", "heating", "loss_departure", "holder", "laser_spot", "detector_spot", "beam_1",
        "beam_2", "beam_departure", "burst", "wavelength"})
    values[name] = 0;
  NamedValues dark = values;
  dark["temperature_departure"] = 0.02;
  dark["planck"] = 1e12;
  return radiative_share(values.contains("planck")
                             ? make({Model::coupled, disc.thickness}, disc.duration)
                             : coated(disc),
                         values, dark, disc.duration);
}

[[gnu::noinline]] inline Specimen slab_specimen(const Shot& shot, const SampleQuery& query,
                                                const DiscMaker& make,
                                                const CoatedDiscMaker& coated) {
  const Model plain = simplest_model(for_first_fits(query));
  Specimen specimen = bare_specimen(shot, for_first_fits(query), plain);
  if (suits_coated_disc(query) || query.model == Model::classical) specimen.coated_disc = coated;
  specimen.radiative_share = std::bind_front(
      share_in_slab, make, coated,
      CoatedDisc{specimen.thickness, 10 * specimen.thickness, 0, 0, query.material.spectrum});
  const ParameterRules& rules = specimen.rules;
  for (std::size_t form = 0; form <= deep_form; ++form) {
    specimen.forms.push_back(slab_form(shape_of(shot, form), rules, make));
  }
  if (const auto heating = rule_of(rules, "heating").fixed; heating > 0.0 && shot.temperature) {
    specimen.rise = heating.value_or(0) * *shot.temperature;
  }

  specimen.plain = asks_for(rules, "depth") ? deep_form : static_cast<std::size_t>(plain);
  if (specimen.plain == deep_form) return specimen;
  if (suits_coated_disc(query) && query.material.medium != Medium::opaque)
    specimen.plain = static_cast<std::size_t>(Model::diathermic);
  // Whoever says something of the radiation knows that there is some.
  const bool informed = std::ranges::any_of(rules, [](const auto& entry) {
    return !model_takes(Model::nonlinear, entry.first) && entry.first != "emissivity" &&
           (entry.second.fixed || entry.second.tie || entry.second.prior || entry.second.bounds);
  });
  for (const Model model :
       {asks_for(rules, "heating") ? Model::nonlinear : Model::classical, Model::diathermic}) {
    if (!informed && is_transparent(plain) && model != plain) {
      specimen.plainer.push_back(static_cast<std::size_t>(model));
    }
  }
  return specimen;
}

}  // namespace radflash::detail
