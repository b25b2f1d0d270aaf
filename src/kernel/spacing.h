// How one variable's values are spaced, which limits its bandwidth.
#ifndef TILTLIK_KERNEL_SPACING_H_
#define TILTLIK_KERNEL_SPACING_H_

#include "kernel/table.h"

namespace tiltlik::kernel {

struct Spacing {
  // The share of observations that equal another.
  double tied;
  // The median over observations of the gap to the nearest other value; 0 if
  // none are tied.
  double step;
  double interquartile_range;
};

// `counts` may be null, for one observation a row.
Spacing spacing_of(const double* values, const double* counts, Index size);

}  // namespace tiltlik::kernel

#endif  // TILTLIK_KERNEL_SPACING_H_
