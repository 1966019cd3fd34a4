#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <numbers>
#include <vector>

#include <radflash/math/complex_batch.hpp>
#include <radflash/math/matrix_algebra.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// Inverts a Laplace transform whose poles are on the negative axis, for all times in (0, 1]:
/// f(t) = Re sum(weight F(node) exp(node t)). This is the midpoint rule in u on the hyperbola
/// s = mu (1 + sin(iu - alpha)), whose nodes run out geometrically, so earlier times only need more
/// of them.
class LaplaceContour {
 public:
  /// Panel p holds the times from 2^-(p+1) to 2^-p.
  static constexpr std::size_t panels = 16;
  /// A sum of decaying exponentials is a polynomial of this many terms on a panel, to 1e-9.
  static constexpr std::size_t terms = 12;
  using Polynomial = std::array<double, padded(terms)>;

  /// The rule's error is about `error` times the size of f.
  explicit LaplaceContour(double error)
      : exponent_(-std::log(error)),
        // Together these balance the errors from the two sides of the strip of analyticity.
        scale_(exponent_ / 5.5),
        angle_(std::numbers::pi / 2 * (exponent_ + scale_) / (2 * exponent_ + scale_)),
        step_(2 * std::numbers::pi * (std::numbers::pi / 2 - angle_) / exponent_),
        node_(static_cast<std::size_t>(reach / step_)),
        weight_(node_) {
    for (std::size_t k = 0; k < size(); ++k) {
      const double u = (static_cast<double>(k) + 0.5) * step_;
      node_.real[k] = scale_ * (1 - std::sin(angle_) * std::cosh(u));
      node_.imaginary[k] = scale_ * std::cos(angle_) * std::sinh(u);
      weight_.real[k] = step_ / std::numbers::pi * scale_ * std::cos(angle_) * std::cosh(u);
      weight_.imaginary[k] = step_ / std::numbers::pi * scale_ * std::sin(angle_) * std::sinh(u);
    }
    tables_.reserve(panels);
    for (std::size_t panel = 0; panel < panels; ++panel) tables_.push_back(tabulate(panel));
  }

  [[nodiscard]] std::size_t size() const { return node_.real.size(); }
  [[nodiscard]] ComplexBatch node(std::size_t first) const { return node_.get(first); }
  [[nodiscard]] ComplexBatch weight(std::size_t first) const { return weight_.get(first); }

  /// How many nodes have not yet decayed at `time`: a padded number.
  [[nodiscard]] std::size_t alive_at(double time) const {
    const auto dead = std::ranges::partition_point(
        node_.real, [&](double real) { return real * time > -exponent_ - 2; });
    return padded(static_cast<std::size_t>(dead - node_.real.begin()));
  }

  /// Re sum(amplitude exp(node t)) over the first `count` nodes, in powers of x, which runs from -1
  /// to 1 over the panel.
  [[nodiscard]] Polynomial polynomial(std::size_t panel, const ComplexVector& amplitude,
                                      std::size_t count) const {
    const DenseMatrix& table = tables_[panel];
    constexpr std::size_t parts = padded(terms) / lanes;
    constexpr std::size_t nodes = parts > 3 ? 1 : 2;  // At a time, so that the additions overlap.
    std::array<std::array<Batch, parts>, 2 * nodes> sums{};
    const double* entries = table.column(0);
    for (std::size_t k = 0, end = std::min(count, table.columns() / 2); k < end; k += nodes) {
#pragma GCC unroll 16
      for (std::size_t s = 0; s < 2 * nodes * parts; ++s) {
        const std::size_t column = s / parts;
        const double share =
            (column % 2 == 0 ? amplitude.real : amplitude.imaginary)[k + column / 2];
        sums[column][s % parts] += load(entries + (2 * k * parts + s) * lanes) * share;
      }
    }
    Polynomial result;
    for (std::size_t part = 0; part < parts; ++part) {
      Batch sum(0.0);
      for (std::size_t node = 0; node < nodes; ++node)
        sum += sums[2 * node][part] - sums[2 * node + 1][part];
      store_unaligned(&result[part * lanes], sum);
    }
    return result;
  }

 private:
  static constexpr double reach = 80;  // In u; the last node is 1e35 from the origin.

  /// (power, 2 node + part): the coefficients of the interpolant of exp(node t) through the
  /// panel's Chebyshev points.
  [[nodiscard]] DenseMatrix tabulate(std::size_t panel) const {
    const double quarter = std::ldexp(0.25, -static_cast<int>(panel));
    DenseMatrix table(terms, 2 * alive_at(2 * quarter));
    const auto point = [](std::size_t i) {
      return std::cos(std::numbers::pi * (static_cast<double>(i) + 0.5) / terms);
    };
    for (std::size_t i = 0; i < terms; ++i) {
      Polynomial lagrange{1};
      for (std::size_t other = 0; other < terms; ++other) {
        const double zero = point(other);
        const double gap = point(i) - zero;
        for (std::size_t power = terms; other != i && power-- > 0;) {
          lagrange[power] = ((power > 0 ? lagrange[power - 1] : 0) - zero * lagrange[power]) / gap;
        }
      }
      const double time = quarter * (3 + point(i));
      for (std::size_t k = 0; k < table.columns() / 2; ++k) {
        const auto value = std::exp(std::complex(node_.real[k], node_.imaginary[k]) * time);
        for (std::size_t power = 0; power < terms; ++power) {
          table(power, 2 * k) += lagrange[power] * value.real();
          table(power, 2 * k + 1) += lagrange[power] * value.imag();
        }
      }
    }
    return table;
  }

  double exponent_;
  double scale_;  // mu
  double angle_;  // alpha
  double step_;
  ComplexVector node_;
  ComplexVector weight_;
  std::vector<DenseMatrix> tables_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
