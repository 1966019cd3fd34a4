#pragma once

#include <concepts>
#include <list>
#include <memory>
#include <mutex>

#include <radflash/config.hpp>

namespace radflash::detail {

/// Lends solvers, so that the many copies of a model need only one workspace for each thread.
/// Copies share them.
template <std::default_initializable Solver>
class SolverPool {
 public:
  template <std::invocable<Solver&> Work>
  void lend(const Work& work) const {
    std::list<Solver> taken;
    std::unique_lock lock(idle_->guard);
    if (!idle_->solvers.empty()) taken.splice(taken.end(), idle_->solvers, idle_->solvers.begin());
    lock.unlock();
    work(taken.empty() ? taken.emplace_back() : taken.front());
    lock.lock();
    idle_->solvers.splice(idle_->solvers.begin(), taken);
  }

 private:
  struct Idle {
    std::mutex guard;
    std::list<Solver> solvers;
  };

  std::shared_ptr<Idle> idle_ = std::make_shared<Idle>();
};

/// A quick solver and a more exact one.
template <std::default_initializable Quick, std::default_initializable Exact>
struct SolverPair {
  SolverPool<Quick> quick;
  SolverPool<Exact> exact;

  template <class Work>
    requires std::invocable<Work, Quick&> && std::invocable<Work, Exact&>
  void lend(bool is_quick, const Work& work) const {
    is_quick ? quick.lend(work) : exact.lend(work);
  }
};

}  // namespace radflash::detail
