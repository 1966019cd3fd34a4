#pragma once

#include <array>
#include <cstddef>

#include <radflash/heat/detail/modal_system.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The matrices of the two parities, as one of pairs. At an albedo of 1 the even one is next to 0.
inline void pair(const std::array<DenseMatrix, 2>& parities, DenseMatrix& both) {
  const auto& [even, odd] = parities;
  both.reshape(even.rows(), even.columns());
  for (std::size_t k = 0; k < both.stride() * both.columns(); k += lanes) {
    store(both.column(0) + k, as<Batch>(paired(significant(load(even.column(0) + k)),
                                               significant(load(odd.column(0) + k)))));
  }
}

/// to = matrix from, for each stage, where all three hold pairs.
[[gnu::noinline]] inline void multiply_pairs(const DenseMatrix& matrix, const DenseMatrix& from,
                                             DenseMatrix& to) {
  multiply_columns<stage_count, PairBatch>(matrix, {from.column(0), 1, from.stride()}, to.column(0),
                                           to.stride());
}

/// Takes the two parities to the front and the rear, and halves of those back again.
[[gnu::always_inline]] inline PairBatch sum_and_difference(PairBatch pairs) {
  return paired(1.0F, -1.0F) * pairs + swapped(pairs);
}

/// The remainder of a ModalSystem that is not lossy, in single precision. Both parities lie in one
/// register, so each instruction does the work of two.
class PairedRemainder {
 public:
  using Pack = PairBatch;

  PairedRemainder(std::size_t modes, const MatrixPool& pool) {
    pool.reserve(modes, modes, {&to_nodes_, &from_excess_});
    pool.reserve(modes, stage_count, {&nodal_});
  }

  void take(const ModalSystem& system) {
    heating_ = static_cast<float>(system.heating);
    pair(system.to_nodes, to_nodes_);
    pair(system.from_excess, from_excess_);
    nodal_.reshape(system.emitting, stage_count);
  }

  void remainder(const DenseMatrix& states, DenseMatrix& result) {
    multiply_pairs(to_nodes_, states, nodal_);
    double* values = nodal_.column(0);
    const float heating = heating_;
    for (std::size_t k = 0, size = stage_count * nodal_.stride(); k < size; k += lanes) {
      const Pack theta = sum_and_difference(as<Pack>(load(values + k)));
      store(values + k, as<Batch>(sum_and_difference(half_excess(theta, heating))));
    }
    multiply_pairs(from_excess_, nodal_, result);
  }

 private:
  float heating_ = 0;
  DenseMatrix to_nodes_;
  DenseMatrix from_excess_;
  DenseMatrix nodal_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
