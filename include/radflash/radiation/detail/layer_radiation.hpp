#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

#include <radflash/math/layer_basis.hpp>
#include <radflash/model/band.hpp>
#include <radflash/radiation/detail/split_directions.hpp>
#include <radflash/radiation/detail/wall_pair.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The ordinates of one resolution.
struct AngularTables {
  GradedRule rule;
  Directions graded;

  /// For `count` ordinates in a hemisphere, or twice as many if they are split.
  explicit AngularTables(std::size_t count) : rule(count) { rule.cover_hemisphere(graded); }
};

/// The symmetric matrix R that takes one band's emissive power to the heat that it removes from a
/// layer. The unknowns are the layer's modes z, and then the jumps from the layer's faces to its
/// front and rear walls. A bare face has no jump: what lies beyond it does not warm.
///
/// R = 4 (sum over angular modes of c^2 r l / (l + r)) + 8 D X D^T, where l and r are the rates of
/// a spatial and an angular mode, c is the latter's uniform amplitude, X is that of WallPair, and
/// D gives the mismatch at the walls, c (jump + sum of z face l / (l + r)).
class LayerRadiation {
 public:
  /// For up to `ordinates` in a hemisphere, split ones included.
  explicit LayerRadiation(std::size_t ordinates)
      : split_(ordinates), modes_(ordinates), pair_(ordinates) {}

  /// The basis and the tables must outlive the calls to `build` that follow.
  void set_layer(const LayerBasis& basis, const AngularTables& tables, const Walls& walls,
                 std::span<const Band> bands) {
    basis_ = &basis;
    tables_ = &tables;
    walls_ = walls;
    const bool scatters =
        std::ranges::any_of(bands, [](const Band& band) { return band.scattering > 0; });
    if (walls.any_bare()) split_.build(tables.rule, walls.refractive_index, scatters);
  }

  /// The result holds until the next call. It is null if the checks fail.
  template <PhaseFunction Phase>
  const DenseMatrix* build(const Optics& optics, Checks& checks) {
    const Directions& directions = walls_.any_bare() ? split_.directions : tables_->graded;
    if (!modes_.build<Phase>(directions, optics, checks) ||
        !pair_.build(modes_, directions, walls_, split_.reflectivity, checks))
      return nullptr;
    find_mismatch();
    multiply(mismatch_, pair_.admittance, product_);
    transpose(mismatch_, transposed_);
    multiply(product_, transposed_, matrix_);
    for (std::size_t j = 0; j < matrix_.columns(); ++j) {
      for (std::size_t i = 0; i <= j; ++i) {
        matrix_(i, j) = matrix_(j, i) = 4 * (matrix_(i, j) + matrix_(j, i));
      }
      if (j < basis_->size()) matrix_(j, j) += 4 * diagonal_[j];
    }
    return &matrix_;
  }

 private:
  void find_mismatch() {
    const std::size_t size = basis_->size();
    const std::size_t count = modes_.size();
    mismatch_.reset(size + 2, 2 * count);
    diagonal_.assign(size, 0.0);
    for (std::size_t k = 0; k < count; ++k) {
      const double uniform = modes_.uniform[k];
      for (std::size_t j = 0; j < size; ++j) {
        const double escaping = basis_->rate[j] / (basis_->rate[j] + modes_.rate[k]);
        diagonal_[j] += uniform * uniform * modes_.rate[k] * escaping;
        mismatch_(j, j % 2 * count + k) = uniform * basis_->face[0][j] * escaping;
      }
      add_jump(0, k, uniform / 2);
      add_jump(1, k, uniform / 2);
      add_jump(0, count + k, uniform / 2);
      add_jump(1, count + k, -uniform / 2);
    }
  }

  void add_jump(std::size_t side, std::size_t column, double share) {
    if ((side == 0 ? walls_.front : walls_.rear).bare) {
      add_scaled(mismatch_.column(column), -share, basis_->face.at(side).data(),
                 padded(basis_->size()));
    } else {
      mismatch_(basis_->size() + side, column) = share;
    }
  }

  const LayerBasis* basis_ = nullptr;
  const AngularTables* tables_ = nullptr;
  Walls walls_;
  SplitDirections split_;
  AngularModes modes_;
  WallPair pair_;
  AlignedVector diagonal_;
  DenseMatrix mismatch_{0, 0};  // D
  DenseMatrix product_{0, 0};
  DenseMatrix transposed_{0, 0};
  DenseMatrix matrix_{0, 0};
};

}  // namespace radflash::detail::inline RADFLASH_ISA
