// The one parallel loop, and interrupts.
#ifndef TILTLIK_NUMERIC_PARALLEL_H_
#define TILTLIK_NUMERIC_PARALLEL_H_

#include <functional>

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

}  // namespace tiltlik

#endif  // TILTLIK_NUMERIC_PARALLEL_H_
