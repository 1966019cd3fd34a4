#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstring>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include <radflash/math/decay_integrals.hpp>
#include <radflash/radiation/detail/cell_response.hpp>
#include <radflash/radiation/walls.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A number for one column, or a Batch for one in
/// each lane.
template <class Scalar>
concept ColumnScalar = std::same_as<Scalar, double> || std::same_as<Scalar, Batch>;

/// Cells between two walls, joined by the adding method. Where none scatters, the rays are
/// independent and need no matrix.
template <std::size_t N, LegendrePhaseFunction Phase>
class GradedMedium {
 public:
  using Vector = SmallVector<double, N>;
  template <ColumnScalar Scalar>
  using Rays = std::conditional_t<std::same_as<Scalar, double>, Vector, LaneVector<N>>;

  Vector isotropic{};            ///< rays of unit emissive power
  std::array<Vector, 2> glow{};  ///< what the front wall and the rear one send for that

  /// `fresnel` is the reflectivity of a bare face for each ordinate, or empty if that is 0.
  void set_directions(const Directions& directions, std::span<const double> fresnel) {
    responses_.set_directions(directions);
    for (std::size_t m = 0; m < N; ++m) {
      const auto [cosine, weight] = directions.half[m];
      isotropic.set(m, std::sqrt(weight * cosine));
      half_secants_.set(m, 0.5 / cosine);
      fresnel_.set(m, fresnel.empty() ? 0 : fresnel[m]);
    }
  }

  void set_optics(std::span<const CellOptics> cells, const Walls& walls) {
    for (std::size_t side = 0; side < 2; ++side)
      set_wall(side, side == 0 ? walls.front : walls.rear);
    emissions_.resize(cells.size());
    scatters_ = std::ranges::any_of(cells, [](const CellOptics& cell) { return cell.albedo > 0; });
    scatters_ ? join_scattering(cells) : join_clear(cells);
  }

  [[nodiscard]] bool scatters() const { return scatters_; }

  /// Writes the flux at each face. `sent` is what each wall sends of itself, and `work` has two
  /// entries for each cell.
  template <ColumnScalar Scalar>
  void sweep(std::span<const CellEmission<Scalar>> parts, const std::array<Rays<Scalar>, 2>& sent,
             std::span<Rays<Scalar>> work, std::span<Scalar> flux) const {
    scatters_ ? sweep_scattering(parts, sent, work, flux) : sweep_clear(parts, sent, work, flux);
  }

 private:
  using Matrix = SmallMatrix<double, N>;

  /// A cell, and how it joins all that lies in front of it.
  struct Layer {
    Matrix reflection;
    Matrix transmission;
    Matrix before;    ///< the reflection of all that
    Matrix bounces;   ///< between the two
    Matrix returned;  ///< the rays that enter its front, for those that enter its rear
  };

  /// Nothing is a perfect mirror, since a closed medium that does not absorb has no solution.
  void set_wall(std::size_t side, const Wall& wall) {
    constexpr double most_reflected = 1 - 1e-11;
    Matrix& matrix = walls_[side] = {};
    const double diffuse =
        std::min(1 - wall.emissivity, most_reflected) / dot(isotropic, isotropic);
    for (std::size_t k = 0; k < N; ++k) {
      if (wall.bare) {
        matrix.columns[k].set(k, std::min(fresnel_[k], most_reflected));
      } else {
        matrix.columns[k] = diffuse * isotropic[k] * isotropic;
      }
    }
    glow[side] = isotropic - matrix * isotropic;
  }

  [[gnu::noinline]] static Matrix bounces_of(const Matrix& one, const Matrix& other) {
    return definite_inverse(Matrix::identity() - one * other);
  }

  void join_scattering(std::span<const CellOptics> cells) {
    layers_.resize(cells.size());
    for (std::size_t first = 0; first < cells.size(); first += lanes) {
      const std::size_t count = std::min(lanes, cells.size() - first);
      responses_.find(cells.subspan(first, count));
      const auto take = [&](const LaneVector<N>& all, const auto& vector_of) {
        for (std::size_t k = 0; k < count; ++k) {
          Vector& vector = vector_of(first + k);
#pragma GCC unroll 16
          for (std::size_t m = 0; m < N; ++m) vector.set(m, all[m].value[k]);
        }
      };
      for (std::size_t m = 0; m < N; ++m) {
        take(responses_.reflection[m],
             [&](std::size_t j) -> Vector& { return layers_[j].reflection.columns[m]; });
        take(responses_.transmission[m],
             [&](std::size_t j) -> Vector& { return layers_[j].transmission.columns[m]; });
      }
      take(responses_.emission.level,
           [&](std::size_t j) -> Vector& { return emissions_[j].level; });
      take(responses_.emission.ramp, [&](std::size_t j) -> Vector& { return emissions_[j].ramp; });
      take(responses_.emission.tent, [&](std::size_t j) -> Vector& { return emissions_[j].tent; });
    }
    whole_ = walls_[0];
    for (Layer& layer : layers_) {
      layer.before = whole_;
      layer.bounces = bounces_of(whole_, layer.reflection);
      layer.returned = layer.bounces * (whole_ * layer.transmission);
      whole_ = layer.reflection + layer.transmission * layer.returned;
    }
    bounces_ = bounces_of(whole_, walls_[1]);
  }

  /// The same responses in closed form, with the ordinates in the lanes.
  void join_clear(std::span<const CellOptics> cells) {
    constexpr std::size_t width = std::min(sizeof(Vector), sizeof(Batch));
    passed_.resize(cells.size());
    const auto store = [](Vector& vector, std::size_t part, Batch values) {
      std::memcpy(&vector.parts[part], &values, width);
    };
    reached_.resize(cells.size() + 1);
    reached_.front()[0] = reached_.back()[1] = Vector::filled(1);
    for (std::size_t j = 0; j < cells.size(); ++j) {
      const Vector paths = cells[j].optical_thickness * half_secants_;
      CellEmission<Vector>& emission = emissions_[j];
      for (std::size_t part = 0; part < Vector::count; ++part) {
        Batch x(0.0);
        std::memcpy(&x.value, &paths.parts[part], width);
        const auto [root, mean] = decay_integrals<0>(x);
        store(passed_[j], part, root * root);
        store(emission.level, part, x * mean[0] * (1.0 + root));
        store(emission.ramp, part, 0.5 * (1.0 + root * root - mean[0] * (1.0 + root)));
        store(emission.tent, part, x * mean[0] * mean[0]);
      }
      emission = {emission.level * isotropic, emission.ramp * isotropic, emission.tent * isotropic};
    }
    for (std::size_t j = 0, back = cells.size() - 1; j < cells.size(); ++j, --back) {
      // Subnormal numbers are slow.
      reached_[j + 1][0] = widen(Vector::filled(1e-100), reached_[j][0] * passed_[j]);
      reached_[back][1] = widen(Vector::filled(1e-100), reached_[back + 1][1] * passed_[back]);
    }
    through_ = reached_.back()[0];
    std::array<Matrix, 2> across = walls_;
    for (std::size_t k = 0; k < N; ++k) {
      for (Matrix& matrix : across) matrix.columns[k] = through_[k] * matrix.columns[k];
    }
    bounces_ = bounces_of(across[0], across[1]);
  }

  /// What a cell emits toward the rear, or toward the front for a `sign` of -1.
  template <ColumnScalar Scalar>
  [[nodiscard, gnu::always_inline]] Rays<Scalar> emitted(std::size_t j,
                                                         const CellEmission<Scalar>& part,
                                                         double sign) const {
    return part.level * emissions_[j].level + part.tent * emissions_[j].tent +
           (sign * part.ramp) * emissions_[j].ramp;
  }

  template <ColumnScalar Scalar>
  void sweep_scattering(std::span<const CellEmission<Scalar>> parts,
                        const std::array<Rays<Scalar>, 2>& sent, std::span<Rays<Scalar>> work,
                        std::span<Scalar> flux) const {
    Rays<Scalar> forward = sent[0];
    for (std::size_t j = 0; j < layers_.size(); ++j) {
      const Layer& layer = layers_[j];
      work[2 * j + 1] = emitted(j, parts[j], -1);
      const Rays<Scalar> entering = layer.bounces * (forward + layer.before * work[2 * j + 1]);
      forward = layer.transmission * entering + emitted(j, parts[j], 1);
      work[2 * j] = entering;
    }
    forward = bounces_ * (forward + whole_ * sent[1]);
    Rays<Scalar> backward = walls_[1] * forward + sent[1];
    const Vector weights = 2.0 * isotropic;
    flux.back() = dot(weights, forward - backward);
    for (std::size_t j = layers_.size(); j-- > 0;) {
      const Layer& layer = layers_[j];
      forward = work[2 * j] + layer.returned * backward;
      backward = layer.transmission * backward + work[2 * j + 1] + layer.reflection * forward;
      flux[j] = dot(weights, forward - backward);
    }
  }

  /// A first pass finds what reaches the walls, with both hemispheres at once.
  template <ColumnScalar Scalar>
  void sweep_clear(std::span<const CellEmission<Scalar>> parts,
                   const std::array<Rays<Scalar>, 2>& sent, std::span<Rays<Scalar>> work,
                   std::span<Scalar> flux) const {
    const std::size_t count = passed_.size();
    Rays<Scalar> forward{};
    Rays<Scalar> backward{};
    for (std::size_t j = 0, back = count - 1; j < count; ++j, --back) {
      work[2 * j] = forward = passed_[j] * forward + emitted(j, parts[j], 1);
      work[2 * back + 1] = backward = passed_[back] * backward + emitted(back, parts[back], -1);
    }
    // What the walls send then only fades.
    const Rays<Scalar> reaching = forward;
    forward =
        bounces_ * (sent[0] + walls_[0] * (backward + through_ * (sent[1] + walls_[1] * reaching)));
    backward = sent[1] + walls_[1] * (reaching + through_ * forward);
    const Vector weights = 2.0 * isotropic;
    for (std::size_t j = 0; j <= count; ++j) {
      Rays<Scalar> net = reached_[j][0] * forward - reached_[j][1] * backward;
      if (j > 0) net = net + work[2 * j - 2];
      if (j < count) net = net - work[2 * j + 1];
      flux[j] = dot(weights, net);
    }
  }

  CellResponses<N, Phase> responses_{};
  std::array<Matrix, 2> walls_{};
  Matrix whole_{};    // The reflection of the front wall and all the cells.
  Matrix bounces_{};  // Between that and the rear wall, or between the walls of a clear medium.
  Vector half_secants_{};
  Vector fresnel_{};
  Vector through_{};
  std::vector<CellEmission<Vector>> emissions_;
  std::vector<Layer> layers_;
  std::vector<Vector> passed_;
  std::vector<std::array<Vector, 2>> reached_;  // The share of each wall's rays at each face.
  bool scatters_ = false;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
