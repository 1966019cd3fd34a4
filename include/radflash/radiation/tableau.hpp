#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <vector>

#include <radflash/config.hpp>

namespace radflash {

/// An embedded Runge-Kutta pair. The first stage is explicit. The diagonal of the others is all
/// zero (an explicit method) or one shared value (ESDIRK).
template <std::size_t Stages>
struct Tableau {
  static constexpr std::size_t stages = Stages;
  using Row = std::array<double, Stages>;

  std::array<Row, Stages> a{};
  Row b{};
  Row b_embedded{};
  int order = 0;
  int embedded_order = 0;

  [[nodiscard]] constexpr double c(std::size_t stage) const {
    double sum = 0;
    for (const double entry : a[stage]) sum += entry;
    return sum > 1 - 1e-13 && sum < 1 + 1e-13 ? 1 : sum;
  }
  [[nodiscard]] constexpr double diagonal() const { return a.back().back(); }
  [[nodiscard]] constexpr bool first_same_as_last() const { return a.back() == b; }
};

/// A type with a `static constexpr Tableau<N> tableau`.
template <class Method>
concept Integrator = std::same_as<decltype(Method::tableau), const Tableau<Method::tableau.stages>>;

namespace detail {

/// Whether `weights` meet the condition of every rooted tree with up to `order` nodes.
template <std::size_t Stages>
constexpr bool has_order(const Tableau<Stages>& tableau, const std::array<double, Stages>& weights,
                         int order) {
  struct Tree {
    int nodes;
    double density;
    std::array<double, Stages> weight;
  };
  std::vector<Tree> trees{{1, 1, {}}};
  trees[0].weight.fill(1);
  for (int nodes = 2; nodes <= order; ++nodes) {
    const std::size_t known = trees.size();
    for (std::size_t pair = 0; pair < known * known; ++pair) {
      // Every tree is a smaller one with a branch grafted onto its root.
      if (trees[pair / known].nodes + trees[pair % known].nodes != nodes) continue;
      Tree tree = trees[pair / known];
      const Tree branch = trees[pair % known];
      for (std::size_t i = 0; i < Stages; ++i) {
        double sum = 0;
        for (std::size_t j = 0; j < Stages; ++j) sum += tableau.a[i][j] * branch.weight[j];
        tree.weight[i] *= sum;
      }
      trees.push_back({nodes, tree.density * branch.density * nodes / tree.nodes, tree.weight});
    }
  }
  for (const Tree& tree : trees) {
    double sum = 0;
    for (std::size_t i = 0; i < Stages; ++i) sum += weights[i] * tree.weight[i] * tree.density;
    if (!(sum > 1 - 1e-10 && sum < 1 + 1e-10)) return false;
  }
  return order >= 1;
}

template <std::size_t Stages>
constexpr bool has_supported_shape(const Tableau<Stages>& tableau) {
  for (std::size_t i = 0; i < Stages; ++i) {
    if (tableau.c(i) < 0 || tableau.c(i) > 1) return false;
    for (std::size_t j = i; j < Stages; ++j) {
      if (tableau.a[i][j] != (i == j && i > 0 ? tableau.diagonal() : 0)) return false;
    }
  }
  return Stages >= 2 && tableau.diagonal() >= 0;
}

template <Integrator Method>
constexpr bool check_tableau() {
  constexpr auto& tableau = Method::tableau;
  static_assert(has_supported_shape(tableau),
                "a tableau must be lower triangular, with an explicit first stage, one shared "
                "diagonal value and stage times in [0, 1]");
  static_assert(has_order(tableau, tableau.b, tableau.order),
                "the tableau's weights b fail the order conditions of its declared order");
  static_assert(
      tableau.embedded_order > 0,
      "the sweeps control their error, so a tableau needs embedded weights and their order");
  static_assert(
      tableau.embedded_order == 0 || has_order(tableau, tableau.b_embedded, tableau.embedded_order),
      "the tableau's embedded weights fail the order conditions of their declared order");
  static_assert(tableau.b != tableau.b_embedded,
                "the embedded weights must differ from b to estimate an error");
  return true;
}

}  // namespace detail
}  // namespace radflash
