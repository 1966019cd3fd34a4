#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/radiation/discrete_ordinates.hpp>

namespace bench {

/// A Butcher tableau whose size and entries are known only at run time.
struct RuntimeTableau {
  std::vector<std::vector<double>> a;
  std::vector<double> c;
  std::vector<double> error_weights;

  template <std::size_t Stages>
  explicit RuntimeTableau(const radflash::Tableau<Stages>& tableau) {
    for (std::size_t i = 0; i < Stages; ++i) {
      a.emplace_back(tableau.a[i].begin(), tableau.a[i].end());
      c.push_back(tableau.c(i));
      error_weights.push_back(tableau.b[i] - tableau.b_embedded[i]);
    }
  }
};

/// The baseline: DiscreteOrdinates with plain sweeps and the printed phase function, written with
/// run-time sizes. It makes the same grids and sweeps, allocates nothing in a solve, reuses the
/// inverses in the same way, and shares the library's spline and phase matrix. Only the
/// compile-time sizes and tableau are missing. The tableau must be first-same-as-last.
class RuntimeSized {
 public:
  RuntimeSized(std::span<const double> nodes, std::span<const radflash::Ordinate> half,
               RuntimeTableau tableau, const radflash::OrdinatesOptions& options);

  void set_optics(const radflash::Optics& optics);
  radflash::TransferReport solve(std::span<const double> emission);
  void flux(std::span<double> values) const;

 private:
  struct Side {
    std::vector<double> intensity;
    std::vector<double> slope;
    std::vector<double> emission;  // (cell, stage)
  };

  void start_grid(std::size_t cells);
  void sample();
  bool converge(radflash::TransferReport& report);
  void leave_wall(std::size_t side);
  bool sweep(std::size_t side);
  double step(std::size_t side, std::size_t cell);
  void find_source(std::size_t side, std::size_t cell, std::size_t stage, double* source);
  const double* inverse(std::size_t cell);

  void multiply(double* __restrict product, const double* matrix, const double* vector) const {
    for (std::size_t m = 0; m < half_; ++m) product[m] = row_times(matrix + m, vector);
  }
  void add_product(double* __restrict sum, double sign, const double* matrix,
                   const double* vector) const {
    for (std::size_t m = 0; m < half_; ++m) sum[m] += sign * row_times(matrix + m, vector);
  }
  /// Summing in a register measures quicker than adding columns in memory.
  [[nodiscard]] double row_times(const double* row, const double* vector) const {
    double sum = 0;
    for (std::size_t k = 0; k < half_; ++k) sum += row[k * half_] * vector[k];
    return sum;
  }
  void add_scaled(double* __restrict sum, double factor, const double* vector) const {
    for (std::size_t m = 0; m < half_; ++m) sum[m] += factor * vector[m];
  }
  [[nodiscard]] double max_norm(const double* vector) const;
  [[nodiscard]] double node_flux(std::size_t node, bool slope) const;

  RuntimeTableau tableau_;
  radflash::OrdinatesOptions options_;
  std::size_t half_;
  std::size_t stages_;
  double diagonal_;
  radflash::detail::TransferGuard guard_;
  radflash::detail::Directions directions_;
  radflash::detail::Scattering scattering_;
  radflash::detail::Spline<double> profile_;
  radflash::detail::Buffer<double> position_;
  radflash::detail::Buffer<double> width_;
  radflash::Optics optics_;
  std::vector<double> attenuation_;
  std::vector<double> backscatter_;
  std::vector<double> emission_weight_;
  std::vector<double> flux_weight_;
  std::vector<double> inverses_;
  std::vector<double> slopes_;
  std::vector<double> known_;
  std::vector<double> source_;
  std::vector<double> scratch_;
  std::array<Side, 2> sides_;
  std::size_t cells_ = 0;
  std::size_t inverted_ = 0;
  double reflected_ = 0;
  double expected_contraction_ = 0;
  double change_ = 0;
  double highest_ = 0;
};

}  // namespace bench
