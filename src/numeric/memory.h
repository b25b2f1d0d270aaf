// Advice to the system on large arrays.
#ifndef TILTLIK_NUMERIC_MEMORY_H_
#define TILTLIK_NUMERIC_MEMORY_H_

#include "numeric/types.h"

namespace tiltlik {

// Call it before the first write to a new array. Faulting in small pages takes
// several times as long as filling them. It does nothing outside Linux.
void prefer_huge_pages(double* values, Index size);

}  // namespace tiltlik

#endif  // TILTLIK_NUMERIC_MEMORY_H_
