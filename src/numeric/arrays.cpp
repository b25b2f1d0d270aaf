#include "numeric/arrays.h"

#define TILTLIK_VECTOR_BODY "numeric/arrays_body.h"
#include "numeric/vector_variants.h"

namespace tiltlik {

void exp_array(const double* x, Index size, double* out) {
  TILTLIK_DISPATCH(exp_array)(x, size, out);
}

void log_array(const double* x, Index size, double* out) {
  TILTLIK_DISPATCH(log_array)(x, size, out);
}

Range array_range(const double* x, Index size) {
  return TILTLIK_DISPATCH(array_range)(x, size);
}

void add_symmetric_product(const double* left, const double* right, Index rows,
                           Index columns, Index stride, double* out,
                           Index out_stride) {
  const auto add = TILTLIK_DISPATCH(add_symmetric_product);
  add(left, right, rows, columns, stride, out, out_stride);
}

void add_panel_product(const ColumnSpan& a, const ColumnSpan& b, Index rows,
                       double* out, Index out_stride) {
  TILTLIK_DISPATCH(add_panel_product)(a, b, rows, out, out_stride);
}

void add_row_product(const ColumnSpan& a, const ColumnSpan& b, Index rows,
                     double* out, Index out_stride) {
  TILTLIK_DISPATCH(add_row_product)(a, b, rows, out, out_stride);
}

}  // namespace tiltlik
