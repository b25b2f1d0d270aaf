#include "numeric/parallel.h"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <fstream>
#include <sstream>
#include <string>
#include <thread>

#ifdef _OPENMP
#include <omp.h>
#endif

namespace tiltlik {
namespace {

using Clock = std::chrono::steady_clock;

struct Cancelled : std::exception {};

void (*interrupt_hook)() = nullptr;
std::thread::id main_thread;
Clock::time_point last_poll;
std::atomic<bool> cancelled{false};

#ifdef _OPENMP
// Was this process forked, with no exec since? It may then have inherited
// another package's OpenMP pool without the pool's threads, and GNU's runtime
// would wait for them for ever. Only Linux says so; elsewhere, LLVM's runtime
// renews its pool after a fork, and Windows has no fork.
bool was_forked() {
  constexpr unsigned kForkedWithoutExec = 0x40;
  std::string line;
  std::getline(std::ifstream("/proc/self/stat"), line);
  // The flags are the seventh field after the program's name.
  std::istringstream fields(line.substr(line.rfind(')') + 1));
  std::string skipped;
  for (int field = 0; field < 6; ++field) fields >> skipped;
  unsigned flags = 0;
  fields >> flags;
  return (flags & kForkedWithoutExec) != 0;
}

const auto loading_process = getpid();

bool may_start_threads() {
  if (getpid() != loading_process) return false;
  static const bool forked = was_forked();
  return !forked;
}

void run_on_threads(Index count, int threads,
                    const std::function<void(Index, int)>& task) {
  std::atomic<Index> next{0};
  std::atomic<int> working{0};
  std::exception_ptr failure;
  const auto guard = [&failure](const auto& work) {
    try {
      work();
    } catch (...) {
      if (!cancelled.exchange(true)) failure = std::current_exception();
    }
  };
#pragma omp parallel num_threads(threads)
  {
    const int thread = omp_get_thread_num();
    ++working;
    guard([&] {
      for (Index index = next++; index < count; index = next++) {
        check_interrupt();
        task(index, thread);
      }
    });
    --working;
    // Only the main thread hears an interrupt, so it listens to the end.
    guard([&] {
      while (thread == 0 && working > 0) {
        check_interrupt();
        std::this_thread::yield();
      }
    });
  }
  cancelled = false;
  if (failure) std::rethrow_exception(failure);
}
#endif

}  // namespace

void set_interrupt_hook(void (*hook)()) {
  interrupt_hook = hook;
  main_thread = std::this_thread::get_id();
}

void check_interrupt() {
  if (cancelled.load(std::memory_order_relaxed)) throw Cancelled();
  if (std::this_thread::get_id() != main_thread) return;
  const Clock::time_point now = Clock::now();
  if (now - last_poll < std::chrono::milliseconds(50)) return;
  last_poll = now;
  interrupt_hook();
}

int usable_threads([[maybe_unused]] int wanted) {
#ifdef _OPENMP
  if (wanted > 1 && omp_in_parallel() == 0 && may_start_threads()) {
    static const int cores = omp_get_num_procs();
    return std::min({wanted, cores, omp_get_thread_limit()});
  }
#endif
  return 1;
}

void parallel_for(Index count, [[maybe_unused]] int threads,
                  const std::function<void(Index, int)>& task) {
#ifdef _OPENMP
  if (count > 1 && usable_threads(threads) > 1) {
    return run_on_threads(count, usable_threads(threads), task);
  }
#endif
  for (Index index = 0; index < count; ++index) {
    if (index > 0) check_interrupt();
    task(index, 0);
  }
}

}  // namespace tiltlik
