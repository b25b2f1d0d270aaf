// Vector maths on whole arrays, with the best instruction set at hand.
#ifndef TILTLIK_NUMERIC_ARRAYS_H_
#define TILTLIK_NUMERIC_ARRAYS_H_

#include "numeric/types.h"

namespace tiltlik {

// out = exp(x), with 0 below -708. `out` may be `x`.
void exp_array(const double* x, Index size, double* out);

// out = log(x), for any x. `out` may be `x`.
void log_array(const double* x, Index size, double* out);

struct Range {
  double low;
  double high;
};

// The least and greatest values; NaN is skipped.
Range array_range(const double* x, Index size);

// Adds left' right to the lower triangle of `out`, for a product known to be
// symmetric. Both have `rows` rows and `columns` columns, `stride` apart.
// Entries just above the diagonal of `out` may change too.
void add_symmetric_product(const double* left, const double* right, Index rows,
                           Index columns, Index stride, double* out,
                           Index out_stride);

// Some columns of a matrix.
struct ColumnSpan {
  const double* data;
  Index stride;
  Index count;
};

// Add a' b and a b to `out`, where `a` has `rows` rows and fits in the cache.
// numeric/linalg.h has these products for matrices of any size.
void add_panel_product(const ColumnSpan& a, const ColumnSpan& b, Index rows,
                       double* out, Index out_stride);
void add_row_product(const ColumnSpan& a, const ColumnSpan& b, Index rows,
                     double* out, Index out_stride);

}  // namespace tiltlik

#endif  // TILTLIK_NUMERIC_ARRAYS_H_
