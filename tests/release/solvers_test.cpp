// Release e0d97d1: its header paths, problems, policies and solvers. Never edited to pass.
#include <array>
#include <cmath>
#include <type_traits>
#include <variant>
#include <vector>

#include <radflash/error.hpp>
#include <radflash/fit/compare.hpp>
#include <radflash/fit/fit.hpp>
#include <radflash/fit/options.hpp>
#include <radflash/fit/parameter.hpp>
#include <radflash/fit/result.hpp>
#include <radflash/fit/shot.hpp>
#include <radflash/fit/synthetic.hpp>
#include <radflash/fit/trend.hpp>
#include <radflash/heat/batch.hpp>
#include <radflash/heat/finite_difference.hpp>
#include <radflash/heat/presets.hpp>
#include <radflash/heat/schemes.hpp>
#include <radflash/heat/spectral.hpp>
#include <radflash/heat/thermogram.hpp>
#include <radflash/io/metadata.hpp>
#include <radflash/io/property_file.hpp>
#include <radflash/io/report.hpp>
#include <radflash/io/series.hpp>
#include <radflash/io/shot_file.hpp>
#include <radflash/io/shot_list.hpp>
#include <radflash/io/shot_outcome.hpp>
#include <radflash/io/tables.hpp>
#include <radflash/io/text_file.hpp>
#include <radflash/io/units.hpp>
#include <radflash/math/array.hpp>
#include <radflash/math/buffer.hpp>
#include <radflash/math/decay_integrals.hpp>
#include <radflash/math/dense_matrix.hpp>
#include <radflash/math/exponential_integral.hpp>
#include <radflash/math/least_squares.hpp>
#include <radflash/math/legendre.hpp>
#include <radflash/math/orthonormal_polynomials.hpp>
#include <radflash/math/parallel.hpp>
#include <radflash/math/qr.hpp>
#include <radflash/math/random.hpp>
#include <radflash/math/simd.hpp>
#include <radflash/math/slab_basis.hpp>
#include <radflash/math/small_matrix.hpp>
#include <radflash/math/spline.hpp>
#include <radflash/math/statistics.hpp>
#include <radflash/math/symmetric_eigen.hpp>
#include <radflash/math/tridiagonal.hpp>
#include <radflash/model/optics.hpp>
#include <radflash/model/problem.hpp>
#include <radflash/model/property.hpp>
#include <radflash/model/pulse.hpp>
#include <radflash/model/sample.hpp>
#include <radflash/radflash.hpp>
#include <radflash/radiation/discrete_ordinates.hpp>
#include <radflash/radiation/exact_transfer.hpp>
#include <radflash/radiation/flux_operator.hpp>
#include <radflash/radiation/integrators.hpp>
#include <radflash/radiation/iteration.hpp>
#include <radflash/radiation/kernel_quadrature.hpp>
#include <radflash/radiation/ordinates.hpp>
#include <radflash/radiation/phase_function.hpp>
#include <radflash/radiation/tableau.hpp>
#include <radflash/radiation/transfer.hpp>

#include "../support/catch.hpp"
#include "enum_order.hpp"

using namespace radflash;

namespace {

static_assert(counts_from_zero(Model::classical, Model::nonlinear, Model::diathermic,
                               Model::coupled));
static_assert(counts_from_zero(TransferStatus::converged, TransferStatus::too_stiff,
                               TransferStatus::too_many_cells, TransferStatus::too_many_sweeps));
static_assert(counts_from_zero(FluxDerivative::discrete, FluxDerivative::analytic));
static_assert(all_models.size() == 4 && name(Model::diathermic) == "diathermic");
static_assert(std::is_same_v<Problem, std::variant<ClassicalProblem, NonlinearProblem,
                                                   DiathermicProblem, CoupledProblem>>);
static_assert(std::is_base_of_v<std::runtime_error, Error> &&
              std::is_base_of_v<Error, InvalidArgument> &&
              std::is_base_of_v<Error, ConvergenceError> && std::is_base_of_v<Error, DataError>);

static_assert(OrdinateSet<Gauss<8>> && OrdinateSet<S4> && OrdinateSet<S8> && OrdinateSet<TwoFlux>);
static_assert(Integrator<TrBdf2> && Integrator<Bs32> && Integrator<Dp5>);
static_assert(Iteration<FixedPoint> && Iteration<OverRelaxation<>> &&
              Iteration<OverRelaxation<150>> && Iteration<Accelerated>);
static_assert(FixedPoint::relaxation == 1 && Accelerated::direct);
static_assert(LegendrePhaseFunction<Isotropic> && LegendrePhaseFunction<LinearAnisotropic> &&
              PhaseFunction<HenyeyGreenstein> && PointwisePhaseFunction<PrintedHenyeyGreenstein> &&
              !PrintedHenyeyGreenstein::conserves_energy);
static_assert(KernelQuadrature<Chandrasekhar<>> && KernelQuadrature<Simpson<>>);
static_assert(HeatScheme<Explicit> && HeatScheme<FullyImplicit> && HeatScheme<SemiImplicit> &&
              Weighted<1, 2>::weight == 0.5 && SemiImplicit::compact);
static_assert(AccuracyPreset<Draft> && AccuracyPreset<Standard> && AccuracyPreset<Fine> &&
              Standard::tolerance == 1e-4 && !Standard::ladder.empty());
static_assert(HeatSolver<Spectral<Draft, Isotropic, float>> && HeatSolver<FiniteDifference<>>);
static_assert(TransferSolver<DiscreteOrdinates<S4, Bs32, Isotropic, FixedPoint, float>> &&
              TransferSolver<ExactTransfer<Simpson<16>, float>> &&
              TransferSolver<FluxOperator<S8, Isotropic, float>> &&
              TransferSolver<TwoFluxTransfer<>>);

struct HeunEuler {
  static constexpr Tableau<2> tableau{{{{}, {1}}}, {0.5, 0.5}, {1}, 2, 1};
};
static_assert(Tableau<2>::stages == 2 && HeunEuler::tableau.a[1] == Tableau<2>::Row{1} &&
              HeunEuler::tableau.b[1] == 0.5 && HeunEuler::tableau.b_embedded[0] == 1 &&
              HeunEuler::tableau.order == 2 && HeunEuler::tableau.embedded_order == 1 &&
              HeunEuler::tableau.c(1) == 1 && HeunEuler::tableau.diagonal() == 0 &&
              !HeunEuler::tableau.first_same_as_last());

struct OneRung {
  static constexpr double tolerance = 1e-3;
  static constexpr std::array ladder{Resolution{24, 1.5, 16, 1e-4, 0.5, 2}};
};
constexpr Resolution rung = OneRung::ladder[0];
static_assert(rung.nodes == 24 && rung.stretch == 1.5 && rung.ordinates == 16 &&
              rung.step_tolerance == 1e-4 && rung.trusted_after == 0.5 &&
              rung.trusted_conductance == 2);

using Row = std::vector<double>;

// Parker's insulated slab is half way up at this Fo.
const std::array half_rise{0.138785};

}  // namespace

TEST_CASE("the aggregates of the solvers keep their order") {
  const Groups groups{1, 2, 3, {4, 0.5, 0.6, 0.7}, 0.08};
  const auto& [biot, eta, planck, optics, heating] = groups;
  const auto& [thickness, albedo, anisotropy, emissivity] = optics;
  CHECK(Row{biot, eta, planck, thickness, albedo, anisotropy, emissivity, heating} ==
        Row{groups.biot, groups.eta, groups.planck, optics.optical_thickness, optics.albedo,
            optics.anisotropy, optics.emissivity, groups.heating});
  const Pulse pulse = Pulse::rectangular(9);
  const ClassicalProblem classical{1, pulse};
  const NonlinearProblem nonlinear{2, 3, pulse};
  const DiathermicProblem diathermic{4, 5, pulse};
  const CoupledProblem coupled{6, 7, optics, 8, pulse};
  CHECK(Row{classical.biot, nonlinear.biot, nonlinear.heating, diathermic.biot, diathermic.eta,
            coupled.biot, coupled.planck, coupled.heating,
            coupled.pulse.end()} == Row{1, 2, 3, 4, 5, 6, 7, 8, 9});
  const Sample s{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11};
  CHECK(Row{s.thickness, s.diameter, s.temperature, s.diffusivity, s.density, s.specific_heat,
            s.emissivity, s.refractive_index, s.absorption, s.scattering,
            s.anisotropy} == Row{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11});
  const PulseSegment piece{1, 2, 3, 4};
  const PropertyPoint point{5, 6};
  const Ordinate ordinate{7, 8};
  const KernelPoint kernel{9, 10};
  const WallEmission walls{11, 12};
  CHECK(Row{piece.start, piece.duration, piece.energy, piece.tilt, point.temperature, point.value,
            ordinate.cosine, ordinate.weight, kernel.distance, kernel.weight, walls.front,
            walls.rear} == Row{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12});
  const OrdinatesOptions sweeps{TransferTolerance{1, 2, 3}, 4, 5, 6, 7, 8};
  CHECK(Row{sweeps.tolerance.relative, sweeps.tolerance.absolute, sweeps.tolerance.iteration,
            sweeps.depth_weight, double(sweeps.initial_cells), double(sweeps.max_cells),
            double(sweeps.max_sweeps), sweeps.stretch} == Row{1, 2, 3, 4, 5, 6, 7, 8});
  const FiniteDifference<>::Options grid{1, 2, 3, FluxDerivative::analytic, sweeps};
  const TransferReport report{TransferStatus::too_stiff, 5, 6};
  CHECK(Row{double(grid.nodes), grid.time_factor, grid.iteration_tolerance,
            grid.transfer.depth_weight, double(report.cells),
            double(report.sweeps)} == Row{1, 2, 3, 4, 5, 6});
  CHECK(grid.derivative == FluxDerivative::analytic);
  CHECK((report.status == TransferStatus::too_stiff && !report.converged()));
  CHECK(!report.message().empty());
}

TEST_CASE("pulses, properties and samples") {
  CHECK(Pulse().end() == 0);
  CHECK(Pulse::trapezoidal(4, 1, 1).segment_count() == 3);
  CHECK(Pulse::triangular(2, 1).delayed(1).scaled(2).centroid() == Approx(4));
  CHECK(Pulse::exp_modified_gaussian(10, 1, 2).centroid() == Approx(12));
  const Pulse measured = Pulse::measured(Row{1, 2, 3}, Row{0, 5, 0});
  CHECK(measured.start() == 1);
  CHECK(measured.segment(0).energy == Approx(measured.energy_between(2, 3)));
  CHECK(Property(std::vector<PropertyPoint>{{300, 1}, {500, 3}}).at(400) == Approx(2));
  CHECK(Property(7).at(std::nullopt) == 7);

  const Sample sample{1e-3, 1e-2, 1000, 1e-6, 4000, 1000, 0.5, 2, 300, 700, 0.1};
  CHECK(fourier_rate(sample) == Approx(1));
  CHECK(conductivity(sample) == Approx(4));
  CHECK(adiabatic_rise(sample, 1) == Approx(3.1831).epsilon(1e-4));
  CHECK(to_groups(sample).biot == Approx(0.5 * stefan_boltzmann * 1e6));
  CHECK(with_optics(sample, to_groups(sample, 1)).scattering == Approx(700));
  CHECK(zero_celsius == 273.15);
  CHECK(emissive_power(1, 1) == Approx(15.0 / 4));
  CHECK(make_problem(Model::diathermic, {}, Pulse()).index() == 2);
  CHECK_THROWS_AS(Pulse::rectangular(-1), InvalidArgument);
}

TEST_CASE("heat solvers") {
  Spectral<> spectral;
  Thermogram<Spectral<>::Scalar> curve = spectral.solve(ClassicalProblem{}, half_rise);
  CHECK(curve.rear(0) == within(0.5, 1e-4));
  Spectral<OneRung>().solve(ClassicalProblem{}, evenly_spaced(0, 5, 3), curve);
  const auto& [front, rear] = curve;
  CHECK((&front == &curve.front && rear(2) == within(1, 1e-3)));

  FiniteDifference<SemiImplicit, FluxOperator<Gauss<4>>> scheme({.nodes = 33});
  CHECK(scheme.solve(ClassicalProblem{}, half_rise).rear(0) == within(0.5, 2e-3));
  const Field<> field = scheme.solve_field(ClassicalProblem{}, half_rise);
  const Array<>& positions = field.positions;
  const Array2<>& theta = field.theta;
  CHECK((positions(32) == 1 && theta(0, 32) == within(0.5, 2e-3)));

  const std::vector<Problem> problems{ClassicalProblem{}, ClassicalProblem{-1}};
  const std::vector<SolveOutcome<>> outcomes = solve_many<Spectral<>>(problems, half_rise, 1);
  CHECK((outcomes[0].curve && !outcomes[1].curve && !outcomes[1].error.empty()));
}

TEST_CASE("transfer solvers") {
  const Row nodes{0, 0.3, 0.6, 1};
  const Row probes{1};
  const TransferGrid grid{nodes, probes};
  CHECK(grid.nodes.size() + 10 * grid.probes.size() == 14);
  // A cold slab of unit depth passes 2 E_3(1) of what its front wall emits.
  const auto check = [](auto solver) {
    solver.set_optics({1, 0, 0, 1});
    REQUIRE(solver.solve(Row(4), WallEmission{1, 0}).converged());
    Row values(1);
    solver.flux(values);
    CHECK(values[0] == within(0.21938, 2e-3));
    solver.flux_slope(values);
    CHECK(values[0] == within(-0.29699, 5e-3));
  };
  check(FluxOperator<>(grid, FluxOperator<>::Options{}));
  check(ExactTransfer<>(grid));
  check(DiscreteOrdinates<Gauss<8>, HeunEuler>(grid, {tight_tolerance}));
  CHECK(loose_tolerance.relative == 1e-2);
  FluxOperator<> transfer(grid);
  transfer.set_optics({});
  CHECK(transfer.matrix().size() == 4);
  CHECK(Chandrasekhar<4>::rule(2, 1).size() == Chandrasekhar<4>::size);
  CHECK(Simpson<8>::cut_off > 0);
  CHECK(TwoFlux::half[0].cosine == 0.5);
  CHECK(HenyeyGreenstein::moment(2, 0.5) == 0.25);
  CHECK(PrintedHenyeyGreenstein::value(1, 1, 0) == 1);
}
