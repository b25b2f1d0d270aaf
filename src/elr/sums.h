// The sums over rows that one Newton step on the dual problem needs.
#ifndef TILTLIK_ELR_SUMS_H_
#define TILTLIK_ELR_SUMS_H_

#include "numeric/types.h"

namespace tiltlik::elr {

// Rows z_i, stored by column, and how many times each counts.
struct Rows {
  const double* values;
  const double* counts;
  Index size;
  Index width;
  Index stride;
  double total;  // The sum of all counts, also where these are some rows only.
};

// Of the function sum_i count_i log(1 + lambda'z_i).
struct Sums {
  double value;
  double low;  // The range of lambda'z_i and zero, over rows that count.
  double high;
};

// Adds the gradient to column 0 of `derivatives`, which has `width` rows, and
// minus the Hessian to the lower triangle of its other columns. Below
// count_i / total, where no solution lies, the logarithm is continued by a
// parabola (Owen 2001), so any lambda is allowed.
Sums add_dual_sums(const Rows& rows, const double* lambda, double* derivatives);

}  // namespace tiltlik::elr

#endif  // TILTLIK_ELR_SUMS_H_
