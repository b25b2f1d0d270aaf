// How the values are spaced and spread, which sets and limits the bandwidths.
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
  // Ordered pairs of equal observations, and pairs one step apart, within 1%.
  double equal_pairs = 0;
  double adjacent_pairs = 0;
};

// `counts` may be null, for one observation a row.
Spacing spacing_of(const double* values, const double* counts, Index size);

struct Spread {
  Table mean;
  Table range;  // Over all the rows, whatever their masses.
  Table covariance;
  double size = 0;  // 1 over the sum of the observations' squared masses.
};

// `masses` sum to 1, and `counts` may be null.
Spread spread_of(const View& points, const double* masses,
                 const double* counts);

}  // namespace tiltlik::kernel

#endif  // TILTLIK_KERNEL_SPACING_H_
