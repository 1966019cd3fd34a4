// Release e382273: the header paths, names and field orders that it added. Never edited to pass.
#include <atomic>
#include <cmath>
#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include <radflash/config.hpp>
#include <radflash/estimate/dataset.hpp>
#include <radflash/estimate/description.hpp>
#include <radflash/estimate/estimate.hpp>
#include <radflash/estimate/estimation.hpp>
#include <radflash/estimate/progress.hpp>
#include <radflash/estimate/rule.hpp>
#include <radflash/estimate/signal_model.hpp>
#include <radflash/finite.hpp>
#include <radflash/fit/disc.hpp>
#include <radflash/fit/half_rise.hpp>
#include <radflash/fit/joint.hpp>
#include <radflash/fit/setup_fit.hpp>
#include <radflash/fit/slab_model.hpp>
#include <radflash/fit/stack_model.hpp>
#include <radflash/fit/synthetic_stack.hpp>
#include <radflash/fit/terms.hpp>
#include <radflash/fit/wrap.hpp>
#include <radflash/heat/curve_gradient.hpp>
#include <radflash/heat/gradient.hpp>
#include <radflash/heat/stack_solver.hpp>
#include <radflash/io/output_guard.hpp>
#include <radflash/io/property_file.hpp>
#include <radflash/io/read_options.hpp>
#include <radflash/io/report.hpp>
#include <radflash/io/series.hpp>
#include <radflash/io/series_options.hpp>
#include <radflash/io/setting.hpp>
#include <radflash/io/tables.hpp>
#include <radflash/io/text_report.hpp>
#include <radflash/io/unit_doubts.hpp>
#include <radflash/io/verdict.hpp>
#include <radflash/model/band.hpp>
#include <radflash/model/expansion.hpp>
#include <radflash/model/remedy.hpp>
#include <radflash/model/setup.hpp>
#include <radflash/model/stack.hpp>
#include <radflash/model/stack_checks.hpp>
#include <radflash/model/stack_values.hpp>
#include <radflash/radiation/banded_transfer.hpp>
#include <radflash/radiation/walls.hpp>

#include "../../support/catch.hpp"
#include "../enum_order.hpp"

using namespace radflash;

namespace {

static_assert(counts_from_zero(Mapping::bounded, Mapping::logarithmic, Mapping::even,
                               Mapping::linear, Mapping::background));
static_assert(counts_from_zero(Spread::wide, Spread::nearby, Spread::none, Spread::scanned));
static_assert(counts_from_zero(StopReason::small_gain, StopReason::no_descent, StopReason::solved));
static_assert(counts_from_zero(Standing::sound, Standing::check, Standing::unreliable,
                               Standing::failed));
static_assert(static_cast<int>(Dimension::frequency) == 6 &&
              static_cast<int>(Dimension::expansion) == 9);
static_assert(remedy::free_lag == "free the lag" && remedy::use_disc == "fit the disc");
static_assert(SignalModel<SlabModel<>> && SignalModel<StackModel> && FilterTerm<terms::Lag> &&
              AdditiveTerm<terms::Hum> && InstrumentTerm<terms::Delay> &&
              GradientSolver<SpectralGradient<>>);
static_assert(half_rise_list[5].key == "clark_taylor" && max_layers >= 100 && max_bands >= 100);

constexpr Instrument flaws{1, 2, 3, 4, 5, 6};
static_assert(flaws.delay == 1 && flaws.lag == 2 && flaws.stray_light == 3 && flaws.hum == 4 &&
              flaws.hum_phase == 5 && flaws.mains == 6);

/// A model of the user's own: one slow mode of a slab 2 mm thick.
struct Warming {
  static const char* name() { return "warming"; }
  static std::vector<ParameterDescription> parameters() {
    return {{"speed",
             "m2/s",
             {1e-7, 1e-4},
             1e-6,
             Mapping::logarithmic,
             0,
             Spread::scanned,
             Bounds{1e-6, 1e-5},
             true,
             AllowedRange{0},
             "ask"}};
  }
  static std::vector<NamedValues> starts() { return {{{"speed", 3e-6}}}; }
  static void evaluate(const SignalQuery& query, std::span<double> signal) {
    for (std::size_t i = 0; i < signal.size(); ++i) {
      const double time = std::max(0.0, query.times[i] - query.pulse.centroid());
      signal[i] = std::pow(1 - std::exp(-2.5e6 * query.values[0] * time), 2);
    }
  }
};

/// Terms of the user's own.
struct Gain {
  static std::vector<ParameterDescription> parameters() {
    return {{.name = "gain", .bounds = {0, 9}, .typical = 1}};
  }
  static void apply(std::span<const double> own, const SignalQuery& query, const InnerSignal& inner,
                    std::span<double> signal) {
    inner(query, signal);
    for (double& value : signal) value *= own[0];
  }
};

Shot warming_shot(double gain) {
  Shot shot{evenly_spaced(-0.1, 1, 100), {}, 2e-3, Pulse::rectangular(1e-3), 500};
  const auto signal =
      signal_of(wrap(Warming{}, Gain{}, terms::LaserPulse(Pulse::rectangular(1e-3), 1)),
                {{"speed", 4e-6}, {"gain", gain}}, shot.time);
  shot.signal = shot.time;
  for (std::size_t i = 0; i < signal.size(); ++i) {
    shot.signal(i) = signal[i] + 1e-3 * std::sin(static_cast<double>(i * i));
  }
  return shot;
}

Shot slab_shot(std::uint64_t seed) {
  Spectral<> solver;
  return simulate_flawed_shot(solver,
                              {Model::classical,
                               {0.2},
                               2e-3,
                               4e-6,
                               Pulse::rectangular(2e-3),
                               {.noise = 0.002, .seed = seed}},
                              {.lag = 0.02}, evenly_spaced(-0.1, 1, 150));
}

const FitOptions quick{.model = Model::classical, .search = Search::local, .interval = false};
const Layer metal{"metal", 1.5e-3, 5e-6, 8000, 500, 0, 5e-5, 1, 1, {}};
const Layer oxide{"oxide", 0.3e-3, 0.5e-6, 5000, 600};

}  // namespace

TEST_CASE("the added fields keep their order") {
  const ParameterRule rule{1, Bounds{2, 3}, Prior{4, 5}, 6, true, false, same_as("a"), {}};
  CHECK((rule.fixed == 1 && rule.start == 6 && rule.free && !rule.interval && rule.tie &&
         !rule.ceiling && rule.frees() && rule.is_set()));
  const FitOptions o{
      Model::classical, {}, {}, {}, {}, false, false, {}, {}, {}, true, 0, 1, 0, true,
      {{"a", rule}},    50, {}, "b"};
  CHECK(
      (o.automatic && o.rules.contains("a") && o.mains == 50 && !o.progress && o.principal == "b"));
  const SeriesOptions s{o,
                        {1, {}, 2, 3, 4},
                        {1, 2, 3, {}, 4, 5},
                        {},
                        false,
                        {},
                        {"lag"},
                        Setup{},
                        true,
                        Pulse(),
                        "c",
                        Expansion(1e-6),
                        {}};
  CHECK((s.read.skip_rows == 2 && s.read.sample_interval == 3 && s.read.pulse_column == 4U &&
         s.overrides.laser_spot == 4 && s.overrides.detector_spot == 5 && s.shared[0] == "lag" &&
         s.setup && s.disc && s.pulse_shape && s.pulse_files == "c" && s.expansion && !s.finished));
  const Shot shot{{}, {}, {}, {}, {}, {}, {}, 1, 2};
  CHECK((shot.laser_spot == 1 && shot.detector_spot == 2));
  const ParameterEstimate e{"a", "s", 1, ParameterState::tied, {}, 2, {{3, 4}}, true, false, true};
  CHECK((e.unit == "s" && e.value == 1 && e.deviation == 2 && e.profile[0].excess == 4 &&
         e.unfinished && !e.at_bound && e.shared));
  const FitResult r{{},       {},
                    {},       {},
                    {},       {},
                    {},       {},
                    0,        0,
                    0,        {},
                    {},       {},
                    {},       {e},
                    {"note"}, "own",
                    60,       StopReason::solved,
                    7,        {1, 2, 3, 4, 5, 6}};
  CHECK((find_estimate(r.estimates, "a") != nullptr && r.notes[0] == "note" &&
         r.model_name() == "own" && r.mains == 60 && name(r.stop) == "solved" &&
         r.evaluations == 7 && r.standard.parker_75 == 3 && r.standard.clark_taylor == 6));
  const auto [file, result, comparison, error, needs_setting, settings] =
      ShotOutcome{"f", r, {}, "", false, {Setting{"n", 1.0, "given"}}};
  const auto& [setting, value, source] = settings.at(0);
  CHECK((file == "f" && result && setting == "n" && std::get<double>(value) == 1 &&
         source == "given"));
  const Stack stack{{metal}, {Pulse(), 1, 2, 3, 4}, {5, 6, 7, 8}, {9, 0.5}, {}, {10}, 11, 12};
  CHECK((stack.layers[0].contact == 5e-5 && stack.laser.hole == 3 && stack.detector.lag == 8 &&
         stack.front.emissivity == 0.5 && stack.rim.loss == 10 && stack.diameter == 12));
}

TEST_CASE("own models and terms") {
  const std::vector shots{warming_shot(2), warming_shot(3)};
  const FitResult alone = fit_model(Warming{}, shots[0], quick);
  CHECK(alone.diffusivity() == Approx(4e-6).epsilon(0.01));
  CHECK(alone.model_name() == "warming");
  const auto joint =
      fit_model_jointly([](const Shot&) { return Warming{}; }, shots, {"speed"}, quick);
  CHECK(joint.at(0).diffusivity() == joint.at(1).diffusivity());
  CHECK(joint[1].parameters[Parameter::amplitude].value == Approx(3).epsilon(0.01));

  const Dataset data{
      wrap(Warming{}, terms::SeeThrough{}, terms::Amplitude{1}, terms::StrayLight{}, terms::Lag(1),
           terms::LaserPulse(Pulse::rectangular(1e-3), 1), terms::Delay({-1, 1}, 0, 1),
           terms::Offset{}, terms::Drift{}, terms::Hum{60}),
      {shots[0].time.begin(), shots[0].time.end()},
      {shots[0].signal.begin(), shots[0].signal.end()},
      {{"see_through", {0}}, {"stray_light", {0}}, {"lag", {0}}, {"delay", {0}}},
      "speed",
      {},
      Bounds{0, 1e-3}};
  const EstimateOptions options{Loss::squares, Search::local, true, {}, 1, 1, {}, 0.002, 4};
  const Estimation found = estimate(data, options);
  CHECK(found["speed"].value == Approx(4e-6).epsilon(0.01));
  CHECK(found.values().at("amplitude") == Approx(2).epsilon(0.01));
  CHECK(estimate_jointly(std::vector{data}, options).at(0).free_parameters() == 6);
  CHECK_THROWS_AS(estimate(data, {.progress = [](const Progress&) { return false; }}), Cancelled);
}

TEST_CASE("joint fits, the disc and the half-rise methods") {
  std::vector shots{slab_shot(1), slab_shot(2)};
  const auto joint = fit_jointly(shots, {"lag"}, quick);
  CHECK(find_estimate(joint.at(1).estimates, "lag")->value == Approx(0.02).epsilon(0.1));
  shots[1].thickness.reset();
  CHECK_THROWS_WITH(fit_jointly(shots, {"lag"}, quick), says("shot 2: "));
  CHECK_THROWS_AS(fit_jointly(shots, {"lag"}, quick), InvalidArgument);
  shots[0].diameter = 0.1;
  shots[0].detector_spot = 0.01;
  FitOptions lagged = quick;
  lagged.rules["lag"].fixed = 0.02;
  CHECK(fit_disc(shots[0], lagged).diffusivity() == Approx(4e-6).epsilon(0.01));
  const Array<> times = evenly_spaced(0, 1, 200);
  const SlabModel<> slab = SlabModel<>().another(Model::classical, 2e-3, 1);
  const auto rise = signal_of(slab, {{"diffusivity", 4e-6}, {"biot", 0}}, times);
  CHECK(half_rise_methods(times, rise, 2e-3, Pulse()).parker_50.value_or(0) ==
        Approx(4e-6).epsilon(0.01));
  CHECK(describe_diffusivity(2e-3, 1).unit == "m2/s");
}

TEST_CASE("stacks and setups") {
  const Setup setup{{{metal, oxide}, {Pulse::rectangular(1e-3)}, {}, {100}},
                    {{"rear.loss", "front.loss"}},
                    {{"oxide.density", Property({{300, 5000}, {900, 5000}})}},
                    true,
                    Pulse::rectangular(1)};
  const Stack stack = make_stack(setup, Conditions{600, {}, {}});
  CHECK((stack.rear.loss == 100 && layer_name(stack, 1) == "oxide" &&
         value_name(stack, StackPath{"", 1}, "contact") == "oxide.contact"));
  CHECK_THROWS_AS(validate(Stack{}), InvalidArgument);
  StackSolver<> solver;
  const Array<> times = evenly_spaced(0, 1.2, 100);
  CHECK(solver.solve_at(stack, Place{1, 1}, times)(50) == Approx(solver.solve(stack, times)(50)));
  CHECK(signal_of(wrap(StackModel(stack, 1.2), terms::LaserPulse(stack.laser.pulse, 1)), {},
                  times)[50] == Approx(solver.solve(stack, times)(50)));
  std::vector shots{simulate_stack_shot(solver, stack, times, {.noise = 0.001}, {.lag = 0.01})};
  shots[0].temperature = 600;
  shots.push_back(shots[0]);
  FitOptions options = quick;
  options.rules = {{"oxide.diffusivity", {.start = 1e-6}}, {"detector.lag", {.fixed = 0.01}}};
  const FitResult result = fit_setup(setup, shots[0], options);
  CHECK(result.diffusivity() == Approx(0.5e-6).epsilon(0.01));
  CHECK(result.conductivity.value_or(0) == Approx(1.5).epsilon(0.01));
  options.rules.erase("detector.lag");
  const auto joint = fit_setup_jointly(setup, shots, {"detector.lag"}, options);
  CHECK(find_estimate(joint.at(1).estimates, "detector.lag")->shared);
  CHECK(unit_doubts(setup).empty());
}

TEST_CASE("gradients and bands") {
  const Array<> times = evenly_spaced(0, 0.5, 3);
  const auto rear = [&](double biot) {
    return Spectral<>().solve(ClassicalProblem{biot}, times).rear(2);
  };
  const CurveGradient gradient =
      SpectralGradient<>().solve(ClassicalProblem{0.2}, times, GradientOptions{false});
  CHECK(gradient.biot.rear(2) == Approx((rear(0.21) - rear(0.19)) / 0.02).epsilon(1e-3));
  const std::vector nodes{0.0, 0.3, 0.6, 1.0};
  BandedTransfer<> transfer(
      {nodes}, BandedMedium{1e-3, {Band{0, 1e-2}}, Walls{Wall{1, false}, Wall{1, false}, 1}});
  transfer.solve(std::vector(4, 1000.0), WallTemperatures{1000, 500});
  std::vector<double> flux(4);
  transfer.flux(flux);
  CHECK(flux[1] == Approx(5.670374e-8 * (1e12 - 625e8)).epsilon(1e-3));
}

TEST_CASE("series and reports") {
  const std::vector<std::filesystem::path> paths{RADFLASH_TESTS "/release/shot.csv", "absent.csv"};
  std::atomic<int> finished = 0;
  const SeriesOptions options{
      .fit = quick,
      .overrides = {.thickness = 2e-3, .temperature = 1293.15, .pulse = Pulse::rectangular(1e-3)},
      .expansion = read_expansion({"table", "T/K\t%\n293.15\t0\n1293.15\t5\n"}),
      .finished = [&](const ShotOutcome&, std::size_t) { ++finished; }};
  const std::vector<ShotOutcome> outcomes = fit_series(paths, options);
  CHECK(finished == 2);
  CHECK(outcomes.at(0).result.value_or(FitResult{}).diffusivity() == Approx(4.41e-6).epsilon(0.01));
  const auto [standing, text] = verdict_of(outcomes[1]);
  CHECK((standing == Standing::failed && !text.empty()));
  CHECK_THAT(campaign_line(outcomes[0]), says("shot.csv") && says("classical"));
  CHECK_THAT(campaign_summary(outcomes, 1), says("2 shots"));
  CHECK_THAT(text_report({outcomes.data(), 1}), says("Parker"));
  CHECK_THAT(html_report({}), says("<html"));
  CHECK_THAT(shots_csv(outcomes), says("clark_taylor_m2_s"));
  CHECK(printable("\x1b").find('\x1b') == std::string::npos);
  CHECK_THROWS_AS(
      check_outputs(std::vector{Output{"table", paths[0]}}, series_inputs(paths, options)),
      InvalidArgument);
  CHECK(unit_doubts(Material{3.9}).size() + unit_doubts(Shot{.thickness = 2}).size() == 2);
}
