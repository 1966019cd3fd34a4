#include <cmath>
#include <vector>

#include <radflash/instrument/recording.hpp>

#include "support/shots.hpp"

using namespace radflash;

TEST_CASE("a high-pass gives the closed form for an exponential rise") {
  struct Rise {
    static std::vector<ParameterDescription> parameters() { return {}; }
    static void evaluate(const SignalQuery& query, std::span<double> signal) {
      for (std::size_t i = 0; i < signal.size(); ++i) {
        signal[i] = -std::expm1(-20 * std::max(query.times[i], 0.0));
      }
    }
  };
  const Array<> times = evenly_spaced(-0.1, 1, 200);
  for (const double constant : {0.004, 0.3, 1e4}) {
    const Shot shot = simulate_model_shot(Rise{}, Pulse(), times, {.offset = 2}, {.delay = 0.05},
                                          {{{"high_pass", constant}}});
    double worst = 0;
    for (std::size_t i = 0; i < times.size(); ++i) {
      const double t = std::max(times(i) - 0.05, 0.0);
      const double exact = (std::exp(-t / constant) - std::exp(-20 * t)) / (1 - 0.05 / constant);
      worst = std::max(worst, std::abs(shot.signal(i) - 2 - exact));
    }
    CHECK(worst < 1e-5);
  }
  CHECK_THROWS_WITH(simulate_model_shot(Rise{}, Pulse(), times, {}, {}, {{{"high_pass", -1}}}),
                    says("high_pass = -1"));
}

TEST_CASE("a freed high-pass is recovered, though it and the losses can change places") {
  struct Case {
    double biot, constant;
  };
  Spectral<> solver;
  const FitOptions options{.model = Model::classical, .rules = {{"high_pass", {.free = true}}}};
  for (const auto& [biot, constant] :
       {Case{0.013, 0.1}, Case{0.22, 0.3}, Case{0.84, 0.14}, Case{0.61, 3.6}, Case{0.62, 9.4}}) {
    Experiment experiment = plain(Model::classical, 0.001);
    experiment.groups.biot = biot;
    const FitResult result =
        fit(simulate_flawed_shot(solver, experiment, {}, evenly_spaced(-0.05, 1, 600),
                                 {{{"high_pass", constant}}}),
            options);
    CAPTURE(biot, constant);
    CHECK(result.diffusivity() == Approx(4e-6).epsilon(0.01));
    CHECK(1 / value_named(result, "high_pass") == within(1 / constant, 0.05 + 0.03 / constant));
  }
  const FitResult none = fit(record(plain()), options);
  CHECK(warnings_of(none).empty());
  CHECK(none.diffusivity() == Approx(4e-6).epsilon(0.01));
}
