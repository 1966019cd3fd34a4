#include "fit_settings.hpp"

#include <algorithm>
#include <array>
#include <iostream>
#include <string>

#include "names.hpp"

namespace tool {
namespace {

using namespace radflash;

struct Halves {
  std::string_view first;
  std::string_view second;
};

Halves cut(std::string_view text, char separator, std::string_view usage) {
  const std::size_t at = text.find(separator);
  if (at == std::string_view::npos) {
    throw InvalidArgument(std::string(text).append(" does not have the form ").append(usage));
  }
  return {text.substr(0, at), text.substr(at + 1)};
}

struct Fittable {
  std::string name;
  Dimension dimension = Dimension::none;
  bool implies_coupled = false;  ///< where no model is named
};

/// The parameters that options may name.
class Fittables {
 public:
  explicit Fittables(const std::optional<Setup>& setup) {
    if (setup) {
      visit_values(setup->stack, [&](const StackPath& path, const StackField& field, double) {
        all_.push_back({value_name(setup->stack, path, field.key), dimension_of(field.unit)});
      });
      all_.push_back({std::string(detail::pulse_name), Dimension::time});
    } else {
      all_ = {{"diffusivity", Dimension::diffusivity}, {"biot"}, {"eta"}};
      for (const char* name :
           {"planck", "optical_thickness", "albedo", "anisotropy", "emissivity", "heating"}) {
        all_.push_back({.name = name, .implies_coupled = true});
      }
    }
    for (const char* name : {"delay", "lag", "pulse_width"}) {
      all_.push_back({name, Dimension::time});
    }
    for (const char* name :
         {"see_through", "stray_light", "amplitude", "offset", "drift", "hum_sine", "hum_cosine"}) {
      all_.push_back({name});
    }
  }

  /// A dash may stand for an underscore.
  [[nodiscard]] const Fittable& find(std::string_view text) const {
    const auto exact = std::ranges::find(all_, text, &Fittable::name);
    if (exact != all_.end()) return *exact;
    const auto dashed = [](std::string name) {
      std::ranges::replace(name, '_', '-');
      return name;
    };
    std::vector<std::string> known;
    for (const Fittable& parameter : all_) {
      if (dashed(parameter.name) == dashed(std::string(text))) return parameter;
      const bool of_setup = parameter.name.find('.') != std::string::npos;
      known.push_back(of_setup ? parameter.name : dashed(parameter.name));
    }
    throw InvalidArgument(detail::join(text, " is not a parameter; ", suggestion(text, known)));
  }

 private:
  std::vector<Fittable> all_;
};

ParameterRules read_rules(const Arguments& arguments, const Fittables& fittables) {
  ParameterRules rules;
  for (const std::string_view option : {"fix", "start", "bound", "prior", "tie"}) {
    for (const std::string& text : arguments.all(option)) {
      const auto [key, value] = cut(text, '=', option == "tie" ? "NAME=OTHER" : "NAME=VALUE");
      const Fittable& parameter = fittables.find(key);
      const auto read = [&](std::string_view part) {
        return parse_quantity(part, parameter.dimension, parameter.name);
      };
      ParameterRule& rule = rules[parameter.name];
      if (option == "fix") rule.fixed = read(value);
      if (option == "start") rule.start = read(value);
      if (option == "tie") rule.tie = same_as(fittables.find(value).name);
      if (option != "bound" && option != "prior") continue;
      const auto [first, second] = cut(value, ':', option == "bound" ? "LOW:HIGH" : "MEAN:SD");
      if (option == "bound") rule.bounds = {read(first), read(second)};
      if (option == "prior") rule.prior = {read(first), read(second)};
    }
  }
  for (const std::string_view option : {"free", "shared", "interval"}) {
    for (const std::string& text : arguments.all(option)) {
      ParameterRule& rule = rules[fittables.find(text).name];
      rule.interval = true;
      rule.free = rule.free || option != "interval";
    }
  }
  return rules;
}

/// Without --model the choice is automatic, unless an option speaks of the coupled model.
void read_model(const Arguments& arguments, const Fittables& fittables, FitOptions& options) {
  const bool implied = arguments.has("heating") || arguments.has("refractive-index") ||
                       arguments.has("emissivity") || arguments.has("energy") ||
                       options.limits == Limits::paper ||
                       std::ranges::any_of(options.rules, [&](const auto& rule) {
                         return fittables.find(rule.first).implies_coupled;
                       });
  const auto named =
      arguments.choice("model", {"auto", "classical", "nonlinear", "diathermic", "coupled"});
  options.automatic = named ? *named == 0 : !implied;
  if (!options.automatic) options.model = arguments.model();
  const std::optional<double> heating = arguments.quantity("heating");
  if (!heating || (*heating == 0 && options.automatic)) return;
  if (has_parameter(options.model, Parameter::heating) || *heating < 0) {
    std::optional<double>& fixed = options.rules["heating"].fixed;
    if (fixed && fixed != heating) {
      std::cerr << "radflash: warning: --fix heating wins over --heating\n";
    }
    fixed = fixed.value_or(*heating);
  } else if (*heating != 0) {
    std::cerr << "radflash: warning: the " << name(options.model)
              << " model does not use --heating\n";
  }
}

/// A setup has the material, and its fit is plain unless --model auto asks for terms. The result is
/// the first diffusivity that is named.
void read_setup_model(const Arguments& arguments, const Fittables& fittables, FitOptions& options) {
  options.material = {};
  options.automatic = arguments.has("model");
  for (const std::string_view option : {"free", "shared"}) {
    for (const std::string& text : arguments.all(option)) {
      const Fittable& parameter = fittables.find(text);
      if (options.principal.empty() && parameter.dimension == Dimension::diffusivity) {
        options.principal = parameter.name;
      }
    }
  }
}

}  // namespace

FitOptions fit_options(const Arguments& arguments, const std::optional<Setup>& setup) {
  const Fittables fittables(setup);
  FitOptions options{
      .material = {.density = arguments.property("density"),
                   .specific_heat = arguments.property("specific-heat"),
                   .refractive_index = arguments.positive("refractive-index"),
                   .emissivity = arguments.quantity("emissivity"),
                   .absorbed_energy = arguments.positive("energy", Dimension::energy)},
      .limits = arguments.choice("limits", {"wide", "paper"}) == 1U ? Limits::paper : Limits::wide,
      .see_through = arguments.has("see-through"),
      .delay = arguments.has("fit-delay"),
      .loss = arguments.choice("loss", {"squares", "huber"}) == 1U ? Loss::huber : Loss::squares,
      .search = static_cast<Search>(
          arguments.choice("search", {"automatic", "local", "global"}).value_or(0)),
      .thickness_deviation =
          arguments.quantity("thickness-deviation", Dimension::length).value_or(0),
      .seed = arguments.count("seed", 0, 9e15).value_or(1),
      .threads = arguments.count("threads", 0, 1024).value_or(0),
      .rules = read_rules(arguments, fittables),
      .mains = arguments.positive("mains", Dimension::frequency)};
  if (const auto baseline = arguments.choice("baseline", {"none", "flat", "linear"})) {
    options.baseline = static_cast<Baseline>(*baseline);
  }
  if (const auto range = arguments.text("range")) {
    constexpr double forever = 1e9;
    const auto [from, to] = cut(*range, ':', "FROM:TO");
    options.time_range = {from.empty() ? -forever : parse_quantity(from, Dimension::time, "range"),
                          to.empty() ? forever : parse_quantity(to, Dimension::time, "range")};
  }
  if (setup) {
    read_setup_model(arguments, fittables, options);
  } else {
    read_model(arguments, fittables, options);
  }
  return options;
}

std::vector<std::string> shared_names(const Arguments& arguments,
                                      const std::optional<Setup>& setup) {
  const Fittables fittables(setup);
  std::vector<std::string> names;
  for (const std::string& text : arguments.all("shared")) {
    const std::string& name = fittables.find(text).name;
    if (std::ranges::count(names, name) == 0) names.emplace_back(name);
  }
  return names;
}

ReadOptions read_options(const Arguments& arguments) {
  ReadOptions options;
  if (const auto unit = arguments.choice("time-unit", {"s", "ms", "us"})) {
    options.time_unit = std::array{1.0, 1e-3, 1e-6}.at(*unit);
  }
  options.skip_rows = arguments.count("skip-rows", 0, 1e9).value_or(0);
  options.sample_interval = arguments.positive("sample-interval", Dimension::time);
  options.pulse_column = arguments.count("pulse-column", 1, 1000);
  const auto column = [](std::string_view text) {
    return Arguments{{{"columns", {std::string(text)}}}}.count("columns", 1, 1000).value_or(0);
  };
  const std::optional<std::string> columns = arguments.text("columns");
  if (columns && columns->find(',') == std::string::npos) {
    options.columns = {0, column(*columns)};
  } else if (columns) {
    const auto [time, signal] = cut(*columns, ',', "TIME,SIGNAL");
    options.columns = {column(time), column(signal)};
    if (column(time) == column(signal)) {
      throw InvalidArgument("--columns needs two different columns");
    }
  }
  return options;
}

Metadata overrides(const Arguments& arguments) {
  return {.thickness = arguments.positive("thickness", Dimension::length),
          .diameter = arguments.positive("diameter", Dimension::length),
          .temperature = arguments.positive("temperature", Dimension::temperature),
          .pulse = arguments.pulse(arguments.quantity("pulse", Dimension::time)),
          .laser_spot = arguments.positive("spot", Dimension::length),
          .detector_spot = arguments.positive("detector-spot", Dimension::length)};
}

}  // namespace tool
