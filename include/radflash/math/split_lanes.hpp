#pragma once

#include <array>
#include <cstddef>
#include <utility>

#include <radflash/math/layout.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

using LaneMatrices = std::array<DenseMatrix, lanes>;

/// Exchanges bit `Bit` of the register's index with that of the lane's, and then each lower one.
template <std::size_t Bit, std::size_t... Lane>
[[gnu::always_inline]] inline void transpose_lanes(std::array<Batch, lanes>& square,
                                                   std::index_sequence<Lane...> all) {
#pragma GCC unroll 8
  for (std::size_t i = 0; i < lanes; ++i) {
    if ((i & Bit) != 0) continue;
    const Batch::Type low = square[i].value;
    const Batch::Type high = square[i | Bit].value;
    square[i] =
        __builtin_shufflevector(low, high, ((Lane & Bit) != 0 ? lanes + Lane - Bit : Lane)...);
    square[i | Bit] =
        __builtin_shufflevector(low, high, ((Lane & Bit) != 0 ? lanes + Lane : Lane + Bit)...);
  }
  if constexpr (Bit > 1) transpose_lanes<Bit / 2>(square, all);
}

/// Copies the matrix in each lane to one of its own. Taking them all at once reads each pack once.
template <Extent Rows, Extent Columns>
[[gnu::noinline]] void split_lanes(const PackMatrix<Rows, Columns>& packs, LaneMatrices& matrices) {
  const std::size_t rows = packs.rows();
  std::array<double*, lanes> places{};
  for (std::size_t k = 0; k < lanes; ++k) {
    matrices[k].reshape(rows, packs.columns());
    places[k] = matrices[k].column(0);
  }
  for (std::size_t j = 0; j < packs.columns(); ++j) {
    for (std::size_t first = 0; first < rows; first += lanes) {
      std::array<Batch, lanes> square;
#pragma GCC unroll 8
      for (std::size_t k = 0; k < lanes; ++k)
        square[k] = first + k < rows ? packs(first + k, j) : Batch(0.0);
      transpose_lanes<lanes / 2>(square, std::make_index_sequence<lanes>());
#pragma GCC unroll 8
      for (std::size_t k = 0; k < lanes; ++k)
        store(places[k] + j * padded(rows) + first, square[k]);
    }
  }
}

}  // namespace radflash::detail::inline RADFLASH_ISA
