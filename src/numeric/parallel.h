// The one parallel loop, and interrupts.
#ifndef TILTLIK_NUMERIC_PARALLEL_H_
#define TILTLIK_NUMERIC_PARALLEL_H_

#include <algorithm>
#include <functional>
#include <vector>

#include "numeric/types.h"

namespace tiltlik {

// Called at load, on the main thread. The hook throws if the user interrupted.
void set_interrupt_hook(void (*hook)());

// Throws if the user has interrupted, or another task of the same loop has
// failed. Any thread may call it, and long loops do so at least every 0.1 s.
void check_interrupt();

// How many of the `wanted` threads may run. It is 1 without OpenMP, inside
// another parallel loop, and after a fork, where OpenMP would hang.
int usable_threads(int wanted);

// Runs task(index, thread) for each index below `count`, in any order, with
// thread < usable_threads(threads). The first exception is rethrown here.
// To sum, give each task a fixed block and its own slot, and add the slots in
// order: then the number of threads changes no bit.
void parallel_for(Index count, int threads,
                  const std::function<void(Index, int)>& task);

// A block of this many rows stays in the cache from one loop to the next.
inline constexpr Index kCacheBlock = 4096;

// Runs work(first, end) on fixed blocks that cover the indices below `size`.
template <typename Work>
void for_blocks(Index size, int threads, const Work& work) {
  if (size <= kCacheBlock) return work(Index{0}, size);
  parallel_for((size - 1) / kCacheBlock + 1, threads, [&](Index block, int) {
    work(block * kCacheBlock, std::min(size, (block + 1) * kCacheBlock));
  });
}

// The same, with the blocks' results merged in order.
template <typename Work, typename Merge = std::plus<>>
auto merge_blocks(Index size, int threads, const Work& work, Merge merge = {}) {
  if (size <= kCacheBlock) return work(Index{0}, size);
  using Result = decltype(work(size, size));
  std::vector<Result> results((size - 1) / kCacheBlock + 1);
  for_blocks(size, threads, [&](Index first, Index end) {
    results[first / kCacheBlock] = work(first, end);
  });
  Result total = results[0];
  for (std::size_t k = 1; k < results.size(); ++k) {
    total = merge(total, results[k]);
  }
  return total;
}

}  // namespace tiltlik

#endif  // TILTLIK_NUMERIC_PARALLEL_H_
