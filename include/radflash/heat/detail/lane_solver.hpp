#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <radflash/heat/detail/ladder_solver.hpp>
#include <radflash/heat/thermogram.hpp>
#include <radflash/math/split_lanes.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// A problem that has been checked, and where its curve or the reason for having none goes.
template <std::floating_point Real>
struct CurveTask {
  Equation equation;
  std::span<const double> times;  ///< sorted
  Thermogram<Real>* curve;
  std::string* error;

  /// Memory is taken just before it is written, while a fresh page is still in the cache.
  [[nodiscard]] CurveRoom<Real> make_curve_room() const {
    make_room(curve->front, times.size());
    make_room(curve->rear, times.size());
    return {times, curve->front.data(), curve->rear.data()};
  }
};

/// The terms of up to `lanes` problems. The last fills the spare lanes.
inline SlabTerms<Batch> packed_terms(std::span<const Equation* const> equations) {
  SlabTerms<Batch> all{};
  for (std::size_t k = 0; k < lanes; ++k) {
    const auto [loss, per_planck, optics] = terms_of(*equations[std::min(k, equations.size() - 1)]);
    all.loss[0].value[k] = loss[0];
    all.loss[1].value[k] = loss[1];
    all.per_planck.value[k] = per_planck;
    all.optics.optical_thickness.value[k] = optics.optical_thickness;
    all.optics.albedo.value[k] = optics.albedo;
    all.optics.anisotropy.value[k] = optics.anisotropy;
    all.optics.emissivity.value[k] = optics.emissivity;
  }
  return all;
}

/// Solves many problems. Those that trust the same coarse rung are assembled together, one in each
/// lane and with the rung's sizes in the types. Each then takes its own time steps, with its modes
/// across the lanes. No curve depends on which problems were beside it.
template <AccuracyPreset Preset, PhaseFunction Phase, std::floating_point Real>
class LaneSolver {
 public:
  /// The task is done by the end of the next `finish`.
  void add(CurveTask<Real> task) {
    const Difficulty difficulty(task.equation, task.times);
    const RungChoice choice = alone_.choose(task.equation, difficulty);
    if (choice.checked || choice.first >= common || !difficulty.is_usual())
      return solve_alone(task);
    Queue& queue = queues_[choice.first][kind_of(task.equation)];
    queue.push_back({std::move(task), difficulty});
    if (queue.size() == lanes) flush(choice.first, queue);
  }

  void finish() {
    for (std::size_t rung = 0; rung < common; ++rung) {
      for (Queue& queue : queues_[rung]) flush(rung, queue);
    }
  }

 private:
  struct Waiting {
    CurveTask<Real> task;
    Difficulty difficulty;
  };
  using Queue = std::vector<Waiting>;

  /// Problems of one kind need the same matrices.
  enum Kind : std::uint8_t { opaque, linear, heated, kinds };

  static Kind kind_of(const Equation& equation) {
    return equation.model != Model::coupled ? opaque : equation.heating > 0 ? heated : linear;
  }

  /// The rungs that are compiled for lanes. The packs of a finer one overflow the cache.
  static constexpr std::size_t common = [] {
    constexpr std::size_t most_nodes = 32;
    constexpr std::size_t most_ordinates = 24;
    const auto is_common = [](const Resolution& rung) {
      return is_surveyed<Phase> && rung.nodes <= most_nodes && rung.ordinates <= most_ordinates;
    };
    return static_cast<std::size_t>(std::ranges::count_if(Preset::ladder, is_common));
  }();

  template <std::size_t Rung>
  using Assembly = ModalAssembly<ProblemsInLanes<Fixed<Preset::ladder[Rung].nodes / 2>,
                                                 Fixed<Preset::ladder[Rung].ordinates / 2>>>;

  template <std::size_t... Rung>
  static auto assemblies(std::index_sequence<Rung...>)
      -> std::tuple<std::unique_ptr<Assembly<Rung>>...>;

  void solve_alone(const CurveTask<Real>& task) {
    Checks checks;
    if (!alone_.solve(task.equation, task.make_curve_room(), checks))
      *task.error = checks.message();
  }

  template <std::size_t Rung = 0>
  void flush([[maybe_unused]] std::size_t rung, [[maybe_unused]] Queue& queue) {
    if constexpr (Rung < common) {
      if (rung > Rung) return flush<Rung + 1>(rung, queue);
      if (!queue.empty()) solve_together<Rung>(queue);
      queue.clear();
    }
  }

  template <std::size_t Rung>
  void solve_together(std::span<const Waiting> waiting) {
    constexpr Resolution rung = Preset::ladder[Rung];
    auto& assembly = std::get<Rung>(assemblies_);
    if (!assembly)
      assembly = std::make_unique<Assembly<Rung>>(rung.nodes / 2, rung.ordinates / 2, NoPool());
    std::array<const Equation*, lanes> equations{};
    for (std::size_t k = 0; k < waiting.size(); ++k) equations[k] = &waiting[k].task.equation;
    const Kind kind = kind_of(*equations[0]);
    LadderTables& tables = ladder_tables<Preset>();
    const Directions* directions = kind != opaque ? &tables.directions(Rung) : nullptr;
    LaneChecks outcome;
    const bool assembled = assembly->template diagonalise<Phase>(
        packed_terms({equations.data(), waiting.size()}), tables.basis(Rung), directions,
        {.delicate = false, .vectors = kind == heated}, outcome);
    if (assembled && kind == heated) {
      assembly->project(tables.basis(Rung));
      for (std::size_t p = 0; p < 2; ++p) {
        split_lanes(assembly->parity[p].to_nodes, to_nodes_[p]);
        split_lanes(assembly->parity[p].from_excess, from_excess_[p]);
      }
    }
    for (std::size_t k = 0; k < waiting.size(); ++k) {
      const CurveTask<Real>& task = waiting[k].task;
      if (outcome.sound.value[k] == 0) {
        solve_alone(task);
        continue;
      }
      SlabMarch& march = alone_.march();
      march.system.take(task.equation, *assembly, k);
      if (kind == heated) hand_over(k, march.system);
      const auto [times, front, rear] = task.make_curve_room();
      FaceWriter<Real> writer(times, front, rear);
      Checks checks;
      if (!march.run(task.equation.pulse, waiting[k].difficulty, {rung.step_tolerance}, writer,
                     checks))
        *task.error = checks.message();
    }
  }

  void hand_over(std::size_t lane, ModalSystem& system) {
    for (std::size_t p = 0; p < 2; ++p) {
      system.to_nodes[p] = std::move(to_nodes_[p][lane]);
      system.from_excess[p] = std::move(from_excess_[p][lane]);
    }
  }

  LadderSolver<Phase> alone_{&ladder_of<Preset>};
  decltype(assemblies(std::make_index_sequence<common>())) assemblies_;
  std::array<std::array<Queue, kinds>, common> queues_;
  std::array<LaneMatrices, 2> to_nodes_;  // These two are of each parity.
  std::array<LaneMatrices, 2> from_excess_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
