// The loops over rows, which take nearly all of the time.
#ifndef TILTLIK_ELR_SUMS_H_
#define TILTLIK_ELR_SUMS_H_

#include "numeric/types.h"

namespace tiltlik::elr {

// Rows z_i = values_i - shift, stored by column, and how often each counts.
struct Rows {
  const double* values;
  const double* shift;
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

// out_i = base_i + coefficients'z_i, where a null `base` is zero. The rows'
// counts are not used.
void combine_columns(const Rows& rows, const double* coefficients,
                     const double* base, double* out);

// out_i = 1 / (1 + lambda'z_i), or 1 where the count is zero.
void weight_ratios(const Rows& rows, const double* lambda, double* out);

// out = left right, value by value. `out` may be either of them.
void multiply_arrays(const double* left, const double* right, Index size,
                     double* out);

// Adds sum_i weights_i (x_i - centre) (x_i - centre)' to the lower triangle of
// `out`, where x has the `width` columns that `columns` points to.
void add_weighted_square(const double* const* columns, const double* centre,
                         Index width, const double* weights, Index size,
                         double* out);

}  // namespace tiltlik::elr

#endif  // TILTLIK_ELR_SUMS_H_
