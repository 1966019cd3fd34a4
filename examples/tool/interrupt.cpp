#include <atomic>
#include <csignal>
#include <ctime>

#include "tool.hpp"

namespace tool {
namespace {

std::atomic<int> caught = 0;
std::atomic<std::time_t> first_caught = 0;

/// One key press can arrive twice, through a wrapper. A signal that comes later ends the program.
extern "C" void on_signal(int number) {
  const std::time_t now = std::time(nullptr);
  if (int none = 0; caught.compare_exchange_strong(none, number)) {
    first_caught = now;
  } else if (number != SIGPIPE && first_caught != 0 && now > first_caught + 1) {
    std::signal(number, SIG_DFL);
    std::raise(number);
  }
}

}  // namespace

void catch_interrupts() {
  for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGPIPE}) {
    struct sigaction action{};
    // That of a program under nohup, say, stays ignored.
    if (sigaction(number, nullptr, &action) != 0 ||
        (action.sa_handler == SIG_IGN && number == SIGHUP))
      continue;
    action.sa_handler = on_signal;
    sigaction(number, &action, nullptr);
  }
}

int interrupt() { return caught; }

}  // namespace tool
