#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <map>
#include <numeric>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/fit/detail/posterior/modelled_shot.hpp>
#include <radflash/math/parallel.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// What the posterior says of a linear function of one shot's coordinates.
struct Marginal {
  double shift = 0;                            ///< from the present point to the mode
  double own = 0;                              ///< the variance with all that the shot shares held
  std::map<std::string_view, double> lines{};  ///< the variance that each group of shared rows adds

  [[nodiscard]] double shared() const {
    double sum = 0;
    for (const auto& line : lines) sum += line.second;
    return sum;
  }
};

/// The posterior of one hypothesis, in Laplace's approximation. Each shot's own coordinates are
/// eliminated first, then each temperature's, and then the campaign's, so the cost is linear in the
/// shots. A matrix holds a level's own unknowns, those above it, and last the residual.
class Laplace {
 public:
  std::vector<ModelledShot> shots;
  /// The rms of its part that is common to the campaign, and of each temperature's own, as shares
  /// of the rise.
  std::array<double, 2> discrepancy{usual_discrepancy, usual_discrepancy};
  /// -2 ln of the evidence, without the odds of the hypothesis.
  double score = infinity;

  Laplace(std::vector<ModelledShot> modelled, std::size_t threads)
      : shots(std::move(modelled)), threads_(threads) {
    for (std::size_t i = 0; i < shots.size(); ++i) {
      if (shots[i].temperature >= temperatures_.size())
        temperatures_.resize(shots[i].temperature + 1);
      temperatures_[shots[i].temperature].shots.push_back(i);
      nodes_.emplace_back();
      for (const Unknown& unknown : shots[i].unknowns)
        node_of(i, unknown).add(unknown, shots[i].gain);
    }
    // What a user could say comes last, so that its line holds all that saying it would remove.
    std::ranges::sort(campaign_.names, {},
                      [](const Name& name) { return std::pair(name.line == "coats", name.key); });
    for (Node& node : temperatures_) node.add_bumps();
    campaign_.add_bumps();
    for (Node& node : temperatures_) {
      node.places.resize(campaign_.names.size() + 1);
      std::iota(node.places.begin(), node.places.end(), std::size_t{0});
    }
    for (std::size_t i = 0; i < shots.size(); ++i) link(i);
  }

  Laplace(const Laplace&) = delete;
  Laplace& operator=(const Laplace&) = delete;

  /// Starts the discrepancy and the shots' weights as another hypothesis of the same shots has
  /// them. Scores can be compared only under like weights, since those enter the determinant.
  void take_misfit(const Laplace& other) {
    for (std::size_t i = 0; i < shots.size(); ++i) shots[i].weight = other.shots[i].weight;
    discrepancy = other.discrepancy;
    std::copy_n(other.campaign_.names.begin(), bump_count, campaign_.names.begin());
    for (std::size_t k = 0; k < temperatures_.size(); ++k)
      std::copy_n(other.temperatures_[k].names.begin(), bump_count, temperatures_[k].names.begin());
  }

  /// Descends by Levenberg and Marquardt's method, and gives up once it will not get below `bar`.
  /// The score is that of the last linearisation's mode. Throws ConvergenceError without a value.
  void descend(double bar, int most_steps) {
    constexpr double tolerance = 0.3;
    double damping = 0;
    double least = infinity;
    for (int step = 0, idle = 0;; ++step) {
      for_each_shot([&](std::size_t i) { shots[i].linearise(coordinates(i), bumps_of(i)); });
      const double before = score;

      size_discrepancy();
      const double cost = solve(infinity);
      const double promised = cost - solve(0);
      idle = score < least - tolerance / 2 ? 0 : idle + 1;
      least = std::min(least, score);
      if ((promised < tolerance && score > before - 1) || idle > 3 || step == most_steps ||
          (step > 1 && score - 3 * std::abs(before - score) > bar)) {
        score += step > 0 ? promised / 2 : 0;
        return;
      }
      if (promised >= tolerance && !advance(cost, damping, tolerance / 4)) {
        score += promised;  // The mode that was promised is not there.
        solve(0);
        for_each_node(
            [](Node& node) { std::fill_n(node.step.begin(), node.equations.size() - 1, 0.0); });
        return;
      }
    }
  }

  /// A shot's coordinates, in the order of its unknowns, some way along the step to the mode.
  [[nodiscard]] std::vector<double> coordinates(std::size_t shot, double share = 0) const {
    std::vector<double> all;
    for (const auto& [node, place] : links_[shot])
      all.push_back(node->names[place].coordinate + (share == 0 ? 0 : share * node->step[place]));
    return all;
  }

  /// `gradient` is in the shot's coordinates. The prior of its scatter is left out, so that the
  /// result is the shot's own reading, and its repeats can be compared with it.
  [[nodiscard]] Marginal marginal(std::size_t shot, std::span<const double> gradient) const {
    const Node& own = nodes_[shot];
    const Node& temperature = temperatures_[shots[shot].temperature];
    NormalEquations equations = shots[shot].products;
    equations.multiply(shots[shot].weight);
    for (std::size_t k = 0; k < own.names.size(); ++k)
      add_prior(equations, k, own.names[k].coordinate, own.names[k].key == "scatter" ? 1e-6 : 1, 0);
    equations.eliminate(own.names.size());
    AlignedVector step = own.step;
    equations.complete(step);
    Marginal found{std::inner_product(gradient.begin(), gradient.end(), step.begin(), 0.0)};
    AlignedVector reduced(step.size());
    std::ranges::copy(gradient, reduced.begin());
    equations.reduce(reduced.data());
    found.own = equations.covariance(reduced, reduced);
    for (const auto& [below, above] :
         {std::pair(&own, &temperature), std::pair(&temperature, &campaign_)}) {
      AlignedVector next(above->step.size());
      for (std::size_t j = 0; j < below->places.size(); ++j)
        next[below->places[j]] = reduced[below->names.size() + j];
      above->equations.reduce(next.data());
      for (std::size_t k = 0; k < above->names.size(); ++k)
        found.lines[above->names[k].line] += next[k] * next[k] / above->equations.pivot(k);
      reduced = std::move(next);
    }
    return found;
  }

  /// Of one of a shot's unknowns, with its interval on the row's own scale.
  [[nodiscard]] ParameterEstimate estimate(std::size_t index, std::size_t j) const {
    const ModelledShot& shot = shots[index];
    const Row& row = shot.unknowns[j].row;
    std::vector<double> gradient(shot.unknowns.size());
    gradient[j] = 1;
    const Marginal found = marginal(index, gradient);
    const double centre = coordinates(index)[j] + found.shift;
    const double spread = std::sqrt(found.own + found.shared());
    const bool is_open = row.scale != Scale::linear && spread * row.deviation > 0.5;
    return {.name = row.name,
            .unit = shot.parameters[shot.unknowns[j].parameter].unit,
            .value = row.value(centre),
            .state = is_open ? ParameterState::undetermined : ParameterState::determined,
            .interval = Interval{row.value(centre - normal_quantile_95 * spread),
                                 row.value(centre + normal_quantile_95 * spread)},
            .deviation = (row.value(centre + spread) - row.value(centre - spread)) / 2,
            .shared = row.level >= Level::gain && shots.size() > 1};
  }

 private:
  static constexpr double usual_discrepancy = 8e-4;

  struct Name {
    std::string key;
    std::string_view line;
    double coordinate = 0;
    bool is_linear = false;
  };

  /// A shot, a temperature or the campaign.
  struct Node {
    std::vector<Name> names;
    std::vector<std::size_t> shots;   ///< of a temperature
    std::vector<std::size_t> places;  ///< in the level above, of all but its own unknowns
    NormalEquations equations;
    AlignedVector step;

    static std::string key_of(const Unknown& unknown, double gain) {
      return unknown.row.level == Level::gain ? join(unknown.row.name, " ", gain)
                                              : unknown.row.name;
    }
    [[nodiscard]] std::size_t place_of(const std::string& key) const {
      return static_cast<std::size_t>(std::ranges::find(names, key, &Name::key) - names.begin());
    }
    void add(const Unknown& unknown, double gain) {
      if (std::string key = key_of(unknown, gain); place_of(key) == names.size())
        names.push_back({std::move(key), unknown.row.line, unknown.start,
                         unknown.row.name == "amplitude" || unknown.row.name == "offset"});
    }
    void add_bumps() { names.insert(names.begin(), bump_count, {"", "discrepancy"}); }
  };

  Node& node_of(std::size_t shot, const Unknown& unknown) {
    const Level level = unknown.row.level;
    return level == Level::shot          ? nodes_[shot]
           : level == Level::temperature ? temperatures_[shots[shot].temperature]
                                         : campaign_;
  }

  /// A shot's matrix holds its unknowns, the bumps and the residual.
  void link(std::size_t shot) {
    const std::size_t above = temperatures_[shots[shot].temperature].names.size();
    std::vector<std::size_t>& places = nodes_[shot].places;
    links_.emplace_back();
    for (const Unknown& unknown : shots[shot].unknowns) {
      const Node& node = node_of(shot, unknown);
      const std::size_t place = node.place_of(Node::key_of(unknown, shots[shot].gain));
      links_.back().emplace_back(&node, place);
      if (&node != &nodes_[shot]) places.push_back(place + (&node == &campaign_ ? above : 0));
    }
    for (std::size_t k = 0; k < bump_count; ++k) places.push_back(k);
    places.push_back(above + campaign_.names.size());
  }

  [[nodiscard]] std::vector<double> bumps_of(std::size_t shot) const {
    std::vector<double> weights(bump_count);
    for (std::size_t k = 0; k < bump_count; ++k)
      weights[k] = temperatures_[shots[shot].temperature].names[k].coordinate;
    return weights;
  }

  /// The repeats at a temperature share their curves, so one thread takes them all.
  template <std::invocable<std::size_t> Work>
  void for_each_shot(const Work& work) {
    parallel_for(temperatures_.size(), threads_, [&] {
      return [&](std::size_t k) { std::ranges::for_each(temperatures_[k].shots, work); };
    });
  }

  template <std::invocable<Node&> Visit>
  void for_each_node(Visit visit) {
    std::ranges::for_each(nodes_, std::ref(visit));
    std::ranges::for_each(temperatures_, std::ref(visit));
    visit(campaign_);
  }

  static void add_prior(NormalEquations& equations, std::size_t k, double coordinate,
                        double precision, double damping) {
    equations(k, k) += precision + damping;
    equations(k, equations.size() - 1) += precision * coordinate;
  }

  [[nodiscard]] double bump_precision(const Node& node) const {
    return std::pow(discrepancy.at(&node == &campaign_ ? 0 : 1), -2);
  }

  /// After the step.
  double prior_cost() {
    double cost = 0;
    const auto moved = [](const Node& node, std::size_t k) {
      return node.names[k].coordinate + node.step[k];
    };
    for_each_node([&](const Node& node) {
      for (std::size_t k = 0; k < node.names.size(); ++k) {
        const bool is_bump = node.names[k].key.empty();
        const double apart =
            moved(node, k) - (is_bump && &node != &campaign_ ? moved(campaign_, k) : 0);
        cost += (is_bump ? bump_precision(node) : 1) * apart * apart;
      }
    });
    return cost;
  }

  /// Takes a step that lowers the cost. The valleys are narrow and curved, so a step is judged with
  /// all that is linear at its best. False if none that promises `least` does.
  bool advance(double cost, double& damping, double least) {
    const auto evaluate = [&] {
      std::atomic<bool> has_value = true;
      for_each_shot([&](std::size_t i) {
        if (!shots[i].move_to(coordinates(i), bumps_of(i))) has_value = false;
      });
      return has_value.load();
    };
    for (;; damping = std::max(1.0, 6 * damping)) {
      const double expected = cost - solve(damping);
      if (!(expected > least)) return false;
      std::vector<std::vector<Name>> earlier;
      for_each_node([&](const Node& node) { earlier.push_back(node.names); });
      move();
      if (const double gain = evaluate() ? cost - solve(infinity) : 0; gain > 0.05 * expected) {
        move();
        damping *= gain > 0.6 * expected ? 0.15 : gain > 0.25 * expected ? 1 : 2;
        return true;
      }
      for_each_node([next = earlier.begin()](Node& node) mutable { node.names = *next++; });
      evaluate();
    }
  }

  void move() {
    for_each_node([&](Node& node) {
      for (std::size_t k = 0; k < node.names.size(); ++k) node.names[k].coordinate += node.step[k];
    });
  }

  /// Sets the step, and returns the cost that it promises. What is linear is never damped.
  double solve(double damping) {
    const double precision = bump_precision(temperatures_.front());
    determinant_ = -static_cast<double>(bump_count) *
                   (static_cast<double>(temperatures_.size()) * std::log(precision) +
                    std::log(bump_precision(campaign_)));
    const auto eliminate = [&](Node& node, std::size_t first) {
      for (std::size_t k = first; k < node.names.size(); ++k)
        add_prior(node.equations, k, node.names[k].coordinate, 1,
                  node.names[k].is_linear ? 0 : std::min(damping, 1e30));
      determinant_ += node.equations.eliminate(node.names.size());
    };
    campaign_.equations = NormalEquations(campaign_.names.size() + 1);
    for (Node& node : temperatures_) {
      const std::size_t own = node.names.size();
      node.equations = NormalEquations(own + campaign_.equations.size());
      for (const std::size_t i : node.shots) {
        nodes_[i].equations = shots[i].products;
        nodes_[i].equations.multiply(shots[i].weight);
        eliminate(nodes_[i], 0);
        nodes_[i].equations.add_rest_to(node.equations, nodes_[i].places);
      }
      for (std::size_t k = 0; k < bump_count; ++k) {
        const double apart = node.names[k].coordinate - campaign_.names[k].coordinate;
        add_prior(node.equations, k, apart, precision, 0);
        add_prior(node.equations, own + k, -apart, precision, 0);
        node.equations(k, own + k) -= precision;
      }
      eliminate(node, bump_count);
      node.equations.add_rest_to(campaign_.equations, node.places);
    }
    for (std::size_t k = 0; k < bump_count; ++k)
      add_prior(campaign_.equations, k, campaign_.names[k].coordinate, bump_precision(campaign_),
                0);
    eliminate(campaign_, bump_count);
    campaign_.step = campaign_.equations.minimum();
    const auto follow = [](Node& node, const Node& above) {
      node.step.assign(padded(node.equations.size()), 0.0);
      for (std::size_t j = 0; j < node.places.size(); ++j)
        node.step[node.names.size() + j] = above.step[node.places[j]];
      node.equations.complete(node.step);
    };
    for (Node& node : temperatures_) follow(node, campaign_);
    double cost = 0;
    squares_.resize(shots.size());
    for (std::size_t i = 0; i < shots.size(); ++i) {
      follow(nodes_[i], temperatures_[shots[i].temperature]);
      squares_[i] = shots[i].chi_square(nodes_[i].step);
      cost += shots[i].cost_of(squares_[i]);
    }
    return cost + prior_cost();
  }

  /// Takes the sizes with the best score, and then the shots' weights.
  void size_discrepancy() {
    constexpr double least_common = 5e-4;
    constexpr double least_own = 2e-4;
    constexpr double most = 0.04;  // Any larger, and it could take the model's place.
    const double step = std::log(1.4);
    const auto present = [&] {
      double sum = solve(0);
      for (const double size : discrepancy) sum += std::pow(std::log2(size / usual_discrepancy), 2);
      return sum + determinant_;
    };
    for (double& size : discrepancy) {
      const auto score_at = [&, start = size](double moved) {
        size = std::clamp(start * std::exp(moved),
                          &size == discrepancy.data() ? least_common : least_own, most);
        return present();
      };
      const double here = score_at(0);
      const double above = score_at(step);
      const double below = score_at(-step);
      const double curvature =
          std::max(above + below - 2 * here, std::abs(above - below) / 8 + 1e-9);
      score_at(step * (below - above) / (2 * curvature));
    }
    for (std::size_t i = 0; i < shots.size(); ++i) shots[i].weigh(squares_[i]);
    score = present();
    if (!is_finite(score)) throw ConvergenceError("the posterior has no finite value");
  }

  std::size_t threads_;
  std::vector<Node> nodes_;  // One for each shot.
  std::vector<Node> temperatures_;
  Node campaign_;
  std::vector<std::vector<std::pair<const Node*, std::size_t>>> links_;  // Of each shot's unknowns.
  std::vector<double> squares_;  // Each shot's chi-square after the step.
  double determinant_ = 0;       // ln det(posterior precision / prior precision)
};

}  // namespace radflash::detail::inline RADFLASH_ISA
