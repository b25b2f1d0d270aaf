// Terms in a variable's pooled ranks.
#ifndef TILTLIK_DRM_RANKS_H_
#define TILTLIK_DRM_RANKS_H_

#include <vector>

#include "numeric/linalg.h"

namespace tiltlik::drm {

// Interpolates a table of two or more increasing `points` and their `ranks`. A
// value past the table takes its last rank, and NaN stays.
void interpolate_ranks(const Vector& points, const Vector& ranks,
                       const double* values, Index size, double* out);

// The term for one knot of a natural cubic spline on [0, 1].
void knot_term(double knot, const double* ranks, Index size, double* out);

// Writes the Legendre polynomials on [0, 1] of degrees 3, 4 and so on, each
// with unit variance for uniform ranks. A null column is passed over.
void rank_polynomials(const double* ranks, Index size,
                      const std::vector<double*>& out);

}  // namespace tiltlik::drm

#endif  // TILTLIK_DRM_RANKS_H_
