#include <cmath>
#include <vector>

#include <boost/math/differentiation/autodiff.hpp>

#include <radflash/heat/finite_difference.hpp>
#include <radflash/radiation/flux_operator.hpp>

#include "support/reference.hpp"

using namespace radflash;

namespace {

template <class Scalar>
using Transfer = DiscreteOrdinates<Gauss<8>, TrBdf2, HenyeyGreenstein, Accelerated, Scalar>;

/// No more than the concept asks for.
struct Dual {
  double value = 0;
  double slope = 0;

  explicit Dual(double constant, double derivative = 0) : value(constant), slope(derivative) {}
  Dual operator+(const Dual& other) const { return Dual(value + other.value, slope + other.slope); }
  Dual operator*(double factor) const { return Dual(value * factor, slope * factor); }
};

static_assert(TransferSolver<Transfer<Dual>> && TransferSolver<Transfer<long double>>);
static_assert(!TransferScalar<int> && !TransferScalar<std::string> &&
              !FloatingPointTransfer<Transfer<Dual>>);

struct Exact {
  std::vector<double> flux;
  std::vector<double> slope;
};

/// The same ordinates, integrated in closed form.
Exact exact_flux(const Array<>& nodes, const Optics& optics, const std::vector<double>& emission,
                 const std::optional<WallEmission>& walls = {}) {
  FluxOperator<Gauss<8>> exact({nodes});
  exact.set_optics(optics);
  REQUIRE(exact.solve(emission, walls).converged());
  Exact found{emission, emission};
  exact.flux(found.flux);
  exact.flux_slope(found.slope);
  return found;
}

}  // namespace

TEST_CASE("Boost's autodiff passes through the transfer solver, even where the emission is flat") {
  using Variable = boost::math::differentiation::autodiff_fvar<double, 1>;
  const Array<> nodes = evenly_spaced(0, 1, 17);
  Transfer<Variable> transfer({nodes}, {.tolerance = tight_tolerance});
  for (const Optics& optics :
       {Optics{0.1, 0, 0, 1}, Optics{3, 0.6, 0.4, 0.8}, Optics{100, 0.99, -0.3, 0.3}}) {
    transfer.set_optics(optics);
    for (const double height : {0.0, 0.3}) {
      const Variable size = boost::math::differentiation::make_fvar<double, 1>(height);
      std::vector<Variable> emission;
      std::vector<double> values;
      std::vector<double> slopes;
      for (const double y : nodes) {
        const Variable warmth = 1 + size * std::exp(-8 * y);
        emission.emplace_back(warmth * warmth * warmth * warmth);
        values.push_back(emission.back().derivative(0));
        slopes.push_back(emission.back().derivative(1));
      }
      REQUIRE(transfer.solve(emission).converged());
      std::vector<Variable> flux(nodes.size());
      transfer.flux(flux);
      const std::vector value = exact_flux(nodes, optics, values).flux;
      const std::vector slope = exact_flux(nodes, optics, slopes).flux;
      for (std::size_t i = 0; i < flux.size(); ++i) {
        CHECK(flux[i].derivative(0) == within(value[i], 2e-5 * bench::peak(slope)));
        CHECK(flux[i].derivative(1) == within(slope[i], 2e-5 * bench::peak(slope)));
      }
    }
  }
}

TEST_CASE("a user's own dual number takes the derivative in a wall's emission") {
  const Array<> nodes = evenly_spaced(0, 1, 9);
  const Optics optics{2, 0.5, 0.3, 0.7};
  Transfer<Dual> transfer({nodes}, {.tolerance = tight_tolerance});
  const std::vector emission(nodes.size(), Dual(1));
  std::vector flux = emission;
  std::vector slope = emission;
  CHECK_THROWS_WITH(transfer.solve(emission), says("set_optics"));
  transfer.set_optics(optics);
  CHECK_THROWS_AS(transfer.flux(flux), ConvergenceError);
  REQUIRE(transfer.solve(emission, WallEmissionOf<Dual>{Dual(2, 1), Dual(1)}).converged());
  transfer.flux(flux);
  transfer.flux_slope(slope);
  const Exact unit = exact_flux(nodes, optics, std::vector(nodes.size(), 0.0), WallEmission{1, 0});
  for (std::size_t i = 0; i < flux.size(); ++i) {
    CHECK(flux[i].value == within(unit.flux[i], 1e-5));
    CHECK(flux[i].slope == within(unit.flux[i], 1e-5));
    CHECK(slope[i].slope == within(unit.slope[i], 1e-3));
  }
  REQUIRE(transfer.solve(emission, WallEmission{2, 1}).converged());
  transfer.flux(flux);
  CHECK((flux[0].slope == 0 && flux[0].value == within(unit.flux[0], 1e-5)));

  Transfer<Dual> coarse({nodes},
                        {.tolerance = tight_tolerance, .initial_cells = 2, .max_cells = 2});
  coarse.set_optics(optics);
  CHECK(coarse.solve(emission).status == TransferStatus::too_many_cells);
  CHECK_THROWS_AS(coarse.flux(flux), ConvergenceError);
}

TEST_CASE("long double keeps digits that a double lacks, from the emission to the flux") {
  const Array<> nodes = evenly_spaced(0, 1, 9);
  const Optics optics{1, 0, 0, 1};
  const long double step = 1000 * std::numeric_limits<long double>::epsilon();
  std::vector<long double> emission(nodes.size(), 1);
  std::array<std::vector<long double>, 2> flux{emission, emission};
  for (auto& values : flux) {
    Transfer<long double> transfer({nodes});
    transfer.set_optics(optics);
    REQUIRE(transfer.solve(emission).converged());
    transfer.flux(values);
    for (std::size_t i = 0; i < nodes.size(); ++i) emission[i] += step * (1 - nodes(i));
  }
  std::vector<double> ramp;
  ramp.reserve(nodes.size());
  for (const double y : nodes) ramp.push_back(1 - y);
  CHECK(static_cast<double>((flux[1][4] - flux[0][4]) / step) ==
        within(exact_flux(nodes, optics, ramp).flux[4], 0.02));
}

TEST_CASE("the paper's heat solver computes in long double") {
  const Problem problem = bench::reference_case("forward");
  const std::vector times{0.3, 0.1, 0.2};
  const Thermogram<long double> wide =
      FiniteDifference<SemiImplicit, Transfer<long double>>().solve(problem, times);
  const Thermogram<> plain = FiniteDifference<>().solve(problem, times);
  for (std::size_t i = 0; i < times.size(); ++i) {
    CHECK(static_cast<double>(wide.rear(i)) == within(plain.rear(i), 1e-12));
  }
}
