#pragma once

#include <cstddef>

#include <radflash/math/batch_functions.hpp>
#include <radflash/math/simd.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// One complex number in each vector lane. Unlike std::complex, it spends nothing on infinities and
/// overflow, so magnitudes must stay between 1e-150 and 1e150.
struct ComplexBatch {
  Batch real = Batch(0.0);
  Batch imaginary = Batch(0.0);
};

[[gnu::always_inline]] inline ComplexBatch operator+(const ComplexBatch& a, const ComplexBatch& b) {
  return {a.real + b.real, a.imaginary + b.imaginary};
}
[[gnu::always_inline]] inline ComplexBatch operator-(const ComplexBatch& a, const ComplexBatch& b) {
  return {a.real - b.real, a.imaginary - b.imaginary};
}
[[gnu::always_inline]] inline ComplexBatch operator*(const ComplexBatch& a, const ComplexBatch& b) {
  return {a.real * b.real - a.imaginary * b.imaginary, a.real * b.imaginary + a.imaginary * b.real};
}
[[gnu::always_inline]] inline ComplexBatch operator+(double a, const ComplexBatch& b) {
  return {Batch(a) + b.real, b.imaginary};
}
[[gnu::always_inline]] inline ComplexBatch operator-(double a, const ComplexBatch& b) {
  return {Batch(a) - b.real, -b.imaginary};
}
[[gnu::always_inline]] inline ComplexBatch operator*(double a, const ComplexBatch& b) {
  return {Batch(a) * b.real, Batch(a) * b.imaginary};
}

[[gnu::always_inline]] inline Batch squared_size(const ComplexBatch& z) {
  return z.real * z.real + z.imaginary * z.imaginary;
}

[[gnu::always_inline]] inline ComplexBatch reciprocal(const ComplexBatch& z) {
  const Batch scale = Batch(1.0) / squared_size(z);
  return {z.real * scale, -z.imaginary * scale};
}

/// The principal root, for z in the upper half plane and well off the negative axis.
[[gnu::always_inline]] inline ComplexBatch root(const ComplexBatch& z) {
  const Batch real = sqrt(Batch(0.5) * (sqrt(squared_size(z)) + z.real));
  return {real, Batch(0.5) * z.imaginary / real};
}

/// exp(-z), and exactly 0 where that is below rounding.
inline ComplexBatch decay(const ComplexBatch& z) {
  // Later than `decay_forgotten`, since a Laplace inversion magnifies what is dropped.
  constexpr double forgotten = 40;
  const auto alive = z.real < Batch(forgotten);
  if (!any_lane(alive)) return {};
  const Batch size = select(alive, decay(z.real), Batch(0.0));
  const auto [sine, cosine] = sine_cosine(select(alive, z.imaginary, Batch(0.0)));
  return {size * cosine, -size * sine};
}

/// Complex numbers that are read and written a batch at a time.
struct ComplexVector {
  AlignedVector real;
  AlignedVector imaginary;

  explicit ComplexVector(std::size_t size) : real(padded(size)), imaginary(padded(size)) {}

  [[nodiscard, gnu::always_inline]] ComplexBatch get(std::size_t first) const {
    return {load(&real[first]), load(&imaginary[first])};
  }
  [[gnu::always_inline]] void set(std::size_t first, const ComplexBatch& value) {
    store(&real[first], value.real);
    store(&imaginary[first], value.imaginary);
  }
};

}  // namespace radflash::detail::inline RADFLASH_ISA
