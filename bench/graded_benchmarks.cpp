#include <array>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include <radflash/math/array.hpp>
#include <radflash/radiation/flux_operator.hpp>
#include <radflash/radiation/graded_bands.hpp>

#include "suite.hpp"

namespace bench {
namespace {

using namespace radflash;

/// Cells that all differ, with an optical thickness of 2 in all.
struct Column {
  std::vector<CellOptics> cells;
  std::vector<double> emission{3};

  Column(std::size_t count, double albedo) {
    for (std::size_t j = 0; j < count; ++j) {
      const double y = static_cast<double>(j) / static_cast<double>(count);
      cells.push_back(
          {(1 + 2 * y) / static_cast<double>(count), albedo * (0.7 + 0.6 * y), 0.3 + 0.4 * y});
      emission.push_back(2 + std::cos(3 * y));
    }
  }
};

template <OrdinateSet Set>
void add_column(std::size_t count, double albedo) {
  const auto time = [=](const char* job, auto work) {
    add(detail::join("graded/", job, "/G", 2 * Set::half.size(), "/", count, "/albedo_", albedo),
        [=](benchmark::State& state) mutable {
          const Column column(count, albedo);
          GradedTransfer<Set> transfer(count);
          transfer.set_optics(column.cells);
          for ([[maybe_unused]] auto iteration : state) {
            work(transfer, column);
            benchmark::ClobberMemory();
          }
        });
  };
  time("warm", [](auto& transfer, const Column& column) { transfer.solve(column.emission); });
  time("cold", [](auto& transfer, const Column& column) {
    transfer.set_optics(column.cells);
    transfer.solve(column.emission);
  });
  time("jacobian", [matrix = std::vector<double>((count + 1) * (count + 3))](
                       auto& transfer, const Column& column) mutable {
    transfer.set_optics(column.cells);
    transfer.solve(column.emission);
    transfer.jacobian(matrix);
  });
  const std::vector<double> columns(1000 * (count + 1), 1.0);
  time("1000_columns", [columns, flux = columns](auto& transfer, const Column&) mutable {
    transfer.solve_many(columns, flux);
  });
}

/// Glass between bare faces: 40 cells and 4 bands, whose optics are set at every step.
void time_host(benchmark::State& state) {
  GradedBands<Gauss<8>> bands(40, std::array{0.0, 1e-6, 2.7e-6, 3.6e-6, 4.5e-6});
  std::vector<Extinction> optics(160);
  for (std::size_t k = 0; k < optics.size(); ++k)
    optics[k].absorption = 10 + 4 * static_cast<double>(k);
  const std::vector widths(40, 2e-4);
  const Array<> kelvin = evenly_spaced(1000, 1200, 41);
  std::vector<double> flux(41);
  for ([[maybe_unused]] auto iteration : state) {
    benchmark::DoNotOptimize(
        bands.set_optics(widths, optics, {{.bare = true}, {.bare = true}, 1.47}).ok() &&
        bands.solve(kelvin, {300, 300}, flux).ok());
  }
}

}  // namespace

void add_graded_benchmarks() {
  for (const double albedo : {0.6, 0.0}) {
    for (const std::size_t count : {16, 80, 400}) {
      add_column<Gauss<8>>(count, albedo);
      add_column<Gauss<16>>(count, albedo);
    }
  }
  add("graded/host", time_host);
  add("graded/uniform_cold/G16/80", [](benchmark::State& state) {
    const Array<> nodes = evenly_spaced(0, 1, 81);
    FluxOperator<Gauss<16>> transfer({nodes});
    for ([[maybe_unused]] auto iteration : state) {
      transfer.set_optics({2, 0.6, 0.5});
      benchmark::DoNotOptimize(transfer.solve(nodes).converged());
    }
  });
}

}  // namespace bench
