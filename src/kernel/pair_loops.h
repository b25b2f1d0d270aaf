// The vector loops of exact sums. Each takes up to kLeaf rows against a tile.
// A block holds kTile values for each row, and a sum holds kTile values.
#ifndef TILTLIK_KERNEL_PAIR_LOOPS_H_
#define TILTLIK_KERNEL_PAIR_LOOPS_H_

#include "kernel/table.h"

namespace tiltlik::kernel {

struct Pairs {
  View points;
  Index first;
  Index count;
  const double* tile;     // kTile values for each coordinate.
  const double* inverse;  // The reciprocal bandwidths.
};

// The kernel, scaled to peak at 1. A Gaussian is multiplied by exp(shift).
void fill_kernel(const Pairs& pairs, Shape shape, const double* shift,
                 double* block);

// Adds the block's weighted sum for each column of `weights`.
void add_weighted(const Pairs& pairs, const double* block, const View& weights,
                  double* sums);

// out = block times each row's weight. `weights` starts at the leaf.
void scale_rows(const double* block, const double* weights, Index count,
                double* out);

// Adds the weighted sum of `roots`, and writes their squares to `block`.
void add_and_square(const double* roots, const double* weights, Index count,
                    double* sums, double* block);

// Adds the sum of the squares of the block times each row's weight.
void add_squares(const double* block, const double* weights, Index count,
                 double* sums);

// Adds the sum of the two blocks' product.
void add_product(const double* left, const double* right, Index count,
                 double* sums);

// Multiplies by `kept` wherever a row's label is the lane's.
void leave_out(const double* labels, Index count, const double* lane_labels,
               const double* kept, double* block);

// With z = (1, u) for `slopes` offsets u in bandwidths, adds the weighted sums
// of z_a z_b for b <= a, and then of y z_a.
void add_moments(const Pairs& pairs, const double* block, const double* y,
                 Index slopes, double* sums);

// Adds the weighted sum of (z'lever) (y - z'coefficients) u_j^2 for each j,
// which is the fitted value's derivative in the log bandwidth.
void add_fit_gradient(const Pairs& pairs, const double* block, const double* y,
                      Index slopes, const double* coefficients,
                      const double* lever, double* sums);

// With e = exp(-|u|^2 / 4) and weights (m, n, a, b), adds the sum over pairs of
// wide (m n + n m) e / 2 - (a b + b a) e^2, and then as many `derivatives`: in
// each log bandwidth, and then in each shear. `lane_weights` holds the tile's
// own four weights.
void add_criterion(const Pairs& pairs, const Columns& weights,
                   const double* lane_weights, double wide, Index derivatives,
                   double* sums);

}  // namespace tiltlik::kernel

#endif  // TILTLIK_KERNEL_PAIR_LOOPS_H_
