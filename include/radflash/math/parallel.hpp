#pragma once

#include <algorithm>
#include <atomic>
#include <concepts>
#include <cstddef>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

#include <radflash/config.hpp>

namespace radflash::detail {

/// 0 means one thread a core.
inline std::size_t thread_count(std::size_t requested) {
  return requested > 0 ? requested : std::max(1U, std::thread::hardware_concurrency());
}

/// Each thread calls `make_worker()` once, then the worker with the indices that it draws.
/// If workers throw, the exception of the lowest index is passed on.
template <std::invocable MakeWorker>
void parallel_for(std::size_t count, std::size_t threads, const MakeWorker& make_worker) {
  std::atomic<std::size_t> next{0};
  std::mutex guard;
  std::exception_ptr failure;
  std::size_t failed_index = count;
  const auto run = [&] {
    std::size_t index = 0;
    try {
      auto worker = make_worker();
      while ((index = next.fetch_add(1)) < count) worker(index);
    } catch (...) {
      const std::scoped_lock lock(guard);
      if (index <= failed_index) {
        failed_index = index;
        failure = std::current_exception();
      }
    }
  };
  std::vector<std::thread> helpers;  // libc++ 19 has no std::jthread.
  try {
    while (helpers.size() + 1 < std::min(thread_count(threads), count)) helpers.emplace_back(run);
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch)
    // Where no more threads can be had, those that there are do all the work.
  }
  run();
  for (std::thread& helper : helpers) helper.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace radflash::detail
