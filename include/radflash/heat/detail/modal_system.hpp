#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <utility>

#include <radflash/heat/detail/modal_assembly.hpp>
#include <radflash/heat/detail/modal_form.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Half of e - theta = 3 r theta^2 / 2 + r^2 theta^3 + r^3 theta^4 / 4, for the heating r.
template <WholeRegister Pack>
[[gnu::always_inline]] inline Pack half_excess(Pack theta, typename Pack::Scalar r) {
  return theta * theta *
         (Pack(3 * r / 4) + theta * (Pack(r * r / 2) + theta * Pack(r * r * r / 8)));
}

/// A slab in the eigenvectors of its linear part, even modes first:
/// dz/dFo = -rate z + face Phi / 2 + from_excess (e - theta) + from_theta theta,
/// where theta = to_nodes z and e is its emissive power.
class ModalSystem : public LinearModes {
 public:
  using Pack = Batch;

  [[gnu::noinline]] ModalSystem(std::size_t modes, const MatrixPool& pool)
      : LinearModes{.parities = 2} {
    for (AlignedVector* values : {&rate, &source, &face, &sensitivity})
      *values = zeros(2 * padded(modes));
    pool.reserve(modes, modes,
                 {&to_nodes.front(), &to_nodes.back(), &from_excess.front(), &from_excess.back(),
                  &from_theta.front(), &from_theta.back()});
    pool.reserve(rate.size(), stage_count, {&nodal_, &excess_});
  }

  std::size_t count = 0;  ///< of the modes of one parity
  /// Of the nodes whose T^4 matters, from the face on: all, or in an opaque slab the face alone.
  std::size_t emitting = 0;
  std::array<DenseMatrix, 2> to_nodes;
  std::array<DenseMatrix, 2> from_excess;
  std::array<DenseMatrix, 2> from_theta;  ///< the unsymmetric part of a lossy phase function
  double heating = 0;
  bool lossy = false;

  [[nodiscard]] bool has_remainder() const { return heating > 0 || lossy; }

  /// Becomes the problem in one lane of an assembly. If that was projected, the caller hands over
  /// the projections.
  template <Layout In>
  void take(const Equation& equation, const ModalAssembly<In>& assembly, std::size_t lane,
            bool loses = false) {
    count = assembly.parity[0].vectors.columns();
    half = padded(count);
    emitting = equation.model == Model::coupled ? count : 1;
    heating = equation.heating;
    lossy = loses;
    for (std::size_t p = 0; p < 2; ++p) {
      const auto& own = assembly.parity[p];
      RADFLASH_SHORT_LOOP
      for (std::size_t j = 0, mode = p * half; j < half; ++j, ++mode) {
        rate[mode] = j < count ? std::max(lane_of(own.rate[j], lane), 0.0) : 1e100;
        face[mode] = j < count ? lane_of(own.face[j], lane) : 0;
        source[mode] = face[mode] / 2;
        sensitivity[mode] = std::abs(face[mode]);
      }
      if (has_remainder() && equation.model != Model::coupled)
        emit_from_face(face_loss(equation, p), p);
    }
    nodal_.reshape(size(), stage_count);
    excess_.reshape(size(), stage_count);
  }

  /// The assembly loses them.
  void take_projections(ModalAssembly<OneProblem>& assembly) {
    for (std::size_t p = 0; p < 2; ++p) {
      to_nodes[p] = std::move(assembly.parity[p].to_nodes);
      from_excess[p] = std::move(assembly.parity[p].from_excess);
      if (lossy) from_theta[p] = std::move(assembly.parity[p].from_theta);
    }
  }

  /// result = from_excess (e - theta) + from_theta theta, for each stage. The front half has theta
  /// = even + odd and the rear half even - odd.
  void remainder(const DenseMatrix& states, DenseMatrix& result) {
    apply(to_nodes, states, nodal_);
    for (std::size_t i = 0; i < stage_count; ++i) {
      const double* nodal = nodal_.column(i);
      double* excess = excess_.column(i);
      for (std::size_t j = 0; j < emitting; j += lanes) {
        const Batch even = load(nodal + j);
        const Batch odd = load(nodal + half + j);
        const Batch front = half_excess(even + odd, heating);
        const Batch rear = half_excess(even - odd, heating);
        store(excess + j, front + rear);
        store(excess + half + j, front - rear);
      }
    }
    apply(from_excess, excess_, result);
    if (lossy) {
      apply(from_theta, nodal_, excess_);
      add_scaled(result.column(0), 1, excess_.column(0), stage_count * size());
    }
  }

 private:
  [[gnu::noinline]] void apply(const std::array<DenseMatrix, 2>& matrices, const DenseMatrix& from,
                               DenseMatrix& to) const {
#pragma GCC unroll 1
    for (std::size_t p = 0; p < 2; ++p) {
      multiply_columns<stage_count>(matrices[p], {from.column(0) + p * half, 1, 2 * half},
                                    to.column(0) + p * half, 2 * half);
    }
  }

  /// An opaque slab loses `loss` (e - theta) more at its face.
  void emit_from_face(double loss, std::size_t parity) {
    to_nodes[parity].reshape_padded(1, count);
    from_excess[parity].reshape_padded(count, 1);
    RADFLASH_SHORT_LOOP
    for (std::size_t j = 0; j < count; ++j) {
      to_nodes[parity](0, j) = face[parity * half + j];
      from_excess[parity](j, 0) = -loss * face[parity * half + j];
    }
  }

  DenseMatrix nodal_;
  DenseMatrix excess_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
