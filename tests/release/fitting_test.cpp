// Release e0d97d1: its fits, readers, series and reports. Never edited to pass.
#include <filesystem>
#include <string>
#include <vector>

#include <radflash/radflash.hpp>

#include "../support/catch.hpp"
#include "enum_order.hpp"

using namespace radflash;

namespace {

using P = Parameter;
using W = WarningKind;
static_assert(counts_from_zero(P::diffusivity, P::biot, P::eta, P::planck, P::optical_thickness,
                               P::albedo, P::anisotropy, P::emissivity, P::heating, P::see_through,
                               P::delay, P::amplitude, P::offset, P::drift));
static_assert(all_parameters.size() == 14 && name(P::see_through) == "see_through" &&
              has_parameter(Model::diathermic, P::eta) && !has_parameter(Model::coupled, P::eta));
static_assert(counts_from_zero(W::clipped, W::saturated, W::outliers, W::short_record, W::structure,
                               W::at_bound, W::undetermined, W::several_minima, W::solver_failures,
                               W::assumption));
static_assert(counts_from_zero(ParameterState::unused, ParameterState::fixed, ParameterState::tied,
                               ParameterState::determined, ParameterState::undetermined));
static_assert(counts_from_zero(Baseline::none, Baseline::flat, Baseline::linear));
static_assert(counts_from_zero(Search::automatic, Search::local, Search::global));
static_assert(counts_from_zero(Loss::squares, Loss::huber));
static_assert(counts_from_zero(Limits::wide, Limits::paper));
static_assert(counts_from_zero(ShotFormat::csv, ShotFormat::kvant, ShotFormat::linseis,
                               ShotFormat::netzsch));
static_assert(counts_from_zero(Dimension::none, Dimension::length, Dimension::time,
                               Dimension::temperature, Dimension::diffusivity, Dimension::energy));
static_assert(FitSolver<Spectral<>> && FitSolver<FiniteDifference<>>);
static_assert(max_file_bytes >= std::size_t{256} << 20U && max_samples >= 5'000'000);

using Row = std::vector<double>;

const std::filesystem::path stored = RADFLASH_TESTS "/release/shot.csv";

/// A solver of the user's own.
struct Wrapped {
  using Scalar = double;
  Spectral<> inner;
  Thermogram<> solve(const Problem& problem, std::span<const double> times) {
    return inner.solve(problem, times);
  }
  void solve(const Problem& problem, std::span<const double> times, Thermogram<>& curve) {
    inner.solve(problem, times, curve);
  }
};

}  // namespace

TEST_CASE("the settings of a fit keep their order") {
  const Constraint c{1, Bounds{2, 3}, Prior{4, 5}, 6};
  const auto& [fixed, bounds, prior, start] = c;
  CHECK((&fixed == &c.fixed && &bounds == &c.bounds && &prior == &c.prior && &start == &c.start));
  const auto [lower, upper] = bounds.value_or(Bounds{.lower = 0, .upper = 0});
  const auto [mean, deviation] = prior.value_or(Prior{.mean = 0, .deviation = 0});
  CHECK(Row{lower, upper, mean, deviation} == Row{2, 3, 4, 5});
  CHECK(c.is_set());

  const Material material{1, 2, 3, 4, 5};
  CHECK(
      (material.density.value_or(9).at({}) == 1 && material.specific_heat.value_or(9).at({}) == 2));
  CHECK((material.refractive_index == 3 && material.emissivity == 4 &&
         material.absorbed_energy == 5));
  const FitOptions o{Model::diathermic,
                     PerParameter<Constraint>{},
                     material,
                     Limits::paper,
                     Baseline::linear,
                     true,
                     false,
                     Bounds{1, 2},
                     Loss::huber,
                     Search::global,
                     false,
                     3,
                     4,
                     5};
  CHECK((o.model == Model::diathermic && !o.constraints[P::biot].is_set() &&
         o.material.emissivity == 4 && o.limits == Limits::paper &&
         o.baseline == Baseline::linear && o.see_through && !o.delay && o.time_range &&
         o.loss == Loss::huber && o.search == Search::global && !o.interval &&
         o.thickness_deviation == 3 && o.seed == 4 && o.threads == 5));
  CHECK(FitOptions{}.model == Model::coupled);

  const Shot shot{{1, 2}, {3, 4}, 5, Pulse(), 6, 7, Baseline::none};
  CHECK((shot.time(1) == 2 && shot.signal(0) == 3 && shot.thickness == 5 && shot.pulse &&
         shot.temperature == 6 && shot.diameter == 7 && shot.baseline == Baseline::none));
  const Experiment e{
      Model::nonlinear, {1}, 2, 3, Pulse::rectangular(4), Detector{5, 6, 7, 8, 9, 10, 11}};
  const Detector& d = e.detector;
  CHECK(e.model == Model::nonlinear);
  CHECK(Row{e.groups.biot, e.thickness, e.diffusivity, e.pulse.end(), d.amplitude, d.see_through,
            d.offset, d.drift, d.noise, d.correlation,
            double(d.seed)} == Row{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11});

  const SeriesOptions s{o,    ReadOptions{1, Columns{2, 3}},  Metadata{4, 5, 6, Pulse()}, "a.met",
                        true, [](std::size_t, std::size_t) {}};
  const Columns columns = s.read.columns.value_or(Columns{});
  CHECK((s.fit.seed == 4 && s.read.time_unit == 1 && columns.time == 2 && columns.signal == 3 &&
         s.overrides.thickness == 4 && s.overrides.diameter == 5 && s.overrides.temperature == 6 &&
         s.overrides.pulse && s.metadata == "a.met" && s.compare_models && s.progress));
}

TEST_CASE("results keep their order, and one filled in by a user is reported") {
  PerParameter<Estimate> estimates;
  estimates[P::diffusivity] = {2e-6, ParameterState::determined};
  estimates[P::biot] = {0.125, ParameterState::fixed};
  const FitResult r{Model::classical,
                    estimates,
                    Interval{1e-6, 3e-6},
                    {ProfilePoint{2e-6, 0}, {3e-6, 1}},
                    {Alternative{{}, 2}},
                    3,
                    4,
                    5,
                    6,
                    7,
                    8,
                    {Warning{W::outliers, "some text"}},
                    {0, 1},
                    {9, 10},
                    {11, 12}};
  CHECK((r.model == Model::classical && r.diffusivity() == 2e-6 &&
         r.parameters[P::biot].value == 0.125 &&
         r.parameters[P::biot].state == ParameterState::fixed && r.profile[1].diffusivity == 3e-6 &&
         r.profile[1].excess == 1 && r.alternatives[0].values[P::eta] == 0 &&
         r.alternatives[0].excess == 2 && r.conductivity == 3 && r.parker_diffusivity == 4 &&
         r.temperature == 5 && r.rms == 6 && r.effective_samples == 7 && r.free_parameters == 8 &&
         r.has_warning(W::outliers) && r.time(1) == 1 && r.signal(0) == 9 && r.fitted(0) == 11));
  const auto [lower, upper] = r.interval.value_or(Interval{.lower = {}, .upper = {}});
  const auto& [kind, message] = r.warnings[0];
  CHECK((lower == 1e-6 && upper == 3e-6 && &kind == &r.warnings[0].kind &&
         &message == &r.warnings[0].message));

  const std::vector outcomes{
      ShotOutcome{"a.csv", r, {ModelScore{Model::coupled, {}, "why", 1}}, "", true}};
  const ShotOutcome& o = outcomes[0];
  const ModelScore& score = o.comparison[0];
  CHECK((o.file == "a.csv" && o.result && o.error.empty() && o.needs_setting &&
         score.model == Model::coupled && !score.result && score.error == "why" &&
         score.criterion == 1));
  for (const std::string& text :
       {text_report(outcomes), html_report(outcomes), shots_csv(outcomes)}) {
    CHECK_THAT(text, says("a.csv") && says("classical") && says("0.125"));
  }
  const TrendPoint p{1, 2, {3, 4}, 5, true};
  CHECK((p.temperature == 1 && p.diffusivity == 2 && p.interval.upper == 4 && p.shots == 5 &&
         p.suspect));
  CHECK_THAT(trend_csv(std::vector{p}), says("\n1,2,3,4,5,1"));
  CHECK(temperature_trend({&r}, 5).at(0).diffusivity == 2e-6);
  CHECK(temperature_trend(outcomes, 5).at(0).temperature == 5);
}

TEST_CASE("fits") {
  Spectral<> solver;
  const Shot shot = simulate_shot(
      solver,
      {Model::diathermic, {0.3, 0.6}, 2e-3, 4e-6, Pulse::rectangular(2e-3), {.noise = 0.002}},
      evenly_spaced(-0.1, 1, 400));
  FitOptions options{.model = Model::diathermic};
  options.constraints[P::biot].bounds = {0.1, 1};
  options.constraints[P::eta] = {.prior = Prior{0.6, 0.5}, .start = 0.5};
  for (const FitResult& result : {fit(shot, options), fit<Wrapped>(shot, options)}) {
    CHECK(result.diffusivity() == Approx(4e-6).epsilon(0.01));
    CHECK(result.parameters[P::eta].value == within(0.6, 0.05));
    CHECK(result.parameters[P::albedo].state == ParameterState::unused);
    CHECK(result.interval.value_or(Interval{}).upper > result.diffusivity());
    CHECK(result.profile.size() > 2);
    CHECK(result.free_parameters == 5);
    CHECK(result.fitted.size() == 400);
  }
  const auto scores = compare_models(shot, {.search = Search::local, .interval = false});
  CHECK((scores.size() == 3 && scores[0].model == Model::diathermic));
  CHECK_THROWS_AS(fit(Shot{}), InvalidArgument);
}

TEST_CASE("files") {
  const TextFile text("name", "Thickness\t2\r\nID\tPulse_Width\r\n7\t1\r\n");
  CHECK((text.name() == "name" && text.text().find('\r') == std::string::npos));
  CHECK_THROWS_AS(text.fail(1, "cause"), DataError);
  const MetadataTable table = read_metadata(text);
  const auto& [shot, format, warnings] = read_shot(TextFile::read(stored), ReadOptions{});
  ShotFile file{shot, format, warnings};
  CHECK((file.format == ShotFormat::csv && file.warnings.empty() && file.shot.time.size() == 120));
  apply(table.common, file.shot);
  apply(table.by_shot.at(7), file.shot);
  CHECK(file.shot.thickness == 2e-3);

  const auto listed =
      read_shot_list({"list", "Nr\tFile\tSample\tTemp\tDiff\n3\ta.lf\tx\t100\t1\n"});
  const ListedShot expected{3, "a.lf", 373.15};
  CHECK((listed.at(0).number == expected.number && listed.at(0).file == expected.file &&
         listed.at(0).temperature == Approx(expected.temperature)));
  CHECK(read_property({"table", "300\t1\n500\t3\n"}).at(400) == Approx(2));
  CHECK(read_pulse({"pulse", "time_ms,power\n0,0\n1,1\n2,0\n"}).centroid() == Approx(1e-3));
  CHECK(parse_quantity("2mm", Dimension::length, "thickness") == 2e-3);

  const auto outcomes =
      fit_series(std::vector{stored}, {.fit = {.model = Model::classical},
                                       .overrides = {.thickness = 2e-3, .pulse = file.shot.pulse}});
  CHECK(outcomes.at(0).result.value_or(FitResult{}).diffusivity() == Approx(4e-6).epsilon(0.01));
  const std::filesystem::path written = "release_fitting_test.csv";
  write_file(written, shots_csv(outcomes));
  CHECK(TextFile::read(written).text() == shots_csv(outcomes));
  std::filesystem::remove(written);
}
