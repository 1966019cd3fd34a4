// What a program must be able to count on under any compiler, standard library and flags.
// CI also builds this with -ffast-math, with libc++, and for aarch64.

#include <pthread.h>

#include <cstdlib>
#include <exception>
#include <functional>
#include <string>
#include <vector>

#include <radflash/radflash.hpp>

#include "../bench/stack_cases.hpp"
#include "support/reference.hpp"
#include "support/shots.hpp"

using namespace radflash;

namespace {

/// Made at run time, as a user's are: -ffast-math forbids them as constants.
std::vector<double> not_finite() {
  return {std::strtod("nan", nullptr), std::strtod("-nan", nullptr), std::strtod("inf", nullptr),
          std::strtod("-inf", nullptr)};
}

/// A thread of musl's has this much. Catch2 must not be called from it.
void on_small_stack(const std::function<void()>& work) {
  struct Job {
    const std::function<void()>* work;
    std::exception_ptr failure;
  } job{&work, nullptr};
  const auto run = [](void* given) -> void* {
    Job& own = *static_cast<Job*>(given);
    try {
      (*own.work)();
    } catch (...) {
      own.failure = std::current_exception();
    }
    return nullptr;
  };
#ifdef RADFLASH_SANITIZED
  constexpr std::size_t bytes = std::size_t{4} << 20U;  // Its red zones swell every frame.
#else
  constexpr std::size_t bytes = std::size_t{128} << 10U;
#endif
  pthread_attr_t attributes;
  pthread_t thread;
  REQUIRE(pthread_attr_init(&attributes) == 0);
  REQUIRE(pthread_attr_setstacksize(&attributes, bytes) == 0);
  REQUIRE(pthread_attr_setguardsize(&attributes, std::size_t{1} << 20U) == 0);
  REQUIRE(pthread_create(&thread, &attributes, run, &job) == 0);
  REQUIRE(pthread_join(thread, nullptr) == 0);
  pthread_attr_destroy(&attributes);
  if (job.failure) std::rethrow_exception(job.failure);
}

/// An isothermal slab between cold black walls loses 1 - 2 E3(tau0) through each.
template <class Transfer>
double loss_of_unit_slab() {
  const Array<> nodes = evenly_spaced(0, 1, 5);
  Transfer transfer({nodes});
  transfer.set_optics({.optical_thickness = 1});
  std::vector<double> values(5, 1);
  if (!transfer.solve(values, WallEmission{0, 0}).converged()) return 0;
  transfer.flux(values);
  return values.back();
}

constexpr double unit_slab_loss = 1 - 2 * 0.10969196719776013;

struct BrokenModel {
  double value;

  static std::vector<ParameterDescription> parameters() { return {{"rate", "", {0, 1}, 0.5}}; }
  void evaluate(const SignalQuery& /*query*/, std::span<double> signal) const {
    std::ranges::fill(signal, value);
  }
};

}  // namespace

TEST_CASE("curves and stacks match the independent solutions") {
  Spectral<> solver;
  for (const auto& known : bench::reference_cases()) {
    CAPTURE(known.name);
    CHECK(curve_error(solver, known.name) < 1e-4);
  }
  StackSolver<> stacks;
  for (const char* name : {"two_layers", "small_spot", "bare_glass", "loose_coatings_hot"}) {
    CAPTURE(name);
    const Table known(detail::join("stacks/", name, ".csv"));
    CHECK(largest_difference(stacks.solve(bench::stack_case(name), known.columns.at("time_s")),
                             known.columns.at("signal")) < 1e-4);
  }
}

TEST_CASE("a time or a group that is not finite is refused") {
  Spectral<> solver;
  FiniteDifference<> paper;
  StackSolver<> stacks;
  const Array<> times = evenly_spaced(0, 0.1, 3);
  for (const double bad : not_finite()) {
    for (std::size_t place = 0; place < 3; ++place) {
      Array<> spoilt = times;
      spoilt(place) = bad;
      const Problem problem = bench::reference_case("forward");
      CHECK_THROWS_WITH(solver.solve(problem, spoilt), says("output time"));
      CHECK_THROWS_WITH(paper.solve(problem, spoilt), says("output time"));
      CHECK_THROWS_WITH(stacks.solve(bench::stack_case("two_layers"), spoilt), says("output time"));
    }
    CoupledProblem problem = std::get<CoupledProblem>(bench::reference_case("forward"));
    Optics& optics = problem.optics;
    for (double* group : {&problem.biot, &problem.planck, &problem.heating, &optics.albedo,
                          &optics.optical_thickness, &optics.anisotropy, &optics.emissivity}) {
      const double good = std::exchange(*group, bad);
      CHECK_THROWS_AS(solver.solve(problem, times), InvalidArgument);
      CHECK_THROWS_AS(paper.solve(problem, times), InvalidArgument);
      *group = good;
    }
    CHECK_THROWS_AS(Pulse::rectangular(bad), InvalidArgument);
    CHECK_THROWS_AS(Pulse::triangular(1, bad), InvalidArgument);
    CHECK_THROWS_AS(Pulse::measured(times, std::vector<double>{0, bad, 0}), InvalidArgument);
    CHECK_THROWS_AS(evenly_spaced(0, bad, 3), InvalidArgument);
    CHECK_THROWS_WITH(to_groups({1e-3, 1e-2, 1000, 1e-6, 4000, 1000}, bad), says("energy"));
  }
}

TEST_CASE("a NaN anywhere in a stack is refused, and an endless band or spot is not") {
  StackSolver<> solver;
  const Array<> times = evenly_spaced(0, 0.5, 3);
  Stack stack = bench::stack_case("loose_coatings");
  visit_values(stack, [&](const StackPath& path, const StackField& field, double& value) {
    const double good = std::exchange(value, not_finite()[0]);
    CHECK_THROWS_WITH(solver.solve(stack, times), says(value_name(stack, path, field.key)));
    value = good;
  });
  stack.layers[1].bands[1].to = Band{}.to;
  const Array<> by_default = solver.solve(stack, times);
  stack.laser.spot = stack.layers[1].bands[1].to = not_finite()[2];
  CHECK(solver.solve(stack, times)(2) == within(by_default(2), 1e-12));
}

TEST_CASE("an emission that is not finite is refused") {
  const Array<> nodes = evenly_spaced(0, 1, 4);
  FluxOperator<> transfer({nodes});
  transfer.set_optics({});
  for (const double bad : not_finite()) {
    CHECK_THROWS_WITH(transfer.solve(std::vector<double>{1, 1, bad, 1}), says("emissive power"));
    CHECK_THROWS_WITH(transfer.solve(std::vector(4, 1.0), WallEmission{bad, 0}), says("wall"));
  }
}

TEST_CASE("a fit recovers a diffusivity, and refuses what is not finite") {
  const Shot shot = record(plain(), -0.05, 1, 200);
  const FitResult result = fit(shot, {.threads = 2, .automatic = true});
  CHECK(result.model == "classical");
  CHECK(covers(result, 4e-6));
  CHECK(width(result) < 0.05);

  for (const double bad : not_finite()) {
    Shot spoilt = shot;
    spoilt.signal(100) = bad;
    CHECK_THROWS_WITH(fit(spoilt, classical), says("signal"));
    spoilt = shot;
    spoilt.time(100) = bad;
    CHECK_THROWS_WITH(fit(spoilt, classical), says("sample time"));
    CHECK_THROWS_AS(fit(shot, {.model = Model::classical, .rules = {{"biot", {.fixed = bad}}}}),
                    InvalidArgument);
    CHECK_THROWS_WITH(estimate({BrokenModel{bad}, {0, 1, 2, 3, 4}, {0, 1, 2, 3, 4}}),
                      says("not finite"));
  }
}

TEST_CASE("a file's bad samples are found, and its numbers are read exactly") {
  std::string text = "time_ms;signal\n";
  for (int i = 0; i < 200; ++i) {
    const char* value = i == 50 ? "NaN" : i == 60 ? "-inf" : i == 70 ? "1e999" : "1,25e-1";
    text.append(std::to_string(i)).append(";").append(i == 0 ? "0" : value).append("\n");
  }
  const ShotFile file = read_shot(TextFile("shot.csv", text));
  REQUIRE(file.shot.signal.size() == 197);
  CHECK(file.shot.signal(196) == 0.125);
  CHECK_THAT(file.warnings.at(0).message, says("3 bad samples"));
  CHECK_THROWS_AS(parse_quantity("nan mm", "m", "thickness"), InvalidArgument);
  CHECK_THROWS_AS(parse_quantity("1e999 mm", "m", "thickness"), InvalidArgument);
}

TEST_CASE("numbers are read as the C library reads them") {
  for (const char* text : {"0", "-0.0", "12.5", ".5", "5.", "1e3", "1.25E-7", "-3e+2", "007",
                           "0.1234567890123456789", "1.7976931348623157e308", "0e999999999999"}) {
    CAPTURE(text);

    CHECK(detail::parse_number(text) == std::strtod(text, nullptr));
  }
  for (const char* text : {"", "-", ".", "e5", "1e", "1e+", "0x10", " 1", "1 ", "1.2.3", "--1",
                           "in", "nano", "info"}) {
    CAPTURE(text);

    CHECK(!detail::parse_number(text));
  }
  for (const char* text : {"inf", "-Infinity", "NaN", "1e999", "1e99999999999999999999"}) {
    CAPTURE(text);

    CHECK(!detail::is_finite(detail::parse_number(text).value_or(0)));
  }
}

TEST_CASE("the largest solvers and a fit run on a stack of 128 KiB") {
  std::vector<double> losses;
  double error = 1;
  FitResult result;
  const Shot shot = record(plain(), -0.05, 1, 100);
  on_small_stack([&] {
    losses = {loss_of_unit_slab<ExactTransfer<Simpson<4096>>>(),
              loss_of_unit_slab<FluxOperator<>>(),
              loss_of_unit_slab<DiscreteOrdinates<Gauss<32>>>()};
    error = std::abs(Spectral<>().solve(ClassicalProblem{}, std::vector{0.138785}).rear(0) - 0.5);
    result = fit(shot, {.threads = 1, .automatic = true});
  });
  CHECK(losses.at(0) == within(unit_slab_loss, 1e-6));
  CHECK(losses.at(1) == within(unit_slab_loss, 1e-6));
  CHECK(losses.at(2) == within(unit_slab_loss, 1e-2));
  CHECK(error < 1e-4);
  CHECK(covers(result, 4e-6));
}

TEST_CASE("an index out of range is a radflash::Error") {
  CHECK_THROWS_WITH(Pulse::triangular(1, 0.5).segment(2), says("pulse segment = 2"));
  CHECK_THROWS_AS(Pulse::triangular(1, 0.5).segment(2), InvalidArgument);
  CHECK_THROWS_AS(Pulse::rectangular(1).segment(1), InvalidArgument);
  CHECK_THROWS_AS(layer_name(Stack{}, 0), InvalidArgument);
  CHECK_THROWS_AS(name(static_cast<Model>(4)), InvalidArgument);
  CHECK_THROWS_AS(name(static_cast<Parameter>(14)), InvalidArgument);
  CHECK_THROWS_AS(PerParameter<double>()[static_cast<Parameter>(14)], InvalidArgument);
  CHECK_THROWS_AS(temperature_trend(std::vector<const FitResult*>{nullptr}), InvalidArgument);
  const std::vector<double> values{1e-6, 0.1};
  std::vector<double> signal(2);
  CHECK_THROWS_AS(SlabModel<>().derivative({values, values}, 2, signal), InvalidArgument);
  CHECK_THROWS_AS(SlabModel<>(Model::coupled).evaluate({values, values}, signal), InvalidArgument);
}
