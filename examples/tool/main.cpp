#include <CLI/CLI.hpp>

#include <exception>
#include <iostream>
#include <sstream>
#include <string>
#include <vector>

#include "tool.hpp"

namespace {

struct Option {
  std::string name;
  const char* value;  ///< null for a flag
  std::string help;
  bool repeats = false;
};

const std::vector<Option> shared_options{
    {"setup", "FILE.toml", "what is known of the rig; or a sample of layers, in place of a model"},
    {"heating", "NUMBER", "dTm/T0; 0 (default) is the linear limit"},
    {"thickness", "LENGTH", "with a unit, as in 1.181mm"},
    {"pulse", "TIME", "pulse width, as in 1.5ms"},
    {"pulse-shape", "NAME", "rectangular (default), trapezoidal, triangular or emg"},
    {"pulse-file", "FILE",
     "a measured pulse; to fit, {stem} or {number} names one beside each shot"},
    {"temperature", "TEMPERATURE", "as in 1213C or 1486K"},
    {"diameter", "LENGTH", "of the sample"},
    {"disc", nullptr, "allow for the rim's loss and for the spots; needs the diameter"},
    {"spot", "LENGTH", "diameter of the laser's spot"},
    {"detector-spot", "LENGTH", "diameter of what the detector sees"},
    {"density", "NUMBER|FILE", "in kg/m3 unless it has a unit, or a .tbl table"},
    {"specific-heat", "NUMBER|FILE", "in J/(kg K) unless it has a unit, or a .tbl table"},
    {"refractive-index", "NUMBER",
     "with density, specific heat and temperature, sets the Planck number"},
    {"emissivity", "NUMBER", "of the faces; with the same three, sets the Biot number"},
    {"energy", "ENERGY",
     "absorbed, as in 5J; with the same three and the diameter, sets the heating"},
    {"seed", "INTEGER", "of the random numbers (default 1)"},
};

const std::vector<Option> simulate_options{
    {"biot", "NUMBER", "default 0"},
    {"eta", "NUMBER", "diathermic coefficient (default 0)"},
    {"planck", "NUMBER", "default 1"},
    {"optical-thickness", "NUMBER", "default 1"},
    {"albedo", "NUMBER", "default 0"},
    {"anisotropy", "NUMBER", "default 0"},
    {"depth", "LENGTH", "to which light enters the classical model"},
    {"pulse-fo", "NUMBER", "pulse width in Fo (default 0.001)"},
    {"fo-max", "NUMBER", "last output time (default 1)"},
    {"points", "INTEGER", "evenly spaced, both ends included (default 201)"},
    {"solver", "NAME", "default, draft, fine or paper"},
    {"nodes", "INTEGER", "of the paper's solver (default 17)"},
    {"tolerance", "NAME", "of the paper's solver: loose (default) or tight"},
    {"diffusivity", "DIFFUSIVITY", "as in 1.25mm2/s; with --thickness, prints time_s,signal"},
    {"duration", "TIME", "of the record, in place of --fo-max"},
    {"pretrigger", "TIME", "start the record this long before time zero"},
    {"pulse-width", "TIME", "the same as --pulse"},
    {"hum", "NUMBER", "amplitude of mains hum"},
    {"hum-phase", "NUMBER", "at time zero, in radians"},
    {"mains", "FREQUENCY", "of the hum (default 50Hz)"},
    {"noise", "NUMBER", "standard deviation, in the unit of the signal"},
    {"noise-correlation", "NUMBER", "from one sample to the next"},
};

const std::vector<Option> fit_options{
    {"baseline", "NAME", "none, flat or linear; by default chosen from the file"},
    {"see-through", nullptr, "fit the share of the front face that the detector sees"},
    {"fit-delay", nullptr, "the same as --free delay"},
    {"mains", "FREQUENCY", "fit hum at this frequency, as in 50Hz"},
    {"each", nullptr, "choose and fit each shot alone, even in a campaign"},
    {"exclude", "FILE[=REASON]", "leave a shot out of its campaign, and record that", true},
    {"shared", "NAME", "one value for all the shots, fitted jointly", true},
    {"fix", "NAME=VALUE", "hold a parameter, named as in the setup or as its simulate option",
     true},
    {"bound", "NAME=LOW:HIGH", "keep a parameter within bounds", true},
    {"prior", "NAME=MEAN:SD", "give a parameter a normal prior", true},
    {"start", "NAME=VALUE", "start a parameter here", true},
    {"tie", "NAME=OTHER", "give a parameter the value of another", true},
    {"interval", "NAME", "profile this parameter's interval too", true},
    {"limits", "NAME", "wide (default), or paper for the paper's bounds"},
    {"range", "FROM:TO", "fit only these times, as in 10ms:0.8s; either may be left out"},
    {"loss", "NAME", "squares (default) or huber"},
    {"search", "NAME", "local or global; by default global for the coupled model"},
    {"thickness-deviation", "LENGTH", "one standard deviation; widens the interval"},
    {"compare", nullptr, "also fit the other models, and rank them"},
    {"metadata", "FILE", "a .met file for all the shots"},
    {"time-unit", "UNIT", "of the time column: s, ms or us"},
    {"columns", "[TIME,]SIGNAL", "counted from 1"},
    {"skip-rows", "INTEGER", "lines at the top of each shot's file that are not read"},
    {"sample-interval", "TIME", "for a file without times, as in 20us"},
    {"pulse-column", "INTEGER", "of each shot's file: the laser's power"},
    {"expansion", "NUMBER|FILE",
     "corrects the thickness: a mean coefficient, as in 8ppm/K, or a table of dL/L"},
    {"details", nullptr, "print every fact of each shot of a campaign, and not one line"},
    {"threads", "INTEGER", "default: one a core"},
    {"kernels", "NAME", "baseline, avx2 or avx512; by default the widest that this processor has"},
    {"json", nullptr, "print one JSON object a line"},
    {"csv", "FILE", "write a table of the shots"},
    {"trend", "FILE", "write diffusivity against temperature as CSV"},
    {"summary", "FILE.json", "write each campaign's means, law and terms"},
    {"curves", "FOLDER", "write each shot's samples, fit and residuals as CSV"},
    {"report", "FILE.html", "write plots and tables"},
};

void declare(CLI::App& command, const std::vector<Option>& options) {
  for (const Option& option : options) {
    const std::string name = tool::cat("--", option.name);
    const std::string& help = option.help;
    if (option.value == nullptr) {
      command.add_flag(name, help);
    } else {
      command.add_option(name, help)
          ->type_name(option.value)
          ->multi_option_policy(option.repeats ? CLI::MultiOptionPolicy::TakeAll
                                               : CLI::MultiOptionPolicy::TakeLast);
    }
  }
}

/// The options that follow from the library's tables of models and terms.
void declare_listed(CLI::App& simulate, CLI::App& fit) {
  using namespace radflash;
  const auto declare_value = [&](const ParameterDescription& value, std::string_view help) {
    if (simulate.get_option_no_throw("--" + dashed(value.name)) != nullptr) return;
    declare(simulate,
            {{dashed(value.name), value.unit == "s" ? "TIME" : "NUMBER", std::string(help)}});
  };
  std::string models = "classical, nonlinear, diathermic, coupled";
  for (const NamedModel& model : named_models()) {
    models += tool::cat(", ", model.name);
    for (const ParameterDescription& value : model.make(1, 1).parameters()) {
      declare_value(value,
                    tool::cat("of the ", model.name, " model (default ", value.typical, ")"));
    }
  }
  std::string terms;
  const Rig rig;
  for (const RigTerm& term : rig.chain) {
    if (term.help.empty()) continue;
    for (const ParameterDescription& value : parameters_of(term)) {
      declare_value(value, value.name == term.name ? std::string(term.help)
                                                   : "goes with --" + dashed(term.name));
    }
    if (!term.always) terms += dashed(term.name) + ", ";
  }
  declare(simulate, {{"model", "NAME", models + "; by default coupled"}});
  declare(fit, {{"model", "NAME", "auto (default), " + models},
                {"free", "NAME",
                 tool::cat("fit ", terms, "pulse-width, depth, heating, or a value of the setup"),
                 true}});
}

tool::Arguments collect(const CLI::App& command) {
  tool::Arguments arguments;
  for (const CLI::Option* option : command.get_options()) {
    const bool switched_off =
        option->get_expected_max() == 0 && option->count() > 0 && !option->as<bool>();
    if (option->count() > 0 && !switched_off) {
      arguments.values[option->get_single_name()] = option->results();
    }
  }
  return arguments;
}

int run(int argc, char** argv) {
  CLI::App app("Laser flash analysis of semi-transparent samples", "radflash");
  app.set_version_flag("--version", RADFLASH_VERSION);
  app.require_subcommand(1);
  CLI::App& simulate = *app.add_subcommand("simulate", "Print a rear-face curve as CSV");
  CLI::App& fit = *app.add_subcommand("fit", "Find the thermal diffusivity of measured shots");
  std::vector<std::string> files;
  fit.add_option("files", files, "Shots, .lfr lists of them, and .met metadata")->required();
  declare(simulate, shared_options);
  declare(simulate, simulate_options);
  declare(fit, shared_options);
  declare_listed(simulate, fit);
  declare(fit, fit_options);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    std::ostringstream message;
    const int status = app.exit(error, std::cout, message);
    std::cerr << radflash::printable(message.str());
    return status == 0 ? 0 : 2;
  }
  if (fit.parsed()) return tool::fit(collect(fit));
  tool::simulate(collect(simulate));
  return 0;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    const int status = run(argc, argv);
    if (!std::cout.flush()) throw radflash::DataError("the standard output cannot be written");
    return status;
  } catch (const radflash::InvalidArgument& error) {
    std::cerr << "radflash: " << radflash::printable(tool::with_flags(error.what())) << '\n';
    return 2;
  } catch (const std::exception& error) {
    std::cerr << "radflash: " << radflash::printable(tool::with_flags(error.what())) << '\n';
    return 1;
  }
}
