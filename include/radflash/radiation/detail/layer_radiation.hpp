#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include <radflash/math/layer_basis.hpp>

#include <radflash/radiation/detail/wall_pair.hpp>
#include <radflash/radiation/detail/wavelength_intervals.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The ordinates of one resolution.
struct AngularTables {
  GradedRule rule;
  Directions graded;

  /// For `count` ordinates in a hemisphere, or twice as many if they are split.
  explicit AngularTables(std::size_t count) : rule(count) { rule.cover_hemisphere(graded); }
};

/// Semi-transparent layers side by side, between two walls.
struct RadiatingRun {
  std::span<const Layer> layers{};
  std::array<const LayerBasis*, max_side_by_side> bases{};
  Walls walls{};  ///< their index is not read
  /// The side, 0 or 1, whose bare face a beam enters along the normal.
  std::optional<std::size_t> lit{};
};

/// The symmetric matrix R that takes one band's emissive power in vacuum to the heat that it
/// removes from layers side by side. The unknowns are each layer's modes z, and then the jumps from
/// its faces to its front and rear walls. A bare face has no jump: what lies beyond it does not
/// warm. Between two layers, the first one's jump is to the second. A beam's flux is one more
/// unknown, the last.
///
/// R = 4 n^2 (sum over angular modes of c^2 r l / (l + r)) + 8 D X D^T, where l and r are the rates
/// of a spatial and an angular mode, c is the latter's uniform amplitude, X is that of WallPair,
/// and D gives the mismatch at the walls, n c (jump + sum of z face l / (l + r)).
class LayerRadiation {
 public:
  /// It makes room for one layer with `ordinates` in a hemisphere, split ones included.
  explicit LayerRadiation(std::size_t ordinates) : pair_(ordinates) {
    media_.emplace_back(ordinates);
  }

  /// The layers, their bases and the tables must outlive the calls to `build` that follow.
  void set_run(const RadiatingRun& run, const AngularTables& tables) {
    run_ = run;
    std::array<double, max_side_by_side + 1> indices{1};
    std::size_t count = run.walls.any_bare() ? 1 : 0;
    for (const Layer& layer : run.layers) indices.at(count++) = layer.refractive_index;
    std::ranges::partial_sort(indices.begin(), indices.begin() + static_cast<std::ptrdiff_t>(count),
                              indices.begin() + static_cast<std::ptrdiff_t>(count));
    const auto repeated = std::ranges::unique(std::span(indices).first(count),
                                              std::not_fn(SplitDirections::are_distinct));
    const std::span<const double> distinct = std::span(indices).first(count - repeated.size());
    is_split_ = distinct.size() > 1 || run.walls.any_bare();
    for (std::size_t k = 0; k < run.layers.size(); ++k) {
      const Layer& layer = run.layers[k];
      const auto reached = distinct.first(static_cast<std::size_t>(
          std::ranges::upper_bound(distinct, layer.refractive_index) - distinct.begin()));
      const std::size_t ordinates = reached.size() * tables.rule.size() + (run.lit ? 1 : 0);
      if (k == media_.size()) media_.emplace_back(ordinates);
      if (media_[k].capacity < ordinates) media_[k] = Medium(ordinates);
      if (is_split_)
        media_[k].split.build(tables.rule, reached, scatters(layer), run.lit.has_value());
      bounded_.at(k).index = reached.back();
    }
    graded_ = &tables.graded;
  }

  /// `optics` are those of the run's layers. The result holds until the next call. It is null if
  /// the checks fail.
  template <PhaseFunction Phase>
  const DenseMatrix* build(std::span<const LayerOptics> optics, Checks& checks) {
    const std::size_t layers = run_.layers.size();
    std::size_t unknowns = run_.lit ? 1 : 0;
    for (std::size_t k = 0; k < layers; ++k) {
      Optics own = optics_of(optics[k].value_or(Extinction{}), run_.layers[k].thickness);
      // Rays that cross a face and are trapped would be lost in rounding.
      if (layers > 1) own.optical_thickness = std::max(own.optical_thickness, 1e-6);
      Medium& medium = media_[k];
      bounded_[k] = {&medium.modes, is_split_ ? &medium.split.directions : graded_,
                     medium.split.reflectivity, bounded_[k].index};
      medium.optical_thickness = own.optical_thickness;
      if (!medium.modes.build<Phase>(*bounded_[k].directions, own, checks)) return nullptr;
      unknowns += run_.bases[k]->size() + 2;
    }
    if (!pair_.build(std::span(bounded_).first(layers), run_.walls, checks)) return nullptr;
    mismatch_.reset(unknowns, pair_.admittance.rows());
    diagonal_.assign(unknowns, 0.0);
    for (std::size_t k = 0, row = 0, column = 0; k < layers;
         row += run_.bases[k]->size() + 2, column += 2 * media_[k++].modes.size())
      find_mismatch(k, row, column);
    multiply(mismatch_, pair_.admittance, product_);
    transpose(mismatch_, transposed_);
    multiply(product_, transposed_, matrix_);
    for (std::size_t j = 0; j < matrix_.columns(); ++j) {
      for (std::size_t i = 0; i <= j; ++i)
        matrix_(i, j) = matrix_(j, i) = 4 * (matrix_(i, j) + matrix_(j, i));
      matrix_(j, j) += 4 * diagonal_[j];
    }
    return &matrix_;
  }

 private:
  struct Medium {
    explicit Medium(std::size_t ordinates)
        : capacity(ordinates), split(ordinates), modes(ordinates) {}

    std::size_t capacity;
    SplitDirections split;
    AngularModes modes;

    double optical_thickness = 0;
  };

  static bool scatters(const Layer& layer) {
    return std::ranges::any_of(layer.bands, [](const Band& band) { return band.scattering > 0; }) ||
           layer.spectrum.scatters();
  }

  /// The block of one layer, from its first row and column.
  void find_mismatch(std::size_t layer, std::size_t row, std::size_t column) {
    const LayerBasis& basis = *run_.bases[layer];
    const AngularModes& modes = media_[layer].modes;
    const std::size_t size = basis.size();
    const std::size_t count = modes.size();
    const std::array is_outer{layer == 0, layer + 1 == run_.layers.size()};
    for (std::size_t k = 0; k < count; ++k) {
      const double uniform = bounded_[layer].index * modes.uniform[k];
      const std::array parity{mismatch_.column(column + k), mismatch_.column(column + count + k)};
      for (std::size_t j = 0; j < size; ++j) {
        const double escaping = basis.rate[j] / (basis.rate[j] + modes.rate[k]);
        diagonal_[row + j] += uniform * uniform * modes.rate[k] * escaping;
        parity[j % 2][row + j] = uniform * basis.face[0][j] * escaping;
      }
      for (std::size_t side = is_outer[0] ? 0 : 1; side < 2; ++side) {
        const auto add = [&](std::size_t unknown, double step) {
          parity[0][unknown] += step / 2;
          parity[1][unknown] += side == 0 ? step / 2 : -step / 2;
        };
        if (!is_outer[side] || !(side == 0 ? run_.walls.front : run_.walls.rear).bare) {
          add(row + size + side, uniform);
          continue;
        }
        for (std::size_t j = 0; j < size; ++j) add(row + j, -uniform * basis.face[side][j]);
        if (run_.lit == side)
          add(mismatch_.rows() - 1,
              modes.fluxes()(k, count - 1) /
                  std::sqrt(4 * SplitDirections::normal_weight * media_[layer].optical_thickness));
      }
    }
  }

  RadiatingRun run_;
  const Directions* graded_ = nullptr;
  bool is_split_ = false;
  std::vector<Medium> media_;
  std::array<BoundedMedium, max_side_by_side> bounded_{};
  WallPair pair_;
  AlignedVector diagonal_;
  DenseMatrix mismatch_{0, 0};  // D
  DenseMatrix product_{0, 0};
  DenseMatrix transposed_{0, 0};
  DenseMatrix matrix_{0, 0};
};

}  // namespace radflash::detail::inline RADFLASH_ISA
