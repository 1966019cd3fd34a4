#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>

#include <radflash/math/dense_matrix.hpp>
#include <radflash/math/pair_batch.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A DenseMatrix or a PackMatrix. A product takes `group` of its columns at once.
template <class Candidate>
concept ColumnMatrix =
    Number<typename Candidate::Entry> && requires(Candidate matrix, std::size_t size) {
      matrix.reshape(size, size);
      { matrix.column(size) } -> std::same_as<typename Candidate::Entry*>;
      { matrix.stride() + Candidate::group } -> std::same_as<std::size_t>;
    };

/// Any matrix in memory: entry (i, j) is at i * down + j * across.
template <Number Entry = double>
struct Strided {
  const Entry* data;
  std::size_t down;
  std::size_t across;
};

/// The rows and the columns of the left factor that a product uses.
struct ProductShape {
  std::size_t rows;  ///< padded
  std::size_t inner;
};

template <WholeRegister Pack, Number Stored>
[[gnu::always_inline]] inline Pack in_all_rows(const Stored* entry) {
  if constexpr (std::same_as<Pack, Batch>) {
    return *entry;
  } else {
    return broadcast<Pack>(entry);
  }
}

/// `Parts` vectors of rows of a * from, from row `first` on. The sums stay in registers.
template <std::size_t Columns, std::size_t Parts, WholeRegister Pack = Batch, ColumnMatrix Left,
          Number Stored, Number Entry>
[[gnu::always_inline]] inline void multiply_rows(const Left& a, std::size_t first,
                                                 std::size_t inner, Strided<Stored> from, Entry* to,
                                                 std::size_t to_stride) {
  constexpr std::size_t step = rows_in_batch<Entry>;
  const std::size_t stride = a.stride();
  const auto* entries = a.column(0) + first;
  std::array<Pack, Columns * Parts> sums;
#pragma GCC unroll 32
  for (std::size_t s = 0; s < Columns * Parts; ++s) sums[s] = Pack(typename Pack::Type{});
#pragma GCC unroll 1
  for (std::size_t k = 0; k < inner; ++k) {
    std::array<Pack, Parts> rows;
#pragma GCC unroll 32
    for (std::size_t p = 0; p < Parts; ++p)
      rows[p] = loaded_once(as<Pack>(load_as<Entry>(entries + k * stride + p * step)));
#pragma GCC unroll 32
    for (std::size_t c = 0; c < Columns; ++c) {
      const Pack factor =
          loaded_once(in_all_rows<Pack>(from.data + k * from.down + c * from.across));
#pragma GCC unroll 32
      for (std::size_t p = 0; p < Parts; ++p) sums[c * Parts + p] += rows[p] * factor;
    }
  }
#pragma GCC unroll 32
  for (std::size_t s = 0; s < Columns * Parts; ++s) {
    store(to + first + s / Parts * to_stride + s % Parts * step, as<Batch>(sums[s]));
  }
}

/// to = a * from, for `Columns` columns at once. Those of `to` are aligned, and `to_stride` apart.
template <std::size_t Columns, WholeRegister Pack = Batch, ColumnMatrix Left, Number Entry,
          Number Stored = double>
[[gnu::always_inline]] inline void multiply_columns(const Left& a, ProductShape shape,
                                                    Strided<Stored> from, Entry* to,
                                                    std::size_t to_stride) {
  constexpr std::size_t step = rows_in_batch<Entry>;
  RADFLASH_ASSERT(to_stride >= shape.rows && to_stride % step == 0);
  std::size_t i = 0;
#pragma GCC unroll 1
  for (; i + step < shape.rows; i += 2 * step)
    multiply_rows<Columns, 2, Pack>(a, i, shape.inner, from, to, to_stride);
  if (i < shape.rows) multiply_rows<Columns, 1, Pack>(a, i, shape.inner, from, to, to_stride);
}

template <std::size_t Columns, WholeRegister Pack = Batch>
[[gnu::always_inline]] inline void multiply_columns(const DenseMatrix& a, Strided<> from,
                                                    double* to, std::size_t to_stride) {
  multiply_columns<Columns, Pack>(a, {a.stride(), a.columns()}, from, to, to_stride);
}

/// product = the first `inner` columns of a, times b. The product has its shape already.
template <ColumnMatrix Left, Number Stored, ColumnMatrix Product>
[[gnu::noinline]] void multiply(const Left& a, std::size_t inner, Strided<Stored> b,
                                Product& product) {
  constexpr std::size_t group = Product::group;
  const std::size_t columns = product.columns();
  const auto from = [&](std::size_t j) {
    return Strided<Stored>{b.data + j * b.across, b.down, b.across};
  };
  const ProductShape shape{product.stride(), inner};
  if (columns < group) {
    for (std::size_t j = 0; j < columns; ++j) {
      for (std::size_t i = 0; i < shape.rows; i += rows_in_batch<typename Product::Entry>) {
        multiply_rows<1, 1>(a, i, inner, from(j), product.column(j), shape.rows);
      }
    }
    return;
  }
#pragma GCC unroll 1
  for (std::size_t next = 0; next < columns; next += group) {
    const std::size_t j = std::min(next, columns - group);  // The last group may overlap.
    multiply_columns<group>(a, shape, from(j), product.column(j), shape.rows);
  }
}

/// product = a b.
template <ColumnMatrix Left, ColumnMatrix Right, ColumnMatrix Product>
void multiply(const Left& a, const Right& b, Product& product) {
  RADFLASH_ASSERT(a.columns() == b.rows());
  product.reshape(a.rows(), b.columns());
  // Of the two, a pack has its size in its type.
  const std::size_t inner = is_pack<typename Left::Entry> ? a.columns() : b.rows();
  multiply(a, inner, Strided<typename Right::Entry>{b.column(0), 1, b.stride()}, product);
}

/// The upper triangle of a b, for square matrices. The rest of the product is left as it was.
template <ColumnMatrix Matrix>
[[gnu::noinline]] void multiply_upper(const Matrix& a, const Matrix& b, Matrix& product) {
  constexpr std::size_t group = Matrix::group;
  const std::size_t size = b.columns();
  if (size < group) return multiply(a, b, product);
  product.reshape(size, size);
  for (std::size_t next = 0; next < size; next += group) {
    const std::size_t j = std::min(next, size - group);
    multiply_columns<group>(a, {padded(j + group), size}, Strided<>{b.column(j), 1, b.stride()},
                            product.column(j), product.stride());
  }
}

/// product = a b^T.
template <ColumnMatrix Factor, ColumnMatrix Product>
void multiply_by_transposed(const Factor& a, const Factor& b, Product& product) {
  RADFLASH_ASSERT(a.columns() == b.columns());
  product.reshape(a.rows(), b.rows());
  multiply(a, a.columns(), Strided<typename Factor::Entry>{b.column(0), b.stride(), 1}, product);
}

template <ColumnMatrix Matrix>
void scale(Matrix& a, typename Matrix::Entry factor) {
  scale(a.column(0), factor, a.stride() * a.columns());
}

/// result = a^T.
template <ColumnMatrix Matrix>
void transpose(const Matrix& a, Matrix& result) {
  RADFLASH_ASSERT(&result != &a);
  result.reshape_padded(a.columns(), a.rows());
  for (std::size_t j = 0; j < a.columns(); ++j) {
    RADFLASH_SHORT_LOOP
    for (std::size_t i = 0; i < a.rows(); ++i) result(j, i) = a(i, j);
  }
}

/// Replaces a symmetric matrix by L, where a = L L^T. False unless it is positive definite; L is
/// then of no use, but a lane that fails spoils no other.
template <ColumnMatrix Matrix, Number Entry = typename Matrix::Entry>
[[nodiscard]] Truth<Entry> cholesky(Matrix& a) {
  RADFLASH_ASSERT(a.rows() == a.columns());
  constexpr std::size_t step = rows_in_batch<Entry>;
  const std::size_t stride = a.stride();
  Truth<Entry> definite = is_positive(Entry(1.0));
  for (std::size_t j = 0; j < a.columns(); ++j) {
    Entry* column = a.column(j);
    definite = definite && is_positive(column[j]);
    if (!any_lane(definite)) break;
    // The next pivot waits for this division, and not for the root.
    const Entry inverse = 1.0 / select(definite, column[j], Entry(1.0));
    const std::size_t top = j / step * step;
    RADFLASH_SHORT_LOOP
    for (std::size_t k = j + 1; k < a.columns(); ++k) {
      const std::size_t from = k / step * step;
      add_scaled(a.column(k) + from, -column[k] * inverse, column + from, stride - from);
    }
    const Batch scale(sqrt(inverse));
    for (std::size_t i = 0; i < top; i += step) store(column + i, Batch(0.0));
    RADFLASH_SHORT_LOOP
    for (std::size_t i = top; i < stride; i += step) {
      store(column + i,
            load(column + i) * (i > top || is_pack<Entry> ? scale : from_lane(j - top, scale)));
    }
  }
  return definite;
}

/// b = b L^-T: each row of b is forward-substituted.
template <ColumnMatrix Rows, ColumnMatrix Lower>
void divide_by_transposed(Rows& b, const Lower& lower) {
  RADFLASH_ASSERT(b.columns() == lower.columns());
  for (std::size_t j = 0; j < b.columns(); ++j) {
    const Batch scale(1.0 / lower(j, j));
    for (std::size_t i = 0; i < b.stride(); i += rows_in_batch<typename Rows::Entry>) {
      Batch sum = load(b.column(j) + i);
      RADFLASH_SHORT_LOOP
      for (std::size_t k = 0; k < j; ++k) sum -= Batch(lower(j, k)) * load(b.column(k) + i);
      store(b.column(j) + i, sum * scale);
    }
  }
}

/// b = b L^-1: each row of b is back-substituted.
template <ColumnMatrix Rows, ColumnMatrix Lower>
void divide_by_lower(Rows& b, const Lower& lower) {
  RADFLASH_ASSERT(b.columns() == lower.columns());
  for (std::size_t j = b.columns(); j-- > 0;) {
    const Batch scale(1.0 / lower(j, j));
    for (std::size_t i = 0; i < b.stride(); i += rows_in_batch<typename Rows::Entry>) {
      Batch sum = load(b.column(j) + i);
      RADFLASH_SHORT_LOOP
      for (std::size_t k = b.columns(); --k > j;) sum -= Batch(lower(k, j)) * load(b.column(k) + i);
      store(b.column(j) + i, sum * scale);
    }
  }
}

}  // namespace radflash::detail::inline RADFLASH_ISA
