#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <radflash/error.hpp>
#include <radflash/math/legendre.hpp>
#include <radflash/math/sorted_times.hpp>

namespace radflash::detail {

/// Solves lag y' + y = x(t) from rest. x is sampled on panels of its own, so the result does not
/// depend on the output times, and each panel's polynomial is integrated exactly, so it is smooth
/// in the lag down to 0.
class LagFilter {
 public:
  /// `edges` rise, and x is smooth between them; y is 0 up to the first. The last is no earlier
  /// than the last time. `input(times, values)` samples x. Throws ConvergenceError if x is too
  /// rough.
  template <std::invocable<std::span<const double>, std::span<double>> Input>
  void apply(std::vector<double> edges, double lag, const Input& input,
             std::span<const double> times, std::span<double> output) {
    std::ranges::fill(output, 0.0);
    if (edges.size() < 2) return;
    edges_ = std::move(edges);
    for (int round = 0;; ++round) {
      find_gauss_nodes();
      input(nodes_, values_);
      if (std::ranges::all_of(values_, [](double value) { return value == 0; })) return;
      if (!split_rough_panels(lag)) break;
      if (round == max_rounds || edges_.size() > max_panels) {
        fail(Fault::no_convergence, "the detector lag cannot follow a signal that is this rough");
      }
    }
    double state = 0;
    auto i = count_until(times, edges_.front());
    for (std::size_t p = 0; p < panels_.size(); ++p) {
      const double width = edges_[p + 1] - edges_[p];
      const Response response(panels_[p], width / std::max(lag, 1e-100 * width), state);
      for (; i < times.size() && times[i] <= edges_[p + 1]; ++i) {
        output[i] = response.at((times[i] - edges_[p]) / width);
      }
      state = response.at(1);
    }
  }

 private:
  static constexpr std::size_t order = 8;
  static constexpr double tolerance = 3e-5;  // Of the peak, on a panel's last terms.
  static constexpr int max_rounds = 30;
  static constexpr std::size_t max_panels = 100000;

  /// Coefficients of s^k, with s running from 0 to 1 over a panel.
  using Polynomial = std::array<double, order>;

  /// Lagrange's polynomials on the Gauss nodes.
  static constexpr std::array<Polynomial, order> cardinal = [] {
    std::array<Polynomial, order> all{};
    for (std::size_t j = 0; j < order; ++j) {
      all[j][0] = 1;
      for (std::size_t m = 0; m < order; ++m) {
        if (m == j) continue;
        const double root = gauss_rule<order>[m].node;
        for (std::size_t k = order; k-- > 0;) {
          all[j][k] =
              ((k > 0 ? all[j][k - 1] : 0) - root * all[j][k]) / (gauss_rule<order>[j].node - root);
        }
      }
    }
    return all;
  }();

  /// y' = rate (x - y) on one panel: a Taylor series if it is short beside the lag, and otherwise
  /// the polynomial solution plus a transient.
  class Response {
   public:
    Response(const Polynomial& input, double rate, double start) : rate_(rate) {
      if (rate < 2) {
        series_[0] = start;
        double reach = 1;  // What the terms have fallen to since the input's last.
        for (terms_ = 1; terms_ < series_.size() && reach > 1e-11; ++terms_) {
          const double factor = rate / static_cast<double>(terms_);
          const double source = terms_ <= order ? input[terms_ - 1] : 0;
          series_[terms_] = factor * (source - series_[terms_ - 1]);
          reach *= terms_ < order ? 1 : factor;
        }
        return;
      }
      for (std::size_t k = order; k-- > 0;) {
        series_[k] = input[k] - static_cast<double>(k + 1) * series_[k + 1] / rate;
      }
      transient_ = start - series_[0];
    }

    [[nodiscard]] double at(double s) const {
      constexpr double forgotten = 36;  // exp(-36) is rounding.
      double even = 0;                  // Apart, so that the multiplications overlap.
      double odd = 0;
      for (std::size_t k = (terms_ + 1) / 2; k-- > 0;) {
        even = even * (s * s) + series_[2 * k];
        odd = odd * (s * s) + series_[2 * k + 1];
      }
      const double sum = even + s * odd;
      return transient_ != 0 && rate_ * s < forgotten ? sum + transient_ * std::exp(-rate_ * s)
                                                      : sum;
    }

   private:
    std::array<double, 20> series_{};  // 2^20 / 20! is 4e-13.
    std::size_t terms_ = order;
    double rate_;
    double transient_ = 0;
  };

  void find_gauss_nodes() {
    nodes_.clear();
    for (std::size_t p = 0; p + 1 < edges_.size(); ++p) {
      for (const QuadraturePoint& point : gauss_rule<order>) {
        nodes_.push_back(edges_[p] + point.node * (edges_[p + 1] - edges_[p]));
      }
    }
    values_.resize(nodes_.size());
  }

  /// Fits each panel, and halves those whose last two Chebyshev terms matter. True if any.
  bool split_rough_panels(double lag) {
    double peak = 0;
    for (const double value : values_) peak = std::max(peak, std::abs(value));
    panels_.assign(edges_.size() - 1, {});
    finer_edges_.assign(1, edges_.front());
    for (std::size_t p = 0; p < panels_.size(); ++p) {
      Polynomial& panel = panels_[p];
      for (std::size_t j = 0; j < order; ++j) {
        for (std::size_t k = 0; k < order; ++k) panel[k] += values_[p * order + j] * cardinal[j][k];
      }
      // On [0, 1], T_7 is 8192 (s^7 - 3.5 s^6 + ...).
      const double tail = std::max(std::abs(panel[7]), std::abs(panel[6] + 3.5 * panel[7])) / 8192;
      const double width = edges_[p + 1] - edges_[p];
      // No panel can follow the square root with which a face answers an edge of the pulse.
      const double weight =
          std::min(1.0, width / std::max(lag, 1e-3 * (edges_.back() - edges_.front())));
      if (tail * weight > tolerance * peak) finer_edges_.push_back(edges_[p] + width / 2);
      finer_edges_.push_back(edges_[p + 1]);
    }
    edges_.swap(finer_edges_);
    return edges_.size() > finer_edges_.size();
  }

  std::vector<double> edges_;
  std::vector<double> finer_edges_;
  std::vector<double> nodes_;
  std::vector<double> values_;
  std::vector<Polynomial> panels_;
};

}  // namespace radflash::detail
