#include "kernel/pair_loops.h"

#include "kernel/tree.h"

#define TILTLIK_VECTOR_BODY "kernel/pair_loops_body.h"
#include "numeric/vector_variants.h"

namespace tiltlik::kernel {

void fill_kernel(const Pairs& pairs, Shape shape, const double* shift,
                 double* block) {
  TILTLIK_DISPATCH(fill_kernel)(pairs, shape, shift, block);
}

void add_weighted(const Pairs& pairs, const double* block, const View& weights,
                  double* sums) {
  TILTLIK_DISPATCH(add_weighted)(pairs, block, weights, sums);
}

void scale_rows(const double* block, const double* weights, Index count,
                double* out) {
  TILTLIK_DISPATCH(scale_rows)(block, weights, count, out);
}

void add_and_square(const double* roots, const double* weights, Index count,
                    double* sums, double* block) {
  TILTLIK_DISPATCH(add_and_square)(roots, weights, count, sums, block);
}

void add_squares(const double* block, const double* weights, Index count,
                 double* sums) {
  TILTLIK_DISPATCH(add_squares)(block, weights, count, sums);
}

void add_product(const double* left, const double* right, Index count,
                 double* sums) {
  TILTLIK_DISPATCH(add_product)(left, right, count, sums);
}

void leave_out(const double* labels, Index count, const double* lane_labels,
               const double* kept, double* block) {
  TILTLIK_DISPATCH(leave_out)(labels, count, lane_labels, kept, block);
}

void add_moments(const Pairs& pairs, const double* block, const double* y,
                 Index slopes, double* sums) {
  TILTLIK_DISPATCH(add_moments)(pairs, block, y, slopes, sums);
}

void add_fit_gradient(const Pairs& pairs, const double* block, const double* y,
                      Index slopes, const double* coefficients,
                      const double* lever, double* sums) {
  const auto add = TILTLIK_DISPATCH(add_fit_gradient);
  add(pairs, block, y, slopes, coefficients, lever, sums);
}

void add_criterion(const Pairs& pairs, const Columns& weights,
                   const double* lane_weights, double wide, Index derivatives,
                   double* sums) {
  const auto add = TILTLIK_DISPATCH(add_criterion);
  add(pairs, weights, lane_weights, wide, derivatives, sums);
}

}  // namespace tiltlik::kernel
