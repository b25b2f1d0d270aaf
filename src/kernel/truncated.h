// The normal or exponential-quadratic law on an interval with given moments.
#ifndef TILTLIK_KERNEL_TRUNCATED_H_
#define TILTLIK_KERNEL_TRUNCATED_H_

#include "kernel/table.h"

namespace tiltlik::kernel {

// The density exp(linear s + quadratic s^2 - log_total) has mean 0 and variance
// 1. The defaults are those of the whole line.
struct TruncatedLaw {
  double linear = 0;
  double quadratic = -0.5;
  double log_total = 0.9189385332046728;
  double third = 0;  // Moments about 0.
  double fourth = 3;
};

// `low` is at most -1, and `high` is at least 1.
TruncatedLaw standard_law(double low, double high);

// The first two moments of a standard normal, given that it is in an interval
// that holds 0.
std::array<double, 2> normal_moments(double low, double high);

}  // namespace tiltlik::kernel

#endif  // TILTLIK_KERNEL_TRUNCATED_H_
