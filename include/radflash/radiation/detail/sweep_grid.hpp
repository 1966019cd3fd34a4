#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>

#include <radflash/radiation/detail/cell_step.hpp>
#include <radflash/radiation/detail/stretched_nodes.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The grid of the transfer equation and the rays on it. The grid is mirror-symmetric, so side 0
/// (toward the rear) and side 1 (toward the front) each count their nodes from their own wall.
template <Integrator Method, std::floating_point Real, std::size_t Half>
class SweepGrid {
 public:
  using Step = CellStep<Method, Real, Half>;

  static constexpr std::size_t bytes_per_cell =
      2 * (sizeof(Real) + sizeof(Ray<Real, Half>) + sizeof(typename Step::StageEmission)) +
      (Step::implicit ? sizeof(SmallMatrix<Real, Half>) / 2 : 0);

  /// It allocates only for more than `reserved` cells, and more than any before.
  explicit SweepGrid(std::size_t reserved) { make_room(reserved); }

  std::size_t cells = 0;
  Buffer<Real> position;
  Buffer<Real> width;
  std::array<Buffer<Ray<Real, Half>>, 2> rays;
  std::array<Buffer<typename Step::StageEmission>, 2> emission;

  std::array<Real, 2> wall{};  ///< emissive power

  void rebuild(std::size_t count, double stretch) {
    make_room(count);
    cells = count;
    inverted_ = 0;
    stretch_nodes(cells, stretch, position, width);
  }

  template <std::invocable<Real> Profile>
  void sample(const Profile& profile) {
    constexpr std::size_t stages = Step::stages;
    Real start = profile.front();
    for (std::size_t l = 0; l < cells; ++l) {
      const Real end = l + 1 < cells ? profile(position[l + 1]) : profile.back();
      typename Step::StageEmission& forward = emission[0][l];
      typename Step::StageEmission& backward = emission[1][cells - 1 - l];
      forward[0] = backward[stages] = start;
      forward[stages] = backward[0] = end;
      boost::hana::for_each(boost::hana::range_c<std::size_t, 1, stages>, [&](auto stage) {
        constexpr auto fraction = static_cast<Real>(Method::tableau.c(decltype(stage)::value));
        forward[stage] = fraction == 1 ? end : profile(position[l] + fraction * width[l]);
        backward[stage] = fraction == 1 ? start : profile(position[l + 1] - fraction * width[l]);
      });
      start = end;
    }
  }

  [[nodiscard]] Real emission_at(std::size_t side, std::size_t node) const {
    return node < cells ? emission[side][node].front() : emission[side][cells - 1].back();
  }

  /// The first guess: every ray in equilibrium with the medium.
  void equilibrate(const UniformMedium<Real, Half>& medium) {
    for (std::size_t l = 0; l <= cells; ++l) {
      rays[0][l] = rays[1][cells - l] = {emission_at(0, l) * medium.ones, {}};
    }
  }

  /// Cell l of a side. Inverses are made when first met, since most grids fail near the wall.
  [[gnu::always_inline]] typename Step::Cell cell(const UniformMedium<Real, Half>& medium,
                                                  std::size_t side, std::size_t l) {
    const std::size_t mirrored = Step::implicit ? std::min(l, cells - 1 - l) : 0;
    if constexpr (Step::implicit) {
      if (mirrored >= inverted_) invert_through(medium, mirrored);
    }
    return {width[l], inverses_[mirrored], emission[side][l], rays[1 - side][cells - l],
            rays[1 - side][cells - l - 1]};
  }

 private:
  void make_room(std::size_t count) {
    position.make_room(count + 1);
    width.make_room(count);
    for (auto& side : rays) side.make_room(count + 1);
    for (auto& side : emission) side.make_room(count);
    inverses_.make_room(Step::implicit ? count / 2 + 1 : 1);
  }

  [[gnu::noinline]] void invert_through(const UniformMedium<Real, Half>& medium, std::size_t last) {
    // A few at a time, so that their divisions overlap.
    for (; inverted_ <= last + 3 && 2 * inverted_ < cells; ++inverted_) {
      inverses_[inverted_] = Step::stage_inverse(medium, width[inverted_]);
    }
  }

  Buffer<SmallMatrix<Real, Half>> inverses_;
  std::size_t inverted_ = 0;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
