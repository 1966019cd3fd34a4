// Every option of every command, by the job that it does.

#include "options.hpp"

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "tool.hpp"

namespace tool {
namespace {

struct Option {
  std::string name;
  const char* value;  ///< null for a flag
  std::string help;
  bool repeats = false;
};

struct Group {
  const char* title;
  std::vector<Option> options;
};

using Jobs = std::vector<Group>;

const Jobs shared_options{
    {"Usual",
     {{"thickness", "LENGTH", "with a unit, as in 1.181mm"},
      {"pulse", "TIME", "pulse width, as in 1.5ms"},
      {"temperature", "TEMPERATURE", "as in 1213C or 1486K"}}},
    {"Sample and rig",
     {{"setup", "FILE.toml",
       "what is known of the rig; or a sample of layers, in place of a model"},
      {"diameter", "LENGTH", "of the sample"},
      {"disc", nullptr, "allow for the rim's loss and for the spots; needs the diameter"},
      {"spot", "LENGTH", "diameter of the laser's spot"},
      {"detector-spot", "LENGTH", "diameter of what the detector sees"},
      {"pulse-shape", "NAME", "rectangular (default), trapezoidal, triangular or emg"},
      {"pulse-file", "FILE",
       "a measured pulse; to fit, {stem} or {number} names one beside each shot"}}},
    {"Material",
     {{"density", "NUMBER|FILE", "in kg/m3 unless it has a unit, or a .tbl table"},
      {"specific-heat", "NUMBER|FILE", "in J/(kg K) unless it has a unit, or a .tbl table"},
      {"refractive-index", "NUMBER", "of a semi-transparent sample"},
      {"emissivity", "NUMBER", "of the faces"},
      {"energy", "ENERGY", "absorbed, as in 5J; it sets the rise"},
      {"expansion", "NUMBER|FILE",
       "corrects the thickness: a mean coefficient, as in 8ppm/K, or a table of dL/L"},
      {"heating", "NUMBER", "dTm/T0; 0 (default) is the linear limit"}}},
};

const Jobs simulate_options{
    {"Usual",
     {{"diffusivity", "DIFFUSIVITY", "as in 1.25mm2/s; with --thickness, prints time_s,signal"},
      {"duration", "TIME", "of the record, in place of --fo-max"},
      {"points", "INTEGER", "evenly spaced, both ends included (default 201)"},
      {"noise", "NUMBER", "standard deviation, in the unit of the signal"}}},
    {"Model",
     {{"biot", "NUMBER", "default 0"},
      {"eta", "NUMBER", "diathermic coefficient (default 0)"},
      {"planck", "NUMBER", "default 1"},
      {"optical-thickness", "NUMBER", "default 1"},
      {"albedo", "NUMBER", "default 0"},
      {"anisotropy", "NUMBER", "default 0"},
      {"depth", "LENGTH", "to which light enters the classical model"}}},
    {"Record",
     {{"pretrigger", "TIME", "start the record this long before time zero"},

      {"pulse-fo", "NUMBER", "pulse width in Fo (default 0.001)"},
      {"fo-max", "NUMBER", "last output time (default 1)"},
      {"noise-correlation", "NUMBER", "from one sample to the next"}}},
    {"Instrument",
     {{"hum", "NUMBER", "amplitude of mains hum"},
      {"hum-phase", "NUMBER", "at time zero, in radians"},
      {"mains", "FREQUENCY", "of the hum (default 50Hz)"}}},
    {"Solver",
     {{"solver", "NAME", "default, draft, fine or paper"},
      {"nodes", "INTEGER", "of the paper's solver (default 17)"},
      {"tolerance", "NAME", "of the paper's solver: loose (default) or tight"}}},
};

const Jobs fit_options_by_job{
    {"Usual",
     {{"report", "FILE.html", "write plots and tables of every shot"},
      {"certificate", "FILE.html", "write the results alone, to print and sign"},
      {"csv", "FILE", "write a table of the shots"}}},
    {"Material",
     {{"spectrum", "FILE", "the sample's absorption against wavelength, for the default model"}}},
    {"Campaign and certificate",
     {{"exclude", "FILE[=REASON]", "leave a shot out of its campaign, and record that", true},
      {"each", nullptr, "analyse each shot alone, even in a campaign"},
      {"shared", "NAME", "one value for all the shots, fitted jointly", true},
      {"deviation", "NAME=VALUE",
       "one standard deviation of something given, as in thickness=2um or density=1%", true},

      {"calibration", "FILE.json",
       "a reference sample's summary, for the specific heat by comparison"},
      {"reference", "FILE.tbl", "known diffusivities to check against"},
      {"label", "KEY=TEXT", "a field of the certificate, such as the sample or the operator",
       true}}},
    {"Output",
     {{"summary", "FILE.json", "write each campaign's means, law and terms"},
      {"trend", "FILE", "write diffusivity against temperature as CSV"},
      {"curves", "FOLDER", "write each shot's samples, fit and residuals as CSV"},
      {"json", nullptr, "print one JSON object a line"},
      {"details", nullptr, "print every fact of each shot of a campaign, and not one line"}}},
    {"Reading files",
     {{"metadata", "FILE", "a .met file for all the shots", true},
      {"time-unit", "UNIT", "of the time column: s, ms, us or ns"},
      {"columns", "[TIME,]SIGNAL", "counted from 1"},
      {"skip-rows", "INTEGER", "lines at the top of each shot's file that are not read"},
      {"sample-interval", "TIME", "for a file without times, as in 20us"},
      {"pulse-column", "INTEGER", "of each shot's file: the laser's power"}}},
    {"Model",
     {{"baseline", "NAME", "none, flat or linear; by default chosen from the file"},
      {"see-through", nullptr, "fit the share of the front face that the detector sees"},

      {"mains", "FREQUENCY", "fit hum at this frequency, as in 50Hz", true},
      {"compare", nullptr, "also fit the other models, and rank them"},
      {"fix", "NAME=VALUE", "hold a parameter, named as in the setup or as its simulate option",
       true},
      {"bound", "NAME=LOW:HIGH", "keep a parameter within bounds", true},
      {"prior", "NAME=MEAN:SD", "give a parameter a normal prior", true},
      {"start", "NAME=VALUE", "start a parameter here", true},
      {"tie", "NAME=OTHER", "give a parameter the value of another", true},
      {"limits", "NAME", "wide (default), or paper for the paper's bounds"}}},
    {"Fitting",
     {{"range", "FROM:TO", "fit only these times, as in 10ms:0.8s; either may be left out"},
      {"loss", "NAME", "squares (default) or huber"},
      {"search", "NAME", "local or global; by default global for the coupled model"},
      {"interval", "NAME", "profile this parameter's interval too", true},
      {"threads", "INTEGER", "default: one a core"},
      {"kernels", "NAME",
       "baseline, avx2 or avx512; by default the widest that this processor has"}}},
};

/// An option that the command has already is passed over.
void declare(CLI::App& command, const Jobs& groups) {
  for (const auto& [title, options] : groups) {
    for (const Option& option : options) {
      const std::string name = cat("--", option.name);
      if (command.get_option_no_throw(name) != nullptr) continue;
      if (option.value == nullptr) {
        command.add_flag(name, option.help)->group(title);
      } else {
        command.add_option(name, option.help)
            ->group(title)
            ->type_name(option.value)
            ->multi_option_policy(option.repeats ? CLI::MultiOptionPolicy::TakeAll
                                                 : CLI::MultiOptionPolicy::TakeLast);
      }
    }
  }
}

struct Listed {
  std::string models = "classical, nonlinear, diathermic, coupled";
  std::string terms;
  Jobs values{{"Model", {}}, {"Instrument", {}}};
};

/// The options that follow from the library's tables of models and terms.
Listed listed_options() {
  Listed listed;
  using namespace radflash;
  const auto add = [&](std::size_t group, const ParameterDescription& value, std::string help) {
    listed.values[group].options.push_back(
        {dashed(value.name), value.unit == "s" ? "TIME" : "NUMBER", std::move(help)});
  };
  for (const NamedModel& model : named_models()) {
    listed.models += cat(", ", model.name);
    for (const ParameterDescription& value : model.make(1, 1).parameters())
      add(0, value, cat("of the ", model.name, " model (default ", value.typical, ")"));
  }
  const Rig rig;
  for (const RigTerm& term : rig.chain) {
    if (term.help.empty()) continue;
    for (const ParameterDescription& value : parameters_of(term))
      add(1, value,
          value.name == term.name ? std::string(term.help) : "goes with --" + dashed(term.name));
    if (!term.always) listed.terms += dashed(term.name) + ", ";
  }
  return listed;
}

}  // namespace

void declare_options(CLI::App& simulate, CLI::App& fit, CLI::App& plan) {
  const Listed listed = listed_options();
  const Option free{
      "free", "NAME",
      cat("fit ", listed.terms, "pulse-width, depth, heating, or a value of the setup"), true};
  const Group known{"Material",
                    {{"medium", "NAME", "opaque, clear or absorbing, if that is known"},
                     {"coat", "LENGTH|none", "the graphite on each face, if that is known"}}};
  const Option seed{"seed", "INTEGER", "of the random numbers (default 1)"};
  for (CLI::App* command : {&simulate, &fit, &plan}) declare(*command, shared_options);
  for (CLI::App* command : {&fit, &plan}) declare(*command, {known});
  declare(plan, {{"Usual",
                  {free,
                   {"json", nullptr, "print one JSON object"},
                   {"report", "FILE.html", "write the plan, with a plot of the sensitivities"}}}});
  for (CLI::App* command : {&simulate, &plan}) {
    declare(*command, {{"Usual", {{"model", "NAME", listed.models + "; by default coupled"}}}});
    declare(*command, simulate_options);
    declare(*command, listed.values);
    declare(*command, {{"Record", {seed}}});
  }
  declare(plan, {{"Model",
                  {{"fix", "NAME=VALUE", "hold a parameter that a fit would vary", true},
                   {"prior", "NAME=MEAN:SD", "give a parameter a normal prior", true}}}});
  declare(fit, {{"Usual", {{"model", "NAME", "auto (default), " + listed.models}}}});
  declare(fit, fit_options_by_job);
  declare(fit, {{"Model", {free}}, {"Fitting", {seed}}});
}

}  // namespace tool
