#include <CLI/CLI.hpp>

#include <exception>
#include <iostream>
#include <sstream>
#include <string>
#include <vector>

#include "options.hpp"
#include "tool.hpp"

namespace {

tool::Arguments collect(const CLI::App& command) {
  tool::Arguments arguments;
  for (const CLI::Option* option : command.get_options()) {
    const bool switched_off =
        option->get_expected_max() == 0 && option->count() > 0 && !option->as<bool>();
    if (option->count() > 0 && !switched_off) {
      for (const std::string& text : option->results())
        arguments.values[option->get_single_name()].push_back(text.substr(0, text.find('\0')));
    }
  }
  return arguments;
}

int run(int argc, char** argv) {
  CLI::App app("Laser flash analysis of semi-transparent samples", "radflash");
  app.set_version_flag("--version", RADFLASH_VERSION);
  app.require_subcommand(1);
  CLI::App& fit = *app.add_subcommand("fit", "Find the thermal diffusivity of measured shots");
  CLI::App& simulate = *app.add_subcommand("simulate", "Print a rear-face curve as CSV");
  CLI::App& plan = *app.add_subcommand("plan", "Say what a measurement could determine");
  fit.footer(
      "Examples:\n  radflash fit shot.csv --thickness 2mm --pulse 0.6ms\n  radflash fit "
      "shots/*.csv shots/run.met --report report.html");
  simulate.footer(
      "Example:\n  radflash simulate --model classical --thickness 2mm --diffusivity 10mm2/s "
      "--noise 0.01");
  plan.footer(
      "Example:\n  radflash plan --model classical --thickness 2mm --diffusivity 10mm2/s --noise "
      "0.01 --free lag");
  std::vector<std::string> files;
  fit.add_option("files", files, "Shots, .lfr lists of them, and .met metadata")->required();
  tool::declare_options(simulate, fit, plan);
  // CLI11 reads [a,b] as a list. A NUL, which no argument can hold, hides the closing bracket.
  std::vector<std::string> reversed;
  for (int i = argc; i-- > 1;) {
    std::string& text = reversed.emplace_back(argv[i]);
    if (text.starts_with('[') && text.ends_with(']')) text += '\0';
  }
  try {
    app.parse(reversed);
  } catch (const CLI::ParseError& error) {
    std::ostringstream message;
    const int status = app.exit(error, std::cout, message);
    std::cerr << radflash::printable(message.str());
    return status == 0 ? 0 : 2;
  }
  if (fit.parsed()) return tool::fit(collect(fit));
  if (plan.parsed()) tool::plan(collect(plan));
  if (simulate.parsed()) tool::simulate(collect(simulate));
  return 0;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    const int status = run(argc, argv);
    if (!std::cout.flush()) throw radflash::DataError("the standard output cannot be written");
    return status;
  } catch (const radflash::Error& error) {
    std::cerr << "radflash: " << radflash::printable(tool::with_flags(error.message())) << '\n';
    return dynamic_cast<const radflash::InvalidArgument*>(&error) != nullptr ? 2 : 1;
  } catch (const std::exception& error) {
    std::cerr << "radflash: " << radflash::printable(error.what()) << '\n';
    return 1;
  }
}
