#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <numeric>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include <boost/math/tools/roots.hpp>

#include <radflash/fit/detail/posterior/search.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The posterior over all the modes. Each choice moves the best mode apart from the others, so the
/// whole is a convolution. The modes that differ from the best in several choices count as one
/// more.
class Mixture {
 public:
  /// Both must outlive it.
  Mixture(const Hypotheses& hypotheses, const ModeSearch& search)
      : best_(&search.modes.front()), factors_(hypotheses.choices.size() + 1) {
    constexpr double most_rival = 0.3;
    for (std::size_t k = 0; k < factors_.size(); ++k)
      factors_[k] = {k < hypotheses.choices.size() ? hypotheses.choices[k].line : "model",
                     {{best_, 1}}};
    for (const Mode& mode : search.modes) {
      const Hypothesis& own = mode.hypothesis;
      const auto first =
          static_cast<std::size_t>(std::ranges::mismatch(own, best_->hypothesis).in1 - own.begin());
      const auto apart = std::inner_product(own.begin(), own.end(), best_->hypothesis.begin(), 0,
                                            std::plus{}, std::not_equal_to{});
      if (&mode != best_ && mode.score < best_->score + ModeSearch::window)
        factors_[apart == 1 ? first : own.size()].modes.push_back(
            {&mode, std::min(hypotheses.only_rivals(own) ? most_rival : 1,
                             std::exp((best_->score - mode.score) / 2))});
    }
    for (Factor& factor : factors_) {
      double total = 0;
      for (const Weighted& one : factor.modes) total += one.weight;
      for (Weighted& one : factor.modes) one.weight /= total;
    }
  }

  /// Whether the modes that differ from the best in one choice pass a test, nine times in ten. A
  /// place past the last choice stands for several at once.
  template <std::predicate<const Mode&> Passes>
  [[nodiscard]] bool is_sure(std::size_t choice, const Passes& passes) const {
    double sum = 0;
    for (const auto& [mode, weight] : factors_[choice].modes) sum += passes(*mode) ? weight : 0;
    return sum > 0.9;
  }

  /// Its value is the median. Empty if the shot does not give the measurand.
  [[nodiscard]] std::optional<Repeat> repeat(std::size_t shot, std::size_t measurand) const {
    const std::optional<Marginal>& centre = best_->readings[shot].at(measurand);
    if (!centre) return std::nullopt;
    const double least = 0.6 * centre->shared() + 1e-14;
    Normal core{1, centre->shift, centre->shared()};
    std::vector<Normal> parts{{1, 0, 0}};
    std::map<std::string_view, double> lines = centre->lines;
    double own = centre->own;
    for (const Factor& factor : factors_) {
      std::vector<Normal> moves;
      Normal sum;
      for (const auto& [mode, weight] : factor.modes) {
        const Marginal& other = mode->readings[shot].at(measurand).value_or(*centre);
        const Normal& move = moves.emplace_back(
            Normal{weight, other.shift - centre->shift, other.shared() - centre->shared()});
        sum = {1, sum.mean + weight * move.mean,
               sum.variance + weight * (move.variance + move.mean * move.mean)};
        own += weight * (other.own - centre->own);
        for (const auto& [line, variance] : other.lines) lines[line] += weight * variance;
        for (const auto& [line, variance] : centre->lines) lines[line] -= weight * variance;
        lines[factor.line] += weight * move.mean * move.mean;
      }
      lines[factor.line] -= sum.mean * sum.mean;
      // Moves that are small beside the spread leave it normal.
      if (std::ranges::all_of(moves, [&](const Normal& move) {
            return move.mean * move.mean + std::abs(move.variance) < centre->shared();
          })) {
        core = {1, core.mean + sum.mean, core.variance + sum.variance - sum.mean * sum.mean};
      } else {
        parts = convolved(parts, moves);
      }
    }
    for (Normal& part : parts)
      part = {part.weight, core.mean + part.mean, std::max(least, core.variance + part.variance)};
    const double middle = quantile_of(parts, 0.5);
    Repeat repeat{std::exp(middle),
                  std::sqrt(std::max(own, centre->own / 4)),
                  {middle - quantile_of(parts, 0.025), quantile_of(parts, 0.975) - middle}};
    for (const auto& [line, variance] : lines) {
      if (variance > 1e-10) repeat.lines.push_back({std::string(line), std::sqrt(variance)});
    }
    return repeat;
  }

 private:
  struct Weighted {
    const Mode* mode;
    double weight;
  };
  struct Factor {
    std::string_view line;
    std::vector<Weighted> modes;
  };
  struct Normal {
    double weight = 0;
    double mean = 0;
    double variance = 0;
  };

  static std::vector<Normal> convolved(std::span<const Normal> parts,
                                       std::span<const Normal> moves) {
    constexpr double least_weight = 3e-4;
    std::vector<Normal> all;
    for (const Normal& part : parts) {
      for (const Normal& move : moves) {
        if (part.weight * move.weight > least_weight || all.empty())
          all.push_back(
              {part.weight * move.weight, part.mean + move.mean, part.variance + move.variance});
      }
    }
    return all;
  }

  static double quantile_of(std::span<const Normal> parts, double share) {
    Bounds range{infinity, -infinity};
    for (const Normal& part : parts)
      range = {std::min(range.lower, part.mean - 3 * std::sqrt(part.variance)),
               std::max(range.upper, part.mean + 3 * std::sqrt(part.variance))};
    const auto surplus = [&](double value) {
      double sum = 0;
      for (const Normal& part : parts)
        sum += part.weight * (normal_below((value - part.mean) / std::sqrt(part.variance)) - share);
      return sum;
    };
    return boost::math::tools::bisect(
               surplus, range.lower, range.upper,
               [](double lower, double upper) { return upper - lower < 1e-7; })
        .first;
  }

  const Mode* best_;
  std::vector<Factor> factors_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
