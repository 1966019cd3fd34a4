#include "runtime_sized.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>

namespace bench {

using namespace radflash;

RuntimeSized::RuntimeSized(std::span<const double> nodes, std::span<const Ordinate> half,
                           RuntimeTableau tableau, const OrdinatesOptions& options)
    : tableau_(std::move(tableau)),
      options_(options),
      half_(half.size()),
      stages_(tableau_.c.size()),
      diagonal_(tableau_.a.back().back()),
      guard_({nodes}),
      directions_(detail::sampled_directions(half)),
      scattering_(half_),
      profile_(nodes),
      position_(options.max_cells + 1),
      width_(options.max_cells),
      attenuation_(half_ * half_),
      backscatter_(half_ * half_),
      emission_weight_(half_),
      flux_weight_(half_),
      inverses_((options.max_cells / 2 + 1) * half_ * half_),
      slopes_(stages_ * half_),
      known_(half_),
      source_(half_),
      scratch_(half_) {
  const std::vector<double> rays((options.max_cells + 1) * half_);
  sides_.fill({rays, rays, std::vector<double>(options.max_cells * stages_)});
}

void RuntimeSized::set_optics(const Optics& optics) {
  guard_.begin_optics(optics);
  optics_ = optics;
  scattering_.build<PrintedHenyeyGreenstein>(directions_, optics.anisotropy);
  expected_contraction_ = detail::for_each_coupling(
      directions_, scattering_, optics, half_,
      [&](std::size_t m, std::size_t k, const detail::RayCoupling& coupling) {
        attenuation_[k * half_ + m] = coupling.attenuation;
        backscatter_[k * half_ + m] = coupling.backscatter;
      });
  for (std::size_t m = 0; m < half_; ++m) {
    const auto [mu, weight] = directions_.half[m];
    emission_weight_[m] = optics.optical_thickness / mu * (1 - optics.albedo);
    flux_weight_[m] = 2 * weight * mu;
  }
  reflected_ = (1 - optics.emissivity) / (2 * detail::first_moment(directions_.half));
  start_grid(options_.initial_cells);
  guard_.end_optics();
}

TransferReport RuntimeSized::solve(std::span<const double> emission) {
  guard_.begin_solve(emission, {});
  profile_.fit(emission);
  TransferReport report;
  while (!converge(report)) {
    const std::size_t finer = 3 * cells_ / 2;
    if (finer > options_.max_cells) {
      report.status = diagonal_ > 0 ? TransferStatus::too_many_cells : TransferStatus::too_stiff;
      break;
    }
    start_grid(finer);
  }
  report.cells = cells_;
  return guard_.end_solve(report);
}

void RuntimeSized::flux(std::span<double> values) const {
  guard_.begin_read(values.size());
  detail::interpolate_flux<false>(
      guard_.probes(), position_, width_, cells_, values, [&](std::size_t node) {
        return detail::NodeFlux<double>{node_flux(node, false), node_flux(node, true)};
      });
}

void RuntimeSized::start_grid(std::size_t cells) {
  cells_ = cells;
  inverted_ = 0;
  detail::place_nodes(cells, diagonal_ > 0 && cells > options_.initial_cells ? options_.stretch : 0,
                      position_, width_);
}

/// The emission at every stage, and rays in equilibrium with it.
void RuntimeSized::sample() {
  double start = profile_.front();
  for (std::size_t l = 0; l <= cells_; ++l) {
    for (std::size_t side = 0; side < 2; ++side) {
      const std::size_t first = (side == 0 ? l : cells_ - l) * half_;
      std::fill_n(&sides_[side].intensity[first], half_, start);
      std::fill_n(&sides_[side].slope[first], half_, 0.0);
    }
    if (l == cells_) break;
    const double end = l + 1 < cells_ ? profile_(position_[l + 1]) : profile_.back();
    double* forward = &sides_[0].emission[l * stages_];
    double* backward = &sides_[1].emission[(cells_ - 1 - l) * stages_];
    for (std::size_t i = 1; i < stages_; ++i) {
      const double fraction = tableau_.c[i];
      forward[i] = fraction == 1 ? end : profile_(position_[l] + fraction * width_[l]);
      backward[i] = fraction == 1 ? start : profile_(position_[l + 1] - fraction * width_[l]);
    }
    start = end;
  }
}

bool RuntimeSized::converge(TransferReport& report) {
  sample();
  double previous = 0;
  while (report.sweeps < options_.max_sweeps) {
    ++report.sweeps;
    change_ = highest_ = 0;
    if (!sweep(0) || !sweep(1)) return false;
    if (change_ <= 4 * std::numeric_limits<double>::epsilon() * highest_) return true;
    if (previous > 0) {
      const double rho = std::max(change_ / previous, expected_contraction_);
      const double scale = std::abs(node_flux(0, false)) + std::abs(node_flux(cells_, false)) +
                           options_.tolerance.absolute;
      if (2 * change_ * rho < options_.tolerance.iteration * scale * (1 - rho)) return true;
    }
    previous = change_;
  }
  report.status = TransferStatus::too_many_sweeps;
  return true;
}

/// Leaves the wall's intensity in known_ and its slope as the last stage.
void RuntimeSized::leave_wall(std::size_t side) {
  const double* arriving = &sides_[1 - side].intensity[cells_ * half_];
  const double wall = side == 0 ? profile_.front() : profile_.back();
  double leaving = optics_.emissivity * wall;
  for (std::size_t m = 0; m < half_; ++m) leaving += reflected_ * flux_weight_[m] * arriving[m];
  double* slope = &slopes_[(stages_ - 1) * half_];
  for (std::size_t m = 0; m < half_; ++m) {
    known_[m] = leaving;
    slope[m] = wall * emission_weight_[m];
  }
  add_product(slope, 1, backscatter_.data(), arriving);
  add_product(slope, -1, attenuation_.data(), known_.data());
}

bool RuntimeSized::sweep(std::size_t side) {
  const double absolute = std::numbers::pi * options_.tolerance.absolute;
  const double* last_slope = &slopes_[(stages_ - 1) * half_];
  leave_wall(side);
  double size = max_norm(known_.data());
  for (std::size_t l = 0;; ++l) {
    double* intensity = &sides_[side].intensity[l * half_];
    double* slope = &sides_[side].slope[l * half_];
    double change = change_;
    for (std::size_t m = 0; m < half_; ++m) {
      change = std::max(change, std::abs(known_[m] - intensity[m]));
      intensity[m] = known_[m];
      slope[m] = slopes_[m] = last_slope[m];
    }
    change_ = change;
    if (l == cells_) return true;
    const double error =
        step(side, l) * (1 + options_.depth_weight * optics_.optical_thickness * width_[l]);
    const double next_size = max_norm(known_.data());
    if (!(error <= absolute + options_.tolerance.relative * std::max(size, next_size))) {
      return false;
    }
    size = next_size;
    highest_ = std::max(highest_, size);
  }
}

/// Leaves the new intensity in known_, and returns the error estimate.
double RuntimeSized::step(std::size_t side, std::size_t cell) {
  const double width = width_[cell];
  const double reach = width * diagonal_;
  const double* start = &sides_[side].intensity[cell * half_];
  const double* matrix = diagonal_ > 0 ? inverse(cell) : nullptr;
  const auto add_slopes = [&](double* sum, const std::vector<double>& weights, std::size_t count) {
    for (std::size_t j = 0; j < count; ++j) {
      if (weights[j] != 0) add_scaled(sum, width * weights[j], &slopes_[j * half_]);
    }
  };
  for (std::size_t i = 1; i < stages_; ++i) {
    double* slope = &slopes_[i * half_];
    for (std::size_t m = 0; m < half_; ++m) known_[m] = start[m];
    add_slopes(known_.data(), tableau_.a[i], i);
    find_source(side, cell, i, slope);
    if (matrix == nullptr) {
      add_product(slope, -1, attenuation_.data(), known_.data());
      continue;
    }
    for (std::size_t m = 0; m < half_; ++m) source_[m] = known_[m] + reach * slope[m];
    multiply(scratch_.data(), matrix, source_.data());
    for (std::size_t m = 0; m < half_; ++m) slope[m] = 1 / reach * (scratch_[m] - known_[m]);
    std::swap(known_, scratch_);
  }
  for (std::size_t m = 0; m < half_; ++m) {
    double sum = 0;
    for (std::size_t j = 0; j < stages_; ++j) {
      sum += tableau_.error_weights[j] * slopes_[j * half_ + m];
    }
    source_[m] = width * sum;
  }
  if (matrix == nullptr) return max_norm(source_.data());
  multiply(scratch_.data(), matrix, source_.data());
  return max_norm(scratch_.data());
}

void RuntimeSized::find_source(std::size_t side, std::size_t cell, std::size_t stage,
                               double* source) {
  const Side& opposite = sides_[1 - side];
  const std::size_t end = (cells_ - cell - 1) * half_;
  const std::size_t start = end + half_;
  const double* inward = &opposite.intensity[end];
  if (tableau_.c[stage] != 1) {
    const auto w = detail::hermite_weights(tableau_.c[stage]);
    const double width = width_[cell];
    for (std::size_t m = 0; m < half_; ++m) {
      scratch_[m] = w.start * opposite.intensity[start + m] + w.end * opposite.intensity[end + m] -
                    width * (w.start_slope * opposite.slope[start + m] +
                             w.end_slope * opposite.slope[end + m]);
    }
    inward = scratch_.data();
  }
  multiply(source, backscatter_.data(), inward);
  add_scaled(source, sides_[side].emission[cell * stages_ + stage], emission_weight_.data());
}

const double* RuntimeSized::inverse(std::size_t cell) {
  const std::size_t mirrored = std::min(cell, cells_ - 1 - cell);
  for (; inverted_ <= mirrored; ++inverted_) {
    double* a = &inverses_[inverted_ * half_ * half_];
    const double scale = width_[inverted_] * diagonal_;
    for (std::size_t i = 0; i < half_ * half_; ++i) a[i] = scale * attenuation_[i];
    for (std::size_t k = 0; k < half_; ++k) a[k * half_ + k] += 1;
    for (std::size_t k = 0; k < half_; ++k) {
      double* column = a + k * half_;
      const double pivot = 1 / std::exchange(column[k], -1);
      for (std::size_t m = 0; m < half_; ++m) column[m] *= -pivot;
      for (std::size_t j = 0; j < half_; ++j) {
        if (j != k) add_scaled(a + j * half_, std::exchange(a[j * half_ + k], 0), column);
      }
    }
  }
  return &inverses_[mirrored * half_ * half_];
}

double RuntimeSized::max_norm(const double* vector) const {
  double largest = 0;
  for (std::size_t m = 0; m < half_; ++m) largest = std::max(largest, std::abs(vector[m]));
  return largest;
}

double RuntimeSized::node_flux(std::size_t node, bool slope) const {
  const double* forward = &(slope ? sides_[0].slope : sides_[0].intensity)[node * half_];
  const double* backward =
      &(slope ? sides_[1].slope : sides_[1].intensity)[(cells_ - node) * half_];
  double sum = 0;
  for (std::size_t m = 0; m < half_; ++m) {
    sum += flux_weight_[m] * (slope ? forward[m] + backward[m] : forward[m] - backward[m]);
  }
  return sum;
}

}  // namespace bench
