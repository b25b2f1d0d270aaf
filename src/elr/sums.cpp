#include "elr/sums.h"

#include <array>
#include <vector>

#include "numeric/arrays.h"
#include "numeric/parallel.h"

#define TILTLIK_VECTOR_BODY "elr/sums_body.h"
#include "numeric/vector_variants.h"

namespace tiltlik::elr {

Sums add_dual_sums(const Rows& rows, const double* lambda,
                   double* derivatives) {
  return TILTLIK_DISPATCH(dual_sums)(rows, lambda, derivatives);
}

void combine_columns(const Rows& rows, const double* coefficients,
                     const double* base, double* out) {
  TILTLIK_DISPATCH(combine_columns)(rows, coefficients, base, out);
}

void weight_ratios(const Rows& rows, const double* lambda, double* out) {
  TILTLIK_DISPATCH(weight_ratios)(rows, lambda, out);
}

void multiply_arrays(const double* left, const double* right, Index size,
                     double* out) {
  TILTLIK_DISPATCH(multiply_arrays)(left, right, size, out);
}

void add_weighted_square(const double* const* columns, const double* centre,
                         Index width, const double* weights, Index size,
                         double* out) {
  const auto add = TILTLIK_DISPATCH(add_weighted_square);
  add(columns, centre, width, weights, size, out);
}

}  // namespace tiltlik::elr
