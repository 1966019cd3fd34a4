#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/radiation/discrete_ordinates.hpp>

namespace bench {

/// A Butcher tableau whose size and entries are known only at run time. Zeros are left out, and the
/// weights are over `unit`, as in the library's step.
struct RuntimeTableau {
  struct Weight {
    std::size_t stage;
    double value;
  };
  struct Stage {
    double fraction;
    radflash::detail::HermiteWeights<double> hermite;
    std::vector<Weight> weights;
  };

  std::vector<Stage> stages;
  std::vector<Weight> error_weights;
  bool implicit;
  double unit;

  template <std::size_t Stages>
  explicit RuntimeTableau(const radflash::Tableau<Stages>& tableau)
      : implicit(tableau.diagonal() != 0), unit(implicit ? tableau.diagonal() : 1) {
    for (std::size_t i = 0; i < Stages; ++i) {
      stages.push_back({tableau.c(i), radflash::detail::hermite_weights(tableau.c(i)), {}});
      for (std::size_t j = 0; j < i; ++j) {
        if (tableau.a[i][j] != 0) stages.back().weights.push_back({j, tableau.a[i][j] / unit});
      }
      const double error = tableau.b[i] - tableau.b_embedded[i];
      if (error != 0) error_weights.push_back({i, error / unit});
    }
  }
};

/// The baseline: DiscreteOrdinates with plain sweeps and the printed phase function, written with
/// run-time sizes. It makes the same grids and sweeps in registers of the same `Lanes`, allocates
/// nothing in a solve, reuses the inverses in the same way, and shares the library's spline and
/// phase matrix. Only the compile-time number of registers and the tableau are missing. The tableau
/// must be first-same-as-last, and the ordinates must fill their registers.
template <std::size_t Lanes>
class RuntimeSized {
 public:
  RuntimeSized(std::span<const double> nodes, std::span<const radflash::Ordinate> half,
               RuntimeTableau tableau, const radflash::OrdinatesOptions& options);

  void set_optics(const radflash::Optics& optics);
  radflash::TransferReport solve(std::span<const double> emission);
  void flux(std::span<double> values) const;

 private:
  using Pack = radflash::detail::SmallVector<double, Lanes>;
  using Packs = std::vector<Pack>;

  struct Ray {
    Pack intensity;
    Pack slope;
  };
  struct Side {
    std::vector<Ray> rays;         // (node, pack)
    std::vector<double> emission;  // (cell, stage)
  };
  /// The largest of each over the ordinates, at the end of a cell.
  struct Norms {
    double error;
    double intensity;
  };

  void start_grid(std::size_t cells);
  void sample();
  bool converge(radflash::TransferReport& report);
  double leave_wall(std::size_t side);
  template <bool Implicit>
  bool sweep(std::size_t side);
  template <bool Implicit>
  Norms step(std::size_t side, std::size_t cell, Pack& change);
  const Pack* inverse(std::size_t cell);
  [[nodiscard]] radflash::detail::NodeFlux<double> node_flux(std::size_t node) const;

  /// One pack of a matrix times a vector. A matrix holds all the columns of each pack together.
  [[nodiscard, gnu::always_inline]] Pack product(const Pack* matrix, std::size_t pack,
                                                 const Pack* vector) const {
    const Pack* columns = matrix + pack * half_;
    std::array<Pack, 2> sums{vector[0][0] * columns[0], vector[0][1] * columns[1]};
    for (std::size_t k = 2; k < Lanes; ++k) sums[k % 2] = sums[k % 2] + vector[0][k] * columns[k];
    for (std::size_t q = 1; q < packs_; ++q) {
      for (std::size_t k = 0; k < Lanes; ++k) {
        sums[k % 2] = sums[k % 2] + vector[q][k] * columns[q * Lanes + k];
      }
    }
    return sums[0] + sums[1];
  }

  [[nodiscard, gnu::always_inline]] Pack add_increments(
      Pack sum, std::span<const RuntimeTableau::Weight> weights, std::size_t pack) const {
    for (const auto [stage, value] : weights) {
      sum = sum + value * increments_[stage * packs_ + pack];
    }
    return sum;
  }

  RuntimeTableau tableau_;
  radflash::OrdinatesOptions options_;
  std::size_t half_;
  std::size_t packs_;
  std::size_t stages_;
  radflash::detail::TransferGuard guard_;
  radflash::detail::Directions directions_;
  radflash::detail::Scattering scattering_;
  radflash::detail::Spline<double> profile_;
  radflash::detail::Buffer<double> position_;
  radflash::detail::Buffer<double> width_;
  radflash::Optics optics_;
  Packs attenuation_;
  Packs backscatter_;
  Packs inverses_;
  Packs increments_;
  Packs emission_weight_;
  Packs flux_weight_ = emission_weight_;
  Packs known_ = emission_weight_;
  Packs inward_ = emission_weight_;
  Packs unsolved_ = emission_weight_;
  Pack ones_{};
  std::array<Side, 2> sides_;
  std::size_t cells_ = 0;
  std::size_t inverted_ = 0;
  double reflected_ = 0;
  double expected_contraction_ = 0;
  double change_ = 0;
  double highest_ = 0;
};

/// The baseline for an ordinate set, at the vector width that the library gives it.
template <radflash::OrdinateSet Set>
using RuntimeSizedFor =
    RuntimeSized<radflash::detail::SmallVector<double, Set::half.size()>::lanes>;

}  // namespace bench
