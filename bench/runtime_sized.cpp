#include "runtime_sized.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>

namespace bench {

using namespace radflash;

template <std::size_t Lanes>
RuntimeSized<Lanes>::RuntimeSized(std::span<const double> nodes, std::span<const Ordinate> half,
                                  RuntimeTableau tableau, const OrdinatesOptions& options)
    : tableau_(std::move(tableau)),
      options_(options),
      half_(half.size()),
      packs_(half_ / Lanes),
      stages_(tableau_.stages.size()),
      guard_({nodes}),
      directions_(detail::sampled_directions(half)),
      scattering_(half_),
      profile_(nodes),
      position_(options.max_cells + 1),
      width_(options.max_cells),
      attenuation_(half_ * packs_),
      backscatter_(half_ * packs_),
      inverses_((options.max_cells / 2 + 1) * half_ * packs_),
      increments_(stages_ * packs_),
      emission_weight_(packs_) {
  detail::require_size("the registers", packs_ * Lanes, half_);
  for (std::size_t k = 0; k < Lanes; ++k) ones_.set(k, 1);
  sides_.fill({std::vector<Ray>((options.max_cells + 1) * packs_),
               std::vector<double>(options.max_cells * stages_)});
}

template <std::size_t Lanes>
void RuntimeSized<Lanes>::set_optics(const Optics& optics) {
  guard_.begin_optics(optics);
  optics_ = optics;
  scattering_.build<PrintedHenyeyGreenstein>(directions_, optics.anisotropy);
  expected_contraction_ = detail::for_each_coupling(
      directions_, scattering_, optics, half_,
      [&](std::size_t m, std::size_t k, const detail::RayCoupling& coupling) {
        attenuation_[m / Lanes * half_ + k].set(m % Lanes, coupling.attenuation);
        backscatter_[m / Lanes * half_ + k].set(m % Lanes, coupling.backscatter);
      });
  for (std::size_t m = 0; m < half_; ++m) {
    const auto [mu, weight] = directions_.half[m];
    emission_weight_[m / Lanes].set(m % Lanes, optics.optical_thickness / mu * (1 - optics.albedo));
    flux_weight_[m / Lanes].set(m % Lanes, 2 * weight * mu);
  }
  reflected_ = (1 - optics.emissivity) / (2 * detail::first_moment(directions_.half));
  start_grid(options_.initial_cells);
  guard_.end_optics();
}

template <std::size_t Lanes>
TransferReport RuntimeSized<Lanes>::solve(std::span<const double> emission) {
  guard_.begin_solve(emission, {});
  profile_.fit(emission);
  TransferReport report;
  while (!converge(report)) {
    const std::size_t finer = 3 * cells_ / 2;
    if (finer > options_.max_cells) {
      report.status =
          tableau_.implicit ? TransferStatus::too_many_cells : TransferStatus::too_stiff;
      break;
    }
    start_grid(finer);
  }
  report.cells = cells_;
  return guard_.end_solve(report);
}

template <std::size_t Lanes>
void RuntimeSized<Lanes>::flux(std::span<double> values) const {
  guard_.begin_read(values.size());
  detail::interpolate_flux<false>(guard_.probes(), position_, width_, cells_, values,
                                  [&](std::size_t node) { return node_flux(node); });
}

template <std::size_t Lanes>
void RuntimeSized<Lanes>::start_grid(std::size_t cells) {
  cells_ = cells;
  inverted_ = 0;
  detail::stretch_nodes(cells,
                        tableau_.implicit && cells > options_.initial_cells ? options_.stretch : 0,
                        position_, width_);
}

/// The emission at every stage, and rays in equilibrium with it.
template <std::size_t Lanes>
void RuntimeSized<Lanes>::sample() {
  double start = profile_.front();
  for (std::size_t l = 0; l <= cells_; ++l) {
    for (std::size_t p = 0; p < packs_; ++p) {
      sides_[0].rays[l * packs_ + p] =
          sides_[1].rays[(cells_ - l) * packs_ + p] = {start * ones_, {}};
    }
    if (l == cells_) break;
    const double end = l + 1 < cells_ ? profile_(position_[l + 1]) : profile_.back();
    double* forward = &sides_[0].emission[l * stages_];
    double* backward = &sides_[1].emission[(cells_ - 1 - l) * stages_];
    for (std::size_t i = 1; i < stages_; ++i) {
      const double fraction = tableau_.stages[i].fraction;
      forward[i] = fraction == 1 ? end : profile_(position_[l] + fraction * width_[l]);
      backward[i] = fraction == 1 ? start : profile_(position_[l + 1] - fraction * width_[l]);
    }
    start = end;
  }
}

template <std::size_t Lanes>
bool RuntimeSized<Lanes>::converge(TransferReport& report) {
  sample();
  double previous = 0;
  while (report.sweeps < options_.max_sweeps) {
    ++report.sweeps;
    change_ = highest_ = 0;
    for (std::size_t side = 0; side < 2; ++side) {
      if (!(tableau_.implicit ? sweep<true>(side) : sweep<false>(side))) return false;
    }
    if (change_ <= 4 * std::numeric_limits<double>::epsilon() * highest_) return true;
    if (previous > 0) {
      const double rho = std::max(change_ / previous, expected_contraction_);
      const double scale = std::abs(node_flux(0).value) + std::abs(node_flux(cells_).value) +
                           options_.tolerance.absolute;
      if (2 * change_ * rho < options_.tolerance.iteration * scale * (1 - rho)) return true;
    }
    previous = change_;
  }
  report.status = TransferStatus::too_many_sweeps;
  return true;
}

/// Sets the ray at the wall, and returns the size of its intensity.
template <std::size_t Lanes>
double RuntimeSized<Lanes>::leave_wall(std::size_t side) {
  const double wall = side == 0 ? profile_.front() : profile_.back();
  double leaving = optics_.emissivity * wall;
  for (std::size_t p = 0; p < packs_; ++p) {
    inward_[p] = sides_[1 - side].rays[cells_ * packs_ + p].intensity;
    leaving += reflected_ * dot(flux_weight_[p], inward_[p]);
  }
  for (Pack& pack : known_) pack = leaving * ones_;
  for (std::size_t p = 0; p < packs_; ++p) {
    Ray& ray = sides_[side].rays[p];
    change_ = std::max(change_, max_norm(known_[p] - ray.intensity));
    ray = {known_[p], product(backscatter_.data(), p, inward_.data()) + wall * emission_weight_[p] -
                          product(attenuation_.data(), p, known_.data())};
  }
  return std::abs(leaving);
}

template <std::size_t Lanes>
template <bool Implicit>
bool RuntimeSized<Lanes>::sweep(std::size_t side) {
  const double absolute = std::numbers::pi * options_.tolerance.absolute;
  const double depth_weight = options_.depth_weight * optics_.optical_thickness;
  double size = leave_wall(side);
  double highest = highest_;
  Pack change{};
  for (std::size_t l = 0; l < cells_; ++l) {
    const Norms norms = step<Implicit>(side, l, change);
    if (!(norms.error * (1 + depth_weight * width_[l]) <=
          absolute + options_.tolerance.relative * std::max(size, norms.intensity))) {
      return false;
    }
    size = norms.intensity;
    highest = std::max(highest, size);
  }
  highest_ = highest;
  change_ = std::max(change_, largest(change));
  return true;
}

/// Writes the ray at the end of the cell. Loops over the packs are split only where a matrix needs
/// a whole vector.
template <std::size_t Lanes>
template <bool Implicit>
[[gnu::always_inline]] inline typename RuntimeSized<Lanes>::Norms RuntimeSized<Lanes>::step(
    std::size_t side, std::size_t cell, Pack& change) {
  const std::size_t packs = packs_;
  const double width = width_[cell];
  const double reach = width * tableau_.unit;
  const Pack* const matrix = Implicit ? inverse(cell) : attenuation_.data();
  const double* const emission = &sides_[side].emission[cell * stages_];
  Ray* const start = &sides_[side].rays[cell * packs];
  const Ray* const far = &sides_[1 - side].rays[(cells_ - cell - 1) * packs];
  const Ray* const near = far + packs;
  Pack* __restrict const known = known_.data();
  Pack* __restrict const inward = inward_.data();
  Pack* __restrict const unsolved = unsolved_.data();
  Pack* increment = increments_.data();
  for (std::size_t p = 0; p < packs; ++p) increment[p] = reach * start[p].slope;
  for (std::size_t i = 1; i < stages_; ++i) {
    const auto& [fraction, w, weights] = tableau_.stages[i];
    increment += packs;
    for (std::size_t p = 0; p < packs; ++p) {
      known[p] = add_increments(start[p].intensity, weights, p);
      inward[p] = fraction == 1
                      ? far[p].intensity
                      : w.start * near[p].intensity + w.end * far[p].intensity -
                            width * (w.start_slope * near[p].slope + w.end_slope * far[p].slope);
    }
    for (std::size_t p = 0; p < packs; ++p) {
      const Pack source =
          product(backscatter_.data(), p, inward) + emission[i] * emission_weight_[p];
      if constexpr (Implicit) {
        unsolved[p] = known[p] + reach * source;
      } else {
        increment[p] = reach * (source - product(matrix, p, known));
      }
    }
    for (std::size_t p = 0; Implicit && p < packs; ++p) {
      increment[p] = product(matrix, p, unsolved) - known[p];
    }
  }
  Pack size{};
  Pack error{};
  for (std::size_t p = 0; p < packs; ++p) {
    const Pack intensity = Implicit ? known[p] + increment[p] : known[p];
    change = widen(change, intensity - start[packs + p].intensity);
    size = widen(size, intensity);
    start[packs + p] = {intensity, 1 / reach * increment[p]};
    unsolved[p] = add_increments({}, tableau_.error_weights, p);
    if constexpr (!Implicit) error = widen(error, unsolved[p]);
  }
  for (std::size_t p = 0; Implicit && p < packs; ++p) {
    error = widen(error, product(matrix, p, unsolved));
  }
  return {largest(error), largest(size)};
}

/// Of 1 + reach attenuation, by Gauss-Jordan on the columns.
template <std::size_t Lanes>
const typename RuntimeSized<Lanes>::Pack* RuntimeSized<Lanes>::inverse(std::size_t cell) {
  const std::size_t mirrored = std::min(cell, cells_ - 1 - cell);
  const std::size_t size = half_ * packs_;
  for (; inverted_ <= mirrored; ++inverted_) {
    Pack* const a = &inverses_[inverted_ * size];
    const double reach = width_[inverted_] * tableau_.unit;
    for (std::size_t i = 0; i < size; ++i) a[i] = reach * attenuation_[i];
    for (std::size_t own = 0; own < packs_; ++own) {
#pragma GCC unroll 8
      for (std::size_t lane = 0; lane < Lanes; ++lane) {
        Pack& diagonal = a[own * half_ + own * Lanes + lane];
        diagonal.set(lane, diagonal[lane] + 1);
      }
    }
    for (std::size_t own = 0; own < packs_; ++own) {
#pragma GCC unroll 8
      for (std::size_t lane = 0; lane < Lanes; ++lane) {
        Pack* const row = a + own * half_;
        const std::size_t k = own * Lanes + lane;
        const double pivot = 1 / row[k][lane];
        Pack unit{};
        unit.set(lane, 1);
        // Less the unit vector, so that a column's own entry needs no separate store.
        for (std::size_t p = 0; p < packs_; ++p) inward_[p] = -pivot * a[p * half_ + k];
        inward_[own] = inward_[own] + pivot * unit;
        for (std::size_t j = 0; j < half_; ++j) {
          const double factor = row[j][lane] + (j == k ? 1 : 0);
          for (std::size_t p = 0; p < packs_; ++p) {
            a[p * half_ + j] = a[p * half_ + j] + factor * inward_[p];
          }
        }
      }
    }
  }
  return &inverses_[mirrored * size];
}

template <std::size_t Lanes>
detail::NodeFlux<double> RuntimeSized<Lanes>::node_flux(std::size_t node) const {
  const Ray* forward = &sides_[0].rays[node * packs_];
  const Ray* backward = &sides_[1].rays[(cells_ - node) * packs_];
  detail::NodeFlux<double> flux{0, 0};
  for (std::size_t p = 0; p < packs_; ++p) {
    flux = {flux.value + dot(flux_weight_[p], forward[p].intensity - backward[p].intensity),
            flux.slope + dot(flux_weight_[p], forward[p].slope + backward[p].slope)};
  }
  return flux;
}

template class RuntimeSized<2>;
template class RuntimeSized<4>;
template class RuntimeSized<8>;

}  // namespace bench
