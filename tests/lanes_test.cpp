// CI builds this for every register width.

#include <algorithm>
#include <cmath>
#include <cstring>
#include <functional>
#include <vector>

#include <radflash/heat/batch.hpp>
#include <radflash/math/rank_one_update.hpp>

#include "../bench/study/accuracy.hpp"
#include "support/reference.hpp"

using namespace radflash;

namespace {

std::vector<Problem> random_problems(std::size_t count) {
  std::vector<Problem> problems;
  problems.reserve(count);
  for (std::uint64_t seed = 0; seed < count; ++seed) {
    problems.push_back(bench::RandomProblem(seed).problem);
  }
  return problems;
}

/// A compiler may fuse other products in a pack than in a single problem. Such a rounding can reach
/// the last digit of a float in the T^4 correction.
constexpr double rounding = 2e-7;

template <class Solver>
void check_against_single(const std::vector<Problem>& problems, const std::vector<double>& times) {
  const auto outcomes = solve_many<Solver>(problems, times, 1);
  REQUIRE(outcomes.size() == problems.size());
  Solver solver;
  for (std::size_t i = 0; i < problems.size(); ++i) {
    CAPTURE(i, problems.size());
    const auto& found = outcomes[i].curve;
    try {
      const auto alone = solver.solve(problems[i], times);
      CHECK(outcomes[i].error.empty());
      if (!found) continue;
      CHECK(largest_difference(found->rear, alone.rear) < rounding);
      CHECK(largest_difference(found->front, alone.front) <
            rounding * std::max<double>(1, *std::ranges::max_element(alone.front)));
    } catch (const Error& error) {
      CHECK(!found);
      CHECK(outcomes[i].error == error.what());
    }
  }
}

/// Odd sizes, which fill no register and no group of columns.
struct OddSizes {
  static constexpr double tolerance = 1e-3;
  static constexpr std::array ladder{Resolution{14, 1, 6, 1e-4}};
};

/// Any solver but Spectral itself takes its problems one by one.
struct Unpacked : Spectral<> {};

template <class Solver>
void check_reuse() {
  const std::vector times{0.3, 0.02, 0.6};
  std::vector<Problem> problems = random_problems(12);
  problems[1] = ClassicalProblem{-1};
  auto outcomes = solve_many<Solver>(problems, times, 1);
  const auto rear_of = [](const SolveOutcome<>& outcome) {
    return outcome.curve ? outcome.curve->rear.data() : nullptr;
  };
  const double* kept = rear_of(outcomes[0]);
  REQUIRE(kept != nullptr);
  const std::optional<Thermogram<>> taken = std::move(outcomes[4].curve);
  REQUIRE(taken);
  std::swap(problems[1], problems[2]);
  std::swap(problems[0], problems[3]);
  for (const std::size_t count : {9U, 12U}) {
    const auto some = std::span(problems).first(count);
    const auto when = std::span(times).first(count == 9 ? 3 : 2);
    solve_many_into<Solver>(some, when, outcomes, 2);
    if (count == 9) CHECK(rear_of(outcomes[0]) == kept);
    const auto fresh = solve_many<Solver>(some, when, 1);
    REQUIRE(outcomes.size() == count);
    for (std::size_t i = 0; i < count; ++i) {
      const auto& found = outcomes[i].curve;
      const auto& expected = fresh[i].curve;
      CHECK(outcomes[i].error == fresh[i].error);
      CHECK((i == 2 ? !found
                    : found && expected && found->rear == expected->rear &&
                          found->front == expected->front));
    }
  }
}

/// Like a slab's: rates over seven digits, and a loss at the face. A `loss` of 0 leaves it
/// diagonal.
detail::DenseMatrix graded(std::size_t size, double loss) {
  const auto share = [size](std::size_t j) {
    return 1 - static_cast<double>(j + 1) / static_cast<double>(size);
  };
  detail::DenseMatrix matrix(size, size);
  for (std::size_t j = 0; j < size; ++j) {
    for (std::size_t i = 0; i < size; ++i) matrix(i, j) = loss * std::pow(30, share(i) + share(j));
    matrix(j, j) += std::pow(1e7, share(j)) - 1;
  }
  return matrix;
}

struct Decomposed {
  detail::DenseMatrix vectors;
  std::vector<double> values = std::vector<double>(vectors.columns());
  std::vector<double> readings = values;

  detail::EigenProblem<detail::DenseMatrix> problem(const detail::AlignedVector& probe) {
    return {&vectors, values.data(), probe.data(), readings.data()};
  }
};

/// Each vector is of unit length, at right angles to the others, and only scaled by the matrix.
void check_eigenpairs(const detail::DenseMatrix& matrix, const Decomposed& found,
                      const detail::AlignedVector& probe) {
  detail::DenseMatrix image;
  detail::multiply(matrix, found.vectors, image);
  const std::size_t stride = matrix.stride();
  for (std::size_t j = 0; j < matrix.columns(); ++j) {
    const double* vector = found.vectors.column(j);
    CHECK(found.readings[j] == within(detail::dot(probe.data(), vector, stride), 1e-12));
    for (std::size_t i = 0; i <= j; ++i) {
      CHECK(detail::dot(found.vectors.column(i), vector, stride) == within(i == j ? 1 : 0, 1e-13));
      CHECK(detail::dot(found.vectors.column(i), image.column(j), stride) ==
            within(i == j ? found.values[j] : 0, 1e-10 * (1 + found.values[i])));
    }
  }
}

/// diag(rate) + z z^T / resistance, written out.
detail::DenseMatrix with_rank_one(const std::vector<detail::Eigenmode<1>>& modes,
                                  double resistance) {
  detail::DenseMatrix matrix(modes.size(), modes.size());
  for (std::size_t j = 0; j < modes.size(); ++j) {
    for (std::size_t i = 0; i < modes.size(); ++i)
      matrix(i, j) = modes[i].coupling * modes[j].coupling / resistance;
    matrix(j, j) += modes[j].rate;
  }
  return matrix;
}

}  // namespace

TEST_CASE("lanes give the single solver's curves, for any count") {
  const std::vector times{0.3, 0.0, 0.02, 1.0, 0.11, 0.005, 0.6};
  for (const std::size_t count : {0U, 1U, 2U, 3U, 7U, 9U, 301U}) {
    check_against_single<Spectral<>>(random_problems(count), times);
  }
  check_against_single<Spectral<OddSizes, LinearAnisotropic, float>>(random_problems(41), times);
}

TEST_CASE(
    "a curve does not depend on its neighbours or on the threads, and a failure stays in its "
    "lane") {
  const std::vector<Problem> sound = random_problems(45);
  const Pulse pulse = Pulse::rectangular(0.01);
  const std::vector<Problem> failing{ClassicalProblem{-1}, CoupledProblem{0.1, 1, {1, 2}},
                                     NonlinearProblem{0.1, 0.01},
                                     NonlinearProblem{0.1, 0.01, Pulse::rectangular(1e-12)}};
  std::vector<Problem> mixed;
  for (std::size_t i = sound.size(); i-- > 0;)
    mixed.insert(mixed.end(), {failing[i % failing.size()], sound[i]});
  mixed.emplace_back(CoupledProblem{20, 0.01, {3000, 1, 0.97, 0}, 0.1, pulse});
  const std::vector times{0.01, 0.1, 0.5};
  check_against_single<Spectral<>>(mixed, times);
  const auto expected = solve_many<Spectral<>>(sound, times, 1);
  for (const std::size_t threads : {1U, 3U, 50U}) {
    const auto outcomes = solve_many<Spectral<>>(mixed, times, threads);
    for (std::size_t i = 0; i < sound.size(); ++i) {
      const auto& curve = outcomes[2 * (sound.size() - i) - 1].curve;
      const auto& alone = expected[i].curve;
      CHECK(!outcomes[2 * i].curve);
      CHECK((curve && alone && curve->rear == alone->rear && curve->front == alone->front));
    }
  }
  for (const auto& outcome : solve_many<Spectral<>>(sound, std::vector{0.1, 1e13})) {
    CHECK_THAT(outcome.error, says("output time"));
    CHECK(!outcome.curve);
  }
}

TEST_CASE("a batch of more than one turn has each curve in its place") {
  std::vector<Problem> problems;
  problems.reserve(4100);
  for (int i = 0; i < 4100; ++i) problems.emplace_back(ClassicalProblem{1e-3 * i});
  check_against_single<Spectral<>>(problems, std::vector{0.5, 0.1});
}

TEST_CASE("a batch into earlier outcomes keeps their memory, and nothing else of them") {
  check_reuse<Spectral<>>();
  check_reuse<Unpacked>();
}

TEST_CASE(
    "a pack of matrices has the eigenvalues of a string, but for the lane that is indefinite") {
  using detail::Batch;
  constexpr std::size_t size = 7;
  using Matrix = detail::PackMatrix<detail::Fixed<size>, detail::Fixed<size>>;
  Batch tension = detail::lane_numbers() + 1.0;
  tension.value[1] = -1;
  Matrix matrix;
  matrix.reset(size, size);
  for (std::size_t j = 0; j < size; ++j) {
    matrix(j, j) = 2.0 * tension;
    if (j > 0) matrix(j, j - 1) = matrix(j - 1, j) = -tension;
  }
  std::array<Batch, size> values{};
  const detail::LaneMask sound = detail::QuickEigen<Matrix>(size).decompose(
      {{&matrix, values.data()}}, 0.0, {.delicate = false});
  for (std::size_t lane = 0; lane < detail::lanes; ++lane) {
    REQUIRE((sound.value[lane] != 0) == (lane != 1));
    for (std::size_t j = 0; lane != 1 && j < size; ++j) {
      // The vector is sin(k x), whose second entry over its first is 2 cos(k).
      const double twice_cosine = 2 - values[j].value[lane] / tension.value[lane];
      const double waves = std::acos(twice_cosine / 2) / std::numbers::pi * (size + 1);
      CHECK(waves == within(std::round(waves), 1e-12));
      CHECK(matrix(1, j).value[lane] == within(twice_cosine * matrix(0, j).value[lane], 1e-10));
    }
  }
}

TEST_CASE("each lane of a pack becomes a matrix of its own, padded with zeros") {
  constexpr std::size_t rows = 11;
  constexpr std::size_t columns = 3;
  const auto entry = [](std::size_t i, std::size_t j) { return static_cast<double>(i + 20 * j); };
  detail::PackMatrix<detail::Fixed<rows>, detail::Fixed<columns>> packs{};
  for (std::size_t j = 0; j < columns; ++j) {
    for (std::size_t i = 0; i < rows; ++i)
      packs(i, j) = 100.0 * detail::lane_numbers() + entry(i, j);
  }
  detail::LaneMatrices matrices;
  detail::split_lanes(packs, matrices);
  for (std::size_t lane = 0; lane < detail::lanes; ++lane) {
    const detail::DenseMatrix& matrix = matrices.at(lane);
    REQUIRE((matrix.rows() == rows && matrix.columns() == columns));
    for (std::size_t j = 0; j < columns; ++j) {
      for (std::size_t i = 0; i < matrix.stride(); ++i)
        CHECK(matrix(i, j) == (i < rows ? entry(i, j + 5 * lane) : 0));
    }
  }
}

TEST_CASE("QR iteration finds falling eigenpairs, the same beside any matrix or without vectors") {
  detail::QuickEigen<detail::DenseMatrix> eigen(0);
  for (const std::size_t size : {1U, 2U, 3U, 8U, 9U, 17U, 40U}) {
    detail::AlignedVector probe = detail::zeros(size);
    for (std::size_t j = 0; j < size; ++j) probe[j] = std::cos(static_cast<double>(j));
    for (const double loss : {0.0, 1e-120, 1e-3, 10.0}) {
      CAPTURE(size, loss);
      const detail::DenseMatrix matrix = graded(size, loss);
      Decomposed alone{matrix};
      REQUIRE(eigen.decompose({alone.problem(probe)}, 1, {.delicate = false}));
      check_eigenpairs(matrix, alone, probe);
      CHECK(std::ranges::is_sorted(alone.values, std::greater()));
      Decomposed other{graded(size, 1)};
      Decomposed second{matrix};
      REQUIRE(eigen.decompose({other.problem(probe), second.problem(probe)}, 1,
                              {.delicate = false, .vectors = false}));
      CHECK(second.values == alone.values);
      CHECK(second.readings == alone.readings);
    }
  }
}

TEST_CASE("matrices that QR iteration cannot take are still decomposed") {
  constexpr std::size_t size = 12;
  detail::QuickEigen<detail::DenseMatrix> eigen(size);
  const detail::AlignedVector probe(detail::padded(size), 1.0);
  // The leading minors of one underflow, and the other is too stiff.
  for (const double scale : {1e-30, 1e30}) {
    Decomposed expected{graded(size, 1)};
    Decomposed found = expected;
    detail::scale(found.vectors, scale);
    REQUIRE(eigen.decompose({expected.problem(probe)}, 1, {.delicate = false}));
    REQUIRE(eigen.decompose({found.problem(probe)}, scale, {.delicate = false}));
    std::ranges::sort(found.values, std::greater());
    for (std::size_t j = 0; j < size; ++j)
      CHECK(found.values[j] / scale == within(expected.values[j], 1e-9 * expected.values[j]));
  }
  Decomposed indefinite{graded(size, 0)};
  indefinite.vectors(3, 3) = -2;
  CHECK(!eigen.decompose({indefinite.problem(probe)}, 1, {.delicate = false}));
}

TEST_CASE("a faint loss keeps its rate at late times, alone and in a batch") {
  // The slowest rate is 2 Bi, to first order.
  const std::vector<Problem> problems(3, ClassicalProblem{1e-11});
  const std::vector times{5e10};
  check_against_single<Spectral<>>(problems, times);
  CHECK(Spectral<>().solve(problems[0], times).rear(0) == within(std::exp(-1.0), 1e-4));
}

TEST_CASE("a medium that only scatters gives the T^4 steps no subnormal floats") {
  detail::LadderSolver<HenyeyGreenstein> solver(&detail::ladder_of<Standard>);
  const detail::Equation equation(
      CoupledProblem{0.1, 1, {2, 1, 0, 1}, 0.01, Pulse::rectangular(0.01)});
  const std::array times{0.5};
  double front = 0;
  double rear = 0;
  detail::Checks checks;
  REQUIRE(solver.solve<double>(equation, {times, &front, &rear}, checks));
  detail::DenseMatrix pairs;
  detail::pair(solver.march().system.from_excess, pairs);
  std::vector<float> values(2 * pairs.stride() * pairs.columns());
  std::memcpy(values.data(), pairs.column(0), values.size() * sizeof(float));
  CHECK(std::ranges::any_of(values, [](float value) { return std::abs(value) > 1e-3F; }));
  CHECK(std::ranges::none_of(values,
                             [](float value) { return value != 0 && std::abs(value) < 1e-30F; }));
}

TEST_CASE("sums of exponentials are right at even and at uneven times") {
  constexpr std::size_t count = 101;
  detail::Random random(3);
  for (const double power : {1.0, 2.0}) {
    for (int round = 0; round < 50; ++round) {
      std::vector<double> times(count + 2 * detail::lanes, 2.0);
      for (std::size_t k = 0; k < count; ++k)
        times[k] = 0.501 + std::pow(static_cast<double>(k) / count, power);
      detail::Batch rate(0.0);
      detail::Batch amplitude(0.0);
      for (std::size_t lane = 0; lane < detail::lanes; ++lane) {
        rate.value[lane] = round == 0 ? 0 : random.log_uniform(1e-3, 1e5);
        amplitude.value[lane] = random.normal() * random.log_uniform(1e-13, 10);
      }
      std::vector<double> sums(times.size(), 1.0);
      detail::DecaySum(std::span(times).first(count), 0.5).add(rate, amplitude, sums.data());
      for (std::size_t k = 0; k < count; ++k) {
        double expected = 1;
        for (std::size_t lane = 0; lane < detail::lanes; ++lane)
          expected += amplitude.value[lane] * std::exp(-rate.value[lane] * (times[k] - 0.5));
        CHECK(sums[k] == within(expected, 1e-11 * detail::lanes));
      }
    }
  }
}

TEST_CASE("an update of rank one gives the response that the whole matrix has") {
  detail::Random random(5);
  detail::RankOneUpdate<1> update;
  for (std::size_t size = 1; size < 40; ++size) {
    // Rates over many digits, some equal or nearly so, and some hardly coupled.
    std::vector<detail::Eigenmode<1>> modes;
    for (std::size_t j = 0; j < size; ++j) {
      const double rate = j % 3 == 2 ? modes.back().rate * (1 + (j % 2 == 0 ? 0 : 1e-11))
                          : j == 0   ? 0
                                     : random.log_uniform(1e-2, 1e6);
      modes.push_back({rate,
                       random.normal() * (j % 5 == 4 ? random.log_uniform(1e-14, 1e-6) : 1),
                       {random.normal()}});
    }
    const double resistance = random.log_uniform(1e-4, 1e3);
    detail::DenseMatrix shifted = with_rank_one(modes, resistance);
    detail::DenseMatrix row(1, size);
    for (std::size_t j = 0; j < size; ++j) {
      shifted(j, j) += 1;
      row(0, j) = modes[j].readings[0];
    }
    REQUIRE(detail::cholesky(shifted));
    detail::divide_by_transposed(row, shifted);
    REQUIRE(update.apply(modes, 0, resistance));
    REQUIRE(modes.size() == size);
    double found = 0;
    double expected = 0;
    for (std::size_t j = 0; j < size; ++j) {
      found += modes[j].readings[0] * modes[j].readings[0] / (modes[j].rate + 1);
      expected += row(0, j) * row(0, j);
    }
    CHECK(found == within(expected, 1e-10 * expected));
  }
}
