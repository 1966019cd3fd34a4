#pragma once

#include <concepts>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

#include <radflash/config.hpp>

namespace radflash::detail {

/// Lends solvers, so that the many copies of a model need only one workspace for each thread.
template <std::default_initializable Solver>
class SolverPool {
 public:
  template <std::invocable<Solver&> Work>
  void lend(const Work& work) {
    std::unique_lock lock(guard_);
    std::unique_ptr<Solver> solver;
    if (!idle_.empty()) {
      solver = std::move(idle_.back());
      idle_.pop_back();
    }
    lock.unlock();
    if (!solver) solver = std::make_unique<Solver>();
    work(*solver);
    lock.lock();
    idle_.push_back(std::move(solver));
  }

 private:
  std::mutex guard_;
  std::vector<std::unique_ptr<Solver>> idle_;
};

/// A quick solver and a more exact one. Copies share them.
template <std::default_initializable Quick, std::default_initializable Exact>
class SolverPair {
 public:
  template <class Work>
    requires std::invocable<Work, Quick&> && std::invocable<Work, Exact&>
  void lend(bool quick, const Work& work) const {
    if (quick) {
      pools_->quick.lend(work);
    } else {
      pools_->exact.lend(work);
    }
  }

 private:
  struct Pools {
    SolverPool<Quick> quick;
    SolverPool<Exact> exact;
  };

  std::shared_ptr<Pools> pools_ = std::make_shared<Pools>();
};

}  // namespace radflash::detail
