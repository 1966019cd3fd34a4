#pragma once

#include <atomic>
#include <concepts>
#include <cstddef>
#include <mutex>
#include <span>
#include <vector>

#include <radflash/heat/presets.hpp>
#include <radflash/math/slab_basis.hpp>
#include <radflash/radiation/detail/directions.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// The part of each resolution that no problem changes. Constant evaluation is far too slow for it,
/// and most programs need few rungs, so each is computed on first use. Its storage is reserved at
/// once, so that a solve never allocates. Any thread may ask.
class LadderTables {
 public:
  explicit LadderTables(std::span<const Resolution> ladder)
      : LadderTables(ladder, MatrixPool(entries_for(ladder))) {}

  const SlabBasis& basis(std::size_t index) {
    Rung& rung = rungs_[index];
    fill_once(rung.has_basis, [&] {
      builder_.build(ladder_[index].nodes / 2, ladder_[index].stretch, rung.basis);
    });
    return rung.basis;
  }

  const Directions& directions(std::size_t index) {
    Rung& rung = rungs_[index];
    fill_once(rung.has_directions, [&] {
      rule_.build(ladder_[index].ordinates / 2);
      rule_.cover_hemisphere(rung.directions);
    });
    return rung.directions;
  }

 private:
  struct Rung {
    SlabBasis basis;
    Directions directions;
    std::atomic<bool> has_basis = false;
    std::atomic<bool> has_directions = false;
  };

  [[gnu::noinline]] LadderTables(std::span<const Resolution> ladder, const MatrixPool& pool)
      : ladder_(ladder),
        rungs_(ladder.size()),
        builder_(ladder.back().nodes / 2, pool),
        rule_(GradedRule::reserved(ladder.back().ordinates / 2, pool)) {
    for (std::size_t i = 0; i < ladder.size(); ++i) {
      const std::size_t ordinates = ladder[i].ordinates / 2;
      rungs_[i].basis.reserve(ladder[i].nodes / 2, pool);
      rungs_[i].directions.reserve(ordinates, GradedRule::moments_for(ordinates), pool);
    }
  }

  /// A rung has four square matrices and its moments, and the builders about as much again.
  static std::size_t entries_for(std::span<const Resolution> ladder) {
    std::size_t entries = 0;
    for (const Resolution& rung : ladder) {
      const std::size_t ordinates = rung.ordinates / 2;
      entries += 4 * DenseMatrix::entries_for(rung.nodes / 2, rung.nodes / 2) +
                 DenseMatrix::entries_for(ordinates, GradedRule::moments_for(ordinates));
    }
    return 2 * entries;
  }

  template <std::invocable Fill>
  void fill_once(std::atomic<bool>& filled, const Fill& fill) {
    if (filled.load(std::memory_order_acquire)) return;
    const std::scoped_lock lock(guard_);
    if (!filled.load(std::memory_order_relaxed)) fill();
    filled.store(true, std::memory_order_release);
  }

  std::span<const Resolution> ladder_;
  std::vector<Rung> rungs_;
  std::mutex guard_;  // Of the two below, and of a rung while it is filled.
  SlabBasisBuilder builder_;
  GradedRule rule_;
};

template <AccuracyPreset Preset>
LadderTables& ladder_tables() {
  static LadderTables tables(Preset::ladder);
  return tables;
}

}  // namespace radflash::detail::inline RADFLASH_ISA
