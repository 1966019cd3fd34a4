#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <initializer_list>
#include <type_traits>

#include <radflash/math/matrix_pool.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A size as a type. `value` is the room that it takes, and an object of it converts to the size.
template <class Candidate>
concept Extent = std::convertible_to<Candidate, std::size_t> && (Candidate::value > 0);

template <std::size_t Size>
using Fixed = std::integral_constant<std::size_t, Size>;

/// A matrix in each lane, with the calls of a DenseMatrix. Its shape is its type's.
template <Extent Rows, Extent Columns>
class PackMatrix {
 public:
  using Entry = Batch;
  using RowCount = Rows;
  static constexpr std::size_t group = [] {
    std::size_t divisor = 5;
    while (Columns::value % divisor != 0) --divisor;
    return divisor;
  }();

  void reset(std::size_t rows, std::size_t columns) {
    reshape(rows, columns);
    entries_.fill(Batch(0.0));
  }
  static void reshape([[maybe_unused]] std::size_t rows, [[maybe_unused]] std::size_t columns) {
    RADFLASH_ASSERT(rows == Rows() && columns == Columns());
  }
  static void reshape_padded(std::size_t rows, std::size_t columns) { reshape(rows, columns); }

  [[nodiscard]] static std::size_t rows() { return Rows(); }
  [[nodiscard]] static std::size_t columns() { return Columns(); }
  [[nodiscard]] static std::size_t stride() { return Rows(); }
  [[nodiscard]] Batch* column(std::size_t j) { return entries_.data() + j * stride(); }
  [[nodiscard]] const Batch* column(std::size_t j) const { return entries_.data() + j * stride(); }
  Batch& operator()(std::size_t i, std::size_t j) { return entries_[j * stride() + i]; }
  Batch operator()(std::size_t i, std::size_t j) const { return entries_[j * stride() + i]; }

 private:
  std::array<Batch, Rows::value * Columns::value> entries_;
};

struct NoValues {};

/// A vector in each lane.
template <Extent Size>
struct PackVector : std::array<Batch, Size::value> {
  explicit PackVector(NoValues /*values*/) : std::array<Batch, Size::value>{} {}
};

/// Stands for a MatrixPool where matrices hold their own entries.
struct NoPool {
  template <ColumnMatrix Matrix>
  void reserve(std::size_t /*rows*/, std::size_t /*columns*/,
               std::initializer_list<Matrix*> /*matrices*/) const {}
};

/// How a slab's problems lie in memory: the number that a kernel computes in, and its arrays over
/// the `Modes` of one parity and the `Ordinates` of one hemisphere.
template <class Candidate>
concept Layout = Number<typename Candidate::Entry> &&
                 requires {
                   typename Candidate::Pool;
                   typename Candidate::template Vector<typename Candidate::Modes>;
                 } &&
                 ColumnMatrix<typename Candidate::template Matrix<typename Candidate::Modes,
                                                                  typename Candidate::Ordinates>>;

/// One problem, of any size.
struct OneProblem {
  using Entry = double;
  using Pool = MatrixPool;
  using Modes = Fixed<1>;  // No array reads these two.
  using Ordinates = Fixed<1>;
  template <Extent>
  using Vector = AlignedVector;
  template <Extent, Extent>
  using Matrix = DenseMatrix;

  static AlignedVector room(std::size_t size) { return zeros(size); }
};

/// A problem in each lane, all of one size.
template <Extent ModeCount, Extent OrdinateCount>
struct ProblemsInLanes {
  using Entry = Batch;
  using Pool = NoPool;
  using Modes = ModeCount;
  using Ordinates = OrdinateCount;
  template <Extent Size>
  using Vector = PackVector<Size>;
  template <Extent Rows, Extent Columns>
  using Matrix = PackMatrix<Rows, Columns>;

  static NoValues room(std::size_t /*size*/) { return {}; }
};

/// The arrays of a layout, by what their indices count.
template <Layout In>
using ModeVector = typename In::template Vector<typename In::Modes>;
template <Layout In>
using OrdinateVector = typename In::template Vector<typename In::Ordinates>;
template <Layout In>
using ModeMatrix = typename In::template Matrix<typename In::Modes, typename In::Modes>;
template <Layout In>
using OrdinateMatrix = typename In::template Matrix<typename In::Ordinates, typename In::Ordinates>;
template <Layout In>
using ModeByOrdinate = typename In::template Matrix<typename In::Modes, typename In::Ordinates>;

}  // namespace radflash::detail::inline RADFLASH_ISA
