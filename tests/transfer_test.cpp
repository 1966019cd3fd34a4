#include <array>
#include <vector>

#include <radflash/radiation/discrete_ordinates.hpp>
#include <radflash/radiation/exact_transfer.hpp>
#include <radflash/radiation/flux_operator.hpp>

#include "../bench/kernel_integrals.hpp"
#include "support/reference.hpp"

using namespace radflash;

namespace {

using G16 = DiscreteOrdinates<Gauss<16>>;
const OrdinatesOptions tight{.tolerance = tight_tolerance};
const bench::TestProfile& profile() {
  static const bench::TestProfile shared;
  return shared;
}

template <class Transfer>
void check_slab(const typename Transfer::Options& options, double tolerance) {
  const std::array nodes{0.0, 0.3, 0.7, 1.0};
  Transfer transfer({nodes}, options);
  for (const auto& row : Table("slab.csv").rows) {
    CAPTURE(row[0], row[1], row[2]);
    transfer.set_optics({row[0], row[1], row[2], 1});
    REQUIRE(transfer.solve(std::array<double, 4>{}, WallEmission{.front = 1}).converged());
    std::array<double, 4> flux{};
    transfer.flux(flux);
    CHECK(1 - flux.front() == within(row[3], tolerance));
    CHECK(flux.back() == within(row[4], tolerance));
  }
}

template <class Transfer>
double isothermal_flux(const Optics& optics) {
  bench::TestProfile uniform(0, false, 9);
  uniform.emission.assign(9, 3);
  return bench::peak(uniform.flux<Transfer>(optics));
}

}  // namespace

TEST_CASE("fluxes match the reference") {
  for (const auto& row : Table("fluxes.csv").rows) {
    CAPTURE(row[0], row[1], row[2]);
    CHECK(flux_error<G16>(row, tight) < 1e-3);
    CHECK(flux_error<FluxOperator<>>(row) < 1e-5);
    CHECK(flux_error<FluxOperator<Gauss<32>, HenyeyGreenstein, float>>(row) < 2e-5);
    CHECK(flux_error<DiscreteOrdinates<Gauss<16>, TrBdf2, HenyeyGreenstein, Accelerated, float>>(
              row, tight) <
          (row[0] * row[1] < 100 ? 1e-3 : 5e-3));  // 1e4 scatterings add up the rounding.
    if (row[1] > 0) continue;
    CHECK(flux_error<ExactTransfer<>>(row) < 1e-5);
    CHECK(flux_error<ExactTransfer<Simpson<>>>(row) < 1e-4);
  }
}

TEST_CASE("a cold slab reflects and transmits as in cdisort") {
  check_slab<G16>(tight, 1e-3);
  check_slab<FluxOperator<>>({}, 1e-5);
}

TEST_CASE("an isothermal slab carries no flux, unless its phase function is the printed one") {
  for (const double g : {-0.999, -0.9, -0.3, 0.0, 0.5, 0.8, 0.95, 0.999}) {
    for (const double albedo : {0.4, 1.0}) {
      const Optics optics{2, albedo, g, 0.7};
      CAPTURE(g, albedo);
      CHECK(isothermal_flux<DiscreteOrdinates<>>(optics) < 1e-10);
      CHECK(isothermal_flux<DiscreteOrdinates<S8>>(optics) < 1e-10);
      CHECK(isothermal_flux<FluxOperator<S4>>(optics) < 1e-10);
      CHECK(isothermal_flux<FluxOperator<>>(optics) < 1e-10);
    }
  }
  CHECK(isothermal_flux<ExactTransfer<>>({2, 0, 0, 0.7}) < 1e-10);
  CHECK(isothermal_flux<FluxOperator<Gauss<8>, PrintedHenyeyGreenstein>>({2, 0.4, 0.8, 0.7}) > 0.1);
}

TEST_CASE("ordinates agree with the exact solution and with two-flux") {
  for (const double thickness : {0.1, 0.5, 3.0, 20.0, 100.0}) {
    CAPTURE(thickness);
    const auto exact = profile().flux<ExactTransfer<>>({thickness, 0, 0, 0.85});
    CHECK(largest_difference(profile().flux<G16>({thickness, 0, 0, 0.85}, tight), exact) <
          1e-3 * bench::peak(exact));
    for (const double albedo : {0.5, 1.0}) {
      const auto closed = profile().flux<TwoFluxTransfer<>>({thickness, albedo, 0.6, 0.8});
      const auto swept = profile().flux<DiscreteOrdinates<TwoFlux, TrBdf2, LinearAnisotropic>>(
          {thickness, albedo, 0.6, 0.8}, tight);
      CHECK(largest_difference(swept, closed) < 1e-3 * bench::peak(closed));
      if (albedo < 1) continue;
      // Resistances in series: the two walls, and 2 u tau0 with u = 1/2 - g/8.
      const double resistance = 2 / 0.8 - 1 + thickness * (1 - 0.6 / 4);
      CHECK(closed[17] ==
            within((profile().emission.front() - profile().emission.back()) / resistance, 1e-10));
    }
  }
}

TEST_CASE("the analytic slope is the slope of the flux") {
  const auto check = [](auto&& make, const Optics& optics) {
    const std::array probes{0.3 - 1e-4, 0.3, 0.3 + 1e-4};
    auto transfer = make(TransferGrid{profile().nodes, probes});
    transfer.set_optics(optics);
    REQUIRE(transfer.solve(profile().emission).converged());
    std::array<double, 3> flux{};
    std::array<double, 3> slope{};
    transfer.flux(flux);
    transfer.flux_slope(slope);
    CHECK(slope[1] == within((flux[2] - flux[0]) / 2e-4, 1e-5));
    CHECK(slope[1] > 0.1);
  };
  check([](const TransferGrid& grid) { return ExactTransfer<>(grid); }, {2, 0, 0, 0.6});
  check([](const TransferGrid& grid) { return FluxOperator<>(grid); }, {2, 0.5, 0.5, 0.6});
  check([](const TransferGrid& grid) { return G16(grid, tight); }, {2, 0.5, 0.5, 0.6});
}

TEST_CASE("the paper's two integrals") {
  const bench::KernelIntegrals integrals;
  CHECK(integrals.value<Chandrasekhar<2>>(1) == Approx(1961.601486).epsilon(1e-6));
  CHECK(integrals.value<Chandrasekhar<3>>(1) == within(1961.601486, 5e-6));
  CHECK(integrals.value<Chandrasekhar<8>>(1) == within(1961.601486, 1e-6));
  CHECK(integrals.value<Simpson<256>>(1) == within(1961.601486, 5e-6));
  CHECK(integrals.value<Chandrasekhar<4>>(2) == within(940.089896, 1e-6));
  CHECK(integrals.value<Simpson<256>>(2) == within(940.089896, 1e-6));
}

TEST_CASE("Chandrasekhar's rule holds its highest moment on very short and very long intervals") {
  const auto moment = [](unsigned order, double length, double unit) {
    double sum = 0;
    for (const auto [x, weight] : Chandrasekhar<8>::rule(order, length)) {
      CHECK((x > 0 && x < length && weight > 0));
      sum += weight / unit * std::pow(x / unit, 15);
    }
    return sum;
  };
  // Near 0, E_2 is 1 and E_1 is -gamma - ln x.
  CHECK(moment(2, 1e-12, 1e-12) == within(1.0 / 16, 1e-10));
  CHECK(moment(1, 1e-12, 1e-12) ==
        within((-std::numbers::egamma - std::log(1e-12) + 1.0 / 16) / 16, 1e-10));
  CHECK(moment(2, 1e6, 1) == Approx(std::tgamma(16) / 17).epsilon(1e-7));
}

TEST_CASE("the operator works on an uneven grid, and its matrix is the same map") {
  bench::TestProfile uneven(0.0125, false, 40);
  for (std::size_t i = 0; i < 40; ++i) {
    uneven.nodes(i) *= uneven.nodes(i) * (3 - 2 * uneven.nodes(i));
    uneven.emission[i] =
        emissive_power(1 + 0.43 * std::cos(std::numbers::pi * uneven.nodes(i)), 0.0125);
  }
  const std::vector<double> row = Table("fluxes.csv").rows.at(10);
  const Array<> probes = evenly_spaced(0, 1, 11);
  FluxOperator<> transfer({uneven.nodes, probes});
  transfer.set_optics({row[0], row[1], row[2], row[3]});
  const Array2<> matrix = transfer.matrix();
  for (std::size_t i = 0; i < 11; ++i) {
    double flux = 0;
    for (std::size_t j = 0; j < 40; ++j) flux += matrix(i, j) * uneven.emission[j];
    CHECK(flux == within(row[4 + i], 1e-5));
  }
}

TEST_CASE(
    "thick scattering: sweeps do not stop early, relaxation helps and the direct solve is quick") {
  const auto run = []<class Rounds>(Rounds) {
    DiscreteOrdinates<Gauss<8>, TrBdf2, HenyeyGreenstein, Rounds> transfer({profile().nodes},
                                                                           tight);
    transfer.set_optics({10, 1, 0, 1});
    const TransferReport report = transfer.solve(profile().emission);
    std::vector<double> flux(80);
    transfer.flux(flux);
    CHECK(flux[40] == within(0.1042160, 1e-5));
    return report.sweeps;
  };
  const std::size_t plain = run(FixedPoint{});
  CHECK(run(OverRelaxation<>{}) < plain / 2);
  CHECK(run(Accelerated{}) < plain / 8);
}

TEST_CASE("a solve that fails says why, and gives no flux") {
  std::vector<double> flux(80);
  DiscreteOrdinates<Gauss<8>, Bs32> stiff({profile().nodes});
  CHECK_THROWS_WITH(stiff.solve(profile().emission), says("set_optics"));
  stiff.set_optics({1e4, 0, 0, 0.85});
  const TransferReport report = stiff.solve(profile().emission);
  CHECK(report.status == TransferStatus::too_stiff);
  CHECK_THAT(std::string(report.message()), says("TR-BDF2"));
  CHECK_THROWS_AS(stiff.flux(flux), ConvergenceError);

  DiscreteOrdinates<Gauss<8>, TrBdf2, HenyeyGreenstein, FixedPoint> slow({profile().nodes},
                                                                         {.max_sweeps = 50});
  slow.set_optics({100, 1, 0, 1});
  CHECK(slow.solve(profile().emission).status == TransferStatus::too_many_sweeps);
  flux[3] = std::nan("");
  CHECK_THROWS_WITH(slow.solve(flux), says("emissive power = nan"));
  CHECK_THROWS_WITH(slow.solve(std::array{1.0}), says("80 are needed"));
  CHECK_THROWS_WITH(profile().flux<ExactTransfer<>>({1, 0.2, 0, 1}), says("albedo"));
  CHECK_THROWS_WITH(FluxOperator<>({std::array{0.0, 0.5, 0.4, 1.0}}), says("transfer node = 0.4"));
}
