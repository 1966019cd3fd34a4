#include <algorithm>
#include <iostream>
#include <string>

#include <radflash/fit/plan.hpp>
#include <radflash/report/json.hpp>
#include <radflash/report/plan.hpp>

#include "tool.hpp"

namespace tool {

using namespace radflash;

namespace {

std::string model_described(const Arguments& arguments) {
  const auto has_any = [&](std::initializer_list<std::string_view> names) {
    return std::ranges::any_of(names, [&](std::string_view name) { return arguments.has(name); });
  };
  if (has_any({"planck", "optical-thickness", "albedo", "anisotropy", "refractive-index"}) ||
      arguments.text("medium") == "absorbing")
    return "coupled";
  if (arguments.has("eta") || arguments.text("medium") == "clear") return "diathermic";
  return has_any({"heating", "energy"}) ? "nonlinear" : "classical";
}

/// A term that is sought, and was not simulated, is truly 0.
void add_absent_terms(const FitOptions& options, const AnySample& sample, const Rig& rig,
                      NamedValues& truth) {
  for (const RigTerm& term : rig.chain) {
    const bool is_own =
        term.always || term.name == "pulse_width" || sample.aliases.contains(term.name);
    if (is_own || !options.rules.contains(term.name) || truth.contains(term.name)) continue;
    if (!parameters_of(term).front().allowed.contains(0))
      throw InvalidArgument(
          cat("a plan needs the true value of ", term.name, "; give --", dashed(term.name)));
    truth[std::string(term.name)] = 0;
  }
}

}  // namespace

void plan(const Arguments& arguments) {
  if (!arguments.positive("noise"))
    throw InvalidArgument(
        "a plan needs --noise, the standard deviation of a sample in the unit of the signal");
  const SetupFile file = setup_of(arguments);
  const Outputs outputs(arguments, {}, input_files(arguments, file));
  // The default analysis is planned on the plainest model that the options describe.
  const bool is_default = !file.has_layers() && arguments.text("model").value_or("auto") == "auto";
  Arguments quiet = arguments;
  if (is_default) quiet.values["model"] = {model_described(arguments)};
  quiet.values.erase("noise");
  const Simulation simulation = simulation_of(quiet, file);
  Proposal proposal{simulation.shot, simulation.truth, detector_of(arguments)};

  // The fit knows the model, and every term that it is not asked to find.
  Arguments fitted = arguments;
  fitted.values.erase("see-through");
  if (!file.has_layers()) fitted.values["model"] = {is_default ? "auto" : simulation.model};
  if (arguments.has("hum"))
    fitted.values.try_emplace("mains", std::vector{cat(file.mains.value_or(50), "Hz")});
  Rig rig = file.rig;
  for (const RigTerm& term : rig.chain) {
    for (const ParameterDescription& value : parameters_of(term)) {
      if (!term.always && proposal.truth.contains(value.name))
        rig.known[value.name] = proposal.truth[value.name];
    }
  }
  if (proposal.truth.contains("depth")) rig.known["depth"] = proposal.truth["depth"];
  const AnySample sample = sample_of(fitted, file);
  const FitOptions options = analysis_options(fitted, file, sample).fit;
  add_absent_terms(options, sample, rig, proposal.truth);
  Plan found = radflash::plan(proposal, sample, rig, options);
  for (Message& warning : found.warnings) warning = with_flags(warning);
  std::cout << (arguments.has("json") ? plan_json(found) + "\n" : plan_text(found));
  if (const auto path = arguments.text("report")) write_file(*path, plan_html(found));
}

}  // namespace tool
