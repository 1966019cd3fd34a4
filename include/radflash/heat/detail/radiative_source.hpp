#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <numbers>
#include <span>
#include <type_traits>
#include <vector>

#include <radflash/heat/schemes.hpp>
#include <radflash/math/array.hpp>
#include <radflash/math/legendre.hpp>
#include <radflash/model/problem.hpp>
#include <radflash/radiation/transfer.hpp>

namespace radflash::detail {

/// The terms of the heat balance that are iterated: radiation, and T^4 losses beyond the linear.
template <std::floating_point Real>
struct Radiated {
  std::vector<Real> gain;  ///< heat flowing to each node
  Real front_loss = 0;     ///< their part in the inward slope of theta at each face
  Real rear_loss = 0;
};

/// Evaluates those terms on an even grid.
template <HeatScheme Scheme, TransferSolver Transfer>
class RadiativeSource {
 public:
  using Real = typename Transfer::Scalar;

  RadiativeSource(std::size_t nodes, FluxDerivative derivative, typename Transfer::Options options)
      : transfer_(TransferGrid{evenly_spaced(0, 1, nodes), probes(nodes, derivative)}, options),
        derivative_(derivative),
        emission_(nodes),
        flux_(derivative == FluxDerivative::analytic ? nodes : 2 * nodes) {}

  void start(const Equation& equation) {
    equation_ = &equation;
    if (equation.model == Model::coupled) transfer_.set_optics(equation.optics);
  }

  [[nodiscard]] bool active() const {
    return equation_->model == Model::coupled || equation_->heating > 0;
  }

  void evaluate(std::span<const Real> theta, Radiated<Real>& result) {
    for (std::size_t j = 0; j < theta.size(); ++j) {
      emission_[j] = static_cast<Real>(
          emissive_power_in<std::common_type_t<Real, double>>(theta[j], equation_->heating));
    }
    std::ranges::fill(result.gain, Real{0});
    if (equation_->model == Model::coupled) {
      radiate(result);
      return;
    }
    const auto biot = static_cast<Real>(equation_->biot);
    result.front_loss = biot * (emission_.front() - theta.front());
    result.rear_loss = biot * (emission_.back() - theta.back());
    result.gain.front() = -result.front_loss;
    result.gain.back() = -result.rear_loss;
  }

  /// A bound on how fast those terms grow with the temperature of a face.
  [[nodiscard]] double face_conductance(double theta) const {
    const double growth = emission_slope(theta);
    if (equation_->model != Model::coupled) return equation_->biot * (growth - 1);
    const Optics& optics = equation_->optics;
    const double cell_depth =
        optics.optical_thickness * (1 - optics.albedo) / static_cast<double>(emission_.size() - 1);
    // Beside a thick cell, the face sees mostly medium at its own temperature.
    return growth * optics.emissivity / (equation_->planck * (1 + cell_depth));
  }

  /// A bound on the rate at which radiation flattens the shortest wave inside the slab.
  [[nodiscard]] double bulk_rate(double theta) const {
    if (equation_->model != Model::coupled) return 0;
    const Optics& optics = equation_->optics;
    const double wavenumber = std::numbers::pi * static_cast<double>(emission_.size() - 1);
    const double transport =
        optics.optical_thickness * (1 - optics.albedo * std::max(0.0, optics.anisotropy));
    const double thin = 4 * optics.optical_thickness * (1 - optics.albedo);
    const double thick = derivative_ == FluxDerivative::discrete
                             ? 4 * wavenumber * wavenumber / (3 * transport)
                             : thin;
    return emission_slope(theta) * std::min(thin, thick) / equation_->planck;
  }

 private:
  /// The two walls, and between them two Gauss points in each cell.
  static std::vector<double> probes(std::size_t nodes, FluxDerivative derivative) {
    if (derivative == FluxDerivative::analytic) return {};
    std::vector<double> points{0};
    for (std::size_t j = 0; j + 1 < nodes; ++j) {
      for (const QuadraturePoint& point : gauss_rule<2>) {
        points.push_back((static_cast<double>(j) + point.node) / static_cast<double>(nodes - 1));
      }
    }
    points.push_back(1);
    return points;
  }

  [[nodiscard]] double emission_slope(double theta) const {
    const double absolute = 1 + equation_->heating * std::max(0.0, theta);
    return absolute * absolute * absolute;
  }

  void radiate(Radiated<Real>& result) {
    const TransferReport report = transfer_.solve(std::span<Real>(emission_));
    if (!report.converged()) fail(Fault::no_convergence, report.message());
    transfer_.flux(flux_);
    const auto scale = static_cast<Real>(1 / equation_->planck);
    result.front_loss = scale * flux_.front();
    result.rear_loss = -scale * flux_.back();
    std::vector<Real>& gain = result.gain;
    const std::size_t cells = gain.size() - 1;
    if (derivative_ == FluxDerivative::discrete) {
      // The paper's 1:10:1 average of dq/dy is the difference of these means, to fourth order.
      for (std::size_t j = 0; j < cells; ++j) {
        const Real mean = scale * (flux_[2 * j + 1] + flux_[2 * j + 2]) / 2;
        gain[j] -= mean;
        gain[j + 1] += mean;
      }
      return;
    }
    transfer_.flux_slope(flux_);
    const Real weight = scale / static_cast<Real>(cells);
    const Real spread = Scheme::compact ? weight / 12 : 0;
    for (std::size_t j = 0; j < cells; ++j) {
      const Real rise = spread * (flux_[j + 1] - flux_[j]);
      gain[j] -= weight * flux_[j] / 2 + (j == 0 ? 2 : 1) * rise;
      gain[j + 1] -= weight * flux_[j + 1] / 2 - (j + 1 == cells ? 2 : 1) * rise;
    }
    gain.front() -= result.front_loss;
    gain.back() -= result.rear_loss;
  }

  Transfer transfer_;
  FluxDerivative derivative_;
  const Equation* equation_ = nullptr;
  std::vector<Real> emission_;
  std::vector<Real> flux_;
};

}  // namespace radflash::detail
