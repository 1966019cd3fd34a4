#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <radflash/math/matrix_algebra.hpp>
#include <radflash/radiation/detail/cell_profile.hpp>
#include <radflash/radiation/detail/split_directions.hpp>
#include <radflash/radiation/transfer.hpp>

namespace radflash::inline RADFLASH_ISA {

/// Emission to flux through cells that each have their own optics, for your own heat solver. The
/// ordinate equations are solved exactly, at a cost that is linear in the cells. No call allocates
/// once one of its kind has been made. A bad value or size throws InvalidArgument, and the `try_`
/// calls give a Status instead. Guide: docs/embedding.md.
template <OrdinateSet Set = Gauss<16>, LegendrePhaseFunction Phase = HenyeyGreenstein>
class GradedTransfer {
 public:
  explicit GradedTransfer(std::size_t cell_count)
      : cells_(detail::require_count("number of cells", cell_count, 1, 1e7)),
        flux_(cell_count + 1),
        one_(cell_count) {
    medium_.set_directions(sampled_, {});
  }

  /// All the work that does not depend on the emission. A bare face needs 8 or more ordinates, in a
  /// multiple of 4.
  void set_optics(std::span<const CellOptics> cells, const Walls& walls = {}) {
    throw_unless(try_set_optics(cells, walls));
  }

  Status try_set_optics(std::span<const CellOptics> cells, const Walls& walls = {}) {
    has_optics_ = has_means_ = is_solved_ = false;
    jacobian_at_.reset();
    detail::Checks checks;
    if (!check(cells, walls, checks)) return checks;
    std::ranges::copy(cells, cells_.begin());
    walls_ = walls;
    turn_to(walls.any_bare() && walls.refractive_index > 1 + 1e-9 ? walls.refractive_index : 1);
    medium_.set_optics(cells, walls);
    has_optics_ = true;
    return checks;
  }

  /// `emission` is the emissive power at the faces. Unless `walls` is given, a grey wall emits as
  /// the end beside it, and nothing comes from beyond a bare face.
  void solve(std::span<const double> emission, const std::optional<WallEmission>& walls = {}) {
    throw_unless(try_solve(emission, walls));
  }

  /// The same from the cells' means.
  void solve_means(std::span<const double> emission,
                   const std::optional<WallEmission>& walls = {}) {
    throw_unless(try_solve(emission, walls, EmissionAt::cells));
  }

  Status try_solve(std::span<const double> emission, const std::optional<WallEmission>& walls = {},
                   EmissionAt at = EmissionAt::faces) {
    Status status = try_apply(emission, walls, flux_, at);
    is_solved_ = status.ok();
    return status;
  }

  /// At the faces, positive toward the rear, in the unit of the emission. Throws ConvergenceError
  /// without a solve.
  void flux(std::span<double> values) const {
    if (!is_solved_)
      detail::fail(Fault::no_convergence,
                   "there is no flux: the last solve failed, or none was made");
    detail::require_size("flux output", values.size(), flux_.size());
    std::ranges::copy(flux_, values.begin());
  }

  /// Writes the flux of an emission, and keeps the last solve. Flux is linear in the emission, so
  /// this is also the Jacobian times a vector.
  void apply(std::span<const double> emission, const std::optional<WallEmission>& walls,
             std::span<double> flux, EmissionAt at = EmissionAt::faces) {
    throw_unless(try_apply(emission, walls, flux, at));
  }

  Status try_apply(std::span<const double> emission, const std::optional<WallEmission>& walls,
                   std::span<double> flux, EmissionAt at = EmissionAt::faces) {
    detail::Checks checks;
    const std::span<const WallEmission> given(walls ? &*walls : nullptr, walls ? 1 : 0);
    if (!prepare(emission, given, flux, at, 1, checks)) return checks;
    const WallEmission wall = walls.value_or(walls_beside(emission));
    sweep<double>(emission, wall.front, wall.rear, one_, flux);
    return checks;
  }

  /// Many columns with these optics, in vector lanes. Each is a row of `emission` and of `flux`.
  /// `walls` has one entry for each, or none.
  void solve_many(std::span<const double> emission, std::span<double> flux,
                  std::span<const WallEmission> walls = {}, EmissionAt at = EmissionAt::faces) {
    throw_unless(try_solve_many(emission, flux, walls, at));
  }

  Status try_solve_many(std::span<const double> emission, std::span<double> flux,
                        std::span<const WallEmission> walls = {},
                        EmissionAt at = EmissionAt::faces) {
    detail::Checks checks;
    const std::size_t size = size_of(at);
    const std::size_t columns = emission.size() / size;
    if (!prepare(emission, walls, flux, at, columns, checks)) return checks;
    // For few cells, a product with the Jacobian is quicker than the sweeps.
    if (size < (medium_.scatters() ? 60 : 25) * half &&
        (columns > 2 * size || jacobian_at_ == at)) {
      multiply_many(emission, flux, walls, at);
      return checks;
    }
    for (std::size_t first = 0; first < columns; first += detail::lanes) {
      const std::size_t count = std::min(detail::lanes, columns - first);
      const std::span<Batch> given = lane_emission(size);
      for (std::size_t k = 0; k < count; ++k) {
        const std::span<const double> own = emission.subspan((first + k) * size, size);
        const WallEmission wall = walls.empty() ? walls_beside(own) : walls[first + k];
        for (std::size_t i = 0; i < size; ++i) given[i].value[k] = own[i];
        given[size].value[k] = wall.front;
        given[size + 1].value[k] = wall.rear;
      }
      sweep_lanes(given, flux.subspan(first * flux_.size()), count, {1, flux_.size()});
    }
    return checks;
  }

  /// The same for columns with optics of their own, each a row of `cells`. The last one's optics
  /// stay set.
  Status try_solve_each(std::span<const CellOptics> cells, const Walls& sides,
                        std::span<const double> emission, std::span<double> flux,
                        std::span<const WallEmission> walls = {},
                        EmissionAt at = EmissionAt::faces) {
    detail::Checks checks;
    const std::size_t size = size_of(at);
    const std::size_t columns = cells.size() / cells_.size();
    if (!checks.require_size("cells", cells.size(), columns * cells_.size()) ||
        !check_sizes(emission, walls, flux, at, columns, checks))
      return checks;
    for (std::size_t k = 0; k < columns; ++k) {
      Status status = try_set_optics(cells.subspan(k * cells_.size(), cells_.size()), sides);
      if (status.ok())
        status = try_apply(emission.subspan(k * size, size),
                           walls.empty() ? std::nullopt : std::optional(walls[k]),
                           flux.subspan(k * flux_.size(), flux_.size()), at);
      if (!status.ok()) return status;
    }
    return checks;
  }

  /// Writes dq/de, with a row for each face. Its columns are the emissions, and then the front wall
  /// and the rear one. It keeps the last solve.
  void jacobian(std::span<double> matrix, EmissionAt at = EmissionAt::faces) {
    throw_unless(try_jacobian(matrix, at));
  }

  Status try_jacobian(std::span<double> matrix, EmissionAt at = EmissionAt::faces) {
    detail::Checks checks;
    const std::size_t columns = size_of(at) + 2;
    if (!checks.require_size("Jacobian", matrix.size(), flux_.size() * columns) ||
        !prepare({}, {}, {}, at, 0, checks))
      return checks;
    write_jacobian(matrix, at, {columns, 1});
    return checks;
  }

  /// For diffuse light on the front, from outside. The medium itself is cold, and a black wall
  /// stands for an open side.
  [[nodiscard]] Transmission diffuse() {
    detail::or_throw(
        [&](detail::Checks& checks) { prepare({}, {}, {}, EmissionAt::faces, 0, checks); });
    double arriving = 0;
    for (std::size_t m = 0; m < half; ++m)
      arriving += walls_.front.bare && index_ > 1 && split_.reflectivity[m] == 1
                      ? 0
                      : 2 * std::pow(medium_.isotropic[m], 2);
    return lit(medium_, one_, medium_.glow[0], arriving);
  }

  /// The same for a beam at normal incidence, which is one more ordinate of next to no weight.
  [[nodiscard]] Transmission beam() {
    constexpr double weight = 1e-12;
    detail::or_throw(
        [&](detail::Checks& checks) { prepare({}, {}, {}, EmissionAt::faces, 0, checks); });
    if (beam_.empty()) beam_.emplace_back(cells_.size());
    Beam& own = beam_.front();
    const double fresnel = std::pow((index_ - 1) / (index_ + 1), 2);
    if (own.index != index_) {
      const detail::Directions& others = index_ > 1 ? split_.directions : sampled_;
      std::vector<Ordinate> ordinates = others.half;
      ordinates.push_back({1, weight});
      detail::Directions all(ordinates, others.legendre.columns());
      for (std::size_t l = 0; l < all.legendre.columns(); ++l) {
        std::copy_n(others.legendre.column(l), half, all.legendre.column(l));
        all.legendre(half, l) = std::sqrt(weight);
      }
      std::vector<double> reflectivity =
          index_ > 1 ? split_.reflectivity : std::vector<double>(half);
      reflectivity.push_back(fresnel);
      own.medium.set_directions(all, reflectivity);
      own.index = index_;
    }
    own.medium.set_optics(cells_, walls_);
    detail::SmallVector<double, half + 1> sent{};
    sent.set(half, walls_.front.bare ? 1 - fresnel : walls_.front.emissivity);
    return lit(own.medium, own.work, sent, 2 * std::sqrt(weight));
  }

 private:
  static constexpr std::size_t half = Set::half.size();
  using Batch = detail::Batch;

  template <detail::ColumnScalar Scalar, std::size_t N = half>
  struct Workspace {
    explicit Workspace(std::size_t cells) : parts(cells), rays(2 * cells), flux(cells + 1) {}

    std::vector<detail::CellEmission<Scalar>> parts;
    std::vector<typename detail::GradedMedium<N, Phase>::template Rays<Scalar>> rays;
    std::vector<Scalar> flux;
  };

  struct Beam {
    explicit Beam(std::size_t cells) : work(cells) {}

    detail::GradedMedium<half + 1, Phase> medium;
    Workspace<double, half + 1> work;
    double index = 0;
  };

  /// From one face to the next, and from one column to the next.
  struct Strides {
    std::size_t face;
    std::size_t column;
  };

  static void throw_unless(const Status& status) {
    if (!status.ok()) detail::fail(status.fault(), status.message());
  }

  [[nodiscard]] std::size_t size_of(EmissionAt at) const {
    return at == EmissionAt::faces ? flux_.size() : cells_.size();
  }

  [[nodiscard]] WallEmission walls_beside(std::span<const double> emission) const {
    return {walls_.front.bare ? 0 : emission.front(), walls_.rear.bare ? 0 : emission.back()};
  }

  bool check(std::span<const CellOptics> cells, const Walls& walls, detail::Checks& checks) const {
    constexpr detail::Range thickness{.lower = 0, .upper = detail::optical_thickness_range.upper};
    return checks.require_size("cells", cells.size(), cells_.size()) &&
           detail::check(walls, checks) &&
           checks.expect(!walls.any_bare() || (half >= 4 && half % 2 == 0), Fault::invalid_argument,
                         detail::too_few_for_bare) &&
           std::ranges::all_of(cells, [&](const CellOptics& cell) {
             return checks.require("optical thickness of a cell", cell.optical_thickness,
                                   thickness) &&
                    checks.require("albedo", cell.albedo, detail::unit_interval) &&
                    checks.require("anisotropy", cell.anisotropy, detail::anisotropy_range);
           });
  }

  bool check_sizes(std::span<const double> emission, std::span<const WallEmission> walls,
                   std::span<double> flux, EmissionAt at, std::size_t columns,
                   detail::Checks& checks) const {
    return checks.require_size("emission", emission.size(), columns * size_of(at)) &&
           checks.require_size("flux output", flux.size(), columns * flux_.size()) &&
           (walls.empty() || checks.require_size("wall emissions", walls.size(), columns));
  }

  bool prepare(std::span<const double> emission, std::span<const WallEmission> walls,
               std::span<double> flux, EmissionAt at, std::size_t columns, detail::Checks& checks) {
    if (!checks.expect(has_optics_, Fault::invalid_argument, "call set_optics before solve") ||
        !check_sizes(emission, walls, flux, at, columns, checks) ||
        !detail::check_emission(emission, walls, checks))
      return false;
    if (at == EmissionAt::cells && !std::exchange(has_means_, true)) profile_.weigh_means(cells_);
    return true;
  }

  /// Behind a bare face the ordinates are split at the critical angle.
  void turn_to(double index) {
    if (index == std::exchange(index_, index)) return;
    if (index == 1) return medium_.set_directions(sampled_, {});
    if (!rule_) rule_.emplace(half / 2);
    split_.build(*rule_, index, true);
    medium_.set_directions(split_.directions, split_.reflectivity);
  }

  /// Only differences from the first emission count, so equilibrium is exact.
  template <detail::ColumnScalar Scalar>
  void sweep(std::span<const Scalar> emission, Scalar front, Scalar rear, Workspace<Scalar>& work,
             std::span<Scalar> flux) const {
    const Scalar base = emission.front();
    profile_.split<Scalar>(emission, base, work.parts);
    medium_.template sweep<Scalar>(
        work.parts, {(front - base) * medium_.glow[0], (rear - base) * medium_.glow[1]}, work.rays,
        flux);
  }

  /// Zeros for so many emissions, and for the two walls.
  std::span<Batch> lane_emission(std::size_t size) {
    if (many_.parts.empty()) many_ = Workspace<Batch>(cells_.size());
    lane_emission_.reserve(flux_.size() + 2);
    lane_emission_.assign(size + 2, Batch(0.0));
    return lane_emission_;
  }

  void sweep_lanes(std::span<const Batch> given, std::span<double> flux, std::size_t count,
                   const Strides& strides) {
    const std::size_t size = given.size() - 2;
    sweep<Batch>(given.first(size), given[size], given[size + 1], many_, many_.flux);
    for (std::size_t k = 0; k < count; ++k) {
      for (std::size_t i = 0; i < flux_.size(); ++i)
        flux[i * strides.face + k * strides.column] = many_.flux[i].value[k];
    }
  }

  void write_jacobian(std::span<double> matrix, EmissionAt at, const Strides& strides) {
    const std::size_t columns = size_of(at) + 2;
    for (std::size_t first = 0; first < columns; first += detail::lanes) {
      const std::size_t count = std::min(detail::lanes, columns - first);
      const std::span<Batch> given = lane_emission(columns - 2);
      for (std::size_t k = 0; k < count; ++k) given[first + k].value[k] = 1;
      sweep_lanes(given, matrix.subspan(first * strides.column), count, strides);
    }
  }

  void multiply_many(std::span<const double> emission, std::span<double> flux,
                     std::span<const WallEmission> walls, EmissionAt at) {
    constexpr std::size_t block = 24;
    const std::size_t size = size_of(at);
    if (std::exchange(jacobian_at_, at) != at) {
      jacobian_.reset(flux_.size(), size + 2);
      write_jacobian({jacobian_.column(0), jacobian_.stride() * (size + 2)}, at,
                     {1, jacobian_.stride()});
    }
    for (std::size_t first = 0, columns = emission.size() / size; first < columns; first += block) {
      given_.reset(size + 2, std::min(block, columns - first));
      for (std::size_t k = 0; k < given_.columns(); ++k) {
        const std::span<const double> own = emission.subspan((first + k) * size, size);
        const WallEmission wall = walls.empty() ? walls_beside(own) : walls[first + k];
        std::ranges::transform(own, given_.column(k),
                               [base = own.front()](double value) { return value - base; });
        given_(size, k) = wall.front - own.front();
        given_(size + 1, k) = wall.rear - own.front();
      }
      multiply(jacobian_, given_, found_);
      for (std::size_t k = 0; k < given_.columns(); ++k)
        std::copy_n(found_.column(k), flux_.size(), &flux[(first + k) * flux_.size()]);
    }
  }

  template <std::size_t N>
  static Transmission lit(const detail::GradedMedium<N, Phase>& medium, Workspace<double, N>& work,
                          const detail::SmallVector<double, N>& sent, double arriving) {
    std::ranges::fill(work.parts, detail::CellEmission<double>{});
    medium.template sweep<double>(work.parts, {sent, {}}, work.rays, work.flux);
    return {1 - work.flux.front() / arriving, work.flux.back() / arriving};
  }

  detail::GradedMedium<half, Phase> medium_;
  std::vector<CellOptics> cells_;
  std::vector<double> flux_;
  Workspace<double> one_;
  Workspace<Batch> many_{0};
  std::vector<Batch> lane_emission_;
  detail::DenseMatrix jacobian_;
  detail::DenseMatrix given_;
  detail::DenseMatrix found_;
  std::optional<EmissionAt> jacobian_at_;
  std::vector<Beam> beam_;  // Empty until it is asked for.
  detail::CellProfile profile_;
  detail::Directions sampled_ = detail::sampled_directions(detail::hemisphere<Set>);
  detail::SplitDirections split_{half};
  std::optional<detail::GradedRule> rule_;
  Walls walls_{};
  double index_ = 1;  // For which the ordinates are split.
  bool has_optics_ = false;
  bool has_means_ = false;
  bool is_solved_ = false;
};

}  // namespace radflash::inline RADFLASH_ISA
