#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include <radflash/math/decay_integrals.hpp>
#include <radflash/math/distributions.hpp>
#include <radflash/math/galerkin_in_time.hpp>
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

TEST_CASE("the functions of a batch match those of the standard library in every lane") {
  AlignedVector x(lanes);
  for (int step = -2000; step <= 2000; ++step) {
    for (std::size_t k = 0; k < lanes; ++k) x[k] = 0.1237 * step + static_cast<double>(k);
    const auto [sine, cosine] = sine_cosine(load(x.data()));
    const Batch left = decay(load(x.data()) * 0.2);
    const Batch root = sqrt(abs(load(x.data())));
    for (std::size_t k = 0; k < lanes; ++k) {
      REQUIRE(sine.value[k] == within(std::sin(x[k]), 1e-15 * (1 + std::abs(x[k]))));
      REQUIRE(cosine.value[k] == within(std::cos(x[k]), 1e-15 * (1 + std::abs(x[k]))));
      REQUIRE(left.value[k] / std::exp(-0.2 * x[k]) == within(1, 2e-14));
      REQUIRE(root.value[k] == std::sqrt(std::abs(x[k])));
    }
    const LaneMask negative = load(x.data()) < 0.0;
    REQUIRE(any_lane(negative) == (x.front() < 0));
    REQUIRE(all_lanes(negative) == (x.back() < 0));
  }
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

TEST_CASE("the quick exponential and the short series keep their stated accuracy") {
  for (int i = 0; i < 3000; ++i) {
    const double x = i * i * 1e-5;
    CHECK(lane_sum(decay(Batch(x))) / lanes == Approx(std::exp(-x)).epsilon(2e-14).scale(0));
    CHECK(lane_sum(decay<7>(Batch(x))) / lanes == Approx(std::exp(-x)).epsilon(1e-8).scale(0));
    const double level = i == 0 ? 1 : -std::expm1(-x) / x;
    CHECK(lane_sum(decay_integrals<1>(Batch(x)).moment[0]) / lanes == within(level, 1e-13));
  }
}

TEST_CASE("a Galerkin step has order 7 inside, and damps a stiff mode") {
  namespace step = galerkin_in_time;
  // w = sin(t + 1) solves w' + rate w = cos(t + 1) + rate sin(t + 1).
  const auto error = [](double rate, double duration, double start) {
    const auto forcing = [&](double s) {
      return std::cos(s * duration + 1) + rate * std::sin(s * duration + 1);
    };
    step::AtStages<double> later{};
    for (std::size_t i = 0; i < step::stages; ++i) later.at(i) = forcing(step::fraction.at(i));
    step::Series<double> series = step::analyse<double>(forcing(0), later);
    series[0] -= rate * start;
    const auto shape = step::solve(step::pivots_of(rate, 1 / duration), series);
    const auto values = step::at_stages<double>(start, shape);
    for (std::size_t i = 0; i < step::stages; ++i) {
      CHECK(step::Polynomial<double, double>(start, shape)(2 * step::fraction.at(i) - 1) ==
            within(values.at(i), 1e-13));
    }
    return std::array{std::abs(values[1] - std::sin(step::fraction[1] * duration + 1)),
                      std::abs(values[4] - std::sin(duration + 1))};
  };
  const double start = std::sin(1.0);
  CHECK(std::log2(error(2, 0.2, start)[0] / error(2, 0.1, start)[0]) == within(7, 0.4));
  CHECK(error(1e12, 0.5, start + 1)[1] < 1e-10);
}

TEST_CASE("matrices that share a reserved block keep their entries apart") {
  // These pools hold both matrices, only the first, and neither.
  for (const std::size_t expected : {3200U, 1600U, 0U}) {
    DenseMatrix first;
    DenseMatrix second;
    const MatrixPool pool(expected);
    pool.reserve(40, 40, {&first});
    pool.reserve(40, 40, {&second});
    for (const std::size_t size : {3U, 16U, 17U, 20U, 24U, 40U, 7U, 41U, 5U}) {
      first.reset(size, size);
      second.reset(size, size);
      std::fill_n(first.column(0), first.stride() * size, 1.0);
      CHECK(dot(second.column(0), second.column(0), second.stride() * size) == 0);
      second = first;
      first.reset(size, size);
      CHECK(second(size - 1, size - 1) == 1);
    }
  }
}

TEST_CASE("a stretched basis keeps the slow rates (n pi)^2 beside very fast ones") {
  SlabBasis basis;
  SlabBasisBuilder(48).build(48, 4, basis);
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
    const Minimum found =
        LeastSquares({{valley, {.own = 2, .first_shared = 2}, 1e-7}}, {{-2, limit}, {-2, 2}})
            .minimise({-1.2, 1}, {.absolute_gain = 1e-20});
    CHECK(found.converged());
    CHECK(found.point[0] == within(std::min(limit, 1.0), 1e-6));
    CHECK(found.point[1] == within(std::min(limit * limit, 1.0), 1e-6));
  }
}

TEST_CASE("blocks that share a coordinate find their bounded minimum") {
  // Block k wants own_k = k + shared and shared = 1. Above 2.5, an own coordinate is held, and
  // the two that are pull the shared one down to (4 + 0.5 - 0.5) / 6.
  std::vector<ResidualBlock> blocks;
  for (std::size_t k = 0; k < 4; ++k) {
    const auto pull = [k](const Point& x, AlignedVector& residuals) {
      residuals.assign(padded(2), 0);
      residuals[0] = x[0] - static_cast<double>(k) - x[1];
      residuals[1] = x[1] - 1;
      return true;
    };
    blocks.push_back({pull, {k, 1, 4, 1}});
  }
  const Minimum found = LeastSquares(blocks, std::vector<Range>(5, {-2.5, 2.5}))
                            .minimise(Point(5, -2.5), {.relative_gain = 1e-12});
  CHECK(found.converged());
  const Point expected{2.0 / 3, 5.0 / 3, 2.5, 2.5, 2.0 / 3};
  for (std::size_t j = 0; j < 5; ++j) CHECK(found.point[j] == within(expected[j], 1e-6));
}

TEST_CASE("least squares tells a minimum from a failed step and from a stall") {
  const auto descend = [](auto residual, double start) {
    const auto function = [&](const Point& x, AlignedVector& residuals) {
      residuals.assign(padded(1), 0);
      residuals[0] = residual(x[0]);
      return !std::isnan(residuals[0]);
    };
    return LeastSquares({{function, {.own = 1, .first_shared = 1}}}, {{-5, 5}})
        .minimise({start}, {.absolute_gain = 1e-12});
  };
  // No value just above the start: the difference is taken on the other side.
  const Minimum turned = descend([](double x) { return x > 3 ? NAN : x - 1; }, 3);
  CHECK((turned.converged() && turned.point[0] == within(1, 1e-5)));
  CHECK(descend([](double x) { return x == 3 ? x : NAN; }, 3).descent == Descent::blocked);
  CHECK(descend([](double x) { return x < 2 ? NAN : x; }, 3).descent == Descent::blocked);
  const Minimum corner = descend([](double x) { return 1 + std::abs(x - 1); }, 3);
  CHECK((corner.descent == Descent::kink && corner.point[0] == within(1, 1e-3)));
}

TEST_CASE("a descent ends at once at a minimum, but not where only its damping holds it back") {
  // The second coordinate is so flat that the first step along it gains less than the least.
  int slopes = 0;
  const ResidualBlock trough{.residuals =
                                 [](const Point& x, AlignedVector& residuals) {
                                   residuals.assign(padded(2), 0);
                                   residuals[0] = x[0];
                                   residuals[1] = 1e-3 * x[1];
                                   return true;
                                 },
                             .indices = {.own = 2, .first_shared = 2},
                             .derivative =
                                 [&](const Point&, std::size_t j, AlignedVector& column) {
                                   ++slopes;
                                   column.assign(padded(2), 0);
                                   column[j] = j == 0 ? 1 : 1e-3;
                                   return true;
                                 }};
  LeastSquares descent({trough}, {{-5, 5}, {-5, 5}});
  CHECK(descent.minimise({1e-4, 0}, {.absolute_gain = 3e-7}).converged());
  CHECK(slopes == 2);
  const Minimum found = descent.minimise({0, 1}, {.absolute_gain = 3e-7});
  CHECK(found.converged());
  CHECK(found.cost < 3e-7);
}

TEST_CASE("a descent starts with short steps, and still gets far where they hold") {
  std::vector<double> visited;
  const auto line = [&](const Point& x, AlignedVector& residuals) {
    visited.push_back(x[0]);
    residuals.assign(padded(1), 0);
    residuals[0] = x[0] - 1e6;
    return true;
  };
  const Minimum found = LeastSquares({{line, {.own = 1, .first_shared = 1}, 1e-3}}, {{-1e9, 1e9}})
                            .minimise({0}, {.iterations = 40, .absolute_gain = 1e-6});
  CHECK(found.converged());
  CHECK(found.point[0] == within(1e6, 1e-2));
  CHECK(visited.at(2) <= 1);  // After the start and a difference.
}

TEST_CASE("Student's quantile matches the tables") {
  CHECK(student_quantile_95(1) == Approx(std::tan(0.475 * std::numbers::pi)));
  CHECK(student_quantile_95(2) == Approx(0.95 * std::sqrt(2 / (1 - 0.95 * 0.95))));
  CHECK(student_quantile_95(4) == within(2.7764451, 1e-7));
  CHECK(student_quantile_95(30) == within(2.0423, 1e-4));
}
