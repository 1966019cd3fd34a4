#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include <radflash/heat/detail/radiative_source.hpp>
#include <radflash/math/tridiagonal.hpp>

namespace radflash::detail {

/// One time step of a weighted scheme, as a balance of the heat that each node holds:
/// heat = mass theta + (h^2 / 12) (inward slope at a face). The last term is in the compact scheme
/// only, and makes its boundary rows fourth order.
template <HeatScheme Scheme, TransferSolver Transfer>
class DifferenceStep {
 public:
  using Real = typename Transfer::Scalar;

  DifferenceStep(std::size_t nodes, double tolerance, FluxDerivative derivative,
                 typename Transfer::Options transfer)
      : source_(nodes, derivative, transfer),
        system_(nodes),
        spacing_(1 / static_cast<double>(nodes - 1)),
        tolerance_(
            std::max(static_cast<Real>(tolerance), 32 * std::numeric_limits<Real>::epsilon())),
        theta_(nodes),
        previous_(nodes),
        guess_(nodes),
        trial_(nodes),
        heat_(nodes),
        known_(nodes),
        radiated_{.gain = theta_},
        earlier_(radiated_),
        next_(radiated_) {}

  [[nodiscard]] std::span<const Real> theta() const { return theta_; }
  [[nodiscard]] std::span<const Real> previous_theta() const { return previous_; }

  void start(const Equation& equation) {
    source_.start(equation);
    loss_ = equation.biot * (1 + equation.eta);
    exchange_ = equation.biot * equation.eta;
    nonlinear_ = equation.heating > 0;
    last_duration_ = 0;
    damping_ = 0;
    for (std::vector<Real>* values : {&theta_, &previous_, &heat_}) {
      std::ranges::fill(*values, Real{0});
    }
    for (Radiated<Real>* terms : {&radiated_, &earlier_, &next_}) {
      std::ranges::fill(terms->gain, Real{0});
      terms->front_loss = terms->rear_loss = 0;
    }
  }

  /// The longest stable step at the present temperatures; infinite for a weight of 1/2 or more.
  [[nodiscard]] double stability_limit() const {
    if (Scheme::weight >= 0.5) return infinity;
    const auto hottest = static_cast<double>(*std::ranges::max_element(theta_));
    const double face = spacing_ * (loss_ + exchange_ + source_.face_conductance(hottest));
    const double fastest =
        (Scheme::compact ? 3 : 2) * (1 + std::sqrt(1 + face * face)) / (spacing_ * spacing_);
    return 2 / ((fastest + source_.bulk_rate(hottest)) * (1 - 2 * Scheme::weight));
  }

  /// Takes a step in which the pulse delivers `energy` and ends at `power`. False, with nothing
  /// changed, if the iteration does not settle. A step of no duration is an edge of the pulse.
  [[nodiscard]] bool advance(double duration, double energy, double power) {
    const auto old_share = static_cast<Real>((1 - Scheme::weight) * duration);
    known_ = heat_;
    add_flow(known_, old_share, theta_, radiated_);
    known_.front() += static_cast<Real>(energy);
    const Level level = prepare(duration, power);
    if (!source_.active()) {
      solve(level, theta_);
    } else if (!iterate(level, duration)) {
      return false;
    }
    std::swap(previous_, theta_);
    std::swap(theta_, trial_);
    std::swap(earlier_, radiated_);
    std::swap(radiated_, next_);
    heat_ = known_;
    add_flow(heat_, level.share, theta_, radiated_);
    last_duration_ = duration;
    return true;
  }

 private:
  /// The coefficients of the new time level.
  struct Level {
    Real share;       ///< weight times duration
    Real correction;  ///< h^2 / 12, or 0
    Real power;
    Real damping;  ///< added to both sides of the front row, to speed the iteration
  };

  Level prepare(double duration, double power) {
    const double h = spacing_;
    const double share = Scheme::weight * duration;
    const double correction = Scheme::compact ? h * h / 12 : 0;
    const double spread = Scheme::compact ? h / 12 : 0;
    const double conductance =
        source_.active() ? source_.face_conductance(static_cast<double>(theta_.front())) : 0;
    if (std::abs(conductance - damping_) > conductance / 8) damping_ = conductance;
    const double face = h / 2 - spread + share / h + (share + correction) * loss_;
    const double damping = (share + correction) * damping_;
    system_.factor({.diagonal = static_cast<Real>(h - 2 * spread + 2 * share / h),
                    .neighbour = static_cast<Real>(spread - share / h),
                    .first = static_cast<Real>(face + damping),
                    .last = static_cast<Real>(face),
                    .corner = static_cast<Real>(-(share + correction) * exchange_)});
    return {static_cast<Real>(share), static_cast<Real>(correction), static_cast<Real>(power),
            static_cast<Real>(damping)};
  }

  /// heat += duration (conduction from the neighbours + radiation - losses + exchange).
  void add_flow(std::vector<Real>& heat, Real duration, const std::vector<Real>& theta,
                const Radiated<Real>& radiated) const {
    const std::size_t last = theta.size() - 1;
    const auto conductance = static_cast<Real>(1 / spacing_);
    const auto loss = static_cast<Real>(loss_);
    const auto exchange = static_cast<Real>(exchange_);
    for (std::size_t j = 1; j < last; ++j) {
      heat[j] += duration * (conductance * ((theta[j - 1] - theta[j]) + (theta[j + 1] - theta[j])) +
                             radiated.gain[j]);
    }
    const auto add_face = [&](std::size_t face, std::size_t inner, std::size_t other) {
      heat[face] += duration * (conductance * (theta[inner] - theta[face]) - loss * theta[face] +
                                exchange * theta[other] + radiated.gain[face]);
    };
    add_face(0, 1, last);
    add_face(last, last - 1, 0);
  }

  /// The new level, given `next_` at the temperatures `guess`.
  void solve(const Level& level, const std::vector<Real>& guess) {
    for (std::size_t j = 0; j < trial_.size(); ++j) {
      trial_[j] = known_[j] + level.share * next_.gain[j];
    }
    trial_.front() +=
        level.correction * (level.power - next_.front_loss) + level.damping * guess.front();
    trial_.back() -= level.correction * next_.rear_loss;
    system_.solve(trial_);
  }

  bool iterate(const Level& level, double duration) {
    constexpr int max_iterations = 50;
    // The first guess extrapolates the last two levels.
    const auto reach =
        static_cast<Real>(last_duration_ > 0 ? std::min(duration / last_duration_, 2.0) : 0);
    const auto ahead = [reach](Real now, Real before) { return now + reach * (now - before); };
    std::ranges::transform(radiated_.gain, earlier_.gain, next_.gain.begin(), ahead);
    next_.front_loss = ahead(radiated_.front_loss, earlier_.front_loss);
    next_.rear_loss = ahead(radiated_.rear_loss, earlier_.rear_loss);
    guess_.front() = ahead(theta_.front(), previous_.front());
    solve(level, guess_);
    Real most_change = 0;  // A new transfer grid can make one round worse than the last.
    for (int iteration = 0; iteration < max_iterations; ++iteration) {
      std::swap(guess_, trial_);
      source_.evaluate(guess_, next_);
      solve(level, guess_);
      Real change = 0;
      Real size = 1;
      for (std::size_t j = 0; j < trial_.size(); ++j) {
        change = std::max(change, std::abs(trial_[j] - guess_[j]));
        size = std::max(size, std::abs(guess_[j]));
      }
      if (change <= tolerance_ * size) return is_finite(static_cast<double>(trial_.back()));
      // T^4 runs away within a few rounds once it overshoots; a linear problem cannot.
      if ((nonlinear_ && change > size) || (iteration > 3 && !(change < most_change))) return false;
      most_change = std::max(most_change, change);
    }
    return false;
  }

  RadiativeSource<Scheme, Transfer> source_;
  BorderedTridiagonal<Real> system_;
  double spacing_;
  Real tolerance_;
  double loss_ = 0;
  double exchange_ = 0;
  double damping_ = 0;
  double last_duration_ = 0;
  bool nonlinear_ = false;
  std::vector<Real> theta_;
  std::vector<Real> previous_;
  std::vector<Real> guess_;
  std::vector<Real> trial_;
  std::vector<Real> heat_;
  std::vector<Real> known_;
  Radiated<Real> radiated_;
  Radiated<Real> earlier_;
  Radiated<Real> next_;
};

}  // namespace radflash::detail
