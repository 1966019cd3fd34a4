#include <array>
#include <cmath>
#include <vector>

#include <radflash/math/decay_integrals.hpp>
#include <radflash/math/least_squares.hpp>
#include <radflash/math/slab_basis.hpp>
#include <radflash/math/small_matrix.hpp>
#include <radflash/math/spline.hpp>
#include <radflash/math/statistics.hpp>
#include <radflash/radiation/integrators.hpp>
#include <radflash/radiation/ordinates.hpp>

#include "support/catch.hpp"

using namespace radflash;
using namespace radflash::detail;

TEST_CASE("G16 matches the paper's table") {
  const std::array<Ordinate, 8> printed{{{0.019855071751233, 0.050614268145190},
                                         {0.101666761293186, 0.111190517226693},
                                         {0.237233795041834, 0.156853322938941},
                                         {0.408282678752176, 0.181341891689181},
                                         {0.591717321247824, 0.181341891689181},
                                         {0.762766204958165, 0.156853322938942},
                                         {0.898333238706814, 0.111190517226691},
                                         {0.980144928248767, 0.050614268145189}}};
  for (std::size_t m = 0; m < 8; ++m) {
    CHECK(Gauss<16>::half[m].cosine == within(printed[m].cosine, 1e-13));
    CHECK(Gauss<16>::half[m].weight == within(printed[m].weight, 1e-13));
  }
}

TEST_CASE("quadrature rules reach their degree") {
  for (const std::size_t count : {2U, 3U, 9U, 40U, 160U}) {
    const auto integral = [&](auto point, double power) {
      double sum = 0;
      for (std::size_t i = 0; i < count; ++i) {
        sum += point(count, i).weight * std::pow(point(count, i).node, power);
      }
      return sum;
    };
    const double top = 2 * static_cast<double>(count) - 1;
    CHECK(integral(gauss_point, top) == within(1 / (top + 1), 1e-13));
    CHECK(integral(jacobi_point, top) == within(2 / (top + 2), 1e-13));
    CHECK(integral(lobatto_point, top - 2) == within(1 / (top - 1), 1e-13));
  }
}

TEST_CASE("the order conditions pass each tableau at its order and no higher") {
  STATIC_REQUIRE(has_order(TrBdf2::tableau, TrBdf2::tableau.b_embedded, 3));
  STATIC_REQUIRE(!has_order(TrBdf2::tableau, TrBdf2::tableau.b, 3));
  STATIC_REQUIRE(has_order(Bs32::tableau, Bs32::tableau.b, 3));
  STATIC_REQUIRE(!has_order(Bs32::tableau, Bs32::tableau.b, 4));
  STATIC_REQUIRE(has_order(Dp5::tableau, Dp5::tableau.b, 5));
  STATIC_REQUIRE(!has_order(Dp5::tableau, Dp5::tableau.b, 6));
  STATIC_REQUIRE(!has_order(Dp5::tableau, Dp5::tableau.b_embedded, 5));
}

TEST_CASE("decay integrals match quadrature on both sides of their switch") {
  for (const double x : {0.0, 1e-9, 0.01, 0.499, 0.501, 3.0, 35.0, 50.0}) {
    const auto integrals = decay_integrals<5>(Batch(x));
    CHECK(lane_sum(integrals.remaining) / lanes == within(std::exp(-x), 1e-11));
    for (std::size_t k = 0; k <= 5; ++k) {
      double sum = 0;
      for (const auto [s, weight] : gauss_rule<40>) {
        sum += weight * std::exp(-x * (1 - s)) * std::pow(s, k);
      }
      CHECK(lane_sum(integrals.moment[k]) / lanes == within(sum, 1e-11));
    }
  }
}

TEST_CASE("a stretched basis keeps the slow rates (n pi)^2 beside very fast ones") {
  const SlabBasis basis(48, 4);
  CHECK(basis.parity[0].rate[0] > 1e11);
  for (std::size_t n = 1; n < 5; ++n) {
    CHECK(basis.parity[n % 2].rate[47 - n / 2] ==
          within(std::pow(static_cast<double>(n) * std::numbers::pi, 2), 1e-7));
  }
}

TEST_CASE("a spline holds a cubic on uneven knots") {
  for (const std::vector<double>& knots :
       {std::vector{0.0, 0.2, 0.9, 1.0}, std::vector{0.0, 0.001, 0.002, 0.3, 0.35, 0.8, 1.0}}) {
    const Cubic<double> cubic{1, -2, 5, -3};
    std::vector<double> values(knots.size());
    std::ranges::transform(knots, values.begin(), cubic);
    Spline<double> spline(knots);
    spline.fit(values);
    for (const double x : {0.0, 0.0015, 0.1, 0.33, 0.97, 1.0}) {
      CHECK(spline(x) == within(cubic(x), 1e-10));
    }
  }
}

TEST_CASE("small matrices invert at a size that does not fill a register") {
  using Matrix = SmallMatrix<double, 3>;
  Matrix a{};
  for (std::size_t i = 0; i < 9; ++i) {
    a.columns[i / 3].set(i % 3, std::array{4., 1., -1., 2., 5., 0., 1., 1., 3.}[i]);
  }
  for (const Matrix& inverted : {inverse(a), definite_inverse(a)}) {
    for (const auto& column : (a * inverted - Matrix::identity()).columns) {
      CHECK(max_norm(column) < 1e-15);
    }
  }
}

TEST_CASE("least squares follows Rosenbrock's valley and stops at a bound") {
  const auto valley = [](const Point& x, AlignedVector& residuals) {
    residuals.assign(padded(2), 0);
    residuals[0] = 10 * (x[1] - x[0] * x[0]);
    residuals[1] = 1 - x[0];
    return true;
  };
  for (const double limit : {2.0, 0.5}) {
    const Minimum found = LeastSquares(valley, {{-2, limit}, {-2, 2}}, 1e-7)
                              .minimise({-1.2, 1}, {.absolute_gain = 1e-20});
    CHECK(found.converged);
    CHECK(found.point[0] == within(std::min(limit, 1.0), 1e-6));
    CHECK(found.point[1] == within(std::min(limit * limit, 1.0), 1e-6));
  }
}

TEST_CASE("Student's quantile matches the tables") {
  CHECK(student_quantile_95(4) == within(2.7764, 2e-3));
  CHECK(student_quantile_95(30) == within(2.0423, 1e-4));
}
