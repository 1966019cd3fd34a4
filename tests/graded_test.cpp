#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <string>
#include <vector>

#include <radflash/math/array.hpp>
#include <radflash/math/random.hpp>
#include <radflash/radiation/banded_transfer.hpp>
#include <radflash/radiation/black_body.hpp>
#include <radflash/radiation/graded_bands.hpp>
#include <radflash/radiation/graded_ordinates.hpp>

#include "support/reference.hpp"

using namespace radflash;

namespace {

using Solver = GradedTransfer<Gauss<8>>;
using Numbers = std::vector<double>;

/// Cells of 1e-9 to 1e6, some of them empty or conservative, between any walls.
struct Drawn {
  std::vector<CellOptics> cells;
  Walls walls;
  Numbers emission;
  WallEmission own;

  explicit Drawn(std::uint64_t seed) {
    detail::Random random(seed);
    const double most = seed % 2 == 0 ? 1e6 : 3;
    const auto count = static_cast<std::size_t>(random.uniform(1, 14));
    for (std::size_t j = 0; j < count; ++j) {
      const double albedo = seed % 3 == 0 ? 0 : std::clamp(random.uniform(-0.3, 1.3), 0.0, 1.0);
      cells.push_back(
          {random.uniform() < 0.1 ? 0 : random.log_uniform(seed % 5 == 0 ? 1e-9 : 1e-2, most),
           albedo, random.uniform(-0.8, 0.9)});
    }
    for (Wall* wall : {&walls.front, &walls.rear})
      *wall = {random.uniform(0.05, 1), random.uniform() < 0.3};
    walls.refractive_index = random.uniform(1, 2);
    for (std::size_t j = 0; j <= count; ++j) emission.push_back(random.uniform(1, 2));
    own = {random.uniform(1, 2), random.uniform(1, 2)};
  }

  [[nodiscard]] Solver solver() const {
    Solver solver(cells.size());
    solver.set_optics(cells, walls);
    return solver;
  }

  [[nodiscard]] Numbers flux(EmissionAt at = EmissionAt::faces) const {
    Numbers found(cells.size() + 1);
    solver().apply(std::span(emission).first(at == EmissionAt::faces ? found.size() : cells.size()),
                   own, found, at);
    return found;
  }
};

double furthest(const Numbers& one, const Numbers& other) {
  double most = one.size() == other.size() ? 0 : 1;
  for (std::size_t i = 0; i < one.size(); ++i)
    most = std::abs(one[i] - other[i]) <= most ? most : std::abs(one[i] - other[i]);
  return most;
}

}  // namespace

TEST_CASE("graded media meet the reference at 32 streams") {
  const Table table("graded.csv");
  REQUIRE(table.rows.size() == 125);
  GradedTransfer<Gauss<32>> transfer(24);
  for (std::size_t first = 0; first < table.rows.size(); first += 25) {
    std::vector<CellOptics> cells;
    for (const Numbers& row : std::span(table.rows).subspan(first, 24))
      cells.push_back({row[3], row[4], row[5]});
    transfer.set_optics(cells, {{table.rows[first][0]}, {table.rows[first][0]}});
    transfer.solve(std::span(table.columns.at("emission")).subspan(first, 25));
    Numbers flux(25);
    transfer.flux(flux);
    const std::span expected = std::span(table.columns.at("flux")).subspan(first, 25);
    CHECK(furthest(flux, {expected.begin(), expected.end()}) < 1e-4 * furthest(flux, Numbers(25)));
  }
}

TEST_CASE("a graded medium has no flux in equilibrium, and is the same in a mirror") {
  for (std::uint64_t seed = 0; seed < 150; ++seed) {
    INFO(seed);
    for (const EmissionAt at : {EmissionAt::faces, EmissionAt::cells}) {
      Drawn one(seed);
      Numbers flux = one.flux(at);
      std::ranges::reverse(one.cells);
      std::reverse(one.emission.begin(), one.emission.end() - (at == EmissionAt::cells ? 1 : 0));
      std::swap(one.walls.front, one.walls.rear);
      std::swap(one.own.front, one.own.rear);
      std::ranges::reverse(flux);
      for (double& value : flux) value = -value;
      CHECK(furthest(one.flux(at), flux) < 1e-8);
      std::ranges::fill(one.emission, 1.7);
      one.own = {1.7, 1.7};
      CHECK(one.flux(at) == Numbers(flux.size()));
    }
  }
}

TEST_CASE("a cell that only scatters keeps the flux, and cutting a cell changes nothing") {
  for (std::uint64_t seed = 0; seed < 150; ++seed) {
    INFO(seed);
    Drawn one(seed);
    const Numbers flux = one.flux();
    for (std::size_t j = 0; j < one.cells.size(); ++j) {
      if (one.cells[j].albedo == 1 || one.cells[j].optical_thickness == 0)
        CHECK(flux[j + 1] == within(flux[j], 1e-9));
    }
    one.cells.insert(one.cells.begin(), one.cells.front());
    one.cells[0].optical_thickness *= 0.3;
    one.cells[1].optical_thickness *= 0.7;
    one.emission.insert(one.emission.begin() + 1, std::lerp(one.emission[0], one.emission[1], 0.3));
    Numbers cut = one.flux();
    cut.erase(cut.begin() + 1);
    CHECK(furthest(cut, flux) < 1e-8);
  }
}

TEST_CASE("the hottest cell never gains") {
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    INFO(seed);
    Drawn one(seed);
    const std::size_t hottest = seed % one.cells.size();
    one.emission[hottest] = 2;
    const Numbers flux = one.flux(EmissionAt::cells);
    CHECK(flux[hottest + 1] - flux[hottest] > -1e-9);
  }
}

TEST_CASE("thick cells follow Rosseland's diffusion, from faces and from means") {
  for (const double albedo : {0.0, 0.7}) {
    for (const double tau : {1e2, 1e6}) {
      Solver solver(6);
      solver.set_optics(std::vector<CellOptics>(6, {tau, albedo, 0.5}));
      const double conductance = 4 / (3 * tau * (1 - 0.5 * albedo));
      Numbers flux(7);
      solver.apply(Numbers{7, 6, 5, 4, 3, 2, 1}, {}, flux);
      CHECK(flux[3] / conductance == within(1, 1e-6));
      solver.apply(Numbers{1, 2, 1, 2, 1, 2}, {}, flux, EmissionAt::cells);
      CHECK(flux[3] / conductance == within(-1, 1e-6));
    }
  }
}

TEST_CASE("the Jacobian is that of differences, and many columns are as one by one") {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    for (const EmissionAt at : {EmissionAt::faces, EmissionAt::cells}) {
      Drawn one(seed);
      const Numbers flux = one.flux(at);
      const std::size_t size = flux.size() - (at == EmissionAt::cells ? 1 : 0);
      Solver solver = one.solver();
      auto matrix = Array2<>::from_shape({flux.size(), size + 2});
      solver.jacobian(matrix, at);
      for (std::size_t j = 0; j < size + 2; ++j) {
        Drawn moved = one;
        (j < size ? moved.emission[j] : j == size ? moved.own.front : moved.own.rear) += 1;
        const Numbers other = moved.flux(at);
        for (std::size_t i = 0; i < flux.size(); ++i)
          CHECK(matrix(i, j) == within(other[i] - flux[i], 1e-9));
      }
      for (const std::size_t columns : {std::size_t{5}, 2 * size + 31}) {
        auto emission = Array2<>::from_shape({columns, size});
        std::vector<WallEmission> walls;
        std::vector<CellOptics> cells;
        for (std::size_t k = 0; k < columns; ++k) {
          const auto scale = static_cast<double>(k + 1);
          for (std::size_t j = 0; j < size; ++j) emission(k, j) = scale * one.emission[j];
          walls.push_back({scale * one.own.front, scale * one.own.rear});
          cells.insert(cells.end(), one.cells.begin(), one.cells.end());
        }
        auto shared = Array2<>::from_shape({columns, flux.size()});
        auto each = shared;
        solver.solve_many(emission, shared, walls, at);
        REQUIRE(solver.try_solve_each(cells, one.walls, emission, each, walls, at).ok());
        double most = 0;
        for (std::size_t n = 0; n < shared.size(); ++n) {
          const std::size_t k = n / flux.size();
          const double expected = static_cast<double>(k + 1) * flux[n % flux.size()];
          most += std::abs(shared.data()[n] - expected) + std::abs(each.data()[n] - expected);
        }
        CHECK(most < 1e-5);
      }
    }
  }
}

TEST_CASE("a slab reflects and transmits as other codes find") {
  GradedTransfer<Gauss<32>> slab(1);
  const Table open("slab.csv");
  for (const Numbers& row : open.rows) {
    slab.set_optics(std::array{CellOptics{row[0], row[1], row[2]}});
    CHECK(slab.diffuse().reflectance == within(row[3], 2e-5));
    CHECK(slab.diffuse().transmittance == within(row[4], 2e-5));
  }
  const Table bare("fresnel.csv");
  for (const Numbers& row : bare.rows) {
    slab.set_optics(std::array{CellOptics{row[1], row[2], row[3]}},
                    {{.bare = true}, {.bare = true}, row[0]});
    CHECK(slab.diffuse().reflectance == within(row[4], 1e-4));
    CHECK(slab.diffuse().transmittance == within(row[5], 1e-4));
  }
}

TEST_CASE(
    "a normal beam follows Fresnel and Beer, van de Hulst's table, and the conservation of "
    "energy") {
  GradedTransfer<Gauss<16>> slab(2);
  const Walls bare{{.bare = true}, {.bare = true}, 1.5};
  slab.set_optics(std::array{CellOptics{0.2}, CellOptics{0.5}}, bare);
  const double passed = std::exp(-0.7);
  const double through = 0.96 * 0.96 * passed / (1 - std::pow(0.04 * passed, 2));
  CHECK(slab.beam().transmittance == within(through, 1e-8));
  CHECK(slab.beam().reflectance == within(0.04 + 0.04 * passed * through, 1e-8));
  slab.set_optics(std::array{CellOptics{1.5, 0.9, 0.75}, CellOptics{0.5, 0.9, 0.75}});
  CHECK(slab.beam().reflectance == within(0.09739, 1e-4));
  CHECK(slab.beam().transmittance == within(0.66096, 1e-4));
  slab.set_optics(std::array{CellOptics{3, 1, 0.6}, CellOptics{40, 1, -0.2}}, bare);
  CHECK(slab.beam().reflectance + slab.beam().transmittance == within(1, 1e-7));
}

TEST_CASE("the published steady states of conduction and radiation are met") {
  // T'' = q' / (4 N), by damped iteration on its integral.
  const auto steady = [](double albedo, double planck, double rear) {
    constexpr std::size_t cells = 200;
    GradedTransfer<Gauss<16>> transfer(2 * cells);
    transfer.set_optics(std::vector<CellOptics>(2 * cells, {0.5 / cells, albedo}));
    Numbers kelvin(cells + 1);
    for (std::size_t i = 0; i <= cells; ++i)
      kelvin[i] = std::lerp(1, rear, static_cast<double>(i) / cells);
    Numbers emission(2 * cells + 1);
    Numbers flux(emission.size());
    const double damping = std::min(0.2, 4 * planck);
    for (int round = 0; round * damping < 20; ++round) {
      for (std::size_t i = 0; i < emission.size(); ++i)
        emission[i] = std::pow((kelvin[i / 2] + kelvin[(i + 1) / 2]) / 2, 4);
      transfer.apply(emission, {}, flux);
      Numbers risen(cells + 1);
      for (std::size_t i = 0; i < cells; ++i)
        risen[i + 1] = risen[i] + flux[2 * i + 1] / (4 * planck * cells);
      for (std::size_t i = 0; i <= cells; ++i)
        kelvin[i] +=
            damping *
            (1 + risen[i] + (rear - 1 - risen.back()) * static_cast<double>(i) / cells - kelvin[i]);
    }
    return kelvin;
  };
  // Siewert and Thomas, at y = 0.2, 0.5 and 0.8.
  const Numbers cold = steady(0.9, 0.05, 0);
  const Numbers warm = steady(0.9, 0.05, 0.5);
  CHECK(furthest({cold[40], cold[100], cold[160]}, {0.836956, 0.571475, 0.247544}) < 2e-5);
  CHECK(furthest({warm[40], warm[100], warm[160]}, {0.911008, 0.779940, 0.624709}) < 2e-5);
  // FIVER's reference solution, at the same places.
  for (const auto& [planck, known] : {std::pair(10.0, Numbers{0.90031, 0.75094, 0.60077}),
                                      {1, {0.90273, 0.75882, 0.60738}},
                                      {0.1, {0.91093, 0.80311, 0.65367}},
                                      {0.01, {0.90435, 0.84535, 0.75466}},
                                      {0.001, {0.90276, 0.85160, 0.78851}}}) {
    const Numbers clear = steady(0, planck, 0.5);
    CHECK(furthest({clear[40], clear[100], clear[160]}, known) < 4e-4);
  }
}

TEST_CASE(
    "graded bands are the uniform ones where the medium is uniform, and have their derivative") {
  constexpr std::size_t cells = 200;
  const Walls walls{{0.85}, {.bare = true}, 1.47};
  const Array<> nodes = evenly_spaced(0, 1, cells + 1);
  BandedTransfer<Gauss<16>> uniform(
      {nodes}, {2e-3, {{0, 2.7e-6, 30}, {2.7e-6, 4.5e-6, 450, 900, 0.4}}, walls});
  GradedBands<Gauss<16>> graded(cells, Numbers{0, 2.7e-6, 4.5e-6});
  std::vector<Extinction> optics(cells, {30});
  optics.resize(2 * cells, {450, 900, 0.4});
  REQUIRE(graded.set_optics(Numbers(cells, 1e-5), optics, walls).ok());
  Numbers kelvin;
  for (const double y : nodes) kelvin.push_back(1150 - 90 * y * y);
  Numbers expected(cells + 1);
  Numbers flux = expected;
  Numbers slope = expected;
  uniform.solve(kelvin, {1160, 900});
  uniform.flux(expected);
  REQUIRE(graded.solve(kelvin, {1160, 900}, flux).ok());
  CHECK(furthest(flux, expected) < 2e-5 * expected.back());
  REQUIRE(graded.flux_change(nodes, slope).ok());
  for (std::size_t i = 0; i <= cells; ++i) kelvin[i] += 0.01 * nodes(i);
  REQUIRE(graded.solve(kelvin, {1160, 900}, expected).ok());
  CHECK((expected.back() - flux.back()) / 0.01 == Approx(slope.back()).epsilon(1e-4));
  CHECK(black_body_share(0, 2897.77e-9, 1000) == within(0.250055, 1e-6));
  CHECK(black_body_share(2e-6, detail::infinity, 700) + black_body_share(0, 2e-6, 700) ==
        Approx(1));
}

TEST_CASE("a graded solver refuses bad input by name, and gives no stale flux") {
  Solver solver(2);
  Numbers flux(3);
  const auto refusal = [](const Status& status) { return std::string(status.message()); };
  CHECK_THAT(refusal(solver.try_solve(flux)), says("set_optics"));
  CHECK_THAT(refusal(solver.try_set_optics(std::array{CellOptics{1}, CellOptics{-1}})),
             says("optical thickness"));
  CHECK_THAT(refusal(solver.try_set_optics(std::array{CellOptics{1}})), says("cells"));
  solver.set_optics(std::array{CellOptics{1}, CellOptics{1}});
  solver.solve(Numbers{1, 2, 3});
  CHECK_THROWS_WITH(solver.solve(Numbers{1, std::nan(""), 3}), says("emissive power"));
  CHECK_THROWS_AS(solver.flux(flux), ConvergenceError);
  CHECK_THROWS_WITH(GradedBands<Gauss<8>>(2, Numbers{2e-6, 1e-6}), says("band edge"));
}

TEST_CASE(
    "a uniform operator's matrix keeps the last solve and its walls, and a summed grid ends at 1") {
  Numbers nodes{0};
  for (int i = 0; i < 10; ++i) nodes.push_back(nodes.back() + 0.1);
  REQUIRE(nodes.back() != 1);
  FluxOperator<Gauss<8>> transfer({nodes});
  transfer.set_optics({2, 0.5});
  Numbers before(nodes.size());
  Numbers after = before;
  REQUIRE(transfer.solve(nodes, WallEmission{}).converged());
  transfer.flux(before);
  const Array2<> matrix = transfer.matrix();
  transfer.flux(after);
  CHECK(after == before);
  double sum = 0;
  for (std::size_t j = 0; j < nodes.size(); ++j) sum += matrix(10, j) * nodes[j];
  CHECK(sum == Approx(before.back()));
}

TEMPLATE_TEST_CASE("the paper's sweeps through graded cells reach the exact solver", "", TrBdf2,
                   Dp5) {
  const std::vector<CellOptics> cells{{0.1, 0.2, 0.5}, {0},   {2, 0.9, -0.3},
                                      {1e-6, 1},       {0.7}, {0.5, 1, 0.7}};
  const Walls walls{{0.6}, {0.9}};
  const std::vector emission{3.0, 2.4, 2.0, 1.7, 1.7, 2.5, 1.0};
  std::vector<double> expected(emission.size());
  std::vector<double> flux = expected;
  GradedTransfer<Gauss<8>> exact(cells.size());
  exact.set_optics(cells, walls);
  exact.apply(emission, WallEmission{4, 0}, expected);
  GradedOrdinates<Gauss<8>, TestType> sweeps(cells.size(),
                                             {.tolerance = tight_tolerance, .initial_cells = 2});
  sweeps.set_optics(cells, walls);
  REQUIRE(sweeps.solve(emission, WallEmission{4, 0}).converged());
  sweeps.flux(flux);
  CHECK(largest_difference(flux, expected) < 2e-4);
  GradedOrdinates<Gauss<8>, TestType> hurried(cells.size(), {.max_sweeps = 1});
  hurried.set_optics(cells, walls);
  CHECK(!hurried.solve(emission).converged());
  CHECK_THROWS_AS(hurried.flux(flux), ConvergenceError);
}
