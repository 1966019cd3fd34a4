#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include <radflash/heat/spectral.hpp>
#include <radflash/heat/stack_solver.hpp>
#include <radflash/sample/detail/stack_signal.hpp>

#include "../bench/stack_cases.hpp"
#include "../bench/study/stack_survey.hpp"
#include "support/reference.hpp"

using namespace radflash;
using bench::RandomStacks;
using bench::stack_case;

namespace {

#ifdef RADFLASH_SANITIZED
constexpr std::uint64_t seeds = 3;
#else
constexpr std::uint64_t seeds = 25;
#endif

struct Coarse {
  static constexpr double tolerance = 1e-4;
  static constexpr std::array ladder{Resolution{4, 0, 2}, Resolution{6, 0, 4}};
};

Array<> times_for(const Stack& stack) {
  return evenly_spaced(0, RandomStacks::time_scale(stack), 61);
}

/// Relative where theta exceeds 1.
double distance(const Array<>& found, const Array<>& exact) {
  REQUIRE(found.size() == exact.size());
  double worst = 0;
  for (std::size_t i = 0; i < found.size(); ++i) {
    REQUIRE(std::isfinite(found(i)));
    worst = std::max(worst, std::abs(found(i) - exact(i)) / std::max(1.0, std::abs(exact(i))));
  }
  return worst;
}

Stack mirrored(Stack stack) {
  std::vector<Layer>& layers = stack.layers;
  std::ranges::reverse(layers);
  for (std::size_t i = 0; i < layers.size(); ++i) {
    layers[i].contact = i + 1 < layers.size() ? layers[i + 1].contact : 0;
  }
  std::swap(stack.front, stack.rear);
  return stack;
}

}  // namespace

TEST_CASE("the reference stacks") {
  StackSolver<> standard;
  StackSolver<Draft, HenyeyGreenstein, float> draft;
  StackSolver<Fine> fine;
  for (const auto& [name, duration, stack] : bench::stack_cases()) {
    INFO(name);
    const Table table(detail::join("stacks/", name, ".csv"));
    const std::vector<double>& times = table.columns.at("time_s");
    const std::vector<double>& signal = table.columns.at("signal");
    CHECK(largest_difference(standard.solve(stack, times), signal) < 1e-4);
    CHECK(largest_difference(draft.solve(stack, times), signal) < 1e-3);
    if (seeds > 3) CHECK(largest_difference(fine.solve(stack, times), signal) < 3e-6);
  }
}

TEST_CASE("one layer is the classical model, and between ideal coatings the coupled one") {
  StackSolver<> solver;
  Spectral<Fine> slab;
  for (std::uint64_t seed = 0; seed < seeds; ++seed) {
    INFO(seed);
    detail::Random random(seed);
    const Sample sample{2e-3,
                        1e-2,
                        random.uniform(500, 2000),
                        random.log_uniform(5e-7, 5e-6),
                        3000,
                        1200,
                        random.uniform(0.05, 1),
                        random.uniform(1, 2),
                        random.log_uniform(10, 1e5),
                        random.log_uniform(10, 1e5),
                        random.uniform(-0.8, 0.9)};
    const double energy = seed % 2 == 0 ? 0 : 4;
    const Groups groups = to_groups(sample, energy);
    const double rate = fourier_rate(sample);
    const Pulse pulse = Pulse::triangular(random.log_uniform(1e-3, 0.1), 5e-4);
    const Array<> fo = evenly_spaced(0, 1, 41);
    const Array<> times = fo / rate;
    Stack stack{.layers = {{"", 2e-3, sample.diffusivity, 3000, 1200}},
                .laser = {pulse.scaled(1 / rate), energy},
                .front = {.emissivity = sample.emissivity},
                .rear = {.emissivity = sample.emissivity},
                .temperature = sample.temperature,
                .diameter = sample.diameter};
    const auto compare = [&](Model model) {
      const Thermogram<> exact = slab.solve(make_problem(model, groups, pulse), fo);
      CHECK(distance(solver.solve(stack, times), exact.rear) < 1e-4);
      CHECK(distance(solver.solve_at(stack, {}, times), exact.front) < 1e-4);
    };
    compare(energy > 0 ? Model::nonlinear : Model::classical);
    stack.layers[0].refractive_index = sample.refractive_index;
    stack.layers[0].bands = {{.absorption = sample.absorption,
                              .scattering = sample.scattering,
                              .anisotropy = sample.anisotropy}};
    const Layer coating{.emissivity = sample.emissivity};
    stack.layers = {coating, stack.layers[0], coating};
    stack.front = stack.rear = {.loss = groups.biot * conductivity(sample) / sample.thickness};
    compare(Model::coupled);
  }
}

TEST_CASE("cutting an opaque layer changes nothing, and the cut is a place inside it") {
  StackSolver<> solver;
  for (std::uint64_t seed = 0; seed < seeds; ++seed) {
    INFO(seed);
    Stack whole = RandomStacks(seed).any(seed % 3 == 0);
    whole.laser.depth = whole.detector.depth = 0;
    const auto found = std::ranges::find_if(whole.layers, [](const Layer& layer) {
      return layer.thickness > 0 && !layer.is_semi_transparent();
    });
    if (found == whole.layers.end()) continue;
    const auto index = static_cast<std::size_t>(found - whole.layers.begin());
    Stack cut = whole;
    cut.layers.insert(cut.layers.begin() + (found - whole.layers.begin()), *found);
    cut.layers[index].thickness *= 0.3;
    cut.layers[index].contact = 0;
    cut.layers[index + 1].thickness *= 0.7;
    const Array<> times = times_for(whole);
    CHECK(distance(solver.solve(cut, times), solver.solve(whole, times)) < 1e-4);
    CHECK(distance(solver.solve_at(cut, {index, 1}, times),
                   solver.solve_at(whole, {index, 0.3}, times)) < 1e-4);
  }
}

TEST_CASE("a linear stack and its mirror image give the same signal") {
  StackSolver<> solver;
  for (std::uint64_t seed = 0; seed < 4 * seeds; ++seed) {
    INFO(seed);
    Stack stack = RandomStacks(seed).any(false);
    stack.laser.spot = stack.detector.spot;
    stack.laser.hole = stack.detector.hole;
    Stack mirror = mirrored(stack);
    std::swap(mirror.laser.depth, mirror.detector.depth);
    const Array<> times = times_for(stack);
    CHECK(distance(solver.solve(mirror, times), solver.solve(stack, times)) < 1e-7);
  }
}

TEST_CASE("the area above the rise of opaque layers is known") {
  StackSolver<> solver;
  for (std::uint64_t seed = 0; seed < 4 * seeds; ++seed) {
    INFO(seed);
    Stack stack = RandomStacks(seed).opaque();
    const double scale = RandomStacks::time_scale(stack);
    stack.detector.lag = seed % 2 == 0 ? 0 : scale / 20;
    const Array<> times = evenly_spaced(0, 6 * scale, 20001);
    const Array<> signal = solver.solve(stack, times);
    double area = -0.5;
    for (const double value : signal) area += 1 - value;
    const double expected =
        stack.laser.pulse.centroid() + RandomStacks::mean_delay(stack) + stack.detector.lag;
    CHECK(area * times(1) == Approx(expected).epsilon(1e-5));
  }
}

TEST_CASE("an isothermal bare slab cools with the emissivity of the Fresnel table") {
  StackSolver<Fine> solver;
  for (const std::vector<double>& row : Table("fresnel.csv").rows) {
    // It conducts so well that it is isothermal, and cools as exp(-2 emissivity 4 sigma T^3 t / C).
    const Band band{.absorption = 1e3 * row[1] * (1 - row[2]),
                    .scattering = 1e3 * row[1] * row[2],
                    .anisotropy = row[3]};
    const Stack stack{.layers = {{"", 1e-3, 1, 1000, 1000, 0, 0, 1, row[0], {band}}},
                      .temperature = 1000};
    const double left = solver.solve(stack, std::vector{2.0})(0);
    const double emissivity = -std::log(left) * 1000 / (2 * 2 * 4 * stefan_boltzmann * 1e9);
    CHECK(emissivity == Approx(1 - row[4] - row[5]).margin(2e-4));
  }
}

TEST_CASE("a tiny energy gives the linear signal, though another method finds it") {
  StackSolver<> solver;
  for (std::uint64_t seed = 0; seed < seeds; ++seed) {
    INFO(seed);
    Stack stack = RandomStacks(seed).any(true);
    const Array<> times = times_for(stack);
    const Place place{seed % stack.layers.size(), 0.4};
    stack.laser.energy *= 1e-9;
    const Array<> signal = solver.solve(stack, times);
    const Array<> inside = solver.solve_at(stack, place, times);
    stack.laser.energy = 0;
    CHECK(distance(signal, solver.solve(stack, times)) < 1e-4);
    CHECK(distance(inside, solver.solve_at(stack, place, times)) < 1e-4);
  }
}

TEST_CASE("heat from a small spot spreads as on an endless foil, until it meets the rim") {
  const Stack stack{.layers = {{"foil", 1e-6, 1e-4, 1000, 1000, 2e-5}},
                    .laser = {.spot = 0.4e-3},
                    .detector = {.spot = 1e-7},
                    .diameter = 25e-3};
  const Array<> times = evenly_spaced(1e-5, 0.1, 200);
  const Array<> exact = std::pow(25 / 0.4, 2) * (1 - xt::exp(-0.04e-6 / (4 * 2e-5 * times)));
  CHECK(distance(StackSolver<>().solve(stack, times), exact) < 1e-5);
}

TEST_CASE("times may be in any order, early, late or absent") {
  StackSolver<> solver;
  for (const char* name : {"two_layers", "loose_coatings", "unequal_coatings"}) {
    Stack stack = stack_case(name);
    const Array<> sorted = solver.solve(stack, std::vector{-1.0, 0.0, 1e-9, 0.1, 0.3});
    const Array<> mixed = solver.solve(stack, std::vector{0.3, 0.0, 0.1, -1.0, 1e-9});
    CHECK(sorted(0) == 0);
    CHECK(std::abs(sorted(2)) < 1e-6);
    CHECK(mixed(0) == sorted(4));
    CHECK(mixed(2) == sorted(3));
    CHECK(solver.solve(stack, std::vector<double>{}).size() == 0);
    CHECK(solver.solve(stack, std::vector{0.3, 1e9})(0) == Approx(sorted(4)).margin(1e-4));
    stack.front = stack.rear = {};
    CHECK(solver.solve(stack, std::vector{1e4})(0) == Approx(1).margin(1e-4));
    CHECK_THROWS_AS(solver.solve(stack, std::vector{std::nan("")}), InvalidArgument);
  }
}

TEST_CASE("a bad stack is refused by the name of the value to change") {
  const auto fault = [](const char* name, void (*change)(Stack&)) {
    Stack stack = stack_case(name);
    change(stack);
    try {
      static_cast<void>(StackSolver<>().solve(stack, std::vector{1.0}));
    } catch (const InvalidStack& error) {
      return error.name();
    }
    return std::string("accepted");
  };
  const char* hot = "loose_coatings_hot";
  CHECK(fault(hot, [](Stack&) {}) == "accepted");
  CHECK(fault(hot, [](Stack& s) { s.layers.insert(s.layers.begin() + 1, 6, s.layers[1]); }) ==
        "sapphire.thickness");
  CHECK(fault(hot, [](Stack& s) { s.layers[1].bands[1].from = 3e-6; }) == "sapphire.band2.from");
  CHECK(fault(hot, [](Stack& s) { s.layers[1].bands[1].to = 3e-6; }) == "sapphire.band2.to");
  CHECK(fault(hot, [](Stack& s) { s.layers[1].bands.resize(101); }) == "sapphire.band");
  CHECK(fault(hot, [](Stack& s) { s.layers.resize(101); }) == "layer");
  CHECK(fault(hot, [](Stack& s) { s.layers.clear(); }) == "layer");
  CHECK(fault(hot, [](Stack& s) { s.laser.spot = 5e-3; }) == "laser.energy");
  CHECK(fault(hot, [](Stack& s) { s.rim.loss = 1; }) == "laser.energy");
  CHECK(fault(hot, [](Stack& s) { s.laser.energy = 1e5; }) == "laser.energy");
  CHECK(fault(hot, [](Stack& s) { s.laser.pulse = {}; }) == "laser.pulse");
  CHECK(fault(hot, [](Stack& s) { s.temperature = 0; }) == "temperature");
  CHECK(fault(hot, [](Stack& s) { s.diameter = 0; }) == "diameter");
  CHECK(fault(hot, [](Stack& s) { s.detector.spot = 0.02; }) == "detector.spot");
  CHECK(fault(hot, [](Stack& s) { s.detector.hole = 0.01; }) == "detector.hole");
  CHECK(fault(hot, [](Stack& s) { s.layers[2].density = 0; }) == "rear_coat.density");
  CHECK(fault(hot, [](Stack& s) { s.layers[0].thickness = 0; }) == "front_coat.contact");
  CHECK(fault(hot, [](Stack& s) { s.rear.emissivity = std::nan(""); }) == "rear.emissivity");
  CHECK(fault("unequal_coatings", [](Stack& s) { s.laser.depth = 1e-6; }) == "laser.depth");
  CHECK(fault("unequal_coatings", [](Stack& s) { s.detector.depth = 1e-6; }) == "detector.depth");
  CHECK_THROWS_AS(StackSolver<>().solve_at(stack_case(hot), {3, 0}, std::vector{1.0}),
                  InvalidArgument);
}

TEST_CASE("a search's solver follows a weak signal, and shows none before it has come") {
  StackSolver<detail::StackSearchPreset> draft;
  StackSolver<Fine> exact;
  for (const double loss : {0.0, 6e4, 3e5}) {
    CAPTURE(loss);
    Stack stack = stack_case("small_spot");
    stack.front.loss = stack.rear.loss = stack.rim.loss = loss;
    const Array<> times = evenly_spaced(0, 0.1, 200);
    const Array<> wanted = exact.solve(stack, times);
    const Array<> found = draft.solve(stack, times);
    for (std::size_t i = 0; i < times.size(); ++i)
      CHECK(std::abs(found(i) - wanted(i)) < 1e-3 * std::ranges::max(wanted));
    // Heat takes 2 ms to show, so all that a sum could leave here is its error.
    std::vector<double> early(50);
    detail::StackSignal().evaluate(stack, {{}, evenly_spaced(0, 1e-3, 50), true, stack.laser.pulse},
                                   early);
    CHECK(std::ranges::count(early, 0.0) == 50);
  }
}

TEST_CASE("a search's curve does not jump where its sums gain a term") {
  StackSolver<detail::StackSearchPreset> draft;
  Stack stack = stack_case("small_spot");
  const std::array times{0.004, 0.01, 0.1};
  std::array<Array<>, 3> last;
  double roughest = 0;
  for (int step = 0; step < 3000; ++step) {
    stack.layers[0].thickness *= 1 - 2e-4;
    std::ranges::rotate(last, last.begin() + 1);
    last[2] = draft.solve(stack, times);
    for (std::size_t i = 0; step >= 2 && i < times.size(); ++i)
      roughest = std::max(roughest, std::abs(last[0](i) - 2 * last[1](i) + last[2](i)));
  }
  CHECK(roughest < 3e-6);  // Curvature alone gives 7e-7, and a sum that is cut off 5e-5.
}

TEST_CASE("what a search's solver remembers of a layer never outlives a change to it") {
  for (const char* name : {"loose_coatings", "bare_glass", "coated_disc"}) {
    Stack stack = stack_case(name);
    const Array<> times = times_for(stack);
    StackSolver<detail::StackSearchPreset> remembering;
    const auto agrees = [&] {
      StackSolver<detail::StackSearchPreset> fresh;
      return remembering.solve(stack, times) == fresh.solve(stack, times) &&
             remembering.solve_at(stack, {}, times) == fresh.solve_at(stack, {}, times);
    };
    visit_values(stack, [&](const StackPath& path, const StackField& field, double& value) {
      if (value == field.absent || value == 0 || field.key == "from" || field.key == "diameter")
        return;
      CAPTURE(name, value_name(stack, path, field.key));
      const double before = value;
      value *= field.key == "refractive_index" ? 1.01 : 0.99;
      CHECK(agrees());
      value = before;
      CHECK(agrees());
    });
  }
}

TEST_CASE("a stack that two rungs do not agree on is an error") {
  CHECK_THROWS_AS(StackSolver<Coarse>().solve(stack_case("loose_coatings"), std::vector{2e-3, 0.1}),
                  ConvergenceError);
}

TEST_CASE("a slice of the survey of stacks", "[study]") {
  for (const bool heated : {false, true}) {
    const bench::StackErrors errors = bench::survey_stacks(1, heated ? 8 : 80, heated);
    CHECK(errors.signal < 1e-4);
    CHECK(errors.front < 1e-4);
    CHECK(errors.refused == 0);
  }
}
