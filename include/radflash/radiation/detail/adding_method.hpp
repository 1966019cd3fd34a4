#pragma once

#include <array>
#include <concepts>
#include <cstddef>

#include <radflash/radiation/detail/sweep_grid.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Finds the fixed point of the sweeps directly. Each cell's step is turned into reflection and
/// transmission matrices, and the cells are added one by one from the front wall.
template <Integrator Method, std::floating_point Real, std::size_t Half>
class AddingMethod {
 public:
  using Grid = SweepGrid<Method, Real, Half>;

  static constexpr std::size_t bytes_per_cell() { return sizeof(Response) / 2 + sizeof(Layer); }

  /// It allocates only for more than `reserved` cells, and more than any before.
  explicit AddingMethod(std::size_t reserved) { make_room(reserved); }

  /// Needed once for each grid and medium.
  void factor(const UniformMedium<Real, Half>& medium, Grid& grid) {
    make_room(grid.cells);
    for (std::size_t l = 0; 2 * l < grid.cells; ++l) {
      responses_[l] = probe(medium, grid.cell(medium, 0, l));
    }
    Matrix wall;
    for (std::size_t k = 0; k < Half; ++k) wall.columns[k] = medium.reflection[k] * medium.ones;
    layers_[0].reflection = wall;
    for (std::size_t l = 0; l < grid.cells; ++l) {
      const Response& cell = response(grid, l);
      Layer& layer = layers_[l];
      layer.bounces = inverse(Matrix::identity() - cell.reflection * layer.reflection);
      layers_[l + 1].reflection = cell.reflection + cell.transmission * layer.reflection *
                                                        layer.bounces * cell.transmission;
    }
    layers_[grid.cells].bounces =
        inverse(Matrix::identity() - wall * layers_[grid.cells].reflection);
  }

  void solve(const UniformMedium<Real, Half>& medium, Grid& grid) {
    const std::size_t cells = grid.cells;
    layers_[0].emitted = medium.leaving_wall({}, grid.wall[0]);
    for (std::size_t l = 0; l < cells; ++l) {
      const Response& cell = response(grid, l);
      Layer& layer = layers_[l];
      const Vector forward = own_emission(medium, grid.cell(medium, 0, l));
      const Vector backward = own_emission(medium, grid.cell(medium, 1, cells - 1 - l));
      const Vector sum = cell.even * (forward + backward);
      const Vector difference = cell.odd * (forward - backward);
      layer.returned = layer.bounces * (cell.reflection * layer.emitted + sum - difference);
      layers_[l + 1].emitted =
          cell.transmission * (layer.emitted + layer.reflection * layer.returned) + sum +
          difference;
    }
    Vector backward =
        layers_[cells].bounces * medium.leaving_wall(layers_[cells].emitted, grid.wall[1]);
    for (std::size_t l = cells + 1; l-- > 0;) {
      const Layer& layer = layers_[l];
      if (l < cells) {
        backward = layer.bounces * (response(grid, l).transmission * backward) + layer.returned;
      }
      const Vector forward = layer.reflection * backward + layer.emitted;
      grid.rays[0][l] = medium.ray(forward, backward, grid.emission_at(0, l));
      grid.rays[1][cells - l] = medium.ray(backward, forward, grid.emission_at(0, l));
    }
  }

 private:
  using Step = typename Grid::Step;
  using Vector = typename Step::Vector;
  using Matrix = typename Step::Matrix;

  /// One cell. `even` and `odd` take its own emission to what leaves it.
  struct Response {
    Matrix reflection;
    Matrix transmission;
    Matrix even;
    Matrix odd;
  };

  /// Everything in front of a node: forward = reflection backward + emitted.
  struct Layer {
    Matrix reflection;
    Matrix bounces;
    Vector emitted;
    Vector returned;
  };

  /// Intensities at the two ends of a cell, along and against the step.
  struct Ends {
    Vector along_start{};
    Vector along_end{};
    Vector against_start{};
    Vector against_end{};
  };

  void make_room(std::size_t cells) {
    responses_.make_room(cells / 2 + 1);
    layers_.make_room(cells + 1);
  }

  [[nodiscard]] const Response& response(const Grid& grid, std::size_t l) const {
    return responses_[std::min(l, grid.cells - 1 - l)];
  }

  /// The step, with every slope taken from the transfer equation.
  [[gnu::noinline]] static Vector step(const UniformMedium<Real, Half>& medium,
                                       const typename Step::Cell& cell,
                                       const typename Step::StageEmission& emission,
                                       const Ends& ends) {
    const auto opposite_start = medium.ray(ends.against_start, ends.along_start, emission.front());
    const auto opposite_end = medium.ray(ends.against_end, ends.along_end, emission.back());
    return Step::advance(medium, {cell.width, cell.inverse, emission, opposite_start, opposite_end},
                         medium.ray(ends.along_start, ends.against_start, emission.front()))
        .ray.intensity;
  }

  static Vector own_emission(const UniformMedium<Real, Half>& medium,
                             const typename Step::Cell& cell) {
    return step(medium, cell, cell.emission, {});
  }

  /// By mirror symmetry, the sum and the difference of the two leaving intensities decouple.
  static Response probe(const UniformMedium<Real, Half>& medium, const typename Step::Cell& cell) {
    const Matrix unit = Matrix::identity();
    std::array<Matrix, 2> closure;
    std::array<Matrix, 2> passed;
    for (std::size_t parity = 0; parity < 2; ++parity) {
      for (std::size_t k = 0; k < Half; ++k) {
        const Vector& along = unit.columns[k];
        const Vector against = static_cast<Real>(parity == 0 ? 1 : -1) * along;
        passed[parity].columns[k] =
            step(medium, cell, {}, {.along_start = along, .against_end = against});
        closure[parity].columns[k] =
            along - step(medium, cell, {}, {.along_end = along, .against_start = against});
      }
      closure[parity] = Real{0.5} * inverse(closure[parity]);
      passed[parity] = closure[parity] * passed[parity];
    }
    return {passed[0] - passed[1], passed[0] + passed[1], closure[0], closure[1]};
  }

  Buffer<Response> responses_;
  Buffer<Layer> layers_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
